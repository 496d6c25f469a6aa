"""From what the nodes know of the channels to the slots of each frame."""

from dataclasses import dataclass

import numpy as np

from phy.blocks._gains import Gains
from phy.blocks._selection import pair_by_index
from phy.blocks.channels._channel import Channel, response_at
from phy.blocks.schemes._scheme import F, Scheme
from phy.common._arrays import Complex, Int, Real, take_frames
from phy.kernels._jit import kernel
from phy.link._system import Setting, System


@dataclass(frozen=True)
class Ranking:
    """Each hop's known gains, [rank, frame]. `numbers` is empty where only the gains were drawn."""

    gains: list[Real]
    numbers: list[Int]


@dataclass(frozen=True)
class Layout:
    """The subcarriers and gains of a batch's slots. With `selected = "auto"`, there is one layout for each S."""

    frames: Int | None  # their places in the batch; None for all
    numbers: list[Int]  # each hop's subcarriers, [slot, frame]
    gains: Gains  # as the nodes know them

    @property
    def places(self) -> Int | slice:
        """The index of these frames in an array [frame, ...]."""
        return slice(None) if self.frames is None else self.frames

    def random_frames(self, scheme: Scheme[F], words: Int) -> F:
        """These frames with random bits, from the batch's random codewords."""
        return scheme.random_frames(take_frames(words[: scheme.random_rows(self.gains.slots)], self.frames))

    def response(self, hop: int, channel: Channel) -> Complex:
        """The response of the batch's channel on these frames' slots, [slot, frame]."""
        frames = np.arange(self.gains.frames) if self.frames is None else self.frames
        return response_at(channel, frames, np.ascontiguousarray(self.numbers[hop]))

    def channel(self, channel: Channel) -> Channel:
        """These frames' part of the batch's channel."""
        return channel if self.frames is None else channel._take(self.frames)


def rank(system: System, gains: list[Real]) -> Ranking:
    """Rank each hop's known gains [frame, N]."""
    if not system.scheme.selects:
        places = system.scheme.places()
        numbers = np.broadcast_to(places[:, None], gains[0].shape[::-1])
        return Ranking([_columns(g, places) for g in gains], [numbers] * system.hops)
    ranked = system.selection.rank(gains, system.ranked)
    starts = np.arange(0, gains[0].size, system.subcarriers)
    return Ranking([g.reshape(-1).take(n + starts) for g, n in zip(gains, ranked)], ranked)


@kernel
def _columns(gains: Real, places: Int) -> Real:
    """gains[:, places].T, a few frames at a time so that what is read stays in cache."""
    out = np.empty((len(places), len(gains)))
    for start in range(0, len(gains), 8):
        for k, place in enumerate(places):
            for f in range(start, min(start + 8, len(gains))):
                out[k, f] = gains[f, place]
    return out


def lay_out(system: System, setting: Setting, ranking: Ranking) -> list[Layout]:
    """One layout for a fixed S; with `auto`, one for each S that occurs."""
    if system.selected is not None:
        return [_layout(system, ranking, system.selected, None, system.scheme.complementary)]
    counts = _choose_selected(system, setting, ranking)
    return [
        _layout(system, ranking, int(selected), np.flatnonzero(counts == selected), system.scheme.complementary)
        for selected in np.unique(counts)
    ]


def _layout(system: System, ranking: Ranking, selected: int, frames: Int | None, complementary: bool) -> Layout:
    rows = selected + complementary
    gains = [take_frames(g[:rows], frames) for g in ranking.gains]
    numbers = [take_frames(n[:rows], frames) for n in ranking.numbers]
    if system.by_index and system.scheme.selects:
        orders = [pair_by_index(n, selected) for n in numbers]
        gains, numbers = ([np.take_along_axis(a, o, axis=0) for a, o in zip(hops, orders)] for hops in (gains, numbers))
    return Layout(frames, numbers, Gains(gains, complementary))


def _choose_selected(system: System, setting: Setting, ranking: Ranking) -> Int:
    """Take one more slot for as long as all of them, all active, reach the least SNR on every hop."""
    counts = np.ones(ranking.gains[0].shape[1], np.int64)
    growing = np.arange(len(counts))
    for selected in range(2, system.subcarriers):
        gains = _layout(system, ranking, selected, growing, complementary=False).gains
        powers = setting.rule.hops(gains, gains.everything, gains.rows, setting.power)
        weakest = np.min([(p * hop.values).min(axis=0) for p, hop in zip(powers, gains.hops)], axis=0)
        growing = growing[weakest >= setting.min_slot_snr * (1 - 1e-12)]  # an exact tie on `awgn` is met
        if not len(growing):
            break
        counts[growing] = selected
    return counts
