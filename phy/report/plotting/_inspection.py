"""A channel file in words and as a figure, in which a misreading shows at once."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from phy.common._arrays import Complex, Int, Real
from phy.common._text import listed
from phy.readers import Snapshots
from phy.readers._names import paired
from phy.readers._stored import Stored

_BLUE, _ORANGE, _GREY = "#0072B2", "#D55E00", "#999999"
_DEPTH_DB = 80  # what lies further below the peak is drawn as zero
_MOST_LISTED = 40


def list_arrays(arrays: list[Stored]) -> list[str]:
    """A line for each that `variable` can name. Parts stand beside their whole."""
    arrays = paired(arrays)
    rows = []
    for array in (array for array in arrays if array.part_of is None):
        parts = [part.name for part in arrays if part.part_of == array.name]
        made_of = f", of {listed(parts, 4)}" if parts else ""
        rows.append((array.name or "(no name)", array.outline, ("complex" if array.is_complex else "real") + made_of))
    rows, more = rows[:_MOST_LISTED], len(rows) - _MOST_LISTED
    names, shapes = (max((len(row[column]) for row in rows), default=0) for column in (0, 1))
    lines = [f"  {name:{names}}  {shape:{shapes}}  {kind}" for name, shape, kind in rows]
    return lines + [f"  and {more} more"] * (more > 0) or ["  no numeric array"]


def describe(snapshots: Snapshots, gains: Real, powers: Real) -> list[str]:
    """The figure's gist, for a terminal."""

    def level(place: np.intp) -> str:
        above = f"{10 * np.log10(gains[place] / gains.mean()):+.1f} dB" if gains[place] else "zero"
        return f"{above} (subcarrier {snapshots.numbers[place]})"

    taps = np.searchsorted(np.cumsum(np.sort(powers)[::-1]), 0.9 * powers.sum()) + 1
    return [
        f"mean gain {10 * np.log10(gains.mean()):.1f} dB before normalising; "
        f"against that, from {level(gains.argmin())} to {level(gains.argmax())}",
        f"90% of the power lies in {taps} of {len(powers)} taps",
    ]


def profiles(snapshots: Snapshots) -> tuple[Real, Real]:
    """The mean gain of each subcarrier in use, and the mean power of each tap."""
    step = max(1, 2**18 // snapshots.length)
    gains: Real = np.zeros(snapshots.subcarriers)
    powers: Real = np.zeros(snapshots.values.shape[1])
    for start in range(0, len(snapshots.values), step):
        rows = snapshots.values[start : start + step].astype(complex)
        gains += _power(snapshots.responses_of(rows))
        powers += _power(rows if snapshots.are_taps else np.fft.ifft(rows))
    return gains / len(snapshots.values), powers / len(snapshots.values)


def _power(rows: Complex) -> Real:
    return np.asarray(np.square(np.abs(rows)).sum(axis=0))


def draw_inspection(snapshots: Snapshots, gains: Real, powers: Real, title: str) -> Figure:
    figure = Figure((9.5, 3.9), layout="constrained")
    figure.suptitle(title, parse_math=False)
    band, delay = figure.subplots(1, 2)
    _draw_profile(band, snapshots.numbers, gains, snapshots.length)
    for i, response in enumerate(snapshots.responses_of(snapshots.values[:3])):
        levels = _decibels(snapshots.numbers, np.abs(response.astype(complex)) ** 2, snapshots.length)
        band.plot(levels, color=_GREY, linewidth=0.6, zorder=1, label=None if i else "single snapshots")
    for i, number in enumerate(np.setdiff1d(np.arange(snapshots.length), snapshots.numbers)[:2000]):
        band.axvspan(number - 0.5, number + 0.5, color="0.9", linewidth=0, zorder=0, label=None if i else "excluded")
    band.set(xlabel="Subcarrier, as numbered in the file from 0", ylabel="Gain |h|² (dB)", title="Across the band")

    early = 0 if snapshots.are_taps else len(powers) // 2  # the inverse DFT is cyclic
    _draw_profile(delay, np.arange(len(powers)), np.roll(powers, early), len(powers), first=-early)
    source = "the file's taps" if snapshots.are_taps else "inverse DFT"
    source = source if snapshots.values[:100].imag.any() or snapshots.are_taps else "of amplitudes, so no true one"
    delay.set(xlabel="Delay (samples)", ylabel="Power (dB)", title=f"Delay profile ({source})")
    entries = {label: handle for axes in (delay, band) for handle, label in zip(*axes.get_legend_handles_labels())}
    figure.legend(entries.values(), entries.keys(), loc="outside lower center", ncols=4, frameon=False)
    return figure


def _decibels(numbers: Int, power: Real, length: int) -> Real:
    """[length], with gaps where there is no power."""
    levels = np.full(length, np.nan)
    some = power > power.max() * 10 ** (-_DEPTH_DB / 10)
    levels[numbers[some]] = 10 * np.log10(power[some])
    return levels


def _draw_profile(axes: Axes, numbers: Int, power: Real, length: int, first: int = 0) -> None:
    levels = _decibels(numbers, power, length)
    axes.plot(
        first + np.arange(length), levels, color=_BLUE, marker="o" if length <= 128 else ".", markersize=3, label="mean"
    )
    if len(zeros := numbers[np.isnan(levels[numbers])]):
        at_foot: dict[str, Any] = {"transform": axes.get_xaxis_transform(), "label": f"zero, or {_DEPTH_DB} dB down"}
        axes.plot(first + zeros, np.full(len(zeros), 0.03), "v", color=_ORANGE, markersize=5, **at_foot)
    low, high = np.nanmin(levels), np.nanmax(levels)
    axes.set(xlim=(first - 0.5 - length / 100, first + 1.01 * length - 0.5), ylim=(min(low - 6, high - 20), high + 8))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.grid(alpha=0.3)
