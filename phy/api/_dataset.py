"""`phy.dataset`: what a detector is trained on."""

import os
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from phy.api._single import only_point
from phy.blocks.detectors._own import detector_inputs
from phy.common._arrays import Complex, Int, batched
from phy.common._errors import InputError
from phy.common._text import tell
from phy.engine._work import stream
from phy.link._batch import Batch
from phy.link._draws import Draws
from phy.scenario._points import Builder, Point
from phy.scenario._scenario import load

_MOST_BYTES = 8e9


@dataclass(frozen=True)
class Dataset:
    """A row is one group, or for `adaptive` a frame's S + 1 slots."""

    y: Complex  # [row, slot], received
    h: Complex  # [row, slot], as the receiver knows it
    bits: Int  # [row, bit], uint8: all of a group's, or the S index bits
    power: float  # a row's share of P, so that y = h·√power·word + CN(0, 1)


def dataset(scenario: str | os.PathLike[str] | None = None, /, **keys: Any) -> Dataset:
    """The inputs that a detector of your own gets on the first hop of one point, with the bits that were sent.

    The keys are those of `simulate`. With the same keys and `seed`, these are the very frames of that run; so train on
    one seed, and judge on another.

    >>> data = dataset(scheme="classic", subcarriers=16, snr_db=25, frames=100)
    >>> data.y.shape, data.bits.shape, round(data.power, 2)
    ((400, 4), (400, 6), 79.06)
    """
    point = _only(Builder(tell).points(load(scenario, keys)))
    system, scheme, frames = point.system, point.system.scheme, point.keys["frames"]
    point.plan.scheme.row_width(system.ranked)
    if (size := 33 * frames * system.ranked) > _MOST_BYTES:
        raise InputError(f"frames = {frames:,} would take {size / 1e9:.3g} GB; draw smaller sets, with several seeds")
    pieces = []
    for batch, length in batched(frames, system.batch_frames):
        draws = Draws(system, partial(stream, point.plan.seed, batch), length)
        (transmission,) = Batch(draws).transmissions(point.setting)
        link = transmission.network.hops[0]
        seen = link.send(point.setting, transmission.sent, transmission.powers[0])
        y, h, power = detector_inputs(scheme, seen, link.phases)
        pieces.append((y, h, scheme.row_bits(transmission.sent)))
    y, h, bits = map(np.concatenate, zip(*pieces))
    return Dataset(y, h, bits, power)


def _only(points: list[Point]) -> Point:
    point = only_point(points, "a dataset is of one point, and these keys give {count}; give one value for {swept}")
    stopping = [key for key in ("target_errors", "target_precision") if point.keys[key] is not None]
    if stopping:
        tell(f"{stopping[0]} has no effect on a dataset, which has `frames` frames")
    if not point.plan.measure.sends or point.system.code or point.system.selected is None:
        raise InputError('a dataset needs measure = "link", no code, and a number for selected')
    if point.plan.tx_antennas > 1 or point.plan.equalizer.name == "joint":
        raise InputError('a dataset needs tx_antennas = 1, and an equalizer other than "joint"')
    if point.keys.get("estimator") not in (None, "plain"):
        raise InputError('a dataset has no weights, so it needs estimator = "plain"')
    return point
