"""Options that several commands share."""

import glob
import os
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

SCENARIO = "A TOML file, or the name of a bundled scenario."
Functions = Annotated[
    list[Path] | None,
    Option("--with", metavar="FILE.py", help="Run this Python file, so that keys can name its functions."),
]
Assignments = Annotated[
    list[str] | None,
    Option("--set", metavar="KEY=VALUE", help="Set a key, as in frames=1e6, snr_db=-10:5:30, selected=4,8."),
]


def _expanded(paths: list[Path]) -> list[Path]:
    """Windows' shells leave wildcards to the program. A name that exists, or matches nothing, stays as it is."""

    def matches(path: Path) -> list[Path]:
        return [] if os.path.lexists(path) else sorted(map(Path, glob.glob(os.path.expanduser(path), recursive=True)))

    return [match for path in paths for match in matches(path) or [path]]


Results = Annotated[
    list[Path],
    Argument(metavar="RESULTS.csv...", callback=_expanded, help="CSV files of results. Wildcards are expanded."),
]
