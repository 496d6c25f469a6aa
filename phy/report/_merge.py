"""Adding up the results of different seeds."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from phy.common._arrays import Real
from phy.common._errors import InputError
from phy.link._plan import FACTS
from phy.link._results import restore
from phy.parts._behaviour import differing
from phy.report._csv import read_results
from phy.report._differences import is_number
from phy.report._table import KEY_COLUMNS, THEORY, Row, declared, make_rows
from phy.scenario._keys import OWN_KEYS, PLACE_KEYS, STOP_KEYS, is_set

_SAME_POINT = tuple(key for key in KEY_COLUMNS if key not in (*STOP_KEYS, "seed"))


def merge(paths: Sequence[Path]) -> list[Row]:
    """A row for each point in the files, with the counts of all its seeds."""
    groups: dict[tuple[Any, ...], list[tuple[Path, Row]]] = {}
    origins: dict[tuple[Any, ...], tuple[Path, set[str]]] = {}
    files = [(path, read_results(path)) for path in paths]
    labelled_twice = {fingerprint for _, rows in files for fingerprint in _with_several_labels(rows)}
    for path, rows in files:
        for row in rows:
            _tally(path, row)
            keys = [(key, row[key]) for key in _SAME_POINT if is_set(key, row[key])]
            parameters = [(name, row[name]) for name in sorted(declared([row], "parameters"))]
            first, fingerprints = origins.setdefault(
                tuple((key, _rounded(value)) for key, value in keys + parameters), (path, set())
            )
            if first == path:
                fingerprints.add(row["fingerprint"])
            elif row["fingerprint"] not in fingerprints:
                raise InputError(
                    f"{first} and {path} have the same keys at snr_db = {row['snr_db']:g}, but other channel data, "
                    "weights or functions, or another version of the model; their counts cannot be added"
                )
            # The fingerprint stands for the numbers, whose last digits a spreadsheet may have dropped, and for the
            # user's functions, whose names in the results depend on the rest of their run.
            covered = (*PLACE_KEYS, *OWN_KEYS, *(() if row["fingerprint"] in labelled_twice else ("label",)))
            names = [(key, value) for key, value in keys if key not in covered and not is_number(value)]
            groups.setdefault((row["fingerprint"], *names), []).append((path, row))
    tallies = [np.sum([_tally(*each) for each in group], axis=0) for group in groups.values()]
    return make_rows([_shared(group) for group in groups.values()], tallies)


def _with_several_labels(rows: Sequence[Row]) -> set[str]:
    """The fingerprints of the points that belong to several curves of one file, and so must be kept apart by label."""
    first: dict[str, Any] = {}
    return {row["fingerprint"] for row in rows if first.setdefault(row["fingerprint"], row["label"]) != row["label"]}


def _rounded(value: Any) -> Any:
    """To fewer digits than a spreadsheet keeps."""
    return float(f"{value:.7g}") if isinstance(value, float) else value


def _tally(path: Path, row: Row) -> Real:
    """The sums behind a row."""
    try:
        for column in (
            "seed",
            *(() if row["experiment"] else ("hops", "measure", "scheme")),
            "stop",
            "fingerprint",
            "format",
        ):
            if row[column] is None:
                raise KeyError(column)
        return restore(row)
    except KeyError as missing:
        where = f"at snr_db = {row['snr_db']:g}"
        raise InputError(f"{path}: {missing.args[0]} is missing {where}; merge needs whole results") from None


def _behaviour(group: list[tuple[Path, Row]]) -> str | None:
    """The record of the users' functions in which the rows agree. Rows of version 0.2 have none."""
    records = [(path, row) for path, row in group if row["behaviour"] is not None]
    for path, row in records[1:]:
        for key in differing(records[0][1]["behaviour"], row["behaviour"]):
            raise InputError(
                f"{key} {row.get(key)!r} gave other outputs in {records[0][0]} than in {path} at snr_db = "
                f"{row['snr_db']:g}, so something that it uses was changed; their counts cannot be added"
            )
    return records[0][1]["behaviour"] if records else None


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
    rows = sorted((row for _, row in group), key=lambda row: -len(declared([row], "parameters")))
    shared = rows[0] | {"seed": " ".join(map(str, sorted(seeds))) if len(seeds) > 1 else rows[0]["seed"]}
    shared |= {key: None for key in STOP_KEYS if len({row[key] for row in rows}) > 1}
    later = [column for column in (*_SAME_POINT, *FACTS, *THEORY) if shared[column] is None]  # as in older files
    shared |= {column: row[column] for row in rows for column in later if row[column] is not None}
    shared["behaviour"] = _behaviour(group)
    stops = {row["stop"] for row in rows}
    return shared | {"stop": "interrupted" if "interrupted" in stops else stops.pop() if len(stops) == 1 else "frames"}
