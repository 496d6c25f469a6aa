"""The sum-product decoder, with the flooding schedule. It stops as soon as all parity checks hold.

Messages are likelihood ratios P(0)/P(1) in single precision, so an iteration needs no logarithm and no exponential:

- A bit's belief B is the channel's ratio times the messages r of all its checks.
- The bit tells a check t = (B − r)/(B + r), which is tanh(LLR/2) without that check's own message.
- With T the product of all t of a check, its new message to the bit is r = (1 + T/t)/(1 − T/t) = (t + T)/(t − T).

The Z checks of a block row are independent, so they fill the vector lanes. Codewords are decoded one at a time, and a
codeword's result does not depend on the others in its batch. Each column of beliefs is stored twice over, so that a
cyclic shift is only an offset. The loops are short, so the arrays are flat and their indices unsigned: Numba would
otherwise spend as long on finding a row as on working through it.
"""

import math

import numpy as np
from numpy.typing import NDArray

from phy.blocks.ldpc._graph import Graph
from phy.common._arrays import Int, Real
from phy.kernels._jit import inline, kernel
from phy.kernels._lanes import WIDTH
from phy.kernels._math import exp

ITERATIONS = 20

_Single = NDArray[np.float32]
_LARGEST_LLR = 20.0  # of the channel, as in Sionna
_KNOWN_ZERO = math.exp(_LARGEST_LLR)
_LARGEST_BELIEF = 2.0**100  # it fits single precision, and still gives t = 1 against any message
_ALMOST_ONE = 1 - 2.0**-23  # T starts here, so |T| < |t|, and messages saturate near an LLR of 16.6, as Sionna's do
_ALMOST_ZERO = 1e-12  # the t of an erased bit, so that T/t exists


def decode(graph: Graph, llrs: Real, iterations: int = ITERATIONS) -> Int:
    """LLRs ln P(1)/P(0), [block, n], to the information bits [block, k]."""
    starts, offsets = graph.starts.astype(np.uint64), (graph.columns * 2 * graph.z + graph.shifts).astype(np.uint64)
    llrs = np.ascontiguousarray(llrs, np.float64)
    return _decode(llrs, graph.k, graph.z, graph.first_parity, starts, offsets, iterations)


@inline
def _fill(values: Real | _Single, value: float) -> None:
    for i in range(len(values)):
        values[i] = value


@inline
def _ratios(llrs: Real, out: Real) -> None:
    for i in range(len(llrs)):
        ratio = exp(-min(abs(llrs[i]), _LARGEST_LLR))
        out[i] = ratio if llrs[i] > 0.0 else 1.0 / ratio


@inline
def _update_checks(
    beliefs: _Single, messages: _Single, gathered: Real, product: _Single, starts: Int, offsets: Int, z: np.uint64
) -> None:
    """Renew all messages, and multiply them into `gathered`. Lanes past the Z checks are worked out, but not used."""
    lanes = np.uint64(len(product))
    for row in range(len(starts) - 1):
        _fill(product, _ALMOST_ONE)
        for edge in range(starts[row], starts[row + 1]):
            bit, own = offsets[edge], edge * lanes
            for i in range(lanes):
                belief, r = beliefs[bit + i], messages[own + i]
                messages[own + i] = t = (belief - r) / (belief + r) + np.float32(_ALMOST_ZERO)
                product[i] *= t
        for edge in range(starts[row], starts[row + 1]):
            bit, own = offsets[edge], edge * lanes
            for i in range(lanes):
                t = messages[own + i]
                messages[own + i] = (t + product[i]) / (t - product[i])
            for i in range(z):
                gathered[bit + i] *= messages[own + i]


@inline
def _update_bits(channel: Real, gathered: Real, beliefs: _Single, z: np.uint64) -> None:
    """`gathered` has double precision, in which the product of a bit's 30 messages at most cannot overflow."""
    for column in range(np.uint64(len(channel)) // z):
        own = column * z
        first, second = own + own, own + own + z
        for i in range(z):
            belief = np.float32(channel[own + i] * gathered[first + i] * gathered[second + i])
            beliefs[first + i] = min(max(belief, np.float32(1 / _LARGEST_BELIEF)), np.float32(_LARGEST_BELIEF))
        for i in range(z):
            beliefs[second + i] = beliefs[first + i]


@inline
def _checks_hold(beliefs: _Single, signs: _Single, starts: Int, offsets: Int, z: np.uint64) -> bool:
    for row in range(len(starts) - 1):
        _fill(signs, 1.0)
        for edge in range(starts[row], starts[row + 1]):
            bit = offsets[edge]
            for i in range(np.uint64(len(signs))):
                signs[i] = signs[i] if beliefs[bit + i] > np.float32(1) else -signs[i]
        for i in range(z):
            if signs[i] < 0:
                return False
    return True


@kernel
def _decode(llrs: Real, k: int, z: int, first_parity: int, starts: Int, offsets: Int, iterations: int) -> Int:
    size, lanes = (first_parity + len(starts) - 1) * z, -(-z // WIDTH) * WIDTH
    out = np.empty((len(llrs), k), np.uint8)
    channel, gathered, beliefs = np.empty(size), np.empty(2 * size), np.empty(2 * size + WIDTH, np.float32)
    messages, in_row = np.empty(len(offsets) * lanes, np.float32), np.empty(lanes, np.float32)
    _fill(beliefs, 1.0)
    _fill(channel, 1.0)  # bits that are not sent
    _fill(channel[k : first_parity * z], _KNOWN_ZERO)  # filler bits
    for block in range(len(llrs)):
        _ratios(llrs[block, : k - 2 * z], channel[2 * z :])
        _ratios(llrs[block, k - 2 * z :], channel[first_parity * z :])
        _fill(messages, 1.0)
        for iteration in range(iterations + 1):
            _fill(gathered, 1.0)
            if iteration:
                _update_checks(beliefs, messages, gathered, in_row, starts, offsets, np.uint64(z))
            _update_bits(channel, gathered, beliefs, np.uint64(z))
            if _checks_hold(beliefs, in_row, starts, offsets, np.uint64(z)):
                break
        for column in range(first_parity):
            bits, belief = out[block, column * z : (column + 1) * z], beliefs[2 * column * z :]
            for i in range(len(bits)):
                bits[i] = belief[i] <= 1.0
    return out
