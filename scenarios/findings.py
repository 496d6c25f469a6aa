"""The measurements behind docs/findings.md: `python scenarios/findings.py SECTION [FILE...]`.

It prints each result with half its 95% interval, and draws the section's figure, if any, into the working folder.
"""

import sys
from collections.abc import Callable
from itertools import product
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import phy

SELECTIONS = ["decentralized", "centralized"]
BUILT_IN = ["uniform", "waterfilling", "equal_snr", "joint", "min_ber"]
AGAINST_UNIFORM: dict[str, Any] = {"measure": "capacity", "versus": "uniform"}


def show(table: pd.DataFrame, column: str, *rows: str, across: str = "snr_db") -> None:
    """Ratios are shown in % above their baseline, and then the baseline's own rows are left out."""
    values, errors = table[column], 1.96 * table.get(f"{column}_se", pd.Series(float("nan"), table.index))
    if column.endswith("_ratio"):
        cells = [f"{100 * (value - 1):+.2f} ± {100 * error:.2f}" for value, error in zip(values, errors)]
    else:
        cells = [f"{value:.4g}" + (f" ± {error:.1g}" if error == error else "") for value, error in zip(values, errors)]
    shown = table[list(rows)].astype(str).fillna("").assign(cell=cells, **{across: table[across]})
    shown = shown[table.allocation != table.versus] if column.endswith("_ratio") else shown
    print(f"\n{column}\n{shown.pivot(index=list(rows), columns=across, values='cell').to_string()}", flush=True)


def claims() -> None:
    keys = {"selection": SELECTIONS, "selected": [4, 16, 64], "frames": 1e6}
    table = phy.simulate(**AGAINST_UNIFORM, **keys, snr_db=[-30, -20, -10, 0, 10, 20, 40])
    for column in ("capacity_ratio", "capacity", "starved"):
        show(table[table.allocation == "waterfilling"], column, "selection", "selected")


def optimum() -> None:
    keys = {"measure": "capacity", "snr_db": [-20, -10, -5, 0, 10], "frames": 200_000}
    table = phy.simulate(**keys, selected=[4, 16], selection=SELECTIONS, allocation="joint", versus="waterfilling")
    show(table, "capacity_ratio", "selection", "selected")
    table = phy.simulate(**keys, selected=16, pairing="index", allocation=["waterfilling", "joint"], versus="uniform")
    show(table, "capacity_ratio", "allocation")


def errors() -> None:
    cases = [{"allocation": BUILT_IN}, {"floor": 0.9}]
    for subcarriers, snr_db in ((128, [0, 5, 10, 13]), (5, [10, 15, 25])):
        table = phy.simulate(subcarriers=subcarriers, case=cases, versus="uniform", snr_db=snr_db, frames=1e6)
        for column in ("ber_ratio", "goodput_ratio", "fer"):
            show(table, column, "allocation", "floor")
    wide = {"scheme": "ofdm", "subcarriers": 32, "selected": 28, "snr_db": 30, "frames": 1e6}
    show(phy.simulate(**wide, allocation=["uniform", "min_ber"], versus="waterfilling"), "ber_ratio", "allocation")


def index_bits() -> None:
    keys = {"scheme": ["adaptive", "ofdm"], "selected": 4, "allocation": "uniform", "frames": 1e6}
    table = phy.simulate(**keys, snr_db=[0, 5, 10, 13])
    for column in ("ber", "goodput"):
        show(table, column, "scheme")
    show(phy.simulate(**keys, snr_db=[-10, 0, 5, 10], measure="information"), "information", "scheme")


def diversity() -> None:
    """Slopes are decades of `ber` for 10 dB: over the 2 dB around 1e-6 and 1e-12, and from 100 to 120 dB."""
    keys = {"estimator": "importance", "allocation": "uniform", "target_precision": 0.01, "frames": 1e7}
    for (subcarriers, selected), scheme in product([(4, 2), (8, 4), (8, 2), (128, 4)], ["adaptive", "ofdm"]):
        system = keys | {"scheme": scheme, "subcarriers": subcarriers, "selected": selected}
        curve = phy.simulate(**system | {"target_precision": 0.1}, snr_db=range(10, 26 if subcarriers > 8 else 66))
        middles = [phy.compare(curve, ber=level).snr_db.iloc[0] for level in (1e-6, 1e-12)]
        cells = []
        for low, high in [(middle - 1, middle + 1) for middle in middles] + [(100, 120)] * (subcarriers <= 8):
            ends = phy.simulate(**system, snr_db=[low, high])
            slope = 10 * np.log10(ends.ber[0] / ends.ber[1]) / (high - low)
            error = 1.96 * 10 / np.log(10) * np.hypot(*(ends.ber_se / ends.ber)) / (high - low)
            cells.append(f"{slope:.2f} ± {error:.2f} at {(low + high) / 2:.1f} dB")
        print(f"{scheme}, N = {subcarriers}, S = {selected}: {', '.join(cells)}", flush=True)


def networks() -> None:
    """The paper's claim with AF, and a second relay against the best allocation."""
    keys = {"selected": 8, "snr_db": [-20, -10, 0, 10], "frames": 100_000}
    show(phy.simulate(**AGAINST_UNIFORM, **keys, relaying=["df", "af"]), "capacity_ratio", "relaying")
    sent = phy.simulate(**keys | {"snr_db": -10, "frames": 10_000}, relaying="af", versus="uniform")
    for column in ("fer", "ber_ratio"):
        show(sent, column, "allocation")
    cases = [{"allocation": ["uniform", "joint"]}, {"allocation": "uniform", "relays": 2}]
    cases.append(
        {"allocation": "uniform", "relays": 2, "relay_selection": "per_subcarrier", "selection": "centralized"}
    )
    table = phy.simulate(**keys, case=cases, measure="capacity", subcarriers=[9, 128], selection=SELECTIONS)
    show(table, "capacity", "subcarriers", "selection", "allocation", "relays", "relay_selection")
    cases = [{"allocation": ["uniform", "min_ber"]}, {"allocation": "uniform", "relays": 2}]
    for subcarriers, snr_db in ((128, 13), (5, 25)):
        table = phy.simulate(case=cases, subcarriers=subcarriers, snr_db=snr_db, frames=2e6)
        show(table, "ber", "subcarriers", "allocation", "relays")


def relay_diversity() -> None:
    """Decades of outage probability for 10 dB, over the 6 dB after it passes 1e-3, for OFDM on two subcarriers."""
    plain = {"scheme": "ofdm", "subcarriers": 2, "allocation": "uniform", "pairing": "index", "measure": "outage"}
    cases: list[dict[str, Any]] = [{"relays": relays} for relays in (1, 2, 3)]
    cases += [{"relays": 2, "relay_selection": rule} for rule in ("per_subcarrier", "partial")]
    cases += [{"relaying": name, "direct_link": True} for name in ("df", "af", "selective_df")]
    cases += [{"relaying": name, "direct_link": True, "relays": 2} for name in ("af", "selective_df")]
    for case in cases:
        curve = phy.simulate(**plain, **case, snr_db=range(10, 58, 4), target_errors=30, frames=1e6)
        start = round(phy.compare(curve, outage=1e-3).snr_db.iloc[0])
        ends = phy.simulate(**plain, **case, snr_db=[start, start + 6], target_errors=1000, frames=3e7)
        slope = 10 * np.log10(ends.outage[0] / ends.outage[1]) / 6
        error = 1.96 * 10 / np.log(10) * np.hypot(*(ends.outage_se / ends.outage)) / 6
        print(f"{case}: {slope:.2f} ± {error:.2f} from {start} dB", flush=True)


def channels() -> None:
    cases = [{"channel": ["iid", "multipath"]}, {"channel": "tdl", "delay_spread_ns": [30, 300]}]
    table = phy.simulate(**AGAINST_UNIFORM, case=cases, selected=16, snr_db=[-10, 0, 10], frames=200_000)
    show(table, "capacity_ratio", "channel", "delay_spread_ns")
    show(phy.simulate(case=cases, snr_db=15, target_errors=1000, frames=2e7), "ber", "channel", "delay_spread_ns")


def measured(*files: str) -> None:
    """Takes channel files whose subcarriers are on axis 1."""
    keys = {"channel": "file", "file": files, "axis": 1, "frames": 200_000}
    show(phy.simulate(**AGAINST_UNIFORM, **keys, selected=16, snr_db=[-10, 0, 10]), "capacity_ratio", "file")
    show(phy.simulate(**keys, snr_db=15), "ber", "file")


def estimates() -> None:
    keys = {"channel": ["iid", "multipath"], "csi": ["perfect", "ls", "lmmse"]}
    show(phy.simulate(**keys, snr_db=15, target_errors=1000, frames=2e7), "ber", "channel", "csi")
    show(phy.simulate(**AGAINST_UNIFORM, **keys, selected=64, snr_db=10), "capacity_ratio", "channel", "csi")


def outdated() -> None:
    keys = {"subcarriers": 64, "csi_correlation": [0, 0.2, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 0.98, 1]}
    rules = {"allocation": ["waterfilling", "min_ber"], "versus": "uniform"}
    sent = phy.simulate(**keys, **rules, snr_db=13, target_errors=5000, frames=2e6)
    scored = phy.simulate(**AGAINST_UNIFORM, **keys, selected=16, selection=SELECTIONS, snr_db=[-10, 0], frames=50_000)
    for column in ("ber", "ber_ratio", "capacity"):
        show(sent, column, "allocation", across="csi_correlation")
    show(scored, "capacity_ratio", "selection", "snr_db", across="csi_correlation")
    figure, (left, right) = plt.subplots(1, 2, figsize=(10, 3.8), layout="constrained")
    phy.plot(sent, y="ber", ax=left, title="S = 4 at 13 dB")
    filled = scored[scored.allocation == "waterfilling"]
    phy.plot(filled, y="capacity_ratio", x="csi_correlation", ax=right, title="Water-filling over uniform, S = 16")
    figure.savefig("outdated.png", dpi=100)


def impairments() -> None:
    """The same energy for each bit; QPSK on one hop of 64 subcarriers with 8 taps."""
    link = {"channel": "multipath", "subcarriers": 64, "hops": 1, "allocation": "uniform", "ebn0_db": 25}
    cases = [{"selected": [4, 16]}, {"csi_correlation": 0}, {"scheme": ["classic", "ofdm"]}]
    names = ["best 4", "best 16", "4 chosen blindly", "classic (4, 2)", "plain OFDM"]
    sweeps = {
        "doppler": [0.05, 0.1, 0.2, 0.3, 0.5, 1],
        "frequency_offset": [0.05, 0.1, 0.15, 0.2, 0.3, 0.4],
        "backoff_db": [-9, -6, -3, 0, 3, 6],
    }
    figure, axes = plt.subplots(1, 3, figsize=(12, 3.8), layout="constrained", sharey=True)
    for ax, (key, values) in zip(axes, sweeps.items()):
        table = phy.simulate(**link, **{key: values}, case=cases, target_errors=200, frames=300_000)
        show(table, "ber", "scheme", "selected", "csi_correlation", across=key)
        phy.plot(table, y="ber", ax=ax, labels=names, ylim=(1e-6, 1))
    figure.savefig("impairments.png", dpi=100)
    table = phy.simulate(**link, case=cases, measure="papr", frames=100_000)
    show(table, "papr_db", "scheme", "selected", "csi_correlation", across="ebn0_db")


def waveforms() -> None:
    """The link of the scenario `waveforms`. The coded part needs the tf extra."""
    link = {"scheme": "classic", "interleave": True, "hops": 1, "subcarriers": 64, "channel": "multipath", "taps": 4}
    link |= {"doppler": [0.1, 1], "doppler_model": "one_ray", "target_errors": 1500}
    cases = [{"equalizer": "one_tap"}, {"equalizer": "mmse", "waveform": ["ofdm", "afdm", "otfs", "single_carrier"]}]
    names = ["doppler", "waveform", "equalizer"]

    def needed(table: pd.DataFrame, **level: float) -> None:
        """The Eb/N0 for an error rate. A curve with an error floor above it has none, and warns."""
        found = phy.compare(table, **level)
        found["±"] = (found.snr_db_high - found.snr_db_low) / 2
        print(f"\n{level}\n{found[[*names, 'ebn0_db', '±']].round(2).to_string(index=False)}", flush=True)

    table = phy.simulate(**link, case=cases, ebn0_db=[9, 11, 13, 15, 17, 19, 21, 23], frames=50_000)
    show(table, "ber", *names, across="ebn0_db")
    for level in (1e-2, 1e-3):
        needed(table, ber=level)
    for block_frames, ebn0_db, frames in ((1, [9, 11, 13, 15], 20_000), (16, [5, 5.5, 6, 6.5, 7, 7.5, 8], 32_000)):
        coding = {"code": "ldpc", "block_frames": block_frames, "ebn0_db": ebn0_db, "frames": frames}
        table = phy.simulate(**link, case=cases, **coding)
        show(table, "bler", *names, across="ebn0_db")
        needed(table, bler=0.02)


def coded() -> None:
    """Needs the tf extra. Each pair of SNRs lies in the waterfall region of its block error rate."""
    for subcarriers, rate, snr_db in ((128, 0.5, [3.5, 4]), (5, 0.5, [10.5, 11]), (5, 0.8, [14.5, 15])):
        keys = {"subcarriers": subcarriers, "snr_db": snr_db, "allocation": ["waterfilling", "min_ber"]}
        table = phy.simulate(**keys, code="ldpc", code_rate=rate, versus="uniform", frames=256 * 6000)
        for column in ("bler", "goodput_ratio"):
            show(table, column, "subcarriers", "code_rate", "allocation")
    schemes = [{"scheme": "adaptive"}, {"scheme": "ofdm", "selected": 4}]
    show(phy.simulate(case=schemes, measure="information", snr_db=[0, 2, 4], frames=100_000), "information", "scheme")


def learned(capacity_weights: str, information_weights: str) -> None:
    """Takes the weights from `ofdm-im train` with each objective."""
    keys = {"snr_db": [-10, -5, 0, 5, 10, 20], "frames": 200_000}
    table = phy.simulate(**keys, measure="capacity", allocation="learned", weights=capacity_weights, versus="joint")
    show(table, "capacity_ratio", "allocation")
    table = phy.simulate(**keys, measure="information", allocation=[*BUILT_IN, "learned"], weights=information_weights)
    show(table, "information", "allocation")


if __name__ == "__main__":
    parts: list[Callable[..., None]] = [claims, optimum, errors, index_bits, diversity, networks, relay_diversity]
    parts += [channels, measured, waveforms]
    sections = {part.__name__: part for part in (*parts, estimates, outdated, impairments, coded, learned)}
    if len(sys.argv) < 2 or sys.argv[1] not in sections:
        sys.exit(f"name a section: {', '.join(sections)}")
    sections[sys.argv[1]](*sys.argv[2:])
