"""Warnings that what was read is no channel. Each gives the key that would mend it."""

from collections.abc import Iterator

import numpy as np

from phy.common._arrays import Complex, Int
from phy.readers._anomalies import is_response, looks_like_decibels, looks_like_taps, looks_transposed, odd_bins
from phy.readers._exclusion import exclude_key, spans
from phy.readers._names import DECIBELS, POWER, TAPS, says
from phy.readers._stored import Stored, rises_evenly


def alarms(stored: Stored, axis: int, rows: Complex, kept: Int, length: int, holds: str | None) -> Iterator[str]:
    """What is odd about some responses [snapshot, subcarrier], which are the subcarriers `kept` of `length`."""
    yield from _bin_alarms(stored, axis, rows, kept, length, holds)
    if holds is None and (stored.polar or not stored.is_complex) and not says(stored, DECIBELS):
        if says(stored, POWER):
            yield "its name suggests powers, but it is read as amplitudes; if they are powers, save their square roots"
        elif looks_like_decibels(sizes := np.abs(rows)):
            keys = 'add holds = "db" if they are, or else holds = "response"'
            yield f"its values lie around {np.median(sizes):.0f}, so they may be decibels; {keys}"
    if len(rows) == 1 and rises_evenly(rows[0]):
        yield (
            "it rises in even steps, so it may be a frequency axis; "
            "choose another array with variable (`ofdm-im inspect` lists them)"
        )
    powers = np.mean(np.abs(rows) ** 2, axis=1)
    if powers.mean() > 1000 * np.median(powers) > 0:
        below = 10 * np.log10(powers.mean() / np.median(powers))
        yield (
            f"a few strong snapshots dominate its mean gain, and most lie {below:.0f} dB below the mean; "
            "remove those few if they are faulty measurements"
        )


def _bin_alarms(stored: Stored, axis: int, rows: Complex, kept: Int, length: int, holds: str | None) -> Iterator[str]:
    """A few strong bins may be taps, or junk beside a response. The likelier reading comes first."""
    odd = odd_bins(rows)
    unlike = np.any([np.zeros(len(kept), bool), *odd.values()], axis=0)
    exclude = exclude_key(kept[unlike], kept, length)
    taps = 'holds = "taps"'
    if len(stored.shape) > 2 or axis not in stored.long_axes[-1:]:  # with taps, `subcarriers` does not find the axis
        taps += f" and axis = {axis}"
    named, compact = says(stored, TAPS), holds in (None, "db") and looks_like_taps(rows)
    junk = bool(odd) and not named and is_response(rows[:, ~unlike])
    if holds is None and (named or compact) and not junk:
        otherwise = f"; if its peaks are unused bins, add {exclude}" if any("above" in cause for cause in odd) else ""
        yield (
            f"it looks like impulse responses, but is read as frequency responses; add {taps}, "
            f'or holds = "response" if that is right{otherwise}'
        )
    elif odd:
        causes = ", and ".join(f"{_subcarriers(kept[bins])} {cause}" for cause, bins in odd.items())
        otherwise = f"; if they are taps instead, add {taps}" if compact and holds is None else ""
        yield f"{causes}; to leave out guard bins, the DC bin or other data, add {exclude}{otherwise}"
    if holds == "db" and compact and not junk:
        yield "it may be a power delay profile, which lacks the phases of a channel; if so, save the complex taps"


def _subcarriers(numbers: Int) -> str:
    return f"subcarrier {numbers[0]} is" if len(numbers) == 1 else f"subcarriers {spans(numbers)} are"


def axis_alarms(stored: Stored, axis: int, rows: Complex, filled: float) -> Iterator[str]:
    """What speaks against an axis that no key chose."""
    others = [other for other in stored.long_axes if other != axis]
    if len(others) == 1 and not stored.only_axis and looks_transposed(rows, filled):
        yield f"it looks transposed; add axis = {others[0]} if it is, or axis = {axis} to confirm this reading"


def tap_alarms(taps: Complex) -> Iterator[str]:
    """What is odd about impulse responses [snapshot, tap]."""
    if taps.shape[1] >= 16 and taps.imag.any() and looks_like_taps(np.fft.ifft(taps)):
        yield 'it looks like frequency responses, but is read as taps; check holds = "taps" and axis'
