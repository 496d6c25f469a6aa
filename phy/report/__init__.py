"""The results table, figures and SigMF recordings. Internal."""

__all__: list[str] = []
