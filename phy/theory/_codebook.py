"""What a codebook's pairs of codewords say of its errors under `ml`: the union bound, and its slope and offset."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import erfc

from phy.blocks.schemes._codebook import book_of
from phy.common._arrays import Complex, Real, check_range, check_whole, checked_array, one_of
from phy.common._errors import InputError
from phy.common._heartbeat import heartbeat
from phy.kernels._jit import kernel
from phy.theory._antenna_pairs import antenna_pairs
from phy.theory._pairs import Pairs, pairs_of, through

_NODES = 16  # of the integral, in one pass over the pairs
_ROWS = 2**18  # of pairs, between two heartbeats


def ber_bound(
    snr_db: float,
    codebook: ArrayLike,
    subcarriers: int = 128,
    channel: str = "rayleigh",
    gain_db: float = 0.0,
    *,
    rx_antennas: int = 1,
    covariance: ArrayLike | None = None,
) -> float:
    """The union bound on the bit error rate of one hop, for up to 4096 codewords [codeword, n]. It can exceed 1.

    It is the mean over i of Σ_j (the share of bits in which i and j differ)·PEP(i → j). With D = diag|x_i − x_j|² for
    codewords of energy μ·P/G, PEP = (1/π)·∫ det(I + K·D/(4 sin²θ))^(−R) dθ from 0 to π/2, and on `awgn` Q(√(R·tr D/2)).
    `covariance` is K = E[hhᴴ] of a subblock's subcarriers, [n, n]; by default they are independent.

    With codewords [codeword, antenna, n] the transmit antennas fade independently, and their signals add up. K then
    covers all T·n places, and D has the T × T block δ*·δᵀ for each subcarrier, with δ the difference across the
    antennas.

    >>> round(ber_bound(10, [[1], [-1]], subcarriers=1), 6)  # BPSK: (1 − √(10/11))/2
    0.023269
    """
    words = book_of(codebook).words
    check_range("snr_db", snr_db, -1000, 1000)
    check_range("gain_db", gain_db, -1000, 1000)
    check_whole("subcarriers", subcarriers, 1)
    check_whole("rx_antennas", rx_antennas, 1)
    one_of("channel", channel, ("awgn", "rayleigh"))
    if subcarriers % (size := words.shape[-1]):
        raise InputError(f"the codebook's width of {size} does not divide subcarriers = {subcarriers}")
    if channel == "awgn" and covariance is not None:
        raise InputError('covariance needs channel = "rayleigh"')
    if channel == "awgn" and words.ndim == 3:
        raise InputError('a codebook [word, antenna, subcarrier] needs channel = "rayleigh"')
    bound = UnionBound(words, [] if channel == "awgn" else [(_checked(covariance, size), 1.0)], rx_antennas)
    return bound(10 ** ((snr_db + gain_db) / 10) * size / subcarriers)


def diversity_order(codebook: ArrayLike, covariance: ArrayLike | None = None) -> int:
    """The least rank of K·D over the pairs of codewords: the error rate falls as 1/SNR to this power, for each antenna.

    On independent subcarriers it is the least number of them on which two codewords differ.

    >>> diversity_order([[1, 1], [-1, -1]]), diversity_order([[1, 1], [-1, -1]], covariance=[[1, 1], [1, 1]])
    (2, 1)
    """
    return int(np.count_nonzero(_faded(codebook, covariance), axis=1).min())


def coding_gain(codebook: ArrayLike, covariance: ArrayLike | None = None) -> float:
    """Among the pairs of least rank, the least geometric mean of the eigenvalues of K·D that are not zero.

    It is linear, for codewords of mean energy 1. That pair's error probability is below (gain·SNR/4)^(−order), with a
    subblock's SNR μ·P/G. So it compares codebooks of one diversity order.

    >>> round(coding_gain([[1, 1], [-1, -1]]), 9)
    2.0
    """
    values = _faded(codebook, covariance)
    ranks = np.count_nonzero(values, axis=1)
    worst = values[ranks == (order := ranks.min())]
    return float(np.exp(np.log(worst[worst > 0]).reshape(-1, order).mean(axis=1).min())) if order else 0.0


def smallest_distance(codebook: ArrayLike) -> float:
    """The least ‖x_i − x_j‖ among codewords of mean energy 1, which decides the error rate on `awgn`.

    >>> smallest_distance([[5], [-5]])
    2.0
    """
    return math.sqrt(_faded(codebook, None).sum(axis=1).min())


def _faded(codebook: ArrayLike, covariance: ArrayLike | None) -> Real:
    words = book_of(codebook).words
    return _eigenvalues(words, [_checked(covariance, words.shape[-1])])[0].values


def _eigenvalues(words: Complex, covariances: list[Complex]) -> list[Pairs]:
    """The pairs with the eigenvalues of K·D, for each K."""
    if words.ndim == 3:
        return [antenna_pairs(words, matrix) for matrix in covariances]
    pairs = pairs_of(words)
    return [through(pairs, matrix) for matrix in covariances]


def _checked(covariance: ArrayLike | None, size: int) -> Complex:
    matrix = checked_array(np.eye(size) if covariance is None else covariance, "covariance", "[n, n]").astype(complex)
    if matrix.shape != (size, size):
        raise InputError(f"covariance has the shape {matrix.shape}, but the codebook's width makes it {(size, size)}")
    slack = 1e-6 * np.abs(matrix).max()
    if not 0 < slack < np.inf or np.abs(matrix - matrix.conj().T).max() > slack:
        raise InputError("covariance must be finite and Hermitian, and not zero")
    if np.linalg.eigvalsh(matrix)[0] < -slack:
        raise InputError("covariance has a negative eigenvalue, so it is not a covariance matrix")
    return matrix


class UnionBound:
    """For subblocks that have these covariances in these shares. With none, nothing fades."""

    def __init__(self, words: Complex, covariances: Sequence[tuple[Complex, float]], antennas: int) -> None:
        self._antennas, self._fades = antennas, bool(covariances)
        if covariances:
            matrices, shares = zip(*covariances)
            self._kinds = list(zip(_eigenvalues(words, list(matrices)), shares))
        else:
            pairs = pairs_of(words)
            self._kinds = [(Pairs(pairs.values.sum(axis=1), pairs.weights), 1.0)]
        self.size = sum(kind.values.size for kind, _ in self._kinds)  # the numbers that it holds

    def __call__(self, snr: float) -> float:
        """At a subblock's mean SNR μ·P/G."""
        total = _over_fading if self._fades else _without_fading
        return sum(share * total(pairs, snr / 4, self._antennas) for pairs, share in self._kinds)


def _without_fading(pairs: Pairs, strength: float, antennas: int) -> float:
    return float(pairs.weights @ erfc(np.sqrt(pairs.values * (strength * antennas)))) / 2


def _over_fading(pairs: Pairs, strength: float, antennas: int) -> float:
    """With sin θ = 1/cosh u the integrand is smooth and even, so equal steps in u give about ten digits."""
    step, total = 0.5 / math.sqrt(1 + pairs.values.shape[1] * antennas), 0.0
    for start in itertools.count(0, _NODES):
        cosh = np.cosh(step * (np.arange(start, start + _NODES) + 0.5))
        terms = np.zeros(_NODES)
        for row in range(0, len(pairs.values), _ROWS):
            heartbeat()
            rows = slice(row, row + _ROWS)
            terms += _transforms(pairs.values[rows], pairs.weights[rows], strength * cosh**2, antennas) / cosh
        total += terms.sum()
        if terms[-1] <= 1e-11 * step * total:
            break
    return float(total * step / math.pi)


@kernel
def _transforms(values: Real, weights: Real, nodes: Real, antennas: int) -> Real:
    """Σ weight·Π(1 + s·value)^(−R), for each s."""
    sums, product, term = np.zeros(_NODES), np.empty(_NODES), np.empty(_NODES)
    for row in range(len(values)):
        for i in range(_NODES):
            product[i], term[i] = 1.0, weights[row]
        for k in range(values.shape[1]):
            for i in range(_NODES):
                product[i] *= 1.0 + nodes[i] * values[row, k]
        for _ in range(antennas):
            for i in range(_NODES):
                term[i] /= product[i]
        for i in range(_NODES):
            sums[i] += term[i]
    return sums
