"""From a scenario's keys to points that can be run. Everything that can be refused is refused by now."""

import hashlib
import json
import warnings
from collections.abc import Callable, Collection, Hashable, Mapping
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

from phy._version import MODEL_VERSION
from phy.common._errors import SimulationWarning
from phy.link._build import build_outputs, build_setting, build_system
from phy.link._plan import Plan
from phy.link._system import Setting, System
from phy.parts._behaviour import joined
from phy.parts._kinds import Location
from phy.parts._own import Own
from phy.parts._part import Context
from phy.scenario._data import Data
from phy.scenario._functions import Functions, Tried
from phy.scenario._keys import KEYS, PATH_KEYS, is_set, needs
from phy.scenario._parameters import cells_of, is_ours
from phy.scenario._scenario import Scenario, blaming
from phy.scenario._sweep import Named, multiply
from phy.scenario._tree import plan_of

_SYSTEM_KEYS = tuple(name for name, key in KEYS.items() if key.role == "system")
_PHYSICS_KEYS = tuple(name for name, key in KEYS.items() if key.role in ("system", "setting"))


@dataclass(frozen=True)
class Point:
    keys: dict[str, Any]  # as the results show them
    given: Mapping[str, Any]  # those that the user wrote, with or without effect
    plan: Plan
    fingerprint: str  # of the physics: the same for every seed and stop rule
    former: tuple[str, ...]  # its fingerprints before a correction of the physics
    system: System
    setting: Setting
    functions: Mapping[str, Tried]  # the user's, by their keys

    @property
    def behaviour(self) -> str | None:
        """The record of what its functions returned in their trials."""
        return joined({key: tried.record for key, tried in self.functions.items()})


class Builder:
    """Makes points. Between them they share every file that is read, and every system."""

    def __init__(self, notify: Callable[[str], None]) -> None:
        self._notify = cache(notify)  # each message once
        self._warn = cache(partial(warnings.warn, category=SimulationWarning))
        self._data = Data(self._notify, self._warn)
        self._memory: dict[Hashable, Any] = {}
        self._functions = Functions(self._warn)

    def points(self, scenario: Scenario, also_used: Collection[str] = ()) -> list[Point]:
        """The scenario's points; those that turn out equal, once. The caller has a use for the keys `also_used`."""
        for warning in scenario.warnings:
            self._warn(warning)
        for notice in scenario.notices:
            self._notify(notice)
        points, baselines = [], []
        acting = [set(also_used) for _ in scenario.sweeps]
        with blaming(scenario.origin):
            for case, given in multiply(scenario.sweeps):
                points.append(point := self._point(given, scenario.parameters, acting[case]))
                if point.plan.versus is not None:
                    unset = {name: value for name, value in given.items() if name != "floor"}
                    unset["allocation"] = given["versus"]
                    baselines.append(self._point(unset, scenario.parameters, acting[case]))
        self._report_idle(scenario, acting)
        return list({(p.fingerprint, *p.keys.items()): p for p in points + baselines}.values())

    def _report_idle(self, scenario: Scenario, acting: list[set[str]]) -> None:
        run = scenario.origin or "this run"
        given = [[name for name, values in sweep.items() if values != [None]] for sweep in scenario.sweeps]
        idle = {name: run for names in given for name in names if not any(name in each for each in acting)}
        for number, (names, in_case, used) in enumerate(zip(given, scenario.case_keys, acting), 1):
            idle = {name: f"case {number} of {run}" for name in names if name in in_case and name not in used} | idle
        for name, where in idle.items():
            if name not in KEYS:
                self._notify(f"{name} has no effect on any point of {where}: no function there has that parameter")
            elif all("experiment" in used for names, used in zip(given, acting) if name in names and name not in used):
                self._notify(f"{name} has no effect on any point of {where}: an experiment replaces the whole link")
            elif name in PATH_KEYS:
                self._warn(f"{name} has no effect without {needs(name)}")
            else:
                self._notify(f"{name} has no effect on any point of {where}: it needs {needs(name)}")

    def _point(self, given: dict[str, Any], parameter_columns: Collection[str], acting: set[str]) -> Point:
        names = {key: value.name for key, value in given.items() if isinstance(value, Named)}
        given = self._functions.with_arguments(given | {key: given[key].value for key in names})
        plan, values = plan_of(given)
        owns = {name: value for name, value in values.items() if isinstance(value, Own)}
        parameters = cells_of(owns.values(), parameter_columns, given)
        acting.update(values, parameters)
        context = Context(values if plan.experiment else given, self._data, self._notify, self._warn, self._memory)
        system = build_system(plan, context)
        of_system = tuple(context.digests)
        setting = build_setting(plan, context, system)
        plan = build_outputs(plan, context, system, setting, lambda name: is_ours(name) or name in parameter_columns)
        functions = self._functions.tried(owns, parameters, plan, system, setting)
        values |= context.cells | {key: name for key, name in names.items() if key in values}
        values |= {name: tried.name for name, tried in functions.items()}
        values |= parameters | {"parameters": " ".join(parameters) or None}
        keys = dict.fromkeys(KEYS) | {name: v.typed if isinstance(v, Location) else v for name, v in values.items()}
        identities = {name: tried.identity for name, tried in functions.items()}
        system = self._memory.setdefault((of_system, *(identities.get(k, keys[k]) for k in _SYSTEM_KEYS)), system)

        physics = {name: keys[name] for name in _PHYSICS_KEYS if is_set(name, keys[name])}
        physics |= identities
        digests = [digest for digest in context.digests if digest not in context.former]
        former = tuple(_fingerprint(physics | cells, digests) for cells in context.former.values())
        return Point(keys, given, plan, _fingerprint(physics, context.digests), former, system, setting, functions)


def _fingerprint(physics: Mapping[str, Any], digests: list[str]) -> str:
    """The letter keeps a spreadsheet from reading the digits as a number."""
    return "p" + hashlib.sha256(json.dumps([MODEL_VERSION, physics, digests], sort_keys=True).encode()).hexdigest()[:20]
