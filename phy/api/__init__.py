"""`simulate`, `dataset` and `codebook`, and the saving of a run. Internal."""

__all__: list[str] = []
