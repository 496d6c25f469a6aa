"""What a relaying protocol is: the way in which relays turn what they receive into the destination's copy of a frame.

A copy is an `Observation`, z = a·x + CN(0, 1) on each slot. Its amplitude a is read as `copy.root`, and is changed by
`replace(copy, z=…, present=a)`. Where a relay is silent, z and a are 0. All arrays are [slot, frame].
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Protocol

from phy.blocks.allocation._rule import Rule
from phy.blocks.detection._hypotheses import Observation
from phy.common._arrays import Bool, Complex, Real
from phy.parts._part import Part


class Relay(Protocol):
    """What a relay can do, with the link on which it transmits."""

    def decode(self, copy: Observation) -> Any:
        """The frames that it decides on. With a code, it decodes the block and encodes it again."""

    def passes_crc(self) -> Bool:
        """Whether it has just decoded each frame, or that frame's block, without an error, [frame]."""

    def transmit(self, frames: Any) -> Observation:
        """Send frames with its own power allocation. The result is what the next node receives."""

    def repeat(self, symbols: Complex, amplitude: Real, noise_variance: Real) -> Observation:
        """Send symbols as they are. They are `amplitude` times the source's, plus noise of this variance."""

    @property
    def mean_powers(self) -> Real:
        """The source's power on each slot, averaged over all its patterns."""

    @property
    def budget_over_input(self) -> float:
        """P over the mean power that it receives on all subcarriers, with the noise and after combining antennas."""

    @property
    def gains(self) -> Real:
        """The true gains of its link."""


@dataclass(frozen=True)
class RelayingView:
    """What a protocol needs to know of the point."""

    direct_link: bool
    by_subcarrier: bool  # whether the subcarriers of one frame may take different relays
    rule: Rule
    index_bits: int  # of the patterns on which the source's powers depend
    knows_mean_gain: bool
    require_full_band: Callable[[str], None]  # refuses what it is given, unless all subcarriers get uniform power


@dataclass(frozen=True, kw_only=True)
class Relaying(Part):
    """A subclass defines `deliver` for the error rates, and `slot_snrs` for the capacity and the outage."""

    decodes: ClassVar[bool] = True  # whether relays decide, and allocate their own power

    def check(self, view: RelayingView) -> None:
        """Refuse what it cannot work with."""

    def deliver(self, copy: Observation, relays: Sequence[Relay]) -> Observation:
        """The copy that reaches the destination through a chain of relays, of which the first has received `copy`."""
        raise NotImplementedError

    def hop_powers(self, gains: Real, relays: Sequence[Relay], powers: list[Real]) -> list[Real]:
        """What each hop's transmitter spends on the slots, from the first hop's gains and the allocated powers."""
        return powers

    def slot_snrs(self, gains: Real, relays: Sequence[Relay], powers: list[Real], direct: Real | float) -> list[Real]:
        """Each slot's end-to-end SNR, for the capacity and the outage. Of several such arrays, a frame gets the best.

        `gains` are those of the first hop, and `direct` is the SNR of the other copies. `powers` has each hop's, or
        only the source's unless the protocol `decodes`.
        """
        raise NotImplementedError
