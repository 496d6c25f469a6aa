"""Which exact results hold for a point."""

import math
from typing import Any

from phy import theory
from phy.blocks.allocation._uniform import Uniform
from phy.link._plan import Plan
from phy.link._system import Setting, System


def exact_values(plan: Plan, system: System, setting: Setting) -> dict[str, float]:
    """The `_theory` columns that are known."""
    ideal = plan.csi.perfect and plan.selection.name and not any(each.acts for each in plan.impairments)
    if not (ideal and plan.scheme.selects and isinstance(plan.allocation, Uniform) and system.selected):
        return {}
    snr_db, subcarriers, selected = 10 * math.log10(setting.power), system.subcarriers, system.selected
    values = {}
    if plan.channel.name == "iid" and (not system.by_index or plan.selection.centralized):
        case: dict[str, Any] = {"hops": plan.hops, "selection": plan.selection.name, "scheme": plan.scheme.name}
        case |= {"hop1_gain_db": plan.hop1_gain_db, "hop2_gain_db": plan.hop2_gain_db}
        values["outage_theory"] = theory.outage(snr_db, subcarriers, selected, outage_snr_db=plan.outage_snr_db, **case)
        if plan.hops == 2 or selected < subcarriers:
            values["capacity_theory"] = theory.capacity(snr_db, subcarriers, selected, **case)
    if plan.hops == 1 and selected == subcarriers and plan.channel.name in ("awgn", "iid", "multipath"):
        channel = "awgn" if plan.channel.name == "awgn" else "rayleigh"
        values["capacity_theory"] = theory.ofdm_capacity(snr_db, subcarriers, channel, plan.hop1_gain_db)
        if plan.measure.sends and system.code is None and system.prefix >= system.radio.memory:
            values["ber_theory"] = theory.ofdm_ber(snr_db, subcarriers, plan.modulation, channel, plan.hop1_gain_db)
    return values
