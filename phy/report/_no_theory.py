"""Why a column of theory is empty. It is read from a row's keys, so it also serves a results file."""

from collections.abc import Sequence
from typing import Any

from phy.common._text import printable, written
from phy.report._table import Row
from phy.report._words import default

_PAIRED = 'uniform power on the best S subcarriers of channel = "iid", with an ideal radio and pairing by rank'
_CASES = {
    "outage_theory": f"{_PAIRED}, and for plain OFDM through some relay networks",
    "capacity_theory": f"{_PAIRED}, and for plain OFDM on one hop",
    "ber_theory": 'some cases of uncoded scheme = "ofdm" with uniform power; see "Exact values" in the manual',
    "ber_bound": "uncoded schemes with subblocks, with maximum-likelihood detection on one hop and an ideal radio",
}


def _defaults(*keys: str) -> dict[str, tuple[Any, ...]]:
    return {key: (default(key),) for key in keys}


# The values that a column needs of each key. They are necessary, and some combinations of them still have no theory.
_RADIO = _defaults("frequency_offset", "backoff_db", "csi_correlation", "nakagami_m", "impairment")
_IDEAL = _RADIO | _defaults("csi", "k_factor_db")
_UNIFORM = {"allocation": ("uniform",), "selection": ("decentralized", "centralized")}
_SCORED = {"scheme": ("adaptive", "ofdm")} | _UNIFORM | _IDEAL | _defaults("rx_antennas", "direct_link")
_SENT = {"measure": ("link",), "code": ("none",)}
_TEXTBOOK = {"channel": ("iid", "awgn", "multipath"), "relays": (1,), "relaying": ("df", "selective_df")}
_NEEDS = {
    "outage_theory": _SCORED | {"channel": ("iid",)},
    "capacity_theory": _SCORED | _TEXTBOOK,
    "ber_theory": {"scheme": ("ofdm",)} | _UNIFORM | _TEXTBOOK | _RADIO | _SENT,
    "ber_bound": {"hops": (1,), "detector": ("ml", "map")} | _IDEAL | _SENT,
}


def key_without_theory(row: Row, column: str) -> str | None:
    """The first key whose value alone leaves this column empty, as a user writes it."""
    for key, allowed in _NEEDS[column].items():
        if (value := row.get(key)) is not None and value not in allowed:
            return printable(written(key, value))
    return None


def why_no_theory(rows: Sequence[Row], column: str) -> str | None:
    """The reason, if this is a column of theory and some of these simulated rows lack it."""
    lacking = [row for row in rows if row.get(column) is None and row.get("fingerprint")]
    if column not in _CASES or not lacking:
        return None
    if all(row.get("stop") == "interrupted" for row in lacking):
        return "the run was interrupted, perhaps before it was computed"
    key = key_without_theory(lacking[0], column)
    return f"it is {f'not known with {key}, but' if key else 'known'} only for {_CASES[column]}"
