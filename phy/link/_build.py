"""From a plan to what runs. Each part is built in turn, and refuses what it cannot work with."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from phy.blocks._constellation import least_distance
from phy.blocks.allocation._rule import AllocationView
from phy.blocks.allocation._uniform import Uniform
from phy.blocks.channels._model import ChannelView
from phy.blocks.detectors._detector import DetectorView
from phy.blocks.impairments._impairment import ImpairmentView, Radio
from phy.blocks.relay_selection._rule import RelaySelectionView
from phy.blocks.schemes._scheme import Scheme, SchemeView
from phy.common._errors import InputError
from phy.link._estimators import OfExperiment
from phy.link._importance_limits import obstacle, obstacle_in_keys, refuse
from phy.link._matrix_limits import build_matrix, check_matrix_keys
from phy.link._memory import check_memory
from phy.link._network_limits import check_network, check_topology
from phy.link._plan import Plan
from phy.link._system import Setting, System
from phy.link.measures._own import OwnMeasure
from phy.parts._part import Context
from phy.parts._trial import TrialView


def build_system(plan: Plan, context: Context) -> System:
    check_matrix_keys(plan)
    check_topology(plan)
    if plan.estimator.weighted:
        refuse(obstacle_in_keys(plan))
    radio = _radio(plan, context)
    context.once(plan.csi.check, radio.models[0])
    scheme = plan.scheme.build(SchemeView(radio.models[0].subcarriers, plan.modulation, plan.tx_antennas), context)
    context.cells["used_subcarriers"] = scheme.subcarriers
    matrix, scheme = build_matrix(plan, context, radio, scheme) if plan.matrix_cause else (None, scheme)
    selected = _selected(plan, context, scheme)
    prefix = _prefix(plan, context, radio)
    relay_selection = plan.relay_selection.build(RelaySelectionView(scheme, plan.relays), context)
    context.cells["time_slots"] = plan.topology.time_slots
    system = System(
        scheme=scheme,
        radio=radio,
        topology=replace(plan.topology, relay_selection=relay_selection),
        relaying=plan.relaying,
        selected=selected,
        selection=plan.selection,
        by_index=plan.pairing == "index",
        modulates=plan.measure.modulates,
        needs_places=plan.measure.needs_places,
        prefix=prefix,
        time_domain=plan.domain == "time" or (plan.measure.sends and (radio.distorts or prefix < radio.memory)),
        csi=plan.csi,
        code=plan.code.build(context, scheme, selected),
        matrix=matrix,
    )
    plan.measure.check(system, context)
    _mention_pairing(plan, system, context)
    check_memory(system)
    context.cells["frames"] = -(-plan.frames // system.block) * system.block
    return system


def build_setting(plan: Plan, context: Context, system: System) -> Setting:
    snr_db = context.cells["snr_db"] = _snr_db(plan, system)
    context.cells["power_from"] = "snr_db" if plan.ebn0_db is None else "ebn0_db"
    distance = least_distance(plan.modulation, plan.scheme.complementary)
    view = AllocationView(plan.selection.centralized, distance, source_only=not plan.relaying.decodes)
    setting = Setting(
        power=10 ** (snr_db / 10),
        rule=plan.allocation.build(view, context) if plan.scheme.selects else Uniform(),
        detector=plan.detector.build(DetectorView(plan.scheme, plan.code.name if plan.code.coded else None), context),
        outage_snr=10 ** (plan.outage_snr_db / 10),
        min_slot_snr=10 ** (plan.min_slot_snr_db / 10),
    )
    check_network(plan, system, setting)
    if plan.estimator.weighted:
        refuse(obstacle(plan, system, setting))
    if plan.versus is None:
        return setting
    return replace(setting, baseline=replace(setting, rule=plan.versus.build(view, context)))


def build_outputs(
    plan: Plan, context: Context, system: System, setting: Setting, is_taken: Callable[[str], bool]
) -> Plan:
    """The plan whose measure knows the columns that a user's function returns. `is_taken` tests a column's name.

    An experiment replaces the measure and the estimator. Its system is the default one, and is never drawn.
    """
    if not (own := plan.experiment or (plan.measure if isinstance(plan.measure, OwnMeasure) else None)):
        return plan
    measure = own.with_outputs(trial_view(system, setting), context, is_taken)
    outputs = measure.outputs
    if plan.target_errors and not measure.counts_errors:
        raise own.own.refusal(
            f"returns {outputs.names[0]!r} first, which is not boolean, so target_errors has nothing to count; "
            "put a boolean array first, or use target_precision"
        )
    if plan.experiment:
        context.cells = {name: context.cells[name] for name in ("snr_db", "power_from", "frames")}
    context.cells["own_columns"] = " ".join(outputs.columns) or None
    context.digests.append(" ".join(outputs.columns))
    return replace(plan, measure=measure, estimator=OfExperiment() if plan.experiment else plan.estimator)


def trial_view(system: System, setting: Setting) -> TrialView:
    return TrialView(
        subcarriers=system.subcarriers,
        selected=system.selected or min(4, system.subcarriers - system.scheme.complementary),
        samples=system.subcarriers + system.prefix,
        relays=system.topology.relays,
        links=system.hops + system.topology.direct_link,
        scored=system.scored,
        one_tap=system.matrix is None,
        power=setting.power,
        scheme=system.scheme,
    )


def _radio(plan: Plan, context: Context) -> Radio:
    default_prefix = plan.measure.sends and plan.cyclic_prefix is None
    links = ChannelView(plan.subcarriers, plan.gains_db, default_prefix, plan.csi.uses_mean_gain)
    radio = Radio(plan.channel.build(links, context))
    view = ImpairmentView(plan.channel.name, plan.measure.receives, plan.refuse_distortion)
    for impairment in plan.impairments:
        radio = impairment.build(view, context, radio)
    return radio


def _mention_pairing(plan: Plan, system: System, context: Context) -> None:
    """`ofdm` on all subcarriers looks like the usual baseline, but by default its relay reorders them, which gains."""
    reorders = system.selected == system.subcarriers and not plan.is_full_band(system.subcarriers)
    if reorders and isinstance(plan.allocation, Uniform) and not {"pairing", "selection"} & context.given.keys():
        context.notify(
            'with scheme = "ofdm" the relay pairs the subcarriers of the hops by rank, best with best; '
            'for plain OFDM, add pairing = "index"'
        )


def _selected(plan: Plan, context: Context, scheme: Scheme[Any]) -> int | None:
    if not scheme.selects:
        return scheme.slots
    if plan.selected == "auto":
        return None
    selected = context.cells["selected"] = plan.selected or scheme.usual_selected()
    if selected > (most := scheme.subcarriers - scheme.complementary):
        why = " (one is kept as the complementary subcarrier)" if scheme.complementary else ""
        raise InputError(
            f"selected = {selected}, but with subcarriers = {scheme.subcarriers} it must be at most {most}{why}"
        )
    return selected


def _prefix(plan: Plan, context: Context, radio: Radio) -> int:
    subcarriers, enough = radio.models[0].subcarriers, radio.memory
    prefix = enough if plan.cyclic_prefix is None else plan.cyclic_prefix
    if prefix > subcarriers:
        raise InputError(f"cyclic_prefix = {prefix}, but it must be at most subcarriers = {subcarriers}")
    if plan.measure.sends or plan.charge_prefix:
        context.cells["cyclic_prefix"] = prefix
    full_length = f'channel = "{plan.channel.name or "…"}" has N taps' if enough == subcarriers - 1 else ""
    if plan.charge_prefix and plan.cyclic_prefix is None and full_length:
        context.warn(f'{full_length}, so charge_prefix charges N − 1 samples, or 3 dB; use "multipath" or "tdl"')
    asked = context.given.get("cyclic_prefix", prefix)
    if asked < enough and plan.measure.receives:
        cause = f"cyclic_prefix = {asked} is shorter than the channel's {enough + 1} taps less one"
        plan.refuse_distortion(cause, f"make it at least {enough}")
        advice = f'. {full_length}, so study prefixes with "multipath" or "tdl"' if full_length else ""
        context.warn(
            f"{cause}: frames interfere, which the error rates show, while capacity and outage ignore it{advice}"
        )
    return prefix


def _snr_db(plan: Plan, system: System) -> float:
    """P = Eb/N0 · B, less what the cyclic prefix takes if that is charged."""
    if plan.ebn0_db is None:
        assert plan.snr_db is not None
        return plan.snr_db
    if system.selected is None:
        raise InputError(
            'ebn0_db needs a fixed number of bits a frame, which selected = "auto" does not give; use snr_db'
        )
    bits = system.scheme.mean_bits(system.selected) if system.code is None else system.code.bits / system.block
    share = system.subcarriers / (system.subcarriers + system.prefix) if plan.charge_prefix else 1.0
    return plan.ebn0_db + 10 * math.log10(bits * share)
