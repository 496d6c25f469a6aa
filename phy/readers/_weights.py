"""The weights of a learned allocation: an .npz file of plain arrays."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from phy.blocks.allocation._learned import LAYERS, Network, layer_shapes
from phy.common._errors import InputError
from phy.common._files import replacing
from phy.readers._arrays import open_arrays

FORMAT = 1


@dataclass(frozen=True)
class Weights:
    path: Path
    network: Network
    selected: int
    snr_db: tuple[float, float]  # the range that it was trained on
    digest: str

    def check(self, keys: Mapping[str, Any]) -> str | None:
        """Refuse a point with another S, and say if its SNR is new to the network."""
        if (selected := keys.get("selected", '"auto"')) != self.selected:
            raise InputError(
                f"{self.path}: these weights were made for selected = {self.selected}, not {selected}; "
                "train others with `ofdm-im train --set selected=…`"
            )
        low, high = self.snr_db
        if low <= keys["snr_db"] <= high:
            return None
        return f"{self.path} was trained from {low:g} to {high:g} dB, and some points lie outside that range"


def write_weights(
    path: Path, layers: Mapping[str, np.ndarray], selected: int, snr_db: tuple[float, float], objective: str
) -> None:
    arrays: dict[str, Any] = {
        "format": FORMAT,
        "selected": selected,
        "snr_db": snr_db,
        "objective": objective,
        **layers,
    }
    with replacing(path) as draft, draft.open("wb") as file:
        np.savez(file, **arrays)


def read_weights(path: Path) -> Weights:
    refusal = InputError(f"{path} holds no weights of an allocation; `ofdm-im train` makes them")
    if path.is_file() and path.stat().st_size > 10**8:
        raise refusal
    stored = {array.name: array for array in open_arrays(path)}
    if "format" in stored and stored["format"].load().tolist() != FORMAT:
        raise InputError(f"{path}: these weights have a format that this ofdm-im does not know; upgrade it")
    if "format" not in stored or "out" not in stored or not stored["out"].shape:
        raise refusal
    shapes = layer_shapes(stored["out"].shape[0]) | {"selected": (), "snr_db": (2,)}
    if any(name not in stored or stored[name].shape != shape for name, shape in shapes.items()):
        raise refusal
    arrays = {name: stored[name].load() for name in shapes}
    if any(array.dtype.kind == "c" or not np.isfinite(array).all() for array in arrays.values()):
        raise InputError(f"{path}: the weights hold NaN, infinite or complex values; train them again")
    digest = hashlib.sha256(b"".join(arrays[name].astype("<f8").tobytes() for name in LAYERS)).hexdigest()
    low, high = arrays["snr_db"].tolist()
    return Weights(path, Network(arrays), int(arrays["selected"]), (low, high), digest)
