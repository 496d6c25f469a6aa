"""The commands and their options. Each imports what it needs when it runs, so that `--help` and `list` are quick."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from phy._errors import InputError
from phy._files import prepare_outputs, read_text
from phy._version import __version__
from phy.cli._console import printable, tell

app = typer.Typer(
    help="Simulate OFDM index modulation over one hop or a relay. Start with: ofdm-im run paper link",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)

_SCENARIO = "A TOML file, or the name of a bundled scenario."
Assignments = Annotated[
    list[str] | None,
    Option("--set", metavar="KEY=VALUE", help="Override a key: frames=1e6, snr_db=-10:5:30, selected=4,8."),
]
Results = Annotated[list[Path], Argument(metavar="RESULTS.csv...", help="Files that `run` or `merge` wrote.")]


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"ofdm-im {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    pass


@app.command()
def run(
    scenarios: Annotated[list[str], Argument(metavar="SCENARIO...", help=_SCENARIO)],
    assignments: Assignments = None,
    out: Annotated[Path, Option(metavar="DIR", help="Where the results, figures and saved state go.")] = Path(
        "results"
    ),
    workers: Annotated[int | None, Option(metavar="N", help="Cores to use; all by default.")] = None,
    scheduler: Annotated[str | None, Option(metavar="ADDRESS", help="Run on this Dask cluster.")] = None,
    fresh: Annotated[bool, Option("--fresh", help="Start over, without what DIR has saved.")] = False,
    no_plot: Annotated[bool, Option("--no-plot", help="Draw no figure.")] = False,
    quiet: Annotated[bool, Option("--quiet", help="Print only warnings and errors.")] = False,
) -> None:
    """Simulate scenarios, going on from what DIR has saved."""
    if workers is not None and workers < 1:
        raise InputError(f"--workers {workers}, but it must be at least 1")
    from phy.cli import _run

    _run.run(scenarios, assignments or [], out, workers, scheduler, fresh, not no_plot, quiet)


@app.command("list")
def list_bundled() -> None:
    """List the bundled scenarios."""
    from phy.scenario._scenario import bundled, load

    width = max(map(len, bundled()))
    for name, path in bundled().items():
        print(f"{name:{width}}  {load(path, {}).title}")


@app.command()
def show(name: Annotated[str, Argument(metavar="NAME", help="A name from `ofdm-im list`.")]) -> None:
    """Print a bundled scenario, to copy and edit."""
    from phy.scenario._scenario import find_bundled

    print(read_text(find_bundled(name.removesuffix(".toml"))), end="")


@app.command()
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


@app.command()
def merge(results: Results, out: Annotated[Path, Option(metavar="FILE.csv", help="The merged results.")]) -> None:
    """Add up the results of different seeds."""
    from phy.report import _merge
    from phy.report._csv import write_results

    rows = _merge.merge(results)
    prepare_outputs(out.parent, out.name)
    write_results(out, rows)
    tell(f"wrote {out}: {len(rows)} points, {sum(row['frames'] for row in rows):,} frames")


@app.command()
def record(
    scenario: Annotated[str, Argument(metavar="SCENARIO", help=f"{_SCENARIO} It must come to one point.")],
    payload: Annotated[Path, Option(metavar="FILE", help="The file to send.")],
    out: Annotated[Path, Option(metavar="DIR", help="Where the recordings go.")],
    assignments: Assignments = None,
) -> None:
    """Send a file, and write each hop's waveforms as SigMF."""
    from phy.report import _record
    from phy.scenario._points import Builder
    from phy.scenario._scenario import load, overrides

    loaded = load(scenario, overrides(assignments or []) | {"measure": "link", "domain": "time"}, "--set")
    frames, packets = _record.record(Builder(tell).points(loaded), payload, out)
    print(printable(f"sent {payload} (packets: {packets:,}, frames: {frames:,}); the recordings are in {out}"))


@app.command()
def decode(
    folder: Annotated[Path, Argument(metavar="DIR", help="A folder that `record` wrote.")],
    out: Annotated[Path, Option(metavar="FILE", help="The recovered file.")],
) -> None:
    """Recover the file from the last received recording."""
    from phy.report import _decode

    print(printable(_decode.decode(folder, out)))


@app.command()
def train(
    scenario: Annotated[str | None, Argument(metavar="[SCENARIO]", help=f"{_SCENARIO} It gives the channels.")] = None,
    assignments: Assignments = None,
    objective: Annotated[str, Option(metavar="NAME", help="What to maximise: capacity or information.")] = "capacity",
    steps: Annotated[int, Option(metavar="N", help="Gradient steps.")] = 2000,
    out: Annotated[Path, Option(metavar="FILE.npz", help="The weights.")] = Path("weights.npz"),
) -> None:
    """Train a network for allocation = "learned"."""
    from phy.cli import _train

    _train.train(scenario, assignments or [], objective.lower(), steps, out)
