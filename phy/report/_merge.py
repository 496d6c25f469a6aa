"""Adding up the results of different seeds."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from phy._arrays import Real
from phy._errors import InputError
from phy.link._statistics import sum_of_squares
from phy.link._tally import FIELDS
from phy.report._csv import read_results
from phy.report._table import COUNTS, KEY_COLUMNS, SUMS, THEORY, Row, make_rows
from phy.scenario._keys import STOP_KEYS
from phy.scenario._points import PLACE_KEYS

_SAME_POINT = tuple(key for key in KEY_COLUMNS if key not in (*STOP_KEYS, "seed"))


def merge(paths: Sequence[Path]) -> list[Row]:
    """A row for each point in the files, with the counts of all its seeds."""
    groups: dict[tuple[Any, ...], list[tuple[Path, Row]]] = {}
    origins: dict[tuple[Any, ...], tuple[Path, str]] = {}
    for path in paths:
        for row in read_results(path):
            _check_complete(path, row)
            first, fingerprint = origins.setdefault(tuple(row[key] for key in _SAME_POINT), (path, row["fingerprint"]))
            if fingerprint != row["fingerprint"]:
                raise InputError(
                    f"{first} and {path} have the same keys at snr_db = {row['snr_db']:g}, but other channel data, "
                    "other weights or another version of the model; their counts cannot be added"
                )
            identity = (fingerprint, *(row[key] for key in _SAME_POINT if key not in PLACE_KEYS))
            groups.setdefault(identity, []).append((path, row))
    tallies = np.array([sum(_tally(row) for _, row in group) for group in groups.values()])
    return make_rows([_shared(group) for group in groups.values()], tallies)


def _check_complete(path: Path, row: Row) -> None:
    needed = ["seed", "hops", "measure", "stop", "fingerprint", "format"]
    if row["frames"]:
        needed += ["capacity", "capacity_cutset", "starved", "outage", "mean_selected"]
        needed += {"link": [*COUNTS, *SUMS], "information": ["hop1_information"]}.get(row["measure"], [])
    if row["frames"] > (row["block_frames"] or 1):
        needed += ["capacity_se", "capacity_cutset_se"] + (["goodput_se"] if row["measure"] == "link" else [])
    if missing := [column for column in needed if row[column] is None]:
        raise InputError(f"{path}: {missing[0]} is missing at snr_db = {row['snr_db']:g}; merge needs whole results")


def _shared(group: list[tuple[Path, Row]]) -> Row:
    seeds: dict[int, Path] = {}
    for path, row in group:
        for seed in map(int, str(row["seed"]).split()):
            if seed in seeds:
                raise InputError(
                    f"seed {seed} is in both {seeds[seed]} and {path} at snr_db = {row['snr_db']:g}, and would count "
                    "twice; give each run its own, with --set seed=…"
                )
            seeds[seed] = path
    rows = [row for _, row in group]
    shared = rows[0] | {"seed": " ".join(map(str, sorted(seeds))) if len(seeds) > 1 else rows[0]["seed"]}
    shared |= {key: None for key in STOP_KEYS if len({row[key] for row in rows}) > 1}
    shared |= {column: row[column] for row in rows for column in THEORY if row[column] is not None}
    stops = {row["stop"] for row in rows}
    return shared | {"stop": "interrupted" if "interrupted" in stops else stops.pop() if len(stops) == 1 else "frames"}


def _tally(row: Row) -> Real:
    """The sums behind a row."""
    if not row["frames"]:
        return np.zeros(len(FIELDS))
    frames, block = row["frames"], row["block_frames"] or 1
    sums = {name: row.get(name) or 0.0 for name in FIELDS}
    sums |= {"samples": frames / block, "failed": (row["frame_errors"] or 0) / block}
    sums |= {name: round(row[name] * frames) for name in ("starved", "outage")}
    sums["selected"] = round(row["mean_selected"] * frames)
    means = {name: (sums[name], row[f"{name}_se"] or 0.0) for name in FIELDS if f"{name}_se" in row}
    means["good_bits"] = (sums["good_bits"] / frames, (row["goodput_se"] or 0.0) * row["hops"])
    for name, (mean, error) in means.items():
        sums[name] = round(mean * frames) if name == "good_bits" else mean * frames
        sums[f"{name}_sq"] = sum_of_squares(mean, error, frames, frames / block)
    return np.array([sums[name] for name in FIELDS], float)
