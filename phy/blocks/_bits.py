"""A bit stream and its variable-length frames: S index bits, then the symbol bits of each active slot."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from phy.blocks._constellation import constellation_of
from phy.common._arrays import Bool, Int, check_whole, checked_array, from_columns, same_shape, take_frames, to_columns
from phy.common._errors import InputError
from phy.kernels._jit import inline, kernel


class Frames(NamedTuple):
    """What frames say, as two arrays [..., S + 1]. The last slot is the complementary one.

    `active` (bool) holds the index bits, and in its last slot whether they are all 0. `labels` (uint8) holds each
    active slot's symbol bits as an integer, and 0 elsewhere. Inside the package both are [slot, frame].
    """

    active: Bool
    labels: Int


def some_frames(frames: Frames, which: Int | None) -> Frames:
    """Some frames of [slot, frame] arrays; None takes all."""
    return Frames(take_frames(frames.active, which), take_frames(frames.labels, which))


def with_complementary(index_bits: Bool) -> Bool:
    """Patterns [S, frame] to [S + 1, frame]: the last slot is active where no other is."""
    return np.concatenate([index_bits, ~index_bits.any(axis=0, keepdims=True)])


def split_bits(bits: ArrayLike, selected: int, modulation: str = "qpsk") -> Frames:
    """Cut a stream of 0s and 1s into frames [frame, S + 1], filling up the last one with zeros.

    A frame with A active slots holds S + max(A, 1)·log2 M bits.

    >>> frames = split_bits([1, 0, 1, 1, 0, 0, 0, 1], selected=2)
    >>> frames.active.astype(int).tolist(), frames.labels.tolist()
    ([[1, 0, 0], [0, 0, 1]], [[3, 0, 0], [0, 0, 1]])
    """
    stream = checked_array(bits, "bits", "[...]")
    if stream.ndim != 1 or not np.isin(stream, (0, 1)).all():
        raise InputError("bits must be a flat sequence of 0s and 1s")
    check_whole("selected", selected, 1)
    width = constellation_of(modulation).bits
    most = len(stream) // (selected + width) + 1
    active, labels, used, _ = split(stream.astype(np.uint8), np.full(most, selected), selected + 1, width)
    return Frames(from_columns(active[:, :used], (used,)), from_columns(labels[:, :used], (used,)))


def join_bits(frames: Frames, modulation: str = "qpsk") -> Int:
    """The bit stream (uint8) that frames [..., S + 1] hold: the inverse of `split_bits`.

    >>> join_bits(split_bits([1, 0, 1, 1, 0, 0, 0, 1], selected=2)).tolist()
    [1, 0, 1, 1, 0, 0, 0, 1]
    """
    active, labels = same_shape(**_named("frames", frames))
    active, labels = to_columns(active, bool), to_columns(labels, np.uint8)
    return join(active, labels, np.full(active.shape[1], len(active) - 1), constellation_of(modulation).bits)[0]


class ErrorCounts(NamedTuple):
    """The counts of each frame, [...]."""

    bits: Int  # that were sent
    bit_errors: Int
    index_bit_errors: Int


def count_errors(sent: Frames, got: Frames, modulation: str = "qpsk") -> ErrorCounts:
    """Compare frames [..., S + 1] slot by slot, as the engine does. The error rate is Σ bit_errors/Σ bits.

    Frames vary in length, so after one wrong index bit the streams of `join_bits` are out of step. Here a slot that
    was sent active and is received as off loses all its symbol bits; the reverse costs only its index bit.

    >>> count_errors(split_bits([1, 0, 1, 1], selected=2), split_bits([0, 1, 1, 1], selected=2)).bit_errors
    array([4], dtype=int32)
    """
    arrays = same_shape(**_named("sent", sent), **_named("got", got))
    columns = [to_columns(array, dtype) for array, dtype in zip(arrays, (bool, np.uint8) * 2)]
    rows, width = len(columns[0]) - 1, constellation_of(modulation).bits
    counts = count_slot_errors(columns[0], columns[1], columns[2], columns[3], rows, width)
    return ErrorCounts(*counts.reshape(3, *arrays[0].shape[:-1]))


def _named(name: str, frames: Frames) -> dict[str, Int]:
    if not isinstance(frames, tuple) or len(frames) != 2:
        raise InputError(f"{name} must be Frames(active, labels), as from `split_bits` or `detect`")
    names = (f"{name}.{field}" for field in Frames._fields)
    return {each: checked_array(array, each, "[..., S + 1]", "biuf") for each, array in zip(names, frames)}


@kernel
def split(bits: Int, selected: Int, rows: int, width: int) -> tuple[Bool, Int, int, int]:
    """Fill frames of selected[f] slots until bits or frames run out: active, labels, frames used, bits used."""
    active = np.zeros((rows, len(selected)), np.bool_)
    labels = np.zeros((rows, len(selected)), np.uint8)
    at = f = 0
    while at < len(bits) and f < len(selected):
        empty = True
        for k in range(selected[f]):
            active[k, f] = at < len(bits) and bits[at] == 1
            empty = empty and not active[k, f]
            at += 1
        active[selected[f], f] = empty
        for k in range(selected[f] + 1):
            if active[k, f]:
                for _ in range(width):
                    labels[k, f] = 2 * labels[k, f] + (bits[at] if at < len(bits) else 0)
                    at += 1
        f += 1
    return active, labels, f, at


@kernel
def join(active: Bool, labels: Int, selected: Int, width: int) -> tuple[Int, Int]:
    """The bits of frames with selected[f] slots, and the length of each frame."""
    bits = np.empty(active.size * (width + 1), np.uint8)
    lengths = np.empty(len(selected), np.int64)
    at = 0
    for f in range(len(selected)):
        start = at
        for k in range(selected[f]):
            bits[at] = active[k, f]
            at += 1
        for k in range(selected[f] + 1):
            if active[k, f]:
                for bit in range(width - 1, -1, -1):
                    bits[at] = (labels[k, f] >> bit) & 1
                    at += 1
        lengths[f] = at - start
    return bits[:at], lengths


@inline
def ones_in_byte(x: int) -> int:
    """How many bits of a byte are set."""
    x = x - ((x >> 1) & 0x55)
    x = (x & 0x33) + ((x >> 2) & 0x33)
    return (x + (x >> 4)) & 0x0F


@kernel
def count_slot_errors(sent: Bool, sent_labels: Int, got: Bool, got_labels: Int, index_rows: int, width: int) -> Int:
    """Bits sent, bit errors and index bit errors, [3, frame], compared slot by slot.

    A slot sent active and not received so loses all its symbol bits; the reverse costs only its index bit.
    """
    rows, frames = sent.shape
    out = np.zeros((3, frames), np.int32)
    for k in range(rows):
        index = k < index_rows
        for f in range(frames):
            differing = ones_in_byte(sent_labels[k, f] ^ got_labels[k, f])
            flipped = (sent[k, f] != got[k, f]) & index
            out[0, f] += width * sent[k, f] + index
            out[1, f] += sent[k, f] * (differing if got[k, f] else width) + flipped
            out[2, f] += flipped
    return out
