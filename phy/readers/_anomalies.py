"""What a sample [snapshot, bin], in the order of its file, looks like. Sound channels must show none of these signs."""

import numpy as np

from phy.common._arrays import Bool, Complex, Real
from phy.readers._exclusion import runs


def _power(rows: Complex, axis: int = 0) -> Real:
    return np.asarray(np.mean(np.abs(rows) ** 2, axis=axis))


def _evenness(power: Real) -> float:
    """The share of the bins that the power fills: 1 if it is flat, 1/N if it is all in one. Of rows, the median."""
    share = power / np.maximum(power.sum(axis=-1, keepdims=True), 1e-300)
    return float(1 / max(power.shape[-1] * np.median(np.square(share).sum(axis=-1)), 1e-300))


def _smoothness(rows: Complex) -> float:
    """How closely neighbouring bins go together, from 0 to 1. A slope of the phase does not lower it."""
    rows = rows if rows.imag.any() else rows - rows.mean(axis=1, keepdims=True)
    together = np.abs(np.mean(rows[:, 1:] * rows[:, :-1].conj(), axis=1))
    return float(np.median(together / np.maximum(_power(rows, axis=1), 1e-300)))


def _fades(rows: Complex) -> bool:
    """Whether the snapshots differ enough for their mean to be smooth. A static channel keeps its notches."""
    shapes = np.abs(rows) / np.maximum(np.linalg.norm(rows, axis=1, keepdims=True), 1e-300)
    return len(rows) >= 8 and bool(shapes.std(axis=0).sum() > 0.25 * shapes.mean(axis=0).sum())


def odd_bins(rows: Complex) -> dict[str, Bool]:
    """The bins that are unlike the rest, by cause."""
    gains = _power(rows)
    zero = gains <= 1e-24 * gains.max()
    level = 10 * np.log10(np.where(zero, 1e-30 * gains.max(), gains) / np.median(gains[~zero]))
    high, low = _steps(rows, level, zero)
    if (
        len(high) - 2 >= high.sum() > max(3, len(high) / 4)
        and _fades(rows[:, high])
        and _smoothness(rows[:, high]) > 0.7 > _smoothness(rows[:, ~high])
    ):
        high, low, level = low & False, ~high, level - np.median(level[high])  # most of the band is empty
    causes = {
        "always zero": zero,
        f"{level[high].min(initial=np.inf):.0f} dB or more above the rest": high,
        f"{-level[low & ~zero].max(initial=-np.inf):.0f} dB or more below the rest": low,
        "filled with whole numbers, unlike the rest": _whole(rows, zero),
        "constant or rising, unlike the rest": _ordered(rows, zero),
    }
    found, named = {}, np.zeros(len(gains), bool)
    for cause, bins in causes.items():
        if (bins & ~named).any():
            found[cause], named = bins & ~named, named | bins
    return found


def _steps(rows: Complex, level: Real, zero: Bool) -> tuple[Bool, Bool]:
    """Fading makes peaks and notches too, so a run of bins counts only if it ends in steps that nothing else has."""
    rough = 4 * float(np.median(np.abs(np.diff(level[~zero])))) if (~zero).sum() > 1 else 0.0
    high = _cliffs(level, max(6.0 if len(rows) >= 16 else 13.0, min(rough, 20.0)), anywhere=True)
    smooth = len(rows) >= 16 and _fades(rows)
    low = _cliffs(-level, max(12.0 if smooth else 18.0, rough), anywhere=False)
    if not smooth and not any(last > first + 1 for first, last in runs(np.flatnonzero(low))):
        low &= level < -35
    return high, low


def _cliffs(level: Real, height: float, anywhere: bool) -> Bool:
    """The runs above `height` that drop as far at both ends; or only those at the band's edges and its middle."""
    found, size = np.zeros(len(level), bool), len(level)
    for first, last in runs(np.flatnonzero(level > height)):
        ends = [(inner, outer) for inner, outer in ((first, first - 1), (last, last + 1)) if 0 <= outer < size]
        placed = anywhere or first == 0 or last == size - 1 or (first <= size // 2 and last >= (size - 1) // 2)
        found[first : last + 1] = placed and all(level[inner] - level[outer] > 0.75 * height for inner, outer in ends)
    return found


def _whole(rows: Complex, zero: Bool) -> Bool:
    share = np.mean(rows == np.round(rows.real), axis=0)
    return np.asarray((share == 1) & (len(rows) >= 4 and np.median(share[~zero]) < 0.2))


def _ordered(rows: Complex, zero: Bool) -> Bool:
    """Times, counters and fillers never fall, while most other bins go up and down. A first column may be an axis."""
    steps = np.diff(rows, axis=0)
    if len(rows) < 6:
        return zero
    never_falls = ((steps.real >= 0) & (steps.imag == 0)).all(axis=0)
    turns = np.mean(steps.real[1:] * steps.real[:-1] < 0, axis=0)
    even = np.isclose(steps, steps[0], 1e-3, 0).all(axis=0)
    found = never_falls & (even | (len(rows) >= 16)) & (np.mean(turns[~zero] > 0.4) >= 0.5)
    found[0] |= never_falls[0] and even[0] and not even[1:].any()
    return np.asarray(found)


def is_response(rows: Complex) -> bool:
    """Whether it is beyond doubt one: smooth, and spread over the band."""
    return rows.shape[1] >= 8 and _smoothness(rows) > 0.7 and _evenness(_power(rows)) > 0.5


def looks_like_taps(rows: Complex) -> bool:
    """A response is spread over the band and compact in delay. Taps are the reverse, wherever each snapshot begins."""
    gains, half = _power(rows), (rows.shape[1] + 1) // 2
    sums = np.cumsum(np.concatenate([[0], gains, gains]))
    compact = len(gains) >= 4 and (sums[half:] - sums[:-half]).max() >= 0.85 * gains.sum()
    if not rows.imag.any():
        return bool(compact and _evenness(gains) < (0.4 if _fades(rows) else 0.15))
    transformed = np.fft.ifft(rows)
    if len(rows) >= 8 and _evenness(np.abs(rows) ** 2) < 0.25 * _evenness(np.abs(transformed) ** 2):
        return True
    return bool(compact and _evenness(gains) < (0.6 if _fades(rows) else 0.3) * _evenness(_power(transformed)))


def looks_transposed(rows: Complex, filled: float) -> bool:
    """Whether a matrix has no shape along its rows, and down its columns that of responses or of taps.

    Only the share `filled` of its rows is not all zero, and only those are given.
    """
    if min(len(rows) / filled, rows.shape[1]) < 8 or _smoothness(rows) > 0.4 or _evenness(_power(rows)) < 0.3:
        return False
    powers = _power(rows, axis=1)
    if filled * _evenness(powers) < 0.15 and (filled < 0.5 or powers.mean() > 30 * np.median(powers)):
        return True
    return 16 <= len(rows) < rows.shape[1] and _fades(rows) and _smoothness(rows.T) > 0.7


def looks_like_decibels(amplitudes: Real) -> bool:
    """Not if they are the sizes of a Wi-Fi chip's whole I and Q, which lie in the same range."""
    values = amplitudes[amplitudes > 0]
    if (values % 1).any() and np.allclose(values**2, np.round(values**2), 0, 0.02):
        return False
    return bool(np.median(values) > 5 and values.max() < 150 and 0 < values.std() < 0.35 * values.mean())
