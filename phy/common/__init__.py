"""Errors, array checks, text and files. Internal."""

__all__: list[str] = []
