"""Power allocations, a file each. Internal."""

from phy.blocks.allocation import _equal_snr, _joint, _learned, _min_ber, _rule, _uniform, _waterfilling

__all__ = ["ALLOCATIONS"]

ALLOCATIONS: list[type[_rule.Rule]] = [
    _uniform.Uniform,
    _waterfilling.Waterfilling,
    _equal_snr.EqualSnr,
    _joint.Joint,
    _min_ber.MinBer,
    _learned.Learned,
]
