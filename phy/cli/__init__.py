"""Commands, progress and messages. Internal."""

__all__: list[str] = []
