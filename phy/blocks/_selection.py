"""Which subcarriers carry a frame, and how the hops' subcarriers are matched into slots."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from phy._errors import InputError
from phy.blocks._arrays import Int, Real, checked_gains, from_columns, one_of, same_shape
from phy.blocks._jit import kernel
from phy.blocks._math import log1p
from phy.blocks._noise import exponential

_FEW = 24  # up to here, sliding each gain into a short list beats sorting them all
_TILE = 64


class Slots(NamedTuple):
    """The subcarrier numbers of each hop, [..., S + 1]. The last slot is the complementary one."""

    hop1: Int
    hop2: Int


def select(
    g1: ArrayLike, g2: ArrayLike | None, selected: int, selection: str = "decentralized", pairing: str = "rank"
) -> Slots:
    """Pick the S best subcarriers and the next best from the gains |h|², [..., N]. For one hop, g2 is None.

    `decentralized` ranks each hop's own gains, `centralized` ranks min(g1, g2); equal gains go to the lower number.
    Slot j is the j-th best subcarrier (`rank`) or the j-th lowest-numbered one (`index`).

    >>> select([1, 5, 3, 9], [8, 2, 4, 1], selected=2)
    Slots(hop1=array([3, 1, 2]), hop2=array([0, 2, 1]))
    """
    one_of("selection", selection, ("decentralized", "centralized"))
    one_of("pairing", pairing, ("rank", "index"))
    gains = same_shape(g1=checked_gains(g1, "g1"), g2=checked_gains(g1 if g2 is None else g2, "g2"))
    *leading, subcarriers = gains[0].shape
    if not 1 <= selected < subcarriers:
        raise InputError(f"selected = {selected}, but it must be from 1 to {subcarriers - 1}")
    flat = [np.array(g.reshape(-1, subcarriers), order="C") for g in gains]
    numbers = rank_hops(flat, selected + 1, selection == "centralized")
    if pairing == "index":
        numbers = [np.take_along_axis(n, pair_by_index(n, selected), axis=0) for n in numbers]
    return Slots(*(from_columns(n, tuple(leading)) for n in numbers))


def rank_hops(gains: list[Real], count: int, centralized: bool) -> list[Int]:
    """Each hop's `count` best subcarriers [rank, frame], from its gains [frame, N]."""
    if centralized:
        return [_rank(np.minimum(gains[0], gains[-1]), count)] * len(gains)
    return [_rank(g, count) for g in gains]


def pair_by_index(numbers: Int, selected: int) -> Int:
    """The order that sorts the first S rows of [rank, frame] by subcarrier. A complementary row stays last."""
    order = np.full(numbers.shape, selected)
    order[:selected] = np.argsort(numbers[:selected], axis=0)
    return order


def draw_ranked_gains(
    rng: np.random.Generator, means: list[float], subcarriers: int, count: int, frames: int, centralized: bool
) -> list[Real]:
    """Each hop's gains [rank, frame] on its `count` best of N independent Rayleigh subcarriers, drawn directly.

    Centralized: the link gain is exponential with the sum of the hops' rates. It falls to each hop in proportion to
    that hop's rate, and the other hop exceeds it by a fresh exponential.
    """
    if not centralized:
        return [_order_statistics(rng, mean, subcarriers, count, frames) for mean in means]
    link_mean = 1 / (1 / means[0] + 1 / means[1])
    link = _order_statistics(rng, link_mean, subcarriers, count, frames)
    first_is_weaker = rng.random(link.shape) < link_mean / means[0]
    excess = exponential(rng, link.shape)
    return [link + excess * means[0] * ~first_is_weaker, link + excess * means[1] * first_is_weaker]


def _order_statistics(rng: np.random.Generator, mean: float, subcarriers: int, count: int, frames: int) -> Real:
    """Rényi's representation: the last is −ln Beta(count, N − count + 1), and the j-th gap is exponential over j."""
    odds = rng.standard_gamma(subcarriers - count + 1, frames) / rng.standard_gamma(count, frames)
    gaps = exponential(rng, (count, frames))
    _stack_gaps(gaps, odds, mean)
    return gaps


@kernel
def _stack_gaps(gains: Real, odds: Real, mean: float) -> None:
    count, frames = gains.shape
    for f in range(frames):
        gains[count - 1, f] = mean * log1p(odds[f])
    for k in range(count - 2, -1, -1):
        row, below, scale = gains[k], gains[k + 1], mean / (k + 1)
        for f in range(frames):
            row[f] = below[f] + row[f] * scale


def _rank(gains: Real, count: int) -> Int:
    if count <= _FEW:
        return _rank_few(gains, count)
    return np.ascontiguousarray(np.argsort(-gains, axis=1, kind="stable")[:, :count].T)


@kernel
def _rank_few(gains: Real, count: int) -> Int:
    """Insertion into a list of the best, without branches, for a tile of frames at a time."""
    frames, subcarriers = gains.shape
    numbers = np.empty((count, frames), np.int64)
    best = np.empty((count + 1, _TILE))
    where = np.zeros((count + 1, _TILE), np.int64)
    new = np.empty(_TILE)
    for start in range(0, frames, _TILE):
        tile = gains[start : start + _TILE]
        size = len(tile)
        best[0], best[1:] = np.inf, -1.0
        for n in range(subcarriers):
            for f in range(size):
                new[f] = tile[f, n]
            for k in range(count, 0, -1):
                for f in range(size):
                    gain, above, here = new[f], best[k - 1, f], best[k, f]
                    pushed, kept = where[k - 1, f], where[k, f]
                    where[k, f] = pushed if gain > above else (n if gain > here else kept)
                    best[k, f] = max(here, min(gain, above))
        for k in range(count):
            for f in range(size):
                numbers[k, start + f] = where[k + 1, f]
    return numbers
