"""Curves from elsewhere, such as points digitised from a paper: a power, some results, and perhaps a label."""

import csv
import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from phy.common._errors import InputError
from phy.common._files import read_text
from phy.common._text import shown
from phy.report._csv import read_results
from phy.report._curves import PROBABILITIES, usual_column
from phy.report._differences import is_number
from phy.report._table import COLUMNS, RESULT_COLUMNS, THEORY, Row
from phy.scenario._keys import POWER_KEYS

PLACE = "<place>"  # a cell with the number of the row, as a float so that it is never taken for a key
_NUMERIC = (*POWER_KEYS, *RESULT_COLUMNS, *THEORY)
_NO_VALUE = ("", "-", "–", "—", "nan", "na", "n/a", "#n/a", "null", "none")
_POWER = re.compile(r"(?i)\b(snr|eb\W*_?n[0o]|p/n0)[\W_]*db")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.IGNORECASE)


def _plain(heading: str) -> str:
    """The same for the headings Eb/N0 (dB) and ebn0_db."""
    return re.sub(r"[\W_]", "", heading.lower())


_KNOWN = {_plain(name): name for name in (*COLUMNS, "label")} | {"ebnodb": "ebn0_db", "pn0db": "snr_db"}


def part(rows: Sequence[Row]) -> tuple[list[Row], list[Row]]:
    """The simulated rows, and beside them those from elsewhere. These lack our keys, which must not count as a change.

    Where no row is known to be simulated, all are returned first. Each row gets its `PLACE`.
    """
    rows = [row | {PLACE: float(i)} for i, row in enumerate(rows)]
    simulated = [row for row in rows if row.get("fingerprint")]
    return (simulated, [row for row in rows if not row.get("fingerprint")]) if simulated else (list(rows), [])


def shared_column(rows: Sequence[Row]) -> str:
    """What to draw by default: what was measured, or else the first result that the curves from elsewhere have too."""
    simulated, outside = part(rows)
    usual = usual_column(simulated)
    own = [name for name in (outside or simulated)[0] if name not in (*COLUMNS, PLACE)]
    for name in (usual, *(name for name in PROBABILITIES if name in RESULT_COLUMNS), *RESULT_COLUMNS, *THEORY, *own):
        known = all(any(is_number(row.get(name)) for row in group) for group in (simulated, outside) if group)
        if known and name not in (*POWER_KEYS, "frames") and (outside or not rows[0].get("fingerprint")):
            return name
    return usual


def read_curves(path: Path, name: str) -> list[Row]:
    """The rows of a results file, or of any table with a column of SNR or Eb/N0. `name` stands in for a label."""
    lines = read_text(path).split("\n")
    start, header, separator = _header(path, lines)
    if {"snr_db", "frames"} <= set(header) and ("fingerprint" in header or "label" not in header):
        return read_results(path)
    if twice := [column for i, column in enumerate(header) if column and column in header[:i]]:
        raise InputError(f"{path}: has two columns named {twice[0]}; put curves under each other, with a column label")
    rows, headings = [], dict(zip(header, _cells(lines[start].lstrip("#% "), separator)))
    for number, line in enumerate(lines[start + 1 :], start + 2):
        try:
            cells = [] if line.lstrip().startswith(("#", "%")) else _cells(line, separator)
            if any(cells) and list(map(_column, cells[: len(header)])) != header:
                rows.append(_row(header, cells, headings))
        except (InputError, csv.Error) as error:
            raise InputError(f"{path}: line {number}: {error}") from None
    if not rows:
        raise InputError(f"{path}: has no rows")
    labelled = [row for row in rows if row.get("label")]
    if 0 < len(labelled) < len(rows):
        raise InputError(f"{path}: only {len(labelled)} of {len(rows)} rows have a label; give each row its curve's")
    return [row | {"label": row.get("label") or name} for row in rows]


def with_our_headings(rows: list[Row]) -> list[Row]:
    """The rows of a DataFrame, in which headings such as Eb/N0 (dB) and BER are read as they are in a file."""
    if any(name in rows[0] for name in ("fingerprint", "frames")):
        return rows
    for heading in list(rows[0]):
        if (column := _column(str(heading))) in (*_NUMERIC, "label") and column not in rows[0]:
            for row in rows:
                cell = row.pop(heading)
                row[column] = None if cell is None else _value(column, str(cell), heading)
    return rows


def read_all(paths: Sequence[Path]) -> list[Row]:
    """A row's file tells curves apart where nothing else does."""
    stems = Counter(path.stem for path in set(paths))
    names = {path: path.stem if stems[path.stem] == 1 else str(path) for path in paths}
    return [row | {"results": str(path)} for path, name in names.items() for row in read_curves(path, name)]


def _header(path: Path, lines: Sequence[str]) -> tuple[int, list[str], str]:
    """The place of the line that names a power and something else, its columns, and the separator."""
    for number, line in enumerate(lines):
        for separator in "\t;,| " if _POWER.search(line[:10_000]) else "":
            header = list(map(_column, _cells(line[:10_000].lstrip("#% "), separator)))
            while header and not header[-1]:
                header.pop()
            powers = set(header) & set(POWER_KEYS)
            # Spaces also separate the words of a title.
            is_header = set(header) & set(_NUMERIC) - powers if separator == " " else set(header) - powers - {""}
            if powers and is_header and _has_numbers_below(lines[number + 1 :], separator):
                return number, header, separator
    raise InputError(
        f"{path}: not a results file or a curve. A curve has a header line such as ebn0_db,ber or snr_db,ber, "
        "with the power in dB, and rows of numbers under it"
    )


def _has_numbers_below(lines: Sequence[str], separator: str) -> bool:
    """False for a title, which has the true header below it."""
    following = next((line for line in lines if line.strip(f'{separator} "') and not line.startswith(("#", "%"))), "")
    return not _POWER.search(following) or any(_number(cell) is not None for cell in _cells(following, separator))


def _cells(line: str, separator: str) -> list[str]:
    line = " ".join(line.split()) if separator == " " else line
    return [cell.strip() for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])]


def _column(heading: str) -> str:
    return _KNOWN.get(_plain(heading), heading)


def _row(header: list[str], cells: list[str], headings: dict[str, str]) -> Row:
    if any(cells[len(header) :]):
        raise InputError(f"{len(cells)} cells under {len(header)} headings; with decimal commas, separate them by ;")
    row: Row = dict.fromkeys(filter(None, header))
    row |= {name: _value(name, text, headings[name]) for name, text in zip(header, cells) if name}
    if all(row.get(name) is None for name in POWER_KEYS):
        raise InputError(f"{' or '.join(name for name in POWER_KEYS if name in header)} is empty")
    return row


def _value(column: str, text: str, heading: str) -> Any:
    if "\ufffd" in text:
        raise InputError(f"{column} is not UTF-8 or UTF-16 text; save the file as CSV UTF-8")
    if column == "label":
        return text or None
    if text.lower() in _NO_VALUE:
        return None
    if column not in COLUMNS and text.isascii() and text.isdigit() and len(text) < 16:
        return int(text)  # which may tell curves apart, as a column M does
    if column in PROBABILITIES and "%" in heading:
        text = text.removesuffix("%") + "%"
    number = _number(re.sub(r"(?i)\s*dB$", "", text) if column.endswith("_db") else text)
    if number is None and column in _NUMERIC:
        raise InputError(f"{column} = {shown(text)} is not a number")
    if number is not None and column in PROBABILITIES and column != "ber_bound" and not 0 <= number <= 1:
        raise InputError(f"{column} = {text}, but it must be from 0 to 1, and not a logarithm or a percentage")
    return text if number is None else number


def _number(text: str) -> float | None:
    digits = text.replace(",", ".").replace("−", "-").removesuffix("%").strip()
    return float(digits) / (100 if text.endswith("%") else 1) if _NUMBER.fullmatch(digits) else None
