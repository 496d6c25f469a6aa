"""Variable-gain amplify and forward (AF): the relay scales each slot, and sends it on that slot of the next hop.

The relay cannot know the pattern, so it restores the slot's mean power m. If it has a·x + noise of the variance v, its
gain is G² = m/(m·a² + v), and the next node has a ← |h|·G·a and v ← |h|²·G²·v + 1. The end-to-end SNR is p·a²/v.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from phy.blocks._relaying import variable_gain
from phy.blocks.allocation._uniform import Uniform
from phy.blocks.detection._decide import EXACT_SLOTS
from phy.blocks.detection._hypotheses import Observation
from phy.common._arrays import Real
from phy.common._errors import InputError
from phy.link.relaying._protocol import Relay, Relaying, RelayingView


@dataclass(frozen=True, kw_only=True)
class AmplifyAndForward(Relaying):
    name, title, spellings = "af", "AF", ("amplify and forward", "variable gain af", "af variable")
    decodes = False

    def check(self, view: RelayingView) -> None:
        if view.index_bits > EXACT_SLOTS and not isinstance(view.rule, Uniform):
            raise InputError(
                f'relaying = "{self.name}" averages the power over all 2^S patterns, so selected must be at most '
                f'{EXACT_SLOTS}, not {view.index_bits}, unless allocation = "uniform"'
            )

    def squared_gain(self, relay: Relay, gain: Real, noise_variance: Real | float) -> Real | float:
        """G², for a slot that has reached the relay with the gain a² and this noise."""
        return variable_gain(relay.mean_powers, gain, noise_variance)

    def deliver(self, copy: Observation, relays: Sequence[Relay]) -> Observation:
        z, amplitude, variance = copy.z, copy.root, np.ones((1, 1))
        for relay in relays:
            squared = self.squared_gain(relay, amplitude**2, variance)
            gain = np.sqrt(squared)
            amplitude, variance = gain * amplitude, squared * variance
            heard = relay.repeat(gain * z, amplitude, variance)
            z, amplitude, variance = heard.z, heard.root * amplitude, heard.root**2 * variance + 1
        scale = 1 / np.sqrt(variance)
        return replace(copy, z=z * scale, present=amplitude * scale)

    def hop_powers(self, gains: Real, relays: Sequence[Relay], powers: list[Real]) -> list[Real]:
        """A relay also spends power on the noise that it amplifies."""
        spent, variance = powers[:1], np.ones((1, 1))
        for relay in relays:
            squared = self.squared_gain(relay, gains, variance)
            spent.append(squared * (powers[0] * gains + variance))
            gains, variance = _at_next_node(relay, squared, gains, variance)
        return spent

    def slot_snrs(self, gains: Real, relays: Sequence[Relay], powers: list[Real], direct: Real | float) -> list[Real]:
        variance = np.ones((1, 1))
        for relay in relays:
            gains, variance = _at_next_node(relay, self.squared_gain(relay, gains, variance), gains, variance)
        return [powers[0] * gains / variance + direct]


def _at_next_node(relay: Relay, squared_gain: Real | float, gains: Real, variance: Real) -> tuple[Real, Real]:
    """The true a² and v after this relay and its hop."""
    through = relay.gains * squared_gain
    return through * gains, through * variance + 1
