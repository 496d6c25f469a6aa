"""Slow, obvious versions of the kernels, one frame at a time."""

import itertools

import numpy as np
from scipy import optimize, special

MODULATIONS = ["bpsk", "qpsk", "8psk", "16psk", "16qam", "64qam", "256qam"]
ALLOCATIONS = ["uniform", "waterfilling", "equal_snr", "joint"]


def gaussian(rng, *shape):
    return (rng.normal(size=shape) + 1j * rng.normal(size=shape)) / np.sqrt(2)


def waterfill(gains, budget, floor=0.0):
    """Bisection on the level."""
    gains = np.asarray(gains, float)
    if not gains.any():
        return np.full(len(gains), budget / len(gains))
    with np.errstate(divide="ignore"):
        heights = 1 / gains
    low, high = heights.min(), heights.min() + budget
    for _ in range(100):
        level = (low + high) / 2
        powers = np.maximum(floor * budget / len(gains), level - heights)
        low, high = (low, level) if powers.sum() > budget else (level, high)
    return powers


def best_capacity(g1, g2, budget):
    """max Σ log2(1 + s)/2 with Σ s/g ≤ budget on both hops, by a general optimiser."""
    scale = budget * np.minimum(g1, g2).max()
    costs = scale / np.stack([g1, g2]) / budget
    best = optimize.minimize(
        lambda s: -np.log1p(scale * s).sum() / np.log1p(scale),
        np.full(len(g1), 0.5 / costs.sum(axis=1).max()),
        jac=lambda s: -scale / (1 + scale * s) / np.log1p(scale),
        bounds=[(0, None)] * len(g1),
        constraints={"type": "ineq", "fun": lambda s: 1 - costs @ s, "jac": lambda s: -costs},
        method="SLSQP",
        options={"ftol": 1e-13, "maxiter": 500},
    )
    return np.log1p(scale * best.x).sum() / np.log(4)


def patterns(selected):
    """Every pattern with its complementary slot, fewest index bits first."""
    ordered = sorted((bits[::-1] for bits in itertools.product([False, True], repeat=selected)), key=sum)
    return [np.array([*bits, not any(bits)]) for bits in ordered]


def hypotheses(selected, points, powers_of):
    """Every frame that can be sent: its pattern, labels, symbols √p·x and log prior."""
    for active in patterns(selected):
        amplitudes = np.sqrt(powers_of(active))
        for chosen in itertools.product(range(len(points)), repeat=active.sum()):
            labels = np.zeros(len(active), int)
            labels[active] = chosen
            yield (
                active,
                labels,
                amplitudes * points[labels],
                -selected * np.log(2) - active.sum() * np.log(len(points)),
            )


def detect(y, h, points, powers_of, use_prior=False):
    """The first of the frames that are nearest, up to rounding."""
    frames = list(hypotheses(len(y) - 1, points, powers_of))
    costs = np.array([np.sum(abs(y - h * x) ** 2) - use_prior * prior for _, _, x, prior in frames])
    return frames[np.argmax(costs <= costs.min() + 1e-9)][:2]


def soft(y, h, points, powers_of):
    """Arrays over all frames: patterns, labels, ln p(y | frame) and ln p(y, frame)."""
    active, labels, x, prior = map(np.array, zip(*hypotheses(len(y) - 1, points, powers_of)))
    likelihood = -np.sum(abs(y - h * x) ** 2, axis=1)
    return active, labels, likelihood, likelihood + prior


def llr(joint, ones, among=True):
    return special.logsumexp(joint[ones & among]) - special.logsumexp(joint[~ones & among])


def combinations_in_use(group, active):
    everything = list(itertools.combinations(range(group), active))
    return np.array([np.isin(range(group), c) for c in everything[: 1 << (len(everything).bit_length() - 1)]])
