"""The 5G NR LDPC code, from Sionna, on NumPy arrays."""

import contextlib
import io
import math
import threading
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np
import tensorflow as tf
from sionna.phy.fec.ldpc import LDPC5GDecoder, LDPC5GEncoder

from phy._arrays import Int, Real
from phy._errors import InputError

_SHORTEST, _LONGEST = 12, 8448  # information bits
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

    def _run(self, graph: int, values: np.ndarray) -> Int:
        with _BUILDING:
            function = _graphs(self.k, self.n)[graph]
        return function(tf.constant(values, tf.float32)).numpy().astype(np.uint8)


@cache
def _encoder(k: int, n: int) -> LDPC5GEncoder:
    with contextlib.redirect_stdout(io.StringIO()):  # it prints a remark on rates above 948/1024
        return LDPC5GEncoder(k, n, precision="single")


@cache
def _graphs(k: int, n: int) -> tuple[Callable[[tf.Tensor], tf.Tensor], ...]:
    encoder = _encoder(k, n)
    decoder = LDPC5GDecoder(encoder, num_iter=_ITERATIONS, precision="single")
    return tuple(
        tf.function(lambda values, block=block: block(values)).get_concrete_function(tf.TensorSpec([None, width]))
        for block, width in ((encoder, k), (decoder, n))
    )


def make_ldpc(rate: float, block_frames: int, n: int, level: str) -> Ldpc:
    """The code of this rate for the n `level` bits of a block, or the reason why there is none."""
    if not 1 / 5 <= rate <= 0.95:
        raise InputError(f"code_rate = {rate:g}, but the 5G LDPC encoder takes rates from 0.2 to 0.95")
    k = min(max(round(rate * n), math.ceil(n / 5)), math.floor(0.95 * n))
    what = f"with block_frames = {block_frames} the {level} bits' codeword carries {k} information bits"
    if k < _SHORTEST:
        enough = math.ceil(_SHORTEST * block_frames / (rate * n))
        raise InputError(f"{what}, too short for the 5G LDPC encoder ({_SHORTEST} or more); use at least {enough}")
    longest = _LONGEST if k / n >= 1 / 3 else 3824  # the larger base graph has no lower rates
    if k > longest:
        fitting = math.floor(longest * block_frames / (rate * n))
        advice = f"use at most {fitting}" if fitting else "select fewer subcarriers"
        raise InputError(f"{what}, too long for the 5G LDPC encoder ({longest} at most at this rate); {advice}")
    _encoder(k, n)
    return Ldpc(k, n)
