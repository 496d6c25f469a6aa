"""Frames that are aimed at an error on one hop: what a proposal hands to the sampler."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from phy.common._arrays import Bool, Complex, Int, Real
from phy.link._slots import Layout


@dataclass(frozen=True)
class BiasedFrames:
    """Each `aimed` frame has a rival: another word, at the distance d from the sent one as the receiver sees them.

    A frame is aimed with the probability 1 − min(1, Z), and a rival is chosen with exp(−d²/4)/Z.
    """

    layout: Layout
    sent: Any
    log_ratio: Real | float  # ln q/p of the channels and bits, as far as they were drawn before the rival
    log_bound: Real | float  # ln Z
    aimed: Bool  # [frame]
    step: Complex  # [slot, frame], from the sent word to the rival, without noise
    # For a receiver's decisions: whether each is the rival, and d² [part, frame] of every rival that it amounts to.
    judge: Callable[[Any], tuple[Bool, Real]]


class Proposal(Protocol):
    def draw(self, rng: np.random.Generator, frames: int) -> BiasedFrames: ...


def choose_aimed(rng: np.random.Generator, log_bound: Real | float, frames: int) -> Bool:
    """Where the bound is near 1, errors are common, and plain noise finds them."""
    return np.asarray(-rng.standard_exponential(frames) > log_bound)


def choose(rng: np.random.Generator, log_masses: Real) -> tuple[Int, Real]:
    """A row for each column of [row, column], in proportion to its mass, and ln of each column's total."""
    peak = log_masses.max(axis=0)
    running = np.cumsum(np.exp(log_masses - peak), axis=0)
    return (running <= rng.random(len(peak)) * running[-1]).sum(axis=0), peak + np.log(running[-1])


def energy(values: Complex) -> Real:
    return np.asarray(values.real**2 + values.imag**2, float)
