"""The schemes with groups from end to end: with every channel and every other part, and with codebooks of one's own."""

import math
from pathlib import Path

import numpy as np
import pytest
from matplotlib.legend import Legend
from plain import gaussian
from scipy import io, special

import phy
from phy import blocks

pytestmark = pytest.mark.filterwarnings("ignore::phy.SimulationWarning")
WORDS = gaussian(np.random.default_rng(2), 32, 4)
SCHEMES = {
    "classic": {"patterns": "balanced"},
    "dual_mode": {"modulation": "bpsk"},
    "multi_mode": {"modulation": "bpsk"},
    "iq": {},
    "coordinate_interleaved": {},
    "spread": {"active": 1, "modulation": "8psk"},
    "codebook": {"codebook": WORDS},
}
COUNTS = ["bit_errors", "index_bit_errors", "frame_errors", "hop1_bit_errors"]
schemes = pytest.mark.parametrize("name", SCHEMES)


def run(name, **keys):
    return phy.simulate(**{"scheme": name, "subcarriers": 12, "frames": 300, "workers": 1} | SCHEMES[name] | keys)


def misses(y, h, words):
    return (abs(y[:, None] - h[:, None] * words) ** 2).sum(axis=2)


def bits_of(numbers, words):
    return numbers[:, None] >> np.arange(len(words).bit_length() - 1)[::-1] & 1


def two_rays(rng, frames, subcarriers):
    return blocks.Channel(subcarriers, taps=gaussian(rng, frames, 2) / math.sqrt(2))


@schemes
@pytest.mark.parametrize("channel", ["iid", "multipath", "awgn", "tdl", "file", two_rays])
def test_on_every_channel_ml_counts_as_a_search_of_ones_own(folder, rng, name, channel):
    words = phy.codebook(name, **SCHEMES[name])

    def search(y, h, power):
        return bits_of(misses(y, h, math.sqrt(power) * words).argmin(axis=1), words)

    np.save("measured.npy", gaussian(rng, 50, 12))
    cases = [
        {"csi": "perfect", "rx_antennas": 2, "snr_db": [10, 90]},
        {"csi": "ls", "interleave": True, "domain": "time"},
        {"csi": "noisy" if callable(channel) else "lmmse", "csi_error_db": -90},
    ]
    keys = {"channel": channel, "file": "measured.npy", "snr_db": [14, 90], "frames": 100}
    table = run(name, **keys, case=cases, detector=["ml", search])
    ml, own = (table[table.detector.isna() == built_in] for built_in in (True, False))
    assert len(ml) == 6 and np.array_equal(ml[COUNTS], own[COUNTS])
    assert (ml.bits == 300 * math.log2(len(words))).all() and ((ml.bit_errors > 0) == (ml.snr_db < 90)).all()


@schemes
def test_errors_information_and_eb_n0_equal_a_plain_simulation(rng, name):
    words, groups = phy.codebook(name, **SCHEMES[name]), 12_000
    width = math.log2(len(words))
    numbers = [rng.integers(len(words), size=groups)]
    for gain in (1, 2):
        h = gaussian(rng, groups, 4) * math.sqrt(gain * width * 10**0.4)
        table = -misses(h * words[numbers[-1]] + gaussian(rng, groups, 4), h, words)
        if gain == 1:
            information = width + special.log_softmax(table, axis=1)[range(groups), numbers[0]] / math.log(2)
        numbers.append(table.argmax(axis=1))
    wrong = np.bitwise_count(numbers[0] ^ numbers[2]) / width
    keys = {"ebn0_db": 4, "hop2_gain_db": 10 * math.log10(2), "frames": 20_000, "measure": ["link", "information"]}
    sent, informed = run(name, **keys).itertuples()
    assert sent.snr_db == informed.snr_db == pytest.approx(4 + 10 * math.log10(3 * width))
    assert abs(sent.ber - wrong.mean()) < 4 * math.hypot(sent.ber_se, wrong.std() / math.sqrt(groups))
    allowed = 4 * math.hypot(informed.information_se, 1.5 * information.std() / math.sqrt(groups))
    assert abs(informed.information - 1.5 * information.mean()) < allowed
    assert np.isnan(sent.capacity) == (name != "classic")


@schemes
def test_a_dataset_has_the_words_that_the_public_blocks_map_and_detect(name):
    keys = {"channel": "multipath", "interleave": True, "hops": 1, "snr_db": 15, "frames": 2000}
    data = phy.dataset(scheme=name, subcarriers=12, **SCHEMES[name], **keys)
    noise = data.y - data.h * blocks.map_words(data.bits, name, data.power, **SCHEMES[name])
    assert np.mean(abs(noise) ** 2) == pytest.approx(1, abs=0.03)
    decided = blocks.detect_words(data.y, data.h, name, data.power, **SCHEMES[name])
    assert (decided != data.bits).sum() == run(name, **keys).bit_errors[0]


@pytest.mark.parametrize("name", ["dual_mode", "iq", "spread"])
def test_a_scheme_and_its_listed_words_carry_the_same_information(name):
    keys = {"measure": "information", "channel": "multipath", "interleave": True, "snr_db": 14, "frames": 5000}
    own, listed = run(name, **keys), run("codebook", codebook=phy.codebook(name, **SCHEMES[name]), **keys)
    assert abs(own.information - listed.information)[0] < 4 * math.hypot(
        own.information_se[0], listed.information_se[0]
    )


def with_value(value):
    words = WORDS.copy()
    words[3, 1] = value
    return words


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (WORDS[:24], "24 words, but it needs a power of two"),
        (WORDS[:1], "1 word, but"),
        (WORDS[:, :3].T, "transpose it"),
        (with_value(np.nan), r"NaN or infinity .*3.*1"),
        (with_value(np.inf), "NaN or infinity"),
        (WORDS[[0, 1, 2, 1]], "repeated words: 1 and 3"),
        (np.zeros((4, 4)), "all zero"),
        (np.eye(8, 8), "width of 8 does not divide subcarriers = 12"),
        (np.arange(2.0**17)[:, None], "too large"),
        (np.ones((2, 2, 2, 2)), r"\[word, subcarrier\]"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_codebook_is_refused_with_its_cause(folder, words, cause):
    np.save("words.npy", words)
    for given in (words, "words.npy"):
        with pytest.raises(phy.InputError, match=cause):
            run("codebook", codebook=given, snr_db=10)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"scheme": "codebook"}, "needs codebook"),
        ({"scheme": "codebook", "codebook": [[1, 2], [3]]}, "rows of one length"),
        ({"scheme": "codebook", "codebook": "absent.npy"}, "no such file"),
        ({"scheme": "iq", "modulation": "8psk"}, "QPSK or QAM"),
        ({"scheme": "coordinate_interleaved", "active": 3}, "must be even"),
        ({"scheme": "spread", "modulation": "256qam"}, r"2\^18 codewords"),
        ({"scheme": "multi_mode", "group": 16}, "at most 8"),
        ({"scheme": "dual_mode", "detector": "greedy"}, 'needs scheme = "classic"'),
        ({"patterns": "1100 0110 0011"}, "power of two"),
        ({"patterns": "1100 1100"}, "twice"),
        ({"patterns": "1100 0111"}, "number of 1s"),
        ({"patterns": "1100 0011", "active": 1}, "leave active out"),
        ({"patterns": "balanced", "group": 32, "active": 16}, "lists the combinations"),
        ({"code": "ldpc", "group": 32, "active": 16}, "lists the combinations"),
    ],
)
def test_keys_that_make_no_codebook_are_refused(keys, cause):
    with pytest.raises(phy.InputError, match=cause):
        phy.simulate(**{"scheme": "classic", "snr_db": 10} | keys)


def test_the_content_of_a_codebook_makes_the_fingerprint(folder):
    np.save("words.npy", WORDS)
    io.savemat("words.mat", {"words": WORDS})
    Path("words.csv").write_text("\n".join(",".join(f"{x:.17g}" for x in word) for word in WORDS))
    forms = [WORDS, WORDS.tolist(), "words.npy", "words.mat", "words.csv"]
    rows = [run("codebook", codebook=form, snr_db=15, out="saved.csv").iloc[0] for form in forms]
    assert len({(row.fingerprint, row.bit_errors) for row in rows}) == 1
    np.save("words.npy", WORDS[::-1])
    changed = run("codebook", codebook=["words.npy", with_value(0), WORDS], snr_db=15, out="saved.csv")
    assert changed.fingerprint.nunique() == 3 and changed.fingerprint[2] == rows[0].fingerprint
    assert changed.bit_errors[0] == run("codebook", codebook=WORDS[::-1], snr_db=15).bit_errors[0] != rows[0].bit_errors


def test_a_real_codebook_file_says_how_it_is_read(folder, capsys):
    np.savetxt("parts.csv", np.ascontiguousarray(WORDS[:, :2]).view(float), delimiter=",")
    run("codebook", codebook="parts.csv", snr_db=15)
    assert "real words of 4 subcarriers" in capsys.readouterr().err


def test_a_legend_names_tables_shortly_and_gives_the_rates():
    rows = ["".join(map(str, row)) for row in np.eye(8, dtype=int)]
    cases = [{"patterns": " ".join(table)} for table in (rows, [*rows[:4], *rows[:3:-1]])] + [{"patterns": "balanced"}]
    table = phy.simulate(scheme="classic", case=cases, snr_db=[20, 30], frames=10, workers=1)
    first, second, third = (" ".join(text.get_text().split()) for text in phy.plot(table).findobj(Legend)[0].texts)
    assert first != second and rows[3] in first and rows[4] not in first and first.endswith("0.625 bit/subcarrier")
    assert third.endswith("balanced patterns, 1.5 bit/subcarrier")


def test_interleaved_basar_gains_5_9_decibels_at_one_error_in_ten_thousand():
    table = phy.simulate("basar", ebn0_db=[34.5 - 5.9, 34.5], frames=100_000, workers=1).set_index("ebn0_db")
    assert table[table.scheme == "ofdm"].ber_theory[34.5] == pytest.approx(1e-4, 0.01)
    neighbouring, interleaved = table[table.scheme == "classic"].loc[34.5 - 5.9].itertuples()
    assert interleaved.ber_bound == pytest.approx(1e-4, 0.03) and abs(interleaved.ber - 1e-4) < 4 * interleaved.ber_se
    assert 1.1e-4 < neighbouring.ber_low < neighbouring.ber_bound


def test_the_bundled_family_has_one_rate():
    table = phy.simulate("family", ebn0_db=0, frames=1, workers=1)
    assert table.scheme.nunique() == 6 and set(table.bits / 128) == {2}
