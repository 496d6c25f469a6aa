import numpy as np
import plain
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize

import phy
from phy import blocks
from phy.blocks._gains import Gains
from phy.blocks.allocation._sweep import score_sweep

gain_lists = st.lists(st.just(0.0) | st.floats(1e-3, 1e3), min_size=1, max_size=12)
budgets = st.floats(1e-3, 1e4)


def test_the_textbook_example():
    assert phy.waterfill([1, 1 / 2, 1 / 5], budget=3).tolist() == [2, 1, 0]


@given(gain_lists, budgets, st.booleans())
def test_waterfilling_meets_the_kkt_conditions(gains, budget, ordered):
    g = np.array(sorted(gains, reverse=True) if ordered else gains)
    p = phy.waterfill(g, budget)
    slope = g / (1 + p * g)
    assert (p >= 0).all() and p.sum() == pytest.approx(budget, rel=1e-12)
    assert slope[p > 0] == pytest.approx(slope.max(), rel=1e-9)


@given(gain_lists, budgets, st.floats(0, 1), st.booleans())
def test_a_floor_equals_bisection(gains, budget, floor, ordered):
    g = sorted(gains, reverse=True) if ordered else gains
    assert phy.waterfill(g, budget, floor=floor) == pytest.approx(plain.waterfill(g, budget, floor), abs=1e-8 * budget)


def test_waterfilling_matches_slsqp(rng):
    for g, budget in zip(rng.exponential(size=(30, 6)), 10 ** rng.uniform(-1, 1.5, 30)):
        best = optimize.minimize(
            lambda p, g=g: -np.log1p(p * g).sum(),
            np.full(6, budget / 6),
            bounds=[(0, None)] * 6,
            constraints=optimize.LinearConstraint(np.ones(6), budget, budget),
            method="SLSQP",
            options={"ftol": 1e-14},
        )
        assert phy.waterfill(g, budget) == pytest.approx(best.x, abs=1e-4 * budget)


def test_waterfilling_batches_over_gains_budgets_and_patterns(rng):
    g, budget, active = rng.exponential(size=(3, 7, 5)), rng.uniform(0.1, 9, (3, 7)), rng.random((7, 5)) < 0.7
    p = phy.waterfill(g, budget, active)
    for i, j in np.ndindex(3, 7):
        assert p[i, j, active[j]] == pytest.approx(plain.waterfill(g[i, j, active[j]], budget[i, j]), abs=1e-9)
    assert not p[:, ~active].any()


@pytest.mark.parametrize("allocation", plain.ALLOCATIONS)
@pytest.mark.parametrize(("budget", "scale"), [(1e-10, 1e-20), (1e-10, 1), (1e30, 1e20), (1, 1e-20)])
def test_the_budget_is_spent_at_every_scale(rng, allocation, budget, scale):
    for p in blocks.allocate(*(rng.exponential(size=(2, 300, 6)) * [[[scale]], [[1]]]), True, budget, allocation):
        assert (p >= 0).all() and p.sum(axis=1) == pytest.approx(budget, rel=1e-12)


@pytest.mark.parametrize("allocation", ["waterfilling", "equal_snr", "joint"])
def test_a_zero_gain_gets_nothing_unless_all_are_zero(allocation):
    g = [[1, 0, 1, 5], [0, 0, 0, 5]]
    for p in blocks.allocate(g, g, [True, True, True, False], 6, allocation):
        assert p == pytest.approx(np.array([[3, 0, 3, 0], [2, 2, 2, 0]]))


def test_floors_0_and_1_are_waterfilling_and_uniform(rng):
    g = rng.exponential(size=(50, 6))
    assert phy.waterfill(g, 2, floor=0) == pytest.approx(np.array([plain.waterfill(row, 2) for row in g]), abs=1e-9)
    assert phy.waterfill(g, 2, floor=1) == pytest.approx(1 / 3)


def test_equal_snr_and_centralized_waterfilling(rng):
    g1, g2 = rng.exponential(size=(2, 50, 6))
    for p, g in zip(blocks.allocate(g1, g2, True, 3, "equal_snr"), (g1, g2)):
        assert p == pytest.approx(3 / g / (1 / g).sum(axis=1, keepdims=True))
    for p in blocks.allocate(g1, g2, True, 3, selection="centralized"):
        assert p == pytest.approx(phy.waterfill(np.minimum(g1, g2), 3))


@pytest.mark.parametrize("snr_db", [-100, -20, -5, 10, 40])
def test_joint_is_the_optimum(rng, snr_db):
    budget = 10 ** (snr_db / 10)
    g1, g2 = rng.exponential(size=(2, 2000, 6)) * 10 ** rng.uniform(-0.5, 0.5, (2, 2000, 1))
    active = (rng.random((2000, 6)) < 0.6) | (np.arange(6) == 2)

    def capacity(allocation, **options):
        p1, p2 = blocks.allocate(g1, g2, active, budget, allocation, **options)
        assert max(p1.sum(axis=1).max(), p2.sum(axis=1).max()) <= budget * (1 + 1e-12)
        return blocks.score(g1, g2, p1, p2, active).capacity

    best = capacity("joint")
    rivals = [*map(capacity, plain.ALLOCATIONS), capacity("waterfilling", floor=0.5)]
    assert (best >= np.max([*rivals, capacity("waterfilling", selection="centralized")], axis=0) * (1 - 1e-10)).all()
    general = [plain.best_capacity(a[on], b[on], budget) for a, b, on in zip(g1[:40], g2, active)]
    assert best[:40] == pytest.approx(general, rel=1e-6, abs=0)


@pytest.mark.parametrize(("slots", "snr_db"), [(4, -10), (16, 0), (64, 10)])
def test_joint_leaves_no_trace_of_power_on_a_starved_slot(rng, slots, snr_db):
    budget = 10 ** (snr_db / 10)
    g1, g2 = rng.exponential(size=(2, 5000, slots))
    shares = np.array(blocks.allocate(g1, g2, np.ones(g1.shape, bool), budget, "joint")) / budget
    assert (shares == 0).any() and shares[shares > 0].min() > 1e-11


@pytest.mark.parametrize(("slots", "snr_db"), [(5, -200), (5, 3), (64, 40), (2000, 300)])
@pytest.mark.parametrize("hops", [1, 2])
def test_scores_equal_plain_sums_of_logarithms(rng, slots, snr_db, hops):
    g, active = rng.exponential(size=(hops, 37, slots)), rng.random((37, slots)) < 0.5
    p = rng.exponential(size=g.shape) * 10 ** (snr_db / 10) * (rng.random(g.shape) < 0.9) * active
    scores = blocks.score(g[0], g[1] if hops == 2 else None, p[0], p[-1], active, outage_snr_db=snr_db - 20)
    bits = np.log1p(p * g) / np.log(2) / hops
    np.testing.assert_allclose(scores.capacity, bits.min(axis=0).sum(axis=1), rtol=1e-12)
    np.testing.assert_allclose(scores.capacity_cutset, bits.sum(axis=2).min(axis=0), rtol=1e-12)
    assert (scores.starved == (active & (p == 0)).any(axis=(0, 2))).all()
    assert (scores.outage == (active & (p * g < 10 ** (snr_db / 10 - 2))).any(axis=(0, 2))).all()


@given(
    st.integers(1, 40), st.integers(1, 70), st.sampled_from(["one hop", "decentralized", "centralized"]), st.booleans()
)
def test_the_fused_sweep_equals_allocating_and_scoring(slots, frames, kind, ordered):
    rng = np.random.default_rng(slots * 100 + frames)
    g = rng.exponential(size=(1 if kind == "one hop" else 2, frames, slots)) * (rng.random((frames, slots)) < 0.9)
    g = -np.sort(-g) if ordered else g
    active = (rng.random((frames, slots)) < 0.5) | (np.arange(slots) == slots // 2)
    points = np.array([(budget, floor, 0.7) for budget in (1e-10, 0.3, 20, 1e30) for floor in (0, 0.4, 1)])
    gains = Gains([hop.T.copy() for hop in g], complementary=False)
    fused = score_sweep(gains, active.T.copy(), kind == "centralized", *points.T.copy())
    g2, selection = g[1] if len(g) == 2 else None, kind.replace("one hop", "decentralized")
    for sums, (budget, floor, threshold) in zip(fused, points):
        powers = blocks.allocate(g[0], g2, active, budget, floor=floor, selection=selection)
        c, cutset, starved, outage = blocks.score(g[0], g2, *powers, active, 10 * np.log10(threshold))
        np.testing.assert_allclose(sums, np.sum([c, c**2, cutset, cutset**2, starved, outage], axis=1), rtol=1e-11)


@pytest.mark.parametrize(
    ("gains", "budget", "cause"), [([1, np.nan], 1, "finite"), ([1, 2], -1, "budget"), ([[1, 2]] * 3, [1, 2], "shapes")]
)
def test_refusals(gains, budget, cause):
    with pytest.raises(phy.InputError, match=cause):
        phy.waterfill(gains, budget)
