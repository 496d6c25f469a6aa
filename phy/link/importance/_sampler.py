"""One batch of weighted frames, sent through the same link as plain ones.

The errors are split by the hop that first decides wrongly, and by the codeword that it decides. A frame is drawn for
one hop and one competing codeword, with noise from the half-space in which that codeword is nearer. It counts only if
the error is just that one (after Karp and Luby). Every codeword can be drawn, and `ml` decides a codeword only inside
its half-space, so no error of the noise is out of reach, and no weight exceeds the Chernoff bound Z.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from phy.blocks.allocation._joint import Joint
from phy.blocks.channels._fading import Fading
from phy.common._arrays import Complex, Real
from phy.link._draws import Draws
from phy.link._network import Network
from phy.link._results import AT, FIELDS
from phy.link._system import Purpose, Setting, Streams, System
from phy.link._tally import Tally
from phy.link._transmission import Transmission
from phy.link.importance._codewords import CodewordProposal
from phy.link.importance._outage import OutageProposal
from phy.link.importance._proposal import BiasedFrames, Proposal, energy
from phy.link.importance._selected import SlotProposal
from phy.link.importance._subcarrier_wise import SubcarrierProposal, biases_subcarriers
from phy.link.measures._errors import errors_of
from phy.link.measures._symbol_errors import COUNTED_FRAMES
from phy.link.measures._weighted import Weighted


class WeightedSampler:
    """The points of one system, as the engine samples them."""

    def __init__(self, system: System, settings: tuple[Setting, ...]) -> None:
        self.system, self.settings = system, settings
        self._proposals: dict[tuple[int, int], Proposal] = {}

    def __call__(self, points: Sequence[int], streams: Streams, frames: int) -> Real:
        """The tallies [point, field] of one batch."""
        tallies = np.zeros((len(points), len(FIELDS)))
        for row, point in zip(tallies, points):
            tally = self._run(point, streams(Purpose.WEIGHTED), frames)
            row[[AT[name] for name in tally]] = list(tally.values())
        return tallies

    def _run(self, point: int, rng: np.random.Generator, frames: int) -> Tally:
        system, setting, selected = self.system, self.settings[point], self.system.selected
        assert selected is not None
        scheme = system.scheme
        bits, index_bits = scheme.mean_bits(selected), scheme.index_bits(selected)
        tally = Tally(frames=frames, samples=frames, bits=frames * bits, index_bits=frames * index_bits)
        tally[COUNTED_FRAMES] = frames
        for hop, count in enumerate(rng.multinomial(frames, [1 / system.hops] * system.hops)):
            if count:
                drawn = self._proposal(point, hop).draw(rng, int(count))
                weights, at_relay, at_end, decided = _weigh(system, setting, hop, drawn, rng)
                wrong = scheme.count_symbol_errors(drawn.sent, decided) / scheme.symbols_in_frame(selected)
                Weighted.add(tally, ber=weights * at_end / bits, fer=weights * (at_end > 0), ser=weights * wrong)
                if _reaches_hop1(system, setting):
                    Weighted.add(tally, hop1_ber=weights * at_relay / bits)
        return tally

    def _proposal(self, point: int, hop: int) -> Proposal:
        if (point, hop) not in self._proposals:
            grouped = SubcarrierProposal if biases_subcarriers(self.system) else CodewordProposal
            make = SlotProposal if self.system.scheme.selects else grouped
            self._proposals[point, hop] = make(self.system, self.settings[point], hop)
        return self._proposals[point, hop]


class OutageSampler(WeightedSampler):
    """The same for the outage probability, for which nothing is sent."""

    def __init__(self, system: System, settings: tuple[Setting, ...]) -> None:
        super().__init__(system, settings)
        self._outages: dict[int, OutageProposal] = {}

    def _run(self, point: int, rng: np.random.Generator, frames: int) -> Tally:
        if point not in self._outages:
            self._outages[point] = OutageProposal(self.system, self.settings[point])
        tally = Tally(frames=frames, samples=frames)
        Weighted.add(tally, outage=self._outages[point].weighted_outages(rng, frames))
        return tally


def _reaches_hop1(system: System, setting: Setting) -> bool:
    """With `joint`, a stronger first hop errs far more rarely than the second, on channels that are hardly drawn."""
    first, last = system.radio.models[0], system.radio.models[-1]
    return not (isinstance(setting.rule, Joint) and isinstance(first, Fading) and first.mean_gain > last.mean_gain)


def _weigh(
    system: System, setting: Setting, hop: int, drawn: BiasedFrames, rng: np.random.Generator
) -> tuple[Real, Real, Real, Any]:
    """Each frame's weight, its bit errors at the relay and at the destination, and the destination's decision."""
    from scipy.special import erfcx

    draws = Draws(system, lambda purpose: rng, len(drawn.noise_biased))
    noise = [link.slot_noise for link in draws.links][hop]  # drawn in this order, the frames are those of saved runs
    noise[:, drawn.noise_biased] = half_space_noise(
        noise[:, drawn.noise_biased], drawn.step[:, drawn.noise_biased], rng
    )
    transmission = Transmission(Network(draws, drawn.layout, None), setting, drawn.sent)
    at_relay, at_end = (counts[1].astype(float) for counts in errors_of(transmission))
    reached, squares = drawn.assess(transmission.decisions[hop])
    counted = (reached | ~drawn.noise_biased) & (at_relay > 0 if hop == 0 else (at_relay == 0) & (at_end > 0))

    log_plain = np.minimum(drawn.log_bound, 0.0)
    with np.errstate(divide="ignore"):
        boost = np.where(squares > 0, 2 / erfcx(np.sqrt(squares) / 2), 0.0).sum(axis=0)  # exp(−d²/4)/Q(d/√2)
        log_noise = np.logaddexp(log_plain, np.log(-np.expm1(log_plain) * boost) - drawn.log_bound)
    weights = system.hops * np.exp(np.where(counted, -drawn.log_ratio - log_noise, -np.inf))
    return weights, at_relay, at_end, transmission.decisions[-1]


def half_space_noise(noise: Complex, step: Complex, rng: np.random.Generator) -> Complex:
    """CN(0, 1) noise [slot, frame], given that it reaches more than halfway along `step`."""
    from scipy.special import log_ndtr, ndtri_exp

    length = np.sqrt(energy(step).sum(axis=0))
    direction = step / np.maximum(length, 1e-300)
    reach = -ndtri_exp(log_ndtr(-length / np.sqrt(2)) - rng.standard_exponential(len(length))) / np.sqrt(2)
    return np.asarray(noise + direction * (reach - (noise * direction.conj()).real.sum(axis=0)))
