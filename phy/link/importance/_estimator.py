"""The two ways to draw the batches of a point, and what each has to say of the result."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

from phy._arrays import Real
from phy._errors import InputError
from phy._parts import Part
from phy.link._batch import Link
from phy.link._results import progress
from phy.link._system import Setting, Streams, System
from phy.link.importance._coverage import obstacle, obstacle_in_keys
from phy.link.importance._ledger import Weighted
from phy.link.importance._sampler import WeightedLink

if TYPE_CHECKING:
    from phy.link._plan import Plan

_ENOUGH = 30  # effective errors; with fewer, the standard error is itself a guess


@dataclass(frozen=True, kw_only=True)
class Estimator(Part):
    name, title, mistaken = "plain", "plain sampling", ("monte carlo", "mc")

    def check_keys(self, plan: Plan) -> None:
        """Refuse what it does not cover, as far as that shows before any part is built."""

    def check(self, plan: Plan, system: System, setting: Setting) -> None:
        """Refuse the rest."""

    def link(self, system: System, settings: tuple[Setting, ...]) -> Callable[[Sequence[int], Streams, int], Real]:
        """What the engine calls for a batch."""
        return Link(system, settings)

    def progress(self, plan: Plan) -> Callable[[Real], tuple[Real, Real]]:
        """What the stop rules look at."""
        scored, precision = plan.scheme.has_powers, plan.target_precision
        return partial(progress, measure=plan.measure, scored=scored, target_precision=precision)


@dataclass(frozen=True, kw_only=True)
class Importance(Estimator):
    name, title, spellings, mistaken = "importance", "importance sampling", ("importance sampling",), ("is", "rare")

    def check_keys(self, plan: Plan) -> None:
        _refuse(obstacle_in_keys(plan))

    def check(self, plan: Plan, system: System, setting: Setting) -> None:
        _refuse(obstacle(plan, system, setting))

    def link(self, system: System, settings: tuple[Setting, ...]) -> WeightedLink:
        return WeightedLink(system, settings)

    def progress(self, plan: Plan) -> Callable[[Real], tuple[Real, Real]]:
        return partial(progress, measure=Weighted, scored=False, target_precision=plan.target_precision)


ESTIMATORS: list[type[Estimator]] = [Estimator, Importance]


def _refuse(cause: str | None) -> None:
    if cause is not None:
        raise InputError(f'estimator = "importance" does not cover {cause}; use estimator = "plain"')


def advice(errorless: Sequence[tuple[Plan, System, Setting]]) -> str | None:
    """The notice for plain points that ended without errors."""
    count = sum(obstacle_in_keys(point[0]) is None and obstacle(*point) is None for point in errorless)
    return f'{_points(count)} ended without errors; estimator = "importance" reaches such rates' if count else None


def doubts(rows: Sequence[Mapping[str, Any]]) -> list[str]:
    """The warnings for the rows of a finished run."""
    weighted = [row for row in rows if row["effective_errors"] is not None]
    empty = [row for row in weighted if row["ber"] is None]
    few = [row for row in weighted if row["ber"] is not None and row["effective_errors"] < _ENOUGH]
    causes = (
        (few, f"fewer than {_ENOUGH} effective errors, too few to trust ber or its interval; run more frames"),
        (empty, "an empty ber: the frames are too few, or the rate is below 1e-308, the range of a double"),
    )
    return [
        f"{_points(len(some))} ({'from ' * (len(some) > 1)}snr_db = {min(row['snr_db'] for row in some):g}) ended with "
        + cause
        for some, cause in causes
        if some
    ]


def _points(count: int) -> str:
    return "1 point" if count == 1 else f"{count} points"
