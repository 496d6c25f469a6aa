"""The proposal for large subblocks that are decided subcarrier by subcarrier on a fading channel.

It lists no codewords. A wrong symbol needs one weak subcarrier, and a wrong pattern at least two. So one or two are
made to fade, and the bits and the noise stay unbiased.
"""

import numpy as np

from phy.blocks.channels._fading import Fading
from phy.blocks.schemes._subcarrier_wise import SubcarrierWise
from phy.common._arrays import Complex
from phy.link._slots import lay_out, rank
from phy.link._system import Setting, System
from phy.link.importance._biased_fading import FewSubcarriers
from phy.link.importance._proposal import BiasedFrames

_LISTED_BITS = 8  # up to here, drawing pairs of codewords is quicker
_MOST_MODES = 4  # more lie so close together that many errors need three fades and more


def biases_subcarriers(system: System) -> bool:
    scheme = system.scheme
    if not (isinstance(scheme, SubcarrierWise) and isinstance(system.radio.models[0], Fading)):
        return False
    return scheme.word_bits > _LISTED_BITS and len(scheme.modes.points) <= _MOST_MODES


class SubcarrierProposal:
    def __init__(self, system: System, setting: Setting, hop: int) -> None:
        scheme, model = system.scheme, system.radio.models[hop]
        assert isinstance(scheme, SubcarrierWise) and isinstance(model, Fading)
        self._system, self._setting, self._hop = system, setting, hop
        points = scheme.modes.points * scheme.amplitude(setting.power)  # [mode, label]
        own, top = [_nearest(each) for each in points if each.any()], 3 * max(map(_nearest, points))
        self._families = [FewSubcarriers(model, np.zeros(1, int), min(own) / 6, top)]
        for places in ([0, place] for place in scheme.places()[1 : scheme.group]):
            self._families.append(FewSubcarriers(model, np.array(places), _nearest(points) / 3, top))
        lags = np.arange(scheme.group - 1, 0, -1)  # so many pairs of a subblock lie 1, 2, … places apart
        parts = np.append(lags.sum() + 1, lags) / (2 * lags.sum() + 1)
        self._shares = [part * each.prior / each.prior.sum() for part, each in zip(parts, self._families)]

    def draw(self, rng: np.random.Generator, frames: int) -> BiasedFrames:
        from scipy.special import logsumexp

        system, families, shares = self._system, self._families, np.concatenate(self._shares)
        nothing, drawn = np.zeros((system.subcarriers, frames), bool), []
        counts = np.split(
            rng.multinomial(frames, shares), np.cumsum([len(each) for each in self._shares[:-1]], dtype=int)
        )
        for family, each in zip(families, counts):
            drawn += [family.draw(rng, np.repeat(np.arange(len(each)), each), nothing)[0]] if each.any() else []
        faded = np.concatenate(drawn)
        terms = np.concatenate([-each.features(faded) - each.log_means for each in families], axis=1)
        gains = [faded if hop == self._hop else m.draw(rng, frames).gains for hop, m in enumerate(system.radio.models)]
        (layout,) = lay_out(system, self._setting, rank(system, gains))
        words = rng.integers(2**16, size=(system.scheme.random_rows(system.ranked), frames), dtype=np.uint16)
        sent, log_ratio = system.scheme.random_frames(words), logsumexp(terms + np.log(shares), axis=1)
        plain_noise, no_step = nothing[0], np.zeros(nothing.shape, complex)
        return BiasedFrames(
            layout, sent, log_ratio, 0.0, plain_noise, no_step, lambda got: (plain_noise, np.zeros((0, frames)))
        )


def _nearest(points: Complex) -> float:
    """d²/4 of the two nearest points, or 0 if all are one."""
    apart = np.abs(points.reshape(-1, 1) - points.reshape(-1))
    return float(apart[apart > 0].min()) ** 2 / 4 if apart.any() else 0.0
