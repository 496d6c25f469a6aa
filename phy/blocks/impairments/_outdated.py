"""Outdated feedback: selection and allocation work on what the channel was, and detection on what it is."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from phy.blocks.channels._channel import Channel
from phy.blocks.channels._fading import Fading
from phy.blocks.channels._model import ChannelModel
from phy.blocks.impairments._impairment import Impairment, Radio
from phy.common._arrays import check_range
from phy.common._errors import InputError
from phy.parts._kinds import Number
from phy.parts._part import WhenLink, key


@dataclass(frozen=True, kw_only=True)
class Outdated(Impairment):
    name, channels = "csi_correlation", ("iid", "multipath", "tdl")

    csi_correlation: float = key(
        1.0,
        Number(0, 1),
        "The correlation of the fed-back CSI with the present channel. Below 1 the CSI is outdated. It needs `iid`, "
        "`multipath` or `tdl`.",
        label="CSI correlation",
        symbol="ρ",
        when=WhenLink('scheme = "adaptive" or "ofdm", or a choice among several relays', lambda link: link.selects),
    )

    def change(self, radio: Radio) -> Radio:
        return replace(radio, outdate=partial(outdate, correlation=self.csi_correlation))


def outdate(channel: Channel, model: ChannelModel, rng: np.random.Generator, correlation: float) -> Channel:
    """What channels that `model` drew were a while ago.

    The Rayleigh part is ρ times the present one plus √(1 − ρ²) times a fresh draw. A line of sight stays.

    >>> from phy.blocks import IidChannel
    >>> model, rng = IidChannel(4), np.random.default_rng(0)
    >>> now = model.draw(rng, 50_000)
    >>> round(float(np.mean(outdate(now, model, rng, 0.8).response * now.response.conj()).real), 1)
    0.8
    """
    check_range("correlation", correlation, 0, 1)
    if not isinstance(model, Fading) or not hasattr(channel, "_parts"):
        raise InputError("model must be one with Rayleigh paths, and channel must come from its `draw`")
    scattered, steady = channel._parts
    paths = model._scatter(rng, len(scattered))
    if paths.shape != scattered.shape:
        raise InputError(f"channel has {scattered.shape[1]} paths, and model {paths.shape[1]}; it must be its own")
    paths *= math.sqrt(1 - correlation**2)
    paths += correlation * scattered
    return model._realise(paths if steady is None else paths + steady)
