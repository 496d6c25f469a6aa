"""The factor by which another tool has scaled a recording, from the recording and the known channels.

At a trial scale the frames are decided and sent again, without noise, through the known channels. The scale at which
that copy is nearest to the recording wins. Nothing is assumed of the scheme, the allocation or the noise's power, and
medians over the frames keep gaps and bursts from counting.
"""

import math
from typing import NamedTuple

import numpy as np

from phy.blocks._ofdm import ofdm_demodulate
from phy.common._arrays import Complex, Real
from phy.link._modem import Modem
from phy.link._system import Setting, System

_TRIALS = np.geomspace(1 / 3, 3, 89)  # around a first guess, in steps that 256-QAM's outer points survive
_TRIAL_FRAMES = 48
_MOST_BIAS = 0.2


class _Fit(NamedTuple):
    scale: float
    misfit: float  # the share of a frame's energy that the copy does not explain
    doubt: float  # how far from 1 a recording that was never scaled could come out


def frames_to_fit(length: int) -> int:
    """How many frames of so many samples are enough."""
    return min(2048, max(2, 2**18 // length))


def find_scale(system: System, setting: Setting, responses: Complex, samples: Complex) -> float:
    """The scale of the last hop's samples [frame, prefix + N]; exactly 1 unless the recording shows another."""
    heard = samples[:, system.prefix :].any(axis=1)
    if not heard.any():
        return 1.0
    responses, samples = responses[heard], samples[heard]
    unit = float(np.median(np.abs(samples).max(axis=1)))  # so that no square overflows
    few = slice(None, None, -(-len(samples) // min(_TRIAL_FRAMES, frames_to_fit(16 * samples.shape[1]))))
    with np.errstate(all="ignore"):
        some, every = (_Frames(system, setting, responses[f], samples[f] / unit) for f in (few, slice(None)))
        if not 0 < (guess := every.guess()) < math.inf:
            return 1.0
        best = min((some.fit(guess * trial) for trial in _TRIALS), key=lambda fit: fit.misfit)
        for _ in range(3):
            best = every.fit(best.scale)
    return best.scale * unit if abs(math.log(best.scale * unit)) > best.doubt else 1.0


class _Frames:
    def __init__(self, system: System, setting: Setting, responses: Complex, samples: Complex) -> None:
        self._modem, self._hop = Modem(system, setting, responses), system.hops - 1
        self._samples, self._power, self._h = samples, setting.power, responses[:, self._hop]
        self._y = ofdm_demodulate(samples, system.prefix)

    def _sent(self, scale: float) -> tuple[Complex, Real]:
        """What was sent [frame, N], as decided at this scale, and a 1 on the subcarriers that it uses."""
        decided = self._modem.demodulate(self._hop, self._samples / scale)
        x = self._modem.grid(self._hop, decided)
        return x, (x != 0).astype(np.float64)

    def guess(self) -> float:
        """From the energy on the slots: whatever was sent, it had the power P on average."""
        scale = math.sqrt(np.median(_energy(self._y) / (self._power * _energy(self._h) / self._h.shape[1] + 1)))
        x, used = self._sent(scale or 1.0)
        expected = self._power * _energy(self._h * x) / _energy(x) + used.sum(axis=1)
        return math.sqrt(np.median(_ratio(_energy(self._y * used), expected)))

    def fit(self, trial: float) -> _Fit:
        """Least squares for each frame, with the decisions at the trial scale."""
        x, used = self._sent(trial)
        copy = self._h * x
        scale = float(np.median(_ratio((self._y * copy.conj()).real.sum(axis=1), _energy(copy))))
        if not 0 < scale < math.inf:
            return _Fit(trial, math.inf, math.inf)
        miss = self._y / scale - copy
        misfit = float(np.fmin(_energy(miss) / _energy(self._y / scale), 1).mean())

        # Wrong decisions, estimated channels and a short prefix bias the scale, by less than the distortion that they
        # leave. The noise on idle subcarriers, of variance 1, is no distortion.
        on_slots = float(np.median(_ratio(_energy(miss * used), _energy(copy))))
        overall = float(np.median(_ratio(_energy(miss) - (1 - used).sum(axis=1), _energy(copy))))
        bias = min(1.5 * max(on_slots, overall), _MOST_BIAS)
        return _Fit(scale, misfit, 1e-3 + bias + 5 * math.sqrt(on_slots / max(used.sum(), 1)))


def _energy(grid: Complex | Real) -> Real:
    energy: Real = (grid.real**2 + grid.imag**2).sum(axis=1, dtype=np.float64)
    return energy


def _ratio(a: Real, b: Real) -> Real:
    """a/b for the frames where it is a number; one 0 if there is none."""
    ratio = (a / b)[np.isfinite(a / b)]
    return ratio if len(ratio) else np.zeros(1)
