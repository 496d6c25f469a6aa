"""Write the tables of docs/keys.md and docs/api.md from the code: `python docs/generate.py`. Needs the tf extra.

A table stands between `<!-- NAME -->` and `<!-- end -->`. NAME is `keys`, or a public module.
"""

import importlib
import inspect
import re
from collections.abc import Iterator
from pathlib import Path

from phy.parts._kinds import OneOf
from phy.parts._part import Choice
from phy.report._table import cell_text
from phy.scenario._keys import KEYS, needs


def keys() -> Iterator[tuple[str, ...]]:
    yield "key", "default", "values", "meaning", "has an effect with"
    for name, key in KEYS.items():
        values = key.kind.describe().removeprefix("a number ").replace("a whole number", "an integer")
        if isinstance(key.kind, OneOf):
            values = ", ".join(f"`{value}`" for value in key.kind.titles)
        if isinstance(key.kind, Choice) and key.kind.own:
            values += ", or [your own](own-parts.md)"
        yield f"`{name}`", cell_text(key.default), values, key.help, needs(name).replace('" or "', '", "')


def public(module: str) -> Iterator[tuple[str, ...]]:
    yield "call", "gives"
    names = vars(importlib.import_module(module))
    for name in names["__all__"]:
        thing = names[name]
        parameters = inspect.signature(thing.__init__ if module == "phy.tf" and inspect.isclass(thing) else thing)
        bare = [
            parameter.replace(annotation=parameter.empty)
            for parameter in parameters.parameters.values()
            if parameter.name not in ("self", "kwargs")
        ]
        summary = " ".join(inspect.getdoc(thing).split("\n\n")[0].split())
        yield f"`{name}{inspect.Signature(bare)}`", re.sub(r"([|*])", r"\\\1", summary)


def table(name: str) -> str:
    heading, *rows = keys() if name == "keys" else public(name)
    return "".join(f"| {' | '.join(row)} |\n" for row in (heading, ["---"] * len(heading), *rows))


def filled(text: str, without: str = "") -> str:
    """The page with its tables up to date, but for the one named."""

    def fill(match: re.Match[str]) -> str:
        return match[0] if match[1] == without else f"<!-- {match[1]} -->\n{table(match[1])}<!-- end -->"

    return re.sub(r"(?s)<!-- ([\w.]+) -->\n.*?<!-- end -->", fill, text)


if __name__ == "__main__":
    for page in Path(__file__).parent.glob("*.md"):
        page.write_text(filled(page.read_text(encoding="utf-8")), encoding="utf-8")
