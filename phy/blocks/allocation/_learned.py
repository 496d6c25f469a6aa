"""The learned allocation: a small network that every slot shares, run in NumPy.

Each slot's features go through a layer, are joined by their mean over the active slots, and go through two more. The
result is one logit for each hop, added to that of `equal_snr`. A softmax over the active slots spends the budget.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from phy.blocks.allocation._own import OwnAllocation
from phy.blocks.allocation._rule import AllocationView, Rule
from phy.common._arrays import Bool, Real
from phy.common._errors import InputError
from phy.parts._kinds import File, Location
from phy.parts._own import Own
from phy.parts._part import Context, key

FEATURES = 7
LAYERS = ("embed", "embed_bias", "own", "pooled", "mix_bias", "deep", "deep_bias", "out")
_RANGE = 8.0  # a slot counts as at most e^8 (35 dB) weaker than the best one


@dataclass(frozen=True, kw_only=True)
class Learned(Rule):
    name, joins_hops = "learned", True

    weights: Location | None = key(
        None, File(), "The file of a trained network, which `ofdm-im train` writes.", role="place"
    )

    def build(self, view: AllocationView, context: Context) -> Rule:
        if self.weights is None:
            raise InputError('allocation = "learned" needs weights, a file made by `ofdm-im train`')
        weights = context.data.weights(self.weights.path)
        if warning := weights.check(context.cells):
            context.warn(warning)
        context.digests.append(weights.digest)
        return OwnAllocation(own=context.once(Own, "allocation", OwnAllocation.signature, weights.network, self.name))


def layer_shapes(width: int) -> dict[str, tuple[int, ...]]:
    """The shape of each array of a network of this width."""
    square, vector = (width, width), (width,)
    return dict(zip(LAYERS, ((FEATURES, width), vector, square, square, vector, square, vector, (width, 2))))


def network_inputs(g1: Real, g2: Real, active: Bool, power: float | Real) -> tuple[Real, Real]:
    """The features [frame, slot, feature], and the logits [frame, slot, hop] that the network corrects."""
    on = active[..., None]
    count = on.sum(axis=1, keepdims=True)
    logs = np.log(np.maximum(np.stack([g1, g2], axis=-1), 1e-300))
    best = np.where(on, logs, -np.inf).max(axis=1, keepdims=True)
    relative = np.clip(logs - best, -_RANGE, 0.0) * on
    centred = relative - relative.sum(axis=1, keepdims=True) / count
    snr = best + np.log(np.reshape(power, (-1, 1, 1)) / count)
    # Water-filling moves power in proportion to (difference in gain)/SNR, so that ratio is a feature of its own.
    lever = np.tanh(centred * np.exp(-np.clip(snr, -10.0, 10.0)))
    parts = [np.tanh(snr / 4), 2 * np.tanh(centred), lever, 1 / count]
    return np.concatenate([np.broadcast_to(p, (*active.shape, p.shape[-1])) for p in parts], axis=-1), -relative


class Network:
    """A trained network as an allocation function."""

    __name__ = "learned"

    def __init__(self, layers: Mapping[str, Real]) -> None:
        self._layers = {name: np.asarray(layers[name], np.float64) for name in LAYERS}

    def __call__(self, g1: Real, g2: Real, active: Bool, power: float) -> tuple[Real, Real]:
        w, on = self._layers, np.asarray(active, bool)
        features, logits = network_inputs(g1, g2, on, power)
        count = on.sum(axis=1)
        hidden = np.maximum(features[on] @ w["embed"] + w["embed_bias"], 0.0)  # [active slot, width]
        pooled = np.add.reduceat(hidden, np.cumsum(count) - count) / count[:, None]
        hidden = np.maximum(hidden @ w["own"] + np.repeat(pooled @ w["pooled"], count, axis=0) + w["mix_bias"], 0.0)
        logits[on] += np.maximum(hidden @ w["deep"] + w["deep_bias"], 0.0) @ w["out"]
        logits[~on] = -np.inf
        shares = np.exp(logits - logits.max(axis=1, keepdims=True))
        shares *= power / shares.sum(axis=1, keepdims=True)
        return shares[..., 0], shares[..., 1]
