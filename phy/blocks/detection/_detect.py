"""Detection of the pattern and the symbols, and the relay that sends them on."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from phy.blocks._bits import Frames
from phy.blocks._constellation import constellation_of
from phy.blocks._gains import Gains
from phy.blocks.allocation._allocate import make_rule
from phy.blocks.allocation._own import AllocationFunction
from phy.blocks.detection._combining import align
from phy.blocks.detection._decide import decide
from phy.blocks.detection._hypotheses import Observation
from phy.common._arrays import (
    Complex,
    checked_array,
    checked_gains,
    checked_power,
    from_columns,
    one_of,
    same_shape,
    to_columns,
)
from phy.common._errors import InputError


def detect(
    y: ArrayLike,
    h: ArrayLike,
    power: float,
    modulation: str = "qpsk",
    allocation: str | AllocationFunction = "waterfilling",
    *,
    other_gains: ArrayLike | None = None,
    hop: int = 1,
    floor: float = 0.0,
    selection: str = "decentralized",
    detector: str = "ml",
) -> Frames:
    """The pattern and symbols that minimise Σ|y − h·√p·x|², with p the allocation of the hypothesised pattern.

    y and h are this hop's slots, [..., S + 1], and N0 = 1. Allocations that look at both hops also need the
    `other_gains` and which `hop` this is. `map` adds ln M for each symbol. The answer is exact for `uniform`, and for
    any allocation up to S = 10; above that, frames that bounds cannot settle are left to a local search.

    >>> detect([0, -2, 0], [1, 1, 1], power=4, modulation="bpsk")
    Frames(active=array([False,  True, False]), labels=array([0, 1, 0], dtype=uint8))
    """
    seen, leading = _observe(y, h, other_gains, hop, power, modulation, allocation, floor, selection, detector)
    return Frames(*(from_columns(array, leading) for array in decide(seen)))


def relay(
    y: ArrayLike,
    h1: ArrayLike,
    g2: ArrayLike,
    power: float,
    modulation: str = "qpsk",
    allocation: str | AllocationFunction = "waterfilling",
    *,
    floor: float = 0.0,
    selection: str = "decentralized",
    detector: str = "ml",
) -> tuple[Frames, Complex]:
    """Decode and forward: `detect` on hop 1, then that decision's symbols √p2·x for hop 2, all [..., S + 1].

    The relay sends what it decided, right or wrong, with the powers of its own pattern on hop 2's gains g2.

    >>> relay([0, -2, 0], [1, 1, 1], [1, 1, 1], power=4, modulation="bpsk")[1].real
    array([ 0., -2.,  0.])
    """
    seen, leading = _observe(y, h1, g2, 1, power, modulation, allocation, floor, selection, detector, ("h1", "g2"))
    frames = decide(seen)
    powers = seen.rule.hop(seen.gains, 1, frames.active, seen.gains.rows, seen.budget)
    symbols = seen.constellation.symbols(frames.labels, powers)
    return Frames(*(from_columns(array, leading) for array in frames)), from_columns(symbols, leading)


def _observe(
    y: ArrayLike,
    h: ArrayLike,
    other_gains: ArrayLike | None,
    hop: int,
    power: float,
    modulation: str,
    allocation: str | AllocationFunction,
    floor: float,
    selection: str,
    detector: str,
    names: tuple[str, str] = ("h", "other_gains"),
) -> tuple[Observation, tuple[int, ...]]:
    one_of("detector", detector, ("ml", "map"))
    if hop not in (1, 2):
        raise InputError(f"hop = {hop}, but it must be 1 or 2")
    other = 0 if other_gains is None else checked_gains(other_gains, names[1])
    y, h, other = same_shape(y=checked_array(y, "y", "[..., S + 1]"), **dict(zip(names, (h, other))))
    if y.shape[-1] < 2 or not (np.isfinite(y).all() and np.isfinite(h).all()):
        raise InputError(f"y and {names[0]} must be finite, [..., S + 1] with the complementary slot last")
    response, own = to_columns(h, complex), 0 if other_gains is None else hop - 1
    gains = [] if other_gains is None else [to_columns(other, float)]
    gains.insert(own, np.abs(response) ** 2)
    shape = constellation_of(modulation)
    seen = Observation(
        z=align(to_columns(y, complex), response),
        gains=Gains(gains, complementary=True),
        hop=own,
        rule=make_rule(allocation, floor, selection, modulation),
        budget=checked_power(power),
        constellation=shape,
        symbol_cost=shape.bits * math.log(2) if detector == "map" else 0.0,
    )
    return seen, y.shape[:-1]
