"""Transmit antennas, equalizers and waveforms in the link, against closed forms and brute force."""

import itertools
import math

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.special import logsumexp

import phy
from phy import blocks, theory
from phy.link._batch import Batch
from phy.link._draws import Draws
from phy.scenario._points import Builder
from phy.scenario._scenario import load

PLAIN = {"scheme": "ofdm", "allocation": "uniform", "hops": 1}
MOVING = {"channel": "multipath", "taps": 3, "doppler": 1}
ALAMOUTI = np.array([[[a, -b], [b, a]] for a, b in itertools.product([1.0, -1.0], repeat=2)])


def run(**keys):
    return phy.simulate(**{"hops": 1, "subcarriers": 8, "frames": 20_000, "workers": 1} | keys)


def one(**keys):
    return run(**keys).iloc[0]


def transmission(frames, **keys):
    (point,) = Builder(print).points(load(None, {"hops": 1} | keys))
    (sent,) = Batch(Draws(point.system, np.random.default_rng, frames)).transmissions(point.setting)
    return sent


def diversity_ber(snr, order):
    """BPSK with maximum-ratio combining of Rayleigh branches of this mean SNR."""
    wrong = (1 - math.sqrt(snr / (1 + snr))) / 2
    return wrong**order * sum(math.comb(order - 1 + k, k) * (1 - wrong) ** k for k in range(order))


@pytest.mark.parametrize(("transmitters", "receivers"), [(1, 1), (2, 2), (2, 3), (4, 5)])
def test_zf_has_its_closed_form(transmitters, receivers):
    row = one(**PLAIN, modulation="bpsk", tx_antennas=transmitters, rx_antennas=receivers, equalizer="zf", ebn0_db=4)
    assert row.ber == pytest.approx(diversity_ber(10**0.4, receivers - transmitters + 1), abs=4 * row.ber_se)
    assert row.bits == 20_000 * 8 * transmitters and np.isnan([row.capacity, row.ber_theory, row.ber_bound]).all()


@pytest.mark.parametrize("receivers", [1, 2])
def test_alamouti_has_its_closed_form(receivers):
    keys = {"channel": "multipath", "taps": 1, "tx_antennas": 2, "rx_antennas": receivers, "frames": 100_000}
    row = one(scheme="codebook", codebook=ALAMOUTI, **keys, ebn0_db=5)
    assert row.ber == pytest.approx(diversity_ber(10**0.5 / 2, 2 * receivers), abs=4 * row.ber_se)
    assert row.ber < row.ber_bound < 2 * row.ber
    assert theory.diversity_order(ALAMOUTI, np.ones((2, 2))) == 2


def bound_by_definition(words, covariance, snr, receivers):
    """K over all T·n places, and D with a T × T block for each subcarrier."""
    (count, antennas, size), total = words.shape, 0.0
    whole = np.kron(covariance, np.eye(antennas))
    for i, j in itertools.combinations(range(count), 2):
        blocks_of = np.zeros((size, antennas, size, antennas), complex)
        for n, step in enumerate((words[i] - words[j]).T):
            blocks_of[n, :, n] = snr * np.outer(step.conj(), step)
        values = np.linalg.eigvals(whole @ blocks_of.reshape(whole.shape)).real
        pep = quad(lambda t, v=values: np.prod(1 + v / (4 * math.sin(t) ** 2)) ** -receivers, 0, math.pi / 2)[0]
        total += 2 * (i ^ j).bit_count() * pep / math.pi
    return total / (count * math.log2(count))


@pytest.mark.parametrize("taps", [None, 1, 2])
def test_the_bound_is_its_definition(taps, rng):
    words = phy.codebook(rng.normal(size=(8, 2, 6)).view(complex))
    lags = np.subtract.outer(range(3), range(3))
    covariance = np.mean([np.exp(-2j * np.pi * lags * tap / 6) for tap in range(taps or 6)], axis=0)
    keys = {"subcarriers": 6, "tx_antennas": 2, "rx_antennas": 2, "snr_db": 14, "frames": 50_000}
    row = one(scheme="codebook", codebook=words, **keys, **({"channel": "multipath", "taps": taps} if taps else {}))
    assert row.ber_bound == pytest.approx(bound_by_definition(words, covariance, 10**1.4 / 2, 2), rel=1e-6)
    assert row.ber_bound == pytest.approx(theory.ber_bound(14, words, 6, rx_antennas=2, covariance=covariance))
    assert row.ber_low < row.ber_bound < 3 * row.ber


@pytest.mark.parametrize(
    ("keys", "scheme"),
    [({"scheme": "quadrature_spatial"}, {}), (PLAIN, {"scheme": "classic", "group": 1, "active": 1})],
)
def test_the_bounds_of_the_built_in_schemes(keys, scheme):
    row = one(**keys, tx_antennas=2, rx_antennas=2, snr_db=25)
    words = phy.codebook(**scheme or keys, tx_antennas=2)
    assert row.ber_bound == pytest.approx(bound_by_definition(words, np.eye(1), 10**2.5 / 8, 2), rel=1e-6)
    assert row.ber_low < row.ber_bound < 2 * row.ber


@pytest.mark.parametrize("scheme", [{"scheme": "quadrature_spatial"}, {"scheme": "classic", "group": 2, "active": 1}])
def test_decisions_llrs_and_information_are_brute_force(scheme):
    sent = transmission(21, **scheme, subcarriers=4, tx_antennas=2, rx_antennas=2, snr_db=10)
    link, built, words = sent.network.hops[0], sent.system.scheme, phy.codebook(**scheme, tx_antennas=2)
    seen, span, width = link.send(sent.setting, sent.sent), words.shape[2], len(words).bit_length() - 1
    h = np.array([channel.response for channel in link.state.true]).reshape(2, 2, 21, -1, span)
    bits, words = built.bits_of(sent.sent).reshape(21, -1, width), words * math.sqrt(10 * span / 4)
    numbers = bits @ (1 << np.arange(width)[::-1])
    y = np.einsum("trfgi,fgti->rfgi", h, words[numbers]) + link.draws.subcarrier_noise.reshape(2, 21, -1, span)
    table = -(abs(y - np.einsum("trfgi,wti->wrfgi", h, words)) ** 2).sum(axis=(1, 4))
    assert np.array_equal(built.numbers(built.decide(seen)).T, table.argmax(axis=0))
    ones = np.arange(len(words)) >> np.arange(width)[::-1, None] & 1 == 1
    llrs = np.stack([logsumexp(table[on], axis=0) - logsumexp(table[~on], axis=0) for on in ones], axis=-1)
    assert np.allclose(built.llrs(seen), llrs.reshape(21, -1))
    posterior = np.take_along_axis(table, numbers[None], 0)[0] - logsumexp(table, axis=0)
    assert np.allclose(built.information(seen, sent.sent), (width + posterior / math.log(2)).sum(axis=1))


@pytest.mark.parametrize("equalizer", ["joint", "mmse", "zf"])
@pytest.mark.parametrize("motion", [{}, {"doppler": 1.2}, {"doppler": 1.2, "doppler_model": "one_ray"}])
def test_the_link_is_the_dense_model(equalizer, motion):
    """With interleaving, two antennas and a frequency offset, built again from the public blocks."""
    scheme = {"scheme": "classic", "group": 2, "active": 1, "modulation": "bpsk", "interleave": True}
    keys = {"subcarriers": 4, "channel": "multipath", "taps": 2, "rx_antennas": 2, "frequency_offset": 0.2}
    sent = transmission(40, **scheme, **keys, **motion, tx_antennas=2, waveform="ocdm", equalizer=equalizer, snr_db=8)
    link, built, power = sent.network.hops[0], sent.system.scheme, 10**0.8
    matrix = blocks.channel_matrix([link.state.true[r::2] for r in range(2)], "ocdm", 0.2)
    x = blocks.map_words(built.bits_of(sent.sent), **scheme, power=power / 2, tx_antennas=2).reshape(40, 8, 1)
    y = (matrix @ x)[..., 0] + np.hstack([blocks.waveform_demodulate(n, "ocdm", 1) for n in link.draws.sample_noise])
    if equalizer == "joint":
        every = np.array(list(itertools.product([0, 1], repeat=8)))
        frames = blocks.map_words(every, **scheme, power=power / 2, tx_antennas=2).reshape(256, 8)
        expected = every[(abs(y[..., None] - matrix @ frames.T) ** 2).sum(axis=1).argmin(axis=1)]
    else:
        z, v = (each.reshape(40, 2, 4) for each in blocks.equalize(y, matrix, equalizer, power / 8))
        expected = blocks.detect_words(z / v**0.5, v**-0.5, **scheme, power=power / 4)
        expected = expected.reshape(40, 2, 2, 2).swapaxes(1, 2).reshape(40, 8)
    assert np.array_equal(built.bits_of(sent.send()), expected) and (expected != built.bits_of(sent.sent)).any()


@pytest.mark.parametrize(
    "keys",
    [
        {"tx_antennas": 2, "rx_antennas": 2, "equalizer": ["one_tap", "zf", "mmse"], "hops": 3},
        MOVING | {"waveform": ["ofdm", "afdm", "otfs"], "equalizer": ["zf", "mmse"], "frequency_offset": 0.4},
    ],
)
def test_no_errors_at_very_high_snr_and_coin_tosses_at_very_low(keys):
    assert not run(scheme="classic", **keys, snr_db=[160, 300], frames=500).bit_errors.any()
    table = run(scheme="classic", **keys, snr_db=-100, hop1_gain_db=-200, frames=500)
    assert (abs(table.ber - 0.5) < 5 * table.ber_se).all()


@pytest.mark.filterwarnings("ignore::phy.SimulationWarning")
@pytest.mark.parametrize(
    "keys", [{"csi": "ls"}, {"backoff_db": 0}, {"detector": "greedy"}, {"channel": "multipath", "taps": 2, "hops": 2}]
)
def test_zf_on_one_antenna_is_the_one_tap_receiver(keys):
    tapped, forced = run(scheme="classic", **keys, equalizer=["one_tap", "zf"], domain="time", snr_db=15).bit_errors
    assert forced == pytest.approx(tapped, rel=1e-3)


@pytest.mark.filterwarnings("ignore::phy.SimulationWarning")
@pytest.mark.parametrize(
    "keys", [{"cyclic_prefix": 0}, {"backoff_db": -3}, {"frequency_offset": 0.2}, {"doppler": 0.3}]
)
def test_a_silent_antenna_changes_nothing_but_the_amplifiers_saturation(keys):
    words, link = phy.codebook("classic", modulation="bpsk"), {"channel": "multipath", "taps": 4, "snr_db": 25}
    alone = one(scheme="codebook", codebook=words, **link, **keys)
    keys = {name: value + 10 * math.log10(2) * (name == "backoff_db") for name, value in keys.items()}
    pair = one(scheme="codebook", codebook=np.stack([0 * words, words], axis=1), tx_antennas=2, **link, **keys)
    assert pair.ber == pytest.approx(alone.ber, abs=4 * math.hypot(pair.ber_se, alone.ber_se))


def test_papr_is_that_of_the_first_antennas_waveform():
    keys = {"subcarriers": 32, "measure": "papr", "snr_db": 0, "frames": 4000}
    alone, four = run(**PLAIN, **keys, tx_antennas=[1, 16]).itertuples()
    assert four.papr_db == pytest.approx(alone.papr_db, abs=6 * alone.papr_db_se)
    symbols = np.random.default_rng(0).choice(blocks.constellation("qpsk"), (4000, 32))
    expected = 10 * np.log10(blocks.papr(np.fft.fft(symbols))).mean()
    row = one(**PLAIN, **keys, waveform="single_carrier")
    assert row.papr_db == pytest.approx(expected, abs=6 * row.papr_db_se) and row.papr_db < alone.papr_db


def test_a_matrix_of_ones_own_is_a_waveform_and_defaults_are_filled_in(folder):
    matrix = blocks.waveform_matrix("afdm", 8, doppler=1)
    keys = {"scheme": "classic", **MOVING, "waveform": ["afdm", matrix, "otfs"], "snr_db": 15, "frames": 2000}
    table = run(**keys, out="run.csv")
    assert table.bit_errors[0] == table.bit_errors[1] and table.waveform[1].startswith("matrix #")
    assert (table.afdm_c1[0], table.doppler_bins[2], set(table.equalizer)) == (3 / 16, 2, {"mmse"})
    assert table.fingerprint.nunique() == 3 and table.equals(run(**keys, out="run.csv"))
    spelt = one(**keys | {"waveform": "afdm"}, equalizer="mmse", afdm_c1=3 / 16)
    assert spelt.fingerprint == table.fingerprint[0]
    assert one(**keys | {"waveform": matrix}).fingerprint == table.fingerprint[1]


def test_the_precision_target_works_without_scores():
    row = one(scheme="spatial", tx_antennas=2, measure="information", snr_db=15, target_precision=0.01, frames=1e6)
    assert row.stop == "precision" and 0 < row.information < 24 and row.active == 1


def test_the_symbol_error_rate_counts_each_antennas_symbols_with_every_receiver():
    keys = {"subcarriers": 2, "modulation": "bpsk", "tx_antennas": 2, "equalizer": ["one_tap", "mmse", "joint"]}
    table = run(**PLAIN, **keys, snr_db=10, frames=1000)
    assert np.allclose(table.ser, table.ber) and table.ber[0] == table.ber[2] and set(table.spectral_efficiency) == {2}


def own(y, h, power):
    return blocks.detect_words(y, h, "classic", power)


def test_a_detector_of_ones_own_follows_an_equalizer():
    table = run(scheme="classic", **MOVING, waveform="afdm", detector=["ml", own], snr_db=15, frames=500)
    assert table.bit_errors[0] == table.bit_errors[1] > 0


TWO = {"scheme": "classic", "tx_antennas": 2}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"tx_antennas": 2}, 'tx_antennas = 2 needs a full-band scheme.*allocation = "uniform"'),
        ({"scheme": "ofdm", "equalizer": "zf"}, 'allocation = "uniform"'),
        (PLAIN | {"waveform": "otfs", "hops": 2}, 'pairing = "index"'),
        (PLAIN | {"waveform": "otfs", "selected": 4}, "selected = 8"),
        (PLAIN | {"waveform": "otfs", "versus": "joint"}, "versus"),
        (TWO | {"hops": 2, "relaying": "af"}, 'relaying = "af"'),
        (TWO | {"hops": 2, "direct_link": True}, "direct_link"),
        (TWO | {"hops": 2, "relays": 2}, "relays = 2"),
        (TWO | {"estimator": "importance"}, "importance.*tx_antennas = 2"),
        (TWO | {"channel": "awgn"}, "awgn"),
        (TWO | {"detector": "llr"}, 'detector = "llr"'),
        (TWO | {"detector": own, "equalizer": "mmse"}, "detector of your own"),
        (TWO | {"equalizer": "zf"}, "rx_antennas"),
        (TWO | {"tx_antennas": 3}, "2\\^18 hypotheses.*mmse"),
        (TWO | {"equalizer": "joint"}, "2\\^24 hypotheses.*mmse"),
        (TWO | {"equalizer": "mmse", "measure": "information"}, "one_tap"),
        (TWO | {"equalizer": "joint", "code": "ldpc"}, "soft decisions"),
        (TWO | {"waveform": "afdm", "equalizer": "one_tap"}, 'needs waveform = "ofdm"'),
        (TWO | MOVING | {"equalizer": "mmse", "csi": "ls"}, 'csi = "perfect"'),
        (TWO | {"equalizer": "mmse", "frequency_offset": 0.1, "csi": "noisy"}, 'csi = "perfect"'),
        (TWO | {"equalizer": "mmse", "cyclic_prefix": 2}, "cyclic_prefix of at least 7"),
        (TWO | MOVING | {"equalizer": "mmse", "subcarriers": 4096, "taps": 512}, "at most 2,097,152"),
        (TWO | {"tx_antennas": 64, "rx_antennas": 64, "subcarriers": 8192}, "at most 16,777,216"),
        (TWO | {"measure": "outage"}, "outage"),
        ({"scheme": "spatial"}, "tx_antennas to 2 or more"),
        ({"scheme": "spatial", "tx_antennas": 2, "active": 3}, "at most tx_antennas = 2"),
        ({"scheme": "spatial", "tx_antennas": 2, "patterns": "100 010"}, "tx_antennas = 2"),
        ({"scheme": "quadrature_spatial", "tx_antennas": 2, "modulation": "bpsk"}, "quadrature_spatial.* QPSK or QAM"),
        ({"scheme": "codebook", "codebook": ALAMOUTI}, "needs tx_antennas = 2"),
    ],
)
def test_refusals(keys, message):
    with pytest.raises(ValueError, match=message):
        run(**keys, snr_db=10)


def test_an_equalizer_has_no_effect_on_the_papr(capsys):
    keys = {"scheme": "classic", "waveform": "otfs", "measure": "papr", "snr_db": 10, "frames": 100}
    assert list(run(**keys, equalizer=["mmse", "one_tap"]).papr_db) == list(run(**keys).papr_db)
    assert "equalizer has no effect" in capsys.readouterr().err


def test_dataset_and_record_refuse(refused, folder):
    with pytest.raises(ValueError, match="tx_antennas"):
        phy.dataset(**TWO, snr_db=10)
    with pytest.raises(ValueError, match="joint"):
        phy.dataset(scheme="classic", subcarriers=4, equalizer="joint", snr_db=10)
    (folder / "point.toml").write_text('scheme = "classic"\nwaveform = "afdm"\nsnr_db = 10\n')
    assert 'waveform = "afdm"' in refused("record", "point.toml", "--payload", "point.toml", "--out", "recording")


def test_ldpc_corrects_errors_after_every_receiver_with_soft_decisions():
    pytest.importorskip("sionna")
    keys = {"scheme": "classic", "subcarriers": 8, "modulation": "bpsk", "tx_antennas": 2, "rx_antennas": 2}
    moving = {"channel": "multipath", "taps": 2, "doppler": 0.5, "waveform": "afdm"}
    keys |= {"case": [{"equalizer": ["one_tap", "zf", "mmse"]}, moving], "snr_db": 17, "frames": 1280, "workers": 1}
    assert (phy.simulate(**keys).ber > 0.01).all()
    coded = phy.simulate(**keys, code="ldpc", block_frames=64)
    assert (coded.bits == 1280 * 8).all() and not coded.bit_errors.any()


def test_codebooks_in_the_shapes_that_matlab_saves_are_not_misread_in_silence(capsys):
    keys = {"scheme": "codebook", "tx_antennas": 2, "snr_db": 10, "frames": 10}
    with pytest.warns(phy.SimulationWarning, match="2 words of 4 subcarriers; if its last axis counts the words"):
        run(**keys, codebook=np.moveaxis(ALAMOUTI, 0, -1))
    run(**keys, codebook=[ALAMOUTI, np.eye(2)[:, :, None]])
    assert not capsys.readouterr().err
    run(**keys, codebook=np.eye(2))
    assert "if the codebook's columns are the antennas" in capsys.readouterr().err


@pytest.mark.filterwarnings("error")
def test_the_search_over_antennas_takes_one_receive_antenna_without_a_warning():
    rng = np.random.default_rng(0)
    bits, h = rng.integers(0, 2, (64, 16)), rng.normal(size=(64, 1, 4, 4, 2)) @ [1, 1j]
    y = (h * blocks.map_words(bits, "spatial", tx_antennas=4)[:, None]).sum(axis=2)
    assert (blocks.detect_words(y, h, "spatial", tx_antennas=4) == bits).all()


@pytest.mark.parametrize("keys", [{"tx_antennas": 2}, {"waveform": "afdm"}, {"equalizer": "zf"}, {}])
def test_importance_sampling_is_advised_only_where_it_is_not_refused(keys, capsys):
    assert one(scheme="classic", snr_db=90, frames=5, **keys).bit_errors == 0
    assert ("importance" in capsys.readouterr().err) == (not keys)


def test_the_legend_says_that_one_tap_is_maximum_likelihood_over_several_antennas():
    table = run(**PLAIN, tx_antennas=2, rx_antennas=2, equalizer=["one_tap", "zf"], snr_db=[5, 10], frames=50)
    assert "one-tap ML receiver" in phy.plot(table).axes[0].get_legend_handles_labels()[1]
