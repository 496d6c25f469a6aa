"""Tables in which a line holds one subcarrier: a sweep with a frequency a line, or a log with a value a line."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from phy.common._errors import InputError
from phy.common._text import shown
from phy.readers._names import PARTS, TAPS, words
from phy.readers._stored import Array
from phy.readers._text import Table, is_aside

SUBCARRIER = {"subcarrier", "subcarriers", "sub", "subc", "sc", "tone", "bin", "tap", "delay", "tau"}
_FREQUENCY = {"frequency", "frequencies", "freq", "carrier", "hz", "khz", "mhz", "ghz", "stimulus"}
_COUNTER = {"k", "n", "f", "index", "idx"}
_SNAPSHOT = {"packet", "pkt", "snapshot", "frame", "sweep", "time", "timestamp", "seq", "id"}


def names_position(heading: str) -> bool:
    """Whether a column of this name says on which subcarrier, or at which delay, each line lies."""
    found = words(heading.lower()) | words(heading)
    return bool(found & (SUBCARRIER | _FREQUENCY)) and not found & PARTS and not any(map(str.isdigit, heading))


def pivot(table: Table, columns: list[int], wide: bool) -> tuple[Table, Array, list[int], str] | None:
    """The table with its doubts, its lines as [subcarrier, snapshot], the `columns` of values, and what orders them.

    None means a snapshot a line. A table that could be `wide`, with a subcarrier a column, is taken for
    that if its lines make no full grid.
    """
    for column, positions, doubt in _positions(table, columns):
        heading, times = shown(table.headings[column]), np.bincount(positions)
        if len(times) < 2 or (wide and times.min() != times.max()):
            continue
        if times.min() != times.max():
            line = table.lines[np.argmax(positions == times.argmin())]
            raise InputError(
                f"{table.path}: every snapshot needs a line for each subcarrier, but in column {heading} the value on "
                f"line {line} occurs {times.min()} times and another {times.max()} times; is the file cut off?"
            )
        snapshots, values = np.zeros(len(positions), int), [c for c in columns if c != column]
        for c in range(len(table.headings)):  # a column tells snapshots apart if it leaves each with all subcarriers
            if c != column and (c not in values or _could_be_key(table, c, values)):
                finer = _ranks(snapshots * len(positions) + _ranks(table.values[:, c]))
                if _is_full(finer, positions):
                    snapshots, values = finer, [other for other in values if other != c]
        repeats = _occurrences(snapshots * len(times) + positions)
        in_runs = np.count_nonzero(np.diff(positions)) == len(times) - 1
        in_turns = (np.diff(repeats[np.argsort(snapshots, kind="stable")]) < 0).sum() <= snapshots.max()
        if not in_runs and not in_turns:
            raise InputError(
                f"{table.path}: the values of {heading} repeat in no regular order; "
                "add a column that numbers the snapshots"
            )
        grid = np.lexsort((repeats, snapshots, positions)).reshape(len(times), -1)
        if grid.shape[1] == 1 and (np.diff(grid[:, 0]) % len(grid) == 1).all():  # an FFT's order is kept
            grid = np.sort(grid, axis=0)
        return replace(table, doubts=table.doubts + (doubt,) * bool(doubt)), grid, values, table.headings[column]
    return None


def _positions(table: Table, columns: list[int]) -> Iterator[tuple[int, Array, str]]:
    """The columns that could give each line's subcarrier, the likeliest first, with those from 0 and any doubt."""
    named = [c for c, heading in enumerate(table.headings) if names_position(heading)]
    for c in sorted(named, key=lambda c: not words(table.headings[c]) & SUBCARRIER):
        if np.isfinite(places := _numbers(table, c)).all():
            steps = np.diff(np.unique(places.real))
            uneven = words(table.headings[c]) & TAPS and not np.allclose(steps, steps[:1], 0.01, 0)
            doubt = (
                "its delays are unevenly spaced, but they are read as consecutive taps; "
                "add lines with zero gain for the missing delays"
            )
            yield c, _ranks(places), doubt if uneven else ""
        elif np.isfinite(places).any():
            raise InputError(f"{table.path}: {table.flaw(int(np.argmin(np.isfinite(places))), c)}")
    counters = [c for c, heading in enumerate(table.headings) if heading and {heading.lower()} <= _COUNTER]
    traces = [table.headings[c] for c in columns if c not in counters]
    if len(traces) == 1 or (len(traces) == 2 and all(words(heading) & PARTS for heading in traces)):
        for c, heading in sorted(enumerate(table.headings), key=lambda item: item[0] not in counters):
            ranks = _ranks(table.values[:, c])
            if c in counters and 1 < ranks.max() + 1 < len(ranks):
                yield c, ranks, ""
            elif is_aside(heading) and words(heading) & _SNAPSHOT and 1 < ranks.max() + 1 <= len(ranks) / 2:
                yield c, _occurrences(ranks), ""
        yield from ((c, _ranks(table.values[:, c]), "") for c in counters if c in columns)
    if len(columns) <= 12 and len(table.values) >= 16:
        yield from _unnamed(table, columns, counters)


def _unnamed(table: Table, columns: list[int], counters: list[int]) -> Iterator[tuple[int, Array, str]]:
    """Without a telling name: beside one trace, columns that hold each of their values equally often are keys."""
    ranks = {c: _ranks(table.values[:, c]) for c in columns if not words(table.headings[c]) & PARTS}
    times = {c: np.bincount(ranks[c]) for c in ranks}
    keys = [c for c in ranks if times[c].min() == times[c].max() > 1]
    if 1 <= len(columns) - len(keys) <= 2 and (long := [c for c in keys if len(times[c]) >= 4]):
        c = max(long, key=lambda c: (c in counters, len(times[c]) >= 8, c))
        yield (
            c,
            ranks[c],
            (
                f"{shown(table.headings[c])} is read as the subcarrier number; "
                "if that is wrong, give the right column the heading subcarrier"
            ),
        )


def _numbers(table: Table, column: int) -> Array:
    """A column's values, or those in labels such as sc0, sc1, … and 2412 MHz."""
    cells = table.values[:, column]
    if np.isfinite(cells).any():
        return cells
    found = [re.findall(r"(?:(?<![A-Za-z])-)?\d+(?:\.\d+)?", text) for text in table.texts]
    numbers = np.array([np.nan, *(float(each[0]) if len(each) == 1 else np.nan for each in found)])
    return numbers[np.nan_to_num(cells.imag, posinf=0, neginf=0).astype(int)]


def _could_be_key(table: Table, column: int, values: list[int]) -> bool:
    cells = table.values[:, column]
    return len(values) > 1 and not words(table.headings[column]) & PARTS and not cells[np.isfinite(cells)].imag.any()


def _ranks(cells: Array) -> Array:
    """Equal cells get equal numbers, from 0 and in their order."""
    if cells.dtype.kind == "c":
        cells = np.where(np.isnan(cells.real), 1j * (1 + np.nan_to_num(cells.imag)), cells)
    return np.unique(cells, return_inverse=True)[1]


def _occurrences(keys: Array) -> Array:
    """How often each key has occurred before."""
    order = np.argsort(keys, kind="stable")
    before = np.empty(len(keys), int)
    before[order] = np.arange(len(keys)) - np.searchsorted(keys[order], keys[order])
    return before


def _is_full(snapshots: Array, positions: Array) -> bool:
    """Whether each group of lines has every subcarrier equally often."""
    shape = (snapshots.max() + 1, positions.max() + 1)
    if shape[0] * shape[1] > len(positions):
        return False
    times = np.bincount(snapshots * shape[1] + positions, minlength=shape[0] * shape[1]).reshape(shape)
    return bool((times == times[:, :1]).all())
