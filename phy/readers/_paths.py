"""A ray tracer's paths, which are complex gains a beside their delays τ: h(n) = Σ a·exp(−j2π·f_n·τ).

The frequencies f_n are in FFT order, as for the TDL channels.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from phy.blocks.channels._file import Snapshots
from phy.common._arrays import Complex, Int, Real
from phy.common._errors import InputError
from phy.common._text import listed
from phy.readers._choice import choose_array
from phy.readers._mapped import assembled
from phy.readers._names import DECIBELS, POWER, SECONDS, holds_delays, names_delays, names_gains, paired, says, words
from phy.readers._rows import canonical, parts, rows_of
from phy.readers._stored import Array, Shape, Stored, check_size, rises_evenly
from phy.readers._values import Values

_ADVICE = 'add holds = "paths", with subcarriers and spacing_khz'


def paths_warning(stored: Stored, arrays: list[Stored], holds: str | None) -> str:
    """The warning for an array that has delays beside it, but is not read as paths. It is empty for any other.

    Evenly spaced delays are only the time axis of taps, unless the array is named as the gains of paths.
    """
    if stored.only_axis and names_delays(stored.headings[-1]):  # a table with a delay a line
        name, sampled = stored.headings[-1], not any("unevenly" in doubt for doubt in stored.doubts)
    elif fitting := [tau for tau in _delays(stored, arrays) if _could_belong(stored, tau)]:
        name, sampled = fitting[0].name, len(fitting[0].long_axes) == 1 and rises_evenly(fitting[0].load())
    else:
        return ""
    if sampled and not names_gains(stored.name):
        taps = f'if they are taps, add holds = "taps"; to use their delays in {name}, {_ADVICE}'
        return "" if holds == "taps" else f"its values are read without their delays; {taps}"
    return f"the delays in {name} are ignored; if these are the gains and delays of paths, {_ADVICE}"


def _delays(gains: Stored, arrays: list[Stored]) -> list[Stored]:
    """The arrays of delays, and of several those in the same struct or group as the gains."""
    found = [array for array in arrays if holds_delays(array) and array.name != gains.name]
    return [array for array in found if array.parent == gains.parent] or found


def _could_belong(gains: Stored, delays: Stored) -> bool:
    lengths = {delays.shape[axis] for axis in delays.long_axes}
    return lengths <= {*gains.shape} and (bool(lengths) or names_gains(gains.name))


def choose_paths(path: Path, arrays: list[Stored], variable: str | None) -> tuple[Stored, Stored]:
    """The gains and their delays."""
    others = [array for array in paired(arrays) if not holds_delays(array)]
    named = [array for array in others if names_gains(array.name) and array.part_of is None]
    if variable is None and len(named) == 1 and (named[0].is_complex or not any(a.is_complex for a in others)):
        gains = named[0]
    else:
        gains = choose_array(path, arrays, variable, None)
    if gains.refusal:
        raise InputError(f"{path}: {gains.refusal}")
    if len(delays := _delays(gains, arrays)) != 1:
        found = listed((array.name for array in delays), 6) or "none"
        raise InputError(
            f'{path}: holds = "paths" needs one real array of delays, named tau or delay, and the file has {found}; '
            'save the paths with np.savez("paths.npz", a=a, tau=tau), or in Python pass the tuple file=(a, tau)'
        )
    if gains.pieces or delays[0].pieces:
        raise InputError(f"{gains.where} has cells of unequal shapes; pad them to one number of paths with zero gains")
    return gains, delays[0]


def _aligned(gains: Stored, delays: Stored, axis: int | None) -> tuple[Shape, int]:
    """The shape in which the delays broadcast against the gains, and the axis of the paths."""
    a, tau = gains.shape, delays.shape
    layouts: list[tuple[Shape, int]] = []
    for batch in (0, 1):  # Sionna: [batch,] rx, rx antenna, tx, tx antenna, path[, time]; tau may lack the antennas
        if len(a) - batch in (5, 6) and len(tau) - batch in (3, 5) and not len(a) == len(tau) == 6:
            full = tau if len(tau) - batch == 5 else (*tau[:-2], 1, tau[-2], 1, tau[-1])
            layouts.append((full + (1,) * (len(a) - len(full)), 4 + batch))
    if not layouts and len(delays.long_axes) <= 1:
        count = math.prod(tau)
        places = [place for place, length in enumerate(a) if length == count]
        places = places[-1:] if axis is None and (count == 1 or (len(a) == 2 and tau[-1] == count)) else places
        layouts = [(tuple(count if other == place else 1 for other in range(len(a))), place) for place in places]
    elif not layouts and len(tau) <= len(a):
        full = (1,) * (len(a) - len(tau)) + tau
        places = [1] if axis is None and len(a) == 2 else [place for place, length in enumerate(full) if length > 1]
        layouts = [(full, place) for place in places]
    fitting = {
        place: shape
        for shape, place in layouts
        if all(mine in (1, theirs) for mine, theirs in zip(shape, a)) and shape[place] == a[place]
    }
    described = f"{gains.where} has the shape {list(a)} and {delays.name} has {list(tau)}"
    if not fitting:
        raise InputError(
            f"{described}, which do not match; "
            "save both as [snapshot, path], or as Sionna RT's cir(out_type='numpy') returns them"
        )
    if axis not in fitting and (axis is not None or len(fitting) > 1):
        raise InputError(f"{described}; set axis to the axis of the paths, which can be {listed(map(str, fitting), 8)}")
    axis = next(iter(fitting)) if axis is None else axis
    return fitting[axis], axis


def path_snapshots(
    gains: Stored, delays: Stored, axis: int | None, length: int, kept: Int, spacing_khz: float
) -> tuple[Snapshots, list[str]]:
    """The frequency responses on the subcarriers `kept` of `length`, and the doubts about them."""
    shape, place = _aligned(gains, delays, axis)
    values = Values(gains)
    unit = next((SECONDS[word] for word in words(delays.name) if word in SECONDS), 1.0)
    a, tau = values.of(*values.parts), np.broadcast_to(delays.load().reshape(shape).astype(float) * unit, gains.shape)
    used = ~(tau < 0) & (a != 0)
    _check(gains, delays, a, tau, used, spacing_khz)
    doubts = [*values.doubts]
    if axis is None and len(shape) == 2 and min(shape) > 1 and _are_sorted(tau.T) and not _are_sorted(tau):
        doubts.append(
            "it is read as [snapshot, path], but its delays rise down the columns; if each row is a path, add axis = 0"
        )
    count, width = a.size // a.shape[place], a.shape[place]

    def rows(numbers: Int) -> Array:
        on = rows_of(used, place, numbers)
        return np.hstack([np.where(on, rows_of(array, place, numbers), 0) for array in (a, tau)]).astype(complex)

    check_size(gains.path, f"the frequency response of {gains.name}", 16 * count * len(kept))
    paths, _, digest = canonical(gains.where, rows, count, 2 * width)  # the file's own numbers, alike on any machine

    def responses() -> Iterator[Array]:
        for numbers in parts(np.arange(len(paths)), max(length, width * math.isqrt(length))):
            some = paths[numbers]
            yield _responses(some[:, :width], some[:, width:].real * spacing_khz * 1e3, length)[:, kept]

    array = assembled(responses, (len(paths), len(kept)), np.dtype(complex))
    return Snapshots(array, False, kept, length, gains.name, place, digest), doubts


def _are_sorted(tau: Real) -> bool:
    return bool(np.diff(tau).any() and ((np.diff(tau) >= 0) | (tau[:, 1:] < 0)).all())


def _check(gains: Stored, delays: Stored, a: Array, tau: Real, used: Array, spacing_khz: float) -> None:
    for stored, array in ((gains, a), (delays, tau)):
        if (bad := used & ~np.isfinite(array)).any():
            place = [int(i) for i in np.unravel_index(bad.argmax(), bad.shape)]
            if flaw := stored.flaw(tuple(place)):
                raise InputError(f"{stored.path}: {flaw}; correct or remove that path")
            raise InputError(
                f"{stored.where} has NaN or infinity for the path at {place} (from 0); give unused paths the delay -1"
            )
    if not used.any():
        raise InputError(f"{gains.where} has no path in use: every gain is zero, or its delay is negative")
    first = replace(gains, second=None)
    if says(first, POWER) or (not gains.is_complex and (says(first, DECIBELS) or (a[used] < 0).all())):
        raise InputError(
            f"{gains.where} seems to hold powers or decibels, but paths need complex gains; "
            "save a = 10 ** (gain_db / 20) * np.exp(1j * phase)"
        )
    if (longest := tau.max(where=used, initial=0)) * spacing_khz * 1e3 > 1:
        raise InputError(
            f"{delays.where} reaches {longest:.3g} s, which is longer than an OFDM symbol at spacing_khz = "
            f"{spacing_khz:g}; save the delays in seconds, counted from the first path, or lower spacing_khz"
        )


def _responses(a: Complex, delays: Real, length: int) -> Complex:
    """h [snapshot, N] for gains and delays [snapshot, path], with the delays in OFDM symbols.

    A subcarrier's number is split into a coarse and a fine part, so that a path takes 2√N exponentials instead of N.
    """
    step, angles = math.isqrt(length), -2j * np.pi * delays
    coarse = a[:, None] * np.exp(angles[:, None] * (np.arange(0, length, step) - length // 2)[:, None])
    fine = np.exp(angles[:, :, None] * np.arange(step))
    return np.fft.ifftshift((coarse @ fine).reshape(len(a), -1)[:, :length], axes=1)
