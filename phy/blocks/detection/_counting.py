"""The exact search for uniform power at any S: for each A, take the A slots that gain most from being on.

Here the lanes are the slots of one frame. Switching on the slots whose cost changes by less than some level, and
charging that level for each one too few, bounds the cost of any A slots from below. So the level walks towards the
A-th change only until the bound passes the best cost so far, and for most A it takes no step.
"""

import math

import numpy as np

from phy.blocks.detection._hypotheses import CLEARLY, Observation, distance, distance_bound
from phy.common._arrays import Bool, Real
from phy.kernels._jit import inline, kernel
from phy.kernels._lanes import WIDTH, get, lanes, least, least_lane, most, put, scratch, sum_of_lanes, where

_SLACK = 1e-12  # of a bound's terms, for rounding
_STRIDE = 4  # at every so many A, all the further ones are bounded at once


def by_count(seen: Observation) -> Bool:
    """The cheapest pattern, [S + 1, frame]. Of equal ones, that with the fewest and then the lowest slots wins."""
    shape, alone = seen.constellation, seen.cost(seen.gains.everything, seen.gains.rows[-1:])
    return _by_count(seen.folded, seen.root, alone, seen.budget * shape.step**2, shape.rings, seen.symbol_cost)


@inline
def _price(first: Real, second: Real, size: Real, absent: Real, spacing: float, rings: int, on: Real) -> None:
    """Each slot's cost at one amplitude. Lanes past the last slot cost `absent`."""
    for j in range(len(on) // WIDTH):
        put(on, j, most(distance(get(first, j), get(second, j), spacing * get(size, j), rings), get(absent, j)))


@inline
def _floor(first: Real, second: Real, size: Real, off: Real, low: float, high: float, rings: int) -> float:
    """What the slots cost at least, each on or off, with any amplitude from `low` to `high`."""
    cost = lanes(0.0)
    for j in range(len(off) // WIDTH):
        lowest, highest = low * (1.0 - _SLACK) * get(size, j), high * (1.0 + _SLACK) * get(size, j)
        cost += least(distance_bound(get(first, j), get(second, j), lowest, highest, rings), get(off, j))
    return sum_of_lanes(cost) * (1.0 - _SLACK)


@inline
def _below(on: Real, off: Real, level: float) -> tuple[float, float]:
    """The cost with the slots on whose change is below the level, and how many those are."""
    cost = count = lanes(0.0)
    for j in range(len(on) // WIDTH):
        taken = get(on, j) - get(off, j) < level
        cost, count = cost + where(taken, get(on, j), get(off, j)), count + where(taken, 1.0, 0.0)
    return sum_of_lanes(cost), sum_of_lanes(count)


@inline
def _next_level(on: Real, off: Real, level: float, direction: float) -> tuple[float, float]:
    """The nearest change above the level, or with the direction −1 below it, and how many are not beyond the level."""
    nearest, count = lanes(np.inf), lanes(0.0)
    for j in range(len(on) // WIDTH):
        change = direction * (get(on, j) - get(off, j))
        beyond = change > direction * level
        nearest, count = least(nearest, where(beyond, change, np.inf)), count + where(beyond, 0.0, 1.0)
    return direction * least_lane(nearest), sum_of_lanes(count)


@inline
def _walk(on: Real, off: Real, count: int, level: float, spare: float, best: float) -> tuple[float, float, float]:
    """The least cost of `count` slots, or infinity if above `best`; the level; and how many slots at it are taken."""
    while True:
        cost, taken = _below(on, off, level)
        charge = level * (count - taken)
        if not (cost + spare) * (1.0 - _SLACK) + charge - _SLACK * abs(charge) <= best:
            return np.inf, level, 0.0
        if taken == count:
            return cost + spare, level, 0.0
        further, within = _next_level(on, off, level, 1.0 if taken < count else -1.0)
        if taken < count <= within:
            cost, ties = spare, count - taken
            for k in range(len(on)):  # summed anew, since the charge can cancel the rest
                tied = on[k] - off[k] == level and ties > 0
                cost, ties = cost + (on[k] if on[k] - off[k] < level or tied else off[k]), ties - tied
            return cost, level, count - taken
        level = further


@kernel
def _by_count(folded: Real, root: Real, alone: Real, budget: float, rings: int, symbol_cost: float) -> Bool:
    slots, frames = root.shape
    selected, rows = slots - 1, (slots + WIDTH - 2) // WIDTH
    active = np.zeros((slots, frames), np.bool_)
    first, second, size, zeros, never = scratch(rows), scratch(rows), scratch(rows), scratch(rows), scratch(rows)
    on, off, spacings = scratch(rows), scratch(rows), np.empty(slots)
    for k in range(selected, len(never)):
        never[k] = np.inf
    for count in range(1, slots):
        spacings[count] = math.sqrt(budget / count)
    for f in range(frames):
        for k in range(selected):
            first[k], second[k], size[k] = folded[k, f], folded[slots + k, f] if rings > 1 else 0.0, root[k, f]
        _price(first, second, size, zeros, 0.0, rings, off)
        spare = folded[selected, f] ** 2 + (folded[-1, f] ** 2 if rings > 1 else 0.0)
        _price(first, second, size, never, spacings[slots // 2], rings, on)
        start = max(int(_below(on, off, -symbol_cost)[1]), 1)  # an early good cost spares most counts their walk
        best, best_count = alone[f], 0
        for count, last, way in ((start, 1, -1), (start + 1, selected, 1)):
            level = -symbol_cost
            while way * count <= way * last:
                if (count - start) % _STRIDE == _STRIDE // 2:
                    fewest, fullest = min(count, last), max(count, last)
                    rest = _floor(first, second, size, off, spacings[fullest], spacings[fewest], rings)
                    if rest + (spare + fewest * symbol_cost) * (1.0 - _SLACK) > best:
                        break
                _price(first, second, size, never, spacings[count], rings, on)
                cost, level, ties = _walk(on, off, count, level, spare + count * symbol_cost, best)
                if cost < CLEARLY * best or (CLEARLY * cost <= best and count < best_count):
                    best, best_count = cost, count
                    for k in range(selected):
                        tied = on[k] - off[k] == level and ties > 0
                        active[k, f], ties = (on[k] - off[k] < level) | tied, ties - tied
                count += way
        active[selected, f] = best_count == 0
    return active
