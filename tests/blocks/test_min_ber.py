import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, special

import phy
from phy.blocks import allocate, constellation


def by_omega(gains, budget, distance):
    """p = 2·ω(2·ln κ + 2·ln g)/(d²·g), with κ found by bisection."""

    def powers(level):
        return 2 * special.wrightomega(np.sinh(level) + 2 * np.log(gains)) / (distance**2 * gains)

    low, high = -10.0, 200.0
    for _ in range(80):
        middle = (low + high) / 2
        low, high = (low, middle) if powers(middle).sum() > budget else (middle, high)
    return powers(low)


@settings(max_examples=300)
@given(st.lists(st.floats(-120, 60), min_size=1, max_size=12), st.floats(-100, 300))
def test_it_is_the_closed_form_at_any_snr(gains_db, snr_db):
    gains, budget = 10 ** (np.array(gains_db) / 10), 10 ** (snr_db / 10)
    assert allocate(gains, None, True, budget, "min_ber")[0] == pytest.approx(by_omega(gains, budget, 1), 1e-8, 0)


@pytest.mark.parametrize(("modulation", "scheme"), [("qpsk", "adaptive"), ("bpsk", "ofdm"), ("16qam", "adaptive")])
@pytest.mark.parametrize("budget", [0.1, 10, 60])
def test_scipys_optimiser_finds_the_same_powers(rng, modulation, scheme, budget):
    points = np.append(constellation(modulation), [0] * (scheme == "adaptive"))
    distance, gains = min(abs(a - b) for a in points for b in points if a != b), rng.exponential(size=5)

    def errors(logits):
        return special.logsumexp(special.log_ndtr(-distance * np.sqrt(budget * special.softmax(logits) * gains / 2)))

    best = optimize.minimize(errors, np.zeros(5), method="BFGS", jac="3-point", options={"gtol": 1e-10})
    ours = allocate(gains, None, True, budget, "min_ber", modulation=modulation, scheme=scheme)[0]
    assert ours == pytest.approx(budget * special.softmax(best.x), rel=1e-4)


def test_each_hop_is_solved_alone_on_its_active_slots(rng):
    g1, g2 = rng.exponential(size=(2, 19, 40))
    active = rng.random((19, 40)) < 0.5
    for gains, powers in zip((g1, g2), allocate(g1, g2, active, 300, "min_ber", selection="centralized")):
        assert (powers[~active] == 0).all()
        for row, on, found in zip(gains, active, powers):
            assert found[on] == pytest.approx(by_omega(row[on], 300, 1), 1e-8)


def test_a_zero_gain_gets_nothing_unless_all_are_zero():
    powers = allocate([[0, 2, 2], [0, 0, 5]], None, [[1, 1, 1], [1, 1, 0]], 4, "min_ber")[0]
    assert powers == pytest.approx(np.array([[0, 2, 2], [2, 2, 0]]))


def test_the_modulation_matters_even_when_only_scoring():
    table = phy.simulate(allocation="min_ber", modulation=["qpsk", "64qam"], measure="capacity", snr_db=10, frames=99)
    assert table.modulation.tolist() == ["qpsk", "64qam"] and table.capacity[0] != table.capacity[1]


def test_it_sends_better_than_water_filling():
    row = phy.simulate(subcarriers=5, snr_db=25, allocation="min_ber", versus="waterfilling", frames=100_000).iloc[0]
    assert row.ber_ratio + 4.5 * row.ber_ratio_se < 0.6
