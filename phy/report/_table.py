"""The results table: a row a point, with its keys, its counts and what follows from them."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from phy._version import __version__
from phy.common._arrays import Real
from phy.link import _results
from phy.link._plan import FACTS
from phy.link._results import THEORY as THEORY
from phy.scenario._keys import FIRST_KEYS, KEYS

FORMAT = 1
Row = dict[str, Any]  # None is an empty cell

# Released columns keep their places. Whatever else the parts declare follows them.
_RELEASED = (
    *FIRST_KEYS, "frames", "stop",
    "capacity", "capacity_se", "capacity_cutset", "capacity_cutset_se", "starved", "outage", "mean_selected",
    "information", "information_se", "bits", "bit_errors", "index_bits", "index_bit_errors", "frame_errors",
    "ber", "ber_se", "ber_low", "ber_high", "hop1_ber", "fer", "goodput", "goodput_se", "ebn0_db",
    "capacity_theory", "outage_theory", "ber_theory", "blocks", "block_errors", "bler",
    "hop1_information", "hop1_information_se", "hop2_information", "hop2_information_se",
    "hop1_bit_errors", "good_bits", "bits_sq", "bit_errors_sq", "errors_times_bits", "fingerprint", "format", "version",
    "charge_prefix", "papr_threshold_db", "versus", "estimator", "interleave", "patterns", "codebook",
    "codebook_variable", "holds", "exclude", "csi_error_db", "k_factor_db", "doppler", "rx_antennas", "csi_correlation",
    "frequency_offset", "backoff_db", "smoothness", "power_from", "used_subcarriers", "ber_bound", "index_ber",
    "papr_db", "papr_db_se", "papr_exceeded", "capacity_ratio", "capacity_ratio_se", "ber_ratio", "ber_ratio_se",
    "goodput_ratio", "goodput_ratio_se", "versus_capacity", "versus_capacity_sq", "versus_capacity_gap_sq",
    "versus_capacity_times_gap", "versus_good_bits", "versus_good_bits_sq", "versus_good_bits_gap_sq",
    "versus_good_bits_times_gap", "versus_bit_errors", "versus_bit_errors_sq", "versus_bit_errors_gap_sq",
    "versus_bit_errors_times_gap", "versus_bits", "versus_bits_sq", "versus_bits_gap_sq", "versus_bits_times_gap",
    "versus_errors_bits", "versus_errors_bitgap", "versus_errorgap_bits", "versus_errorgap_bitgap", "hop1_ber_se",
    "fer_se", "effective_errors",
)  # fmt: skip

COLUMNS = tuple(dict.fromkeys((*_RELEASED, *KEYS, *FACTS, *THEORY, *_results.COLUMNS, "behaviour")))
KEY_COLUMNS = tuple(column for column in COLUMNS if column in KEYS and column not in ("frames", "ebn0_db"))
RESULT_COLUMNS = tuple(column for column in COLUMNS if column in (*_results.COLUMNS, *THEORY))
TEXT_FACTS = ("stop", "fingerprint", "behaviour", "version", "power_from", "parameters", "own_columns")
_GIVEN = (*KEYS, *FACTS, *THEORY, "stop", "fingerprint", "behaviour")


def declared(rows: Iterable[Mapping[str, Any]], column: str) -> list[str]:
    """The user's columns that these rows list under `parameters` or `own_columns`."""
    lists = dict.fromkeys(row.get(column) for row in rows)
    return list(dict.fromkeys(name for names in lists if isinstance(names, str) for name in names.split()))


def key_columns(rows: Sequence[Row]) -> tuple[str, ...]:
    """Our keys, and the parameters of the user's functions."""
    return (*KEY_COLUMNS, *declared(rows, "parameters"))


def all_columns(rows: Sequence[Row]) -> list[str]:
    """Ours, and after them the parameters and the results of the user's functions."""
    return list(dict.fromkeys((*COLUMNS, *declared(rows, "parameters"), *declared(rows, "own_columns"))))


def make_rows(given: Sequence[Mapping[str, Any]], tallies: Sequence[Real] | Real) -> list[Row]:
    """The rows for tallies [point, field]. `given` has each point's keys, `stop`, `fingerprint` and exact values."""
    known = [{column: row.get(column) for column in (*_GIVEN, *declared([row], "parameters"))} for row in given]
    for row in known:
        row["ebn0_db"] = row["ebn0_db"] if row["power_from"] == "ebn0_db" else None
    empty = dict.fromkeys(COLUMNS) | {"format": FORMAT, "version": __version__}
    return [empty | row | results for row, results in zip(known, _results.derive(known, tallies))]


def cell_text(value: Any) -> str:
    """A value as the CSV spells it. Numbers keep all their digits."""
    if isinstance(value, bool):
        return str(value).lower()
    return "" if value is None else repr(value).removesuffix(".0") if isinstance(value, float) else str(value)
