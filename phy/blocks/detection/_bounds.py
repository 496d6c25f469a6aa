"""An exact search that asks the allocation only about the patterns that can still win.

A slot that is off costs its energy, and one that is on costs at least its distance from the amplitudes it can have.
The cheaper of the two, summed over the slots, bounds every pattern's cost from below. A guess bounds the winner's from
above. A slot whose other state would use up the gap between the two is settled, and the rest are in doubt.

Any allocation gives a slot a power from 0 to the budget, which settles the slots that are clearly on. A `monotone` one
gives it no less than with all possible slots on, and no more than with only the sure ones. That settles slots that are
off too, and each settled slot narrows the others' ranges.
"""

import numpy as np

from phy.blocks._bits import with_complementary
from phy.blocks.detection._hypotheses import CLEARLY, Observation, distance_bound
from phy.common._arrays import Bool, Int, Real, take_frames
from phy.kernels._jit import kernel
from phy.kernels._lanes import WIDTH, load, most, sqrt, store, where

_SLACK = 1e-9  # bounds are widened by this share, for rounding and for the tolerance of an allocation's solver
_FEW = 2  # with so few slots in doubt, trying their patterns costs less than narrowing further
_WORTH_DROPPING = 0.7  # the finished frames are carried along while this share of the frames is unfinished
_MOST_DOUBTS = 62  # a set of them fits an integer
_LISTED = 2**17  # about so many slots of listed patterns are costed at once


def bounded(seen: Observation, limit: int) -> tuple[Bool, Int]:
    """The cheapest pattern [S + 1, frame], and the frames left undecided, where over `limit` patterns can win."""
    gains = seen.gains
    nothing = with_complementary(np.zeros((gains.selected, gains.frames), bool))
    crowded = seen.powers(~nothing)
    guess = with_complementary((seen.cost_if_on(2 * crowded) < seen.energy)[:-1])
    cost, alone = seen.cost(guess), seen.cost(gains.everything, gains.rows[-1:])
    best = guess ^ ((guess ^ nothing) & (CLEARLY * alone <= cost))
    cost = np.where(best[-1], alone, cost)
    on, gap, doubts = _narrow(seen, best, cost, crowded)

    frames, left = np.flatnonzero(doubts), []
    room = max(_LISTED // gains.slots, 512) + limit
    while len(frames):
        patterns, owners, counts = _list_patterns(on, seen.energy, gap, frames, limit, room)
        if len(owners):
            _keep_best(best, cost, patterns, owners, seen.cost(patterns, frames=owners))
        left.append(frames[: len(counts)][counts > limit])
        frames = frames[len(counts) :]
    return best, np.concatenate([frames, *left])


def _narrow(seen: Observation, best: Bool, cost: Real, crowded: Real) -> tuple[Real, Real, Int]:
    """The least cost of each slot if on [slot, frame], and each frame's gap and number of slots in doubt."""
    shape, monotone = seen.constellation, seen.rule.monotone

    def tighten(part: Observation, on: Real, low: Real, high: Real, sure: Bool) -> None:
        _tighten(on, part.folded, part.root, low, high, sure, seen.budget, shape.step, shape.rings, seen.symbol_cost)

    on = np.zeros(best.shape)
    tighten(seen, on, crowded if monotone else np.zeros(best.shape), crowded, np.zeros_like(best))
    sure, possible, gap, doubts = _settle(on, seen.energy, best, cost)
    part, frames, own = seen, np.arange(len(cost)), on
    going = monotone & (doubts > _FEW) & (doubts < seen.gains.selected)
    while going.any():
        if going.mean() < _WORTH_DROPPING:
            kept = np.flatnonzero(going)
            part, frames = part.take(kept), frames[kept]
            own, sure, possible, best = (take_frames(array, kept) for array in (own, sure, possible, best))
        tighten(part, own, part.powers(possible), part.powers(sure), sure)
        sure, possible, gap[frames], fewer = _settle(own, part.energy, best, cost[frames])
        going = (fewer > _FEW) & (fewer < doubts[frames])
        doubts[frames], done = fewer, np.flatnonzero(~going & (fewer > 0))
        if own is not on:
            on[:, frames[done]] = take_frames(own, done)
    return on, gap, doubts


@kernel
def _tighten(
    on: Real,
    folded: Real,
    root: Real,
    low: Real,
    high: Real,
    sure: Bool,
    budget: float,
    step: float,
    rings: int,
    symbol_cost: float,
) -> None:
    """Raise `on` to what a slot costs at least, with a power from `low` to the budget, or if `sure` to `high`."""
    slots, slack = len(root), _SLACK * budget
    for k in range(slots - 1):
        for f in range(0, root.shape[1], WIDTH):
            size = step * load(root, k, f)
            lowest = size * sqrt(most(load(low, k, f) - slack, 0.0))
            highest = size * sqrt(where(load(sure, k, f), load(high, k, f) + slack, 1.001 * budget))
            first, second = load(folded, k, f), load(folded, len(folded) - slots + k, f)
            cost = distance_bound(first, second, lowest, highest, rings) + symbol_cost
            store(on, k, f, most(cost, load(on, k, f)))


@kernel
def _settle(on: Real, off: Real, best: Bool, cost: Real) -> tuple[Bool, Bool, Real, Int]:
    """The slots that are sure to be on and those that can be, the gap, and how many slots are in doubt.

    This is about the patterns with some index bit set. The `best` one so far stays among those that are left.
    """
    slots, frames = on.shape
    sure, possible = np.zeros(on.shape, np.bool_), np.zeros(on.shape, np.bool_)
    gap, doubts = np.empty(frames), np.zeros(frames, np.int64)
    for f in range(frames):
        gap[f] = cost[f] * (1.0 + _SLACK) - off[slots - 1, f]
    for k in range(slots - 1):
        for f in range(frames):
            gap[f] -= min(on[k, f], off[k, f])
    for k in range(slots - 1):
        for f in range(frames):
            sure[k, f] = (off[k, f] - on[k, f] > gap[f]) & best[k, f]
        for f in range(frames):
            possible[k, f] = (on[k, f] - off[k, f] <= gap[f]) | best[k, f]
        for f in range(frames):
            doubts[f] += (sure[k, f] != possible[k, f]) & (gap[f] >= 0.0)
    return sure, possible, gap, doubts


@kernel
def _list_patterns(on: Real, off: Real, gap: Real, frames: Int, limit: int, room: int) -> tuple[Bool, Int, Int]:
    """The patterns [S + 1, pattern] within the gap, and their frames, for as many frames as there is room.

    Also each of those frames' count. A frame whose count passes the limit has none listed.
    """
    selected = len(on) - 1
    patterns, owners = np.empty((selected + 1, room), np.bool_), np.empty(room, np.int64)
    counts, bits = np.empty(len(frames), np.int64), np.empty(selected, np.int64)
    extra, flips = np.zeros(2 * limit + 1), np.zeros(2 * limit + 1, np.int64)
    used = done = 0
    while done < len(frames) and used + limit <= room:
        f, count, doubts = frames[done], 1, 0
        for k in range(selected):
            margin, bits[k] = abs(on[k, f] - off[k, f]), 0
            if margin <= gap[f]:
                bits[k], doubts = 1 << doubts, doubts + 1
                for j in range(count):
                    extra[count], flips[count] = extra[j] + margin, flips[j] | bits[k]
                    count += extra[count] <= gap[f]
                if count > limit or doubts > _MOST_DOUBTS:
                    count = limit + 1
                    break
        counts[done], done = count, done + 1
        if count <= limit:
            for j in range(count):
                owners[used + j], patterns[selected, used + j] = f, True
            for k in range(selected):
                cheaper, bit, row, last = on[k, f] < off[k, f], bits[k], patterns[k, used:], patterns[selected, used:]
                for j in range(count):
                    row[j] = cheaper != (flips[j] & bit != 0)
                    last[j] &= not row[j]
            used += count
    return patterns[:, :used].copy(), owners[:used], counts[:done]


@kernel
def _keep_best(best: Bool, cost: Real, patterns: Bool, owners: Int, costs: Real) -> None:
    """Of equal patterns, that with the fewest active slots wins, and then that whose last differing slot is off."""
    for j in range(len(owners)):
        f = owners[j]
        if CLEARLY * costs[j] > cost[f]:
            continue
        more = last = 0
        for k in range(len(best) - 1):
            change = (1 if patterns[k, j] else 0) - (1 if best[k, f] else 0)
            more, last = more + change, change if change else last
        if costs[j] < CLEARLY * cost[f] or (more if more else last) < 0:
            cost[f] = costs[j]
            for k in range(len(best)):
                best[k, f] = patterns[k, j]
