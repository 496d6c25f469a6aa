"""Power allocations, a file each. Internal."""

__all__: list[str] = []
