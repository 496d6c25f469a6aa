"""What a figure calls its curves, its panels and the run as a whole."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from phy.common._errors import InputError
from phy.common._text import listed, printable, shown, suggestion
from phy.report._differences import distinct, fixed_keys, grouped, power_key, used_subcarriers, values
from phy.report._table import Row, cell_text
from phy.report._words import phrase
from phy.scenario._keys import is_set

_MAIN_KEYS = ("scheme", "subcarriers", "selected", "group", "active", "modulation", "hops", "allocation", "channel")
_SCHEME_KEYS = ("scheme", "codebook", "patterns", "group", "active")
_LENGTH_KEYS = ("scheme", "subcarriers", "selected", "modulation", "code_rate", "hops")
_SAME_RATE = 1.03


class Namer:
    """Names groups of rows. `renamed` maps a whole name, one of its phrases, or a key's value to the user's words."""

    def __init__(self, rows: Sequence[Row], leading: Sequence[str], renamed: Mapping[Any, Any]) -> None:
        self._leading, self._labelled = leading, grouped(rows, ["label"])
        self._renamed = {cell_text(old): str(new) for old, new in renamed.items()}
        self._met: dict[str, None] = {}
        self._having = {
            key: set(distinct([row for row in rows if row.get(key) is not None], self._besides(key))) for key in leading
        }

    def __call__(self, rows: Sequence[Row], keys: Sequence[str], rate: str = "") -> str:
        phrases = []
        for key in self._unsaid(rows, keys):
            value = next((row[key] for row in rows if row.get(key) is not None), None)
            if value is not None:
                phrases.append(self._rename(_phrase(key, value, rows), phrase(key, value), cell_text(value)))
            elif values(rows[0], self._besides(key)) in self._having.get(key, ()) and key[0] != "<":
                phrases.append(self._rename(phrase(key, None)))  # nothing else tells it from a curve that has the key
        return printable(self._rename(_joined([*phrases, self._rename(rate)])))

    def check_all_used(self) -> None:
        for old in self._renamed:
            if old not in self._met:
                hint = suggestion(old, self._met) or f"; it has {listed(map(shown, self._met), 8)}"
                raise InputError(f"labels renames {shown(old)}, which the legend does not have{hint}")

    def _unsaid(self, rows: Sequence[Row], keys: Sequence[str]) -> list[str]:
        """A label comes first, and stands for all that its rows have in common. So does a codebook for its scheme."""
        label = rows[0].get("label")
        if label and "label" in keys:
            varying = [key for key in keys if key[0] == "<" or len(distinct(self._labelled[label,], [key])) > 1]
            return ["label", *varying]
        return [key for key in keys if not (key == "scheme" and "codebook" in keys and rows[0].get("codebook"))]

    def _besides(self, key: str) -> list[str]:
        return [other for other in self._leading if other != key]

    def _rename(self, *spellings: str) -> str:
        self._met |= dict.fromkeys(filter(None, spellings))
        return next((self._renamed[text] for text in spellings if text in self._renamed), spellings[0])


def subtitle(rows: Sequence[Row]) -> str:
    """What all curves have in common: the main keys, and every other one that is not at its default."""
    keys = fixed_keys(rows, always=(*_MAIN_KEYS, power_key(rows)))
    keys.sort(key=lambda key: key == power_key(rows))
    return printable(_joined([_phrase(key, rows[0][key], rows) for key in keys]))


def _phrase(key: str, value: Any, rows: Sequence[Row]) -> str:
    """The fading of `iid` is Rayleigh only where no other key changes it, and a longer chain has not "1 relay"."""
    if key == "relays" and all((row.get("hops") or 0) > 2 for row in rows):
        return ""
    if (key, value) == ("equalizer", "one_tap") and all((row.get("tx_antennas") or 1) > 1 for row in rows):
        return "one-tap ML receiver"  # it searches over all antennas, unlike the linear equalizers beside it
    rayleigh = not any(is_set(other, row.get(other)) for row in rows for other in ("k_factor_db", "nakagami_m"))
    return "i.i.d. Rayleigh fading" if (key, value) == ("channel", "iid") and rayleigh else phrase(key, value)


def _joined(phrases: Sequence[str]) -> str:
    """Without the phrases that another one says more closely, as "TDL-A" does "TDL"."""
    phrases = list(dict.fromkeys(phrases))
    return ", ".join(text for text in phrases if text and not any(other.startswith(f"{text}-") for other in phrases))


def with_rates(rows: Sequence[Row], keys: Sequence[str]) -> list[Row]:
    """With each row's bits a subcarrier as `<rate>`, if the curves are of schemes that differ in them.

    Where the curves differ in their time slots, it is the rate for each time slot, which `<unit>` then says.
    """
    sent = [row for row in rows if row.get("bits") and row.get("frames") and row.get("subcarriers")]
    time_slots = {id(row): row.get("time_slots") or row.get("hops") or 1 for row in sent}
    per_slot = len(set(time_slots.values())) > 1
    if not (sent and (per_slot or set(keys) & set(_SCHEME_KEYS))):
        return list(rows)

    def rate(group: Sequence[Row]) -> float:
        uses = (row["frames"] * used_subcarriers(row) * (time_slots[id(row)] if per_slot else 1) for row in group)
        return float(sum(row["bits"] for row in group) / sum(uses))

    rates = {id(row): rate([row]) for row in sent}
    # The length of an adaptive frame is random, so its rate is a mean, which gets no more digits than it has.
    varying = [row for row in sent if row.get("scheme") == "adaptive" and row.get("selected") != "auto"]
    for group in grouped(varying, _LENGTH_KEYS).values():
        rates |= dict.fromkeys(map(id, group), float(f"{rate(group):.2g}"))
    if max(rates.values()) <= _SAME_RATE * min(rates.values()):
        return list(rows)
    return [
        row | {"<rate>": rates.get(id(row)), "<unit>": "bit/s/Hz" if per_slot else "bit/subcarrier"} for row in rows
    ]


def rate_text(rows: Sequence[Row]) -> str:
    rates = [row["<rate>"] for row in rows if row.get("<rate>")]
    ends = dict.fromkeys(f"{end:.3g}" for end in (np.min(rates), np.max(rates))) if rates else {}
    return f"{' to '.join(ends)} {rows[0]['<unit>']}" if ends else ""
