"""Keys, validation, sweeps, and reading the files that a scenario names. Internal."""

__all__: list[str] = []
