"""What a proposal hands to the sampler: frames that are biased towards an error on one hop."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from phy.common._arrays import Bool, Complex, Int, Real
from phy.link._slots import Layout


@dataclass(frozen=True)
class BiasedFrames:
    """Each frame with `noise_biased` has a competing codeword, at the received distance d from the sent one.

    Let Z be the sum of the Chernoff bounds exp(−d²/4) over all competing codewords. A frame's noise is biased with the
    probability 1 − min(1, Z), and a competing codeword is chosen with the probability exp(−d²/4)/Z.
    """

    layout: Layout
    sent: Any
    log_ratio: Real | float  # ln q/p of the channels and bits, as far as they were drawn before the competitor
    log_bound: Real | float  # ln Z
    noise_biased: Bool  # [frame]
    step: Complex  # [slot, frame], from the sent codeword to the competing one, without noise
    # For a receiver's decisions: whether each is the competing codeword that was drawn, and d² [part, frame] of all
    # the competing codewords that it amounts to.
    assess: Callable[[Any], tuple[Bool, Real]]


class Proposal(Protocol):
    def draw(self, rng: np.random.Generator, frames: int) -> BiasedFrames: ...


def choose_noise_bias(rng: np.random.Generator, log_bound: Real | float, frames: int) -> Bool:
    """Where the bound is near 1, errors are common, and plain noise finds them."""
    return np.asarray(-rng.standard_exponential(frames) > log_bound)


def choose(rng: np.random.Generator, log_bounds: Real) -> tuple[Int, Real]:
    """A row for each column of [row, column], in proportion to its bound, and ln of each column's total."""
    peak = log_bounds.max(axis=0)
    running = np.cumsum(np.exp(log_bounds - peak), axis=0)
    return (running <= rng.random(len(peak)) * running[-1]).sum(axis=0), peak + np.log(running[-1])


def energy(values: Complex) -> Real:
    return np.asarray(values.real**2 + values.imag**2, float)
