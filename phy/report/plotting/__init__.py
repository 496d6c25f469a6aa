"""Figures of results and of channel files. Internal."""

__all__: list[str] = []
