"""One point's frames on one layout, as a measure gets them."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from phy.common._arrays import Real
from phy.link._link import Air
from phy.link._system import Setting


@dataclass
class Transmission:
    air: Air
    setting: Setting
    sent: Any  # the source's frames
    message: Any = None  # with a code, the information bits behind them
    samples: dict[str, Real] = field(default_factory=dict)  # what each sample gave, for a paired comparison
    decisions: list[Any] = field(default_factory=list)  # each receiver's, once the frames are sent

    @cached_property
    def powers(self) -> list[Real] | list[None]:
        """Each hop's powers for the source's pattern, if the scheme has any."""
        known, pattern = self.air.layout.gains, self.air.system.scheme.pattern(self.sent)
        if pattern is None:
            return [None] * len(known.hops)
        return self.setting.rule.hops(known, pattern, known.rows, self.setting.power)
