"""Time importance sampling beside plain sampling."""

import contextlib
import io

from timing import one_core, ours, seconds

import phy

SNR_DB, PRECISION, MILLION = 21, 0.1, 10**6


def rare(repeats: int = 7) -> None:
    """The default system at 21 dB to ±10%, on one core, the pilot run included. The two take turns."""
    rows = []

    def weighted() -> None:
        keys = {"estimator": "importance", "target_precision": PRECISION, "frames": MILLION}
        rows.append(phy.simulate(snr_db=SNR_DB, **keys, workers=1).iloc[0])

    with one_core(), contextlib.redirect_stderr(io.StringIO()):  # the plain frames see no error, and say so
        turns = [(seconds(weighted), seconds(lambda: ours(snr_db=SNR_DB)(MILLION))) for _ in range(1 + repeats)]
    (took, plain), row = map(min, zip(*turns[1:])), rows[-1]  # the first turn compiles
    needed = (1.96 / PRECISION) ** 2 / row.fer  # if every failed frame had as many bit errors; any spread adds to it
    print(f"\n| ber = {row.ber:.2e} at {SNR_DB} dB | frames | time |\n| --- | --- | --- |")
    print(f"| importance sampling to ±{PRECISION:.0%} | {row.frames:,} | {took:.3f} s |")
    print(f"| a million plain frames | {MILLION:,} | {plain:.3f} s |")
    print(f"| plain sampling to ±{PRECISION:.0%} | {needed:.1e} | {needed / MILLION * plain / 31_557_600:.1f} years |")
