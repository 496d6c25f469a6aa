import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from phy import InputError, blocks
from phy.blocks._selection import draw_ranked_gains


@given(
    st.data(), st.integers(2, 90), st.sampled_from(["decentralized", "centralized"]), st.sampled_from(["rank", "index"])
)
def test_selection_equals_sorting_ties_included(data, subcarriers, selection, pairing):
    selected = data.draw(st.integers(1, subcarriers - 1))
    rng = np.random.default_rng(data.draw(st.integers(0, 1000)))
    gains = rng.integers(0, data.draw(st.sampled_from([1, 3, 1000])), (2, 2, 3, subcarriers)).astype(float)
    slots = np.array(blocks.select(*gains, selected, selection, pairing))
    for hop, *frame in np.ndindex(2, 2, 3):
        g = gains[:, *frame].min(axis=0) if selection == "centralized" else gains[hop, *frame]
        best = sorted(range(subcarriers), key=lambda n: (-g[n], n))
        chosen = sorted(best[:selected]) if pairing == "index" else best[:selected]
        assert slots[hop, *frame].tolist() == [*chosen, best[selected]]


@pytest.mark.parametrize("centralized", [False, True])
@pytest.mark.parametrize(("subcarriers", "count"), [(16, 5), (4, 4)])
def test_gains_drawn_in_rank_order_are_distributed_as_sorted_ones(rng, centralized, subcarriers, count):
    means = [2.0, 0.5]
    direct = np.array(draw_ranked_gains(rng, means, subcarriers, count, 30_000, centralized))
    gains = rng.exponential(size=(2, 30_000, subcarriers)) * np.reshape(means, (2, 1, 1))
    slots = np.array(blocks.select(*gains, count - 1, "centralized" if centralized else "decentralized"))
    ranked = np.take_along_axis(gains, slots, axis=-1).swapaxes(1, 2)
    for view in (lambda g: g[0], lambda g: g[1], lambda g: g[0] - g[1], lambda g: np.diff(g[0], axis=0)):
        assert stats.ks_2samp(view(direct), view(ranked), axis=-1).pvalue.min() > 1e-4


@pytest.mark.parametrize(
    ("gains", "selected", "cause"), [([1, 2], 2, "from 1 to 1"), ([1j, 2], 1, "complex"), ([-3, 2], 1, "decibels")]
)
def test_refusals(gains, selected, cause):
    with pytest.raises(InputError, match=cause):
        blocks.select(gains, None, selected)
