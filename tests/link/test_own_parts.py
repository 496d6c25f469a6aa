"""A user's functions enter by the same doors as the built-in parts: each is tested by imitating one."""

import functools
import subprocess
import sys
import textwrap
import threading
from pathlib import Path

import numpy as np
import pandas as pd
import plain
import pytest

import phy
from phy import blocks
from phy.parts._digest import digest_of as digest

COUNTS = ["bits", "bit_errors", "index_bit_errors", "frame_errors", "hop1_bit_errors"]
QPSK = blocks.constellation("qpsk")


def assert_alike(table):
    assert table.bit_errors[0] > 100 and (table[COUNTS].nunique() == 1).all()
    assert table.capacity[1] == pytest.approx(table.capacity[0])


def weaker(g1, g2):
    return (np.log(np.minimum(g1, g2)),) * 2  # priorities may be negative


@pytest.mark.parametrize("keys", [{}, {"pairing": "index"}, {"selected": "auto", "min_slot_snr_db": 3}, {"csi": "ls"}])
def test_a_selection(keys):
    keys = keys | {"channel": "multipath", "subcarriers": 16, "snr_db": 10, "frames": 2000}
    assert_alike(phy.simulate(**keys, selection=["decentralized", lambda g1, g2: (g1, g2)]))
    table = phy.simulate(**keys, selection=["centralized", weaker], allocation="uniform")
    assert_alike(table)
    assert table.selection.tolist() == ["centralized", "weaker"]


def test_a_selection_acts_on_one_hop_too_and_has_no_exact_value():
    keys = {"hops": 1, "allocation": "uniform", "snr_db": 10, "measure": "capacity"}
    best, worst = phy.simulate(**keys, selection=["decentralized", lambda g1, g2: (-g1, -g2)]).itertuples()
    assert worst.capacity < 0.1 * best.capacity and np.isnan(worst.capacity_theory) and best.capacity_theory > 0


def three_taps(rng, frames, subcarriers):
    return blocks.MultipathChannel(subcarriers, 3).draw(rng, frames)


@pytest.mark.filterwarnings("ignore::phy.SimulationWarning")
@pytest.mark.parametrize("keys", [{}, {"cyclic_prefix": 1}, {"rx_antennas": 2, "hop2_gain_db": -6, "csi": "noisy"}])
def test_a_channel_of_taps_or_a_model(keys):
    channels = ["multipath", three_taps, blocks.MultipathChannel(16, 3)]
    table = phy.simulate(**keys, channel=channels, taps=3, subcarriers=16, snr_db=10, frames=2000)
    assert_alike(table)
    assert (
        table.channel.tolist() == ["multipath", "three_taps", "MultipathChannel"] and table.cyclic_prefix.nunique() == 1
    )


def test_a_channel_of_responses_is_not_normalised():
    keys = {"subcarriers": 8, "snr_db": 10, "frames": 2000}
    own = phy.simulate(**keys, channel=lambda rng, frames, n: np.full((frames, n), 2), hop1_gain_db=-3)
    six_db = 20 * np.log10(2)
    assert_alike(
        pd.concat(
            [own, phy.simulate(**keys, channel="awgn", hop1_gain_db=six_db - 3, hop2_gain_db=six_db)], ignore_index=True
        )
    )


def test_noisy_knowledge_warns_of_a_channel_whose_mean_gain_is_not_one(recwarn):
    keys = {"csi": "noisy", "subcarriers": 16, "hop1_gain_db": 5, "snr_db": 10, "frames": 100}
    phy.simulate(**keys, channel=three_taps)
    assert not recwarn
    with pytest.warns(phy.SimulationWarning, match=r"mean gain is \+6.0 dB"):
        phy.simulate(**keys, channel=lambda rng, frames, n: np.full((frames, n), 2))


def test_a_model_sets_the_subcarriers_and_gives_its_covariance():
    keys = {"csi": "lmmse", "snr_db": 12, "hop1_gain_db": 4, "frames": 2000}
    own = phy.simulate(**keys, channel=blocks.MultipathChannel(16, 3))
    assert_alike(pd.concat([own, phy.simulate(**keys, channel="multipath", taps=3, subcarriers=16)], ignore_index=True))


def classic_words():
    words = np.zeros((4, 4, 4, 4), complex)
    for word, on in zip(words, plain.combinations_in_use(4, 2)):
        word[..., on] = np.stack(np.meshgrid(QPSK, QPSK, indexing="ij"), axis=-1) / np.sqrt(2)
    return words.reshape(64, 4)


def nearest_word(y, h, power):
    number = (abs(y[:, None] - h[:, None] * np.sqrt(power) * classic_words()) ** 2).sum(axis=2).argmin(axis=1)
    return (number[:, None] >> np.arange(5, -1, -1) & 1) * 0.2 + 0.4  # a value above ½ is a one


def nearest_pattern(y, h, power):
    return blocks.detect(y, h, power).active[:, :-1]


@pytest.mark.parametrize("keys", [{}, {"domain": "time", "csi": "ls", "pilots": 9}, {"rx_antennas": 2}])
@pytest.mark.parametrize(("scheme", "detector"), [("classic", nearest_word), ("adaptive", nearest_pattern)])
def test_a_detector(scheme, detector, keys):
    table = phy.simulate(**keys, scheme=scheme, detector=["ml", detector], subcarriers=16, snr_db=9, frames=1500)
    assert_alike(table)
    assert table.detector[1] == detector.__name__


@pytest.mark.parametrize("scheme", ["classic", "adaptive"])
def test_a_dataset_is_what_a_detector_gets_on_the_first_hop(scheme):
    keys, calls = {"scheme": scheme, "subcarriers": 16, "snr_db": 9, "frames": 5000, "seed": 3}, []
    decide = nearest_word if scheme == "classic" else nearest_pattern
    data = phy.dataset(**keys)
    row = phy.simulate(**keys, hops=2, detector=lambda *inputs: calls.append(inputs) or decide(*inputs), workers=1)
    y, h, powers = zip(*[call for call in calls if len(call[0]) > 512][::2])  # the trials have fewer rows
    assert (np.concatenate(y) == data.y).all() and (np.concatenate(h) == data.h).all() and set(powers) == {data.power}
    assert abs(np.mean(data.h / abs(data.h))) < 0.03  # the phases are there
    if scheme == "classic":
        assert ((decide(data.y, data.h, data.power) > 0.5) != data.bits).sum() == row.hop1_bit_errors[0]
        noise = data.y - data.h * np.sqrt(data.power) * classic_words()[data.bits @ (1 << np.arange(5, -1, -1))]
        assert np.mean(abs(noise) ** 2) == pytest.approx(1, abs=4.5 / np.sqrt(noise.size))


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"selection": lambda g1, g2: g1}, "selection '<lambda>' must return two arrays"),
        ({"selection": lambda g1, g2: (g1[:, :4], g2)}, r"shape \(\d+, 4\), not \[frame, N\]"),
        ({"selection": lambda g1, g2: (g1 * np.nan, g2)}, "NaN"),
        ({"selection": lambda g: g}, r"takes \(g\), but it is called as f\(g1, g2\)"),
        ({"channel": lambda rng, frames, n: np.ones(n)}, r"not \[frame, N\]"),
        ({"channel": lambda rng, frames, n: None}, "returned NoneType"),
        ({"channel": lambda rng, frames, n: np.random.default_rng().random((frames, n))}, "draw from `rng` alone"),
        ({"channel": three_taps, "csi": "lmmse"}, "'three_taps' has no covariance"),
        ({"channel": blocks.IidChannel(8), "subcarriers": 16}, "has 8 subcarriers"),
        ({"channel": blocks.IidChannel}, "is a class"),
        ({"detector": lambda y, h, power: y.real}, r"not \[row, bit\]"),
        (
            {"detector": lambda y, h, power: 1 / 0},
            r"raised ZeroDivisionError at line \d+ of test_own_parts.py.*f\(y, h",
        ),
        ({"detector": nearest_word, "scheme": "ofdm"}, '"ofdm" has no index bits'),
        ({"modulation": weaker}, "modulation"),
    ],
)
def test_faults_name_the_function_and_what_was_expected(keys, cause):
    with pytest.raises(phy.InputError, match=cause):
        phy.simulate(**keys, snr_db=0, frames=9)


@pytest.mark.parametrize(("keys", "cause"), [({"snr_db": [1, 2]}, "one point"), ({"scheme": "ofdm"}, "no index bits")])
def test_a_dataset_refuses_by_name(keys, cause):
    with pytest.raises(phy.InputError, match=cause):
        phy.dataset(**{"snr_db": 0} | keys)


SOURCE = """
import functools
import numpy as np
SCALE, TABLE = 2, np.arange(3)
class Helper:
    offset = 1
    def __init__(self): self.weights = {"a": np.ones(2), "b": {3, "x", "y"}}
    def __call__(self, x): return x + self.offset
@functools.cache
def inner(x): return x * SCALE
def make(share, helper=Helper()):
    def rule(x, power=1): return [inner(y) for y in helper(x) * share + TABLE]
    return rule
rule = functools.partial(make(0.5), power=4)
"""


def digest_of(source):
    exec(compile(source, "ideas.py", "exec"), names := {"__name__": "ideas"})
    return digest(names["rule"]).text


@pytest.mark.parametrize(
    ("old", "new"),
    [("= 2,", "= 3,"), ("arange(3)", "arange(4)"), ("offset = 1", "offset = 2"), ("ones", "zeros"), ("x * S", "x / S"),
     ("0.5", "0.6"), ("power=4", "power=5"), ("share +", "share -"), ("x + self", "x - self")],
)  # fmt: skip
def test_whatever_a_function_reaches_is_in_its_digest(old, new):
    assert digest_of(SOURCE.replace(old, new)) != digest_of(SOURCE)


def test_a_digest_is_the_same_in_another_process_and_further_down_a_file():
    script = (
        f"exec(compile({SOURCE!r}, 'other.py', 'exec'), n := {{'__name__': 'x'}}); print(digest_of(n['rule']).text)"
    )
    done = subprocess.run(
        [sys.executable, "-c", f"from phy.parts._digest import digest_of; {script}"], capture_output=True
    )
    assert done.stdout.decode().strip() == digest_of("# a remark\n\n" + SOURCE)


def test_what_cannot_be_looked_into_is_never_taken_for_another():
    first, second = (functools.partial(weaker, lock) for lock in (threading.Lock(), threading.Lock()))
    assert digest(first) != digest(second)


IDEAS = """
    import numpy as np
    import phy
    from tools import SHARE

    def _spread(active, power):
        return power * SHARE * active / active.sum(axis=1, keepdims=True)

    def even(g1, g2, active, power):
        return _spread(active, power), _spread(active, power)

    def strongest(g1, g2):
        return g1, g2

    def energy(y, h, power):
        return abs(y[:, :-1]) ** 2 > abs(h[:, :-1]) ** 2 * power / 16

    class Flat(phy.blocks.ChannelModel):
        def draw(self, rng, frames):
            return phy.blocks.Channel(8, taps=1 + rng.random((frames, 1)))

    flat = Flat(8, 1, 0)
"""


def test_functions_from_a_file_run_in_workers_resume_and_are_simulated_again_once_edited(folder):
    Path("ideas.py").write_text(textwrap.dedent(IDEAS), "utf-8-sig")
    Path("s.toml").write_text(
        'allocation = "even"\nselection = "strongest"\nchannel = "flat"\nsnr_db = 16\nframes = 5000'
    )

    def run(share, *words):
        Path("tools.py").write_text(f"SHARE = {share}")
        quick = "import phy.engine._local as l; l._WORTH_A_PROCESS = 1e-9; from phy.cli._main import main; main()"
        line = [sys.executable, "-B", "-c", quick, "run", "s.toml", "--set=detector=energy", "--no-plot", *words]
        done = subprocess.run(line, capture_output=True, text=True)
        return done.stderr, pd.read_csv("results/s.csv").iloc[0] if done.returncode == 0 else None

    assert "--with" in run(1)[0]
    _, first = run(1, "--with", "ideas.py")
    assert [first.allocation, first.selection, first.channel, first.detector] == ["even", "strongest", "flat", "energy"]
    said, longer = run(1, "--with", "ideas.py", "--workers=2", "--set=frames=2e6")
    assert "going on from 4,096" in said and "warning" not in said and longer.fingerprint == first.fingerprint
    said, edited = run(0.5, "--with", "ideas.py")
    assert "going on" not in said and edited.fingerprint != first.fingerprint and edited.capacity < first.capacity


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("x = 1\ny = z", "line 2: NameError"),
        ("def f(:", "line 1: SyntaxError"),
        ("def uniform(g1, g2, active, power): ...", "both built in and a function of yours"),
    ],
)
def test_a_faulty_file_of_functions(refused, source, cause):
    Path("ideas.py").write_text(source)
    assert cause in refused("run", "link", "--with", "ideas.py", "--set", "allocation=uniform")


def test_a_recording_with_an_own_allocation(cli, refused):
    Path("mine.py").write_text("def half(g1, g2, active, power):\n    return (active * power / 8,) * 2")
    Path("s.toml").write_text('allocation = "half"\nsnr_db = 40\nsubcarriers = 8')
    assert cli("record", "s.toml", "--with", "mine.py", "--payload", "s.toml", "--out", "r")[0] == 0
    assert "--with" in refused("decode", "r", "--out", "back")
    assert cli("decode", "r", "--with", "mine.py", "--out", "back")[0] == 0
    assert Path("back").read_text() == Path("s.toml").read_text()
