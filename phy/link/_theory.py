"""Which exact results and bounds hold for a point."""

import math
from typing import Any

from phy import theory
from phy.blocks.allocation._uniform import Uniform
from phy.link._bound import bound_values
from phy.link._plan import Plan
from phy.link._system import Setting, System


def exact_values(plan: Plan, system: System, setting: Setting) -> dict[str, float]:
    """The columns of theory that are known."""
    if system.matrix and system.matrix.equalizer.knows_ici:
        return {}
    if plan.hops == 1 and setting.detector.exact and _sent_plainly(plan, system) and not system.scheme.selects:
        return bound_values(plan, system, setting.power)
    if system.beyond_one_relay or not (
        system.scheme.selects and isinstance(plan.allocation, Uniform) and plan.selection.name and system.selected
    ):
        return {}
    snr_db, impaired = 10 * math.log10(setting.power), {each.name: each for each in plan.impairments if each.acts}
    values = _of_selection(plan, system, snr_db) if plan.csi.perfect and not impaired else {}
    if plan.hops == 1 and system.selected == system.subcarriers and plan.channel.name in ("awgn", "iid", "multipath"):
        values |= _of_textbook(plan, system, setting, {name: getattr(part, name) for name, part in impaired.items()})
    return values


def _of_selection(plan: Plan, system: System, snr_db: float) -> dict[str, float]:
    if plan.channel.name != "iid" or (system.by_index and not plan.selection.centralized):
        return {}
    assert system.selected is not None
    sizes = (system.subcarriers, system.selected)
    hops: dict[str, Any] = {"hops": plan.hops, "hop1_gain_db": plan.gains_db[0], "hop2_gain_db": plan.gains_db[-1]}
    case: dict[str, Any] = hops | {"selection": plan.selection.name, "scheme": plan.scheme.name}
    values = {"outage_theory": theory.outage(snr_db, *sizes, outage_snr_db=plan.outage_snr_db, **case)}
    if plan.hops == 2 or system.selected < system.subcarriers:
        values["capacity_theory"] = theory.capacity(snr_db, *sizes, **case)
        bit_by_bit = plan.scheme.name == "ofdm" and plan.modulation in ("bpsk", "qpsk")
        if bit_by_bit and _sent_plainly(plan, system) and not plan.selection.centralized:
            values["ber_theory"] = theory.selection_ber(snr_db, *sizes, plan.modulation, **hops)
    return values


def _sent_plainly(plan: Plan, system: System) -> bool:
    return plan.measure.sends and system.code is None and system.prefix >= system.radio.memory


def _of_textbook(plan: Plan, system: System, setting: Setting, impaired: dict[str, Any]) -> dict[str, float]:
    """Every subcarrier of one hop, with uniform power."""
    snr_db, channel = 10 * math.log10(setting.power), "awgn" if plan.channel.name == "awgn" else "rayleigh"
    values = {}
    if not impaired and plan.csi.perfect:
        values["capacity_theory"] = theory.ofdm_capacity(snr_db, system.subcarriers, channel, plan.hop1_gain_db)
    if not _sent_plainly(plan, system) or impaired.keys() - {"rx_antennas", "k_factor_db"}:
        return values
    if not plan.csi.perfect:
        one_ring = system.scheme.constellation.rings == 1
        if plan.csi.name not in ("ls", "noisy") or channel == "awgn" or "k_factor_db" in impaired or not one_ring:
            return values
        model = system.radio.models[0]
        impaired["csi_error_db"] = 10 * math.log10(plan.csi.error_variance(model, setting.power) / model.mean_gain)
    ber = theory.ofdm_ber(snr_db, system.subcarriers, plan.modulation, channel, plan.hop1_gain_db, **impaired)
    return values | {"ber_theory": ber}
