"""MATLAB's cells and struct arrays: what all their elements hold under one name is one array."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from phy.common._errors import InputError
from phy.readers._stored import Array, Stored, rises_evenly

Leaves = dict[str, list[Array]]  # by name: one array, or pieces that cannot be stacked


def gathered(elements: Iterable[Leaves]) -> Leaves:
    """The leaves of several elements. Those of one shape and kind are stacked along a new axis 0."""
    leaves: Leaves = {}
    for element in elements:
        for name, pieces in element.items():
            leaves.setdefault(name, []).extend(pieces)
    for name, pieces in leaves.items():
        if len(pieces) > 1 and len({piece.shape for piece in pieces}) == 1 and len(_alike(pieces)) == len(pieces):
            leaves[name] = [np.stack(pieces)]
    return leaves


def _alike(pieces: list[Array]) -> list[Array]:
    """Without axes of frequencies or times. Beside complex elements any real one is such, unless it is all zero."""
    if not any(piece.dtype.kind == "c" for piece in pieces):
        return [piece for piece in pieces if not rises_evenly(piece)] or pieces
    return [piece for piece in pieces if piece.dtype.kind == "c" or not piece.any()]


def cell_arrays(path: Path, leaves: Leaves) -> Iterator[Stored]:
    for name, found in leaves.items():
        pieces = gathered([{name: (alike := _alike(found))}])[name]
        array = max(pieces, key=lambda piece: (piece.ndim, piece.size))
        dtype = np.result_type(*{piece.dtype for piece in pieces})
        stored = Stored(path, name, array.shape, dtype, partial(np.asarray, array))
        if others := len(found) - len(alike):
            stored = replace(
                stored,
                doubts=(
                    (
                        f"the run left out {others} real cells of {len(found)}, "
                        "because they do not look like the cells that hold the channel"
                    ),
                ),
            )
        if len(pieces) > 1:
            stored = replace(stored, shape=(len(pieces), *array.shape), pieces=tuple(pieces))
        elif array.ndim == 3 and 1 in array.shape[1:] and stored.long_axes:  # a vector an element
            stored = replace(stored, usual_axis=stored.long_axes[-1])
        yield stored


def joined(stored: Stored, axis: int | None, subcarriers: int | None, taps: bool) -> Stored:
    """Cells of unequal shapes as one array. Axis 0 counts the snapshots; the subcarriers keep their axis."""
    described = f"{stored.where} has {stored.outline}"
    if axis is not None and not 0 < axis < len(stored.shape):
        raise InputError(
            f"{described}, so axis must be from 1 to {len(stored.shape) - 1}; axis 0 is the index of the cell"
        )
    if taps:
        return _padded(stored, axis)
    lengths = set.intersection(*(set(piece.shape) for piece in stored.pieces)) - {1}
    if subcarriers is None and axis is None and len(lengths) != 1:
        example = max(lengths or stored.shape[1:])
        raise InputError(f"{described}, so the subcarrier axis is ambiguous; set it, as in subcarriers = {example}")
    length = subcarriers or (lengths.pop() if axis is None else stored.shape[axis])
    rows, places = [], []
    for piece in stored.pieces:
        fitting = [a for a, size in enumerate(piece.shape, 1) if size == length]
        if len(fitting) > 1 and axis not in fitting:
            raise InputError(f"{described}, so the subcarrier axis is ambiguous; set axis to one of {fitting}")
        if fitting:
            places.append(axis if axis is not None and axis in fitting else fitting[0])
            rows.append(np.moveaxis(piece, places[-1] - 1, -1).reshape(-1, length))
    if not rows:
        raise InputError(f"{described}, with no axis of subcarriers = {length}; set subcarriers to its length")
    missing = len(stored.pieces) - len(rows)
    doubt = f"the run left out {missing} cells of {len(stored.pieces)}, which have no axis of subcarriers = {length}"
    second = stored.second and joined(stored.second, axis, subcarriers, taps)
    return _stacked(stored, rows, axis or places[0], (doubt,) * bool(missing), second)


def _padded(stored: Stored, axis: int | None) -> Stored:
    """Impulse responses may differ in length. Those of a vector lie along it, and those of a matrix along its rows."""
    if axis is None and len(stored.shape) > 3:
        raise InputError(f"{stored.where} has {stored.outline}; set axis, from 1 to {len(stored.shape) - 1}")
    place, rows = axis or len(stored.shape) - 1, []
    for piece in stored.pieces:
        piece = piece.reshape(piece.shape + (1,) * (place - piece.ndim))
        along = int(np.argmax(piece.shape)) if axis is None and piece.size in piece.shape else place - 1
        rows.append(np.moveaxis(piece, along, -1).reshape(-1, piece.shape[along]))
    shortest, longest = (extreme(row.shape[1] for row in rows) for extreme in (min, max))
    doubt = (
        f"its cells have {shortest} to {longest} taps on axis {place}, and are padded with zeros; "
        "if the taps lie along another axis, set axis"
    )
    rows = [np.pad(row, ((0, 0), (0, longest - row.shape[1]))) for row in rows]
    return _stacked(
        stored, rows, place, (doubt,) * (shortest < longest), stored.second and _padded(stored.second, axis)
    )


def _stacked(stored: Stored, rows: list[Array], place: int, doubts: tuple[str, ...], second: Stored | None) -> Stored:
    shape = (sum(map(len, rows)), *[1] * (place - 1), rows[0].shape[1])
    return replace(
        stored,
        shape=shape,
        read=lambda: np.concatenate(rows).reshape(shape),
        usual_axis=place,
        remarks=(*stored.remarks, f"joined from {stored.outline}"),
        doubts=stored.doubts + doubts,
        second=second,
        pieces=(),
    )
