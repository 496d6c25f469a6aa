"""Any allocation as a block."""

from __future__ import annotations

from typing import Any

from numpy.typing import ArrayLike

from phy.blocks._constellation import least_distance
from phy.blocks._gains import Gains
from phy.blocks.allocation import ALLOCATIONS
from phy.blocks.allocation._own import AllocationFunction, OwnAllocation
from phy.blocks.allocation._rule import Rule
from phy.common._arrays import (
    Real,
    check_range,
    checked_gains,
    checked_power,
    from_columns,
    one_of,
    same_shape,
    to_columns,
)
from phy.parts._own import Own, name_of
from phy.parts._part import keys_of

_WITHOUT_FILES = {rule.name: rule for rule in ALLOCATIONS if all(key.role != "place" for key in keys_of(rule))}


def make_rule(
    allocation: str | AllocationFunction,
    floor: float = 0.0,
    selection: str = "decentralized",
    modulation: str = "qpsk",
    scheme: str = "adaptive",
) -> Rule:
    """The rule for a name or a function."""
    one_of("selection", selection, ("decentralized", "centralized"))
    one_of("scheme", scheme, ("adaptive", "ofdm"))
    check_range("floor", floor, 0, 1)
    if callable(allocation):
        return OwnAllocation(own=Own("allocation", OwnAllocation.signature, allocation, name_of(allocation)))
    one_of("allocation", allocation, tuple(_WITHOUT_FILES))
    part = _WITHOUT_FILES[allocation]
    keys: dict[str, Any] = {key.name: float(floor) for key in keys_of(part) if key.name == "floor"}
    return part(**keys).fitted(selection == "centralized", least_distance(modulation, scheme == "adaptive"))


def allocate(
    g1: ArrayLike,
    g2: ArrayLike | None,
    active: ArrayLike,
    power: float,
    allocation: str | AllocationFunction = "waterfilling",
    *,
    floor: float = 0.0,
    selection: str = "decentralized",
    modulation: str = "qpsk",
    scheme: str = "adaptive",
) -> tuple[Real, Real]:
    """Both hops' powers [..., slot] for the slots' gains and the pattern, each hop with the budget `power`.

    `allocation` is a value of that key other than `learned`, or a function like this one. `centralized` water-fills
    once, on min(g1, g2). `modulation` and `scheme` matter only to a rule that aims at the error rate. For one hop g2
    is None, and p2 repeats p1.

    >>> allocate([1, 3], [2, 2], [True, True], 4, "equal_snr")
    (array([3., 1.]), array([2., 2.]))
    """
    first, second, on = same_shape(
        g1=checked_gains(g1, "g1"), g2=checked_gains(g1 if g2 is None else g2, "g2"), active=active
    )
    gains = Gains([to_columns(g, float) for g in ([first] if g2 is None else [first, second])], complementary=False)
    rule = make_rule(allocation, floor, selection, modulation, scheme)
    powers = rule.hops(gains, to_columns(on, bool), gains.rows, checked_power(power))
    return from_columns(powers[0], on.shape[:-1]), from_columns(powers[-1], on.shape[:-1])
