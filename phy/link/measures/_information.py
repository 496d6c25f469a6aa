"""`information`: the mutual information, as the mean of log2 p(y | bits)/p(y), over the time slots of a frame.

With DF it is that of the hop that has the least. With AF it is that of the destination's combined copy.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from phy.common._arrays import Real
from phy.common._errors import InputError
from phy.link._statistics import Z95, mean_and_error, restored
from phy.link._system import System
from phy.link._tally import Cells, Sums, Tally, time_slots
from phy.link._topology import MOST_HOPS
from phy.link._transmission import Transmission
from phy.link.measures._measure import Measure
from phy.link.relaying import PROTOCOLS
from phy.parts._part import Context

_HOPS = tuple(f"hop{hop + 1}_information" for hop in range(MOST_HOPS))
_COMBINED = "combined_information"


@dataclass(frozen=True, kw_only=True)
class Information(Measure):
    name, title, receives = "information", "mutual information", True
    fields = tuple(name + suffix for name in (*_HOPS, _COMBINED) for suffix in ("", "_sq"))
    columns = tuple(name + suffix for name in ("information", *_HOPS) for suffix in ("", "_se"))

    def check(self, system: System, context: Context) -> None:
        if not system.csi.perfect:
            raise InputError(f'measure = "information" needs csi = "perfect", not "{system.csi.name}"')
        if system.relaying.decodes and not system.is_df_chain:
            cause = 'relay_selection = "all"' if system.topology.routes > 1 else f'relaying = "{system.relaying.name}"'
            cause = "direct_link = true" if system.topology.direct_link else cause
            raise InputError(f'measure = "information" with {cause} needs relaying = "af" or "af_fixed"')
        system.scheme.check_soft('measure = "information"', system.selected)

    def run(self, transmission: Transmission, tally: Tally) -> None:
        scheme, sent = transmission.system.scheme, transmission.sent
        if not transmission.system.relaying.decodes:
            tally.add_samples(_COMBINED, scheme.information(transmission.receive(), sent))
            tally[_HOPS[0]] = np.nan
            return
        for name, link, powers in zip(_HOPS, transmission.network.hops, transmission.powers):
            tally.add_samples(name, scheme.information(link.send(transmission.setting, sent, powers), sent))

    def progress(self, sums: Sums, scored: bool, target_precision: float | None) -> tuple[Real, Real]:
        if scored:
            return super().progress(sums, scored, target_precision)
        value, error = np.where(_amplified(sums), mean_and_error(sums, _COMBINED), mean_and_error(sums, _HOPS[0]))
        return np.zeros_like(value), Z95 * error / np.abs(value)

    @classmethod
    def derive(cls, sums: Sums, cells: Cells) -> dict[str, Real]:
        decoded = np.where(_amplified(sums), 0, cells("hops"))
        hops = [np.where(hop < decoded, mean_and_error(sums, name), np.nan) for hop, name in enumerate(_HOPS)]
        least = np.where(_amplified(sums), mean_and_error(sums, _COMBINED), hops[0])
        for hop in hops[1:]:
            least = np.where(hop[0] < least[0], hop, least)
        return dict(zip(cls.columns, np.concatenate([least / time_slots(cells), *hops])))

    @classmethod
    def restore(cls, row: Mapping[str, Any], samples: float) -> dict[str, float]:
        sums = dict.fromkeys(cls.fields, 0.0)
        if row.get("relaying") in [protocol.name for protocol in PROTOCOLS if not protocol.decodes]:
            return sums | {_HOPS[0]: np.nan} | restored(_COMBINED, row, samples, "information", row["time_slots"])
        for name in _HOPS[: row["hops"]]:
            sums |= restored(name, row, samples)
        return sums


def _amplified(sums: Sums) -> Real:
    return np.isnan(sums[_HOPS[0]])
