"""The adaptive scheme's decision, and which search makes it."""

import numpy as np

from phy.blocks._bits import Frames
from phy.blocks.allocation._uniform import Uniform
from phy.blocks.detection._bounds import bounded
from phy.blocks.detection._copies import TwoCopies
from phy.blocks.detection._counting import by_count
from phy.blocks.detection._hypotheses import Observation
from phy.blocks.detection._search import exhaustive, local
from phy.common._arrays import Bool

EXACT_SLOTS = 10  # the largest S at which every frame is decided exactly
_COUNTING_PAYS = 6  # from this S on, `by_count` is the faster exact search for uniform power


def decide(seen: Observation) -> Frames:
    """The cheapest pattern and its symbols."""
    if isinstance(seen, TwoCopies):
        return seen.symbols(exhaustive(seen))
    if isinstance(seen.rule, Uniform) and seen.gains.selected >= _COUNTING_PAYS:
        return seen.symbols(by_count(seen))
    return seen.symbols(_search(seen))


def _search(seen: Observation) -> Bool:
    """Bound the frames that are strong enough for it to pay. Try all patterns of the others, or search locally."""
    selected = seen.gains.selected
    otherwise = exhaustive if selected <= EXACT_SLOTS else local
    least_snr, limit = _worth_bounding(selected, seen.rule.closed_form)
    left = seen.budget * seen.constellation.step**2 * np.square(seen.root[:-1]).sum(axis=0) < least_snr * selected**2
    if left.all():
        return otherwise(seen)
    if left.any():
        strong, pattern = np.flatnonzero(~left), np.empty(seen.z.shape, bool)
        pattern[:, strong], undecided = bounded(seen.take(strong), limit)
        left[strong[undecided]] = True
    else:
        pattern, undecided = bounded(seen, limit)
        left[undecided] = True
    if left.any():
        pattern[:, left] = otherwise(seen.take(np.flatnonzero(left)))
    return pattern


def _worth_bounding(selected: int, closed_form: bool) -> tuple[float, int]:
    """Where bounds beat the other search, as measured: from which SNR, and with up to how many patterns left.

    The SNR is that of the innermost point, on a slot of mean gain with P/S. Few slots are settled below S/8.
    """
    if selected > EXACT_SLOTS:
        return selected / 8, 100
    if closed_form:
        return (300 / 2**selected if selected > 5 else np.inf), 2**selected // 4
    return (0.0 if selected > 2 else np.inf), 2**selected * 2 // 3
