"""The detectors that the key `detector` chooses from. Internal."""

from phy.blocks.detectors import _detector, _low_complexity

__all__ = ["DETECTORS"]

DETECTORS: list[type[_detector.Detector]] = [
    _detector.Ml,
    _detector.Map,
    _low_complexity.Llr,
    _low_complexity.Greedy,
]
