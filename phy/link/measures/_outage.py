"""`outage`: the same columns as for `capacity`, but the stop rules watch the outage probability."""

from dataclasses import dataclass

from phy.common._arrays import Real
from phy.common._errors import InputError
from phy.link._statistics import Z95, rate_error, rate_interval, relative_width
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
        """The share is exact where it might meet the target; elsewhere it is the normal interval's smaller one."""
        outage, frames = sums["outage"] / sums["frames"], sums["frames"]
        share = Z95 * rate_error(outage, frames) / outage
        if target_precision is not None and (near := share <= target_precision).any():
            share[near] = relative_width(outage[near], *rate_interval(outage[near], frames[near]))
        return sums["outage"], share
