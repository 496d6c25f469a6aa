"""`phy.codebook`."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

from numpy.typing import ArrayLike

from phy.blocks._codewords import all_words, one_group
from phy.common._arrays import Complex, without_tensors


def codebook(scheme: str | ArrayLike = "classic", **keys: Any) -> Complex:
    """The codewords [2^b, n] of a scheme with subblocks, with a mean energy of 1. Row i is sent for the bits of i.

    The keys are `group`, `active`, `patterns` and `modulation`, as in `simulate`; for `scheme = "codebook"`, `codebook`
    and `codebook_variable`. An array in place of the name is checked and scaled. More than 2^16 codewords are refused.

    With `tx_antennas` above 1 the result is [codeword, antenna, n], and lists all that the antennas can send on a
    subblock.

    >>> codebook("dual_mode", group=4, active=2, modulation="qpsk").shape
    (1024, 4)
    """
    if isinstance(path := keys.get("codebook"), str | os.PathLike):
        from phy.blocks.schemes._codebook import read_book
        from phy.readers import read_codebook

        keys["codebook"] = read_book(read_codebook, Path(path).expanduser(), keys.get("codebook_variable")).given
        if keys["codebook"].shape[2:] == (1,):  # [word, subcarrier, 1], unless tx_antennas says otherwise
            keys.setdefault("tx_antennas", 1)
    return all_words(one_group(without_tensors(scheme), without_tensors(keys))).copy()
