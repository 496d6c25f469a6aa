"""Writing SigMF recordings, in pieces: a payload of 1 MB can take a million frames."""

import hashlib
import json
from collections.abc import Iterable
from pathlib import Path
from typing import IO

import sigmf

from phy._version import __version__
from phy.common._arrays import Complex
from phy.common._errors import InputError

_FASTEST = 1e12  # samples a second: the maximum in SigMF's schema


def check_sample_rate(rate: float) -> None:
    """Refuse a rate that SigMF's metadata cannot hold."""
    if not 0 < rate <= _FASTEST:
        raise InputError(
            f"subcarriers · spacing_khz gives a sample rate of {rate:g} Hz, but SigMF takes rates above 0 and up to "
            f"{_FASTEST:g}; change spacing_khz"
        )


class Writer:
    """The samples of one recording, and at the end its metadata."""

    def __init__(self, data: IO[bytes]) -> None:
        self._data, self._digest = data, hashlib.sha512()

    def write(self, samples: Complex) -> None:
        raw = samples.astype("<c8").tobytes()
        self._data.write(raw)
        self._digest.update(raw)

    def describe(self, path: Path, description: str, sample_rate: float, frame: int, labels: Iterable[str]) -> None:
        """Write the metadata, with an annotation for each frame of `frame` samples."""
        recording = sigmf.SigMFFile(
            global_info={
                "core:datatype": "cf32_le",
                "core:sample_rate": sample_rate,
                "core:description": description,
                "core:recorder": f"ofdm-im {__version__}",
                "core:sha512": self._digest.hexdigest(),
            }
        )
        recording.add_capture(0)
        recording.validate()
        metadata = json.loads(recording.dumps())
        with path.open("w", encoding="utf-8") as file:  # the package would sort all annotations for each one added
            file.write(f'{{\n"global": {json.dumps(metadata["global"], indent=2)},\n')
            file.write(f'"captures": {json.dumps(metadata["captures"])},\n"annotations": [')
            for i, label in enumerate(labels):
                fields = f'"core:sample_start":{i * frame},"core:sample_count":{frame},"core:label":"{label}"'
                file.write(f"{',' if i else ''}\n{{{fields}}}")
            file.write("\n]\n}\n")
