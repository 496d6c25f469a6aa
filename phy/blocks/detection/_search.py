"""Three searches for the cheapest pattern. Each returns [S + 1, frame]."""

import math

import numpy as np

from phy._arrays import Bool, Int, Real
from phy.blocks._bits import with_complementary
from phy.blocks._constellation import residual
from phy.blocks.detection._hypotheses import Observation, all_patterns
from phy.kernels._jit import kernel
from phy.kernels._lanes import WIDTH, lanes, load, put, scratch

_CLEARLY = 1 - 1e-13  # costs that are nearer than this differ by rounding, and tie
_CHASED = 5  # the most doubtful slots, tried in every combination
_FLIPPED = 64  # the most doubtful slots, tried one at a time
_ROUNDS = 12


def exhaustive(seen: Observation) -> Bool:
    """Try all 2^S patterns. Exact; of equal ones the first wins, which has the fewest active slots."""
    table, rows = all_patterns(seen.gains.selected)
    best, winner = np.full(seen.gains.frames, np.inf), np.zeros(seen.gains.frames, np.int64)
    for number, active_rows in enumerate(rows):
        _keep_cheaper(best, winner, seen.cost(seen.gains.everything, active_rows), number)
    return table.take(winner, axis=1)


@kernel
def _keep_cheaper(best: Real, winner: Int, cost: Real, number: int) -> None:
    for f in range(len(best)):
        old, new, holder = best[f], cost[f], winner[f]
        winner[f], best[f] = (number, new) if new < _CLEARLY * old else (holder, old)


def by_count(seen: Observation) -> Bool:
    """Exact for uniform power and any S: for each A, take the A slots that gain most from being on."""
    shape = seen.constellation
    folded = np.ascontiguousarray(seen.folded.reshape(-1, *seen.z.shape).transpose(2, 0, 1))
    return _by_count(folded, np.ascontiguousarray(seen.root.T), seen.budget, shape.step, shape.rings, seen.symbol_cost)


@kernel
def _distances(folded: Real, root: Real, frame: int, spacing: float, rings: int, out: Real) -> None:
    """Each slot's cost at one amplitude. Here the lanes are slots."""
    axes = folded[frame]
    for k in range(0, root.shape[1], WIDTH):
        size, total = spacing * load(root, frame, k), lanes(0.0)
        for axis in range(len(axes)):
            total += residual(load(axes, axis, k), size, rings)
        put(out, k // WIDTH, total)


@kernel
def _by_count(folded: Real, root: Real, budget: float, step: float, rings: int, symbol_cost: float) -> Bool:
    frames, slots = root.shape
    selected = slots - 1
    active = np.zeros((slots, frames), np.bool_)
    on, off = scratch(slots // WIDTH + 1), scratch(slots // WIDTH + 1)
    change, shuffled, taken = np.empty(selected), np.empty(selected), np.empty(selected, np.bool_)
    for f in range(frames):
        _distances(folded, root, f, 0.0, rings, off)
        best, best_count = np.inf, 0
        for visit in range(slots):  # from the middle outwards: an early good cost spares most counts their selection
            count = selected // 2 + ((visit + 1) // 2 if visit % 2 else -(visit // 2))
            _distances(folded, root, f, step * math.sqrt(budget / max(count, 1)), rings, on)
            bound = cost = max(count, 1) * symbol_cost + (off[selected] if count else on[selected])
            for k in range(selected):
                change[k] = shuffled[k] = on[k] - off[k]
                bound += min(on[k], off[k])
            if _CLEARLY * bound > best:
                continue
            limit = _kth_smallest(shuffled, count - 1) if count else -np.inf
            ties = count
            for k in range(selected):
                ties -= change[k] < limit
            for k in range(selected):
                taken[k] = change[k] < limit or (change[k] == limit and ties > 0)
                ties -= taken[k] and change[k] == limit
                cost += on[k] if taken[k] else off[k]
            if cost < _CLEARLY * best or (_CLEARLY * cost <= best and count < best_count):
                best, best_count = cost, count
                for k in range(selected):
                    active[k, f] = taken[k]
                active[selected, f] = count == 0
    return active


@kernel
def _kth_smallest(values: Real, k: int) -> float:
    """Hoare's selection. It reorders `values`."""
    low, high = 0, len(values) - 1
    while low < high:
        pivot, i, j = values[k], low, high
        while i <= j:
            while values[i] < pivot:
                i += 1
            while values[j] > pivot:
                j -= 1
            if i <= j:
                values[i], values[j] = values[j], values[i]
                i, j = i + 1, j - 1
        low, high = (i if j < k else low), (j if k < i else high)
    return values[k]


class _Incumbent:
    """The cheapest index bits [S, frame] found so far."""

    def __init__(self, seen: Observation, pattern: Bool) -> None:
        self.seen, self.pattern = seen, pattern.copy()
        self.cost = seen.cost(with_complementary(pattern))

    def offer(self, pattern: Bool) -> None:
        cost = self.seen.cost(with_complementary(pattern))
        np.copyto(self.pattern, pattern, where=cost < self.cost)
        np.minimum(self.cost, cost, out=self.cost)


def local(seen: Observation) -> Bool:
    """A local search for any allocation and any S. Not exact: docs/model.md gives its measured loss.

    It starts from the best of several slot-by-slot guesses, then changes the most doubtful index bits for as long as
    that lowers the cost.
    """
    selected, frames = seen.gains.selected, seen.gains.frames
    even = np.zeros((selected, frames), bool)
    even[::2] = True
    typical = seen.powers(with_complementary(even)) + seen.powers(with_complementary(~even))
    best = _Incumbent(seen, np.zeros_like(even))
    for scale in (1.0, 0.6, 1.7, 0.3, 4.0):
        best.offer((seen.cost_if_on(scale * typical) < seen.energy)[:selected])
    for threshold in (3.0, 6.0, 25.0 + 1e-12 * seen.energy.max(axis=0)):
        best.offer(seen.energy[:selected] > threshold)

    pattern, unsettled = best.pattern, np.arange(frames)
    for _ in range(_ROUNDS):
        best = _Incumbent(seen.take(unsettled), pattern.take(unsettled, axis=1))
        before = best.cost.copy()
        _improve(best, typical.take(unsettled, axis=1))
        pattern[:, unsettled] = best.pattern
        unsettled = unsettled[best.cost < before]
        if not len(unsettled):
            break
    return with_complementary(pattern)


def _improve(best: _Incumbent, typical: Real) -> None:
    seen, centre = best.seen, best.pattern.copy()
    active = with_complementary(centre)
    powers = np.where(active, seen.powers(active), typical)
    saving = (seen.energy - seen.cost_if_on(powers))[:-1]
    confidence = np.where(powers[:-1] > 0, np.where(centre, saving, -saving), np.where(centre, -np.inf, np.inf))
    doubtful = np.argsort(confidence, axis=0, kind="stable")
    frames = np.arange(centre.shape[1])
    for step in range(1, 1 << min(_CHASED, len(centre))):  # in Gray order, one flip a step
        centre[doubtful[(step & -step).bit_length() - 1], frames] ^= True
        best.offer(centre)
    for slot in doubtful[:_FLIPPED]:
        candidate = best.pattern.copy()
        candidate[slot, frames] ^= True
        best.offer(candidate)
