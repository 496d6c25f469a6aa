"""Signs that what was read is no frequency response. Each gives the key that would mend it."""

from collections.abc import Iterator

import numpy as np

from phy._arrays import Bool, Complex, Int, Real
from phy.readers._exclusion import exclude_key, runs, spans


def sample(rows: Complex, subcarriers: int) -> Complex:
    """Enough snapshots to judge by. They come in the order of their hashes, so the first are as good as random."""
    return np.asarray(rows[: max(16, 2**18 // subcarriers)], complex)


def alarms(rows: Complex, kept: Int, length: int, holds: str | None, named_taps: bool) -> Iterator[str]:
    """What is odd about responses [snapshot, subcarrier], which are the subcarriers `kept` of `length`."""
    gains = np.mean(np.abs(rows) ** 2, axis=0)
    odd = _odd_bins(rows, gains)
    key = exclude_key(kept[np.any([*odd.values()], axis=0)], kept, length) if odd else ""
    if holds is None and (named_taps or _looks_like_taps(rows, gains)):
        otherwise = f"; if its peaks are junk, add {key}" if any("above" in cause for cause in odd) else ""
        yield (
            'it looks like impulse responses, but is read as frequency responses; add holds = "taps", '
            f'or holds = "response" if that is right{otherwise}'
        )
    elif odd:
        causes = ", and ".join(f"{_subcarriers(kept[bins])} {cause}" for cause, bins in odd.items())
        yield f"{causes}; to leave out guard bins, DC or what is no channel, add {key}"
    if holds is None and not rows.imag.any():
        values = rows.real[rows.real > 0]
        if np.median(values) > 5 and values.max() < 150 and 0 < values.std() < 0.35 * values.mean():
            yield f'its values lie around {np.median(values):.0f}, as decibels would; if they are, add holds = "db"'
    steps = np.diff(rows[0])
    if len(rows) == 1 and len(steps) > 3 and steps[0].real > 0 and np.allclose(steps, steps[0].real, 1e-3, 0):
        yield "it rises in even steps, as frequencies do; `ofdm-im inspect` lists the arrays that variable can name"


def _subcarriers(numbers: Int) -> str:
    return f"subcarrier {numbers[0]} is" if len(numbers) == 1 else f"subcarriers {spans(numbers)} are"


def _fades(rows: Complex) -> bool:
    """Whether the snapshots differ enough for their mean to be smooth. A static channel keeps its notches."""
    shapes = np.abs(rows) / np.maximum(np.linalg.norm(rows, axis=1, keepdims=True), 1e-300)
    return len(rows) >= 8 and bool(shapes.std(axis=0).sum() > 0.25 * shapes.mean(axis=0).sum())


def _odd_bins(rows: Complex, gains: Real) -> dict[str, Bool]:
    """Fading makes peaks and notches too, so a run of bins counts only if it ends in steps that nothing else has."""
    zero = gains <= 1e-24 * gains.max()
    level = 10 * np.log10(np.where(zero, 1e-30 * gains.max(), gains) / np.median(gains[~zero]))
    rough = 4 * float(np.median(np.abs(np.diff(level[~zero])))) if (~zero).sum() > 1 else 0.0
    high = _cliffs(level, max(6.0 if len(rows) >= 16 else 13.0, min(rough, 20.0)), anywhere=True)
    smooth = len(rows) >= 16 and _fades(rows)
    low = _cliffs(-level, max(12.0 if smooth else 18.0, rough), anywhere=False)
    if not smooth and not any(last > first + 1 for first, last in runs(np.flatnonzero(low))):
        low &= level < -35
    low &= ~zero
    share = np.mean(rows == np.round(rows.real), axis=0)
    whole = (share == 1) & ~zero & ~high & (len(rows) >= 4 and np.median(share[~zero]) < 0.2)
    causes = {
        "always zero": zero,
        f"{level[high].min(initial=np.inf):.0f} dB or more above the rest": high,
        f"{-level[low].max(initial=-np.inf):.0f} dB or more below the rest": low,
        "alone in holding whole numbers": whole & ~low,
    }
    return {cause: bins for cause, bins in causes.items() if bins.any()}


def _cliffs(level: Real, height: float, anywhere: bool) -> Bool:
    """The runs above `height` that drop as far at both ends; or only those at the band's edges and its middle."""
    found, size = np.zeros(len(level), bool), len(level)
    for first, last in runs(np.flatnonzero(level > height)):
        ends = [(inner, outer) for inner, outer in ((first, first - 1), (last, last + 1)) if 0 <= outer < size]
        placed = anywhere or first == 0 or last == size - 1 or (first <= size // 2 and last >= (size - 1) // 2)
        found[first : last + 1] = placed and all(level[inner] - level[outer] > 0.75 * height for inner, outer in ends)
    return found


def _evenness(power: Real) -> float:
    """The share of the bins that the power fills: 1 if it is flat, 1/N if it is all in one."""
    share = power / power.sum()
    return float(1 / (len(share) * np.square(share).sum()))


def _looks_like_taps(rows: Complex, gains: Real) -> bool:
    """A response is spread over the band and compact in delay. Taps are the reverse."""
    half = (len(gains) + 1) // 2
    sums = np.cumsum(np.concatenate([[0], gains, gains]))
    if len(gains) < 4 or (sums[half:] - sums[:-half]).max() < 0.85 * gains.sum():
        return False
    if not rows.imag.any():
        return _evenness(gains) < (0.4 if _fades(rows) else 0.15)
    transformed = np.mean(np.abs(np.fft.ifft(rows)) ** 2, axis=0)
    return _evenness(gains) < (0.6 if _fades(rows) else 0.3) * _evenness(transformed)


def tap_alarms(taps: Complex) -> Iterator[str]:
    """What is odd about impulse responses [snapshot, tap]."""
    turned = np.fft.ifft(taps)
    if taps.shape[1] >= 16 and taps.imag.any() and _looks_like_taps(turned, np.mean(np.abs(turned) ** 2, axis=0)):
        yield 'it looks like frequency responses, but is read as taps; check holds = "taps" and axis'
