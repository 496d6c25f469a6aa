"""A sampler of rare events that knows nothing of ranks or kinds of error: any gain may be small."""

import numpy as np

from phy.link._draws import Draws
from phy.link._network import Network
from phy.link._slots import lay_out, rank
from phy.link._transmission import Transmission


def weighted_samples(point, count, small, share, rng, frames, batches):
    """`count(transmission)` of each frame, times its weight. A `share` of the gains has one of the `small` means."""
    system, values = point.system, []
    shape = (system.hops, frames, system.subcarriers)
    means = np.array([model.mean_gain for model in system.radio.models])[:, None, None]
    for _ in range(batches):
        gains = rng.exponential(np.where(rng.random(shape) < share, rng.choice(small, shape), means))
        ratios = 1 - share + share * means * np.mean([np.exp(gains / means - gains / m) / m for m in small], axis=0)
        (layout,) = lay_out(system, point.setting, rank(system, list(gains)))
        network = Network(Draws(system, lambda purpose: rng, frames), layout, None)
        values.append(count(Transmission(network, point.setting, network.random_frames)) / ratios.prod(axis=(0, 2)))
    return np.concatenate(values)
