"""The slots' gains for a batch of frames, with what allocations derive from them made once."""

from copy import copy
from functools import cached_property, reduce

import numpy as np

from phy.common._arrays import Bool, Int, Real, take_frames

DEAD = 1e300  # 1/g of a zero gain: above every real one, and still safe to add up


class HopGains:
    """One hop's gains, [slot, frame]."""

    def __init__(self, values: Real) -> None:
        self.values = values

    @cached_property
    def inverse(self) -> Real:
        floored = np.maximum(self.values, 1 / DEAD)
        return np.reciprocal(floored, out=floored)

    @cached_property
    def root(self) -> Real:
        return np.sqrt(self.values)

    @cached_property
    def descending(self) -> bool:
        return not (self.values[1:] > self.values[:-1]).any()

    @cached_property
    def peak(self) -> float:
        return float((self.values[0] if self.descending else self.values).max(initial=0.0))


class _SomeFrames(HopGains):
    """Part of a hop's gains. Only what is asked for is copied, and nothing is worked out again."""

    def __init__(self, whole: HopGains, frames: Int) -> None:
        self._whole, self._frames = whole, frames

    @cached_property
    def values(self) -> Real:  # type: ignore[override]
        return take_frames(self._whole.values, self._frames)

    @cached_property
    def inverse(self) -> Real:
        return take_frames(self._whole.inverse, self._frames)

    @cached_property
    def root(self) -> Real:
        return take_frames(self._whole.root, self._frames)

    @cached_property
    def descending(self) -> bool:
        return self._whole.descending


class Gains:
    """The gains of each hop. With `complementary`, the last slot is the complementary one."""

    def __init__(self, values: list[Real], complementary: bool) -> None:
        self.hops = [HopGains(g) for g in values]
        self.complementary = complementary
        self.slots, self.frames = values[0].shape
        self.selected = self.slots - complementary
        self.rows: Int = np.arange(self.slots)

    @cached_property
    def link(self) -> HopGains:
        """The least gain over the hops."""
        return HopGains(reduce(np.minimum, (hop.values for hop in self.hops)))

    @cached_property
    def everything(self) -> Bool:
        """The pattern with every slot active."""
        return np.ones((self.slots, self.frames), bool)

    def take(self, frames: Int) -> "Gains":
        """The same for some of the frames."""
        some = copy(self)
        some.hops, some.frames = [_SomeFrames(hop, frames) for hop in self.hops], len(frames)
        vars(some).pop("everything", None)
        if "link" in vars(self):
            some.link = _SomeFrames(self.link, frames)
        return some
