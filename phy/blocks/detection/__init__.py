"""Detectors, and the searches behind them. Internal."""

from phy.blocks.detection import _detector

__all__ = ["DETECTORS"]

DETECTORS: list[type[_detector.Detector]] = [
    _detector.Ml,
    _detector.Map,
]
