"""The exhaustive and the local search for the cheapest pattern. Each returns [S + 1, frame]."""

import numpy as np

from phy.blocks._bits import with_complementary
from phy.blocks.detection._hypotheses import CLEARLY, Observation, all_patterns
from phy.common._arrays import Bool, Int, Real
from phy.kernels._jit import kernel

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
        winner[f], best[f] = (number, new) if new < CLEARLY * old else (holder, old)


class _Incumbent:
    """The cheapest pattern [S + 1, frame] found so far."""

    def __init__(self, seen: Observation, pattern: Bool) -> None:
        self.seen, self.pattern, self.cost = seen, pattern, seen.cost(pattern)

    def offer(self, pattern: Bool) -> None:
        """Its complementary slot is set here."""
        _complete(pattern)
        _adopt_cheaper(self.pattern, self.cost, pattern, self.seen.cost(pattern))


@kernel
def _complete(pattern: Bool) -> None:
    last = pattern[len(pattern) - 1]
    for f in range(len(last)):
        last[f] = True
    for k in range(len(pattern) - 1):
        for f in range(len(last)):
            last[f] &= not pattern[k, f]


@kernel
def _adopt_cheaper(best: Bool, lowest: Real, pattern: Bool, cost: Real) -> None:
    for f in range(len(cost)):
        if cost[f] < lowest[f]:
            lowest[f] = cost[f]
            for k in range(len(best)):
                best[k, f] = pattern[k, f]


def local(seen: Observation) -> Bool:
    """A local search for any allocation and any S. Not exact: docs/model.md gives its measured loss.

    It starts from the best of several slot-by-slot guesses, then changes the most doubtful index bits for as long as
    that lowers the cost.
    """
    selected, frames = seen.gains.selected, seen.gains.frames
    even = np.zeros((selected, frames), bool)
    even[::2] = True
    typical = seen.powers(with_complementary(even)) + seen.powers(with_complementary(~even))
    best = _Incumbent(seen, with_complementary(np.zeros_like(even)))
    for scale in (1.0, 0.6, 1.7, 0.3, 4.0):
        best.offer(seen.cost_if_on(scale * typical) < seen.energy)
    for threshold in (3.0, 6.0, 25.0 + 1e-12 * seen.energy.max(axis=0)):
        best.offer(seen.energy > threshold)

    pattern, unsettled = best.pattern, np.arange(frames)
    for _ in range(_ROUNDS):
        best = _Incumbent(seen.take(unsettled), pattern.take(unsettled, axis=1))
        before = best.cost.copy()
        _improve(best, typical.take(unsettled, axis=1))
        pattern[:, unsettled] = best.pattern
        unsettled = unsettled[best.cost < before]
        if not len(unsettled):
            break
    return pattern


def _improve(best: _Incumbent, typical: Real) -> None:
    seen, centre = best.seen, best.pattern.copy()
    powers = np.where(centre, seen.powers(centre), typical)
    saving = seen.energy - seen.cost_if_on(powers)
    confidence = (np.where(powers > 0, saving, -np.inf) * (2.0 * centre - 1.0))[:-1]
    frames = centre.shape[1]
    doubtful = np.argsort(confidence, axis=0, kind="stable")[:_FLIPPED] * frames + np.arange(frames)  # flat places
    for step in range(1, 1 << min(_CHASED, len(doubtful))):  # in Gray order, one flip a step
        centre.reshape(-1)[doubtful[(step & -step).bit_length() - 1]] ^= True
        best.offer(centre)
    for places in doubtful:
        candidate = best.pattern.copy()
        candidate.reshape(-1)[places] ^= True
        best.offer(candidate)
