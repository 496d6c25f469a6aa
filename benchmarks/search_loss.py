"""Frame errors of the local and the exhaustive search on the same draws: `python benchmarks/search_loss.py`."""

from unittest import mock

import phy

CASES = [  # allocation, modulation, N, and SNRs on the slope of the error curve
    ("waterfilling", "qpsk", 128, [12, 15]),
    ("waterfilling", "bpsk", 13, [18, 26]),
    ("waterfilling", "16qam", 16, [24, 28]),
    ("waterfilling", "256qam", 16, [35, 40]),
    ("equal_snr", "qpsk", 13, [20, 26]),
    ("equal_snr", "64qam", 13, [32, 38]),
    ("joint", "qpsk", 16, [20]),
]

if __name__ == "__main__":
    print("| allocation | modulation | N | S | P/N0 (dB) | exhaustive | local | loss |\n" + "|---" * 8 + "|")
    for allocation, modulation, subcarriers, snr_db in CASES:
        keys = {"allocation": allocation, "modulation": modulation, "subcarriers": subcarriers, "snr_db": snr_db}
        keys |= {"selected": [11, 12], "frames": 2000 if allocation == "joint" else 10_000, "workers": 1}
        local = phy.simulate(**keys)
        with mock.patch("phy.blocks.detection._decide.EXACT_SLOTS", 12):
            exact = phy.simulate(**keys)
        for point, errors in zip(exact.itertuples(), local.frame_errors):
            cells = (allocation, modulation, subcarriers, point.selected, point.snr_db, point.frame_errors, errors)
            print("| " + " | ".join(map(str, cells)) + f" | {errors / point.frame_errors - 1:+.2%} |", flush=True)
