from functools import partial

import numpy as np
import plain
import pytest
from plain import gaussian
from scipy import special

from phy import blocks
from phy.blocks.detection import _search, _soft
from phy.blocks.detection._detect import _observe


def random_link(rng, frames, selected, power, modulation, allocation, ranked_from=0, **options):
    """Frames, what hop 1 received, and both hops' channels."""
    h = gaussian(rng, 2, frames, max(ranked_from, selected + 1))
    h = np.take_along_axis(h, np.argsort(-abs(h))[..., : selected + 1], -1) if ranked_from else h
    stream = rng.integers(2, size=frames * 9 * (selected + 1))
    sent = blocks.Frames(*(array[:frames] for array in blocks.split_bits(stream, selected, modulation)))
    powers, _ = blocks.allocate(*abs(h) ** 2, sent.active, power, allocation, **options)
    return sent, h[0] * blocks.modulate(sent.labels, modulation, powers) + gaussian(rng, *h[0].shape), h


def observe(y, h, power, modulation, allocation, detector="ml", floor=0.0):
    return _observe(y, h[0], abs(h[1]) ** 2, 1, power, modulation, allocation, floor, "decentralized", detector)[0]


def powers_of(h, power, allocation, active, **options):
    return blocks.allocate(*abs(h) ** 2, active, power, allocation, **options)[0]


@pytest.mark.parametrize("detector", ["ml", "map"])
@pytest.mark.parametrize(
    ("modulation", "selected"), [("bpsk", 4), ("qpsk", 3), ("8psk", 2), ("16qam", 2), ("64qam", 1)]
)
@pytest.mark.parametrize(
    ("allocation", "options"),
    [
        *((name, {}) for name in plain.ALLOCATIONS),
        ("waterfilling", {"floor": 0.5}),
        ("waterfilling", {"selection": "centralized"}),
    ],
)
def test_detection_equals_brute_force_ties_included(rng, allocation, options, modulation, selected, detector):
    points = blocks.constellation(modulation)
    for power in (0.5, 30):  # at the lower one, starved slots make patterns tie
        _, y, h = random_link(rng, 20, selected, power, modulation, allocation, **options)
        h[0, :3, 0], h[0, 3], y[4] = 0, 0, 0
        got = blocks.detect(
            y, h[0], power, modulation, allocation, other_gains=abs(h[1]) ** 2, detector=detector, **options
        )
        for f in [0, 1, 2, 3, *range(5, 20)]:
            own_powers = partial(powers_of, h[:, f], power, allocation, **options)
            active, labels = plain.detect(y[f], h[0, f], points, own_powers, use_prior=detector == "map")
            assert (got.active[f].tolist(), got.labels[f].tolist()) == (active.tolist(), labels.tolist())
        assert got.active[4].any()


def test_rounding_in_a_users_rule_does_not_break_ties(rng):
    def sloppy(g1, g2, active, power):
        p1, p2 = blocks.allocate(g1, g2, active, power)
        wobble = 1 + 1e-13 * np.sin(active @ np.arange(1.0, 7.0))[:, None]
        return p1 * wobble, p2 * wobble

    _, y, h = random_link(rng, 3000, 6, 1.0, "qpsk", "waterfilling")
    got = blocks.detect(y, h[0], 1.0, allocation=sloppy)
    assert (got.active == blocks.detect(y, h[0], 1.0).active).all()


@pytest.mark.parametrize("selected", [11, 12])
@pytest.mark.parametrize(
    ("allocation", "modulation", "subcarriers", "snr_db"),
    [
        ("waterfilling", "qpsk", 128, 14),
        ("waterfilling", "bpsk", 13, 20),
        ("waterfilling", "64qam", 16, 30),
        ("equal_snr", "16qam", 13, 28),
    ],
)
def test_the_local_search_adds_under_five_percent_of_frame_errors(
    rng, selected, allocation, modulation, subcarriers, snr_db
):
    power = 10 ** (snr_db / 10)
    sent, y, h = random_link(rng, 2000, selected, power, modulation, allocation, ranked_from=subcarriers)
    seen = observe(y, h, power, modulation, allocation)
    exact, local = (
        ((sent.active != got.active.T) | (sent.labels != got.labels.T)).any(axis=1).sum()
        for got in (seen.symbols(_search.exhaustive(seen)), seen.symbols(_search.local(seen)))
    )
    assert 100 < exact < 1900 and local < 1.05 * exact


@pytest.mark.parametrize("modulation", plain.MODULATIONS)
@pytest.mark.parametrize(
    ("selected", "allocation"), [(1, "uniform"), (4, "joint"), (24, "uniform"), (24, "waterfilling"), (24, "equal_snr")]
)
@pytest.mark.parametrize("stream", ["random", "zeros", "ones", "sparse"])
def test_any_stream_comes_back_through_the_public_blocks(rng, modulation, selected, allocation, stream):
    bits = rng.random(4000) < {"random": 0.5, "zeros": 0, "ones": 1, "sparse": 0.05}[stream]
    power, model, prefix = 1e12, blocks.MultipathChannel(32, taps=4), 3
    frames = blocks.split_bits(bits, selected, modulation)
    channels = [model.draw(rng, len(frames.active)) for _ in range(2)]
    slots = blocks.select(channels[0].gains, channels[1].gains, selected)
    h1, h2 = (blocks.demap_subcarriers(channel.response, own) for channel, own in zip(channels, slots))

    def over_hop(hop, symbols):
        samples = blocks.ofdm_modulate(blocks.map_subcarriers(symbols, slots[hop], 32), prefix)
        samples = blocks.add_noise(blocks.convolve(samples, channels[hop].taps), rng)
        return blocks.demap_subcarriers(blocks.ofdm_demodulate(samples, prefix), slots[hop])

    p1, _ = blocks.allocate(abs(h1) ** 2, abs(h2) ** 2, frames.active, power, allocation)
    y1 = over_hop(0, blocks.modulate(frames.labels, modulation, p1))
    _, forwarded = blocks.relay(y1, h1, abs(h2) ** 2, power, modulation, allocation)
    got = blocks.detect(over_hop(1, forwarded), h2, power, modulation, allocation, other_gains=abs(h1) ** 2, hop=2)
    assert (blocks.join_bits(got, modulation)[:4000] == bits).all()


def test_the_relay_sends_its_own_decision_with_its_own_powers(rng):
    sent, y, h = random_link(rng, 200, 4, 3.0, "qpsk", "waterfilling")
    decided, symbols = blocks.relay(y, h[0], abs(h[1]) ** 2, 3.0)
    assert (decided.active != sent.active).any()
    assert symbols == pytest.approx(
        blocks.modulate(decided.labels, "qpsk", blocks.waterfill(abs(h[1]) ** 2, 3, decided.active))
    )


@pytest.mark.parametrize(
    ("modulation", "selected"), [("bpsk", 3), ("qpsk", 3), ("8psk", 2), ("16qam", 2), ("256qam", 1)]
)
@pytest.mark.parametrize("allocation", ["uniform", "waterfilling"])
def test_llrs_and_information_equal_brute_force(rng, modulation, selected, allocation):
    sent, y, h = random_link(rng, 10, selected, 5.0, modulation, allocation)
    seen, points = observe(y, h, 5.0, modulation, allocation), blocks.constellation(modulation)
    columns = blocks.Frames(sent.active.T.copy(), sent.labels.T.copy())
    index, symbol = _soft.index_llrs(seen), _soft.symbol_llrs(seen, columns.active)
    information = _soft.pattern_information(seen, columns.active) + _soft.symbol_information(seen, columns)
    for f in range(10):
        active, labels, likelihood, joint = plain.soft(
            y[f], h[0, f], points, partial(powers_of, h[:, f], 5.0, allocation)
        )
        assert index[:, f] == pytest.approx([plain.llr(joint, active[:, k]) for k in range(selected)], abs=1e-9)
        same = (active == sent.active[f]).all(axis=1)
        for k in np.flatnonzero(sent.active[f]):
            expected = [plain.llr(joint, (labels[:, k] >> bit) % 2 == 1, same) for bit in range(symbol.shape[-1])]
            assert symbol[k, f] == pytest.approx(expected[::-1], abs=1e-9)
        true = likelihood[same & (labels == sent.labels[f]).all(axis=1)].item()
        assert information[f] == pytest.approx((true - special.logsumexp(joint)) / np.log(2), abs=1e-9)


@pytest.mark.parametrize("snr_db", [-50, 0, 100, 300])
def test_llrs_are_finite(rng, snr_db):
    sent, y, h = random_link(rng, 50, 4, 10 ** (snr_db / 10), "16qam", "waterfilling")
    seen = observe(y, h, 10 ** (snr_db / 10), "16qam", "waterfilling")
    assert (
        np.isfinite(_soft.index_llrs(seen)).all() and np.isfinite(_soft.symbol_llrs(seen, sent.active.T.copy())).all()
    )


def test_plain_bpsk_llrs_are_four_times_the_real_part(rng):
    y = gaussian(rng, 30, 2)
    seen = observe(y, np.ones((2, 30, 2)), 1.0, "bpsk", "uniform")
    assert _soft.symbol_llrs(seen, np.array([[True] * 30, [False] * 30]))[0, :, 0] == pytest.approx(-4 * y[:, 0].real)
