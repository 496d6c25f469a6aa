"""Recovering a file from the last received recording and the channels."""

import json
import zlib
from pathlib import Path
from typing import Any

import numpy as np

from phy._errors import InputError, RunError
from phy._files import prepare_outputs, read_text, reading, replacing
from phy.link._modem import Modem
from phy.readers._stored import decoding
from phy.recording._packets import PACKET_BYTES, find_packets, packet_count
from phy.recording._record import CHANNELS, FORMAT, MANIFEST, WEIGHTS
from phy.recording._sigmf import Reader
from phy.scenario._points import Builder, Point
from phy.scenario._scenario import blaming, load


def decode(folder: Path, out: Path) -> str:
    """Write the payload, with zeros in place of damaged packets. Raises `RunError` naming those, if there are any."""
    manifest = _read_manifest(folder / MANIFEST)
    point = _receiver(folder, manifest["keys"])
    system, hop = point.system, point.system.hops - 1
    recording, length = Reader(folder / f"hop{hop + 1}-rx"), system.prefix + system.subcarriers
    shape = (manifest["frames"], system.hops, system.subcarriers)
    prepare_outputs(out.parent, out.name)

    bits: list[np.ndarray] = [np.zeros(0, np.uint8)]
    lengths: list[np.ndarray] = [np.zeros(1, np.int64)]
    frames = min(manifest["frames"], recording.samples // length)
    for start in range(0, frames, system.batch_frames):
        stop = min(start + system.batch_frames, frames)
        modem = Modem(system, point.setting, _read_channels(folder / CHANNELS, shape, start, stop))
        samples = recording.read(start * length, (stop - start) * length).reshape(-1, length)
        own_bits, own_lengths = system.scheme.join(modem.demodulate(hop, samples), modem.selected)
        bits.append(own_bits.copy())
        lengths.append(own_lengths)
    found = find_packets(np.concatenate(bits), np.cumsum(np.concatenate(lengths)), manifest["crc32"])

    count = packet_count(manifest["bytes"])
    payload = b"".join(found.get(number, bytes(PACKET_BYTES)) for number in range(count))[: manifest["bytes"]]
    with replacing(out) as draft:
        draft.write_bytes(payload)
    if damaged := [number for number in range(count) if number not in found]:
        cut = f" (the recording ends after {frames} of {manifest['frames']} frames)" * (frames < manifest["frames"])
        raise RunError(
            f"{len(damaged)} of {count} packets are damaged{cut}: {_ranges(damaged)}. "
            f"{out} has zeros in their place; packet k begins at byte {PACKET_BYTES}·k"
        )
    if zlib.crc32(payload) != manifest["crc32"]:
        raise RunError(f"every packet passed its check, but {out} does not match the payload's CRC")
    return f"recovered {len(payload):,} bytes, with no packet damaged: {out}"


def _read_manifest(path: Path) -> dict[str, Any]:
    text = read_text(path, 10**6)
    try:
        manifest = json.loads(text)
        version = manifest["format"]
        sound = version != FORMAT or (
            isinstance(manifest["keys"], dict)
            and all(
                type(manifest[name]) is int and 0 <= manifest[name] < 2**32 for name in ("bytes", "crc32", "frames")
            )
        )
    except (ValueError, KeyError, TypeError):
        sound = False
    if not sound:
        raise InputError(f"{path}: cut off or damaged; `ofdm-im record` writes it")
    if version != FORMAT:
        raise InputError(f"{path}: format {version}, but this ofdm-im reads format {FORMAT}; upgrade it")
    return dict(manifest)


def _receiver(folder: Path, keys: dict[str, Any]) -> Point:
    """The recorded point, less its channel model: the channels that it drew are on file."""
    keys = keys | {"channel": "awgn", "file": None, "file2": None, "csi": "perfect"}
    keys |= {"weights": folder / WEIGHTS} if keys.get("weights") else {}
    with blaming(str(folder / MANIFEST)):
        return Builder(lambda notice: None).points(load(None, keys))[0]


def _read_channels(path: Path, shape: tuple[int, ...], start: int, stop: int) -> np.ndarray:
    with reading(path):
        path.stat()
    with decoding(path):
        channels = np.load(path, mmap_mode="r", allow_pickle=False)  # mapped anew each time, so memory stays flat
    if channels.shape != shape or channels.dtype.kind != "c" or not np.isfinite(channels[start:stop]).all():
        raise InputError(f"{path}: must hold finite complex responses [frame, hop, N] = {list(shape)}")
    return np.array(channels[start:stop])


def _ranges(numbers: list[int]) -> str:
    """1, 4-6, 9."""
    runs = np.split(numbers, np.flatnonzero(np.diff(numbers) > 1) + 1)
    return ", ".join(str(run[0]) if len(run) == 1 else f"{run[0]}-{run[-1]}" for run in runs)
