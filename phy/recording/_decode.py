"""Recovering a file from the last received recording and the channels."""

import json
import math
import warnings
import zlib
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from phy.blocks.impairments import IMPAIRMENTS
from phy.common._arrays import Complex, Int
from phy.common._errors import InputError, RunError, SimulationWarning
from phy.common._files import prepare_outputs, protect, read_text, reading, replacing
from phy.common._text import shown
from phy.link._modem import Modem
from phy.link._plan import FACTS
from phy.parts._part import keys_of
from phy.readers._exclusion import spans
from phy.readers._stored import decoding
from phy.recording._packets import PACKET_BYTES, find_packets, packet_count
from phy.recording._reader import Recording, open_recording, stated_rate
from phy.recording._record import CHANNELS, CODEBOOK, FORMAT, MANIFEST, WEIGHTS
from phy.recording._scale import find_scale, frames_to_fit
from phy.scenario._keys import chosen_by
from phy.scenario._points import Builder, Point
from phy.scenario._scenario import blaming, load


def decode(folder: Path, out: Path, say: Callable[[str], None], named: Mapping[str, Any]) -> str:
    """Write the payload, with zeros in place of damaged packets. Raises `RunError` naming those, if there are any."""
    if folder.is_file():
        raise InputError(f"{folder} is a file; give the folder that holds {MANIFEST} and the recordings")
    manifest = _read_manifest(folder / MANIFEST)
    point, count = _receiver(folder, manifest["keys"], named), packet_count(manifest["bytes"])
    with open_recording(folder / f"hop{point.system.hops}-rx") as recording:
        beside = [folder / name for name in (MANIFEST, CHANNELS, WEIGHTS, CODEBOOK, recording.dataset) if name]
        protect([*beside, *folder.glob("*.sigmf*")], out)
        _find_start(recording, manifest["frames"] * (point.system.prefix + point.system.subcarriers))
        received = _Received(point, recording, folder / CHANNELS, manifest["frames"])
        _check_rate(recording, stated_rate(folder / f"hop{point.system.hops}-tx"), received.samples_written)
        prepare_outputs(out.parent, out.name)
        scale = received.scale()
        found = received.packets(scale, manifest["crc32"])
        if scale != 1 and len(found) < count:  # a scale must prove itself: mere noise can be fitted too
            plain = received.packets(1.0, manifest["crc32"])
            scale, found = (scale, found) if len(found) >= max(1, len(plain)) else (1.0, plain)
    if scale != 1:
        say(
            f"{recording.name}: the signal is {scale:.4g} times as large as the channels predict, "
            "and is decoded at that scale"
        )

    payload = b"".join(found.get(number, bytes(PACKET_BYTES)) for number in range(count))[: manifest["bytes"]]
    with replacing(out) as draft:
        draft.write_bytes(payload)
    if damaged := [number for number in range(count) if number not in found]:
        cause = ""
        if not found and recording.samples != received.samples_written:
            cause = f" ({_lengths(recording, received.samples_written)}; is it cut off, or at another sample rate?)"
        elif received.frames < manifest["frames"]:
            cause = f" (the recording ends after {received.frames} of {manifest['frames']} frames)"
        raise RunError(
            f"{len(damaged)} of {count} packets are damaged{cause}: {spans(damaged).replace(' ', ', ')}. "
            f"{out} has zeros in their place; packet k begins at byte {PACKET_BYTES}·k"
        )
    if zlib.crc32(payload) != manifest["crc32"]:
        raise RunError(f"every packet passed its check, but {out} does not match the payload's CRC")
    return f"recovered {len(payload):,} bytes, with no packet damaged: {out}"


class _Received:
    """The frames of the last hop, with the channels that they went through."""

    def __init__(self, point: Point, recording: Recording, channels: Path, frames: int) -> None:
        self._system, self._setting, self._recording, self._channels = point.system, point.setting, recording, channels
        self._shape = (frames, self._system.hops, self._system.subcarriers)
        self._length = self._system.prefix + self._system.subcarriers
        self.samples_written, self.frames = frames * self._length, min(frames, recording.samples // self._length)

    def _samples(self, start: int, frames: int) -> Complex:
        return self._recording.read(start * self._length, frames * self._length).reshape(frames, self._length)

    def scale(self) -> float:
        """Found from frames all over the recording."""
        if not self.frames:
            return 1.0
        chosen = slice(0, self.frames, -(-self.frames // frames_to_fit(self._length)))
        samples = np.concatenate([self._samples(frame, 1) for frame in range(self.frames)[chosen]])
        return find_scale(self._system, self._setting, _read_channels(self._channels, self._shape, chosen), samples)

    def packets(self, scale: float, marker: int) -> dict[int, bytes]:
        system = self._system
        bits: list[Int] = [np.zeros(0, np.uint8)]
        lengths: list[Int] = [np.zeros(1, np.int64)]
        for start in range(0, self.frames, system.batch_frames):
            stop = min(start + system.batch_frames, self.frames)
            modem = Modem(system, self._setting, _read_channels(self._channels, self._shape, slice(start, stop)))
            frames = modem.demodulate(system.hops - 1, self._samples(start, stop - start) / scale)
            own_bits, own_lengths = system.scheme.join(frames, modem.selected)
            bits.append(own_bits.copy())
            lengths.append(own_lengths)
        return find_packets(np.concatenate(bits), np.cumsum(np.concatenate(lengths)), marker)


def _find_start(recording: Recording, samples_written: int) -> None:
    """The frames begin with the first capture, unless the file has room for nothing but the frames."""
    if recording.first_capture and recording.samples == samples_written:
        warnings.warn(
            f"{recording.name}: its first capture starts at sample {recording.first_capture:,}, but the file has only "
            "as many samples as were sent, so it is read from sample 0",
            SimulationWarning,
            stacklevel=2,
        )
    else:
        recording.skip_to_first_capture()


def _check_rate(recording: Recording, sent: float | None, samples_written: int) -> None:
    """Another rate with the very same number of samples is only a label: some tools write their default."""
    if recording.rate is None or sent is None or math.isclose(recording.rate, sent, rel_tol=1e-6):
        return
    rates = f"{recording.name}: its sample rate is {recording.rate:.9g} Hz, but the frames were sent at {sent:.9g} Hz"
    if recording.samples != samples_written:
        raise InputError(f"{rates} ({_lengths(recording, samples_written)}); resample it to that rate")
    warnings.warn(f"{rates}; it has as many samples as were sent, so it is read as it is", SimulationWarning, 2)


def _lengths(recording: Recording, written: int) -> str:
    return f"the recording has {recording.samples:,} samples, and `record` wrote {written:,}"


def _read_manifest(path: Path) -> dict[str, Any]:
    def damaged(cause: object) -> InputError:
        return InputError(f"{path} is cut off or damaged ({cause}); `ofdm-im record` writes it")

    text = read_text(path, 10**6)
    try:
        manifest = dict(json.loads(text))
    except (ValueError, TypeError, RecursionError) as error:
        raise damaged(error) from None
    for name in ("format", "bytes", "crc32", "frames"):
        value: Any = manifest.get(name)
        if type(value) not in (int, float) or not 0 <= value < 2**32 or value % 1:
            raise damaged(f"{name} is {shown(value)}, which is not a whole number")
        manifest[name] = int(value)
        if manifest["format"] != FORMAT:
            raise InputError(f"{path} has format {value}, but this ofdm-im reads format {FORMAT}; upgrade it")
    if not isinstance(manifest.get("keys"), dict):
        raise damaged("it has no keys")
    return manifest


def _receiver(folder: Path, keys: dict[str, Any], named: Mapping[str, Any]) -> Point:
    """The recorded point, less all that lay on the way to the receiver: the channels that it knew are on file."""
    unknown = {"csi", "versus", "ebn0_db", "codebook_variable", *FACTS}
    unknown |= {key.name for part in IMPAIRMENTS for key in keys_of(part)}
    own = {key: value for key, value in keys.items() if key not in unknown and chosen_by(key)[0] not in unknown}
    own |= {"channel": "awgn", "subcarriers": keys.get("used_subcarriers", keys.get("subcarriers"))}
    own |= {"weights": folder / WEIGHTS} if keys.get("weights") else {}
    own |= {"codebook": folder / CODEBOOK} if keys.get("codebook") else {}
    own = {key: value for key, value in own.items() if chosen_by(key)[0] != "channel"}
    with blaming(str(folder / MANIFEST)):
        return Builder(lambda notice: None).points(load(None, own, named=named))[0]


def _read_channels(path: Path, shape: tuple[int, ...], frames: slice) -> Complex:
    with reading(path):
        path.stat()
    with decoding(path):
        channels = np.load(path, mmap_mode="r", allow_pickle=False)  # mapped anew each time, so memory stays flat
    if channels.shape != shape or channels.dtype.kind != "c" or not np.isfinite(channels[frames]).all():
        raise InputError(f"{path} must hold finite complex responses [frame, hop, N] = {list(shape)}")
    return np.array(channels[frames])
