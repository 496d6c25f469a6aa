"""The users' functions of a run: their names in the results, their trials, and what the trials show."""

import contextlib
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from phy.common._errors import InputError
from phy.link._build import trial_view
from phy.link._plan import Plan
from phy.link._system import Setting, System
from phy.parts._behaviour import UNCHECKED, agree
from phy.parts._digest import digest_of
from phy.parts._function import Function
from phy.parts._own import Own
from phy.parts._parameters import without_defaults
from phy.parts._part import Choice
from phy.parts._trial import Trial
from phy.scenario._keys import KEYS

_UNCHECKED = "So an edit of a file or module that it uses may go unnoticed when a run is resumed or merged"


@dataclass(frozen=True)
class Tried:
    """A function as one point uses it."""

    name: str  # as the results show it
    identity: tuple[Hashable, ...]  # for the fingerprint: its own name, its digest and its arguments
    trial: Trial
    record: str


class Functions:
    def __init__(self, warn: Callable[[str], None]) -> None:
        self._warn = warn
        self._records: dict[Trial, str] = {}
        self._repeatable: dict[Own, bool] = {}
        self._alike: dict[tuple[str, str], list[Own]] = {}  # functions of one name and digest that behave differently
        self._places: dict[Function, int] = {}  # of each function among those
        self._bound: dict[Hashable, Own] = {}
        self._families: dict[tuple[Function, tuple[str, ...]], str] = {}
        self._names: dict[str, list[tuple[Hashable, dict[Hashable, Hashable]]]] = {}

    def with_arguments(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """A point's keys, with each function bound to the values of its parameters. Equal ones are one object."""
        parameters = {name: value for name, value in given.items() if name not in KEYS}
        bound = {key: value.with_arguments(parameters) for key, value in given.items() if isinstance(value, Own)}
        shared = {k: self._bound.setdefault((own.function, *own.arguments.items()), own) for k, own in bound.items()}
        return {**given, **shared}

    def tried(
        self, owns: Mapping[str, Own], parameters: Mapping[str, Any], plan: Plan, system: System, setting: Setting
    ) -> dict[str, Tried]:
        """Try the functions of a point, given by their keys. Its row shows these `parameters`."""
        before = {own: own.function.digest for own in owns.values()}  # a call may change what a function holds
        view, found = trial_view(system, setting), {}
        for key, own in owns.items():
            kind = KEYS[key].kind
            assert isinstance(kind, Choice) and kind.own
            trial = kind.own(own=own).trial(view)
            if trial not in self._records:
                self._records[trial] = self._record(trial, lambda: _send_some_frames(plan, system, setting))
            if own.function not in self._places:
                self._places[own.function] = self._place_among_alike(trial)
            identity = (own.name, before[own].text + "+" * self._places[own.function], *sorted(own.arguments.items()))
            number = self._number(own, parameters) + (own.name in kind.parts)
            name = own.name if number == 1 else f"{own.name} ({number})"
            found[key] = Tried(name, identity, trial, self._records[trial])
        return found

    def _record(self, trial: Trial, use: Callable[[], None]) -> str:
        own = trial.own
        try:
            record = trial.record()
        except InputError as error:
            use()  # raises the error of a function that is at fault; a sound one may just not take the trial's inputs
            self._warn(f"{error}. That was in a trial with random inputs; it works in the simulation. {_UNCHECKED}")
            return UNCHECKED
        if own not in self._repeatable:
            self._repeatable[own] = trial.matches(record)
            for slip in self._slips(trial, use):
                self._warn(f"{own.key} {own.name!r} {slip}")
        return record if self._repeatable[own] else UNCHECKED

    def _slips(self, trial: Trial, use: Callable[[], None]) -> list[str]:
        slips = [f"gives other outputs for the same inputs, so `seed` does not fix its results. {_UNCHECKED}"]
        if self._repeatable[trial.own]:
            slips = []
            with contextlib.suppress(ValueError, TypeError, IndexError), np.errstate(all="ignore"):
                slips = list(trial.slips())  # an answer of the wrong form is refused when it is used
        if slips:
            use()  # an error says more than a warning
        return slips

    def _place_among_alike(self, trial: Trial) -> int:
        """Two functions may differ only in what their digests miss. They still are two curves."""
        own = trial.own
        alike = self._alike.setdefault((own.name, own.function.digest.text), [])
        for place, other in enumerate(alike):
            with contextlib.suppress(InputError):
                record, same = self._records[trial], replace(trial, own=other.with_arguments(own.arguments))
                if other.thing is own.thing or record == UNCHECKED or agree(same.record(), record):
                    return place
        alike.append(own)
        return len(alike) - 1

    def _number(self, own: Own, parameters: Mapping[str, Any]) -> int:
        """Functions of one name are numbered from 1, unless they are partials whose parameters the rows show."""
        function, shown = own.function, tuple(name for name in parameters if name in own.defaults)
        if (function, shown) not in self._families:
            family = digest_of(without_defaults(own.thing, shown)) if shown else function.digest
            self._families[function, shown] = family.text + "+" * self._places[function]
        values, numbered = tuple(parameters[name] for name in shown), self._names.setdefault(own.name, [])
        for number, (other, members) in enumerate(numbered, 1):
            if (
                other == self._families[function, shown]
                and members.setdefault(values, function.digest) == function.digest
            ):
                return number
        numbered.append((self._families[function, shown], {values: function.digest}))
        return len(numbered)


def _send_some_frames(plan: Plan, system: System, setting: Setting) -> None:
    """Use the point's functions as the simulation will, on a few frames."""
    sampler = plan.estimator.sampler(system, (setting,), (plan.measure,))
    sampler([0], np.random.default_rng, -(-min(plan.frames, 32, system.batch_frames) // system.block) * system.block)
