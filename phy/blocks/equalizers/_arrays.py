"""The matrix H of a channel and a waveform, and the equalizers on plain arrays."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from phy.blocks.channels._channel import Channel
from phy.blocks.equalizers._least_squares import least_squares
from phy.blocks.equalizers._linear import Mmse, ZeroForcing, whiten
from phy.blocks.equalizers._matrices import OverTime
from phy.blocks.equalizers._search import Search
from phy.blocks.impairments._offset import shift_frequency
from phy.blocks.waveforms._arrays import waveform_of
from phy.common._arrays import Complex, Int, Real, check_range, checked_array, from_columns, one_of, to_columns
from phy.common._errors import InputError

_MOST_ENTRIES = 2**27


def channel_matrix(
    channel: Channel | Sequence[Sequence[Channel]],
    waveform: str | ArrayLike = "ofdm",
    frequency_offset: float = 0.0,
    **keys: Any,
) -> Complex:
    """H [frame, R·N, T·N] from the symbols to what `waveform_demodulate` gives, with a long enough cyclic prefix.

    `channel` holds drawn channels, which may move, or a list of them [receive antenna][transmit antenna]. Rows and
    columns go antenna by antenna. The keys are those of `waveform_matrix`. H has at most 2^27 entries.

    >>> channel_matrix(Channel(3, taps=[[2, 1]]), "single_carrier").real.round(9) + 0
    array([[[2., 0., 1.],
            [1., 2., 0.],
            [0., 1., 2.]]])
    """
    rows = _antennas(channel)
    frames, size = rows[0][0].response.shape
    shape = (frames, len(rows) * size, len(rows[0]) * size)
    if not 0 < np.prod(shape, dtype=float) <= _MOST_ENTRIES:
        raise InputError(f"H would have the shape {shape}, but it must have from 1 to 2^27 entries")
    built, turn = waveform_of(waveform, size, keys), shift_frequency(np.ones(size), frequency_offset)
    matrix, start = np.empty(shape, complex), 0
    for piece, _ in OverTime(rows, built).dense(np.zeros((len(rows), frames, size), complex)):
        symbols = built.symbols(piece.T.reshape(-1, shape[2], len(rows), size) * turn)
        matrix[start : start + len(symbols)] = symbols.reshape(len(symbols), shape[2], shape[1]).swapaxes(1, 2)
        start += len(symbols)
    return matrix


def _antennas(channel: Any) -> list[list[Channel]]:
    rows = [[channel]] if isinstance(channel, Channel) else channel
    nested = isinstance(rows, Sequence) and all(isinstance(row, Sequence) and len(row) == len(rows[0]) for row in rows)
    every = [each for row in rows for each in row] if nested else []
    if not every or not all(isinstance(each, Channel) for each in every):
        raise InputError("channel must be a Channel, or a list of them [receive antenna][transmit antenna]")
    if len({(each.taps.shape, each.subcarriers) for each in every}) > 1 or every[0].taps.ndim != 2:
        raise InputError("all channels must have the same subcarriers, and taps [frame, tap] of one shape")
    return [list(row) for row in rows]


def _problems(y: ArrayLike, matrix: ArrayLike) -> tuple[Complex, Complex, tuple[int, ...]]:
    """y [row, problem] and H [row, column, problem], and the leading axes that the problems stand for."""
    y, matrix = checked_array(y, "y", "[..., row]"), checked_array(matrix, "matrix", "[..., row, column]")
    try:
        leading = np.broadcast_shapes(y.shape[:-1], matrix.shape[:-2])
    except ValueError:
        leading = None
    if leading is None or y.shape[-1] != matrix.shape[-2] or 0 in leading:
        raise InputError(f"y {y.shape} and matrix {matrix.shape} must be [..., row] and [..., row, column], not empty")
    if not (np.isfinite(y).all() and np.isfinite(matrix).all()):
        raise InputError("y and matrix must be finite")
    entries = np.broadcast_to(matrix, leading + matrix.shape[-2:]).reshape(-1, *matrix.shape[-2:])
    return to_columns(np.broadcast_to(y, leading + y.shape[-1:]), complex), entries.transpose(1, 2, 0), leading


def equalize(y: ArrayLike, matrix: ArrayLike, equalizer: str = "mmse", power: float = 1.0) -> tuple[Complex, Real]:
    """Unbiased estimates z [..., column] of x in y = H·x + CN(0, I), and the variances v of their errors.

    y is [..., row] and H is [..., row, column]. `equalizer` is `zf` or `mmse`, and `power` is the mean energy of one
    entry of x. A detector then takes z/√v as its y and 1/√v as its h. Where H does not reach x, z is 0 and v infinite.

    >>> z, v = equalize([3, 2], [[1, 1], [0, 2]], "zf")
    >>> z.real.round(9), v.round(9)
    (array([2., 1.]), array([1.25, 0.25]))
    """
    one_of("equalizer", equalizer, ("zf", "mmse"))
    check_range("power", power, 1e-60, 1e60)
    received, entries, leading = _problems(y, matrix)
    rows, size, _ = entries.shape
    if equalizer == "zf" and rows < size:
        raise InputError(f'equalizer = "zf" needs at least as many rows as columns, and matrix is {rows} × {size}')
    ridge, columns = (Mmse() if equalizer == "mmse" else ZeroForcing()).ridge(power), np.arange(size)
    x, diagonal = least_squares(entries, np.tile(columns, (rows, 1)), received, ridge, np.eye(size, dtype=complex))
    found = whiten(x[..., None].copy(), diagonal[..., None].copy(), ridge, columns, np.zeros_like(columns))
    z, root = from_columns(found[0], leading), from_columns(found[1], leading)
    with np.errstate(divide="ignore"):
        return z / np.where(root > 0, root, 1), 1 / root**2


def detect_jointly(y: ArrayLike, matrix: ArrayLike, candidates: ArrayLike) -> Int:
    """The number [...] of the row x of `candidates` [hypothesis, column] that has the least ‖y − H·x‖².

    y is [..., row] and H is [..., row, column]. Among equals the first wins.

    >>> int(detect_jointly([0.1, -1.8], [[1, 1], [0, 2]], [[1, 1], [1, -1], [-1, 1], [-1, -1]]))
    1
    """
    received, entries, leading = _problems(y, matrix)
    words = checked_array(candidates, "candidates", "[hypothesis, column]").astype(complex)
    if words.shape[1:] != entries.shape[1:2] or not len(words) or not np.isfinite(words).all():
        raise InputError(f"candidates {words.shape} must be finite, with the shape [hypothesis, {entries.shape[1]}]")
    return Search(words[:, None]).nearest(entries[None], received[None], 1.0).reshape(leading)
