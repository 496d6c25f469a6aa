"""Families of exponentially biased densities, and the density of a mixture of them.

Component k of a family has the density p·exp(−θ_k·t)/M_k. Here p is the true density, t holds some features of the draw
such as its gains, and M_k is the true mean of the exponential. Component 0 is the true density.
"""

import math
from typing import Any

import numpy as np

from phy.common._arrays import Bool, Int, Real
from phy.kernels._jit import summing_kernel

_STEP = 1.25  # between two bias strengths, in standard deviations of the feature
_OUT_OF_RANGE = -900.0  # ln of a probability that no double holds


class DensityFamily:
    biases: Real  # θ, [component, feature]
    log_means: Real  # ln M, [component]
    prior: Real  # [component]: the shares to start from, in any scale
    complementary: Bool | bool = False  # [component]: those that make the complementary subcarrier fade

    def draw(self, rng: np.random.Generator, components: Int, active: Bool) -> tuple[Any, Real]:
        """A draw from each frame's component, and its features [frame, feature]. `active` is the frames' pattern."""
        raise NotImplementedError


def bias_grid(means: Real, top: float) -> Real:
    """Bias strengths from 0 to `top` for a sum of exponentials with these means, so close that densities overlap."""
    strengths = [0.0]
    while strengths[-1] < top and -np.log1p(strengths[-1] * means).sum() > _OUT_OF_RANGE:
        strengths.append(
            min(top, strengths[-1] + _STEP / math.sqrt(np.square(means / (1 + strengths[-1] * means)).sum()))
        )
    return np.array(strengths)


def prior_shares(strengths: Real, likely: float) -> Real:
    """Most of the prior goes to the strengths from `likely` up, and a good part to the true density."""
    within = (strengths >= likely) | (strengths == strengths[-1])
    return np.asarray(0.7 * within / within.sum() + 0.15 / len(strengths) + 0.15 * (strengths == 0))


def draw_from_rows(rng: np.random.Generator, shares: Real, rows: Int) -> Int:
    """For each of these rows of [row, column], a column in proportion to its share."""
    running = np.cumsum(shares, axis=1)
    edges = (running / running[:, -1:] + np.arange(len(shares))[:, None]).reshape(-1)
    columns = np.searchsorted(edges, rows + rng.random(rows.shape), side="right") - rows * shares.shape[1]
    return np.asarray(np.minimum(columns, shares.shape[1] - 1))


@summing_kernel
def mixture(features: Real, counts: Int, biases: Real, offsets: Real, credit: Real, earned: Real) -> Real:
    """ln Σ_k exp(offsets[count, k] − θ_k·t) of each frame, where `counts` holds its number of index bits that are 1.

    Each frame's `credit` is divided among the components in proportion to their terms, and added to `earned`.
    """
    out, terms = np.empty(len(features)), np.empty(len(biases))
    for f in range(len(features)):
        count, peak, total = counts[f], -np.inf, 0.0
        for k in range(len(biases)):
            product = 0.0
            for i in range(biases.shape[1]):
                product += biases[k, i] * features[f, i]
            terms[k] = offsets[count, k] - product
            peak = max(peak, terms[k])
        for k in range(len(biases)):
            terms[k] = math.exp(terms[k] - peak) if terms[k] > peak - 30.0 else 0.0
            total += terms[k]
        out[f] = peak + math.log(total)
        if credit[f] > 0.0:
            for k in range(len(biases)):
                earned[count, k] += terms[k] * (credit[f] / total)
    return out
