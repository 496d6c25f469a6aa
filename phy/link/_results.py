"""All the sets of result columns: the fields of a tally, and the way from tallies to the cells of rows and back."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from phy.common._arrays import Real
from phy.link._outputs import OWN, Outputs
from phy.link._tally import ColumnSet
from phy.link.measures import MEASURES
from phy.link.measures._bit_counts import BitCounts
from phy.link.measures._capacity import Scores
from phy.link.measures._errors import Errors
from phy.link.measures._measure import Measure
from phy.link.measures._symbol_errors import SymbolErrors
from phy.link.measures._versus import Versus
from phy.link.measures._weighted import Weighted, WeightedOutage, WeightedRates

_COLUMN_SETS: list[type[ColumnSet]] = [Scores, *MEASURES, Versus, Weighted, SymbolErrors, WeightedOutage]
_MEASURES = {measure.name: measure for measure in MEASURES}

FIELDS = ("frames", "samples", *dict.fromkeys(name for column_set in _COLUMN_SETS for name in column_set.fields))
AT = {name: place for place, name in enumerate(FIELDS)}
COLUMNS = tuple(dict.fromkeys(column for column_set in _COLUMN_SETS for column in column_set.columns))
THEORY = ("capacity_theory", "outage_theory", "ber_theory", "ber_bound")
COUNTS = {"frames", *(column for column_set in _COLUMN_SETS for column in column_set.whole)}


class _Named:
    def __init__(self, tallies: Real) -> None:
        self._tallies = tallies

    def __getitem__(self, name: str) -> Real:
        return self._tallies[..., slice(len(FIELDS), None) if name == OWN else AT[name]]


def _column_sets(row: Mapping[str, Any]) -> tuple[type[ColumnSet], ...]:
    """Those that fill this row."""
    if row.get("experiment"):
        return (BitCounts,)
    if row.get("estimator") == "importance":
        return (WeightedOutage if row.get("measure") == "outage" else Weighted,)
    measure = Errors if row.get("own_columns") else _MEASURES[row["measure"]]
    return (Scores, measure, SymbolErrors, *((Versus,) if row.get("versus") else ()))


def derive(keys: Sequence[Mapping[str, Any]], tallies: Sequence[Real] | Real) -> list[dict[str, Any]]:
    """The result cells for each point's keys and tally [point, field]. None is an empty cell."""
    groups: dict[tuple[tuple[type[ColumnSet], ...], Outputs], list[int]] = {}
    for i, row in enumerate(keys):
        groups.setdefault((_column_sets(row), Outputs.of_row(row)), []).append(i)
    results: list[dict[str, Any]] = [{} for _ in keys]
    for (column_sets, outputs), places in groups.items():
        sums = _Named(np.array([tallies[i] for i in places]))
        columns = _columns(column_sets, [keys[i] for i in places], sums) | outputs.derive(sums["frames"], sums[OWN])
        for column, values in columns.items():
            for i, value in zip(places, values.tolist()):
                results[i][column] = None if value != value else int(value) if column in COUNTS else value
    return results


def _columns(column_sets: Sequence[type[ColumnSet]], keys: list[Mapping[str, Any]], sums: _Named) -> dict[str, Real]:
    out = {"frames": sums["frames"]}
    for column_set in column_sets:
        with np.errstate(all="ignore"):
            derived = column_set.derive(sums, lambda name: np.array([row.get(name) for row in keys], float))
        out |= {column: derived[column] if column in derived else sums[column] for column in column_set.columns}
    return out


def restore(row: Mapping[str, Any]) -> Real:
    """The tally behind a row. A cell that is needed and empty raises `KeyError` with its column."""
    filled = {column: value for column, value in row.items() if value is not None}
    sums = {"frames": filled["frames"], "samples": filled["frames"] / filled.get("block_frames", 1)}
    for column_set in _column_sets(filled) if sums["frames"] else ():
        worked_out = column_set.restore(filled, sums["samples"])
        sums |= {name: worked_out[name] if name in worked_out else filled[name] for name in column_set.fields}
    return np.array([sums.get(name, 0.0) for name in FIELDS] + Outputs.of_row(row).restore(filled), float)


def progress(
    tallies: Real, measure: Measure | type[WeightedRates], scored: bool, target_precision: float | None
) -> tuple[Real, Real]:
    """What the stop rules look at, for tallies [batch, field]: the errors, and the precision."""
    with np.errstate(all="ignore"):
        errors, share = measure.progress(_Named(tallies), scored, target_precision)
    return errors, np.where(np.isnan(share), np.inf, share)
