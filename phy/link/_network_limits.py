"""The refusals that concern a relay network as a whole. Each protocol and each selection rule adds its own."""

from functools import partial

from phy.blocks.allocation._rule import Rule
from phy.blocks.allocation._uniform import Uniform
from phy.blocks.detection._decide import EXACT_SLOTS
from phy.common._errors import InputError
from phy.link._plan import Plan
from phy.link._system import Setting, System
from phy.link.relaying._protocol import RelayingView
from phy.parts._part import OwnPart


def check_topology(plan: Plan) -> None:
    """Refuse keys that describe no network, before any part is built."""
    if plan.hops == 1 and plan.source_share is not None:
        raise InputError("source_share splits the power between the source and its relays; it needs hops = 2 or more")
    two_hops_only = {
        "direct_link": plan.direct_link,
        "relays": plan.relays > 1,
        "allocation": plan.allocation.joins_hops or isinstance(plan.allocation, OwnPart),
        "selection": isinstance(plan.selection, OwnPart),
    }
    for key, is_set in two_hops_only.items():
        if is_set and plan.hops > 2:
            raise InputError(f"{plan.written(key)} is defined for two hops, not for hops = {plan.hops}")
    if plan.allocation.joins_hops and not plan.relaying.decodes:
        raise InputError(
            f"{plan.written('allocation')} sets the powers of a DF relay too, so it cannot be used with "
            f"{plan.written('relaying')}, where only the source allocates"
        )
    if plan.selected == "auto" and (plan.relays > 1 or not plan.relaying.decodes):
        cause = plan.written("relays" if plan.relays > 1 else "relaying")
        raise InputError(f'{cause} needs a number for selected, not "auto"')


def check_network(plan: Plan, system: System, setting: Setting) -> None:
    """Refuse the schemes, allocations, channels and codes that this network cannot carry."""
    topology, selected = system.topology, system.selected or system.subcarriers - 1
    full_band = partial(require_full_band, plan, system.subcarriers, setting.rule)
    index_bits = selected if system.scheme.varies else 0
    knows_mean_gain = not isinstance(plan.channel, OwnPart) and getattr(plan.channel, "normalize", True)
    by_subcarrier = topology.relay_selection.by_subcarrier
    system.relaying.check(
        RelayingView(topology.direct_link, by_subcarrier, setting.rule, index_bits, knows_mean_gain, full_band)
    )
    if topology.routes > 1:
        full_band(plan.written("relay_selection"))
    if by_subcarrier:
        _check_by_subcarrier(plan, system)
    if not (topology.direct_link and system.scheme.varies and plan.measure.sends):
        return
    if system.code:
        raise InputError(
            f"{plan.written('code')} cannot be used with direct_link = true and "
            f'{plan.written("scheme")}; use a scheme with subblocks, or "ofdm"'
        )
    if system.relaying.decodes and not setting.rule.same_on_hops:
        cause = "with direct_link = true and this allocation, the source and the relay use different powers"
        remedy = 'or use allocation = "uniform", or water-filling with selection = "centralized"'
        if not setting.detector.exact:
            raise InputError(f'{cause}, so the detector must be "ml" or "map"; choose one, {remedy}')
        if selected > EXACT_SLOTS:
            raise InputError(f"{cause}, so all patterns are searched; set selected to at most {EXACT_SLOTS}, {remedy}")


def require_full_band(plan: Plan, subcarriers: int, rule: Rule, what: str) -> None:
    """Refuse `what`, unless every frame uses all subcarriers with uniform power and relays each on itself."""
    if not (plan.is_full_band(subcarriers) and isinstance(rule, Uniform)):
        pairing = ', pairing = "index"' * (plan.hops > 1)
        raise InputError(
            f"{what} needs a full-band scheme, which uses all subcarriers with uniform power: one with subblocks, "
            f'such as scheme = "classic", or scheme = "ofdm", selected = {subcarriers}, allocation = "uniform"{pairing}'
        )


def _check_by_subcarrier(plan: Plan, system: System) -> None:
    rule = system.topology.relay_selection
    what = plan.written("relay_selection")
    if not (plan.is_full_band(system.subcarriers) or system.selection.centralized):
        raise InputError(
            f'{what} needs the same subcarrier on both hops: selection = "centralized", a scheme with subblocks, or '
            f'scheme = "ofdm" with selected = {system.subcarriers}, pairing = "index"'
        )
    if system.time_domain:
        raise InputError(
            f"{what} is not modelled in the time domain, which Doppler, a CFO, an amplifier, a short "
            'cyclic prefix or domain = "time" needs; use relay_selection = "bulk"'
        )
    if system.relaying.decodes and system.code:
        raise InputError(f'with {what} no DF relay hears a whole codeword; use code = "none", or relaying = "af"')
    if system.relaying.decodes and rule.splits_words and plan.measure.receives and plan.scheme.name != "ofdm":
        whole = "bulk" if plan.scheme.selects else "per_group"
        raise InputError(
            f"with {what} no DF relay hears a whole activation pattern of {plan.written('scheme')}; use "
            f'relay_selection = "{whole}", relaying = "af" or measure = "outage"'
        )
