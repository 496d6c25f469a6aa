"""Likelihoods, LLRs and mutual information. LLRs are ln P(1)/P(0), as in Sionna.

A frame's information is computed as the posterior of what was sent, taken from the same table as its normaliser.
The two then cancel exactly, even at SNRs where the noise is lost in the rounding of the signal.
"""

import numpy as np

from phy.blocks._bits import Frames
from phy.blocks._constellation import Constellation, bit_labels, label_bits
from phy.blocks.detection._hypotheses import Observation, all_patterns
from phy.common._arrays import Bool, Complex, Int, Real
from phy.kernels._jit import kernel
from phy.kernels._math import LN2, exp, log, log_sum_exp

SUMMED_SLOTS = 10  # the largest S whose 2^S patterns are summed over


def _tables(shape: Constellation, z: Complex, amplitude: Real) -> list[tuple[Real, slice]]:
    """For flat z: −|z − a·x|² as [point, sample], with the label bits that pick the point. QAM has one per axis."""
    if not len(shape.axis):
        return [(_closeness(z, amplitude, shape.points), slice(None))]
    levels = shape.axis.astype(complex)
    return [(_closeness(part.astype(complex), amplitude, levels), slice(first, None, 2))
            for first, part in enumerate((z.real, z.imag))]  # fmt: skip


@kernel
def _closeness(z: Complex, amplitude: Real, points: Complex) -> Real:
    table = np.empty((len(points), len(z)))
    for m in range(len(points)):
        point = points[m]
        for i in range(len(z)):
            real, imaginary = z[i].real - amplitude[i] * point.real, z[i].imag - amplitude[i] * point.imag
            table[m, i] = -(real * real + imaginary * imaginary)
    return table


def evidence_on(shape: Constellation, z: Complex, amplitude: Real) -> Real:
    """ln p(z | on with this amplitude), averaged over the symbols, up to a constant."""
    if shape.bits <= 2:
        return _evidence_of_signs(z, amplitude, shape.points[0].real, shape.points[0].imag)
    return np.add.reduce([log_sum_exp(table) for table, _ in _tables(shape, z, amplitude)]) - shape.bits * LN2


@kernel
def _evidence_of_signs(z: Complex, amplitude: Real, along: float, across: float) -> Real:
    """BPSK and QPSK send ±along ± j·across, so the sum over their points is a product over the two axes."""
    out = np.empty(len(z))
    for i in range(len(z)):
        x, y, u, v = abs(z[i].real), abs(z[i].imag), amplitude[i] * along, amplitude[i] * across
        over_nearest = (1.0 + exp(-4.0 * x * u)) * (1.0 + exp(-4.0 * y * v))
        out[i] = log(0.25 * over_nearest) - (x - u) * (x - u) - (y - v) * (y - v)
    return out


def evidence_off(z: Complex) -> Real:
    """ln p(z | off), up to the same constant."""
    return -(z.real**2 + z.imag**2)


def _pattern_table(seen: Observation) -> Real:
    """ln p(z | pattern), [pattern, frame], in the order of `all_patterns`."""
    patterns, active_rows = all_patterns(seen.gains.selected)
    off = evidence_off(seen.z)
    table = np.empty((len(active_rows), seen.gains.frames))
    for number, rows in enumerate(active_rows):
        powers = seen.powers(seen.gains.everything, rows)
        table[number] = off[~patterns[:, number]].sum(axis=0)
        for k in rows:
            table[number] += evidence_on(seen.constellation, seen.z[k], seen.root[k] * np.sqrt(powers[k]))
    return table


def _llrs(table: Real, bits: Bool) -> Real:
    """The LLRs [bit, sample] from log-likelihoods [hypothesis, sample] and their bits [bit, hypothesis]."""
    return np.stack([log_sum_exp(table[ones]) - log_sum_exp(table[~ones]) for ones in bits])


def index_llrs(seen: Observation) -> Real:
    """The LLRs of the index bits, [S, frame], summed over all patterns and symbols."""
    return _llrs(_pattern_table(seen), all_patterns(seen.gains.selected)[0][:-1])


def symbol_llrs(seen: Observation, active: Bool) -> Real:
    """The LLRs of the symbol bits given the pattern, [slot, frame, bit]. They are 0 on slots without power."""
    shape = seen.constellation
    amplitude = (seen.root * np.sqrt(seen.powers(active))).reshape(-1)
    if shape.bits <= 2:  # each bit is the sign of one axis
        axes = np.stack([seen.z.real, seen.z.imag][: shape.bits], axis=-1)
        return axes * (-4 * shape.points[0].real * amplitude.reshape(*active.shape, 1))
    llrs = np.empty((shape.bits, amplitude.size))
    for table, bits in _tables(shape, seen.z.reshape(-1), amplitude):
        llrs[bits] = _llrs(table, label_bits(np.arange(len(table)), len(table).bit_length() - 1).T == 1)
    return llrs.T.reshape(*active.shape, shape.bits)


def _surprise(table: Real, sent: Int) -> Real:
    """−log2 of the posterior of the row that was sent."""
    return (log_sum_exp(table) - table[sent, np.arange(len(sent))]) / LN2


def pattern_information(seen: Observation, active: Bool) -> Real:
    """log2 P(pattern | z)/P(pattern) of the patterns sent, [frame]."""
    order = np.argsort(bit_labels(all_patterns(seen.gains.selected)[0][:-1].T.astype(np.uint8)))
    return seen.gains.selected - _surprise(_pattern_table(seen), order[bit_labels(active[:-1].T.astype(np.uint8))])


def symbol_information(seen: Observation, sent: Frames) -> Real:
    """log2 P(symbols | z, pattern)/P(symbols) of the symbols sent, [frame]."""
    shape = seen.constellation
    amplitude = seen.root * np.sqrt(seen.powers(sent.active))
    total = np.zeros(seen.gains.frames)
    for z, size, on, labels in zip(seen.z, amplitude, *sent):
        bits = label_bits(labels, shape.bits)
        lost = sum(_surprise(table, bit_labels(bits[:, which])) for table, which in _tables(shape, z, size))
        total += on * (shape.bits - lost)
    return total
