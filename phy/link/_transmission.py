"""The way of one point's frames from the source to the destination. `Transmission.send` is the whole chain."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from phy.blocks.detection._hypotheses import Observation
from phy.common._arrays import Int, Real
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
        """Send the frames, and return what the destination decides."""
        system, setting, (first, *others) = self.system, self.setting, self.network.hops
        powers = self.powers[0]  # power allocation, for the pattern that the index bits choose
        symbols = system.scheme.symbols(self.sent, powers, setting.power)  # index and symbol mapping
        copy = first.carry(setting, symbols)  # IFFT and cyclic prefix, channel and noise, FFT
        copy = system.relaying.deliver(
            copy, [_Relay(self, link) for link in others]
        )  # each relay, and the hop after it
        return self.decide(copy)  # detection, or decoding

    @property
    def system(self) -> System:
        return self.network.system

    @cached_property
    def powers(self) -> list[Real] | list[None]:
        """Each hop's powers for the source's pattern, if the scheme has any."""
        known, pattern = self.network.layout.gains, self.system.scheme.pattern(self.sent)
        if pattern is None:
            return [None] * len(known.hops)
        return self.setting.rule.hops(known, pattern, known.rows, self.setting.power)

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

    def transmit(self, frames: Any) -> Observation:
        return self.link.send(self.transmission.setting, frames)
