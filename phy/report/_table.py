"""The results table: a row a point, with its keys, its counts and what follows from them."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from phy._arrays import Real
from phy._version import __version__
from phy.link._statistics import ber_and_error, ber_interval, mean_and_error
from phy.link._tally import named
from phy.scenario._keys import DEFAULTS

FORMAT = 1
Row = dict[str, Any]  # None is an empty cell

KEY_COLUMNS = tuple(key for key in DEFAULTS if key != "frames")
SCORES = ("capacity", "capacity_se", "capacity_cutset", "capacity_cutset_se", "starved", "outage", "mean_selected")
INFORMATION = ("information", "information_se")
HOP_INFORMATION = ("hop1_information", "hop1_information_se", "hop2_information", "hop2_information_se")
COUNTS = ("bits", "bit_errors", "index_bits", "index_bit_errors", "frame_errors")
RATES = ("ber", "ber_se", "ber_low", "ber_high", "hop1_ber", "fer", "goodput", "goodput_se", "ebn0_db")
THEORY = ("capacity_theory", "outage_theory", "ber_theory")
BLOCKS = ("blocks", "block_errors", "bler")
SUMS = ("hop1_bit_errors", "good_bits", "bits_sq", "bit_errors_sq", "errors_times_bits")  # so that runs can be merged
RESULT_COLUMNS = (*SCORES, *INFORMATION, *COUNTS, *RATES, *THEORY, *BLOCKS, *HOP_INFORMATION, *SUMS)
COLUMNS = (*KEY_COLUMNS, "frames", "stop", *RESULT_COLUMNS, "fingerprint", "format", "version")
WHOLE_COLUMNS = {"frames", *COUNTS, "blocks", "block_errors", *SUMS}


def make_rows(given: Sequence[Mapping[str, Any]], tallies: Real) -> list[Row]:
    """The rows for tallies [point, field]. `given` has each point's keys, `stop`, `fingerprint` and exact values."""
    hops, snr_db = (np.array([row[key] for row in given], float) for key in ("hops", "snr_db"))
    derived = {name: values.tolist() for name, values in _derive(named(tallies), hops, snr_db).items()}
    rows = []
    for i, known in enumerate(given):
        filled: tuple[str, ...] = ("frames", *SCORES)
        if known["measure"] == "information":
            filled += INFORMATION + HOP_INFORMATION[: 2 * known["hops"]]
        elif known["measure"] == "link":
            filled += COUNTS + RATES + SUMS + (BLOCKS if known["code"] == "ldpc" else ())
        row = dict.fromkeys(COLUMNS) | {c: known.get(c) for c in (*KEY_COLUMNS, "stop", *THEORY, "fingerprint")}
        for column in filled:
            value = derived[column][i]
            row[column] = None if value != value else int(value) if column in WHOLE_COLUMNS else value
        rows.append(row | {"format": FORMAT, "version": __version__})
    return rows


def _derive(sums: dict[str, Real], hops: Real, snr_db: Real) -> dict[str, Real]:
    out, frames = dict(sums), sums["frames"]
    for name in ("capacity", "capacity_cutset", "hop1_information", "hop2_information"):
        out[name], out[f"{name}_se"] = mean_and_error(sums, name)
    second_is_less = (hops == 2) & (out["hop2_information"] < out["hop1_information"])
    for name in INFORMATION:
        out[name] = np.where(second_is_less, out[f"hop2_{name}"], out[f"hop1_{name}"]) / hops
    out["goodput"], out["goodput_se"] = (value / hops for value in mean_and_error(sums, "good_bits"))
    out["ber"], out["ber_se"] = ber_and_error(sums)
    out["ber_low"], out["ber_high"] = ber_interval(out["ber"], out["ber_se"], sums["samples"])
    with np.errstate(all="ignore"):
        return out | {
            "starved": sums["starved"] / frames,
            "outage": sums["outage"] / frames,
            "mean_selected": sums["selected"] / frames,
            "frame_errors": sums["failed"] * np.nan_to_num(frames / sums["samples"]),
            "hop1_ber": sums["hop1_bit_errors"] / sums["bits"],
            "fer": sums["failed"] / sums["samples"],
            "ebn0_db": snr_db - 10 * np.log10(sums["bits"] / frames),
            "blocks": sums["samples"],
            "block_errors": sums["failed"],
            "bler": sums["failed"] / sums["samples"],
        }


def varying_keys(rows: Sequence[Row]) -> list[str]:
    """The keys that take more than one value where they matter."""
    return [key for key in KEY_COLUMNS if len({row.get(key) for row in rows} - {None}) > 1]


def cell_text(value: Any) -> str:
    """A value as the CSV spells it. Numbers keep all their digits."""
    if isinstance(value, bool):
        return str(value).lower()
    return "" if value is None else repr(value).removesuffix(".0") if isinstance(value, float) else str(value)
