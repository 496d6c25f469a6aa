"""Fixed-gain AF: the relay has one constant gain, G² = P/(P·μ·R + N), and needs no CSI to set it.

μ is the mean gain of the link on which it listens, and R is the number of its antennas.
"""

from dataclasses import dataclass

from phy.common._arrays import Real
from phy.common._errors import InputError
from phy.link.relaying._af import AmplifyAndForward
from phy.link.relaying._protocol import Relay, RelayingView


@dataclass(frozen=True, kw_only=True)
class FixedGainAf(AmplifyAndForward):
    name, title, spellings = "af_fixed", "fixed-gain AF", ("fixed af", "fixed gain af", "semi-blind af")

    def check(self, view: RelayingView) -> None:
        view.require_full_band('relaying = "af_fixed"')
        if not view.knows_mean_gain:
            raise InputError(
                'relaying = "af_fixed" sets its gain from the mean gain of the channel, which is not known for a '
                'channel of your own or a file with normalize = false; use relaying = "af"'
            )

    def squared_gain(self, relay: Relay, gain: Real, noise_variance: Real | float) -> float:
        return relay.budget_over_input
