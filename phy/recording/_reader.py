"""Reading a SigMF recording as any tool may have saved it: a pair of files or an archive, in any complex format.

Samples are read in pieces, and nothing is unpacked to disk. The recording may have been edited, so no sum is checked.
"""

import contextlib
import itertools
import json
import os
import re
import tarfile
import warnings
import zipfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, Any

import numpy as np

from phy.common._arrays import Complex
from phy.common._errors import InputError, SimulationWarning
from phy.common._files import encoding_of, read_text, reading
from phy.common._text import shown
from phy.readers._stored import decoding

_META, _DATA = ".sigmf-meta", ".sigmf-data"
_ARCHIVES = (".sigmf", ".sigmf.gz", ".sigmf.xz", ".sigmf.zip")
_DATATYPE = re.compile(r"([cr])(f64|f32|[iu](?:32|16|8))(_le|_be)?")


class Recording:
    """`open_data` gives the samples' file, from the name in `core:dataset` or from None."""

    def __init__(self, path: Path, metadata: str, open_data: Callable[[str | None], IO[bytes]]) -> None:
        self.name = path
        fields, captures = self._parse(metadata)
        self._part = self._part_type(fields.get("core:datatype"))
        if (channels := self._count(fields, "core:num_channels", 1)) != 1:
            raise InputError(
                f"{path} holds {channels} channels (core:num_channels); "
                "save the one to decode as a recording of its own"
            )
        self.rate: float | None = fields.get("core:sample_rate")
        if self.rate is not None and not (type(self.rate) in (int, float) and 0 < self.rate < 1e300):
            raise InputError(f"{path}: core:sample_rate is {shown(self.rate)}, but it must be a number above 0")
        dataset = fields.get("core:dataset") or None
        if dataset is not None and not (isinstance(dataset, str) and re.fullmatch(r"[^/\\:\0]+", dataset)):
            raise InputError(f"{path}: core:dataset is {shown(dataset)}, but it must name a file beside the metadata")
        self.dataset, self._data = dataset, open_data(dataset)

        # Each capture may begin with bytes that are no samples.
        first = self._count(fields, "core:offset")
        starts = [max(0, self._count(capture, "core:sample_start") - first) for capture in captures]
        sizes = [self._count(capture, "core:header_bytes") for capture in captures]
        self._headers = sorted((start, size) for start, size in zip(starts, sizes) if size)
        self.first_capture, self._skipped = min(starts, default=0), 0
        with decoding(path):
            size = self._data.seek(0, os.SEEK_END) - self._count(fields, "core:trailing_bytes")
        self.samples = (size - sum(header for _, header in self._headers)) // (2 * self._part.itemsize)
        if self.samples <= 0:
            raise InputError(f"{path}: its data file, {dataset or '*' + _DATA}, holds no samples")

    def skip_to_first_capture(self) -> None:
        """Leave out the samples that belong to no capture: `read` and `samples` count from the first one that does."""
        if self.first_capture >= self.samples:
            raise InputError(
                f"{self.name}: its first capture starts at sample {self.first_capture:,} (core:sample_start, less "
                f"core:offset), but the data file has only {self.samples:,} samples"
            )
        self._skipped, self.samples = self.first_capture, self.samples - self.first_capture

    def _parse(self, text: str) -> tuple[dict[str, Any], list[dict[str, Any]]]:
        def without_annotations(item: dict[str, Any]) -> Any:  # there may be a million
            return None if "core:sample_count" in item and "core:header_bytes" not in item else item

        try:
            metadata = json.loads(text, object_hook=without_annotations)
            return dict(metadata["global"]), [dict(capture) for capture in metadata.get("captures") or [] if capture]
        except (ValueError, KeyError, TypeError, RecursionError) as error:
            cause = 'it has no "global"' if isinstance(error, KeyError) else error
            raise InputError(f"{self.name} is not the metadata of a SigMF recording ({cause})") from None

    def _part_type(self, datatype: object) -> np.dtype[Any]:
        """The type of a sample's real or imaginary part."""
        if not (match := _DATATYPE.fullmatch(str(datatype).strip().lower())):
            raise InputError(
                f"{self.name}: core:datatype is {shown(datatype)}; it must be a SigMF type such as cf32_le or ci16_le"
            )
        if match[1] == "r":
            raise InputError(f"{self.name}: the samples are real ({match[0]}); decode needs complex ones")
        return np.dtype(f"{'>' if match[3] == '_be' else '<'}{match[2][0]}{int(match[2][1:]) // 8}")

    def _count(self, fields: dict[str, Any], key: str, default: int = 0) -> int:
        value = default if fields.get(key) is None else fields[key]
        if type(value) not in (int, float) or not 0 <= value < 2**63 or value % 1:
            raise InputError(f"{self.name}: {key} is {shown(value)}, but it must be a whole number")
        return int(value)

    def read(self, start: int, count: int) -> Complex:
        """The values as they are stored, unsigned ones less their midpoint. What is no number counts as silence."""
        start += self._skipped
        edges = [start, *(at for at, _ in self._headers if start < at < start + count), start + count]
        width, pieces = 2 * self._part.itemsize, []
        with decoding(self.name):
            for begin, end in itertools.pairwise(edges):
                self._data.seek(begin * width + sum(size for at, size in self._headers if at <= begin))
                pieces.append(self._data.read((end - begin) * width))
            with np.errstate(invalid="ignore"):
                parts = np.frombuffer(b"".join(pieces), self._part, 2 * count).astype(np.float64)
        if self._part.kind == "u":
            parts -= 2.0 ** (8 * self._part.itemsize - 1)
        return np.nan_to_num(parts, nan=0.0, posinf=0.0, neginf=0.0).view(np.complex128)


@contextlib.contextmanager
def open_recording(stem: Path) -> Iterator[Recording]:
    """The recording of this name. Of several forms the newest is read, with a warning."""
    forms = [path for suffix in (*_ARCHIVES, _META) if (path := stem.with_name(stem.name + suffix)).is_file()]
    if not forms:
        raise InputError(f"{stem}{_META}: no such file, and no archive {stem.name}.sigmf")
    path = max(forms, key=lambda form: form.stat().st_mtime_ns)
    if others := ", ".join(form.name for form in forms if form != path):
        warnings.warn(
            f"reading {path}, the newest form of the recording; remove it to decode {others}",
            SimulationWarning,
            stacklevel=2,
        )
    with contextlib.ExitStack() as stack:
        yield _from_files(path, stack) if path.suffix == _META else _from_archive(path, stem.name, stack)


def _from_files(meta: Path, stack: contextlib.ExitStack) -> Recording:
    def open_data(dataset: str | None) -> IO[bytes]:
        data = meta.with_suffix(_DATA) if dataset is None else meta.parent / dataset
        with reading(data):
            if not data.is_file():
                raise InputError(f"{data}: no such file" + f", though {meta.name} names it" * (dataset is not None))
            return stack.enter_context(data.open("rb"))

    return Recording(meta, read_text(meta), open_data)


def _from_archive(path: Path, name: str, stack: contextlib.ExitStack) -> Recording:
    """An archive's only recording, or of several the one with this name."""
    with decoding(path):
        members = _members(path, stack)
        metas = [member for member in members if member.suffix == _META and not member.name.startswith("._")]
        wanted = [meta for meta in metas if meta.stem == name] or metas
        if len(wanted) != 1:
            raise InputError(f"{path} holds {len(metas)} recordings; it must hold one, or one named {name}")
        raw = stack.enter_context(members[wanted[0]]()).read()

    def open_data(dataset: str | None) -> IO[bytes]:
        usual = wanted[0].with_suffix(_DATA)  # archiving may rename the dataset, and leave the field as it was
        names = [usual] if dataset is None else [usual.parent / dataset, usual]
        if not (present := [member for member in names if member in members]):
            raise InputError(f"{path}: {names[0].name} is not in the archive")
        with decoding(path):
            data: IO[bytes] = stack.enter_context(members[present[0]]())
        return data

    return Recording(path, raw.decode(encoding_of(raw[:256]), "replace"), open_data)


def _members(path: Path, stack: contextlib.ExitStack) -> dict[PurePosixPath, Callable[[], Any]]:
    """The archive's plain files, each with the call that opens it."""
    if tarfile.is_tarfile(path):
        tar = stack.enter_context(tarfile.open(path))  # noqa: SIM115
        return {PurePosixPath(member.name): partial(tar.extractfile, member) for member in tar if member.isfile()}
    zipped = stack.enter_context(zipfile.ZipFile(path))
    return {PurePosixPath(name): partial(zipped.open, name) for name in zipped.namelist()}


def stated_rate(stem: Path) -> float | None:
    """The sample rate at the head of metadata that `record` wrote, if the file is still there."""
    with contextlib.suppress(OSError, ValueError), stem.with_suffix(_META).open("rb") as file:
        if match := re.search(rb'"core:sample_rate":\s*([\d.eE+-]+)\s*[,}]', file.read(4096)):
            return float(match[1])
    return None
