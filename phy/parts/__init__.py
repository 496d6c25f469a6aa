"""How a part declares its keys, and how a user's function becomes a part. Internal."""

__all__: list[str] = []
