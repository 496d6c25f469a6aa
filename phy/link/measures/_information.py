"""`information`: the mean of log2 p(y | bits)/p(y) on each hop, and of those the smaller, over the number of hops."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from phy.common._arrays import Real
from phy.common._errors import InputError
from phy.link._statistics import mean_and_error, restored
from phy.link._system import System
from phy.link._tally import Cells, Sums, Tally
from phy.link._transmission import Transmission
from phy.link.measures._measure import Measure
from phy.parts._part import Context

_HOPS = ("hop1_information", "hop2_information")


@dataclass(frozen=True, kw_only=True)
class Information(Measure):
    name, title, receives, main_field = "information", "mutual information", True, _HOPS[0]
    fields = tuple(hop + suffix for hop in _HOPS for suffix in ("", "_sq"))
    columns = tuple(name + suffix for name in ("information", *_HOPS) for suffix in ("", "_se"))

    def check(self, system: System, context: Context) -> None:
        if not system.csi.perfect:
            raise InputError(f'measure = "information" needs csi = "perfect", not "{system.csi.name}"')
        system.scheme.check_soft('measure = "information"', system.selected)

    def run(self, transmission: Transmission, tally: Tally) -> None:
        for hop, link in enumerate(transmission.network.hops):
            seen = link.send(transmission.setting, transmission.sent, transmission.powers[hop])
            tally.add_samples(_HOPS[hop], transmission.system.scheme.information(seen, transmission.sent))

    @classmethod
    def derive(cls, sums: Sums, cells: Cells) -> dict[str, Real]:
        hops = cells("hops")
        first = np.array(mean_and_error(sums, _HOPS[0]))
        second = np.where(hops == 2, mean_and_error(sums, _HOPS[1]), np.nan)
        return dict(zip(cls.columns, (*np.where(second[0] < first[0], second, first) / hops, *first, *second)))

    @classmethod
    def restore(cls, row: Mapping[str, Any], samples: float) -> dict[str, float]:
        second = restored(_HOPS[1], row, samples) if row["hops"] == 2 else dict.fromkeys(cls.fields[2:], 0.0)
        return restored(_HOPS[0], row, samples) | second
