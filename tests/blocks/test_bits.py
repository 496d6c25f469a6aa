import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from plain import MODULATIONS, gaussian

from phy import InputError, blocks
from phy.blocks._bits import count_slot_errors


def plain_split(bits, selected, width):
    bits = list(bits)
    while bits:
        index = [bits.pop(0) if bits else 0 for _ in range(selected)]
        active = [*index, int(not any(index))]
        symbols = [[bits.pop(0) if bits else 0 for _ in range(width * on)] for on in active]
        yield active, [int("0" + "".join(map(str, symbol)), 2) for symbol in symbols]


@given(st.lists(st.integers(0, 1), min_size=1, max_size=300), st.integers(1, 12), st.sampled_from(MODULATIONS))
def test_split_equals_the_plain_one_and_join_undoes_it(bits, selected, modulation):
    frames = blocks.split_bits(bits, selected, modulation)
    width = len(blocks.constellation(modulation)).bit_length() - 1
    assert list(zip(frames.active.tolist(), frames.labels.tolist())) == list(plain_split(bits, selected, width))
    joined = blocks.join_bits(frames, modulation)
    assert joined[: len(bits)].tolist() == bits and not joined[len(bits) :].any()


def test_an_empty_stream_has_no_frames():
    assert blocks.join_bits(blocks.split_bits([], 4)).size == 0


def test_only_bits_are_split():
    with pytest.raises(InputError, match="0s and 1s"):
        blocks.split_bits([0, 2], 4)


def test_errors_are_counted_slot_by_slot(rng):
    sent, got = (blocks.split_bits(rng.integers(2, size=9000), 3, "16qam") for _ in range(2))
    sent, got = ([np.ascontiguousarray(array[:501].T) for array in frames] for frames in (sent, got))
    index = (sent[0] != got[0])[:3].sum(axis=0)
    symbols = (sent[0] * np.where(got[0], np.bitwise_count(sent[1] ^ got[1]), 4)).sum(axis=0)
    assert (count_slot_errors(*sent, *got, 3, 4) == [3 + 4 * sent[0].sum(axis=0), index + symbols, index]).all()


@pytest.mark.parametrize("modulation", MODULATIONS)
def test_points_have_unit_energy_and_neighbours_differ_in_one_bit(modulation):
    points = blocks.constellation(modulation)
    distance = abs(points[:, None] - points) + 9 * np.eye(len(points))
    first, second = np.nonzero(distance < distance.min() * 1.001)
    assert np.mean(abs(points) ** 2) == pytest.approx(1)
    assert len(set(first)) == len(points) and (np.bitwise_count(first ^ second) == 1).all()


@pytest.mark.parametrize("modulation", MODULATIONS)
def test_demodulation_finds_the_nearest_point(rng, modulation):
    y, h, points = gaussian(rng, 3, 500), gaussian(rng, 3, 500), blocks.constellation(modulation)
    h[0, :5] = 0
    assert (blocks.demodulate(y, modulation, h) == abs(y[..., None] - h[..., None] * points).argmin(axis=-1)).all()
