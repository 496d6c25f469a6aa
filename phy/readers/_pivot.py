"""Tables in which a line holds one subcarrier: a sweep with a frequency a line, or a log with a value a line."""

from collections.abc import Iterator

import numpy as np

from phy._errors import InputError
from phy._text import shown
from phy.readers._names import PARTS, words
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


def pivot(table: Table, columns: list[int], wide: bool) -> tuple[Array, list[int], str] | None:
    """The lines as [subcarrier, snapshot], the `columns` that hold values, and the heading that orders them.

    None means a snapshot a line. A table that could be `wide`, with a subcarrier a column, is taken for
    that if its lines make no full grid.
    """
    for column, positions in _positions(table, columns):
        heading, times = shown(table.headings[column]), np.bincount(positions)
        if len(times) < 2 or (wide and times.min() != times.max()):
            continue
        if times.min() != times.max():
            line = table.lines[np.argmax(positions == times.argmin())]
            raise InputError(
                f"{table.path}: column {heading} has the value of line {line} in {times.min()} lines, and another in "
                f"{times.max()}; is it cut off? Every snapshot needs a line for each subcarrier"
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
            raise InputError(f"{table.path}: {heading} repeats in no order; add a column that numbers the snapshots")
        grid = np.lexsort((repeats, snapshots, positions)).reshape(len(times), -1)
        if grid.shape[1] == 1 and (np.diff(grid[:, 0]) % len(grid) == 1).all():  # an FFT's order is kept
            grid = np.sort(grid, axis=0)
        return grid, values, table.headings[column]
    return None


def _positions(table: Table, columns: list[int]) -> Iterator[tuple[int, Array]]:
    """The columns that could give each line's subcarrier, the likeliest first, with those subcarriers from 0."""
    named = [c for c, heading in enumerate(table.headings) if names_position(heading)]
    for c in sorted(named, key=lambda c: not words(table.headings[c]) & SUBCARRIER):
        if np.isfinite(table.values[:, c]).all():
            yield c, _ranks(table.values[:, c])
        elif np.isfinite(table.values[:, c]).any():
            raise InputError(f"{table.path}: {table.flaw(int(np.argmin(np.isfinite(table.values[:, c]))), c)}")
    counters = [c for c, heading in enumerate(table.headings) if heading and {heading.lower()} <= _COUNTER]
    traces = [table.headings[c] for c in columns if c not in counters]
    if len(traces) == 1 or (len(traces) == 2 and all(words(heading) & PARTS for heading in traces)):
        for c, heading in sorted(enumerate(table.headings), key=lambda item: item[0] not in counters):
            ranks = _ranks(table.values[:, c])
            if c in counters and 1 < ranks.max() + 1 < len(ranks):
                yield c, ranks
            elif is_aside(heading) and words(heading) & _SNAPSHOT and 1 < ranks.max() + 1 <= len(ranks) / 2:
                yield c, _occurrences(ranks)
        yield from ((c, _ranks(table.values[:, c])) for c in counters if c in columns)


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
