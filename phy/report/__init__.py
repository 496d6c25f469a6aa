"""The results table, comparisons, figures and progress. Internal."""

__all__: list[str] = []
