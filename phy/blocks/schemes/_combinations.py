"""The combinations of k out of n in lexicographic order, however many there are.

Only the first 2^⌊log2 C(n, k)⌋ combinations are in use. Nothing here lists them: those before
the first unused one are the ones that follow it for a while and then switch a subcarrier on where it does not, so a
table over (position, subcarriers still to switch on) covers them all in n·k steps.
"""

import math

import numpy as np

from phy.blocks.schemes._patterns import Patterns
from phy.common._arrays import Bool, Int, Real
from phy.kernels._jit import inline, kernel


class Combinations(Patterns):
    """The combinations of `active` out of `group` that are in use. Mode 1 is on, and mode 0 off."""

    def __init__(self, group: int, active: int) -> None:
        self.bits, self.rows = math.comb(group, active).bit_length() - 1, group
        self._choose = np.array([[math.comb(n, k) for k in range(active + 1)] for n in range(group + 1)], np.int64)
        self._last = self.modes(np.array([[(1 << self.bits) - 1]]))[:, 0].astype(bool)

    def modes(self, numbers: Int) -> Int:
        return _unrank(np.ascontiguousarray(numbers, np.int64), self._choose)

    def cheapest(self, costs: Real) -> Int:
        return _cheapest(costs[1], costs[0], self._last, self._choose)

    def log_total(self, scores: Real) -> Real:
        return _log_total(scores[1], scores[0], self._last, self._choose.shape[1] - 1)


@kernel
def _unrank(numbers: Int, choose: Int) -> Int:
    size = len(choose) - 1
    patterns = np.zeros((len(numbers) * size, numbers.shape[1]), np.uint8)
    for g in range(len(numbers)):
        for f in range(numbers.shape[1]):
            number, left = numbers[g, f], choose.shape[1] - 1
            for i in range(size):
                if left and number < choose[size - 1 - i, left - 1]:
                    patterns[g * size + i, f] = 1
                    left -= 1
                elif left:
                    number -= choose[size - 1 - i, left - 1]
    return patterns


@inline
def _either(a: float, b: float, soft: bool) -> float:
    """The better of two scores, or with `soft` the logarithm of the sum of their exponentials."""
    high, low = max(a, b), min(a, b)
    return high + math.log1p(math.exp(low - high)) if soft and low > -np.inf else high


@kernel
def _fill_tables(on: Real, off: Real, last: Bool, soft: bool, free: Real, bound: Real) -> None:
    """free[i, k] scores all ways to switch k of the subcarriers from i onwards on. bound[i] scores those that are in
    use after following the last used combination up to i."""
    size, active = len(last), last.sum()
    for k in range(active + 1):
        free[size, k] = -np.inf if k else 0.0
    bound[size] = 0.0
    left = 0
    for i in range(size - 1, -1, -1):
        free[i, 0] = off[i] + free[i + 1, 0]
        for k in range(1, active + 1):
            free[i, k] = _either(on[i] + free[i + 1, k - 1], off[i] + free[i + 1, k], soft)
        left += last[i]
        bound[i] = (on[i] if last[i] else off[i]) + bound[i + 1]
        if left and not last[i]:
            bound[i] = _either(on[i] + free[i + 1, left - 1], bound[i], soft)


@kernel
def _cheapest(on_cost: Real, off_cost: Real, last: Bool, choose: Int) -> Int:
    size, active = len(last), choose.shape[1] - 1
    numbers = np.zeros((len(on_cost) // size, on_cost.shape[1]), np.int64)
    free, bound, on, off = np.empty((size + 1, active + 1)), np.empty(size + 1), np.empty(size), np.empty(size)
    for start in range(0, len(on_cost), size):
        for f in range(on_cost.shape[1]):
            for i in range(size):
                on[i], off[i] = -on_cost[start + i, f], -off_cost[start + i, f]
            _fill_tables(on, off, last, False, free, bound)
            left, following = active, True
            for i in range(size):
                stay_off = off[i] + (bound[i + 1] if following else free[i + 1, left])
                if left and ((following and last[i]) or on[i] + free[i + 1, left - 1] >= stay_off):
                    following = following and last[i]
                    left -= 1
                elif left:
                    numbers[start // size, f] += choose[size - 1 - i, left - 1]
    return numbers


@kernel
def _log_total(on_score: Real, off_score: Real, last: Bool, active: int) -> Real:
    size = len(last)
    total = np.zeros(on_score.shape[1])
    free, bound, on, off = np.empty((size + 1, active + 1)), np.empty(size + 1), np.empty(size), np.empty(size)
    for start in range(0, len(on_score), size):
        for f in range(len(total)):
            for i in range(size):
                on[i], off[i] = on_score[start + i, f], off_score[start + i, f]
            _fill_tables(on, off, last, True, free, bound)
            total[f] += bound[0]
    return total
