"""A scenario: its keys and cases, from a TOML file, a bundled name or Python."""

import contextlib
import os
import tomllib
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from phy.common._errors import InputError
from phy.common._files import read_text
from phy.common._text import shown, suggestion, tell
from phy.parts._kinds import Location
from phy.scenario._keys import PATH_KEYS, POWER_KEYS, SCENARIO_KEYS, TEXT_KEYS, key_name
from phy.scenario._sweep import Sweep, doubts, split_list, values_of

FORMAT = 1
_MOST_BYTES = 1_000_000


@dataclass(frozen=True)
class Scenario:
    name: str
    origin: str  # what messages call it; empty for keys given in Python
    title: str
    y: str | None  # the columns that its figure shows, with commas between them
    x: str | None
    sweeps: list[Sweep]
    case_keys: list[set[str]]  # those of each sweep that its case gave
    warnings: list[str]


def bundled() -> dict[str, Path]:
    """The bundled scenario files by name: inside the package when installed, beside it in a checkout."""
    here = Path(__file__).resolve().parent
    folder = here / "bundled" if (here / "bundled").is_dir() else here.parents[1] / "scenarios"
    return {path.stem: path for path in sorted(folder.glob("*.toml"))}


def find_bundled(name: str) -> Path:
    if path := bundled().get(name.lower()):
        return path
    hint = suggestion(name, bundled()) or "; `ofdm-im list` shows those"
    raise InputError(f"{name}: no such file, and no bundled scenario of that name{hint}")


def overrides(assignments: Sequence[str], notify: Callable[[str], None] = tell) -> dict[str, Any]:
    """The keys of `--set KEY=VALUE` options. The last one of a key wins."""
    keys: dict[str, Any] = {}
    with blaming("--set"):
        for assignment in assignments:
            spelling, equals, text = assignment.partition("=")
            if not equals:
                raise InputError(f"{shown(assignment)} has no value; write KEY=VALUE, as in snr_db=10")
            if (key := key_name(spelling)) in keys:
                notify(f"--set gives {key} more than once, and the last one counts; for a sweep write {key}=A,B")
            keys[key] = split_list(key, text) if key in TEXT_KEYS else text
    return keys


@contextlib.contextmanager
def blaming(origin: str) -> Iterator[None]:
    """Put the origin of the input in front of its refusal."""
    try:
        yield
    except InputError as error:
        if not origin:
            raise
        raise InputError(f"{origin}: {error}") from None


def load(
    source: str | os.PathLike[str] | None,
    keys: Mapping[str, Any],
    keys_origin: str = "",
    named: Mapping[str, Any] | None = None,
) -> Scenario:
    """The scenario in a file or of a bundled name, with `keys` laid over all of it. Without one, the keys alone.

    `named` holds the user's functions that text may name.
    """
    origin, name, parser = "" if source is None else os.fspath(source), "", _Parser(named or {}, [])
    own: dict[str, Any] = {}
    if source is not None:
        path = Path(origin) if os.path.exists(origin) and not os.path.isdir(origin) else find_bundled(origin)
        table, name = _read(path), path.stem
        with blaming(origin):
            own = parser.table(table, path.parent)
    with blaming(f"{origin}: {keys_origin}" if origin and keys_origin else keys_origin):
        over = parser.table(keys, Path())
    if "case" in over:  # cases lie over the keys that they are given with
        own, over = _lay_over(own, over), {}
    title, y, x, cases = (over.pop(key, own.pop(key, None)) for key in ("title", "y", "x", "case"))
    sweeps = [_lay_over(_lay_over(own, case), over) for case in cases or [{}]]
    case_keys = [set(case) - set(over) for case in cases or [{}]]
    return Scenario(name, origin, name if title is None else title, y, x, sweeps, case_keys, parser.warnings)


def _lay_over(lower: Sweep, upper: Sweep) -> Sweep:
    """Either of snr_db and ebn0_db replaces both."""
    replaced = POWER_KEYS if _powers(upper) else ()
    return {key: values for key, values in lower.items() if key not in replaced} | upper


def _powers(sweep: Sweep) -> list[str]:
    return [key for key in POWER_KEYS if sweep.get(key, [None]) != [None]]


def _read(path: Path) -> dict[str, Any]:
    text = read_text(path, _MOST_BYTES)
    for number, line in enumerate(text.split("\n"), 1):
        if "\ufffd" in line and not line.lstrip().startswith("#"):
            raise InputError(f"{path}: line {number} is not UTF-8 or UTF-16 text; save the file as UTF-8")
    try:
        return tomllib.loads(text.replace("\xa0", " "))  # text copied from a web page has no-break spaces
    except (ValueError, RecursionError) as error:
        hint = 'text needs plain quotes, as in modulation = "qpsk", and a Windows path single ones'
        raise InputError(f"{path}: not valid TOML: {error}; {hint}") from None


@dataclass(frozen=True)
class _Parser:
    named: Mapping[str, Any]
    warnings: list[str]

    def table(self, table: Mapping[str, Any], folder: Path, in_case: bool = False) -> dict[str, Any]:
        parsed: dict[str, Any] = {}
        for spelling, given in table.items():
            key = key_name(str(spelling))
            if key in parsed:
                raise InputError(f"{key} is given twice")
            if key in SCENARIO_KEYS and in_case:
                raise InputError(f"{key} belongs to the whole scenario; move it above the first [[case]]")
            if key == "format":
                if str(given) != str(FORMAT):
                    raise InputError(f"format = {shown(given)}, but this ofdm-im reads format {FORMAT}; upgrade it")
            elif key == "case":
                parsed[key] = self._cases(given, folder)
            elif key in SCENARIO_KEYS:
                several = key == "y" and isinstance(given, list | tuple)
                if not (several or isinstance(given, str | int | float)):
                    raise InputError(f"{key} = {shown(given)}, but it must be one piece of text")
                parsed[key] = ",".join(map(str, given)) if several else str(given)
            else:
                values = values_of(key, given, self.named)
                parsed[key] = [_locate(value, folder) for value in values] if key in PATH_KEYS else values
                self.warnings.extend(doubts(key, given))
        if len(_powers(parsed)) > 1:
            raise InputError("snr_db and ebn0_db are both given; keep one, and the other follows from it")
        return parsed

    def _cases(self, given: Any, folder: Path) -> list[dict[str, Any]]:
        if not isinstance(given, list | tuple) or not all(isinstance(case, Mapping) for case in given):
            raise InputError("case must be tables that each begin with [[case]] (in Python, a list of dicts)")
        cases = []
        for number, case in enumerate(given, 1):
            with blaming(f"case {number}"):
                cases.append(self.table(case, folder, in_case=True))
        return cases


def _locate(value: Any, folder: Path) -> Any:
    return Location(value, folder / os.path.expanduser(value)) if isinstance(value, str) else value
