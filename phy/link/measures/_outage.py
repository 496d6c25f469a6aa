"""`outage`: the same columns as for `capacity`, but the stop rules watch the outage probability."""

from dataclasses import dataclass

from phy.common._arrays import Real
from phy.common._errors import InputError
from phy.link._statistics import rate_error, rate_interval, width_near_target
from phy.link._system import System
from phy.link._tally import Sums
from phy.link.measures._capacity import why_unscored
from phy.link.measures._measure import Measure
from phy.parts._part import Context


@dataclass(frozen=True, kw_only=True)
class Outage(Measure):
    name, title, spellings, modulates = "outage", "outage probability", ("outage probability",), False

    def check(self, system: System, context: Context) -> None:
        if not system.scored:
            raise InputError(f'measure = "outage" has no capacity or outage to compute, since {why_unscored(system)}')

    def progress(self, sums: Sums, scored: bool, target_precision: float | None) -> tuple[Real, Real]:
        outage, frames = sums["outage"] / sums["frames"], sums["frames"]
        error = rate_error(outage, frames)
        share = width_near_target(outage, error, target_precision, lambda i: rate_interval(outage[i], frames[i]))
        return sums["outage"], share
