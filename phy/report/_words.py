"""Keys and columns in words. A key's words come from its declaration, so a new part needs nothing here."""

import re
from typing import Any

from phy.scenario._keys import KEYS, WHOLE_KEYS

_POWERS = {"snr_db": "P/N0", "ebn0_db": "Eb/N0"}
_UNNAMED = re.compile(r" words #\w+$|\.[A-Za-z]\w{1,3}$")  # a codebook that is known by its digest or its file
_BITS = "summed bit/s/Hz"  # over the subcarriers, as in the paper
_RESULTS = {  # words, and a unit
    "capacity": ("capacity", _BITS),
    "capacity_cutset": ("cut-set capacity", _BITS),
    "information": ("mutual information", _BITS),
    **{f"hop{hop}_information": (f"mutual information of hop {hop}", "bit/frame") for hop in range(1, 9)},
    "goodput": ("goodput", _BITS),
    "ber": ("bit error rate", ""),
    "ber_bound": ("union bound on the bit error rate", ""),
    "index_ber": ("error rate of the index bits", ""),
    "hop1_ber": ("bit error rate at the relay", ""),
    "fer": ("frame error rate", ""),
    "ser": ("symbol error rate", ""),
    "spectral_efficiency": ("spectral efficiency", "bit/s/Hz"),
    "bler": ("block error rate", ""),
    "outage": ("outage probability", ""),
    "starved": ("share of frames with a starved slot", ""),
    "mean_selected": ("mean of S", "subcarriers"),
    "papr_db": ("mean PAPR", "dB"),
    "papr_exceeded": ("CCDF of the PAPR", ""),
}


def default(key: str) -> Any:
    return KEYS[key].default if key in KEYS else None


def phrase(key: str, value: Any) -> str:
    """A key's value as a legend says it: "N = 128", "8 taps", "delay spread = 30 ns", "water-filling"."""
    number = f"{value:.10g}" if isinstance(value, float) else str(value)
    if key in _POWERS:
        return f"{_POWERS[key]} = {number} dB"
    if key == "label" or (key == "codebook" and value and not _UNNAMED.search(value)):
        return str(value or "")
    if key not in KEYS:
        return f"no {key}" if value is None else value if isinstance(value, str) else f"{key} = {number.lower()}"
    known = KEYS[key]
    if value is None or isinstance(value, bool):
        return known.label if value else known.absent or f"no {known.label}"
    if key == "hops":
        return {1: "one hop", 2: "two hops"}.get(value, f"{number} hops")
    if known.symbol and key in WHOLE_KEYS:
        return f"{known.symbol} = {number}"
    if isinstance(value, str) and key != "seed":
        words = known.words(value)
        return f"{known.label} {words}" if known.kind.textual and not words.endswith(f" {known.label}") else words
    if key in WHOLE_KEYS and re.search("[^is]s$", known.label) and not known.unit:
        return f"{number} {known.label[:-1] if value == 1 else known.label}"
    return f"{known.label} = {number} {known.unit}".strip()


def quantity(column: str) -> tuple[str, str]:
    """A column in words, and its unit. A column of the user's keeps its name."""
    if column in KEYS:
        return f"{KEYS[column].label} {KEYS[column].symbol}".strip(), KEYS[column].unit
    if (derived := re.fullmatch(r"(.*)_(theory|ratio|se)", column)) and derived[1] in _RESULTS:
        words, unit = _RESULTS[derived[1]]
        forms = {"theory": f"exact {words}", "ratio": f"{words} ratio", "se": f"standard error of the {words}"}
        return forms[derived[2]], "" if derived[2] == "ratio" else unit
    return _RESULTS.get(column, (column, ""))


def axis_label(column: str) -> str:
    words, unit = quantity(column)
    if column in KEYS or column in _RESULTS or words != column:
        words = words[0].upper() + words[1:]
    return f"{words} ({unit})" if unit else words
