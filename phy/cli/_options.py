"""Options that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

SCENARIO = "A TOML file, or the name of a bundled scenario."
Functions = Annotated[
    list[Path] | None, Option("--with", metavar="FILE.py", help="Run this file, so that keys can name its functions.")
]
Assignments = Annotated[
    list[str] | None,
    Option("--set", metavar="KEY=VALUE", help="Override a key: frames=1e6, snr_db=-10:5:30, selected=4,8."),
]
Results = Annotated[list[Path], Argument(metavar="RESULTS.csv...", help="Files that `run` or `merge` wrote.")]
