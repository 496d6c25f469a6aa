"""Saved state: each point's checkpoints, under its fingerprint.

The file is text. A header line gives the format, the tally's fields and the number of lines; each further line holds
one point, as a checksum and JSON. A point's tallies may go on after those fields, with some that its fingerprint fixes.
The file is replaced in one step, and the copy before it is kept, so a file that is cut off or damaged anywhere costs
only what came after that copy.
"""

import contextlib
import json
import math
import warnings
import zlib
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import numpy as np

from phy.common._errors import InputError, SimulationWarning
from phy.common._files import reading, replacing
from phy.engine._track import Checkpoint, Track

FORMAT = 1
_KEPT = 6  # checkpoints of a point


@contextlib.contextmanager
def sole_writer(results: Path) -> Iterator[None]:
    """Hold the lock on a results file. The system releases it when the process ends, however it ends."""
    import filelock

    lock = filelock.FileLock(results.with_name(f".{results.stem}.lock"), timeout=0)
    try:
        lock.acquire()
    except filelock.Timeout:
        raise InputError(
            f"{results}: another run is already writing these results; wait for it, or use another --out"
        ) from None
    except (OSError, NotImplementedError) as error:
        warnings.warn(
            (
                f"{results}: the results cannot be locked ({error}), "
                "so do not start a second run with the same name and folder"
            ),
            SimulationWarning,
            stacklevel=2,
        )
    try:
        yield
    finally:
        lock.release()


class State:
    def __init__(self, path: Path, fields: Sequence[str], fresh: bool = False) -> None:
        self._path, self._backup, self._fields = path, path.with_name(f"{path.name}.bak"), list(fields)
        self._saved: dict[str, dict[int, Checkpoint]] = {}
        self._lines: dict[str, bytes] = {}
        self._changed: set[Track] = set()
        self._in_use = fresh  # a run that adds nothing writes nothing
        if not fresh:
            for file in (self._backup, path):
                if file.exists() and not self._load(file):
                    self._in_use = True
                    message = (
                        f"{file} is cut off or damaged; the frames that cannot be recovered from it are simulated again"
                    )
                    warnings.warn(message, SimulationWarning, stacklevel=2)

    def checkpoints(self, fingerprint: str) -> Iterable[Checkpoint]:
        return self._saved.get(fingerprint, {}).values()

    def names(self) -> list[str]:
        """The fingerprints under which something is saved."""
        return list(self._saved)

    def rename(self, old: str, new: str) -> None:
        self._saved[new] = self._saved.pop(old)
        del self._lines[old]
        self._lines[new], self._in_use = self._line(new, self._saved[new]), True

    def note(self, tracks: Iterable[Track]) -> None:
        """These have moved on."""
        self._changed.update(tracks)

    def save(self, last: bool = False) -> None:
        """Write what has changed. The `last` save also brings the spare copy up to date."""
        for track in self._changed:
            fingerprint = track.goal.fingerprint
            earlier = self._saved.setdefault(fingerprint, {})  # these may have gone further, so they stay
            own = {c.frames: c for c in (track.whole, track.now) if c.frames}
            self._lines[fingerprint] = self._line(fingerprint, earlier | own)
            if track.stop is not None:
                earlier.update(own)
            self._in_use = True
        self._changed.clear()
        if self._in_use:
            header = {"ofdm-im state": FORMAT, "points": len(self._lines), "fields": self._fields}
            content = b"".join([_sealed(header), *self._lines.values()])
            for _ in range(1 + last):
                with replacing(self._path, self._backup) as draft:
                    draft.write_bytes(content)

    def _line(self, fingerprint: str, checkpoints: dict[int, Checkpoint]) -> bytes:
        rows = [
            [c.frames, c.errors_before, c.precision_before if c.precision_before < math.inf else None, c.tally.tolist()]
            for _, c in sorted(checkpoints.items())[-_KEPT:]
        ]
        return _sealed([fingerprint, rows])

    def _load(self, file: Path) -> bool:
        """Take the sound lines, and say whether that was all of them."""
        with reading(file):
            lines = file.read_bytes().splitlines(keepends=True)
        header = _opened(lines[0]) if lines else None
        if not isinstance(header, dict):
            return False
        if header.get("ofdm-im state") != FORMAT or not set(header["fields"]) <= set(self._fields):
            raise InputError(f"{file} was written by a newer ofdm-im; upgrade, or start over with --fresh")
        places = [self._fields.index(name) for name in header["fields"]]  # fields that came later are 0
        points = [point for point in map(_opened, lines[1:]) if isinstance(point, list)]
        for fingerprint, rows in points:
            saved = self._saved.setdefault(fingerprint, {})
            for frames, errors, precision, tally in rows:
                named = np.bincount(places, tally[: len(places)], len(self._fields))
                whole = np.concatenate([named, tally[len(places) :]], dtype=np.float64)
                saved[frames] = Checkpoint(frames, whole, errors, math.inf if precision is None else precision)
            self._lines[fingerprint] = self._line(fingerprint, saved)
        return len(points) == header["points"]


def _sealed(content: object) -> bytes:
    text = json.dumps(content, separators=(",", ":")).encode()
    return b"%08x %s\n" % (zlib.crc32(text), text)


def _opened(line: bytes) -> object:
    checksum, _, text = line.rstrip(b"\r\n").partition(b" ")
    return json.loads(text) if text and checksum == b"%08x" % zlib.crc32(text) else None
