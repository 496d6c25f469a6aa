"""In what the rows of a table differ, and which of them make up a curve."""

from collections import Counter
from collections.abc import Sequence
from functools import cache
from math import isclose
from typing import Any

from phy.blocks.waveforms._arrays import waveform_of
from phy.common._errors import InputError
from phy.link._plan import EXPERIMENT_KEYS
from phy.report._table import COLUMNS, Row, key_columns
from phy.report._words import default
from phy.scenario._keys import POWER_KEYS

_SAMPLING_KEYS = ("seed", "target_errors", "target_precision")  # they change an estimate, not what is estimated
_WAVEFORM_KEYS = ("afdm_c1", "afdm_c2", "doppler_bins")
# The defaults of these follow from other keys.
_FOLLOWERS = ("cyclic_prefix", "file2", "variable", "axis", "selected", *_WAVEFORM_KEYS)
# At their defaults these do nothing, like a key that is 0 or false.
_IDLE_KEYS = (
    "detector", "domain", "code", "estimator", "patterns", "normalize", "holds", "rx_antennas", "csi_correlation",
    "relaying", "relays", "relay_selection", "nakagami_m", "tx_antennas", "waveform", "equalizer",
)  # fmt: skip


def _keys(rows: Sequence[Row]) -> list[str]:
    return [key for key in key_columns(rows) if key not in POWER_KEYS]


def values(row: Row, keys: Sequence[str]) -> tuple[Any, ...]:
    return tuple(row.get(key) for key in keys)


def distinct(rows: Sequence[Row], keys: Sequence[str]) -> list[tuple[Any, ...]]:
    """The combinations of these keys that occur, in the order in which they first do."""
    return list(grouped(rows, keys))


def grouped(rows: Sequence[Row], keys: Sequence[str]) -> dict[tuple[Any, ...], list[Row]]:
    groups: dict[tuple[Any, ...], list[Row]] = {}
    for row in rows:
        groups.setdefault(values(row, keys), []).append(row)
    return groups


def settles(rows: Sequence[Row], keys: Sequence[str], other: str) -> bool:
    """Whether rows that agree in `keys` also agree in `other`."""
    return len(distinct(rows, keys)) == len(distinct(rows, [*keys, other]))


def is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def used_subcarriers(row: Row) -> Any:
    return row.get("used_subcarriers") or row.get("subcarriers")


def is_idle(key: str, value: Any) -> bool:
    """Whether this is as good as not having the key."""
    return value is None or (value == default(key) and (not value or key in _IDLE_KEYS))


def power_key(rows: Sequence[Row]) -> str:
    """Which of snr_db and ebn0_db was given. The other one follows from it."""
    given = any(row.get("power_from") == "ebn0_db" or row.get("snr_db") is None for row in rows)
    known = all(row.get("ebn0_db") is not None for row in rows if row.get("frames") != 0)
    return "ebn0_db" if given and known else "snr_db"


def telling_keys(rows: Sequence[Row], besides: Sequence[str] = ()) -> list[str]:
    """The keys in which rows differ, if only by being empty in some, less those that follow from the others."""
    keys = []
    # An experiment lacks the link's keys, which does not tell it from other rows.
    links = [row for row in rows if not row.get("experiment")]
    for key in (power_key(rows), *_keys(rows)):
        found = {row.get(key) for row in (links if key in COLUMNS and key not in EXPERIMENT_KEYS else rows)}
        if len(found) > 1 and not all(is_idle(key, value) for value in found):
            keys.append(key)
    for key in _FOLLOWERS:
        leaders = [other for other in keys if other not in (key, *POWER_KEYS)]
        if key in keys and all(_may_follow(row, key) for row in rows) and settles(rows, leaders, key):
            keys.remove(key)
    left_out = (*besides, *(POWER_KEYS if set(besides) & set(POWER_KEYS) else ()))
    return [key for key in keys if key not in left_out]


def fixed_keys(rows: Sequence[Row], always: Sequence[str]) -> list[str]:
    """Of the keys with one value in all rows: those in `always`, and those that were moved from their defaults."""
    first = rows[0]
    moved = [
        key
        for key in _keys(rows)
        if key not in (*always, *_SAMPLING_KEYS, "measure", "versus", "label")
        and first.get(key) != default(key)
        and not (key in _FOLLOWERS and _may_follow(first, key))
    ]
    return [key for key in (*always, *moved) if first.get(key) is not None and len(distinct(rows, [key])) == 1]


def _may_follow(row: Row, key: str) -> bool:
    """False where the row shows that the key was set by hand."""
    usual = {"selected": used_subcarriers(row), "file2": row.get("file")}.get(key)
    if key == "cyclic_prefix":
        taps = {"iid": row.get("subcarriers"), "multipath": row.get("taps"), "awgn": 1}.get(row.get("channel", ""))
        usual = taps - 1 if taps else None
    if key in _WAVEFORM_KEYS and row.get(key) is not None:
        try:
            waveform = waveform_of(row["waveform"], used_subcarriers(row), {"doppler": row.get("doppler") or 0})
            return isclose(row[key], getattr(waveform, key), rel_tol=1e-6)
        except (InputError, KeyError, AttributeError, TypeError):  # a table that was edited
            return False
    return usual is None or row.get(key) in (None, usual)


def with_defaults(rows: Sequence[Row]) -> list[Row]:
    """Copies in which an empty cell that stands for the default holds it.

    A key is mostly empty because another one makes it pointless. Where a row with the same other keys has it, that is
    not so: the file is older than the key, or the default is left out, as `classic` does with its detector.
    """
    keys = [key for key in _keys(rows) if key not in _SAMPLING_KEYS and len({row.get(key) for row in rows}) > 1]

    @cache
    def having(key: str, others: tuple[str, ...]) -> set[tuple[Any, ...]]:
        return {values(row, others) for row in rows if row.get(key) is not None}

    def defaults(row: Row) -> Row:
        others = tuple(key for key in keys if row.get(key) is not None or default(key) is None)
        return {key: default(key) for key in keys if key not in others and values(row, others) in having(key, others)}

    return [row | defaults(row) for row in rows]


def _continued(rows: Sequence[Row], along: str) -> list[Row]:
    """Copies in which a key keeps its one value where the curve's own key makes it pointless, as `doppler` = 0 does."""
    fill = {}
    for key in {*_keys(rows)} - {along, *_SAMPLING_KEYS}:
        found = {row.get(key) for row in rows}
        if default(key) is not None and len(found) == 2 and None in found and settles(rows, [along], key):
            fill[key] = (found - {None}).pop()
    return [row | fill for row in rows]


def swept_key(rows: Sequence[Row]) -> str:
    """What curves run along: the power, or where that is fixed, the numeric key with the most values."""
    keys = telling_keys(rows, besides=_SAMPLING_KEYS)
    counts = {key: len({row[key] for row in rows if is_number(row.get(key))}) for key in keys}
    power = power_key(rows)
    return power if power in keys or max(counts.values(), default=0) < 2 else max(counts, key=lambda key: counts[key])


def split(rows: Sequence[Row], along: str, besides: Sequence[str] = ()) -> tuple[list[Row], list[str]]:
    """The rows, and the columns that tell their curves apart, so that no curve has two points in one place.

    Where the keys do not suffice, it is the seed, the file (`results`), a column of the user's, or at last a `run`
    number, which these rows then have. The keys `besides` may vary along a curve.
    """
    rows = _continued(rows, along) if along in _keys(rows) else rows
    keys = telling_keys(rows, besides=(along, *besides, *_SAMPLING_KEYS))
    place = [power_key(rows) if along in POWER_KEYS else along]
    own = [name for name, value in rows[0].items() if name not in COLUMNS and isinstance(value, str | int)]
    if len(distinct(rows, place)) > 1:
        own = [name for name in own if len(distinct(rows, [name])) < len(rows)]  # not one that numbers the rows
    for name in ("seed", *own, *_SAMPLING_KEYS[1:]):
        if name != along and not settles(rows, [*keys, *place], name):
            keys.append(name)
    seen: Counter[tuple[Any, ...]] = Counter()
    numbered = []
    for row in rows:
        seen[point := values(row, [*keys, *place])] += 1
        numbered.append(row | {"run": seen[point]})
    return (numbered, [*(key for key in keys if key != "run"), "run"]) if len(seen) < len(rows) else (list(rows), keys)
