"""SigMF recordings, written and read in pieces: a payload of 1 MB can take a million frames."""

import hashlib
import json
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import IO, Any

import numpy as np
import sigmf

from phy._arrays import Complex
from phy._errors import InputError
from phy._files import read_text
from phy._version import __version__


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


class Reader:
    """The samples of a recording, in any of SigMF's complex formats. It may have been edited, so no sum is checked."""

    def __init__(self, stem: Path) -> None:
        meta, data = stem.with_suffix(".sigmf-meta"), stem.with_suffix(".sigmf-data")
        text = read_text(meta)
        if not data.is_file() or not data.stat().st_size:
            raise InputError(f"{data}: missing or empty")

        def without_annotations(item: dict[str, Any]) -> Any:
            return None if "core:sample_count" in item else item

        try:
            datatype = json.loads(text, object_hook=without_annotations)["global"]["core:datatype"]
            layout = sigmf.sigmffile.dtype_info(datatype)
            self.samples = data.stat().st_size // layout["sample_size"]
            self._recording = sigmf.SigMFFile(global_info={"core:datatype": datatype})
            with warnings.catch_warnings(action="ignore"):
                self._recording.set_data_file(data, skip_checksum=True, size_bytes=self.samples * layout["sample_size"])
        except (ValueError, KeyError, TypeError, sigmf.error.SigMFError) as error:
            raise InputError(f"{meta}: not the metadata of a SigMF recording ({error})") from None
        if not layout["is_complex"]:
            raise InputError(f"{meta}: the samples are real ({datatype}); decode needs complex ones")

    def read(self, start: int, count: int) -> Complex:
        """A sample that is no number counts as silence."""
        return np.nan_to_num(self._recording.read_samples(start, count), nan=0.0, posinf=0.0, neginf=0.0).astype(
            complex
        )
