"""The fast searches for the pattern, against the exhaustive one. test_detection.py holds that against brute force."""

from dataclasses import replace

import numpy as np
import plain
import pytest
from hypothesis import given
from hypothesis import strategies as st

from phy import blocks
from phy.blocks._bits import with_complementary
from phy.blocks._constellation import constellation_of
from phy.blocks._gains import Gains
from phy.blocks.allocation._allocate import make_rule
from phy.blocks.detection._bounds import bounded
from phy.blocks.detection._counting import by_count
from phy.blocks.detection._decide import decide
from phy.blocks.detection._hypotheses import Observation
from phy.blocks.detection._search import exhaustive, local


def erratic(g1, g2, active, power):
    """Spends little or much, and starves slots, with no regularity from pattern to pattern."""
    number = active @ 2.0 ** np.arange(active.shape[1])
    shares = active * np.maximum(np.sin(np.outer(number, 1 + np.arange(active.shape[1]))) + 0.7, 0) ** 2
    shares *= power * np.cos(number)[:, None] ** 2 / (1e-9 + shares.sum(axis=1, keepdims=True))
    return shares, shares


RULES = {name: make_rule(name) for name in ("uniform", "waterfilling", "equal_snr", "joint", "min_ber")} | {
    "floor": make_rule("waterfilling", 0.3),
    "centralized": make_rule("waterfilling", selection="centralized"),
    "erratic": make_rule(erratic),
}


def received(rng, frames, selected, rule, modulation, snr_db, detector="ml", channel="rayleigh"):
    """What the second hop's receiver holds. The SNR is about that of a slot's innermost point."""
    shape, size = constellation_of(modulation), (selected + 1, frames)
    g = rng.exponential(size=(2, *size))
    if channel == "ranked":
        g = -np.sort(-1 - g, axis=1)
    elif channel == "ties":
        g = rng.integers(3, size=g.shape).astype(float)
    gains, budget = Gains(list(g), complementary=True), selected * 10 ** (snr_db / 10) / shape.step**2 / 2
    present = abs(0.9 * np.sqrt(g[1]) + 0.4 * plain.gaussian(rng, *size)) if channel == "outdated" else None
    active = with_complementary(rng.random((selected, frames)) < rng.choice([0.05, 0.5, 0.5, 0.95], frames))
    powers = RULES[rule].hop(gains, 1, active, gains.rows, budget)
    symbols = shape.symbols(rng.integers(len(shape.points), size=size, dtype=np.uint8), powers)
    z = symbols * (np.sqrt(g[1]) if present is None else present) + plain.gaussian(rng, *size)
    z[:, 0] = 0
    symbol_cost = np.log(len(shape.points)) if detector == "map" else 0.0
    return Observation(z, gains, 1, RULES[rule], budget, shape, symbol_cost, present)


CHANNELS = ["rayleigh", "ranked", "ties", "outdated"]


@pytest.mark.parametrize("channel", CHANNELS)
@pytest.mark.parametrize("rule", RULES)
def test_bounds_keep_the_winner_ties_included(rng, rule, channel):
    for modulation in plain.MODULATIONS:
        for snr_db, detector in [(-15, "ml"), (3, "map"), (3, "ml"), (12, "ml"), (12, "map"), (90, "ml"), (300, "ml")]:
            seen = received(rng, 61, 6, rule, modulation, snr_db, detector, channel)
            pattern, left = bounded(seen, 64)
            assert len(left) == 0 and (pattern == exhaustive(seen)).all(), (modulation, snr_db, detector)


@given(
    st.integers(1, 10),
    st.integers(1, 40),
    st.sampled_from(list(RULES)),
    st.sampled_from(plain.MODULATIONS),
    st.integers(-20, 40),
    st.sampled_from(["ml", "map"]),
    st.sampled_from(CHANNELS),
    st.integers(1, 30),
)
def test_the_decision_is_the_exhaustive_one(selected, frames, rule, modulation, snr_db, detector, channel, limit):
    seen = received(np.random.default_rng(frames), frames, selected, rule, modulation, snr_db, detector, channel)
    exact = exhaustive(seen)
    pattern, left = bounded(seen, limit)
    assert (np.delete(pattern == exact, left, axis=1)).all()
    assert (decide(seen).active == exact).all()


@pytest.mark.parametrize("rule", [name for name in RULES if RULES[name].monotone])
def test_a_monotone_rule_gives_no_slot_more_when_another_joins(rng, rule):
    g = rng.exponential(size=(2, 8, 3000)) ** 3 * (rng.random((2, 8, 3000)) < 0.8)
    gains, few = Gains(list(g), complementary=False), rng.random((8, 3000)) < 0.3
    for budget in (1e-10, 0.1, 10, 1e4, 1e30):
        more = few | (rng.random(few.shape) < 0.2)
        before, after = (RULES[rule].hop(gains, 0, active, gains.rows, budget) for active in (few, more))
        assert (after <= before + 1e-11 * budget)[few].all()


@pytest.mark.parametrize("channel", CHANNELS)
@pytest.mark.parametrize("modulation", ["bpsk", "8psk", "64qam"])
@pytest.mark.parametrize("selected", [1, 2, 8, 11])
def test_counting_equals_the_exhaustive_search_for_uniform_power(rng, selected, modulation, channel):
    for snr_db, detector in [(-10, "ml"), (-10, "map"), (5, "ml"), (5, "map"), (20, "ml"), (200, "ml")]:
        seen = received(rng, 100, selected, "uniform", modulation, snr_db, detector, channel)
        assert (by_count(seen) == exhaustive(seen)).all(), (snr_db, detector)


@pytest.mark.parametrize("modulation", ["qpsk", "16qam"])
@pytest.mark.parametrize("detector", ["ml", "map"])
def test_counting_equals_sorting_for_each_count_of_many_slots(rng, modulation, detector):
    for snr_db in (-10, 3, 12):
        seen = received(rng, 100, 70, "uniform", modulation, snr_db, detector)
        patterns = []
        for count in range(71):
            change = seen.cost_if_on(np.full(seen.z.shape, seen.budget / max(count, 1))) - seen.energy
            patterns.append(with_complementary(change[:-1].argsort(axis=0).argsort(axis=0) < count))
        least = np.min([seen.cost(pattern) for pattern in patterns], axis=0)
        assert seen.cost(by_count(seen)) == pytest.approx(least, rel=1e-12)


@pytest.mark.parametrize("modulation", ["qpsk", "16qam"])
def test_bounds_decide_most_frames_of_many_slots_as_counting_does(rng, modulation):
    seen = received(rng, 300, 40, "uniform", modulation, 15, channel="ranked")
    pattern, left = bounded(seen, 100)
    assert len(left) < 30 and np.delete(pattern == by_count(seen), left, axis=1).all()


@pytest.mark.parametrize("rule", ["waterfilling", "joint"])
def test_beyond_the_exact_limit_no_frame_is_worse_than_by_local_search_or_depends_on_the_others(rng, rule):
    seen = received(rng, 400, 13, rule, "qpsk", 5)
    active = decide(seen).active
    assert (seen.cost(active) <= seen.cost(local(seen)) * (1 + 1e-12)).all()
    for frames in (np.arange(7, 400, 9), np.array([5])):
        assert (decide(seen.take(frames)).active == active[:, frames]).all()


def test_a_users_rule_is_asked_about_few_patterns_at_a_useful_snr(rng):
    asked = []

    def counted(g1, g2, active, power):
        asked.append(len(active))
        return blocks.allocate(g1, g2, active, power)

    seen = received(rng, 300, 10, "waterfilling", "qpsk", 13, channel="ranked")
    seen = seen.take(np.flatnonzero(exhaustive(seen)[:-1].sum(axis=0) >= 4))
    assert (decide(replace(seen, rule=make_rule(counted))).active == exhaustive(seen)).all()
    assert sum(asked) < seen.gains.frames * 2**10 / 20
