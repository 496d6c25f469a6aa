"""What an impairment is: a change to the ideal radio, made where its key is not at its default."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, ClassVar

import numpy as np

from phy.blocks.channels._channel import Channel
from phy.blocks.channels._model import ChannelModel
from phy.common._arrays import Complex
from phy.common._errors import InputError
from phy.common._text import written
from phy.parts._part import Context, Part, WhenLink, keys_of

RECEIVED = WhenLink('measure = "link" or "information"', lambda link: link.receives)


@dataclass(frozen=True)
class Radio:
    """All that lies between the symbols of one node and the next."""

    models: tuple[ChannelModel, ...]  # one for each hop, and then one for the direct link if there is one
    antennas: int = 1
    outdate: Callable[[Channel, ChannelModel, np.random.Generator], Channel] | None = None  # what selection is based on
    transmit: tuple[Callable[[Complex, float], Complex], ...] = ()  # each takes a grid [frame, N] and the budget
    receive: tuple[Callable[[Complex, int], Complex], ...] = ()  # each takes samples [frame, prefix + N] and the prefix
    last_stage: Callable[[np.random.Generator, Complex], Complex] | None = None  # a user's, after `receive`
    distorts: bool = False  # whether y = h·x + noise no longer holds

    @property
    def memory(self) -> int:
        """The prefix that suffices."""
        return max(model.taps for model in self.models) - 1

    def with_models(self, kind: Callable[[ChannelModel, Any], ChannelModel], value: Any) -> "Radio":
        """The radio with `kind(model, value)` in place of each link's model."""
        return replace(self, models=tuple(_shared(kind, model, value) for model in self.models))


@lru_cache(maxsize=48)  # by the points of a sweep
def _shared(kind: Callable[[ChannelModel, Any], ChannelModel], model: ChannelModel, value: Any) -> ChannelModel:
    return kind(model, value)


@dataclass(frozen=True)
class ImpairmentView:
    """What an impairment needs to know of the point."""

    channel: str  # its name, which is empty for a user's own
    receives: bool  # whether frames pass through the channel
    refuse_distortion: Callable[[str, str], None]  # takes a cause and a remedy; raises if y = h·x + noise must hold


@dataclass(frozen=True, kw_only=True)
class Impairment(Part):
    """Its `name` is its first key."""

    channels: ClassVar[tuple[str, ...]] = ()  # the only ones that it means anything on, if not all
    distorts: ClassVar[bool] = False  # whether it acts on the waveform

    @property
    def acts(self) -> bool:
        return bool(getattr(self, self.name) != keys_of(type(self))[0].default)

    def __str__(self) -> str:
        return written(self.name, getattr(self, self.name))

    def build(self, view: ImpairmentView, context: Context, radio: Radio) -> Radio:
        if self.channels and view.channel not in self.channels:
            if self.acts:
                names = " or ".join(f'"{name}"' for name in self.channels)
                other = f'"{view.channel}"' if view.channel else "one of your own"
                raise InputError(f"{self} needs channel = {names}, not {other}")
            context.cells[self.name] = None
        if not self.acts:
            return radio
        if self.distorts:
            view.refuse_distortion(f"{self} acts on the waveform", "leave it out")
        return self.change(replace(radio, distorts=radio.distorts or self.distorts))

    def change(self, radio: Radio) -> Radio:
        raise NotImplementedError
