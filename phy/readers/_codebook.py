"""Codebooks, which share the formats of channel files and none of their guesses."""

import warnings
from pathlib import Path

import numpy as np

from phy.common._arrays import Complex
from phy.common._errors import InputError, SimulationWarning
from phy.readers._arrays import open_arrays
from phy.readers._choice import choose_array
from phy.readers._values import Values


def read_codebook(path: Path, variable: str | None = None) -> Complex:
    """The words [word, subcarrier] of a file, as they stand. An array of one axis has words of one subcarrier."""
    stored = choose_array(path, open_arrays(path, measured=False), variable, None, "codebook")
    if stored.pieces or (len(stored.shape) > 2 and (len(stored.long_axes) > 2 or stored.shape[0] == 1)):
        raise InputError(f"{stored.where} has {stored.outline}, but a codebook is a matrix [word, subcarrier]")
    values = Values(stored)
    for doubt in (*stored.doubts, *values.doubts):
        warnings.warn(f"{stored.where}: {doubt}", SimulationWarning, stacklevel=2)
    words = values.of(*values.parts)
    if not np.isfinite(words).all():
        place = tuple(np.argwhere(~np.isfinite(words))[0].tolist())
        raise InputError(f"{path}: {stored.flaw(place) or f'NaN or infinity at {list(place)} (from 0)'}")
    return np.array(words, complex, order="C").reshape(len(words), -1)
