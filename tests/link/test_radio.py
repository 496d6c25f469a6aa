"""Imperfect knowledge, fading, antennas, motion and hardware: each against a closed form, and all together."""

import math
from functools import partial

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from plain import gaussian
from scipy import integrate, special, stats

import phy
from phy import blocks
from phy.engine._work import stream
from phy.link._batch import Batch
from phy.link._draws import Draws
from phy.link._transceiver import symbols_of
from phy.scenario._points import Builder
from phy.scenario._scenario import load

TEXTBOOK = {"scheme": "ofdm", "allocation": "uniform", "hops": 1, "subcarriers": 16, "modulation": "bpsk"}


def agrees(row, exact):
    return abs(row.ber - exact) < 4.5 * row.ber_se and row.ber_se < 0.05 * exact


def combined_ber(snr, antennas=1):
    """Proakis, Digital Communications: BPSK with maximum-ratio combining of Rayleigh branches."""
    p = (1 - math.sqrt(snr / (1 + snr))) / 2
    return p**antennas * sum(math.comb(antennas - 1 + k, k) * (1 - p) ** k for k in range(antennas))


@pytest.mark.parametrize("domain", ["time", "frequency"])
@pytest.mark.parametrize("antennas", [2, 4])
def test_maximum_ratio_combining(antennas, domain):
    row = phy.simulate(**TEXTBOOK, rx_antennas=antennas, snr_db=14, domain=domain, frames=20_000).iloc[0]
    assert row.ber_theory == pytest.approx(combined_ber(10**1.4 / 16, antennas), 1e-9) and agrees(row, row.ber_theory)


@pytest.mark.parametrize("channel", ["iid", "multipath"])
def test_rician_fading(channel):
    k, snr = 10**0.5, 10**1.8 / 16
    amplitude = stats.rice(math.sqrt(2 * k), scale=math.sqrt(0.5 / (k + 1)))
    exact = integrate.quad(lambda a: amplitude.pdf(a) * special.erfc(a * math.sqrt(snr)) / 2, 0, 6, epsabs=1e-13)[0]
    row = phy.simulate(**TEXTBOOK, channel=channel, k_factor_db=5, snr_db=18, frames=20_000).iloc[0]
    assert row.ber_theory == pytest.approx(exact, 1e-7) and agrees(row, exact)


@pytest.mark.parametrize("antennas", [1, 2])
def test_noisy_knowledge_leaves_a_floor(antennas):
    keys = TEXTBOOK | {"csi": "noisy", "csi_error_db": -10, "rx_antennas": antennas, "hop1_gain_db": 7}
    row = phy.simulate(**keys, snr_db=200, frames=20_000).iloc[0]
    assert row.ber_theory == pytest.approx(combined_ber(10, antennas), 1e-9) and agrees(row, row.ber_theory)


@pytest.mark.parametrize(
    "keys",
    [
        {"modulation": "16qam", "rx_antennas": 2, "k_factor_db": 0},
        {"modulation": "8psk", "csi": "ls", "pilots": 2},
        {"modulation": "64qam", "channel": "awgn", "rx_antennas": 3},
    ],
)
def test_exact_error_rates_of_other_modulations(keys):
    row = phy.simulate(**TEXTBOOK | keys, snr_db=22).iloc[0]
    assert agrees(row, row.ber_theory)


def test_the_best_of_n_with_outdated_knowledge():
    """Given the old gain x, the present one is Rician; the best of N has the density Σ ± C(N, k)·k·e^(−kx)."""
    snr, rho = 10**0.6, 0.8
    exact = sum((-1) ** (k + 1) * math.comb(8, k) * combined_ber(snr * (1 - rho**2 + rho**2 / k)) for k in range(1, 9))
    keys = TEXTBOOK | {"subcarriers": 8, "selected": 1, "csi_correlation": rho}
    row = phy.simulate(**keys, snr_db=6, frames=200_000).iloc[0]
    assert agrees(row, exact) and np.isnan([row.ber_theory, row.capacity_theory, row.outage_theory]).all()


def test_an_offset_leaks_as_the_dirichlet_kernel():
    size, offset, distance = 16, 0.2, np.arange(16)
    samples = blocks.shift_frequency(blocks.ofdm_modulate(np.eye(size)[0], 3), offset, 3)
    leak = np.sin(np.pi * (offset - distance)) / (size * np.sin(np.pi * (offset - distance) / size))
    assert blocks.ofdm_demodulate(samples, 3) == pytest.approx(
        leak * np.exp(-1j * np.pi * distance * (size - 1) / size)
    )


@pytest.mark.parametrize("doppler", [1e-3, 0.2, 1, 8])
def test_a_path_has_jakess_correlation(rng, doppler):
    model = blocks.MovingChannel(blocks.MultipathChannel(32, taps=1), doppler)
    channel = model.draw(rng, 20_000)
    shapes = channel._shapes[:, 32:] * np.sqrt([model._powers[0], *[1] * (len(channel._shapes) - 1)])[:, None]
    jakes = special.j0(2 * np.pi * doppler * (np.arange(32)[:, None] - np.arange(32)) / 32)
    assert abs(shapes.T @ shapes - jakes).max() < 1e-3 * (1 - jakes.mean())
    path = blocks.pass_channel(np.tile(np.eye(32)[0] * np.sqrt(32), (20_000, 1)), channel)
    assert abs(path.T @ path.conj() / 20_000 - jakes).max() < 5 / np.sqrt(20_000)
    assert path.mean(axis=1) == pytest.approx(channel.taps[:, 0])


def test_dopplers_error_floor():
    """Given the other subcarriers' symbols, h(n) and the interference are jointly Gaussian, so a BPSK error has the
    probability (1 − Re correlation)/2. That is averaged over all symbols."""
    size, doppler, m = 8, 0.3, np.arange(8)
    jakes = special.j0(2 * np.pi * doppler * (m[:, None] - m) / size)
    symbols = 1 - 2 * (np.arange(128)[:, None] >> m[::-1] & 1)  # the one on subcarrier 0 is +1
    weights = np.fft.ifft(symbols)  # y(0) = Σ a(m)·weights(m), and h(0) = Σ a(m)/N
    power = np.einsum("im,mn,in->i", weights, jakes, weights.conj()).real
    exact = np.mean(1 - (weights @ jakes.mean(axis=1)).real / np.sqrt(power * jakes.mean())) / 2
    keys = TEXTBOOK | {"subcarriers": size, "channel": "multipath", "taps": 1, "doppler": doppler}
    row = phy.simulate(**keys, snr_db=200, frames=100_000).iloc[0]
    assert agrees(row, exact) and np.isnan(row.ber_theory)


def envelope(grid):
    """The frame at four instants a sample, as a sum of its tones."""
    tones = np.exp(2j * np.pi * np.outer(np.fft.fftfreq(len(grid)), np.arange(4 * len(grid)) / 4)) / np.sqrt(len(grid))
    return grid @ tones, tones


def rapp(grid, power, backoff_db, smoothness):
    v, tones = envelope(grid)
    saturation = np.sqrt(10 ** (backoff_db / 10) * power / len(grid))
    return tones.conj() @ (v / (1 + (abs(v) / saturation) ** (2 * smoothness)) ** (0.5 / smoothness)) / 4


@given(st.integers(1, 12), st.floats(-10, 20), st.sampled_from([0.5, 1, 2, 3.3, 30]))
def test_the_amplifier_and_the_papr_equal_their_plain_twins(size, backoff_db, smoothness):
    grid = 3 * gaussian(np.random.default_rng(size), 2, size)
    assert blocks.amplify(grid, 7, backoff_db, smoothness)[1] == pytest.approx(rapp(grid[1], 7, backoff_db, smoothness))
    power = abs(envelope(grid[1])[0]) ** 2
    assert blocks.papr(grid)[1] == pytest.approx(power.max() / power.mean())


def taps_at(channel, frame, sample):
    """The taps at one sample, counted from the end of the prefix."""
    if not hasattr(channel, "_still"):
        return channel.taps[frame]
    taps = channel._shapes[:, channel.subcarriers + sample] @ np.array([still.taps[frame] for still in channel._still])
    return taps if (steady := channel._parts[1]) is None else taps + steady[frame]


def plain_hop(keys, sent, before, channels, noises, frame):
    """One frame's subcarriers at each antenna, sample by sample."""
    size, prefix = keys["subcarriers"], keys["cyclic_prefix"]
    if keys["backoff_db"] is not None:
        sent, before = (rapp(grid, 10 ** (keys["snr_db"] / 10), keys["backoff_db"], 2) for grid in (sent, before))
    symbols = [np.fft.ifft(grid, norm="ortho") for grid in (before, sent)]
    stream = np.concatenate([part for x in symbols for part in (x[size - prefix :], x)])
    for channel, noise in zip(channels, noises):
        y = np.zeros(size, complex)
        for m in range(size):
            y[m] = sum(tap * stream[m - size - lag] for lag, tap in enumerate(taps_at(channel, frame, m)))
            y[m] *= np.exp(2j * np.pi * keys["frequency_offset"] * (m - (size - 1) / 2) / size)
        yield np.fft.fft(y + noise[frame, prefix:], norm="ortho")


RADIOS = st.fixed_dictionaries(
    {
        "scheme": st.sampled_from(["adaptive", "ofdm", "classic"]),
        "selected": st.sampled_from([3, "auto"]),
        "selection": st.sampled_from(["decentralized", "centralized"]),
        "cyclic_prefix": st.sampled_from([0, 1, 3]),
        "csi": st.sampled_from(["perfect", "ls", "lmmse", "noisy"]),
        "csi_correlation": st.sampled_from([1, 0.7]),
        "k_factor_db": st.sampled_from([None, 2]),
        "rx_antennas": st.sampled_from([1, 3]),
        "doppler": st.sampled_from([0, 0.3]),
        "frequency_offset": st.sampled_from([0, -0.2]),
        "backoff_db": st.sampled_from([None, 1]),
    }
)


@pytest.mark.filterwarnings("ignore::phy.SimulationWarning")
@settings(max_examples=120)
@given(RADIOS, st.integers(0, 1))
def test_every_combination_equals_a_plain_twin_on_the_same_draws(radio, hop):
    keys = radio | {"channel": "multipath", "taps": 3, "subcarriers": 8, "snr_db": 17, "domain": "time"}
    (point,) = Builder(lambda notice: None).points(load(None, keys))
    system, setting = point.system, point.setting
    draws = Draws(system, partial(stream, 0, 0), 6)
    states = [link.state(setting.power) for link in draws.links]
    for transmission in Batch(draws).transmissions(setting):
        link, layout = transmission.network.hops[hop], transmission.network.layout
        seen = link.send(setting, transmission.sent)
        before = layout.random_frames(system.scheme, link.draws.preceding_words)
        symbols = np.array([symbols_of(system, setting, layout, hop, frames) for frames in (transmission.sent, before)])
        for column, frame in enumerate(range(6) if layout.frames is None else layout.frames):
            gains = np.array([sum(abs(c.response[frame]) ** 2 for c in state.selecting) for state in states])
            ranked = np.argsort(-(gains.min(axis=0) if keys["selection"] == "centralized" else gains[hop]))
            slots = ranked[: layout.gains.slots] if system.scheme.selects else np.arange(8)
            grids = np.zeros((2, 8), complex)
            grids[:, slots] = symbols[:, :, column]
            y = np.array(list(plain_hop(keys, *grids, states[hop].true, link.draws.sample_noise, frame)))[:, slots]
            h = np.array([channel.response[frame, slots] for channel in states[hop].detecting])
            true = [np.fft.fft(np.mean([taps_at(c, frame, m) for m in range(8)], 0), 8) for c in states[hop].true]
            size = np.linalg.norm(h, axis=0)
            assert seen.z[:, column] == pytest.approx((h.conj() * y).sum(axis=0) / size, abs=1e-4)
            assert seen.root[:, column] == pytest.approx(size)
            assert seen.gains.hops[hop].values[:, column] == pytest.approx(gains[hop, slots])
            assert link.true_gains.values[:, column] == pytest.approx(np.sum(np.abs(true) ** 2, axis=0)[slots])


@pytest.mark.parametrize(
    "keys",
    [
        {"rx_antennas": 2, "csi": "ls", "csi_correlation": 0.8, "k_factor_db": 0},
        {"rx_antennas": 3, "csi": "noisy", "csi_error_db": -3, "scheme": "classic"},
    ],
)
def test_the_shortcut_agrees_with_the_waveform(keys):
    time, frequency = phy.simulate(**keys, subcarriers=16, snr_db=11, domain=["time", "frequency"]).itertuples()
    assert abs(time.ber - frequency.ber) < 4.5 * np.hypot(time.ber_se, frequency.ber_se) and time.ber > 0.01


@pytest.mark.parametrize("model", [blocks.IidChannel(4, 3), blocks.MultipathChannel(4, 3, 2, 3)])
def test_the_covariance_includes_the_line_of_sight_and_the_motion(rng, model):
    model = blocks.MovingChannel(blocks.RicianChannel(model, 2), 0.4)
    h, (strengths, _) = model.draw(rng, 100_000).response, model.modes()
    vectors = np.fft.fft(np.eye(4), norm="ortho")[:, : len(strengths)]
    assert abs(vectors * strengths @ vectors.conj().T - h.T @ h.conj() / len(h)).max() < 0.03


def test_combining_as_a_block(rng):
    y, h = gaussian(rng, 2, 5, 3, 4)
    z, size = blocks.combine(y, h)
    assert size == pytest.approx(np.linalg.norm(h, axis=1)) and z == pytest.approx((h.conj() * y).sum(axis=1) / size)


def test_results_stay_finite_at_both_ends_of_the_snr():
    keys = {
        "channel": "multipath",
        "subcarriers": 16,
        "doppler": 1,
        "frequency_offset": 0.5,
        "k_factor_db": [-100, 100],
    }
    keys |= {"backoff_db": [-30, 100], "smoothness": [0.1, 2, 1000], "rx_antennas": 2, "csi_correlation": 0}
    table = phy.simulate(**keys, snr_db=[-100, 300], frames=50)
    assert np.isfinite(table[["ber", "ber_se", "capacity"]]).all(axis=None) and (table.ber > 0).all()


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"doppler": 0.1}, 'doppler = 0.1 needs channel = "multipath" or "tdl", not "iid"'),
        ({"k_factor_db": 3, "channel": "awgn"}, "k_factor_db = 3 needs channel"),
        ({"csi_correlation": 0.9, "channel": lambda rng, frames, n: np.ones((frames, n))}, "one of your own"),
        ({"frequency_offset": 0.1, "domain": "frequency"}, "frequency_offset = 0.1 acts on the waveform"),
        ({"backoff_db": 3, "measure": "information"}, "backoff_db = 3 acts on the waveform.*information"),
        ({"doppler": 0.1, "channel": "multipath", "measure": "information"}, "doppler.*information"),
        ({"csi": "noisy", "measure": "information"}, "perfect"),
        ({"rx_antennas": 65}, "from 1 to 64"),
    ],
)
def test_what_has_no_meaning_is_refused_by_name(keys, cause):
    with pytest.raises(phy.InputError, match=cause):
        phy.simulate(**keys, snr_db=0)


def test_a_run_that_only_scores_says_what_it_cannot_show(capsys):
    keys = {"channel": "multipath", "measure": "capacity", "snr_db": 0, "frames": 4000}
    table = phy.simulate(**keys, doppler=[0, 0.5], frequency_offset=0.1, backoff_db=3)
    said = capsys.readouterr().err
    assert all(words in said for words in ("gain that doppler costs", "frequency_offset has no", "backoff_db has no"))
    assert table.capacity[1] < 0.9 * table.capacity[0] and table.backoff_db.isna().all()


def test_a_sweep_of_the_threshold_is_the_ccdf():
    table = phy.simulate(
        measure="papr", selected=[1, 2], allocation="uniform", papr_threshold_db=[0, 3, 3.02], snr_db=0
    )
    assert (
        table.papr_exceeded[:3].tolist() == [0, 0, 0] and table.papr_exceeded[5] == 0
    )  # one tone; two peak at 3.01 dB
    assert table.papr_exceeded[3] == pytest.approx(0.25, abs=4.5 * np.sqrt(0.25 * 0.75 / 10_000))


@pytest.mark.parametrize("assignment", ["doppler=0.01", "frequency_offset=0.01", "backoff_db=12", "k_factor_db=5"])
def test_a_recording_shows_it_and_still_decodes(cli, folder, assignment):
    (folder / "payload").write_bytes(payload := b"impaired" * 9)
    (folder / "s.toml").write_text('channel = "multipath"\nsubcarriers = 16\nsnr_db = 50')
    assert cli("record", "s.toml", "--payload", "payload", "--out", "plain")[0] == 0
    assert cli("record", "s.toml", "--payload", "payload", "--set", assignment, "--out", "real")[0] == 0
    changed = "hop1-tx.sigmf-data" if "backoff" in assignment else "hop1-rx.sigmf-data"
    assert (folder / "real" / changed).read_bytes() != (folder / "plain" / changed).read_bytes()
    assert cli("decode", "real", "--out", "back")[0] == 0 and (folder / "back").read_bytes() == payload
