"""Compare your own power allocation with the built-in ones: copy this file, edit `inverse_root`, and run it."""

import numpy as np

import phy


def inverse_root(g1: np.ndarray, g2: np.ndarray, active: np.ndarray, power: float) -> tuple[np.ndarray, np.ndarray]:
    """p ∝ 1/√g on each hop: half way, in decibels, between uniform power and equal SNR.

    g1, g2 and active are [frame, S]. Each row of the result may sum to `power` at most, and is 0 where a slot is off.
    """
    w1, w2 = (active / np.sqrt(np.maximum(g, 1e-12)) for g in (g1, g2))  # a measured gain can be exactly 0
    return power * w1 / w1.sum(axis=1, keepdims=True), power * w2 / w2.sum(axis=1, keepdims=True)


table = phy.simulate(
    title="p ∝ 1/√g beside the built-in allocations",
    subcarriers=8,
    selected=6,
    allocation=["uniform", "waterfilling", "min_ber", inverse_root],
    snr_db=range(10, 31, 4),
    target_errors=100,
    frames=500_000,
)
for column in ("capacity", "ber"):
    print(column, table.pivot(index="snr_db", columns="allocation", values=column), sep="\n")
table.to_csv("own_allocation.csv", index=False)
phy.plot(table, y="ber").savefig("own_allocation.png", dpi=150)
