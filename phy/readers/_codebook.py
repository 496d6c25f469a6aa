"""Codebooks, which share the formats of channel files and none of their guesses."""

import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from phy.common._arrays import Complex, Real
from phy.common._errors import InputError, SimulationWarning
from phy.readers._arrays import open_arrays
from phy.readers._choice import choose_array
from phy.readers._labels import could_be_labels, label_columns, order_by_labels
from phy.readers._names import holds_labels
from phy.readers._stored import Stored
from phy.readers._values import Values

_AXES = "a codebook is a matrix [word, subcarrier], or an array [word, antenna, subcarrier]"


def read_codebook(path: Path, variable: str | None = None) -> Complex:
    """The words [word, subcarrier] or [word, antenna, subcarrier] of a file, in the order of their bit labels.

    Without labels the rows keep their order. An array of one axis has words of one subcarrier.
    """
    arrays = open_arrays(path, variable, measured=False)
    whole = [array for array in arrays if array.part_of is None]
    aside = [] if variable else [array for array in whole if could_be_labels(array, whole)]
    aside = aside if len(aside) < len(whole) else []
    stored = choose_array(path, [a for a in arrays if a not in aside], variable, None, "codebook")
    values = Values(_checked_axes(stored))
    words = values.of(*values.parts)
    if not np.isfinite(words).all():
        place = tuple(np.argwhere(~np.isfinite(words))[0].tolist())
        raise InputError(f"{path}: {stored.flaw(place) or f'it has NaN or infinity at {list(place)} (from 0)'}")
    by_antenna = words.ndim == 3 and words.shape[1] > 1 and stored.usual_axis is None  # not a cell of vectors
    words = np.array(words, complex, order="C").reshape(words.shape if by_antenna else (len(words), -1))
    own = {stored.name, *stored.headings, *((stored.second.name, *stored.second.headings) if stored.second else ())}
    order, doubts = order_by_labels(stored, len(words), [a for a in arrays if a.name not in own])
    if not stored.is_complex and (rivals := [a for a in aside if len(a.long_axes) > 1 and not holds_labels(a)]):
        doubts.append(
            f"it is read as the codebook, and not {rivals[0].name}; "
            "to confirm this choice, name it with codebook_variable"
        )
    if by_antenna:
        _refuse_scma(stored, words)
    else:
        _refuse_look_up_table(stored, words)
        doubts += _matrix_doubts(stored, words, labelled=order is not None)
    for doubt in (*stored.doubts, *values.doubts, *doubts):
        warnings.warn(f"{stored.where}: {doubt}", SimulationWarning, stacklevel=2)
    return words if order is None else words[order]


def _checked_axes(stored: Stored) -> Stored:
    too_many = len(stored.shape) > 3 and len(stored.long_axes) > 2
    if stored.pieces or too_many or (len(stored.shape) > 2 and stored.shape[0] == 1):
        shape = stored.outline if stored.pieces else f"the shape {stored.outline}"
        raise InputError(f"{stored.where} has {shape}, but {_AXES}; np.squeeze and np.moveaxis rearrange the axes")
    return stored


def _refuse_scma(stored: Stored, words: Complex) -> None:
    """SCMA's codebooks are [subcarrier, word, user], and all words of a user have their zeros in the same places."""
    used = words != 0
    layers = used[:, 0]
    alike = (used == layers[:, None]).all() and len({*layers.sum(axis=0)}) == 1 and not layers.all()
    if alike and len(words) <= 2 * words.shape[2] and words.shape[1] >= 4 and layers[:, 0].sum() > 1:
        raise InputError(
            f"{stored.where} has the shape {stored.outline} and looks like SCMA's [subcarrier, word, user], but "
            f"{_AXES}; words[:, :, 0].T is the first user's. If its axes are right, pass it in Python as an array"
        )


def _refuse_look_up_table(stored: Stored, words: Complex) -> None:
    """Rows that are different sets of small whole numbers name the active subcarriers."""
    if words.shape[1] < 2 or len(words) < 2 or not np.isin(words, np.arange(65)).all():
        return
    rows = words.real.astype(int).tolist()
    sets = {frozenset(row) for row in rows}
    if len(sets) == len(rows) and all(len(each) == words.shape[1] for each in sets):
        table = ",".join("{" + ",".join(map(str, row)) + "}" for row in rows[:16]) + ",…" * (len(rows) > 16)
        raise InputError(
            f"{stored.where} looks like a look-up table of active subcarriers, which is no codebook; "
            f'use scheme = "classic" with patterns = "{table}". '
            "If these really are codewords, save words / 100, since their scale does not matter"
        )


def _matrix_doubts(stored: Stored, words: Complex, labelled: bool) -> Iterator[str]:
    """What suggests that a matrix is not [word, subcarrier]. Labels settle which axis counts the words."""
    count, size = words.shape
    if labelled:
        if size == 2 and not stored.is_complex:
            yield (
                "its rows are put in the order of their bit labels, and its two real columns are read as two "
                "subcarriers; if they are I and Q, save words[:, :1] + 1j * words[:, 1:] beside the labels"
            )
    elif size == 1:
        if count > 2 and (len(stored.shape) == 1 or not stored.is_complex):
            yield (
                f"it is read as {count} words of one subcarrier; if it is a flattened codebook, "
                'save words.reshape(number_of_words, -1), with order="F" if MATLAB flattened it'
            )
    elif edge := label_columns(words):
        first = edge.start == 0
        rest = f"{edge.stop}:" if first else f":{edge.start}"
        yield (
            f"all its columns are read as subcarriers, but it seems to {'begin' if first else 'end'} with bit labels; "
            f"if so, save words[:, {rest}], and the labels beside it under the name bits"
        )
    elif count == size and _are_equal(energies := np.abs(words) ** 2, 0) and not _are_equal(energies, 1):
        yield (
            "its rows are read as the words, but only its columns have equal energies; "
            "if it is [subcarrier, word], transpose it with words.T"
        )


def _are_equal(energies: Real, axis: int) -> bool:
    sums = energies.sum(axis=axis)
    return bool(np.allclose(sums, sums[0], 0.01, 0))
