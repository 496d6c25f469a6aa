"""One batch of weighted frames, sent through the same link as plain ones.

The errors are split by the hop that first decides wrongly, and by the word that it decides. A frame is drawn for one
hop and one rival word, with noise from the half-space in which the rival is nearer. It counts only if the error is just
that one (after Karp and Luby). Every word can be a rival, and `ml` decides a word only inside its half-space, so no
error of the noise is out of reach, and no weight exceeds the Chernoff bound Z.
"""

from collections.abc import Sequence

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
from phy.link.importance._codewords import WordProposal
from phy.link.importance._proposal import BiasedFrames, Proposal, energy
from phy.link.importance._selected import SlotProposal
from phy.link.importance._subcarrier_wise import SubcarrierProposal, needs_no_list
from phy.link.measures._errors import errors_of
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
        system, selected = self.system, self.system.selected
        assert selected is not None
        bits, index_bits = system.scheme.mean_bits(selected), system.scheme.index_bits(selected)
        tally = Tally(frames=frames, samples=frames, bits=frames * bits, index_bits=frames * index_bits)
        for hop, count in enumerate(rng.multinomial(frames, [1 / system.hops] * system.hops)):
            if count:
                aim = self._proposal(point, hop).draw(rng, int(count))
                weights, at_relay, at_end = _weigh(system, self.settings[point], hop, aim, rng)
                Weighted.add(tally, ber=weights * at_end / bits, fer=weights * (at_end > 0))
                if _reaches_hop1(system, self.settings[point]):
                    Weighted.add(tally, hop1_ber=weights * at_relay / bits)
        return tally

    def _proposal(self, point: int, hop: int) -> Proposal:
        if (point, hop) not in self._proposals:
            grouped = SubcarrierProposal if needs_no_list(self.system) else WordProposal
            make = SlotProposal if self.system.scheme.selects else grouped
            self._proposals[point, hop] = make(self.system, self.settings[point], hop)
        return self._proposals[point, hop]


def _reaches_hop1(system: System, setting: Setting) -> bool:
    """With `joint`, a stronger first hop can err far more rarely than the second, and in ways that no tilt aims at."""
    first, last = system.radio.models[0], system.radio.models[-1]
    return not (isinstance(setting.rule, Joint) and isinstance(first, Fading) and first.mean_gain > last.mean_gain)


def _weigh(
    system: System, setting: Setting, hop: int, aim: BiasedFrames, rng: np.random.Generator
) -> tuple[Real, Real, Real]:
    """Each frame's weight, and its bit errors at the relay and at the end."""
    from scipy.special import erfcx

    draws = Draws(system, lambda purpose: rng, len(aim.aimed))
    noise = draws.links[hop].slot_noise
    noise[:, aim.aimed] = beyond_the_middle(noise[:, aim.aimed], aim.step[:, aim.aimed], rng)
    transmission = Transmission(Network(draws, aim.layout, None), setting, aim.sent)
    at_relay, at_end = (counts[1].astype(float) for counts in errors_of(transmission))
    reached, squares = aim.judge(transmission.decisions[hop])
    counted = (reached | ~aim.aimed) & (at_relay > 0 if hop == 0 else (at_relay == 0) & (at_end > 0))

    log_plain = np.minimum(aim.log_bound, 0.0)
    with np.errstate(divide="ignore"):
        boost = np.where(squares > 0, 2 / erfcx(np.sqrt(squares) / 2), 0.0).sum(axis=0)  # exp(−d²/4)/Q(d/√2)
        log_noise = np.logaddexp(log_plain, np.log(-np.expm1(log_plain) * boost) - aim.log_bound)
    return system.hops * np.exp(np.where(counted, -aim.log_ratio - log_noise, -np.inf)), at_relay, at_end


def beyond_the_middle(noise: Complex, step: Complex, rng: np.random.Generator) -> Complex:
    """CN(0, 1) noise [slot, frame], given that it reaches more than halfway along `step`."""
    from scipy.special import log_ndtr, ndtri_exp

    length = np.sqrt(energy(step).sum(axis=0))
    direction = step / np.maximum(length, 1e-300)
    reach = -ndtri_exp(log_ndtr(-length / np.sqrt(2)) - rng.standard_exponential(len(length))) / np.sqrt(2)
    return np.asarray(noise + direction * (reach - (noise * direction.conj()).real.sum(axis=0)))
