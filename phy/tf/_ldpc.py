"""The 5G NR LDPC code, from Sionna, on NumPy arrays."""

import contextlib
import io
import math
import threading
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np
import tensorflow as tf
from sionna.phy.fec.ldpc import LDPC5GDecoder, LDPC5GEncoder

from phy.common._arrays import Int, Real
from phy.common._errors import InputError, SimulationWarning

_SHORTEST, _LONGEST = 12, 8448  # information bits
_LONGEST_AT_LOW_RATES = 3824  # below 1/3, which the larger base graph does not reach
_SAFE_RATE, _SAFE_LENGTH = 0.88, 310  # up to that rate, and from that n, every size decodes
_OTHER_LENGTH = {"index": (1 / 2, 8), "symbol": (1 / 8, 2)}  # the block's other codeword over this one, BPSK to 256-QAM
_ITERATIONS = 20
_BUILDING = threading.Lock()


@dataclass(frozen=True)
class Ldpc:
    """It holds only its sizes, so it can travel to a worker; the graphs are built where they are used."""

    k: int
    n: int

    def encode(self, bits: Int) -> Int:
        return self._run(0, bits)

    def decode(self, llrs: Real) -> Int:
        return self._run(1, np.clip(llrs, -1e3, 1e3))

    def _run(self, graph: int, values: Int | Real) -> Int:
        with _BUILDING:
            function = _graphs(self.k, self.n)[graph]
        return np.asarray(function(tf.constant(values, tf.float32))).astype(np.uint8)


@cache
def _encoder(k: int, n: int) -> LDPC5GEncoder:
    with contextlib.redirect_stdout(io.StringIO()):  # it prints a remark on rates above 948/1024
        return LDPC5GEncoder(k, n, precision="single")


@cache
def _graphs(k: int, n: int) -> tuple[Callable[[tf.Tensor], tf.Tensor], ...]:
    encoder = _encoder(k, n)
    unsent = len(_places(encoder)) > n  # with nothing to prune, Sionna's pruning would drop the whole matrix
    decoder = LDPC5GDecoder(encoder, num_iter=_ITERATIONS, prune_pcm=unsent, precision="single")
    return tuple(
        tf.function(lambda values, block=block: block(values)).get_concrete_function(tf.TensorSpec([None, width]))
        for block, width in ((encoder, k), (decoder, n))
    )


def _places(encoder: LDPC5GEncoder) -> Int:
    """The mother code's bits in the order in which they are sent: neither the fillers nor the first 2·Z."""
    return np.concatenate([np.arange(encoder.k), np.arange(encoder.k_ldpc, encoder.n_ldpc)])[2 * encoder.z :]


def _decodable(k: int, n: int) -> bool:
    """Whether the decoder finds the information bits that are never sent, given all the others without noise.

    In each iteration, a check with just one unknown bit makes that bit known. A short word at a high rate has too few
    parity bits for that.
    """
    encoder = _encoder(k, n)
    unknown = np.ones(encoder.n_ldpc)
    unknown[k : encoder.k_ldpc] = unknown[_places(encoder)[:n]] = 0
    for _ in range(_ITERATIONS):
        unknown[encoder.pcm.T @ (encoder.pcm @ unknown == 1) > 0] = 0
    return not unknown[:k].any()


def _spread(selected: int) -> tuple[float, float]:
    """The mean of an `adaptive` frame's number of symbols, max(A, 1), and its standard deviation over that mean."""
    mean = selected / 2 + 2.0**-selected
    return mean, math.sqrt(selected * (selected + 1) / 4 + 2.0**-selected - mean**2) / mean


def _steady_frames(rate: float, selected: int, deviations: float) -> float:
    """The block whose symbols must fall short by so many standard deviations before their codeword is lost.

    The share of its bits that the code can do without is a fit to the decoder's losses without noise.
    """
    return (deviations * _spread(selected)[1] / (0.55 * (1 - rate) + 0.5 * (1 - rate) ** 2)) ** 2


def _suitable(rate: float, block_frames: int, n: int, level: str, width: int | None) -> int | None:
    """The nearest `block_frames` that suits this codeword and the block's other one."""
    each, wanted, others = n / block_frames, block_frames, _OTHER_LENGTH.get(level, (1.0, 1.0))
    if level == "index":
        wanted = max(wanted, math.ceil(_steady_frames(rate, round(each), 5)))
        if width is not None:
            ratio = _spread(round(each))[0] * width / each
            others = (min(ratio, 1), max(ratio, 1))
    shortest = _SHORTEST / rate + 1 if rate <= _SAFE_RATE else _SAFE_LENGTH
    longest = (_LONGEST if rate > 0.334 else _LONGEST_AT_LOW_RATES) / rate - 1
    for less, more in (others, (1, 1)):  # only `ofdm`, with one codeword, can need the second
        fewest, most = math.ceil(shortest / less / each), math.floor(longest / more / each)
        if fewest <= most:
            margin = (most - fewest) // 20  # `each` comes from a rounded length
            return min(max(wanted, fewest + min(margin, fewest)), most - margin)
    return None


def _warn_of_floor(rate: float, block_frames: int, n: int, width: int | None) -> None:
    """A block with few active slots punctures its symbol bits' codeword, at any SNR."""
    selected = n // block_frames
    if block_frames < (needed := _steady_frames(rate, selected, 3)):
        floor = math.erfc(3 * math.sqrt(block_frames / needed / 2)) / 2
        better = _suitable(rate, block_frames, n, "index", width) or 0
        warnings.warn(
            f"with code_rate = {rate:g} and block_frames = {block_frames}, up to about {floor:.1%} of blocks are lost "
            "on a hop even without noise, as their patterns leave too little room for the symbol bits; use "
            + (f"block_frames = {better} or " if better >= needed else "")
            + "a lower code_rate",
            SimulationWarning,
            stacklevel=2,
        )


def make_ldpc(rate: float, block_frames: int, n: int, level: str, width: int | None = None) -> Ldpc:
    """The code of this rate for the n `level` bits of a block, or the reason why there is none.

    `level` is "index" or "symbol", or "word" for the only codeword of a scheme with groups. Without `width`, the bits
    of a symbol, a refusal names a size that suits every modulation.
    """
    if not 1 / 5 <= rate <= 0.95:
        raise InputError(f"code_rate = {rate:g}, but the 5G LDPC encoder takes rates from 0.2 to 0.95")
    k = min(max(round(rate * n), math.ceil(n / 5)), math.floor(0.95 * n))
    longest = _LONGEST if k / n >= 1 / 3 else _LONGEST_AT_LOW_RATES
    if k < _SHORTEST:
        enough = math.ceil(_SHORTEST * block_frames / (rate * n))
        fault = f"too short for the 5G LDPC encoder ({_SHORTEST} or more, so at least {enough} frames)"
    elif k > longest:
        fitting = math.floor(longest * block_frames / (rate * n))
        fault = f"too long for the 5G LDPC encoder (up to {longest} at this rate, so at most {fitting} frames)"
    elif not _decodable(k, n):
        fault = f"and its {n - k} parity bits are too few to decode it even without noise at code_rate = {rate:g}"
    else:
        if level == "index":
            _warn_of_floor(rate, block_frames, n, width)
        return Ldpc(k, n)
    better, verb = _suitable(rate, block_frames, n, level, width), "use" if level == "word" else "select"
    raise InputError(
        f"with block_frames = {block_frames} the {level} bits' codeword carries {k} information bits, {fault}; "
        + (f"block_frames = {better} works" if better else f"{verb} fewer subcarriers")
    )
