"""The results table: a row a point, with its keys, its counts and what follows from them."""

from collections.abc import Mapping, Sequence
from typing import Any

from phy._arrays import Real
from phy._version import __version__
from phy.link import _results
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
)  # fmt: skip

THEORY = ("capacity_theory", "outage_theory", "ber_theory", "ber_bound")
FACTS = ("power_from", "used_subcarriers")  # which of snr_db and ebn0_db was given; N after `exclude`
COLUMNS = tuple(dict.fromkeys((*_RELEASED, *KEYS, *FACTS, *THEORY, *_results.COLUMNS)))
KEY_COLUMNS = tuple(column for column in COLUMNS if column in KEYS and column not in ("frames", "ebn0_db"))
RESULT_COLUMNS = tuple(column for column in COLUMNS if column in (*_results.COLUMNS, *THEORY))
WHOLE_COLUMNS = _results.COUNTS
_GIVEN = (*KEYS, *FACTS, *THEORY, "stop", "fingerprint")


def make_rows(given: Sequence[Mapping[str, Any]], tallies: Real) -> list[Row]:
    """The rows for tallies [point, field]. `given` has each point's keys, `stop`, `fingerprint` and exact values."""
    known = [{column: row.get(column) for column in _GIVEN} for row in given]
    for row in known:
        row["ebn0_db"] = row["ebn0_db"] if row["power_from"] == "ebn0_db" else None
    empty = dict.fromkeys(COLUMNS) | {"format": FORMAT, "version": __version__}
    return [empty | row | results for row, results in zip(known, _results.derive(known, tallies))]


def cell_text(value: Any) -> str:
    """A value as the CSV spells it. Numbers keep all their digits."""
    if isinstance(value, bool):
        return str(value).lower()
    return "" if value is None else repr(value).removesuffix(".0") if isinstance(value, float) else str(value)
