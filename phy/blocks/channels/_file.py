"""Measured channels: each frame of each hop draws one snapshot of a file."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from phy.blocks.channels._channel import Channel
from phy.blocks.channels._given import ChannelSource, GivenArrays
from phy.blocks.channels._model import ChannelModel, ChannelPart, ChannelView, spacing_key
from phy.common._arrays import Complex, Int, Real, check_whole, checked_array
from phy.common._errors import InputError
from phy.parts._kinds import Flag, Location, OneOf, Text, Whole
from phy.parts._part import Context, When, WhenLink, key


@dataclass(frozen=True, eq=False)
class Snapshots:
    """What was read from a channel file."""

    values: NDArray[Any]  # [snapshot, tap] if `are_taps`, else [snapshot, subcarrier]; real if the file is
    are_taps: bool
    numbers: Int  # of the subcarriers that are not excluded
    length: int  # the subcarriers before any are excluded
    variable: str
    axis: int
    digest: str

    @property
    def subcarriers(self) -> int:
        return len(self.numbers)

    def responses_of(self, rows: NDArray[Any]) -> Complex:
        """The responses of some rows of `values`."""
        return np.fft.fft(rows.astype(complex), self.length) if self.are_taps else rows


class _Bins(Text):
    """Subcarrier numbers. A list of them is one value."""

    def describe(self) -> str:
        return 'subcarrier numbers from 0, as in "0-5 32 59-63"'

    def is_one(self, given: Iterable[Any]) -> bool:
        return True

    def parse(self, value: Any) -> str | None:
        items = [value] if isinstance(value, str) or not isinstance(value, Iterable) else value
        return " ".join(" ".join(map(str, items)).replace(",", " ").strip("[]\"' ").split()) or None


@dataclass(frozen=True, kw_only=True)
class Measured(ChannelPart):
    name, title = "file", "measured"

    file: Location | GivenArrays | None = key(
        None, ChannelSource("file"), "The measured channels of hop 1.", role="place"
    )
    file2: Location | GivenArrays | None = key(
        None,
        ChannelSource("file2"),
        "The measured channels of every other link. By default they are those of `file`.",
        label="file of hop 2",
        when=WhenLink("two hops or more", lambda link: link.hops > 1),
        role="place",
    )
    variable: str | None = key(
        None, Text(), "The name of the array or trace to read, if the file holds several.", role="place"
    )
    axis: int | None = key(
        None,
        Whole(0, 31),
        "The axis of the subcarriers, counted from 0. It is needed only where the shape leaves doubt.",
        role="place",
    )
    normalize: bool = key(True, Flag(), "Whether each file is scaled to a mean gain of 1.", label="normalised")
    holds: str = key(
        "response",
        OneOf({"response": "responses", "taps": "taps", "db": "decibels", "paths": "paths"}),
        "What the file holds: frequency responses, taps, amplitudes in dB, or the gains and delays of paths.",
    )
    spacing_khz: float = spacing_key(When('for a file, holds = "paths"', lambda part: part.holds == "paths"))
    exclude: str | None = key(
        None, _Bins(), "The guard or DC subcarriers to leave out. It is one value, and never a sweep.", label="excluded"
    )

    def build(self, view: ChannelView, context: Context) -> tuple[ChannelModel, ...]:
        if self.file is None:
            raise InputError('channel = "file" needs file, the path of the measured responses')
        files = [self.file, *[self.file2 or self.file] * (len(view.gains_db) - 1)]
        holds = self.holds if "holds" in context.given else None
        read: dict[Location | GivenArrays, Snapshots] = {}
        for file in dict.fromkeys(files):
            length = read[self.file].length if read else view.subcarriers
            source = file.path if isinstance(file, Location) else file
            try:
                read[file] = context.data.channel(
                    source, self.variable, self.axis, length, holds, self.exclude, self.spacing_khz
                )
            except InputError as error:
                if not read or f"subcarriers = {length}" not in str(error):
                    raise
                raise InputError(f"{error}; file2 shares subcarriers, axis and holds with file") from None
        first = read[self.file]
        context.cells |= {"subcarriers": first.length, "variable": first.variable or None, "axis": first.axis}
        for name, file in zip(("file", "file2"), files):
            context.cells[name] = file if isinstance(file, Location) else str(file)
        context.digests += [read[file].digest for file in files]
        return tuple(context.once(_model, read[file], db, self.normalize) for file, db in zip(files, view.gains_db))


def _model(snapshots: Snapshots, gain_db: float, normalize: bool) -> MeasuredChannel:
    if snapshots.are_taps:
        return _MeasuredTaps(snapshots.values, snapshots.length, gain_db, normalize)
    return MeasuredChannel(snapshots.values, gain_db, normalize)


class MeasuredChannel(ChannelModel):
    """Each frame draws one of the measured responses [snapshot, N] at random.

    `normalize` first scales them all to a mean gain of 1; μ multiplies that.
    """

    def __init__(self, snapshots: ArrayLike, gain_db: float = 0.0, normalize: bool = True) -> None:
        self._snapshots = checked_array(snapshots, "snapshots", "[snapshot, subcarrier]")
        if self._snapshots.ndim != 2 or not self._snapshots.any():
            raise InputError("snapshots must be an array [snapshot, subcarrier] that is not all zero")
        super().__init__(self._snapshots.shape[1], self._snapshots.shape[1], gain_db)
        measured = sum(float(np.square(np.abs(part)).sum()) for part in self._parts()) / self._snapshots.size
        if not 0 < measured < math.inf:
            raise InputError("snapshots must be finite, and neither too large nor too small to be squared")
        self._scale = self.mean_gain / measured if normalize else self.mean_gain
        self.mean_gain = self._scale * measured

    def _parts(self) -> Iterator[Complex]:
        rows = max(1, 2**16 // self._snapshots.shape[1])
        return (self._snapshots[start : start + rows].astype(complex) for start in range(0, len(self._snapshots), rows))

    def draw(self, rng: np.random.Generator, frames: int) -> Channel:
        return Channel(self.subcarriers, response=self._drawn(rng, frames))

    def _drawn(self, rng: np.random.Generator, frames: int) -> Complex:
        check_whole("frames", frames, 0)
        drawn = self._snapshots[rng.integers(len(self._snapshots), size=frames)].astype(complex, copy=False)
        drawn *= math.sqrt(self._scale)
        return drawn

    def modes(self) -> tuple[Real, Complex]:
        return self._modes

    @cached_property
    def _modes(self) -> tuple[Real, Complex]:
        scale = self._scale / len(self._snapshots)
        if len(self._snapshots) < self.taps:
            vectors, singular, _ = np.linalg.svd(self._snapshots.T.astype(complex), full_matrices=False)
            return singular**2 * scale, vectors
        values, vectors = np.linalg.eigh(sum(part.T @ part.conj() for part in self._parts()))
        return np.maximum(values, 0.0) * scale, vectors


class _MeasuredTaps(MeasuredChannel):
    """The snapshots are taps, and a subcarrier's mean gain is their total power."""

    def __init__(self, taps: Complex, subcarriers: int, gain_db: float, normalize: bool) -> None:
        super().__init__(taps, gain_db, normalize)
        self.subcarriers = subcarriers
        if normalize:
            self._scale /= self.taps
        else:
            self.mean_gain *= self.taps

    def draw(self, rng: np.random.Generator, frames: int) -> Channel:
        return Channel(self.subcarriers, taps=self._drawn(rng, frames))

    @cached_property
    def _modes(self) -> tuple[Real, Complex]:
        values, vectors = super()._modes
        return values * self.subcarriers, np.fft.fft(vectors, self.subcarriers, axis=0, norm="ortho")
