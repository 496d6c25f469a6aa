"""What detection loses above the S at which it is always exact: `python benchmarks/search_loss.py`.

Bounds decide some frames exactly, and the rest go to the local search. The exact side sees the same draws.
"""

from itertools import product
from unittest import mock

import phy
from phy.blocks.detection import _decide

ABOVE = [_decide.EXACT_SLOTS + 1, _decide.EXACT_SLOTS + 2]
CASES = [  # allocation, modulation, N, S and SNRs: on the slope of the error curve, and then far below it
    ("waterfilling", "qpsk", 128, ABOVE, [12, 15]),
    ("waterfilling", "bpsk", 13, ABOVE, [18, 26]),
    ("waterfilling", "16qam", 16, ABOVE, [24, 28]),
    ("waterfilling", "256qam", 16, ABOVE, [35, 40]),
    ("waterfilling", "qpsk", 128, [16], [14, 17]),
    ("equal_snr", "qpsk", 13, ABOVE, [20, 26]),
    ("equal_snr", "64qam", 13, ABOVE, [32, 38]),
    ("joint", "qpsk", 16, ABOVE, [20]),
    ("min_ber", "qpsk", 16, ABOVE, [20]),
    ("waterfilling", "qpsk", 128, ABOVE, [-10, 0]),
]


def compare(**keys: object) -> list[object]:
    """The share of decisions that were not proven exact, and each side's frame errors and bit errors."""
    with mock.patch.object(_decide, "local", wraps=_decide.local) as local:
        ours = phy.simulate(**keys, workers=1).iloc[0]
    searched = sum(call.args[0].gains.frames for call in local.call_args_list)
    with mock.patch.object(_decide, "EXACT_SLOTS", keys["selected"]):
        exact = phy.simulate(**keys, workers=1).iloc[0]
    cells: list[object] = [f"{searched / (ours.hops * ours.frames):.1%}"]
    for errors in ("frame_errors", "bit_errors"):
        cells += [exact[errors], ours[errors], f"{ours[errors] / exact[errors] - 1:+.2%}"]
    return cells


if __name__ == "__main__":
    print(
        "| allocation | modulation | N | S | P/N0 (dB) | searched locally "
        "| frame errors, exact | ours | loss | bit errors, exact | ours | loss |\n" + "|---" * 12 + "|"
    )
    for allocation, modulation, subcarriers, sizes, snrs_db in CASES:
        for selected, snr_db in product(sizes, snrs_db):
            keys = {"allocation": allocation, "modulation": modulation, "subcarriers": subcarriers}
            keys |= {"selected": selected, "snr_db": snr_db}
            frames = 2000 if allocation == "joint" or selected not in ABOVE else 10_000
            print("| " + " | ".join(map(str, [*keys.values(), *compare(**keys, frames=frames)])) + " |", flush=True)
