"""`link`: frames are sent, relayed and detected, and their errors counted."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from phy.common._arrays import Int, Real
from phy.kernels._jit import summing_kernel
from phy.link._statistics import (
    ber_and_error,
    ber_interval,
    mean_and_error,
    rate_interval,
    restored,
    width_near_target,
)
from phy.link._system import System
from phy.link._tally import Cells, Sums, Tally, time_slots
from phy.link._transmission import Transmission
from phy.link.measures._measure import Measure
from phy.link.measures._symbol_errors import SymbolErrors
from phy.parts._part import Context

_SUMS = (
    "bits", "bits_sq", "bit_errors", "bit_errors_sq", "errors_times_bits", "index_bit_errors", "failed",
    "good_bits", "good_bits_sq",
)  # fmt: skip
_COUNTS = (
    "bits", "bit_errors", "index_bits", "index_bit_errors", "frame_errors", "blocks", "block_errors",
    "hop1_bit_errors", "good_bits", "bits_sq", "bit_errors_sq", "errors_times_bits",
)  # fmt: skip
_RATES = ("ber", "ber_se", "ber_low", "ber_high", "hop1_ber", "index_ber", "fer", "bler", "goodput", "goodput_se")


def errors_of(transmission: Transmission) -> tuple[Int, Int]:
    """Send the frames. Count bits, bit errors and index bit errors [3, sample] at the first and the last receiver."""
    at_end = transmission.count_errors(transmission.send())
    return (transmission.count_errors(transmission.decisions[0]) if len(transmission.decisions) > 1 else at_end), at_end


def from_bits_sent(sums: Sums, cells: Cells) -> dict[str, Real]:
    """The spectral efficiency and, unless it was given, Eb/N0. Both follow from the information bits in a frame."""
    subcarriers = np.fmin(cells("used_subcarriers"), cells("subcarriers"))  # version 0.1 has only the second
    overhead = np.where(cells("charge_prefix") == 1, 1 + cells("cyclic_prefix") / subcarriers, 1.0)
    bits = sums["bits"] / sums["frames"] / overhead
    return {
        "ebn0_db": np.where(np.isnan(cells("ebn0_db")), cells("snr_db") - 10 * np.log10(bits), cells("ebn0_db")),
        "spectral_efficiency": bits / subcarriers / time_slots(cells),
    }


@dataclass(frozen=True, kw_only=True)
class Errors(Measure):
    name, title, mistaken = "link", "sent", ("ber",)
    receives = sends = True
    fields = (*_SUMS, "index_bits", "hop1_bit_errors")
    columns, whole = (*_COUNTS, *_RATES, "ebn0_db", "fer_low", "fer_high", "spectral_efficiency"), _COUNTS

    def check(self, system: System, context: Context) -> None:
        if system.code is not None and _llrs_are_mismatched(system):
            context.notify(
                "the LLRs account only for the noise, not for interference, distortion or CSI errors, "
                "so the coded error rates can rise again at high SNR"
            )

    def run(self, transmission: Transmission, tally: Tally) -> None:
        system, (at_relay, at_end) = transmission.system, errors_of(transmission)
        index_bits = (
            system.code.index_bits
            if system.code
            else system.scheme.index_bits(transmission.network.layout.gains.selected)
        )
        transmission.samples["bits"], transmission.samples["bit_errors"] = at_end[:2]
        one_relay = system.relaying.decodes and system.topology.routes == 1
        relay_errors = at_relay[1].sum() if one_relay and not system.topology.relay_selection.by_subcarrier else np.nan
        tally.add(self.fields, (*_sums(*at_end), index_bits * at_end.shape[1], relay_errors))
        if not system.code:
            SymbolErrors.run(transmission, tally)

    def progress(self, sums: Sums, scored: bool, target_precision: float | None) -> tuple[Real, Real]:
        (ber, error), samples = ber_and_error(sums), sums["samples"]
        share = width_near_target(ber, error, target_precision, lambda i: ber_interval(ber[i], error[i], samples[i]))
        return sums["failed"], share

    @classmethod
    def derive(cls, sums: Sums, cells: Cells) -> dict[str, Real]:
        samples, failed = sums["samples"], sums["failed"]
        out = {
            "frame_errors": failed * np.nan_to_num(sums["frames"] / samples),
            "hop1_ber": sums["hop1_bit_errors"] / sums["bits"],
            "index_ber": sums["index_bit_errors"] / sums["index_bits"],
            "fer": failed / samples,
            **from_bits_sent(sums, cells),
        }
        out["fer_low"], out["fer_high"] = rate_interval(out["fer"], samples)
        out["ber"], out["ber_se"] = ber_and_error(sums)
        out["ber_low"], out["ber_high"] = ber_interval(out["ber"], out["ber_se"], samples)
        out["goodput"], out["goodput_se"] = (value / time_slots(cells) for value in mean_and_error(sums, "good_bits"))
        blocks = {"blocks": samples, "block_errors": failed, "bler": failed / samples}
        return out | {name: np.where(np.isnan(cells("block_frames")), np.nan, value) for name, value in blocks.items()}

    @classmethod
    def restore(cls, row: Mapping[str, Any], samples: float) -> dict[str, float]:
        squares = restored("good_bits", row, samples, "goodput", row.get("time_slots", row["hops"]))["good_bits_sq"]
        return {
            "failed": row["frame_errors"] * samples / row["frames"],
            "good_bits_sq": squares,
            "hop1_bit_errors": row.get("hop1_bit_errors", np.nan),
        }


@summing_kernel
def _sums(lengths: Int, errors: Int, index_errors: Int) -> tuple[float, ...]:
    bits = bits_sq = wrong = wrong_sq = product = wrong_index = failed = good = good_sq = 0.0
    for i in range(len(lengths)):
        length, error = float(lengths[i]), float(errors[i])
        intact = 0.0 if error > 0.0 else length
        bits += length
        bits_sq += length * length
        wrong += error
        wrong_sq += error * error
        product += error * length
        wrong_index += index_errors[i]
        failed += min(error, 1.0)
        good += intact
        good_sq += intact * intact
    return bits, bits_sq, wrong, wrong_sq, product, wrong_index, failed, good, good_sq


def _llrs_are_mismatched(system: System) -> bool:
    """Whether the receiver is unaware of a disturbance that does not shrink as the SNR grows."""
    radio, csi = system.radio, system.csi
    one_tap = system.matrix is None or system.matrix.equalizer.name == "one_tap"
    interferes = one_tap and (radio.distorts or system.prefix < radio.memory)
    return bool(interferes or radio.transmit or radio.last_stage or not (csi.perfect or csi.uses_power))
