"""Detectors, and the searches behind them. Internal."""

from phy.blocks.detection import _detector, _worth

__all__ = ["DETECTORS"]

DETECTORS: list[type[_detector.Detector]] = [
    _detector.Ml,
    _detector.Map,
    _worth.Llr,
    _worth.Greedy,
]
