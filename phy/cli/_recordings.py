"""`ofdm-im record` and `ofdm-im decode`."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from phy.cli._options import SCENARIO, Assignments, Functions
from phy.common._files import protect
from phy.common._text import printable, tell


def record(
    scenario: Annotated[str, Argument(metavar="SCENARIO", help=f"{SCENARIO} It must describe a single point.")],
    payload: Annotated[Path, Option(metavar="FILE", help="The file to send.")],
    out: Annotated[Path, Option(metavar="DIR", help="The folder for the recordings.")],
    assignments: Assignments = None,
    functions: Functions = None,
) -> None:
    """Send a file over the link, and save each hop's waveforms as SigMF recordings."""
    from phy.api._single import only_point
    from phy.recording import _record
    from phy.scenario._ideas import load_functions
    from phy.scenario._points import Builder
    from phy.scenario._scenario import load, overrides

    keys = overrides(assignments or []) | {"measure": "link", "domain": "time"}
    loaded = load(scenario, keys, "--set", load_functions(functions or []))
    points = Builder(tell).points(loaded, also_used=["spacing_khz"])
    point = only_point(points, "record sends through one point, and this scenario has {count}; fix {swept} with --set")
    frames, packets = _record.record(point, payload, out)
    print(printable(f"sent {payload} (packets: {packets:,}, frames: {frames:,}); the recordings are in {out}"))


def decode(
    folder: Annotated[Path, Argument(metavar="DIR", help="A folder that `record` wrote.")],
    out: Annotated[Path, Option(metavar="FILE", help="The recovered file.")],
    functions: Functions = None,
) -> None:
    """Recover the file from the last received recording."""
    from phy.recording import _decode
    from phy.scenario._ideas import load_functions

    protect(functions or [], out)
    print(printable(_decode.decode(folder, out, tell, load_functions(functions or []))))


COMMANDS: list[Callable[..., None]] = [record, decode]
