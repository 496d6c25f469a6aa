"""A table's columns as named arrays. Columns whose headings differ only in their numbers make one array."""

import math
import re
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from phy.common._errors import InputError
from phy.common._text import listed, shown
from phy.readers._names import IMAGINARY, PARTS, PHASE, REAL, paired, tokens, without_partner, words
from phy.readers._pivot import SUBCARRIER, names_position, pivot
from phy.readers._stored import Array, Shape, Stored, rises_evenly
from phy.readers._text import Table, all_whole, counts, is_aside, is_complex, is_text, rises_above

_SIGNS = {"m", "n", "p", "neg", "pos", "minus", "plus", "dc"}
_S_PARAMETER = re.compile(r"(?<![a-z])s[1-9][,_]?[1-9](?!\d)", re.IGNORECASE)
Families = dict[str, list[int]]


def table_arrays(table: Table, measured: bool = True, without: Collection[int] = ()) -> list[Stored]:
    headings = table.headings
    columns = [c for c in range(table.values.shape[1]) if not headings or not is_aside(headings[c])]
    columns = [c for c in columns if c not in without]
    numbered = [name for name, members in _families(table, columns).items() if len(members) > 1]
    found = None
    if measured and not any(words(name) & SUBCARRIER for name in numbered):
        headed = table if headings else replace(table, headings=[f"column {c + 1}" for c in columns])
        values = [c for c in columns if not names_position(headed.headings[c]) and not _is_all_text(table, c)]
        found = pivot(headed, values, wide=len(values) > 2 and bool(numbered))
    arrays = _by_lines(table, columns, measured) if found is None else _by_subcarriers(*found)
    if not arrays:
        raise InputError(
            f"{table.path}: every heading suggests a time, a label or the like, so no data are left; "
            "rename the data columns"
        )
    lone = without_partner([headings[c] for c in columns] if headings else [])
    if lone and not any(array.is_complex and array.part_of is None for array in paired(arrays)):
        raise InputError(
            f"{table.path}: column {shown(lone)} holds one part of a complex number, and no column holds the other; "
            "give every real part (I) its imaginary part (Q), also where that is zero"
        )
    return arrays


def _is_all_text(table: Table, column: int) -> bool:
    return bool(is_text(table.values[:, column]).all())


def _families(table: Table, columns: list[int]) -> Families:
    families: Families = {}
    spellings: dict[str, str] = {}
    for c in columns if table.headings else ():
        name = "_".join(t for t in tokens(table.headings[c]) if not t.isdigit() and t.lower() not in _SIGNS)
        families.setdefault(spellings.setdefault(name.lower(), name), []).append(c)
    return families


def array_of_cells(table: Table, name: str, lines: Array, columns: Array, usual_axis: int | None) -> Stored:
    """The cells of these lines and columns, which broadcast."""
    members = np.unique(columns).tolist()
    lines, columns = np.broadcast_arrays(lines, columns)
    any_complex = any(is_complex(table.values[:, c]) for c in members)
    mixed = [(int(texts.argmax()), c) for c in members if (texts := is_text(table.values[:, c])).any() > texts.all()]

    def flaw(index: Shape) -> str:
        return table.flaw(lines[index], columns[index])

    values = table.values if any_complex else table.values.real
    return Stored(
        table.path,
        name,
        lines.shape,
        values.dtype,
        lambda: values[lines, columns],
        usual_axis,
        remarks=table.remarks,
        doubts=table.doubts,
        headings=tuple(table.headings[c] for c in members if table.headings),
        refusal=table.flaw(*min(mixed)) if mixed else "",
        flaw=flaw,
    )


def _by_subcarriers(table: Table, grid: Array, columns: list[int], position: str) -> list[Stored]:
    """Traces [subcarrier, snapshot]: a column each, or more if another column names the S-parameter of each line."""
    table = replace(table, remarks=(*table.remarks, f"a line for each {shown(position)}"))
    grids = {"": grid}
    for cells in table.values[grid[0]].T:
        names = np.array([table.texts[int(code) - 1] for code in cells.imag[is_text(cells)]])
        if len(names) == len(cells) and all(map(_S_PARAMETER.fullmatch, names)):
            grids = {f"{name} ": grid[:, names == name] for name in np.unique(names)}
    return [
        replace(
            trace,
            name=label + trace.name,
            part_of=trace.part_of and label + trace.part_of,
            only_axis=True,
            headings=(*trace.headings, position),
        )
        for label, lines in grids.items()
        for trace in _traces(table, lines, columns)
    ]


def _traces(table: Table, grid: Array, columns: list[int]) -> list[Stored]:
    """Numbered columns are also the snapshots of one array."""
    arrays = []
    for name, members in _families(table, columns).items():
        traces = [array_of_cells(table, table.headings[c], grid, np.array(c), 0) for c in members]
        if len(members) > 1 and not all(_S_PARAMETER.search(trace.name) for trace in traces):
            whole = array_of_cells(
                table, name, grid if grid.shape[1] == 1 else grid[..., None], np.array(_in_order(table, members)), 0
            )
            doubt = (
                f"its {len(members)} columns are read as snapshots of one channel; to take one, name it with variable"
            )
            arrays.append(replace(whole, doubts=(*whole.doubts, doubt)))
            traces = [replace(trace, part_of=name) for trace in traces]
        arrays += traces
    return arrays


def _by_lines(table: Table, columns: list[int], measured: bool) -> list[Stored]:
    """A snapshot a line: [snapshot, subcarrier], or more axes if the headings count antennas too."""
    texts = {c for c in columns if _is_all_text(table, c)}
    for members in _families(table, columns).values():  # an empty sc7 is still one of sc0, sc1, …
        texts -= {*members} if {*members} - texts else set()
    while len(columns) > 1 and (edge := next((c for c in (columns[0], columns[-1]) if c in texts), -1)) >= 0:
        columns = [c for c in columns if c != edge]
    families = _side_by_side(table, columns)
    doubts = [
        f"column {shown(table.headings[c])} is left out, because its heading is unlike those of the other columns"
        for c in sorted({*columns} - {c for members in families.values() for c in members})
        if not counts(table.values[:, c]) and not names_position(table.headings[c])
    ]
    if measured and len(families) == 1 and len(members := next(iter(families.values()))) > 1:
        first, rest = table.values[:, members[0]], table.values[:, members[1:]]
        if counts(first) and not all_whole(rest):
            del members[0]
        elif counts(first) and len(first) >= 8 and not counts(rest[:, 0]):
            doubts.append(f"column {members.pop(0) + 1} is left out, because it looks like line numbers")
        elif rises_above(first, rest) or (rises_evenly(first) and not all_whole(rest) and not rises_evenly(rest[:, 0])):
            turn = "; if each line is a subcarrier, add axis = 0" * (len(members) > 3)
            doubts.append(f"column {members.pop(0) + 1} is left out, because it rises like a time or a frequency{turn}")
    left = sorted({*range(table.values.shape[1])} - {c for members in families.values() for c in members})
    names = (shown(table.headings[c]) if table.headings and table.headings[c] else str(c + 1) for c in left)
    remarks = [f"column{'s' * (len(left) > 1)} {listed(names, 6)} left out"] if left else []
    table = replace(table, remarks=(*table.remarks, *remarks), doubts=(*table.doubts, *doubts))
    arrays, lines = [], np.arange(len(table.values))
    for name, members in families.items():
        grid = _grid(table, members, in_order=len(families) > 1 or (measured and _is_shuffled(table, members)))
        usual_axis = 1 if grid.ndim == 1 and len(members) > 1 else None
        array = array_of_cells(table, name, lines.reshape(-1, *[1] * grid.ndim), grid, usual_axis)
        if len(families) > 1:
            array = replace(array, name=name or f"{table.headings[members[0]]}…")
        arrays.append(array if len(families) > 1 or words(name) & PARTS - {"r", "i"} else replace(array, name=""))
    traces = [c for members in families.values() for c in members if table.headings and len(members) > 1]
    singles = (array_of_cells(table, table.headings[c], lines[:, None], np.array([c]), None) for c in traces[:64])
    return arrays + [replace(array, part_of="") for array in singles if array.name not in families]


def _side_by_side(table: Table, columns: list[int]) -> Families:
    """The families of numbered columns. Without any, the columns belong together, apart from the parts they mark."""
    found = _families(table, columns)
    families = {name: members for name, members in found.items() if len(members) > 1}
    if families:
        for c, *others in found.values():  # such as a column "DC" amid the others
            around = [members for members in families.values() if members[0] < c < members[-1]]
            if (
                not others
                and len(families) == 1
                and not words(table.headings[c]) & PARTS - words(next(iter(families)))
                and (around or table.headings[c].lower() == "dc" or is_complex(table.values[:, c]))
            ):
                members = next(iter(families.values()))
                members[:] = sorted([*members, c])
        return families
    for c in columns:
        marks = sorted(words(table.headings[c]) & PARTS) if table.headings else []
        families.setdefault("_".join(marks), []).append(c)
    marked = {name: members for name, members in families.items() if name}
    if len(marked) > 1 and any(words(name) & (IMAGINARY - REAL | PHASE | {"r"}) for name in marked):
        return marked
    return {"" if len(families) > 1 else next(iter(families)): columns} if columns else {}


def _numbers(table: Table, members: list[int]) -> list[list[float]]:
    """The numbers in each heading. A dash that all of them have is no minus."""
    headings = [table.headings[c].replace("−", "-") for c in members]
    sign = "" if all(re.search(r"-\d", heading) for heading in headings) else "-?"
    return [[float(number) for number in re.findall(rf"{sign}\d+(?:\.\d+)?", heading)] for heading in headings]


def _in_order(table: Table, members: list[int]) -> list[int]:
    """So that re0 goes with im0, wherever they stand."""
    return [c for _, c in sorted(zip(_numbers(table, members), members))]


def _is_shuffled(table: Table, members: list[int]) -> bool:
    """Whether the headings number the columns in another order, as sc0, sc1, sc10, sc2 do. An FFT's order is kept."""
    if not table.headings or any(words(table.headings[c]) & _SIGNS for c in members):
        return False
    numbers = _numbers(table, members)
    falls = sum(after < before for before, after in zip(numbers, [*numbers[1:], numbers[0]]))
    return all(numbers) and len({*map(tuple, numbers)}) == len(members) and falls > 1


def _grid(table: Table, members: list[int], in_order: bool) -> Array:
    """The columns, with an axis for each number in their headings if these make a grid, as rx0_sc0 … rx2_sc55 do."""
    if not table.headings:
        return np.array(members)
    numbers = _numbers(table, members)
    shape = [len(set(values)) for values in zip(*numbers) if len(set(values)) > 1]
    if len(shape) > 1 and math.prod(shape) == len(members) == len({*map(tuple, numbers)}):
        return np.reshape(_in_order(table, members), shape)
    return np.array(_in_order(table, members) if in_order else members)
