"""Classic OFDM-IM: in each group of n subcarriers, the index bits choose which k are on.

Only the first 2^⌊log2 C(n, k)⌋ combinations, in lexicographic order, are in use. Nothing here lists them: those before
the first unused one are the ones that follow it for a while and then switch a subcarrier on where it does not, so a
table over (position, subcarriers still to switch on) covers them all in n·k steps.
"""

import math

import numpy as np

from phy._arrays import Bool, Int, Real
from phy.blocks._bits import Frames, ones_in_byte
from phy.kernels._jit import inline, kernel
from phy.kernels._math import LN2


class Codebook:
    """The combinations of `active` out of `group` that are in use. Patterns are [subcarrier, frame]."""

    def __init__(self, group: int, active: int) -> None:
        self.group, self.active = group, active
        self.bits = math.comb(group, active).bit_length() - 1
        self._choose = np.array([[math.comb(n, k) for k in range(active + 1)] for n in range(group + 1)], np.int64)
        self._last = self.patterns(np.array([[(1 << self.bits) - 1]]))[:, 0].copy()

    def patterns(self, numbers: Int) -> Bool:
        """The pattern for each group's number, [group, frame]."""
        return _unrank(np.ascontiguousarray(numbers, np.int64), self._choose)

    def numbers(self, patterns: Bool) -> Int:
        """Each group's number, [group, frame]."""
        return _rank(patterns, self._choose)

    def cheapest(self, on: Real, off: Real) -> Bool:
        """The combinations in use with the least total cost, given each subcarrier's cost when on and when off."""
        return _cheapest(on, off, self._last, self.active)

    def information(self, on: Real, off: Real, sent: Bool) -> Real:
        """log2 P(pattern | z)/P(pattern) of the patterns sent, [frame], from each subcarrier's log-likelihoods."""
        odds = on - off  # relative to the pattern sent, whose total is then exactly 0
        total = _log_total(np.where(sent, 0.0, odds), np.where(sent, -odds, 0.0), self._last, self.active)
        return self.bits * (len(on) // self.group) - total / LN2

    def count_errors(self, sent: Frames, got: Frames, width: int) -> Int:
        """Bits sent, bit errors and index bit errors, [3, frame], compared by position."""
        index = np.bitwise_count(self.numbers(sent.active) ^ self.numbers(got.active)).sum(axis=0)
        bits = len(sent.active) // self.group * (self.bits + self.active * width)
        return np.array([np.full(len(index), bits), index + _symbol_errors(*sent, *got), index], np.int32)


@kernel
def _unrank(numbers: Int, choose: Int) -> Bool:
    size = len(choose) - 1
    patterns = np.zeros((len(numbers) * size, numbers.shape[1]), np.bool_)
    for g in range(len(numbers)):
        for f in range(numbers.shape[1]):
            number, left = numbers[g, f], choose.shape[1] - 1
            for i in range(size):
                if left and number < choose[size - 1 - i, left - 1]:
                    patterns[g * size + i, f] = True
                    left -= 1
                elif left:
                    number -= choose[size - 1 - i, left - 1]
    return patterns


@kernel
def _rank(patterns: Bool, choose: Int) -> Int:
    size = len(choose) - 1
    numbers = np.zeros((len(patterns) // size, patterns.shape[1]), np.int64)
    for g in range(len(numbers)):
        for f in range(numbers.shape[1]):
            left = choose.shape[1] - 1
            for i in range(size):
                if patterns[g * size + i, f]:
                    left -= 1
                elif left:
                    numbers[g, f] += choose[size - 1 - i, left - 1]
    return numbers


@kernel
def _symbol_errors(sent: Bool, sent_labels: Int, got: Bool, got_labels: Int) -> Int:
    errors = np.zeros(sent.shape[1], np.int64)
    for f in range(len(errors)):
        j = 0
        for i in range(len(sent)):
            if sent[i, f]:
                while not got[j, f]:
                    j += 1
                errors[f] += ones_in_byte(sent_labels[i, f] ^ got_labels[j, f])
                j += 1
    return errors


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
def _cheapest(on_cost: Real, off_cost: Real, last: Bool, active: int) -> Bool:
    size = len(last)
    patterns = np.zeros(on_cost.shape, np.bool_)
    free, bound, on, off = np.empty((size + 1, active + 1)), np.empty(size + 1), np.empty(size), np.empty(size)
    for start in range(0, len(patterns), size):
        for f in range(on_cost.shape[1]):
            for i in range(size):
                on[i], off[i] = -on_cost[start + i, f], -off_cost[start + i, f]
            _fill_tables(on, off, last, False, free, bound)
            left, following = active, True
            for i in range(size):
                stay_off = off[i] + (bound[i + 1] if following else free[i + 1, left])
                if left and ((following and last[i]) or on[i] + free[i + 1, left - 1] >= stay_off):
                    patterns[start + i, f] = True
                    following = following and last[i]
                    left -= 1
    return patterns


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
