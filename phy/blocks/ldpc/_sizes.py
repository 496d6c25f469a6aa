"""The codes that a block of frames can use, and what to advise where there is none."""

import math
from dataclasses import dataclass

import numpy as np

from phy.blocks.ldpc._decoder import ITERATIONS, decode
from phy.blocks.ldpc._encoder import encode
from phy.blocks.ldpc._graph import BaseGraphs, Graph, lift
from phy.common._arrays import Int, Real
from phy.common._errors import InputError

_SHORTEST, _LONGEST = 12, 8448  # information bits
_LONGEST_AT_LOW_RATES = 3824  # below 1/3, which the larger base graph does not reach
_SAFE_RATE, _SAFE_LENGTH = 0.88, 310  # up to that rate, and from that n, every size decodes
_OTHER_LENGTH = {"index": (1 / 2, 8), "symbol": (1 / 8, 2)}  # the block's other codeword over this one, BPSK to 256-QAM


class UnsuitableBlock(InputError):
    """A refusal that another number of frames in a block may avoid."""


@dataclass(frozen=True, eq=False)
class LdpcCode:
    """It travels to a worker with its graph, so the worker needs no Sionna."""

    graph: Graph

    @property
    def k(self) -> int:
        return self.graph.k

    @property
    def n(self) -> int:
        return self.graph.n

    def encode(self, bits: Int) -> Int:
        return encode(self.graph, bits)

    def decode(self, llrs: Real) -> Int:
        return decode(self.graph, llrs)


def _decodable(graph: Graph) -> bool:
    """Whether the decoder finds the information bits that are never sent, given all the others without noise.

    In each iteration, a check with just one unknown bit makes that bit known. A short codeword at a high rate has too
    few parity bits for that.
    """
    k, z, degrees = graph.k, graph.z, np.diff(graph.starts)
    bits = graph.columns[:, None] * z + (graph.shifts[:, None] + np.arange(z)) % z  # [block, check]
    unknown = np.ones(bits.max() + 1, bool)
    unknown[2 * z : graph.first_parity * z] = False
    unknown[graph.first_parity * z :][: graph.n - (k - 2 * z)] = False
    for _ in range(ITERATIONS):
        solved = np.add.reduceat(unknown[bits], graph.starts[:-1], dtype=int) == 1
        unknown[bits[solved.repeat(degrees, axis=0)]] = False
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


def floor_warning(rate: float, block_frames: int, selected: int, width: int) -> str | None:
    """A block with few active slots punctures its symbol bits' codeword, at any SNR."""
    if block_frames >= (needed := _steady_frames(rate, selected, 3)):
        return None
    floor = math.erfc(3 * math.sqrt(block_frames / needed / 2)) / 2
    better = _suitable(rate, block_frames, block_frames * selected, "index", width) or 0
    return (
        f"with code_rate = {rate:g} and block_frames = {block_frames}, up to about {floor:.1%} of blocks are lost "
        "on a hop even without noise, as their patterns leave too little room for the symbol bits; use "
        + (f"block_frames = {better} or " if better >= needed else "")
        + "a lower code_rate"
    )


def make_ldpc(
    base_graphs: BaseGraphs, rate: float, block_frames: int, n: int, level: str, width: int | None = None
) -> LdpcCode:
    """The code of this rate for the n `level` bits of a block, or the reason why there is none.

    `level` is "index" or "symbol", or "word" for the only codeword of a scheme with subblocks. Without `width`, the
    bits of a symbol, a refusal names a size that suits every modulation.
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
        most = f"so at most {fitting} frames" if fitting else "which is less than one frame"
        fault = f"too long for the 5G LDPC encoder (up to {longest} at this rate, {most})"
    elif not _decodable(graph := lift(base_graphs, k, n)):
        fault = f"and its {n - k} parity bits are too few to decode it even without noise at code_rate = {rate:g}"
    else:
        return LdpcCode(graph)
    better, verb = _suitable(rate, block_frames, n, level, width), "use" if level == "word" else "select"
    codeword = "codeword" if level == "word" else f"{level} bits' codeword"
    raise UnsuitableBlock(
        f"with block_frames = {block_frames} the {codeword} carries {k} information bits, {fault}; "
        + (f"block_frames = {better} works" if better else f"{verb} fewer subcarriers")
    )
