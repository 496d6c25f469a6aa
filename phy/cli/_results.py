"""The commands that read results."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from phy.cli._options import Results
from phy.common._errors import InputError
from phy.common._files import prepare_outputs, replacing
from phy.common._text import printable, shown, tell


def plot(
    results: Results,
    y: Annotated[
        list[str] | None,
        Option("--y", metavar="COLUMN", help="The columns to draw, as in ber or ber,fer."),
    ] = None,
    x: Annotated[str | None, Option("--x", metavar="COLUMN", help="The x axis: snr_db, ebn0_db or any key.")] = None,
    title: Annotated[
        str | None, Option(metavar="TEXT", help='The title. By default it names the files, and "" leaves it out.')
    ] = None,
    log: Annotated[
        bool | None, Option("--log/--linear", help="The scale of the y axis. By default it suits the column.")
    ] = None,
    size: Annotated[
        str | None, Option(metavar="W,H", help="The size in inches. 3.5,2.6 fits one column of a paper.")
    ] = None,
    labels: Annotated[
        list[str] | None,
        Option(
            "--labels", "--label", metavar="TEXT", help="The curves' names in order: A,B or the option once for each."
        ),
    ] = None,
    xlim: Annotated[
        str | None, Option(metavar="LOW,HIGH", help="The limits of the x axis. One may be left out.")
    ] = None,
    ylim: Annotated[str | None, Option(metavar="LOW,HIGH", help="The limits of the y axis, as in 1e-5,1.")] = None,
    errors: Annotated[str, Option(metavar="KIND", help="Draw the 95% intervals as bands, bars or none.")] = "bands",
    out: Annotated[
        Path | None,
        Option(
            metavar="FILE", help="A .png, .pdf or .svg file, or .tex for pgfplots. By default a PNG beside the results."
        ),
    ] = None,
) -> None:
    """Draw results, or curves from elsewhere, from one CSV file or several."""
    from phy.report._curves import column_name
    from phy.report._outside import read_all, shared_column
    from phy.report.plotting._figure import draw, save
    from phy.report.plotting._pgfplots import source

    pairs = {name: _pair(name, text) for name, text in (("size", size), ("xlim", xlim), ("ylim", ylim)) if text}
    rows = read_all(results)
    ys = [column_name(name, "y", rows) for text in y or [] for name in text.split(",")] or [shared_column(rows)]
    x = None if x is None else column_name(x, "x", rows)
    title = ", ".join(dict.fromkeys(path.stem for path in results)) if title is None else title
    figure = draw(rows, ys, x, printable(title), log, labels=labels or None, errors=errors, **pairs)
    if out is None:
        out = results[0].with_suffix(".png")
        if y or x or len(results) > 1 or out.with_suffix(".pdf").exists():  # that name is for the run's own figure
            name = "-".join([out.stem, *ys, *(["vs", x] if x else [])])
            out = out.parent / (re.sub(r"[/\\]", "_", name) + ".png")
    prepare_outputs(out.parent, out.name)
    if out.suffix.lower() == ".tex":
        with replacing(out) as draft:
            draft.write_text(source(figure), encoding="utf-8")
    else:
        save(figure, out)
    tell(f"wrote {out}")


def compare(
    results: Results,
    at: Annotated[str, Option(metavar="COLUMN=LEVEL", help="The level to compare at, as in ber=1e-4 or capacity=4.")],
    out: Annotated[Path | None, Option(metavar="FILE.csv", help="Also save the table, with all its digits.")] = None,
) -> None:
    """Print the SNR at which each curve reaches a level, and its gain in dB over the first."""
    from phy.report import _compare
    from phy.report._csv import write_results
    from phy.report._differences import power_key
    from phy.report._outside import read_all
    from phy.report._summary import aligned, cell

    column, equals, level = at.rpartition("=")
    if not equals:
        raise InputError(f"--at {shown(at)} must be COLUMN=LEVEL, as in --at ber=1e-4")
    rows = read_all(results)
    if out is not None:
        if out.exists() and any(out.samefile(path) for path in results):
            raise InputError(f"--out {out} would replace the results themselves; choose another name")
        prepare_outputs(out.parent, out.name)
    found = _compare.compare(rows, column, level)
    cells = [
        [
            f"{value:.2f}"
            if name in _compare.RESULTS + _compare.EBN0_INTERVAL and value is not None
            else cell(row, name)
            for name, value in row.items()
        ]
        for row in found
    ]
    unit = "Eb/N0" if power_key(rows) == "ebn0_db" else "SNR"
    heading = f"At {column.strip()} = {level.strip()}; gain_db is the {unit} saved against the first curve"
    print(printable("\n".join([heading, *aligned([list(found[0]), *cells])])))
    if out is not None:
        write_results(out, found, list(found[0]))
        tell(f"wrote {out}")


def _pair(name: str, text: str) -> Any:
    try:
        first, second = re.split(r"\s*[,;:x×]\s*|\s+", text.replace("−", "-").strip("()[] "))
        return float(first) if first else None, float(second) if second else None
    except ValueError:
        example = "3.5,2.6" if name == "size" else "0,20"
        raise InputError(f"--{name} {shown(text)} must be two numbers, as in --{name} {example}") from None


def merge(results: Results, out: Annotated[Path, Option(metavar="FILE.csv", help="The merged results.")]) -> None:
    """Add up results that were run with different seeds."""
    from phy.report import _merge
    from phy.report._csv import write_results

    rows = _merge.merge(results)
    prepare_outputs(out.parent, out.name)
    write_results(out, rows)
    tell(f"wrote {out}: {len(rows)} points, {sum(row['frames'] for row in rows):,} frames")


COMMANDS: list[Callable[..., None]] = [plot, compare, merge]
