"""The way of one point's frames from the source to the destination. `Transmission.receive` is the whole chain."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from phy.blocks.detection._copies import combined
from phy.blocks.detection._hypotheses import Observation
from phy.common._arrays import Bool, Complex, Int, Real
from phy.link._link import Link
from phy.link._network import Network
from phy.link._system import Setting, System


@dataclass
class Transmission:
    network: Network
    setting: Setting
    sent: Any  # the source's frames: its bits, split into index bits and symbol labels
    message: Any = None  # with a code, the information bits behind them
    samples: dict[str, Real] = field(default_factory=dict)  # what each sample gave, for a paired comparison
    decisions: list[Any] = field(default_factory=list)  # of each relay that decides, and then of the destination

    def send(self) -> Any:
        """Send the frames, and return what the destination decides: detection, or decoding."""
        return self.decide(self.receive())

    def receive(self) -> Observation:
        """The chain from the source's bits to the destination's combined copy."""
        system, setting, network = self.system, self.setting, self.network
        powers = self.powers[0]  # power allocation, for the pattern that the index bits choose
        symbols = system.scheme.symbols(self.sent, powers, setting.power)  # index and symbol mapping
        copies = [network.direct.carry(setting, symbols)] if network.direct else []
        for route in network.routes:
            heard = route[0].carry(setting, symbols)  # IFFT and cyclic prefix, channel and noise, FFT
            copies.append(system.relaying.deliver(heard, self._relays(route)))  # each relay, and the hop after it
        return combined(copies, system.scheme.varies)

    def slot_snrs(self) -> list[Real]:
        """The end-to-end SNRs [slot, frame] from the true gains. Of several such arrays, a frame gets the best."""
        powers, direct = [p for p in self.powers if p is not None], self.network.direct
        others: Real | float = powers[0] * direct.true_gains.values if direct else 0.0
        for route in self.network.routes:  # several routes have an SNR only with AF, where the SNRs add up
            snrs = self.system.relaying.slot_snrs(route[0].true_gains.values, self._relays(route), powers, others)
            others = snrs[0]
        return snrs

    def hop_powers(self) -> list[Real]:
        """What each hop's transmitter spends on the slots for the source's pattern, [hop][slot, frame]."""
        route, powers = self.network.hops, [p for p in self.powers if p is not None]
        return self.system.relaying.hop_powers(route[0].true_gains.values, self._relays(route), powers)

    def _relays(self, route: list[Link]) -> list["_Relay"]:
        return [_Relay(self, link) for link in route[1:]]

    @property
    def system(self) -> System:
        return self.network.system

    @cached_property
    def powers(self) -> list[Real] | list[None]:
        """Each hop's powers for the source's pattern, if the scheme has any. With AF, only the source allocates."""
        known, pattern = self.network.layout.gains, self.system.scheme.pattern(self.sent)
        if pattern is None or self.system.matrix:
            return [None] * len(known.hops)
        if not self.system.relaying.decodes:
            return [self.setting.rule.hop(known, 0, pattern, known.rows, self.setting.power)]
        return self.setting.rule.hops(known, pattern, known.rows, self.setting.power)

    @cached_property
    def mean_powers(self) -> Real:
        """The source's powers, averaged over all its patterns."""
        return self.system.scheme.mean_powers(self.network.layout.gains, self.setting.rule, self.setting.power)

    def decide(self, copy: Observation) -> Any:
        """A receiver's frames, or with a code its information bits."""
        scheme, code, link = self.system.scheme, self.system.code, self.network.hops[copy.hop]
        self.decisions.append(code.decode(copy) if code else self.setting.detector.decide(scheme, copy, link.phases))
        return self.decisions[-1]

    def count_errors(self, decision: Any) -> Int:
        """Bits, bit errors and index bit errors, [3, sample]."""
        if self.system.code:
            return self.system.code.count_errors(self.message, decision)
        return self.system.scheme.count_errors(self.sent, decision)


@dataclass
class _Relay:
    """The `Relay` that a protocol works with."""

    transmission: Transmission
    link: Link  # on which it transmits

    def decode(self, copy: Observation) -> Any:
        decision, code = self.transmission.decide(copy), self.link.system.code
        return code.encode(decision) if code else decision

    def passes_crc(self) -> Bool:
        errors = self.transmission.count_errors(self.transmission.decisions[-1])[1]
        return np.repeat(errors == 0, self.link.system.block)

    def transmit(self, frames: Any) -> Observation:
        return self.link.send(self.transmission.setting, frames)

    def repeat(self, symbols: Complex, amplitude: Real, noise_variance: Real) -> Observation:
        link, setting = self.link, self.transmission.setting

        def preceding() -> Complex:
            return amplitude * link.preceding_symbols(setting, 0) + np.sqrt(noise_variance) * link.draws.preceding_noise

        return link.carry(setting, symbols, preceding)

    @property
    def mean_powers(self) -> Real:
        return self.transmission.mean_powers

    @property
    def budget_over_input(self) -> float:
        system, power = self.link.system, self.transmission.setting.power
        mean_gain = system.radio.models[self.link.hop - 1].mean_gain
        return power / (power * mean_gain * system.radio.antennas + system.subcarriers)

    @property
    def gains(self) -> Real:
        return self.link.true_gains.values
