"""The table of keys, gathered from the parts, and the way from what people type to their values."""

import inspect
from collections.abc import Collection, Iterator, Mapping
from typing import Any

from phy.common._errors import InputError
from phy.common._text import listed, shown, suggestion
from phy.link._plan import Plan
from phy.parts._kinds import File, OneOf, Whole, squeezed
from phy.parts._own import Own, name_of
from phy.parts._part import Choice, Key, Part, keys_of, lists_of
from phy.scenario._field_names import advice


def _gather(part: type[Part], chosen_by: tuple[str, str] | None) -> Iterator[tuple[Key, tuple[str, str] | None]]:
    """Each key below a part, with the key and the value that choose the part which declares it."""
    for key in keys_of(part):
        yield key, chosen_by
        if isinstance(key.kind, Choice) and not key.kind.borrowed:
            for name, choice in key.kind.parts.items():
                yield from _gather(choice, (key.name, name))
    for parts in lists_of(part).values():
        for each in parts:
            yield from _gather(each, chosen_by)


_DECLARED = list(_gather(Plan, None))
KEYS: dict[str, Key] = {key.name: key for key, _ in _DECLARED}
DEFAULTS: dict[str, Any] = {name: key.default for name, key in KEYS.items()}
WHOLE_KEYS = tuple(name for name, key in KEYS.items() if isinstance(key.kind, Whole))
PATH_KEYS = tuple(name for name, key in KEYS.items() if isinstance(key.kind, File))
TEXT_KEYS = tuple(name for name, key in KEYS.items() if key.kind.textual)
PLACE_KEYS = tuple(name for name, key in KEYS.items() if key.role == "place")
STOP_KEYS = ("frames", "target_errors", "target_precision")
OWN_KEYS = tuple(name for name, key in KEYS.items() if isinstance(key.kind, Choice) and key.kind.own)  # take functions
POWER_KEYS = ("snr_db", "ebn0_db")
SCENARIO_KEYS = ("title", "y", "x", "case", "format")  # of a scenario as a whole

# The keys of version 0.1, in the order of its columns. Any other is in a fingerprint only if not at its default.
FIRST_KEYS = (
    "snr_db", "measure", "target_errors", "target_precision", "seed", "scheme", "hops", "subcarriers", "selected",
    "min_slot_snr_db", "group", "active", "selection", "pairing", "allocation", "floor", "weights", "modulation",
    "detector", "outage_snr_db", "channel", "hop1_gain_db", "hop2_gain_db", "taps", "decay_db", "tdl_profile",
    "delay_spread_ns", "spacing_khz", "file", "file2", "variable", "axis", "normalize", "cyclic_prefix", "domain",
    "csi", "pilots", "code", "code_rate", "block_frames",
)  # fmt: skip

_NAMES = {squeezed(name): name for name in (*KEYS, *SCENARIO_KEYS)} | {"normalise": "normalize"}


def is_set(key: str, value: Any) -> bool:
    """Whether a cell says anything that a file without it would not."""
    return value is not None and (key in FIRST_KEYS or value != DEFAULTS[key])


def chosen_by(name: str) -> tuple[str, list[str]]:
    """The key, and those of its values, under which a key exists. For a key of the link as a whole, ("", [])."""
    choices = [choice for key, choice in _DECLARED if key.name == name and choice]
    return (choices[0][0], [value for _, value in choices]) if choices else ("", [])


def needs(name: str) -> str:
    """In words, where a key has an effect."""
    (key, values), when = chosen_by(name), KEYS[name].when
    conditions = [f"{key} = " + " or ".join(f'"{value}"' for value in values)] if key else []
    return ", and ".join(conditions + ([when.words] if when else []))


def find_key(spelling: str) -> str | None:
    """The key that this spells, if any."""
    return _NAMES.get(squeezed(spelling))


def unknown_key(spelling: str, parameters: Collection[str] = ()) -> InputError:
    """The refusal of a name that is no key, and none of the `parameters` of the user's functions."""
    near = suggestion(spelling, parameters) or advice(spelling) or suggestion(spelling, _NAMES.values())
    theirs = f"; the parameters of your functions are {listed(parameters, 6)}" if parameters else ""
    return InputError(f"unknown key {shown(spelling)}{near or theirs or '; see docs/keys.md'}")


def parse(name: str, value: Any, named: Mapping[str, Any] | None = None) -> Any:
    """One value of a key. None stands for the default.

    `named` holds the user's functions that text may name. It is None in Python, where there is no `--with`.
    """
    kind = KEYS[name].kind
    if value is None or (DEFAULTS[name] is None and not kind.textual and str(value).strip().lower() == "none"):
        return None
    if isinstance(kind, Choice) and (own := _own(name, kind, value, named or {})):
        return own
    try:
        return kind.parse(value)
    except InputError:
        raise
    except (ValueError, TypeError, OverflowError):
        refusal = kind.refusal(name, value)
    if not (isinstance(kind, OneOf) and isinstance(value, str)):
        raise refusal
    problem, asks, meant = str(refusal).partition("; did you mean")
    hint = (advice(value) if len(value) > 2 else "") or asks + meant or _of_another_key(value)
    if name in OWN_KEYS:
        how = "a function of your own must be in the file that --with FILE.py names"
        how = "for a function of your own, pass the function itself and not its name" if named is None else how
        # The user may have written just what the advice calls for, and only have left it out of this run.
        hint = suggestion(value, named or ()) or (f"{hint}; {how}" if not hint or hint.endswith(f" {name}") else hint)
    raise InputError(problem + hint)


def _of_another_key(value: str) -> str:
    """'; did you mean …?' for a value that belongs to just one other key."""
    parts = ((name, part) for name, key in KEYS.items() if isinstance(key.kind, Choice) for part in key.kind.parts)
    found = [f'; did you mean {name} = "{part}"?' for name, part in parts if squeezed(part) == squeezed(value)]
    return found[0] if len(found) == 1 else ""


def _own(key: str, kind: Choice, value: Any, named: Mapping[str, Any]) -> Own | None:
    if kind.own is None:
        return None
    name = name_of(value)
    if isinstance(value, str):
        alike = [value] if value in named else [other for other in named if squeezed(other) == squeezed(value)]
        if not alike:
            return None
        if squeezed(value) in map(squeezed, kind.parts):
            raise InputError(f"{key} = {value!r} is both built in and a function of yours; rename the function")
        name, value = alike[0], named[alike[0]]
    if not kind.own.accepts(value):
        if isinstance(value, type):
            raise InputError(f"{key} = {name} is a class; pass an object of it, as in {name}(…)")
        return None
    own = Own(key, kind.own.signature, value, name)
    _check_parameters(own, kind)
    if not kind.own.called_in_build:
        own.function.digest  # noqa: B018  # now, before the trial of another function fills a cache that they share
    return own


def _check_parameters(own: Own, kind: Choice) -> None:
    """Say so before the run if a function cannot be called as it will be, or is one of our blocks."""
    expected = own.signature[2:-1].split(", ")
    try:
        signature = inspect.signature(own.thing)
    except (TypeError, ValueError):
        return
    if (getattr(own.thing, "__module__", None) or "").startswith("phy.") and expected != list(signature.parameters)[:4]:
        raise own.refusal(f"is a block, not a function {own.signature}{suggestion(own.name, kind.parts)}")
    try:
        signature.bind(*expected)
    except TypeError:
        taken = ", ".join(signature.parameters)
        further = "; give each further parameter a default" if len(signature.parameters) > len(expected) else ""
        raise own.refusal(f"takes ({taken}), but it is called as {own.signature}{further}") from None
