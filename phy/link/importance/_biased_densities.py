"""Families of tilted draws, and the density of a mixture of them.

Member k of a family has the density p·exp(−θ_k·t)/M_k: p is the plain one, t some features of the draw, and M_k the
plain mean of the exponential. Member 0 is plain.
"""

import math
from typing import Any

import numpy as np

from phy.common._arrays import Bool, Int, Real
from phy.kernels._jit import summing_kernel

_STEP = 1.25  # between two rungs, in standard deviations of the feature
_OUT_OF_RANGE = -900.0  # ln of a probability that no double holds


class Family:
    tilts: Real  # θ, [member, feature]
    log_means: Real  # ln M, [member]
    prior: Real  # [member]: the shares to start from, in any scale
    spare: Bool | bool = False  # [member]: those that aim at the complementary slot

    def draw(self, rng: np.random.Generator, members: Int, active: Bool) -> tuple[Any, Real]:
        """A draw from each frame's member, and its features [frame, feature]. `active` is the frames' pattern."""
        raise NotImplementedError


def ladder(means: Real, top: float) -> Real:
    """Tilts a from 0 to `top` of a sum of exponentials with these means, so close that their draws overlap."""
    rungs = [0.0]
    while rungs[-1] < top and -np.log1p(rungs[-1] * means).sum() > _OUT_OF_RANGE:
        rungs.append(min(top, rungs[-1] + _STEP / math.sqrt(np.square(means / (1 + rungs[-1] * means)).sum())))
    return np.array(rungs)


def rung_shares(rungs: Real, likely: float) -> Real:
    """Most of the prior goes to the rungs from `likely` up, and a good part to none at all."""
    within = (rungs >= likely) | (rungs == rungs[-1])
    return np.asarray(0.7 * within / within.sum() + 0.15 / len(rungs) + 0.15 * (rungs == 0))


def draw_from_rows(rng: np.random.Generator, shares: Real, rows: Int) -> Int:
    """For each of these rows of [row, column], a column in proportion to its share."""
    running = np.cumsum(shares, axis=1)
    edges = (running / running[:, -1:] + np.arange(len(shares))[:, None]).reshape(-1)
    columns = np.searchsorted(edges, rows + rng.random(rows.shape), side="right") - rows * shares.shape[1]
    return np.asarray(np.minimum(columns, shares.shape[1] - 1))


@summing_kernel
def mixture(features: Real, kinds: Int, tilts: Real, offsets: Real, credit: Real, earned: Real) -> Real:
    """ln Σ_k exp(offsets[kind, k] − θ_k·t) of each frame. Its `credit` is shared out over the terms, into `earned`."""
    out, terms = np.empty(len(features)), np.empty(len(tilts))
    for f in range(len(features)):
        kind, peak, total = kinds[f], -np.inf, 0.0
        for k in range(len(tilts)):
            product = 0.0
            for i in range(tilts.shape[1]):
                product += tilts[k, i] * features[f, i]
            terms[k] = offsets[kind, k] - product
            peak = max(peak, terms[k])
        for k in range(len(tilts)):
            terms[k] = math.exp(terms[k] - peak) if terms[k] > peak - 30.0 else 0.0
            total += terms[k]
        out[f] = peak + math.log(total)
        if credit[f] > 0.0:
            for k in range(len(tilts)):
                earned[kind, k] += terms[k] * (credit[f] / total)
    return out
