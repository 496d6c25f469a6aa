"""`papr`: the peak-to-average power ratio of the source's frames, before any amplifier."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from phy.blocks._envelope import papr
from phy.common._arrays import Real
from phy.link._network import Network
from phy.link._statistics import mean_and_error, restored
from phy.link._tally import Cells, Sums, Tally
from phy.link._transceiver import symbols_of
from phy.link._transmission import Transmission
from phy.link.measures._measure import Measure
from phy.parts._kinds import Number
from phy.parts._part import key

_ROUNDING_DB = 1e-9  # a ratio that is exactly at the threshold, as a lone subcarrier's 0 dB, does not exceed it
_MEASURED: WeakKeyDictionary[Network, dict[Any, Real]] = WeakKeyDictionary()  # so that a sweep of thresholds is cheap


@dataclass(frozen=True, kw_only=True)
class Papr(Measure):
    name, title, needs_places, main_field = "papr", "PAPR", True, "papr_db"
    fields = ("papr_db", "papr_db_sq", "papr_exceeded")
    columns = ("papr_db", "papr_db_se", "papr_exceeded")

    papr_threshold_db: float = key(
        8.0,
        Number(0, 100),
        "The threshold of `papr_exceeded`. Sweep it to get the CCDF of the PAPR.",
        label="PAPR threshold",
        unit="dB",
        role="setting",
    )

    def run(self, transmission: Transmission, tally: Tally) -> None:
        network, setting = transmission.network, transmission.setting
        measured = _MEASURED.setdefault(network, {})
        if (sender := (setting.rule, setting.power)) not in measured:
            symbols = symbols_of(network.system, setting, network.layout, 0, transmission.sent, transmission.powers[0])
            measured[sender] = 10 * np.log10(papr(network.hops[0].grid(setting, symbols)))
        tally.add_samples("papr_db", measured[sender])
        tally["papr_exceeded"] += np.count_nonzero(measured[sender] > self.papr_threshold_db + _ROUNDING_DB)

    @classmethod
    def derive(cls, sums: Sums, cells: Cells) -> dict[str, Real]:
        return dict(zip(cls.columns, (*mean_and_error(sums, "papr_db"), sums["papr_exceeded"] / sums["frames"])))

    @classmethod
    def restore(cls, row: Mapping[str, Any], samples: float) -> dict[str, float]:
        return restored("papr_db", row, samples) | {"papr_exceeded": round(row["papr_exceeded"] * row["frames"])}
