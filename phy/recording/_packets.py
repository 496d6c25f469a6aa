"""A payload as packets: marker, number, length, data and CRC-32, big-endian and scrambled.

Frames vary in length, so one wrong pattern shifts all later bits. Each packet therefore starts on a frame, and a
receiver looks for the marker at every frame's start. Scrambling makes any payload use all patterns alike.
"""

import hashlib
import struct
import zlib
from collections.abc import Iterator

import numpy as np

from phy.common._arrays import Int

PACKET_BYTES = 256
_HEADER = struct.Struct(">IIH")
_CRC = struct.Struct(">I")
_LONGEST = _HEADER.size + PACKET_BYTES + _CRC.size
_SCRAMBLER = np.frombuffer(hashlib.shake_128(b"ofdm-im").digest(_LONGEST), np.uint8)


def packet_count(size: int) -> int:
    return max(1, -(-size // PACKET_BYTES))


def _scrambled_bits(data: bytes) -> Int:
    return np.unpackbits(np.frombuffer(data, np.uint8) ^ _SCRAMBLER[: len(data)])


def packets(payload: bytes, marker: int) -> Iterator[Int]:
    """Each packet's bits."""
    for number in range(packet_count(len(payload))):
        data = payload[number * PACKET_BYTES : (number + 1) * PACKET_BYTES]
        body = _HEADER.pack(marker, number, len(data)) + data
        yield _scrambled_bits(body + _CRC.pack(zlib.crc32(body)))


def find_packets(bits: Int, starts: Int, marker: int) -> dict[int, bytes]:
    """The data of the sound packets by number, given the bits and the places where frames start."""
    bits = np.pad(bits, (0, 8 * _LONGEST))
    for offset, bit in enumerate(_scrambled_bits(_CRC.pack(marker))):
        starts = starts[bits[starts + offset] == bit]
    found = {}
    for start in starts:
        raw = (np.packbits(bits[start : start + 8 * _LONGEST]) ^ _SCRAMBLER).tobytes()
        _, number, length = _HEADER.unpack_from(raw)
        end = _HEADER.size + length
        if raw[end : end + _CRC.size] == _CRC.pack(zlib.crc32(raw[:end])):
            found[number] = raw[_HEADER.size : end]
    return found
