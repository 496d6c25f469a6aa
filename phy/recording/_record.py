"""Sending a file through one point, and recording what each hop transmitted and received."""

import contextlib
import itertools
import json
import shutil
import zlib
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import IO, Any, NamedTuple

import numpy as np

from phy._version import __version__
from phy.blocks._ofdm import Signal
from phy.blocks.schemes._codebook import Codebook
from phy.common._arrays import Complex, Int
from phy.common._errors import InputError
from phy.common._files import prepare_outputs, protect, reading, replacing
from phy.engine._work import stream
from phy.link._draws import Draws
from phy.link._link import arrive
from phy.link._modem import Modem
from phy.link._system import Purpose
from phy.parts._kinds import Location
from phy.recording._packets import packet_count, packets
from phy.recording._sigmf import Writer, check_sample_rate
from phy.scenario._keys import DEFAULTS, STOP_KEYS
from phy.scenario._points import Point

FORMAT = 1
MANIFEST, CHANNELS, WEIGHTS, CODEBOOK = "recording.json", "channels.npy", "weights.npz", "codebook.npy"
_MOST_BYTES = 10**8


class _Chunk(NamedTuple):
    responses: Complex  # [frame, hop, N], as the nodes know them
    waveforms: list[Complex]  # sent and received on each hop, [frame, sample]
    packets: Int  # the packet that each frame belongs to


def record(point: Point, payload_path: Path, folder: Path) -> tuple[int, int]:
    """Write the recordings, the channels and the keys. Returns the numbers of frames and packets."""
    _check(point)
    system = point.system
    rate = system.subcarriers * point.given.get("spacing_khz", DEFAULTS["spacing_khz"]) * 1e3
    check_sample_rate(rate)
    with reading(payload_path), payload_path.open("rb") as file:
        payload = file.read(_MOST_BYTES + 1)
    if len(payload) > _MOST_BYTES:
        raise InputError(f"{payload_path} is larger than the limit of 100 MB for a payload")
    names = [f"hop{hop}-{end}" for hop in range(1, system.hops + 1) for end in ("tx", "rx")]
    files = [MANIFEST, CHANNELS, *(f"{name}.sigmf-{part}" for name in names for part in ("data", "meta"))]
    files += [WEIGHTS] if point.keys["weights"] else []
    files += [CODEBOOK] if isinstance(system.scheme, Codebook) else []
    # The weights and the codebook may be this folder's own copies, which are written again as they are.
    channel_files = [given.path for key in ("file", "file2") if isinstance(given := point.given.get(key), Location)]
    protect([payload_path, *channel_files], *(folder / name for name in files))
    prepare_outputs(folder, *files)
    chunks = _send(point, payload)
    first = next(chunks)
    _check_room(folder, first, packet_count(len(payload)))

    with contextlib.ExitStack() as stack:  # nothing is replaced until everything is written
        drafts = {name: stack.enter_context(replacing(folder / name)) for name in files}
        writers = [Writer(stack.enter_context(drafts[f"{name}.sigmf-data"].open("wb"))) for name in names]
        channels, numbers = stack.enter_context(drafts[CHANNELS].open("wb")), []
        _write_header(channels, 0, first.responses)
        for chunk in itertools.chain([first], chunks):
            channels.write(chunk.responses.tobytes())
            numbers.append(chunk.packets)
            for writer, waveform in zip(writers, chunk.waveforms):
                writer.write(waveform)
        packet_of = np.concatenate(numbers)
        _write_header(channels, len(packet_of), first.responses)

        length = system.prefix + system.subcarriers
        for name, writer in zip(names, writers):
            what = f"OFDM-IM frames as {'sent' if name.endswith('tx') else 'received'} on hop {name[3]}; N0 = 1"
            labels = (f"frame {frame}, packet {packet}" for frame, packet in enumerate(packet_of))
            writer.describe(drafts[f"{name}.sigmf-meta"], what, rate, length, labels)
        if point.keys["weights"]:
            shutil.copyfile(point.given["weights"].path, drafts[WEIGHTS])
        if isinstance(system.scheme, Codebook):
            with drafts[CODEBOOK].open("wb") as copy:
                np.save(copy, system.scheme.book.given)
        keys = _keys(point)
        manifest = {"format": FORMAT, "version": __version__, "bytes": len(payload), "crc32": zlib.crc32(payload)}
        drafts[MANIFEST].write_text(json.dumps(manifest | {"frames": len(packet_of), "keys": keys}, indent=2) + "\n")
    return len(packet_of), packet_count(len(payload))


def _keys(point: Point) -> dict[str, Any]:
    """Of the parameters of the user's functions, `decode` can take only those of the functions that it calls."""
    receiving = [point.functions[key] for key in ("allocation", "selection", "detector") if key in point.functions]
    called = {name for tried in receiving for name in tried.trial.own.defaults}
    left_out = {*STOP_KEYS, *(point.keys["parameters"] or "").split()} - called
    return {key: value for key, value in point.keys.items() if value is not None and key not in left_out}


def _check(point: Point) -> None:
    if point.plan.experiment:
        raise InputError("record sends packets through the built-in link, so it cannot take an experiment")
    if point.system.code is not None:
        raise InputError('record sends uncoded packets; use --set code=none in place of code = "ldpc"')
    if cause := point.plan.beyond_one_relay:
        raise InputError(f"a recording holds one hop, or two hops with one DF relay, so record cannot take {cause}")
    if cause := point.plan.matrix_cause:
        raise InputError(f"a recording holds one-tap OFDM from one antenna, so record cannot take {cause}")
    radio = point.system.radio
    if radio.antennas > 1 or radio.outdate is not None:
        raise InputError(
            "a recording holds one antenna and one channel per frame, "
            "so record cannot take rx_antennas or csi_correlation"
        )


def _check_room(folder: Path, first: _Chunk, packets_in_all: int) -> None:
    frame_bytes = first.responses[0].nbytes + sum(8 * waveform.shape[1] + 100 for waveform in first.waveforms)
    needed = frame_bytes * len(first.packets) * packets_in_all / (first.packets[-1] + 1)
    if needed > (free := shutil.disk_usage(folder).free):
        raise InputError(
            f"{folder}: the recordings need about {needed / 1e9:.3g} GB, and {free / 1e9:.3g} GB are free; send a "
            "smaller file, or more bits a frame (selected, modulation)"
        )


def _write_header(file: IO[bytes], frames: int, responses: Complex) -> None:
    """NumPy pads the header so that the first axis can grow in place."""
    file.seek(0)
    header = {"descr": responses.dtype.str, "fortran_order": False, "shape": (frames, *responses.shape[1:])}
    np.lib.format.write_array_header_1_0(file, header)


def _send(point: Point, payload: bytes) -> Iterator[_Chunk]:
    system, setting = point.system, point.setting
    queue = enumerate(packets(payload, zlib.crc32(payload)))
    number, bits = next(queue)
    last = [np.zeros((1, system.subcarriers), complex)] * system.hops
    for batch in itertools.count():
        draws = Draws(system, partial(stream, point.keys["seed"], batch), system.batch_frames)
        known = [link.state(setting.power).detecting[0] for link in draws.links]
        responses = np.stack([channel.response for channel in known], axis=1).astype("<c8")
        modem = Modem(system, setting, responses)  # as rounded for the file, so that `decode` selects alike
        pieces, numbers = [], list[int]()
        while len(bits) and len(numbers) < draws.frames:
            piece, taken = system.scheme.split(bits, modem.selected[len(numbers) :], system.ranked)
            pieces.append(piece)
            numbers += [number] * piece[0].shape[-1]
            number, bits = (number, bits[taken:]) if taken < len(bits) else next(queue, (number, bits[:0]))
        used = len(numbers)
        modem = modem if used == draws.frames else Modem(system, setting, responses[:used])
        frames = type(piece)(*(np.ascontiguousarray(np.concatenate(arrays, axis=1)) for arrays in zip(*pieces)))
        waveforms = []
        for hop, link in enumerate(draws.links):
            grid = modem.grid(hop, frames)
            signal = Signal(grid, system.prefix, Signal(np.concatenate([last[hop], grid[:-1]]), system.prefix))
            channel, noise = link.channels[0]._take(np.arange(used)), link.sample_noise[0][:used]
            received = arrive(system, channel._carry(signal), noise, partial(link.rng, Purpose.IMPAIRMENT))
            waveforms += [signal.samples, received]
            last[hop] = grid[-1:]
            frames = modem.demodulate(hop, waveforms[-1]) if hop + 1 < system.hops else frames
        yield _Chunk(responses[:used], waveforms, np.array(numbers))
        if not len(bits):
            return
