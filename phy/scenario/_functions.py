"""The users' functions of a run: their names in the results, their trials, and what the trials show."""

import contextlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from phy.common._errors import InputError
from phy.link._plan import Plan
from phy.link._system import Setting, System
from phy.parts._behaviour import UNCHECKED, agree
from phy.parts._own import Own
from phy.parts._part import Choice
from phy.parts._trial import Trial, TrialView
from phy.scenario._keys import KEYS

_BUILT_IN = {name for key in KEYS.values() if isinstance(key.kind, Choice) for name in key.kind.parts}
_UNCHECKED = "So an edit of a file or module that it uses may go unnoticed when a run is resumed or merged"


@dataclass(frozen=True)
class Tried:
    """A function as one point uses it."""

    name: str  # as the results show it
    digest: str
    trial: Trial
    record: str


class Functions:
    def __init__(self, warn: Callable[[str], None]) -> None:
        self._warn = warn
        self._records: dict[Trial, str] = {}
        self._repeatable: dict[Own, bool] = {}
        self._alike: dict[tuple[str, str], list[Own]] = {}  # functions of one name and digest that behave differently
        self._digests: dict[Own, str] = {}
        self._names: dict[str, list[str]] = {}

    def tried(self, owns: Mapping[str, Own], plan: Plan, system: System, setting: Setting) -> dict[str, Tried]:
        """Try the functions of a point, given by their keys."""
        before = {own: own.function.digest for own in owns.values()}  # a call may change what a function holds
        view, found = _view(system, setting), {}
        for key, own in owns.items():
            kind = KEYS[key].kind
            assert isinstance(kind, Choice) and kind.own
            trial = kind.own(own=own).trial(view)
            if trial not in self._records:
                self._records[trial] = self._record(trial, lambda: _send_some_frames(plan, system, setting))
            if own not in self._digests:
                self._digests[own] = before[own].text + "+" * self._place_among_alike(trial)
            found[key] = Tried(self._name(own), self._digests[own], trial, self._records[trial])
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
                record = self._records[trial]
                if other.thing is own.thing or record == UNCHECKED or agree(replace(trial, own=other).record(), record):
                    return place
        alike.append(own)
        return len(alike) - 1

    def _name(self, own: Own) -> str:
        """Two functions of one name, such as two lambdas, stay two curves."""
        digests = self._names.setdefault(own.name, [""] if own.name in _BUILT_IN else [])
        if self._digests[own] not in digests:
            digests.append(self._digests[own])
        number = digests.index(self._digests[own]) + 1
        return own.name if number == 1 else f"{own.name} ({number})"


def _view(system: System, setting: Setting) -> TrialView:
    subcarriers, scheme = system.subcarriers, system.scheme
    selected = system.selected or min(4, subcarriers - scheme.complementary)
    return TrialView(subcarriers, selected, subcarriers + system.prefix, system.topology.relays, setting.power, scheme)


def _send_some_frames(plan: Plan, system: System, setting: Setting) -> None:
    """Use the point's functions as the simulation will, on a few frames."""
    sampler = plan.estimator.sampler(system, (setting,), (plan.measure,))
    sampler([0], np.random.default_rng, -(-min(plan.frames, 32, system.batch_frames) // system.block) * system.block)
