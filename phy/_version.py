"""Versions of the package and of what it computes."""

__version__ = "0.3.0"

# Part of every point's fingerprint, so raising it sets all saved counts aside. A correction of one part's physics goes
# through `Context.correct` instead.
MODEL_VERSION = 1
