"""Any text table as named columns, read line by line."""

import csv
import io
import itertools
import re
from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from phy.common._errors import InputError
from phy.common._files import encoding_of
from phy.common._text import shown
from phy.readers._names import IMAGINARY, MAGNITUDE, PARTS, PHASE, REAL, UNITS, words
from phy.readers._stored import Array, check_size

RAW_LOGS = "decode a Wi-Fi chip's raw log with csiread or CSIKit, and save the array"
_SPACED_SIGN = re.compile(r"(?<=[\d.])\s*([+-])\s+(?=[\d.])")  # MATLAB prints 1 + 2i
_COMMENT = re.compile(r"\s*([%!]|END\W*$|#(?!N/A|[A-Z/0]+[!?]))")  # a spreadsheet's #DIV/0! is no comment
_BRACKETED_REAL = re.compile(r"\([^j)]*\)")  # how accounts write a negative number
_RAW_LOG = re.compile(r"[,;\t][ \"]*\[ *(-?\d+[ ,]+){7}")  # a cell that holds a list of integers
_S_IN_BRACKETS = re.compile(r"\bS[(\[]?(\d), ?(\d)[)\]]?")  # as field solvers write S21
_SUMMARY = re.compile(r"\W*(totals?|sum|mean|average|avg|std|min|max|median)[\s\":]*[,;\t| ]", re.IGNORECASE)
_FRACTION = re.compile(r"^(?![-+]?[1-9]\d{0,2}[.,]\d{3}$).*[.,]", re.MULTILINE)  # 0.5, but not what may be 1,500
_NEVER = {"rssi", "rss", "label", "mac", "noise", "agc", "timestamp", "unnamed"}
_UNLESS_NUMBERED = {"time", "t", "date", "index", "idx", "snapshot", "packet", "pkt", "frame", "row", "id", "seq"}
_UNLESS_NUMBERED |= {"class", "address", "rate", "mcs", "snr", "word", "bits"}
Line = tuple[int, str]


@dataclass(frozen=True)
class Table:
    path: Path
    headings: list[str]  # one a column, or none
    values: Array  # [line, column]. A cell that is no number is NaN + j·(its place in `texts`).
    texts: list[str]
    lines: list[int]
    remarks: tuple[str, ...]
    doubts: tuple[str, ...]

    def flaw(self, line: int, column: int) -> str:
        value, place = self.values[line, column], f"line {self.lines[line]}, column {column + 1}"
        if np.isnan(value.real) and value.imag > 0:
            return f"{place}: {shown(self.texts[int(value.imag) - 1])} is not a number such as 1.5+2i"
        return "" if np.isfinite(value) else f"there is NaN or infinity in {place}"


def is_text(cells: Array) -> Array:
    return np.asarray(np.isnan(cells.real) & (cells.imag > 0))


def is_complex(cells: Array) -> bool:
    return bool(cells.imag[~np.isnan(cells.real)].any())


def is_aside(heading: str) -> bool:
    """Whether the heading says that its column is no channel. t0, t1, … could be one."""
    found = words(heading)
    known = _NEVER if re.search(r"\d", heading) or found & PARTS else _NEVER | _UNLESS_NUMBERED
    return not heading or bool(found & known) or heading.lower() in ("path", "ray")


def counts(values: Array) -> bool:
    """Whether these are numbers such as 0, 1, 2 or −2, −1, 1, 2."""
    return len(values) > 2 and all_whole(values) and set(np.diff(values.real)) in ({1}, {1, 2})


def all_whole(values: Array) -> bool:
    values = values[np.isfinite(values)]
    return bool((values == np.round(values.real)).all())


def rises_above(values: Array, others: Array) -> bool:
    """Whether these rise, far above the others, as frequencies or clock times do."""
    rising = len(values) > 2 and not values.imag.any() and (np.diff(values.real) > 0).all()
    return bool(rising and values[0].real > 100 * np.abs(others[np.isfinite(others)]).max(initial=0) > 0)


def read_table(path: Path, measured: bool) -> Table:
    with path.open("rb") as binary:
        file = io.TextIOWrapper(binary, encoding_of(binary.peek(256)[:256]), "replace")
        try:
            return _read(_lines(file), path, measured)
        except _Unreadable as error:
            raise InputError(f"{path}: {error}") from None


class _Unreadable(Exception):
    pass


def _lines(file: Iterable[str]) -> Iterator[Line]:
    for number, line in enumerate(file, 1):
        if line.strip(' \t\n,;|"\x1a\ufeff\xa0'):
            yield number, line.lstrip("\ufeff").replace("\xa0", " ").replace("\x1a", "")


def _separator(line: str) -> str | None:
    """None stands for spaces. Beside any other separator, a comma is a decimal comma."""
    if marks := [mark for mark in ";\t|" if mark in line.strip()]:  # one of them may merely stand in a text
        return max([*marks, ","], key=lambda mark: np.mean([*map(_is_number, _split(line, mark))]))
    words = _SPACED_SIGN.sub(r"\1", line).split()
    decimal_commas = len(words) > 1 and all(_is_number(word) for word in words)
    return "," if "," in line and not decimal_commas else None


def _split(line: str, separator: str | None) -> list[str]:
    if separator is None:
        return _SPACED_SIGN.sub(r"\1", line).replace('"', "").split()
    if '"' in line:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    return line.split(separator)


def _filled(fields: list[str]) -> int:
    """How many there are, without empty ones at the end."""
    count = len(fields)
    while count and not fields[count - 1].strip():
        count -= 1
    return count


def _pythonic(text: str) -> str:
    text = text.lower().replace("−", "-").replace(",", ".").replace(" ", "").replace("+-", "-")
    return text.replace("i", "j").replace("jnf", "inf")


def _is_number(field: str) -> bool:
    """As Python reads one, except that a lone i is a heading and a lone comma a separator."""
    try:
        complex(_pythonic(field))
    except ValueError:
        return False
    return field.strip().lower() not in ("i", "j") and not field.endswith(",")


def _numbers(fields: list[str]) -> Array:
    return np.array([complex(_pythonic(field)) for field in fields if _is_number(field)], complex)


def _first_numbers(lines: Iterator[Line]) -> tuple[list[str], Line]:
    """The last lines of text, and the first that is mostly numbers, or has several under as many headings."""
    above = deque[str](maxlen=5)
    for number, line in lines:
        if not _COMMENT.match(line):
            if _RAW_LOG.search(line):
                raise _Unreadable(f"line {number} has a list of integers in one cell; {RAW_LOGS}")
            separator = _separator(line)
            fields, before = _split(line, separator), _split(above[-1] if above else "", separator)
            found = len(_numbers(fields))
            headed = found > 1 and len(before) == len(fields) and any(words(cell) & PARTS for cell in before)
            if 2 * found > _filled(fields) or (headed and not len(_numbers(before))):
                return list(above), (number, line)
        above.append(line.lstrip("#%!"))
    raise _Unreadable(
        f"it holds no line of numbers; write each snapshot or word on one line, as in 1+2i,3-4i, or {RAW_LOGS}"
    )


def _numbers_columns(first: list[str], below: list[list[str]], measured: bool) -> bool:
    """Whether the first line of numbers is a header, of subcarrier numbers or frequencies."""
    if not below:
        return False
    numbers, rest = _numbers(first), np.concatenate([_numbers(fields) for fields in below])
    named = any(cell.strip() and not _is_number(cell) and _is_number(under) for cell, under in zip(first, below[0]))
    if [cell.strip() for cell in first[:3]] == ["", "0", "1"]:  # as pandas writes
        return True
    if not measured:
        plain = any(re.fullmatch(r"[-+\d\s]+", cell) for fields in below for cell in fields)
        return [cell.strip() for cell in first] == list(map(str, range(max(2, len(first))))) and not plain
    plain = named or not all_whole(rest) or (len(numbers) >= 8 and not counts(_numbers(below[0])))
    return (counts(numbers) and plain) or rises_above(numbers, rest)


def _header(above: list[list[str]], first_data: int) -> list[str]:
    """Of the lines above the data, the one that marks parts or else names the most columns, with the units below it."""
    above = [[_S_IN_BRACKETS.sub(r"S\1\2", cell.strip()) for cell in cells] for cells in above]
    last = above[-1] if above else []
    if 2 * sum(bool(re.fullmatch(r"[-+(\s]*\d.*\d\s*[ij][)\s]*", cell)) for cell in last) > _filled(last):
        raise _Unreadable(
            f"the line before line {first_data} has {shown(last[0])}, which is not a number such as 1.5+2i"
        )
    alike = (cells for cells in reversed(above) if len(cells) == len(last))
    names = max(alike, key=lambda cells: (_marks_parts(cells), len({*cells} - {""})), default=last)
    names = [f"{name} {unit}" if words(unit) & UNITS - words(name) else name for name, unit in zip(names, last)]
    return names[: _filled(names)]


def _marks_parts(cells: list[str]) -> bool:
    found = [words(cell) for cell in cells if words(cell) & PARTS]
    pairs = ((REAL, IMAGINARY - {"i"}), (MAGNITUDE, PHASE))
    return len(found) > 1 and any(all(any(w & marks for w in found) for marks in pair) for pair in pairs)


def _read(lines: Iterator[Line], path: Path, measured: bool) -> Table:
    above, first = _first_numbers(lines)
    start = [first, *itertools.islice((line for line in lines if not _COMMENT.match(line[1])), 20)]
    separator = _separator(first[1])
    rows = [_split(line, separator) for _, line in start]
    units_joined = above if separator else [re.sub(r"\s+(?=[(\[])", "", text) for text in above]  # Freq (Hz)
    headings = _header([_split(text, separator) for text in units_joined], first[0])
    doubts = []
    if _numbers_columns(rows[0], rows[1:], measured):
        if all(all_whole(_numbers(fields)) for fields in rows) and all(map(_is_number, rows[0])):
            doubts.append(
                f"line {first[0]} holds consecutive numbers, so it is read as a header; "
                "if it is a snapshot, move it down"
            )
        if len(headings) != _filled(rows[0]):
            headings = [cell.strip() for cell in rows[0][: _filled(rows[0])]]
        del start[0], rows[0]
    width = _filled(rows[0])
    width = len(headings) if width <= len(headings) <= len(rows[0]) else width
    if len(headings) == width - 1 > 0 and counts(_numbers([fields[0] for fields in rows])):  # R's names of rows
        headings = ["", *headings]
    if len(headings) != width and _marks_parts(headings) and all(words(cell) & PARTS for cell in headings[-2:]):
        raise _Unreadable(f"the header has {len(headings)} columns, which does not fit the {width} values of a line")
    headings = headings if len(headings) == width else []
    aside = [c for c, heading in enumerate(headings) if is_aside(heading)]
    values, texts, numbers = _values(itertools.chain(start, lines), separator, width, aside, path, doubts)
    remarks = (f"data from line {start[0][0]}",) if above or start[0] != first else ()
    return Table(path, headings, values, texts, numbers, remarks, tuple(doubts))


def _values(
    lines: Iterator[Line], separator: str | None, width: int, aside: list[int], path: Path, doubts: list[str]
) -> tuple[Array, list[str], list[int]]:
    """The numbers, the texts among them and the numbers of their lines. It adds to `doubts`."""
    data, numbers, summaries, fractions = bytearray(), list[int](), [], False
    marks: set[str] = set()
    texts: dict[str, int] = {}
    for number, line in lines:
        if _COMMENT.match(line):
            continue
        if numbers and _SUMMARY.match(line):
            summaries.append(number)
            continue
        fields = _split(line, separator)
        if not _filled(fields) <= width <= len(fields):
            raise _Unreadable(
                f"line {number} has {_filled(fields)} values, but the first line has {width}; is the file cut off?"
            )
        cells = [field.strip() for field in fields[:width]]
        # The dates and addresses that stand aside have their own rules for points, commas and brackets.
        loose = {c: cells[c] for c in aside}
        for c in aside:
            cells[c] = "0"
        try:
            row = list(map(complex, _pythonic("\n".join(cells)).split("\n")))
        except ValueError:
            loose |= {c: cell for c, cell in enumerate(cells) if not _is_number(cell)}
            cells = ["0" if c in loose else cell for c, cell in enumerate(cells)]
            row = [complex(_pythonic(cell)) for cell in cells]
        for c, cell in loose.items():
            is_number = _is_number(cell)
            row[c] = complex(_pythonic(cell)) if is_number else complex(np.nan, texts.setdefault(cell, len(texts) + 1))
        joined = "\n".join(cells)
        marks |= {mark for mark in ".," if mark in joined}
        fractions = fractions or bool(_FRACTION.search(joined))
        if len(marks) == 2:
            raise _Unreadable(f"line {number}: both . and , occur in numbers; save them without thousands separators")
        if "(" in joined and (bracketed := _BRACKETED_REAL.search(_pythonic(joined))):
            raise _Unreadable(
                f"line {number}: {shown(bracketed[0])} is in brackets, "
                "which some spreadsheets use for negative numbers; write it without brackets"
            )
        if not line.endswith("\n") and width > 2 and width - 1 not in loose:
            *others, last = ["j" in _pythonic(cell) for c, cell in enumerate(cells) if c not in loose]
            if len(others) > 1 and all(others) and not last and (not data or np.frombuffer(data[-8:])[0]):
                raise _Unreadable(f"line {number} ends in half a complex number; is it cut off?")
        data += np.array(row).tobytes()
        numbers.append(number)
        check_size(path, "", len(data))
    values = np.frombuffer(data, complex).reshape(-1, width)
    if summaries:
        doubts.append(
            f"line {', '.join(map(str, summaries[:6]))} is left out, "
            "because it looks like a total or a mean of the other lines"
        )
    if (
        marks
        and not fractions
        and any(not all_whole(c) and (np.abs(c[c == np.round(c.real)]) >= 100).any() for c in values.T)
    ):
        doubts.append(
            f"numbers such as 1{marks.pop()}234 are read as decimal fractions; "
            "if they are thousands, save them without separators"
        )
    return values, list(texts), numbers
