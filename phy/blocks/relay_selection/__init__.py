"""The rules that choose among several relays, a file each. Internal."""

from phy.blocks.relay_selection import _all, _bulk, _partial, _per_group, _per_subcarrier, _rule

__all__ = ["RELAY_SELECTIONS"]

RELAY_SELECTIONS: list[type[_rule.RelaySelection]] = [
    _bulk.Bulk,
    _partial.Partial,
    _per_subcarrier.PerSubcarrier,
    _per_group.PerGroup,
    _all.AllRelays,
]
