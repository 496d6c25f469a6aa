"""What can be measured on a batch's frames, a file each. Internal."""

from phy.link.measures import _capacity, _errors, _information, _measure, _outage, _papr

__all__ = ["MEASURES"]

MEASURES: list[type[_measure.Measure]] = [
    _errors.Errors,
    _capacity.Capacity,
    _information.Information,
    _papr.Papr,
    _outage.Outage,
]
