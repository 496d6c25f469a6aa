"""What a transmitter and a receiver do with the frames of one layout. Neither ever looks at the true channel."""

from typing import Any

import numpy as np

from phy.blocks._ofdm import demap_subcarriers, map_subcarriers
from phy.blocks.channels._channel import Channel
from phy.blocks.detection._combining import combine_slots
from phy.blocks.detection._hypotheses import Observation
from phy.common._arrays import Complex, Real
from phy.link._slots import Layout
from phy.link._system import Setting, System


def symbols_of(
    system: System, setting: Setting, layout: Layout, hop: int, frames: Any, powers: Real | None = None
) -> Complex:
    """What a hop's transmitter puts on the slots, [slot, frame]. Without `powers`, it allocates them."""
    if powers is None and (pattern := system.scheme.pattern(frames)) is not None:
        powers = setting.rule.hop(layout.gains, hop, pattern, layout.gains.rows, setting.power)
    return system.scheme.symbols(frames, powers, setting.power)


def grid_of(system: System, setting: Setting, layout: Layout, hop: int, symbols: Complex) -> Complex:
    """What leaves the transmitter on all subcarriers, [frame, N], in the symbols' precision."""
    grid = map_subcarriers(symbols.T, layout.numbers[hop].T, system.subcarriers)
    for stage in system.radio.transmit:
        grid = stage(grid, setting.power)
    return grid


def on_slots(layout: Layout, hop: int, grids: list[Complex], known: list[Channel]) -> Complex:
    """Each antenna's received subcarriers [frame, N], combined into the slots [slot, frame]."""
    y = [np.ascontiguousarray(demap_subcarriers(grid, layout.numbers[hop].T).T, complex) for grid in grids]
    return combine_slots(y, [layout.response(hop, channel) for channel in known])


def phases_of(layout: Layout, hop: int, known: list[Channel]) -> Complex:
    """e^(jφ) of the h that a detector works with, [slot, frame]. After combining antennas, h is real."""
    response = layout.response(hop, known[0])
    return np.exp(1j * np.angle(response)) if len(known) == 1 else np.ones_like(response)


def observe(
    system: System, setting: Setting, layout: Layout, hop: int, z: Complex, present: Real | None = None
) -> Observation:
    """What the receiver of a hop has to go on."""
    shape = system.scheme.constellation
    return Observation(z, layout.gains, hop, setting.rule, setting.power, shape, present=present)
