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
    if not (system.scheme.selects and isinstance(plan.allocation, Uniform) and plan.selection.name and system.selected):
        return {}
    snr_db, impaired = 10 * math.log10(setting.power), {each.name: each for each in plan.impairments if each.acts}
    values = {}
    if plan.channel.name == "iid" and plan.csi.perfect and not impaired and not plan.direct_link:
        values = _of_selection(plan, system, snr_db) | _of_relay_outage(plan, system, snr_db)
    if plan.is_full_band(system.subcarriers) and plan.channel.name in ("awgn", "iid", "multipath"):
        textbook = _of_textbook if plan.hops == 1 else _of_relayed_ber
        values |= textbook(plan, system, setting, {name: getattr(part, name) for name, part in impaired.items()})
    return values


def _hops(plan: Plan, **more: Any) -> dict[str, Any]:
    """The arguments that describe the hops to the functions of `phy.theory`."""
    return {"hops": plan.hops, "hop1_gain_db": plan.gains_db[0], "hop2_gain_db": plan.gains_db[plan.hops - 1]} | more


def _of_selection(plan: Plan, system: System, snr_db: float) -> dict[str, float]:
    """The best subcarriers of a DF chain. A full-band frame is the same as centralized selection of all of them."""
    centralized = plan.selection.centralized or (plan.is_full_band(system.subcarriers) and plan.hops > 1)
    if not system.is_df_chain or (system.by_index and not centralized):
        return {}
    assert system.selected is not None
    sizes = (system.subcarriers, system.selected)
    case = _hops(plan, selection="centralized" if centralized else "decentralized", scheme=plan.scheme.name)
    values = {"outage_theory": theory.outage(snr_db, *sizes, outage_snr_db=plan.outage_snr_db, **case)}
    if plan.relays > 1:  # bulk selection for `ofdm` fails only if every relay's weakest slot does
        every_relay = plan.relay_selection.name == "bulk" and not plan.scheme.varies
        return {"outage_theory": values["outage_theory"] ** plan.relays} if every_relay else {}
    if plan.hops > 1 or system.selected < system.subcarriers:
        values["capacity_theory"] = theory.capacity(snr_db, *sizes, **case)
        bit_by_bit = plan.scheme.name == "ofdm" and plan.modulation in ("bpsk", "qpsk")
        if bit_by_bit and _sent_plainly(plan, system) and not centralized:
            values["ber_theory"] = theory.selection_ber(snr_db, *sizes, plan.modulation, **_hops(plan))
    return values


def _of_relay_outage(plan: Plan, system: System, snr_db: float) -> dict[str, float]:
    """Plain OFDM through one AF relay, or through the chosen DF relays."""
    rule = plan.relay_selection.name
    decoded = system.is_df_chain and rule in ("bulk", "partial", "per_subcarrier")
    amplified = plan.relaying.name in ("af", "af_fixed") and plan.relays == 1
    if not (plan.is_full_band(system.subcarriers) and plan.hops == 2 and (decoded or amplified)):
        return {}
    network = _hops(plan, relaying=plan.relaying.name, relays=plan.relays, relay_selection=rule)
    return {
        "outage_theory": theory.relay_outage(snr_db, system.subcarriers, outage_snr_db=plan.outage_snr_db, **network)
    }


def _of_relayed_ber(plan: Plan, system: System, setting: Setting, impaired: dict[str, Any]) -> dict[str, float]:
    """Plain OFDM through a DF chain, or through one selective DF relay."""
    if not (_sent_plainly(plan, system) and plan.csi.perfect and plan.relays == 1):
        return {}
    link, keys = (10 * math.log10(setting.power), system.subcarriers, plan.modulation), _hops(plan) | impaired
    if system.is_df_chain and impaired.keys() <= {"rx_antennas", "k_factor_db"}:
        return {"ber_theory": theory.df_ber(*link, "awgn" if plan.channel.name == "awgn" else "rayleigh", **keys)}
    rayleigh_psk = plan.channel.name == "iid" and system.scheme.constellation.rings == 1
    if plan.relaying.name == "selective_df" and rayleigh_psk and impaired.keys() <= {"rx_antennas"}:
        del keys["hops"]
        return {"ber_theory": theory.selective_df_ber(*link, direct_gain_db=plan.gains_db[-1], **keys)}
    return {}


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
