"""Versions of the package and of what it computes."""

__version__ = "0.1.0"

# Part of every point's fingerprint. Raise it whenever a change makes the same keys give other counts (physics,
# random draws, batch sizes), so that saved counts are never added to new ones.
MODEL_VERSION = 1
