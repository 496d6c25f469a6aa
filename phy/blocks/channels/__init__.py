"""Channel models, a file each. Internal."""

__all__: list[str] = []
