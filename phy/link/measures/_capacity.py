"""The scores, which every point of a scheme with slot powers has; `capacity` is the measure that adds nothing."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from phy.blocks._capacity import score_frames
from phy.common._arrays import Real
from phy.kernels._jit import summing_kernel
from phy.link._statistics import mean_and_error, restored
from phy.link._system import System
from phy.link._tally import Cells, ColumnSet, Sums, Tally
from phy.link._transmission import Transmission
from phy.link.measures._measure import Measure
from phy.parts._part import Context

SUMS = ("capacity", "capacity_sq", "capacity_cutset", "capacity_cutset_sq", "starved", "outage")
_MEANS = ("capacity", "capacity_cutset")
_SHARES = {"starved": "starved", "outage": "outage", "mean_selected": "selected"}


@dataclass(frozen=True, kw_only=True)
class Capacity(Measure):
    name, title, modulates = "capacity", "scored only", False

    def check(self, system: System, context: Context) -> None:
        if not system.scheme.has_powers:
            context.warn(f'scheme = "{system.scheme.name}" has no slot powers, so no capacity; measure "information"')


class Scores(ColumnSet):
    fields = ("selected", *SUMS)
    columns = ("capacity", "capacity_se", "capacity_cutset", "capacity_cutset_se", *_SHARES)

    @staticmethod
    def run(transmission: Transmission, tally: Tally) -> None:
        network, setting, block = transmission.network, transmission.setting, transmission.system.block
        pattern, powers = (
            network.system.scheme.pattern(transmission.sent),
            [p for p in transmission.powers if p is not None],
        )
        assert pattern is not None
        scores = score_frames(network.true_gains, powers, pattern, setting.power, setting.outage_snr)
        samples = scores.reshape(4, -1, block).sum(axis=2) if block > 1 else scores
        transmission.samples["capacity"] = samples[0]
        tally.add(SUMS, _sums(samples))
        tally["selected"] += scores.shape[1] * network.layout.gains.selected

    @classmethod
    def derive(cls, sums: Sums, cells: Cells) -> dict[str, Real]:
        out = {column: sums[name] / sums["frames"] for column, name in _SHARES.items()}
        for name in _MEANS:
            out[name], out[f"{name}_se"] = mean_and_error(sums, name)
        return out

    @classmethod
    def restore(cls, row: Mapping[str, Any], samples: float) -> dict[str, float]:
        shares = {name: round(row[column] * row["frames"]) for column, name in _SHARES.items()}
        return restored(_MEANS[0], row, samples) | restored(_MEANS[1], row, samples) | shares


@summing_kernel
def _sums(scores: Real) -> Real:
    capacity = capacity_sq = cutset = cutset_sq = starved = outage = 0.0
    for i in range(scores.shape[1]):
        capacity += scores[0, i]
        capacity_sq += scores[0, i] * scores[0, i]
        cutset += scores[1, i]
        cutset_sq += scores[1, i] * scores[1, i]
        starved += scores[2, i]
        outage += scores[3, i]
    return np.array([capacity, capacity_sq, cutset, cutset_sq, starved, outage])
