"""One batch of frames, measured for every point that shares its draws."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from phy.blocks.allocation._sweep import score_sweep
from phy.blocks.allocation._uniform import Uniform
from phy.blocks.allocation._waterfilling import Waterfilling
from phy.common._arrays import Real
from phy.link._draws import Draws
from phy.link._network import Network
from phy.link._results import AT
from phy.link._slots import lay_out
from phy.link._system import Purpose, Setting, Streams, System
from phy.link._tally import Tally
from phy.link._transmission import Transmission
from phy.link.measures._capacity import SUMS, Scores
from phy.link.measures._measure import Measure
from phy.link.measures._versus import Versus

_SCORED_TOGETHER = [AT[name] for name in SUMS]


@dataclass(frozen=True)
class Sampler:
    """The points of one system, as the engine samples them."""

    system: System
    settings: tuple[Setting, ...]
    measures: tuple[Measure, ...]  # one for each setting, all with the same `outputs`

    def __call__(self, points: Sequence[int], streams: Streams, frames: int) -> Real:
        """The tallies [point, field] of one batch."""
        batch = Batch(Draws(self.system, streams, frames))
        return batch.run([self.settings[point] for point in points], [self.measures[point] for point in points])


class Batch:
    def __init__(self, draws: Draws) -> None:
        self._draws, self._system = draws, draws.system
        self._networks: list[Network] = []
        self._networks_made_for: object = None
        self._baselines: dict[tuple[Setting, Measure], tuple[Tally, dict[str, Real]]] = {}

    def run(self, settings: list[Setting], measures: list[Measure]) -> Real:
        system, frames = self._system, self._draws.frames
        at = AT | {name: place for place, name in enumerate(measures[0].outputs.fields, len(AT))}
        tallies = np.zeros((len(settings), len(at)))
        tallies[:, AT["frames"]], tallies[:, AT["samples"]] = frames, frames // system.block
        scored = set() if system.modulates else self._score_together(settings, tallies)
        for point, (setting, measure) in enumerate(zip(settings, measures)):
            if setting.baseline is not None:
                tally = self._paired(replace(setting, baseline=None), setting.baseline, measure)
            elif point not in scored:
                tally, _ = self._measure(setting, measure)
            else:
                continue
            tallies[point, [at[name] for name in tally]] = list(tally.values())
        return tallies

    def _score_together(self, settings: list[Setting], tallies: Real) -> set[int]:
        """Uniform and water-filling points whose slots are the same are scored in one pass. Returns which those are.

        Points that send have their powers anyway, and so are spared compiling this, the largest kernel.
        """
        system = self._system
        floors = {
            point: s.rule.floor if isinstance(s.rule, Waterfilling) else 1.0
            for point, s in enumerate(settings)
            if isinstance(s.rule, Uniform | Waterfilling) and s.baseline is None
        }
        two_df_hops = system.hops <= 2 and system.is_df_chain
        if not (floors and system.selected and system.scored and system.knows_channels and two_df_hops):
            return set()
        (network,) = self.networks(settings[0])
        pattern = system.scheme.pattern(network.random_frames)
        assert pattern is not None
        columns = np.array([(settings[p].power, floor, settings[p].outage_snr) for p, floor in floors.items()]).T.copy()
        sums = score_sweep(network.layout.gains, pattern, system.selection.centralized, *columns)
        tallies[np.array(list(floors))[:, None], _SCORED_TOGETHER] = sums
        tallies[list(floors), AT["selected"]] = self._draws.frames * system.selected
        return set(floors)

    def _measure(self, setting: Setting, measure: Measure) -> tuple[Tally, list[Transmission]]:
        tally, transmissions = Tally(), self.transmissions(setting)
        for transmission in transmissions:
            if self._system.scored:
                Scores.run(transmission, tally)
            measure.run(transmission, tally)
        return tally, transmissions

    def _paired(self, setting: Setting, baseline: Setting, measure: Measure) -> Tally:
        if (baseline, measure) not in self._baselines:
            self._baselines[baseline, measure] = self._sample_by_sample(baseline, measure)
        own, samples = self._baselines.get((setting, measure)) or self._sample_by_sample(setting, measure)
        tally = Tally(own)
        Versus.add(tally, samples, self._baselines[baseline, measure][1])
        return tally

    def _sample_by_sample(self, setting: Setting, measure: Measure) -> tuple[Tally, dict[str, Real]]:
        """The tally, and what each sample gave, in the order of the batch."""
        tally, transmissions = self._measure(setting, measure)
        samples = {name: np.empty(self._draws.frames // self._system.block) for name in transmissions[0].samples}
        for transmission in transmissions:
            for name, values in transmission.samples.items():
                samples[name][transmission.network.layout.places] = values
        return tally, samples

    def transmissions(self, setting: Setting) -> list[Transmission]:
        if self._system.code:
            return [Transmission(network, setting, *self._coded) for network in self.networks(setting)]
        return [Transmission(network, setting, network.random_frames) for network in self.networks(setting)]

    def networks(self, setting: Setting) -> list[Network]:
        """Select once, and again only where the setting has a say: through `auto`, or the pilots' power."""
        system, draws = self._system, self._draws
        depends_on = setting if system.selected is None else setting.power if system.csi.uses_power else ()
        if depends_on != self._networks_made_for:
            ranking, states = draws.ranking(setting.power)
            self._networks = [
                Network(draws, layout, states, setting.power) for layout in lay_out(system, setting, ranking)
            ]
            self._networks_made_for = depends_on
        return self._networks

    @cached_property
    def _coded(self) -> tuple[Any, Any]:
        """The frames, and the message behind them."""
        code = self._system.code
        assert code is not None
        message = code.random_message(self._draws.streams(Purpose.BITS), self._draws.frames)
        return code.encode(message), message
