"""The maximum-likelihood search over the whole frame: the x that minimises ‖y − H·x‖². It suits short frames."""

from dataclasses import dataclass

from phy.blocks.detection._hypotheses import Observation
from phy.blocks.equalizers._equalizer import Equalizer
from phy.blocks.equalizers._matrices import ChannelMatrix
from phy.blocks.equalizers._searched import Mixed, Searched
from phy.blocks.schemes._grouped import Grouped
from phy.common._arrays import Complex
from phy.common._errors import InputError

_MOST_ENTRIES = 2**20


@dataclass(frozen=True, kw_only=True)
class Joint(Equalizer):
    name, title, mistaken, searches = "joint", "joint ML", ("mlse",), True

    def prepare(self, scheme: Grouped, receivers: int) -> Grouped:
        searched = Searched.of(scheme, True, 'equalizer = "joint"')
        if (rows := receivers * scheme.subcarriers) * scheme.slots > _MOST_ENTRIES:
            raise InputError(
                f'equalizer = "joint" holds H as a dense matrix of at most 2^20 entries, and it is {rows} × '
                f'{scheme.slots} here; use equalizer = "mmse"'
            )
        return searched

    def observe(self, scheme: Grouped, matrix: ChannelMatrix, y: Complex, blank: Observation) -> Observation:
        return Mixed.of(blank, lambda: ((h[None], received[None]) for h, received in matrix.dense(y)))
