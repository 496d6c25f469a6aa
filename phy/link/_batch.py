"""One batch of frames, scored and sent for every point that shares its draws."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from phy._arrays import Int, Real
from phy.blocks._bits import Frames
from phy.blocks._capacity import score_frames
from phy.blocks.allocation._rule import Uniform, Waterfilling
from phy.blocks.allocation._sweep import score_sweep
from phy.blocks.detection._soft import symbol_information
from phy.link import _tally
from phy.link._air import Air
from phy.link._coding import Message, TwoLevelCode
from phy.link._draws import Draws
from phy.link._slots import lay_out, rank
from phy.link._system import Purpose, Setting, Streams, System


@dataclass(frozen=True)
class Link:
    """The points of one system, as the engine samples them."""

    system: System
    settings: tuple[Setting, ...]

    def __call__(self, points: Sequence[int], streams: Streams, frames: int) -> Real:
        """The tallies [point, field] of one batch."""
        return _Batch(Draws(self.system, streams, frames)).run([self.settings[point] for point in points])


class _Batch:
    def __init__(self, draws: Draws) -> None:
        self._draws, self._system = draws, draws.system
        self._airs: list[Air] = []
        self._airs_made_for: object = None

    def run(self, settings: list[Setting]) -> Real:
        tallies = np.zeros((len(settings), len(_tally.FIELDS)))
        scored = self._score_together(settings, tallies)
        for point, (setting, tally) in enumerate(zip(settings, tallies)):
            if point not in scored or self._system.measure != "capacity":
                for air in self._lay_out(setting):
                    self._run(air, setting, tally, scoring=point not in scored)
        return tallies

    def _score_together(self, settings: list[Setting], tallies: Real) -> set[int]:
        """Uniform and water-filling points whose slots are the same are scored in one pass. Returns which those are."""
        system = self._system
        floors = {point: s.rule.floor for point, s in enumerate(settings) if isinstance(s.rule, Uniform | Waterfilling)}
        if not floors or system.selected is None or system.csi != "perfect" or system.code:
            return set()
        (air,) = self._lay_out(settings[0])
        columns = np.array([(settings[p].power, floor, settings[p].outage_snr) for p, floor in floors.items()]).T.copy()
        sums = np.zeros((len(floors), tallies.shape[1]))
        scores = score_sweep(air.layout.gains, air.random_frames.active, system.centralized, *columns)
        _tally.add_score_sums(sums, scores, self._draws.frames, system.selected, 1)
        tallies[list(floors)] = sums
        return set(floors)

    def _run(self, air: Air, setting: Setting, tally: Real, scoring: bool) -> None:
        system, known = self._system, air.layout.gains
        sent = self._coded[1] if system.code else air.random_frames
        powers = setting.rule.hops(known, sent.active, known.rows, setting.power)
        if scoring:
            scores = score_frames(air.true_gains, powers, sent.active, setting.power, setting.outage_snr)
            _tally.add_scores(tally, scores, known.selected, system.block)
        if system.measure == "information":
            _tally.add_information(tally, self._information(air, setting, sent, powers))
        elif system.code:
            errors = self._send_coded(air, setting, system.code, powers[0])
            _tally.add_errors(tally, *errors, system.code.index_bits)
        elif system.measure == "link":
            errors = self._send(air, setting, sent, powers[0])
            _tally.add_errors(tally, *errors, system.scheme.index_bits(known.selected))

    def _lay_out(self, setting: Setting) -> list[Air]:
        """Select once, and again only where the setting has a say: through `auto`, or the pilots' power."""
        system, draws = self._system, self._draws
        depends_on = setting if system.selected is None else setting.power if system.csi != "perfect" else ()
        if depends_on != self._airs_made_for:
            known = None if system.csi == "perfect" else draws.known(setting.power)
            ranking = draws.true_ranking if known is None else rank(system, [channel.gains for channel in known])
            self._airs = [Air(draws, layout, known) for layout in lay_out(system, setting, ranking)]
            self._airs_made_for = depends_on
        return self._airs

    def _send(self, air: Air, setting: Setting, sent: Frames, powers: Real) -> tuple[Int, Int]:
        """The errors at the relay and at the end. The relay sends on what it decided, with that pattern's powers."""
        scheme = self._system.scheme
        relayed = scheme.decide(air.send(setting, 0, sent, powers))
        at_relay = scheme.count_errors(sent, relayed)
        if self._system.hops == 1:
            return at_relay, at_relay
        return at_relay, scheme.count_errors(sent, scheme.decide(air.send(setting, 1, relayed)))

    def _information(self, air: Air, setting: Setting, sent: Frames, powers: list[Real]) -> list[Real]:
        observations = [air.send(setting, hop, sent, p) for hop, p in enumerate(powers)]
        pattern_information = self._system.scheme.pattern_information
        return [pattern_information(seen, sent.active) + symbol_information(seen, sent) for seen in observations]

    @cached_property
    def _coded(self) -> tuple[Message, Frames]:
        code = self._system.code
        assert code is not None
        message = code.random_message(self._draws.streams(Purpose.BITS), self._draws.frames)
        return message, code.encode(message)

    def _send_coded(self, air: Air, setting: Setting, code: TwoLevelCode, powers: Real) -> tuple[Int, Int]:
        message, sent = self._coded
        got = relayed = code.decode(air.send(setting, 0, sent, powers))
        if self._system.hops == 2:
            got = code.decode(air.send(setting, 1, code.encode(relayed)))
        return code.count_errors(message, relayed), code.count_errors(message, got)
