"""Responses as text: a snapshot a line, read line by line."""

import csv
import io
import itertools
import re
from collections import deque
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from phy._errors import InputError
from phy._files import encoding_of
from phy._text import shown
from phy.readers._stored import Stored, check_size

_SPACED_SIGN = re.compile(r"(?<=[\d.])\s*([+-])\s+(?=[\d.])")  # MATLAB prints 1 + 2i
_COMMENT = re.compile(r"\s*(%|#(?!N/A|[A-Z/0]+[!?]))")  # a spreadsheet's #DIV/0! is no comment
_BRACKETED_REAL = re.compile(r"\([^j)]*\)")  # how accounts write a negative number
_REAL, _IMAGINARY = {"re", "real", "i"}, {"im", "imag", "imaginary", "q"}
_NO_RESPONSE = {"time", "timestamp", "t", "date", "index", "idx", "snapshot", "packet", "frame", "row", "id", "rssi"}


def text_array(path: Path) -> Stored:
    with path.open("rb") as binary:
        encoding = encoding_of(binary.peek(256)[:256])
        try:
            array, remarks = _read(io.TextIOWrapper(binary, encoding, "replace"), path)
        except _Unreadable as error:
            raise InputError(f"{path}: {error}") from None
    return Stored(path, "", array.shape, array.itemsize, lambda: array, by_lines=True, remark=", ".join(remarks))


class _Unreadable(Exception):
    pass


def _lines(file: io.TextIOWrapper) -> Iterator[tuple[int, str]]:
    for number, line in enumerate(file, 1):
        if line.strip(' \t\n,;|"\x1a\ufeff\xa0'):
            yield number, line.lstrip("\ufeff").replace("\xa0", " ")


def _separator(line: str) -> str | None:
    """None stands for spaces. Beside any other separator, a comma is a decimal comma."""
    if separator := next((mark for mark in ";\t|" if mark in line.strip()), None):
        return separator
    words = _SPACED_SIGN.sub(r"\1", line).split()
    decimal_commas = len(words) > 1 and all(_is_number(word) for word in words)
    return "," if "," in line and not decimal_commas else None


def _split(line: str, separator: str | None) -> list[str]:
    if separator is None:
        return _SPACED_SIGN.sub(r"\1", line).replace('"', "").split()
    fields = (
        next(csv.reader([line], delimiter=separator, skipinitialspace=True)) if '"' in line else line.split(separator)
    )
    while fields and not fields[-1].strip():
        fields.pop()
    return fields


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


def _words(heading: str) -> set[str]:
    return {word.lower() for word in re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+", heading)}


def _header(above: list[list[str]], first_data: int) -> list[str]:
    """Of the lines above the data, the one that marks real and imaginary parts, or else the last."""
    last = above[-1] if above else []
    if 2 * sum(bool(re.fullmatch(r"[-+(\s]*\d.*\d\s*[ij][)\s]*", cell)) for cell in last) > len(last):
        raise _Unreadable(
            f"the line before line {first_data} has {shown(last[0])}, which is not a number such as 1.5+2i"
        )
    marking = [cells for cells in above if all(any(_words(c) & marks for c in cells) for marks in (_REAL, _IMAGINARY))]
    return next((cells for cells in marking if len(cells) == len(last)), last)


class _Columns:
    """Which columns hold the response, going by the header."""

    def __init__(self, header: list[str], width: int) -> None:
        words = [_words(heading) for heading in header]
        self.real = [c for c, w in enumerate(words) if w & _REAL and not w & _IMAGINARY]
        self.imaginary = [c for c, w in enumerate(words) if w & _IMAGINARY and not w & _REAL]
        if self.real and self.imaginary:
            if len(header) != width or len(self.real) != len(self.imaginary):
                raise _Unreadable(
                    f"the header marks {len(self.real)} real and {len(self.imaginary)} imaginary columns, "
                    f"which does not fit the {width} values of a line"
                )
            for columns in (self.real, self.imaginary):  # re0 goes with im0, wherever they stand
                columns.sort(key=lambda c: [int(number) for number in re.findall(r"(?<!\w)-\d+|\d+", header[c])])
            self.kept = self.real + self.imaginary
        else:
            self.real = self.imaginary = []
            numbered = [bool(re.search(r"\d", heading)) for heading in header]
            other = {c for c, w in enumerate(words) if not numbered[c] and (w & _NO_RESPONSE or not header[c].strip())}
            self.kept = [c for c in range(width) if len(header) != width or c not in other]
            for heading in (header[c] for c in self.kept if len(header) == width):
                if re.search(r"(?<![a-z])(dbm?|phase)(?![a-z])", heading.lower()):
                    raise _Unreadable(f"column {shown(heading)} holds decibels or phases; save complex values or |h|")


def _read(file: io.TextIOWrapper, path: Path) -> tuple[np.ndarray, list[str]]:
    lines, above = _lines(file), deque[str](maxlen=5)
    for number, line in lines:  # noqa: B007
        separator = _separator(line)
        fields = _split(line, separator)
        numbers = 2 * sum(map(_is_number, fields)) > len(fields) and not _COMMENT.match(line)
        pandas_header = [field.strip() for field in fields[:3]] == ["", "0", "1"]
        if numbers and not pandas_header:
            break
        above.append(line.lstrip("#%"))
    else:
        raise _Unreadable("holds no line of numbers; write a snapshot a line, as in 1+2i,3-4i")

    width, header = len(fields), _header([_split(text, separator) for text in above], number)
    columns = _Columns(header, width)
    remarks = [f"data from line {number}"] if above else []
    remarks += ["pairs of columns as real and imaginary parts"] if columns.real else []
    remarks += [f"column {shown(header[c].strip())} left out" for c in sorted({*range(width)} - {*columns.kept})]
    array = _values(itertools.chain([(number, line)], lines), separator, width, columns.kept, path)
    if columns.real:
        if array.imag.any():
            raise _Unreadable("the header marks real and imaginary columns, but they hold complex numbers")
        return array.real[:, : len(columns.real)] + 1j * array.real[:, len(columns.real) :], remarks
    if len(array) > 1 and _counts(array[0]) and not _all_whole(array[1:]):
        array = array[1:]
        remarks.append(f"line {number} as subcarrier numbers")
    if array.shape[1] > 1 and _counts(array[:, 0]) and not _all_whole(array[:, 1:]):
        array = array[:, 1:]
        remarks.append("the first column as line numbers")
    return (array if array.imag.any() else array.real), remarks


def _all_whole(values: np.ndarray) -> bool:
    return not values.imag.any() and bool((values.real == np.round(values.real)).all())


def _counts(values: np.ndarray) -> bool:
    """Whether these are numbers such as 0, 1, 2 or −2, −1, 1, 2."""
    return len(values) > 2 and _all_whole(values) and set(np.diff(values.real)) in ({1}, {1, 2})


def _values(
    lines: Iterator[tuple[int, str]], separator: str | None, width: int, kept: list[int], path: Path
) -> np.ndarray:
    data, marks = bytearray(), set()
    for number, line in lines:
        if _COMMENT.match(line):
            continue
        fields = _split(line, separator)
        if len(fields) != width:
            raise _Unreadable(f"line {number} has {len(fields)} values, and the first has {width}; is it cut off?")
        joined = "\n".join([fields[c].strip() for c in kept])
        marks |= {mark for mark in ".," if mark in joined}
        if len(marks) == 2:
            raise _Unreadable(f"line {number}: both . and , occur in numbers; save them without thousands separators")
        joined = _pythonic(joined)
        if "(" in joined and (bracketed := _BRACKETED_REAL.search(joined)):
            raise _Unreadable(f"line {number}: {shown(bracketed[0])} could be negative; write it without brackets")
        texts = joined.split("\n")
        try:
            row = np.array(list(map(complex, texts)))
        except ValueError:
            column = next(c for c in kept if not _is_number(fields[c].strip()))
            value = shown(fields[column].strip())
            raise _Unreadable(f"line {number}, column {column + 1}: {value} is not a number such as 1.5+2i") from None
        if not np.isfinite(row).all():
            raise _Unreadable(f"NaN or infinity in line {number}, column {kept[np.argmin(np.isfinite(row))] + 1}")
        if not line.endswith("\n") and "j" not in texts[-1] and len(texts) > 2 and all("j" in t for t in texts[:-1]):
            raise _Unreadable(f"line {number} ends in half a complex number; is it cut off?")
        data += row.tobytes()
        check_size(path, "", len(data))
    return np.frombuffer(data, complex).reshape(-1, len(kept))
