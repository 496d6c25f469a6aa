"""Detectors, and the searches behind them. Internal."""

__all__: list[str] = []
