"""An amplify-and-forward (AF) relay, and the combining of a frame's copies at the destination."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from phy.blocks.impairments._antennas import combine
from phy.common._arrays import Complex, Real, checked_array, checked_gains, same_shape
from phy.common._errors import InputError


class Amplified(NamedTuple):
    """What an AF relay sends: `symbols` = h·x + noise of `noise_variance`, where x is what the source sent."""

    symbols: Complex
    h: Complex
    noise_variance: Real


def variable_gain(mean_power: Real, gain: Real, noise_variance: Real | float) -> Real:
    """G² = m/(m·a² + v), which restores the mean power m of a slot that arrived with the gain a² and the noise v."""
    return mean_power / (mean_power * gain + noise_variance)


def amplify_and_forward(
    y: ArrayLike, h: ArrayLike, mean_power: ArrayLike, noise_variance: ArrayLike = 1.0
) -> Amplified:
    """A variable-gain AF relay. It has y = h·x + noise on each slot [..., slot], and sends G·y.

    `mean_power` is m, the source's power on the slot averaged over all its patterns, and G² = m/(m·|h|² + v). Over the
    next hop h2, the receiver has the channel h2·`h` and the noise variance |h2|²·`noise_variance` + 1 of the result.

    >>> sent = amplify_and_forward(y=[4], h=[1], mean_power=[3])
    >>> round(float(abs(sent.h[0]) ** 2 * 3 + sent.noise_variance[0]), 9)  # the relay's mean power
    3.0
    """
    y, h, mean, variance = same_shape(
        y=checked_array(y, "y", "[..., slot]"),
        h=checked_array(h, "h", "[...]"),
        mean_power=_checked_level(mean_power, "mean_power"),
        noise_variance=_checked_level(noise_variance, "noise_variance", positive=True),
    )
    squared = variable_gain(mean, np.abs(h) ** 2, variance)
    return Amplified(np.sqrt(squared) * y.astype(complex), np.sqrt(squared) * h.astype(complex), squared * variance)


def combine_copies(y: ArrayLike, h: ArrayLike, noise_variance: ArrayLike = 1.0) -> tuple[Complex, Real]:
    """Maximum-ratio combining (MRC) of copies y = h·x + noise, all [..., copy, slot], each with its own noise variance.

    It returns the y and the real h, both [..., slot], of one copy with unit noise that is as good as all of them. So
    the SNRs add up. A silent relay's copy has h = 0.

    >>> y, h = combine_copies(y=[[3], [8j]], h=[[3], [8j]], noise_variance=[[1], [4]])
    >>> y, h
    (array([5.+0.j]), array([5.]))
    """
    y, h, variance = same_shape(
        y=checked_array(y, "y", "[..., copy, slot]"),
        h=checked_array(h, "h", "[..., copy, slot]"),
        noise_variance=_checked_level(noise_variance, "noise_variance", positive=True),
    )
    return combine(y / np.sqrt(variance), h / np.sqrt(variance))


def _checked_level(values: ArrayLike, name: str, positive: bool = False) -> Real:
    levels = checked_gains(np.atleast_1d(checked_array(values, name, "[...]")), name)
    if positive and not levels.all():
        raise InputError(f"{name} must be above 0")
    return levels
