"""The capacity and the outage, which every point with slot powers has. The measure `capacity` adds nothing."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from phy.blocks._capacity import score_frames, score_snrs
from phy.common._arrays import Real
from phy.kernels._jit import summing_kernel
from phy.link._statistics import mean_and_error, rate_error, rate_interval, restored
from phy.link._system import System
from phy.link._tally import Cells, ColumnSet, Sums, Tally
from phy.link._transmission import Transmission
from phy.link.measures._measure import Measure
from phy.parts._part import Context

SUMS = ("capacity", "capacity_sq", "capacity_cutset", "capacity_cutset_sq", "starved", "outage")
_MEANS = ("capacity", "capacity_cutset")
_INTERVAL = ("outage_se", "outage_low", "outage_high")
_SHARES = {"starved": "starved", "outage": "outage", "mean_selected": "selected"}


@dataclass(frozen=True, kw_only=True)
class Capacity(Measure):
    name, title, modulates = "capacity", "scored only", False

    def check(self, system: System, context: Context) -> None:
        if not system.scored:
            context.warn(f"capacity and outage stay empty, since {why_unscored(system)}")


def why_unscored(system: System) -> str:
    """Why the slots of this system have no end-to-end SNR, and what can be measured instead."""
    if system.matrix:
        return 'they need tx_antennas = 1, waveform = "ofdm" and equalizer = "one_tap"; use measure = "link"'
    if not system.scheme.has_powers:
        return f'scheme = "{system.scheme.name}" has no power allocation; use measure = "information" or "link"'
    return 'relay_selection = "all" has a capacity only with AF; use measure = "link"'


def frame_scores(transmission: Transmission) -> Real:
    """The capacity, the cut-set capacity, and whether a slot is starved or in outage, as [4, frame]."""
    system, setting, gains = transmission.system, transmission.setting, transmission.network.true_gains
    pattern, powers = system.scheme.pattern(transmission.sent), [p for p in transmission.powers if p is not None]
    assert pattern is not None
    if system.is_df_chain and system.hops <= 2:
        return score_frames(gains, powers, pattern, setting.power, setting.outage_snr)

    def of_snrs(snrs: Real) -> Real:
        return score_snrs(snrs, pattern, setting.outage_snr, system.topology.time_slots)

    scores, *others = map(of_snrs, transmission.slot_snrs())
    for other in others:
        scores[0], scores[2:] = np.maximum(scores[0], other[0]), np.minimum(scores[2:], other[2:])
    cuts = [of_snrs(p * hop.values)[0] for p, hop in zip(powers, gains.hops) if system.is_df_chain]
    scores[1] = np.min(cuts, axis=0) if cuts else np.nan
    return scores


class Scores(ColumnSet):
    fields = ("selected", *SUMS)
    columns = ("capacity", "capacity_se", "capacity_cutset", "capacity_cutset_se", *_SHARES, *_INTERVAL)

    @staticmethod
    def run(transmission: Transmission, tally: Tally) -> None:
        network, block = transmission.network, transmission.system.block
        scores = frame_scores(transmission)
        samples = scores.reshape(4, -1, block).sum(axis=2) if block > 1 else scores
        transmission.samples["capacity"] = samples[0]
        tally.add(SUMS, _sums(samples))
        tally["selected"] += scores.shape[1] * network.layout.gains.selected

    @classmethod
    def derive(cls, sums: Sums, cells: Cells) -> dict[str, Real]:
        out = {column: sums[name] / sums["frames"] for column, name in _SHARES.items()}
        outage = out["outage"], sums["frames"]  # with a code too, each frame has channels of its own
        out |= zip(_INTERVAL, (rate_error(*outage), *rate_interval(*outage)))
        for name in _MEANS:
            out[name], out[f"{name}_se"] = mean_and_error(sums, name)
        return {column: np.where(sums["selected"] > 0, values, np.nan) for column, values in out.items()}

    @classmethod
    def restore(cls, row: Mapping[str, Any], samples: float) -> dict[str, float]:
        if not row.keys() & set(cls.columns):  # a system without scores
            return dict.fromkeys(cls.fields, np.nan)
        row = {"capacity_cutset": np.nan, "capacity_cutset_se": np.nan, **row}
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
