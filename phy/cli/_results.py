"""The commands that read results."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated

from typer import Option

from phy._files import prepare_outputs
from phy._text import printable, tell
from phy.cli._options import Results


def plot(
    results: Results,
    y: Annotated[
        str | None, Option("--y", metavar="COLUMN", help="What to draw; by default what was measured.")
    ] = None,
    x: Annotated[str | None, Option("--x", metavar="COLUMN", help="Against what: snr_db, ebn0_db or a key.")] = None,
    title: Annotated[str | None, Option(metavar="TEXT", help="By default the files' names.")] = None,
    log: Annotated[bool | None, Option("--log/--linear", help="The y axis; by default what suits the column.")] = None,
    out: Annotated[
        Path | None, Option(metavar="FILE", help="A .png, .pdf or .svg; by default beside the first file.")
    ] = None,
) -> None:
    """Draw results, from one file or several."""
    from phy.report._csv import read_results
    from phy.report._figure import draw, save
    from phy.report._table import KEY_COLUMNS

    rows = [row | {"results": str(path)} for path in results for row in read_results(path)]
    if len({tuple(row[key] for key in KEY_COLUMNS) for row in rows}) == len(rows):
        rows = [row | {"results": None} for row in rows]  # the keys tell the curves apart
    title = ", ".join(dict.fromkeys(path.stem for path in results)) if title is None else title
    figure = draw(rows, y, x, printable(title), log)
    out = out or results[0].with_suffix(".png")
    prepare_outputs(out.parent, out.name)
    save(figure, out)
    tell(f"wrote {out}")


def merge(results: Results, out: Annotated[Path, Option(metavar="FILE.csv", help="The merged results.")]) -> None:
    """Add up the results of different seeds."""
    from phy.report import _merge
    from phy.report._csv import write_results

    rows = _merge.merge(results)
    prepare_outputs(out.parent, out.name)
    write_results(out, rows)
    tell(f"wrote {out}: {len(rows)} points, {sum(row['frames'] for row in rows):,} frames")


COMMANDS: list[Callable[..., None]] = [plot, merge]
