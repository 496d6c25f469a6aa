"""Batches, random streams, stop rules, saved state, workers and Dask. It knows no physics. Internal."""

__all__: list[str] = []
