"""The commands and their options. Each imports what it needs when it runs, so that `--help` and `list` are quick."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from phy._version import __version__
from phy.cli import _inspect, _recordings, _results
from phy.cli._options import SCENARIO, Assignments, Functions
from phy.common._errors import InputError
from phy.common._files import read_text

app = typer.Typer(
    help="Simulate OFDM index modulation in cooperative relay networks. Start with: ofdm-im run gain sending",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)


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
    scenarios: Annotated[list[str], Argument(metavar="SCENARIO...", help=SCENARIO)],
    assignments: Assignments = None,
    functions: Functions = None,
    out: Annotated[Path, Option(metavar="DIR", help="The folder for results, figures and saved runs.")] = Path(
        "results"
    ),
    workers: Annotated[int | None, Option(metavar="N", help="The number of cores to use. By default, all.")] = None,
    scheduler: Annotated[str | None, Option(metavar="ADDRESS", help="Run on this Dask cluster.")] = None,
    fresh: Annotated[bool, Option("--fresh", help="Discard the saved run in DIR, and start over.")] = False,
    no_plot: Annotated[bool, Option("--no-plot", help="Draw no figure.")] = False,
    quiet: Annotated[bool, Option("--quiet", help="Print only warnings and errors.")] = False,
) -> None:
    """Simulate scenarios, and write their results and figures.

    If DIR holds a saved run of the scenario, only the missing frames are simulated.
    """
    if workers is not None and workers < 1:
        raise InputError(f"--workers {workers}, but it must be at least 1")
    from phy.cli import _run

    _run.run(scenarios, assignments or [], functions or [], out, workers, scheduler, fresh, not no_plot, quiet)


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
def train(
    scenario: Annotated[str | None, Argument(metavar="[SCENARIO]", help=f"{SCENARIO} It gives the channels.")] = None,
    assignments: Assignments = None,
    objective: Annotated[str, Option(metavar="NAME", help="What to maximise: capacity or information.")] = "capacity",
    steps: Annotated[int, Option(metavar="N", help="The number of gradient steps.")] = 2000,
    out: Annotated[Path, Option(metavar="FILE.npz", help="The file for the trained weights.")] = Path("weights.npz"),
) -> None:
    """Train a neural network for allocation = "learned"."""
    from phy.cli import _train

    _train.train(scenario, assignments or [], objective.lower(), steps, out)


for _command in (*_results.COMMANDS, *_inspect.COMMANDS, *_recordings.COMMANDS):
    app.command()(_command)
