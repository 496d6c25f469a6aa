"""The measurements in docs/findings.md, as its tables: `python scenarios/findings.py SECTION [FILE...]`.

Every ± is half a 95% interval. A comparison runs both sides on the same draws for each of 20 seeds, and takes its
interval from the spread over the seeds, so what the two sides have in common cancels.
"""

import math
import sys
from collections.abc import Callable, Sequence
from typing import Any

import pandas as pd

import phy

SEEDS, T95 = range(20), 2.093  # Student's t for 19 degrees of freedom
BOTH, SELECTIONS = ["uniform", "waterfilling"], ["decentralized", "centralized"]
BUILT_IN = ["uniform", "waterfilling", "equal_snr", "joint"]


def show(title: str, table: pd.DataFrame, cells: pd.Series, rows: Sequence[str], across: str = "snr_db") -> None:
    def text(value: Any) -> str:
        return "" if pd.isna(value) else f"{value:g}" if isinstance(value, float) else str(value)

    keys, columns = table[list(rows)].map(text), list(dict.fromkeys(table[across]))
    lines = [[*rows, *(f"{text(c)} dB" if across == "snr_db" else text(c) for c in columns)]]
    lines.append(["---"] * len(lines[0]))
    for key, group in cells.groupby([keys[row] for row in rows], sort=False):
        by_column = dict(zip(table[across][group.index], group))
        lines.append([*key, *(by_column.get(column, "") for column in columns)])
    print(f"\n{title}\n", *("| " + " | ".join(line) + " |" for line in lines), sep="\n", flush=True)


def values(table: pd.DataFrame, column: str, rows: Sequence[str]) -> None:
    def cell(row: pd.Series) -> str:
        if column in ("ber", "bler") and row[column] == 0:
            return f"< {row.ber_high:.1g}"
        samples = row.blocks if column == "bler" else row.frames
        error = row.get(f"{column}_se", abs(row[column] * (1 - row[column]) / samples) ** 0.5)
        if error == 0:
            return f"{row[column]:g}"
        digits = -math.floor(math.log10(max(1.96 * error, abs(row[column]) / 1000)))
        return f"{row[column]:.{digits}f} ± {max(1.96 * error, 10**-digits):.{digits}f}"

    show(column, table, table.apply(cell, axis=1), rows)


def gains(table: pd.DataFrame, column: str, key: str, baseline: Any, rows: Sequence[str]) -> None:
    """By how much each point exceeds the one whose `key` is the baseline. `rows` are the keys that vary."""
    shared = [name for name in (*rows, "snr_db") if name not in (key, "floor")]
    base = table[table[key] == baseline][[*shared, "seed", column]]
    paired = table[table[key] != baseline].merge(base, on=[*shared, "seed"], suffixes=("", "_base"))
    paired["gain"] = 100 * (paired[column] / paired[f"{column}_base"] - 1)
    summary = paired.groupby([*rows, "snr_db"], sort=False, dropna=False).gain.agg(["mean", "sem"]).reset_index()
    cells = summary.apply(lambda row: f"{row['mean']:+.2f} ± {T95 * row['sem']:.2f}", axis=1)
    show(f"{column}, % above {baseline}", summary, cells, rows)


def claims() -> None:
    keys = {"measure": "capacity", "selection": SELECTIONS, "selected": [4, 16, 64], "allocation": BOTH}
    table = phy.simulate(**keys, snr_db=[-20, -10, 0, 10, 20, 40], seed=SEEDS, frames=50_000)
    gains(table, "capacity", "allocation", "uniform", ["selection", "selected"])
    table = phy.simulate(**keys | {"allocation": "waterfilling"}, snr_db=[-30, -20, -10, 0], frames=1e6)
    values(table, "capacity", ["selection", "selected"])
    values(table.query("selection == 'decentralized'"), "starved", ["selected"])


def optimum() -> None:
    keys = {"measure": "capacity", "snr_db": [-20, -10, -5, 0, 10], "selected": [4, 16]}
    table = phy.simulate(**keys, pairing=["rank", "index"], allocation=BOTH, frames=1e6)
    values(table.query("selected == 16"), "capacity", ["allocation", "pairing"])
    table = phy.simulate(**keys, selection=SELECTIONS, allocation=["waterfilling", "joint"], seed=SEEDS, frames=10_000)
    gains(table, "capacity", "allocation", "waterfilling", ["selection", "selected"])


def errors() -> None:
    cases = [{"allocation": BUILT_IN}, {"floor": 0.9}]
    for subcarriers, snr_db in ((128, [0, 5, 10]), (5, [10, 15, 25])):
        table = phy.simulate(subcarriers=subcarriers, case=cases, snr_db=snr_db, seed=SEEDS, frames=25_000)
        for column in ("ber", "goodput"):
            gains(table, column, "allocation", "uniform", ["subcarriers", "allocation", "floor"])


def index_bits() -> None:
    keys = {"scheme": ["adaptive", "ofdm"], "selected": 4, "allocation": "uniform", "frames": 1e6}
    table = phy.simulate(**keys, snr_db=[0, 5, 10, 13])
    for column in ("ber", "fer", "goodput"):
        values(table, column, ["scheme"])
    values(phy.simulate(**keys, snr_db=[-10, 0, 5, 10], measure="information"), "information", ["scheme"])


def channels() -> None:
    """Needs the tf extra."""
    cases = [{"channel": ["iid", "multipath"]}, {"channel": "tdl", "delay_spread_ns": [30, 300]}]
    table = phy.simulate(
        case=cases, measure="capacity", selected=16, allocation=BOTH, snr_db=[-10, 0, 10], seed=SEEDS, frames=2000
    )
    gains(table, "capacity", "allocation", "uniform", ["channel", "delay_spread_ns"])
    values(phy.simulate(case=cases, snr_db=[10, 15], frames=50_000), "ber", ["channel", "delay_spread_ns"])


def estimates() -> None:
    keys = {"channel": ["iid", "multipath"], "csi": ["perfect", "ls", "lmmse"], "snr_db": [10, 15, 20]}
    values(phy.simulate(**keys, frames=100_000), "ber", ["channel", "csi"])
    table = phy.simulate(**keys, measure="capacity", selected=64, allocation=BOTH, seed=SEEDS, frames=2000)
    gains(table, "capacity", "allocation", "uniform", ["channel", "csi"])


def measured(*files: str) -> None:
    """Takes channel files whose subcarriers are on axis 1."""
    keys = {"channel": "file", "file": files, "axis": 1}
    table = phy.simulate(**keys, measure="capacity", selected=16, allocation=BOTH, snr_db=[-10, 0, 10], seed=SEEDS)
    gains(table, "capacity", "allocation", "uniform", ["file"])
    values(phy.simulate(**keys, snr_db=[10, 15], frames=50_000), "ber", ["file"])


def coded() -> None:
    """Needs the tf extra."""
    for subcarriers, snr_db in ((128, [3, 3.5, 4]), (5, [10, 11, 12])):
        table = phy.simulate(subcarriers=subcarriers, code="ldpc", allocation=BOTH, snr_db=snr_db, frames=256 * 500)
        values(table, "bler", ["subcarriers", "allocation"])


def learned(capacity_weights: str, information_weights: str) -> None:
    """Takes the weights from `ofdm-im train` with each objective."""
    keys = {"allocation": [*BUILT_IN, "learned"], "snr_db": [-10, -5, 0, 5, 10, 20], "seed": SEEDS, "frames": 10_000}
    gains(
        phy.simulate(**keys, measure="capacity", weights=capacity_weights),
        "capacity",
        "allocation",
        "joint",
        ["allocation"],
    )
    table = phy.simulate(**keys, measure="information", weights=information_weights)
    gains(table, "information", "allocation", "learned", ["allocation"])


if __name__ == "__main__":
    parts: list[Callable[..., None]] = [
        claims,
        optimum,
        errors,
        index_bits,
        channels,
        estimates,
        measured,
        coded,
        learned,
    ]
    sections = {part.__name__: part for part in parts}
    if len(sys.argv) < 2 or sys.argv[1] not in sections:
        sys.exit(f"name a section: {', '.join(sections)}")
    sections[sys.argv[1]](*sys.argv[2:])
