"""The results file. It is also read after a spreadsheet has saved it again."""

import csv
import io
import math
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from phy.common._errors import InputError
from phy.common._files import read_text, replacing
from phy.common._text import shown
from phy.link._results import COUNTS
from phy.report._table import COLUMNS, FORMAT, RESULT_COLUMNS, TEXT_FACTS, Row, all_columns, cell_text, declared
from phy.scenario._keys import DEFAULTS, OWN_KEYS, TEXT_KEYS, WHOLE_KEYS, parse

_FORMULA = re.compile(r"'*[=+\-@\t\r]")  # text that a spreadsheet would run gets an apostrophe in front
_TEXT = (*TEXT_KEYS, *OWN_KEYS, *TEXT_FACTS, "waveform")  # a matrix as a waveform is named by its digest
_WHOLE = (*COUNTS, *WHOLE_KEYS)


def write_results(path: Path, rows: Sequence[Row], columns: Sequence[str] = ()) -> None:
    """Without `columns`, all those of a results file."""
    columns = columns or all_columns(rows)
    with replacing(path) as draft, draft.open("w", encoding="utf-8", errors="replace", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(map(_cell, columns))
        writer.writerows([_cell(row.get(column)) for column in columns] for row in rows)


def _cell(value: Any) -> str:
    return f"'{value}" if isinstance(value, str) and _FORMULA.match(value) else cell_text(value)


def read_results(path: Path) -> list[Row]:
    """The rows, with None for each column that the file leaves out, and with the numbers in columns of the user's."""
    text = read_text(path)
    start = re.search(r"(?im)^(?=.*\bsnr_db\b)(?=.*\bframes\b).*?([,;\t|])", text)  # the header, and its separator
    if start is None:
        raise InputError(
            f"{path}: not a results file, which has the columns snr_db and frames; `ofdm-im run` makes one"
        )
    skipped = text.count("\n", 0, start.start())
    reader = csv.reader(io.StringIO(text[start.start() :]), delimiter=start[1], skipinitialspace=True)
    try:
        header = [name.strip().lower() for name in next(reader)]
        width = max(i for i, name in enumerate(header) if name) + 1
        rows = [_row(header[:width], cells) for cells in reader if any(cell.strip() for cell in cells)]
    except (InputError, csv.Error) as error:
        raise InputError(f"{path}: line {skipped + reader.line_num}: {error}") from None
    if not rows:
        raise InputError(f"{path}: has no rows")
    lower = {name.lower() for name in all_columns(rows) if not name.islower()}  # empty, in rows that do not list them
    return (
        [{name: cell for name, cell in row.items() if cell is not None or name not in lower} for row in rows]
        if lower
        else rows
    )


def _row(header: list[str], cells: list[str]) -> Row:
    if len(cells) < len(header) or any(cell.strip() for cell in cells[len(header) :]):
        raise InputError(f"{len(cells)} cells under {len(header)} headings; is the file cut off?")
    texts = {name: cell.strip() for name, cell in zip(header, cells) if name in COLUMNS and cell.strip()}
    if "format" in texts and _number("format", texts["format"]) != FORMAT:
        raise InputError(f"format {texts['format']}, but this ofdm-im reads format {FORMAT}; upgrade it")
    row = dict.fromkeys(COLUMNS) | {name: _value(name, text) for name, text in texts.items()}
    if row["snr_db"] is None or row["frames"] is None:
        raise InputError("snr_db or frames is empty")
    others = {name: cell.strip() for name, cell in zip(header, cells) if name and name not in COLUMNS}
    row |= {name: _parameter(others.pop(name.lower(), "")) for name in declared([row], "parameters")}
    row |= {n: _own_value(others.pop(n.lower(), "")) for n in declared([row], "own_columns") if n not in COLUMNS}
    return row | {name: _own_value(text) for name, text in others.items()}


def _parameter(text: str) -> Any:
    """A cell of a parameter of the user's functions, which holds a number, a boolean or text."""
    others = {"": None, "true": True, "false": False, "inf": math.inf, "-inf": -math.inf}
    if (number := _own_value(text)) is not None:
        return number
    return others.get(text.lower(), _unescaped(text))


def _unescaped(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def _own_value(text: str) -> float | None:
    """A cell of a column that the user added. Only numbers are of use."""
    try:
        return _number("", text)
    except InputError:
        return None


def _value(column: str, text: str) -> Any:
    if "\ufffd" in text:
        raise InputError(f"{column} is not UTF-8 or UTF-16 text; save the file as CSV UTF-8")
    if column in _WHOLE and re.fullmatch(r"\d{1,3}([.,]\d{3})+", text):
        raise InputError(f"{column} = {text} has a thousands separator; save the numbers without formatting")
    if column in _TEXT:
        return _unescaped(text)
    if text.lower() in ("nan", "na", "n/a", "null"):
        return None
    if column == "seed" and " " in text:  # of merged runs
        return " ".join(str(parse(column, seed)) for seed in text.split())
    if column in RESULT_COLUMNS or column not in DEFAULTS or column == "frames":
        return _number(column, text)
    return parse(column, text.replace(",", "."))


def _number(column: str, text: str) -> float:
    try:
        value = float(text.replace(",", ".").replace("−", "-"))
        return int(value) if value == int(value) and text.isdigit() else value
    except (ValueError, OverflowError):
        raise InputError(f"{column} = {shown(text)} is not a number") from None
