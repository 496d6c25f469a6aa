"""Which subcarriers carry a frame, and how the hops' subcarriers are matched into slots."""

from __future__ import annotations

from dataclasses import dataclass
from functools import reduce
from typing import ClassVar, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from phy.blocks._priority_trial import PriorityTrial
from phy.common._arrays import Int, Real, check_whole, checked_gains, from_columns, one_of, same_shape
from phy.kernels._jit import kernel
from phy.kernels._noise import exponential, gamma
from phy.parts._part import OwnPart, Part
from phy.parts._trial import Trial, TrialView

_FEW = 32  # up to here, picking out the best beats sorting them all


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
    check_whole("selected", selected, 1, subcarriers - 1)
    flat = [np.array(g.reshape(-1, subcarriers), order="C") for g in gains]
    numbers = (Centralized() if selection == "centralized" else Decentralized()).rank(flat, selected + 1)
    if pairing == "index":
        numbers = [np.take_along_axis(n, pair_by_index(n, selected), axis=0) for n in numbers]
    return Slots(*(from_columns(n, tuple(leading)) for n in numbers))


@dataclass(frozen=True, kw_only=True)
class Selection(Part):
    centralized: ClassVar[bool] = False  # whether water-filling works on the link gain

    def rank(self, gains: list[Real], count: int) -> list[Int]:
        """Each hop's `count` best subcarriers [rank, frame], from its gains [frame, N]."""
        raise NotImplementedError


@dataclass(frozen=True, kw_only=True)
class Decentralized(Selection):
    name, spellings = "decentralized", ("decentralised",)

    def rank(self, gains: list[Real], count: int) -> list[Int]:
        return [_rank(g, count) for g in gains]


@dataclass(frozen=True, kw_only=True)
class Centralized(Selection):
    name, spellings, centralized = "centralized", ("centralised",), True

    def rank(self, gains: list[Real], count: int) -> list[Int]:
        return [_rank(reduce(np.minimum, gains), count)] * len(gains)


@dataclass(frozen=True, kw_only=True)
class OwnSelection(Selection, OwnPart):
    signature = "f(g1, g2)"

    def rank(self, gains: list[Real], count: int) -> list[Int]:
        answer = self.own.pair(self.own.call(gains[0].copy(), gains[-1].copy()), "each hop's priorities")
        priorities = (self.own.array(hop, "priorities", "[frame, N]", gains[0].shape) for hop in answer[: len(gains)])
        return [_rank(np.ascontiguousarray(hop, float), count) for hop in priorities]

    def trial(self, view: TrialView) -> Trial:
        return PriorityTrial(self.own, (view.subcarriers,), for_each_hop=True)


SELECTIONS: list[type[Selection]] = [Decentralized, Centralized]


def pair_by_index(numbers: Int, selected: int) -> Int:
    """The order that sorts the first S rows of [rank, frame] by subcarrier. A complementary row stays last."""
    order = np.full(numbers.shape, selected)
    order[:selected] = np.argsort(numbers[:selected], axis=0)
    return order


def draw_ranked_gains(
    rng: np.random.Generator,
    means: list[float],
    subcarriers: int,
    count: int,
    frames: int,
    centralized: bool,
    best_of: int = 1,
) -> list[Real]:
    """Each hop's gains [rank, frame] on its `count` best of N independent Rayleigh subcarriers, drawn directly.

    Centralized: the least gain over the hops is exponential with the sum of the hops' rates. It falls to each hop in
    proportion to that hop's rate, and every other hop exceeds it by a fresh exponential. Where each subcarrier has the
    `best_of` several relays, the least gain is the same quantile of the largest of so many exponentials.
    """
    if not centralized:
        return [_order_statistics(rng, mean, subcarriers, count, frames) for mean in means]
    link_mean = 1 / sum(1 / mean for mean in means)
    link = _order_statistics(rng, link_mean, subcarriers, count, frames)
    if best_of > 1:
        link = -link_mean * np.log(-np.expm1(np.log(-np.expm1(link / -link_mean)) / best_of))
    which, gains = rng.random(link.shape), [link] * len(means)
    for hop, share in enumerate(np.cumsum([link_mean / mean for mean in means[:-1]])):
        earlier, excess = which < share, exponential(rng, link.shape)  # the weakest hop is this one, or before it
        gains[hop] = gains[hop] + excess * means[hop] * ~earlier
        gains[hop + 1] = link + excess * means[hop + 1] * earlier
    return gains


def _order_statistics(rng: np.random.Generator, mean: float, subcarriers: int, count: int, frames: int) -> Real:
    """Rényi's representation: the last is −ln Beta(count, N − count + 1), and the j-th gap is an exponential over j."""
    gaps = exponential(rng, (count, frames))
    gaps[-1] = mean * np.log1p(gamma(rng, subcarriers - count + 1, frames) / gamma(rng, count, frames))
    _stack_gaps(gaps, mean)
    return gaps


@kernel
def _stack_gaps(gains: Real, mean: float) -> None:
    for k in range(len(gains) - 2, -1, -1):
        row, below, scale = gains[k], gains[k + 1], mean / (k + 1)
        for f in range(len(row)):
            row[f] = below[f] + row[f] * scale


def _rank(gains: Real, count: int) -> Int:
    if count <= _FEW:
        return _rank_few(gains, count)
    return np.ascontiguousarray(np.argsort(-gains, axis=1, kind="stable")[:, :count].T)


@kernel
def _rank_few(gains: Real, count: int) -> Int:
    """Deal the subcarriers into `count` piles. All winners reach the least of the piles' bests; few others do."""
    frames, subcarriers = gains.shape
    numbers = np.empty((count, frames), np.int64)
    candidates, best = np.empty(subcarriers + 1, np.int64), np.empty(count + 1, np.int64)
    for f in range(frames):
        bar = np.inf
        for pile in range(count):
            top = -np.inf
            for n in range(pile, subcarriers, count):
                top = max(top, gains[f, np.uint64(n)])
            bar = min(bar, top)
        found = np.uint64(0)
        for n in range(subcarriers):
            candidates[found] = n
            found += np.uint64(gains[f, n] >= bar)
        for i in range(np.int64(found)):
            n, place = candidates[i], min(i, count)
            while place > 0 and gains[f, best[place - 1]] < gains[f, n]:
                best[place] = best[place - 1]
                place -= 1
            best[place] = n
        for k in range(count):
            numbers[k, f] = best[k]
    return numbers
