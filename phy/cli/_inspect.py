"""`ofdm-im inspect`."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from phy.common._errors import InputError
from phy.common._files import prepare_outputs
from phy.common._text import printable, show_warning, tell

_KEYS = ("variable", "axis", "subcarriers", "holds", "exclude", "spacing_khz")


def inspect(
    file: Annotated[Path, Argument(metavar="FILE", help="Measured channels: .npy, .npz, .mat, .h5, .csv, .tsv, .txt.")],
    assignments: Annotated[
        list[str] | None,
        Option(
            "--set",
            metavar="KEY=VALUE",
            help='Set a key, as in variable=csi, axis=1, subcarriers=56, holds=taps, exclude="0-5 32".',
        ),
    ] = None,
    out: Annotated[
        Path | None, Option(metavar="FILE.png", help="The figure's file. By default it is NAME-inspected.png.")
    ] = None,
) -> None:
    """Show how a channel file is read.

    It lists the file's arrays, says what a run would read, with the same warnings, and draws the mean gain of each
    subcarrier and the delay profile. A correct reading has power across the band, and a short delay profile.
    """
    from phy.readers import ChannelFiles
    from phy.report.plotting._figure import save
    from phy.report.plotting._inspection import describe, draw_inspection, list_arrays, profiles

    def say(*lines: str) -> None:
        print(printable("\n".join(lines)), flush=True)

    keys = _keys(assignments or [])
    out = out or Path(f"{file.stem}-inspected.png")
    files = ChannelFiles(say, show_warning)
    say(f"{file} holds", *list_arrays(files.arrays(file, keys.get("variable"), keys.get("holds") == "paths")))
    snapshots = files.read(file, **keys)
    gains, powers = profiles(snapshots)
    say(*describe(snapshots, gains, powers))
    prepare_outputs(out.parent, out.name)
    save(draw_inspection(snapshots, gains, powers, printable(f"{file.name}: {snapshots.variable}".rstrip(": "))), out)
    tell(f"wrote {out}")


def _keys(assignments: list[str]) -> dict[str, Any]:
    from phy.scenario._keys import find_key, unknown_key
    from phy.scenario._scenario import load, overrides

    given = overrides(assignments)
    for name in sorted(given.keys() - _KEYS):
        if find_key(name) is None:
            raise InputError(f"--set: {unknown_key(name)}")
        tell(f"{name} has no effect on inspect, which takes {', '.join(_KEYS)}")
    (sweep,) = load(None, {name: given[name] for name in given.keys() & _KEYS}, "--set").sweeps
    for name, values in sweep.items():
        if len(values) > 1:
            raise InputError(f"--set: {name} has {len(values)} values, but inspect takes one")
    return {name: values[0] for name, values in sweep.items()}


COMMANDS: list[Callable[..., None]] = [inspect]
