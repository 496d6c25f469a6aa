"""Messages. They are printed as plain text, so nothing that a user typed is read as markup or a control code."""

import difflib
import itertools
import re
import sys
from collections.abc import Iterable
from typing import Any

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def printable(text: str) -> str:
    return _CONTROL.sub(lambda match: repr(match[0])[1:-1], text)


def tell(message: str) -> None:
    """A line on standard error."""
    print(printable(message), file=sys.stderr, flush=True)


def show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    tell(f"warning: {message}")


def duration(seconds: float) -> str:
    if seconds < 120:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 7200 else f"{seconds / 3600:,.1f} h"


def suggestion(word: str, choices: Iterable[str]) -> str:
    """'; did you mean …?' for the nearest choice, if the word is a misspelling or a part of one."""
    typed = word.lower()[:100]
    near = [choice for choice in choices if _is_close(typed, choice.lower()[:100])]
    best = max(near, key=lambda choice: difflib.SequenceMatcher(None, typed, choice.lower()).ratio(), default=None)
    return "" if best is None else f"; did you mean {best!r}?"


def _is_close(typed: str, choice: str) -> bool:
    """One slip of the finger in every five letters, a long enough beginning, or whole words of it."""
    words, of_choice = (" ".join(re.findall(r"[^\W_]+", text)) for text in (typed, choice))
    if len(words) > 2 and (f" {words} " in f" {of_choice} " or (len(words) > 3 and of_choice.startswith(words))):
        return True
    slips = 0 if len(typed) < 3 else max(1, len(typed) // 5)
    return abs(len(typed) - len(choice)) <= slips and _edits(typed, choice) <= slips


def _edits(first: str, second: str) -> int:
    """How many letters must be added, dropped, replaced or swapped with a neighbour."""
    rows = [list(range(len(second) + 1))]
    for i, a in enumerate(first, 1):
        rows.append(row := [i])
        for j, b in enumerate(second, 1):
            row.append(min(rows[i - 1][j] + 1, row[j - 1] + 1, rows[i - 1][j - 1] + (a != b)))
            if i > 1 and j > 1 and a == second[j - 2] and b == first[i - 2]:
                row[j] = min(row[j], rows[i - 2][j - 2] + 1)
    return rows[-1][-1]


def listed(items: Iterable[str], most: int) -> str:
    """The first few items with commas between them, and an ellipsis if there are more."""
    first = list(itertools.islice(items, most + 1))
    return ", ".join(first[:most] + ["…"] * (len(first) > most))


def shown(value: Any) -> str:
    """A value, short enough for a message."""
    text = repr(value.item() if getattr(value, "shape", None) == () else value)
    return text if len(text) <= 60 else f"{text[:57]}..."


def written(key: str, value: Any) -> str:
    """A key with a number, a boolean, text or a part as its value, as a scenario has it."""
    text = str(value).lower().removesuffix(".0") if isinstance(value, int | float) else f'"{value}"'
    return f"{key} = {text}"
