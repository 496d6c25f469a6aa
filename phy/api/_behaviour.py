"""A run uses only those saved frames whose functions behaved as the user's functions do now."""

import warnings
from collections.abc import Callable, Sequence

from phy.common._errors import InputError, SimulationWarning
from phy.engine._state import State
from phy.parts._behaviour import agree, differing
from phy.parts._digest import keep_digest
from phy.parts._own import Own
from phy.parts._trial import Trial
from phy.scenario._points import Point

_UNRECORDED = "version 0.2 saved no outputs of your functions; if you have edited them since, start afresh"


def records_of(points: Sequence[Point]) -> dict[Trial, str]:
    return {tried.trial: tried.record for point in points for tried in point.functions.values()}


def saved_names(points: Sequence[Point], state: State | None, say: Callable[[str], None]) -> list[str]:
    """The name under which each point is saved: its fingerprint, its seed, and the record of its functions.

    Version 0.2 saved no record. Its frames are taken as they are, and get that of the function as it is now.
    """
    saved: dict[str, list[str]] = {}
    for name in state.names() if state else ():
        saved.setdefault(name.partition(" ")[0], []).append(name.partition(" ")[2])
    names, notices = [], []
    for point in points:
        name = f"{point.fingerprint}-{point.plan.seed}"
        if (now := point.behaviour) is not None:
            records = saved.setdefault(name, [])
            record = next((record for record in records if agree(record, now)), now)
            if state and record not in records and "" in records:
                state.rename(name, f"{name} {record}")
                records[records.index("")] = record
                notices.append(_UNRECORDED)
            for key in differing(records[-1], now) if records and record not in records else ():
                function = f"{key} {point.functions[key].name!r}"
                notices.append(
                    f"{function} gives other outputs than when it was saved, so its points are simulated again"
                )
            name = f"{name} {record}"
        names.append(name)
    for notice in dict.fromkeys(notices):
        say(notice)
    return names


def warn_of_unstable(points: Sequence[Point], say: Callable[[str], None]) -> None:
    """Name the objects that keep a saved run from being resumed or merged."""
    for own in {(trial.own.name, trial.own.function.digest[1:]): trial.own for trial in records_of(points)}.values():
        digest, uses = own.function.digest, f"{own.key} {own.name!r} uses"
        if digest.unstable:
            _warn(
                f"{uses} {' and '.join(digest.unstable[:3])}, so its fingerprint differs in every process, and its "
                "results can be neither resumed nor merged; create that object inside the function, or use plain arrays"
            )
        elif digest.fragile:
            say(f"{uses} {digest.fragile[0]}; its results are resumed and merged only while that state is the same")


def after_run(points: Sequence[Point], finished: bool) -> None:
    """Warn of a function that has changed meanwhile, as one does that opens a file which was written again."""
    records = records_of(points)
    last: dict[Own, Trial] = {trial.own: trial for trial in records}
    for own, trial in last.items() if finished else ():
        try:
            same = trial.matches(records[trial])
        except InputError:
            same = False
        if not same:
            _warn(
                f"{own.key} {own.name!r} gives other outputs now than when the run began, so its results may be a "
                "mixture of both; run it again afresh, and leave the files that it reads alone meanwhile"
            )
    for function in {own.function for own in last}:
        keep_digest(function.thing, function.digest)


def _warn(message: str) -> None:
    warnings.warn(message, SimulationWarning, stacklevel=2)
