"""Text tables that are read by their headings alone: a codebook with a word a line, and a list with a path a line."""

import re

import numpy as np

from phy.common._errors import InputError
from phy.common._text import shown
from phy.readers._columns import array_of_cells, table_arrays
from phy.readers._names import PARTS, names_delays, names_gains, names_labels, words
from phy.readers._stored import Stored
from phy.readers._text import Table, is_aside, is_complex, is_text

_PATH_NUMBER = {"path", "ray", "tap", "index", "idx", "id", "no", "number", "n", "unnamed"}
_DIGITS = re.compile(r"\W*(?:0?b)?([\d\W]*\d)\W*")  # as in '011', 0b011 and [0 1 1]


def codebook_arrays(table: Table) -> list[Stored]:
    """The words, their bit labels, and the other columns that are left out. Columns of single bits make one array."""
    headings, columns = table.headings, range(table.values.shape[1])
    labels = [c for c in columns if headings and _is_label(table, c)]
    bits = [c for c in labels if np.isin(table.values[:, c], (0, 1)).all()]
    others = [c for c in columns if is_text(table.values[:, c]).all() or (headings and is_aside(headings[c]))]
    if any(marked := [words(heading) & PARTS for heading in headings]):  # beside I and Q, any other column
        others = [c for c in columns if c in others or not marked[c]]
    return [
        *table_arrays(table, measured=False, without=labels),
        *([_labels(table, "bits", bits)] if bits else []),
        *(_labels(table, headings[c] if names_labels(headings[c]) else "bits", [c]) for c in labels if c not in bits),
        *(_labels(table, f"column {c + 1}", [c]) for c in others if c not in labels),
    ]


def _is_label(table: Table, column: int) -> bool:
    heading, cells = table.headings[column], table.values[:, column]
    if re.fullmatch(r"[bB]_?\d*", heading):
        return all(re.fullmatch(r"[01]+", f"{cell.real:.17g}") for cell in cells)
    return names_labels(heading) and not is_complex(cells)


def _labels(table: Table, name: str, columns: list[int]) -> Stored:
    cells = table.values[:, columns]
    values = cells.real.copy()
    digits = [_DIGITS.fullmatch(table.texts[int(code) - 1]) for code in cells.imag[is_text(cells)]]
    values[is_text(cells)] = [float(re.sub(r"\D", "", found[1])) if found else np.nan for found in digits]
    return Stored(table.path, name, values.shape, values.dtype, lambda: values, part_of="")


def path_arrays(table: Table) -> list[Stored]:
    """The columns of one snapshot. Any other column could tell several snapshots apart, so it is refused."""
    lines, arrays = np.arange(len(table.values)), []
    for c, heading in enumerate(table.headings):
        if names_delays(heading) or names_gains(heading) or words(heading) & PARTS or is_complex(table.values[:, c]):
            arrays.append(array_of_cells(table, heading, lines, np.array(c), None))
        elif not words(heading) <= _PATH_NUMBER or not (np.diff(table.values[:, c]) == 1).all():
            raise InputError(
                f"{table.path}: a table of paths is one snapshot, with columns such as delay, re and im, but this one "
                f"also has {shown(heading)}; remove that column, or save a and tau as [snapshot, path] with np.savez"
            )
    if not arrays:
        raise InputError(f"{table.path}: a table of paths needs a header, such as delay,re,im")
    return arrays
