"""A scenario: its keys and cases, from a TOML file, a bundled name or Python."""

import contextlib
import os
import tomllib
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from phy.common._errors import InputError
from phy.common._files import read_text
from phy.common._text import listed, shown, suggestion, tell
from phy.parts._kinds import Location
from phy.parts._own import Own
from phy.scenario._keys import KEYS, PATH_KEYS, POWER_KEYS, SCENARIO_KEYS, find_key
from phy.scenario._parameters import Parameters
from phy.scenario._sweep import Named, Sweep, Typed, doubts, values_of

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
    notices: list[str]
    parameters: tuple[str, ...]  # those of the user's functions that are columns of the results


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
    """The keys of `--set KEY=VALUE` options. The last one of a key wins. An unknown key may be a parameter."""
    keys: dict[str, Any] = {}
    with blaming("--set"):
        for assignment in assignments:
            spelling, equals, text = assignment.partition("=")
            if not equals:
                raise InputError(f"{shown(assignment)} has no value; write KEY=VALUE, as in snr_db=10")
            if (key := find_key(spelling) or spelling.strip()) in keys:
                notify(f"--set gives {key} more than once, and the last one counts; for a sweep write {key}=A,B")
            keys[key] = Typed(text)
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
    arguments: Collection[str] = (),
) -> Scenario:
    """The scenario in a file or of a bundled name, with `keys` laid over all of it. Without one, the keys alone.

    `named` holds the user's functions that text may name, and `arguments` are those that `simulate` was given.
    """
    origin, name, parser = "" if source is None else os.fspath(source), "", _Parser(named)
    own: dict[str, Any] = {}
    if source is not None:
        path = Path(origin) if os.path.exists(origin) and not os.path.isdir(origin) else find_bundled(origin)
        table, name = _read(path), path.stem
        own = parser.table(table, path.parent, origin)
    over = parser.table(keys, Path(), f"{origin}: {keys_origin}" if origin and keys_origin else keys_origin)
    parameters = parser.set_parameters(arguments)
    notices: list[str] = []
    for labelled in (own, *(() if "case" in over else own.get("case", ()))):
        if changed := _changed_under_label(labelled, over):
            label, labelled["label"] = listed(map(shown, labelled["label"]), 3), [None]
            notices.append(f"the label {label} is dropped, since you override its {' and '.join(changed)}")
    if notices and "title" in own and "title" not in over:
        notices.append(f"the title is still {shown(own['title'])}; if that no longer holds, set title")
    if "case" in over:  # cases lie over the keys that they are given with
        own, over = _lay_over(own, over), {}
    title, y, x, cases = (over.pop(key, own.pop(key, None)) for key in ("title", "y", "x", "case"))
    sweeps = [_lay_over(_lay_over(own, case), over) for case in cases or [{}]]
    case_keys = [set(case) - set(over) for case in cases or [{}]]
    title = name if title is None else title
    return Scenario(name, origin, title, y, x, sweeps, case_keys, parser.warnings, notices, parameters)


def _changed_under_label(labelled: Sweep, over: Sweep) -> list[str]:
    """The physical keys that are set beside a label and get new values, so that its text may have become false."""
    if labelled.get("label", [None]) == [None] or "label" in over:
        return []
    neutral = (*POWER_KEYS, *SCENARIO_KEYS, *(name for name, key in KEYS.items() if key.role == "run"))
    shared = [name for name in over if name in labelled and name not in neutral]
    return [name for name in shared if any(value not in labelled[name] for value in over[name])]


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
    """A name that is none of our keys may be a parameter of a function that comes later, so it waits until the end."""

    named: Mapping[str, Any] | None
    warnings: list[str] = field(default_factory=list)
    _owns: list[Own] = field(default_factory=list)
    _spellings: list[str] = field(default_factory=list)
    _waiting: list[tuple[str, dict[str, Any], str, Any]] = field(default_factory=list)  # origin, table, name, value

    def table(self, table: Mapping[str, Any], folder: Path, origin: str, in_case: bool = False) -> dict[str, Any]:
        parsed: dict[str, Any] = {}
        for spelling, given in table.items():
            self._spellings.append(str(spelling))
            if (key := find_key(str(spelling))) is None:
                self._waiting.append((origin, parsed, str(spelling), given))
            elif key == "case" and not in_case and key not in parsed:
                parsed[key] = self._cases(given, folder, origin)
            else:
                with blaming(origin):
                    self._set(parsed, key, given, folder, in_case)
        return parsed

    def _set(self, parsed: dict[str, Any], key: str, given: Any, folder: Path, in_case: bool) -> None:
        if key in parsed:
            raise InputError(f"{key} is given twice")
        if key in SCENARIO_KEYS and in_case:
            raise InputError(f"{key} belongs to the whole scenario; move it above the first [[case]]")
        if key == "format":
            if str(given) != str(FORMAT):
                raise InputError(f"format = {shown(given)}, but this ofdm-im reads format {FORMAT}; upgrade it")
        elif key in SCENARIO_KEYS:
            several = key == "y" and isinstance(given, list | tuple)
            if not (several or isinstance(given, str | int | float)):
                raise InputError(f"{key} = {shown(given)}, but it must be one piece of text")
            parsed[key] = ",".join(map(str, given)) if several else str(given)
        else:
            values = values_of(key, given, self.named)
            parsed[key] = [_locate(value, folder) for value in values] if key in PATH_KEYS else values
            self.warnings.extend(doubts(key, given, KEYS[key].kind))
            self._owns.extend(value for value in values if isinstance(value, Own))
        if len(_powers(parsed)) > 1:
            raise InputError("snr_db and ebn0_db are both given; keep one, and the other follows from it")

    def _cases(self, given: Any, folder: Path, origin: str) -> list[dict[str, Any]]:
        prefix = f"{origin}: " if origin else ""
        if not isinstance(given, list | tuple) or not all(isinstance(case, Mapping) for case in given):
            raise InputError(f"{prefix}case must be tables that each begin with [[case]] (in Python, a list of dicts)")
        return [self.table(case, folder, f"{prefix}case {n}", in_case=True) for n, case in enumerate(given, 1)]

    def set_parameters(self, arguments: Collection[str]) -> tuple[str, ...]:
        """Put the waiting values into their tables, and return the parameters that are columns of the results."""
        parameters, names = Parameters(self._owns, self.warnings.append), []
        for spelling in (*self._spellings, *arguments):
            parameters.warn_of_clashes(spelling)
        for origin, parsed, spelling, given in self._waiting:
            with blaming(origin):
                if found := parameters.find(spelling):
                    name, kind = found
                    if name in parsed:
                        raise InputError(f"{name} is given twice")
                    parsed[name] = values_of(name, given, kind=kind)
                    self.warnings.extend(doubts(name, given, kind))
                    names.append(name)
        return parameters.columns(names)


def _locate(value: Any, folder: Path) -> Any:
    if isinstance(value, Named):
        return Named(value.name, _locate(value.value, folder))
    return Location(value, folder / os.path.expanduser(value)) if isinstance(value, str) else value
