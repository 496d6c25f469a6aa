"""The adaptive scheme's decision, and which search makes it."""

from phy.blocks._bits import Frames
from phy.blocks.allocation._uniform import Uniform
from phy.blocks.detection import _search
from phy.blocks.detection._hypotheses import Observation

EXACT_SLOTS = 10  # the largest S at which all patterns are tried
_COUNTING_PAYS = 7  # from this S on, `by_count` is the faster exact search for uniform power


def decide(seen: Observation) -> Frames:
    """The cheapest pattern and its symbols."""
    if isinstance(seen.rule, Uniform) and seen.gains.selected >= _COUNTING_PAYS:
        return seen.symbols(_search.by_count(seen))
    search = _search.exhaustive if seen.gains.selected <= EXACT_SLOTS else _search.local
    return seen.symbols(search(seen))
