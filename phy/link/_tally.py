"""A tally is a vector of counts and sums, so tallies add up. Rates are derived last.

Sums of squares run over independent samples: frames, or with a code, blocks of frames.
"""

from collections.abc import Iterable

import numpy as np

from phy._arrays import Int, Real
from phy.kernels._jit import summing_kernel

FIELDS = (
    "frames", "samples", "selected",
    "capacity", "capacity_sq", "capacity_cutset", "capacity_cutset_sq", "starved", "outage",
    "hop1_information", "hop1_information_sq", "hop2_information", "hop2_information_sq",
    "bits", "bits_sq", "bit_errors", "bit_errors_sq", "errors_times_bits", "index_bit_errors", "failed",
    "good_bits", "good_bits_sq", "index_bits", "hop1_bit_errors",
)  # fmt: skip
AT = {name: place for place, name in enumerate(FIELDS)}

_CAPACITY, _BITS = AT["capacity"], AT["bits"]


def named(tallies: Real) -> dict[str, Real]:
    """The fields of tallies [..., field]."""
    return {name: tallies[..., place] for name, place in AT.items()}


def add_scores(tally: Real, scores: Real, selected: int, block: int) -> None:
    """Count frames with these scores, [4, frame]."""
    samples = scores.reshape(4, -1, block).sum(axis=2) if block > 1 else scores
    add_score_sums(tally, _score_sums(samples), scores.shape[1], selected, block)


def add_score_sums(tallies: Real, sums: Real, frames: int, selected: int, block: int) -> None:
    """Count frames whose scores are summed already, [..., 6], in the order of the fields."""
    tallies[..., :_CAPACITY] += (frames, frames // block, frames * selected)
    tallies[..., _CAPACITY : _CAPACITY + 6] += sums


def add_information(tally: Real, hops: Iterable[Real]) -> None:
    """Count what each frame carried over each hop."""
    for hop, values in enumerate(hops, 1):
        tally[AT[f"hop{hop}_information"]] += values.sum()
        tally[AT[f"hop{hop}_information_sq"]] += np.square(values).sum()


def add_errors(tally: Real, at_relay: Int, at_end: Int, index_bits: int) -> None:
    """Count samples, given their bits, bit errors and index bit errors as [3, sample]."""
    _add_errors(tally, at_end[0], at_end[1], at_end[2])
    tally[AT["index_bits"]] += index_bits * at_end.shape[1]
    tally[AT["hop1_bit_errors"]] += at_relay[1].sum()


@summing_kernel
def _score_sums(scores: Real) -> Real:
    capacity = capacity_sq = cutset = cutset_sq = starved = outage = 0.0
    for i in range(scores.shape[1]):
        capacity += scores[0, i]
        capacity_sq += scores[0, i] * scores[0, i]
        cutset += scores[1, i]
        cutset_sq += scores[1, i] * scores[1, i]
        starved += scores[2, i]
        outage += scores[3, i]
    return np.array([capacity, capacity_sq, cutset, cutset_sq, starved, outage])


@summing_kernel
def _add_errors(tally: Real, lengths: Int, errors: Int, index_errors: Int) -> None:
    bits = bits_sq = wrong = wrong_sq = product = wrong_index = failed = good = good_sq = 0.0
    for i in range(len(lengths)):
        length, error = float(lengths[i]), float(errors[i])
        intact = 0.0 if error > 0.0 else length
        bits += length
        bits_sq += length * length
        wrong += error
        wrong_sq += error * error
        product += error * length
        wrong_index += index_errors[i]
        failed += min(error, 1.0)
        good += intact
        good_sq += intact * intact
    for place, total in enumerate((bits, bits_sq, wrong, wrong_sq, product, wrong_index, failed, good, good_sq)):
        tally[_BITS + place] += total
