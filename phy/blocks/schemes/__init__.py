"""The ways to put bits on subcarriers, a file each. Internal."""

__all__: list[str] = []
