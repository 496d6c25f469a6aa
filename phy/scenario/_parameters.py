"""Which parameters of the users' functions are keys of a scenario, and which of those are columns of its results."""

from collections.abc import Callable, Collection, Iterable, Mapping
from typing import Any

from phy.common._errors import InputError
from phy.link._plan import FACTS
from phy.link._results import COLUMNS, THEORY
from phy.parts._kinds import Kind, squeezed
from phy.parts._own import Own
from phy.parts._parameters import kind_of
from phy.scenario._keys import find_key, unknown_key

_COLUMNS = {*COLUMNS, *FACTS, *THEORY, "stop", "fingerprint", "behaviour", "version", "results"}
_ARGUMENTS = ("scenario", "workers", "client", "progress", "out", "fresh")  # of `simulate`


def is_ours(name: str) -> bool:
    """Whether this is a key or a column of the results, in any letter case."""
    return find_key(name) is not None or name.lower() in _COLUMNS


class Parameters:
    """Those of all the functions of a scenario."""

    def __init__(self, owns: Iterable[Own], warn: Callable[[str], None]) -> None:
        self._warn, self._owns = warn, list(owns)
        self._having: dict[str, list[Own]] = {}
        for own in self._owns:
            for name in own.defaults:
                self._having.setdefault(name, []).append(own)
        self._keys = [name for name in self._having if not self._clash(name)]

    def _clash(self, name: str) -> str | None:
        """What else has this name, so that the parameter stays the function's own."""
        if is_ours(name):
            return f"the key {find_key(name)}" if find_key(name) else f"the column {name.lower()}"
        if name.lower() in _ARGUMENTS:
            return f"the argument {name.lower()} of simulate"
        return next((f"the parameter {o}" for o in self._having if o != name and o.lower() == name.lower()), None)

    def _spelt(self, spelling: str) -> list[str]:
        alike = [name for name in self._having if squeezed(name) == squeezed(spelling)]
        return [spelling] if spelling in alike else alike

    def warn_of_clashes(self, spelling: str) -> None:
        """Say so if this name, which the user has set, does not reach a parameter that has it."""
        for name in self._spelt(spelling):
            if clash := self._clash(name):
                own = self._having[name][0]
                self._warn(
                    f"{spelling} does not reach the parameter {name} of {own.key} {own.name!r}, which keeps its "
                    f"default, since its name clashes with {clash}; rename the parameter"
                )

    def find(self, spelling: str) -> tuple[str, Kind] | None:
        """The parameter that is set by a name which is none of our keys, and its kind. None if its name clashes."""
        if not (names := self._spelt(spelling)):
            for own in self._owns:
                if spelling in own.further:
                    raise own.refusal(
                        f"has the parameter {spelling}, which is a key only if its default is a number, a boolean or a "
                        "string; set other values with functools.partial"
                    )
            raise unknown_key(spelling, self._keys)
        if len(names) > 1 and set(names) <= set(self._keys):
            raise unknown_key(spelling, names)
        if (name := names[0]) not in self._keys:
            return None
        kinds = {kind_of(own.defaults[name]): own for own in self._having[name]}
        if len(kinds) > 1:
            defaults = " and ".join(f"{own.defaults[name]!r} in {own.name!r}" for own in kinds.values())
            raise InputError(f"{name} has defaults of different types, {defaults}; rename one of these parameters")
        return name, next(iter(kinds))

    def columns(self, given: Collection[str]) -> tuple[str, ...]:
        """The parameters that are set, or whose defaults differ between the functions of one key."""

        def differs(name: str) -> bool:
            pairs = {(own.key, repr(own.defaults[name])) for own in self._having[name]}
            return len(pairs) > len({key for key, _ in pairs})

        return tuple(name for name in self._keys if name in given or differs(name))


def cells_of(owns: Collection[Own], columns: Iterable[str], given: Mapping[str, Any]) -> dict[str, Any]:
    """The values of these parameters at a point with these functions. One in which the functions differ has none."""
    found = {name: {given.get(name, own.defaults[name]) for own in owns if name in own.defaults} for name in columns}
    return {name: next(iter(values)) for name, values in found.items() if len(values) == 1}
