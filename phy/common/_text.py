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
    """'; did you mean …?' for the nearest choice, if any is near."""
    by_spelling = {choice.lower(): choice for choice in choices}
    near = difflib.get_close_matches(word.lower()[:100], by_spelling, n=1, cutoff=0.5)
    return f"; did you mean {by_spelling[near[0]]!r}?" if near else ""


def listed(items: Iterable[str], most: int) -> str:
    """The first few items with commas between them, and an ellipsis if there are more."""
    first = list(itertools.islice(items, most + 1))
    return ", ".join(first[:most] + ["…"] * (len(first) > most))


def shown(value: Any) -> str:
    """A value, short enough for a message."""
    text = repr(value.item() if getattr(value, "shape", None) == () else value)
    return text if len(text) <= 60 else f"{text[:57]}..."
