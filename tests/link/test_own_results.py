"""A user's measure, experiment and impairment, held against closed forms and against the built-in parts."""

import itertools
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import phy
from phy.blocks import shift_frequency

LINK = {"snr_db": 8, "frames": 600, "subcarriers": 8, "selected": 3}


def rayleigh(rng, frames, power, threshold=1.0):
    snr = power * rng.exponential(size=frames)
    return {"outage": snr < threshold, "Rate": np.log2(1 + snr)}


def bpsk(rng, frames, power):
    wrong = np.sqrt(2 * power) + rng.normal(size=(frames, 4)) < 0
    return {"first": wrong[:, 0], "bits": 4, "bit_errors": wrong.sum(axis=1)}


def goodput(frames):
    return {"lost": frames.bit_errors > 0, "Good": frames.bits * (frames.bit_errors == 0)}


def test_an_experiment_meets_its_closed_forms(capsys):
    table = phy.simulate(experiment=rayleigh, snr_db=[0, 10], frames=20_000, subcarriers=16)
    assert "subcarriers has no effect on any point of this run: an experiment" in capsys.readouterr().err
    power = 10 ** (table.snr_db / 10)
    assert (abs(table.outage - (1 - np.exp(-1 / power))) < 4 * table.outage_se).all()
    assert (abs(table.Rate - np.exp(1 / power) * special.exp1(1 / power) / np.log(2)) < 4 * table.Rate_se).all()
    exact = stats.binomtest(round(table.outage[1] * 20_000), 20_000).proportion_ci()
    assert (table.outage_low[1], table.outage_high[1]) == pytest.approx(tuple(exact))
    assert list(table.columns[-2:]) == ["Rate", "Rate_se"]
    assert table[["scheme", "subcarriers", "measure", "ber", "bits", "capacity"]].isna().all(axis=None)


def test_the_mean_and_its_error_are_those_of_the_frames():
    seen = []

    def spy(rng, frames, power):
        seen.append(rng.normal(3, 2, frames))
        return {"v": seen[-1]}

    row = phy.simulate(experiment=spy, snr_db=0, frames=2500, workers=1).iloc[0]
    values = np.concatenate([each for each in seen if len(each) != len(seen[0])])  # without the trials
    assert len(values) == 2500 and (row.v, row.v_se) == pytest.approx((values.mean(), stats.sem(values)))


def test_bits_and_bit_errors_give_our_error_rates_and_the_stop_rules_watch_them():
    row = phy.simulate(experiment=bpsk, snr_db=4, frames=1e6, target_errors=500).iloc[0]
    ber = stats.norm.sf(np.sqrt(2 * 10**0.4))
    assert row.stop == "errors" and 500 <= row.frame_errors < 600 and row.bits == 4 * row.frames
    assert abs(row.ber - ber) < 4 * row.ber_se and abs(row.fer - (1 - (1 - ber) ** 4)) < row.fer_high - row.fer_low
    row = phy.simulate(experiment=bpsk, snr_db=4, frames=1e6, target_precision=0.1).iloc[0]
    assert row.stop == "precision" and 0.09 < row.ber_high / row.ber - 1 <= 0.1


def test_otherwise_the_stop_rules_watch_the_first_name():
    table = phy.simulate(experiment=rayleigh, snr_db=[20, 200], frames=50_000, target_precision=0.2)
    assert table.stop.tolist() == ["precision", "frames"] and 0.18 < table.outage_high[0] / table.outage[0] - 1 <= 0.2
    row = phy.simulate(experiment=rayleigh, snr_db=20, frames=1e6, target_errors=100).iloc[0]
    assert row.stop == "errors" and 100 <= row.outage * row.frames < 130
    keys = LINK | {"frames": 1e6, "measure": lambda frames: {"v": frames.rng.normal(1, 1, len(frames))}}
    row = phy.simulate(**keys, target_precision=0.015).iloc[0]
    assert row.stop == "precision" and 0.013 < 1.96 * row.v_se / row.v <= 0.015


@pytest.mark.parametrize(
    ("keys", "links"),
    [
        ({}, 2),
        ({"csi": "ls", "versus": "uniform"}, 2),
        ({"relaying": "af", "direct_link": True, "relays": 2}, 3),
        ({"relaying": "selective_df", "direct_link": True, "allocation": "uniform"}, 3),
        ({"hops": 1, "scheme": "ofdm"}, 1),
    ],
)
def test_a_measure_gets_the_frames_that_our_columns_come_from(keys, links):
    def again(frames):
        assert frames.gains.shape == frames.powers.shape == (links, *frames.active.shape)
        spent, errors = frames.powers[0].sum(axis=1) / frames.power, frames.bit_errors
        frames.gains[:] = 0  # which must not reach the next point
        return {"rate": np.log2(1 + frames.snr).sum(axis=1), "spent": spent, "errors": errors, "bad": errors > 0}

    table = phy.simulate(**LINK | keys | {"snr_db": [4, 8]}, measure=["link", again])
    ours, own = (table[table.measure == name].reset_index() for name in ("link", "again"))
    assert own.bit_errors.equals(ours.bit_errors) and own.capacity.equals(ours.capacity) and ours.rate.isna().all()
    assert np.allclose(own.rate / own.time_slots, ours.capacity) and np.allclose(own.spent, 1)
    assert np.allclose(own.errors * own.frames, ours.bit_errors) and np.allclose(own.bad_high, ours.fer_high)


def test_the_gains_and_powers_are_those_of_each_link():
    def parts(frames):
        hops, direct = (frames.gains * frames.powers)[:2], frames.gains[2] * frames.powers[2]
        gap = np.minimum(hops[0], hops[1] + direct) - frames.snr
        return {"gap": abs(gap).max(axis=1), "direct": frames.gains[2, :, 0], "relay": frames.powers[1].sum(axis=1)}

    keys = LINK | {"measure": parts, "direct_link": True, "direct_gain_db": -10}
    row = phy.simulate(**keys).iloc[0]
    assert row.gap < 1e-12 and abs(row.direct - 0.1) < 4 * row.direct_se
    row = phy.simulate(**keys, relaying="af").iloc[0]  # an AF relay keeps to its budget on average
    assert 0 < abs(row.relay - 10**0.8) < 4 * row.relay_se


@pytest.mark.parametrize(
    ("keys", "has_gains"), [({"scheme": "dual_mode"}, 1), ({"scheme": "classic", "tx_antennas": 2}, 0)]
)
def test_what_a_scheme_lacks_is_none(keys, has_gains):
    def lacks(frames):
        assert frames.powers is frames.active is frames.snr is None
        return {"has": np.full(len(frames), frames.gains is not None)}

    assert phy.simulate(**keys, snr_db=5, frames=50, subcarriers=8, measure=lacks).has[0] == has_gains


@pytest.mark.parametrize("keys", [{"experiment": [rayleigh, bpsk]}, LINK | {"measure": [goodput, "capacity"]}])
def test_own_columns_resume_merge_and_come_back_from_the_file(keys, folder, cli, capsys):
    keys = keys | {"snr_db": [2, 4], "frames": 8192}
    phy.simulate(**keys | {"frames": 4096}, out="a.csv")
    first, second = phy.simulate(**keys, out="a.csv"), phy.simulate(**keys, seed=1, out="b.csv")
    assert "going on from 16,384" in capsys.readouterr().err and first.equals(phy.simulate(**keys))
    assert cli("merge", "a.csv", "b.csv", "--out", "m.csv")[0] == 0
    merged, name = pd.read_csv("m.csv"), "Rate" if "experiment" in keys else "Good"
    assert list(merged.columns) == list(first.columns) and (merged.frames == 16384).all()
    for column in (name, "ber", "outage"):
        assert np.allclose(merged[column], (first[column] + second[column]) / 2, equal_nan=True)
    errors = [table[f"{name}_se"] for table in (merged, first, second)]
    assert np.allclose(errors[0], np.hypot(*errors[1:]) / 2, rtol=1e-3, equal_nan=True)


def test_a_boolean_column_is_a_probability_in_compare_and_in_figures():
    table = phy.simulate(experiment=lambda *given: {"miss": rayleigh(*given)["outage"]}, snr_db=[10, 20], frames=1e5)
    found = phy.compare(table, miss=0.03).iloc[0]
    assert found.snr_db_low < found.snr_db < found.snr_db_high
    assert found.snr_db == pytest.approx(-10 * np.log10(-np.log(0.97)), abs=0.3)  # a straight line would give 17.6
    (axes,) = phy.plot(table).axes
    assert (axes.get_ylabel(), axes.get_yscale()) == ("miss", "log") and "miss_low" in repr(table)


def test_an_experiment_beside_the_link_has_a_short_legend():
    figure = phy.plot(phy.simulate(snr_db=[0, 4], frames=300, case=[{"subcarriers": 8}, {"experiment": bpsk}]))
    legend = figure.axes[0].get_legend() or figure.legends[0]
    assert [text.get_text() for text in legend.get_texts()][:2] == ["built-in link", "bpsk"]


def test_an_experiment_runs_from_a_file_in_workers_and_on_dask(folder, cli):
    distributed = pytest.importorskip("distributed")
    Path("ideas.py").write_text("def coin(rng, frames, power, p=0.5):\n    return {'Heads': rng.random(frames) < p}")
    Path("s.toml").write_text('experiment = "coin"\nsnr_db = 0\nx = "p"\ny = "Heads"\nframes = 5000')
    status, out, _ = cli("run", "s.toml", "--with", "ideas.py", "--set", "p=0.1:0.4:0.9")
    table = pd.read_csv("results/s.csv")
    assert status == 0 and "Heads" in out and (abs(table.Heads - table.p) < 4 * table.Heads_se).all()
    keys = {"snr_db": 3, "frames": 5000, "threshold": [1, 2], "case": [{"experiment": rayleigh}, {"measure": goodput}]}
    options = {"host": "127.0.0.1", "protocol": "tcp", "scheduler_port": 0, "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(1, processes=False, **options) as cluster, distributed.Client(cluster) as client:
        assert phy.simulate(**keys, client=client).equals(phy.simulate(**keys, workers=1))


def returning(make):
    return lambda rng, frames, power: make(rng.random(frames))


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"experiment": returning(lambda x: x)}, "experiment '<lambda>' returned ndarray, not a dict"),
        ({"experiment": returning(lambda x: {})}, "returned 0 names"),
        ({"experiment": returning(lambda x: {"a": x.mean()})}, r"'a' with shape \(\), not \[frame\]"),
        ({"experiment": returning(lambda x: {"a": x * 1j})}, "complex"),
        ({"experiment": returning(lambda x: {"a": x * np.nan})}, "NaN"),
        ({"experiment": returning(lambda x: {"=a": x})}, "only letters, digits and _"),
        ({"experiment": returning(lambda x: {"BER": x})}, "'BER', which is taken"),
        ({"experiment": returning(lambda x: {"a": x, "a_se": x})}, "'a_se', which clashes"),
        ({"experiment": lambda rng, frames, power, a=1: {"a": np.ones(frames)}, "a": 2}, "'a', which is taken"),
        ({"experiment": returning(lambda x: {"bit_errors": x > 0})}, "only one of bits and bit_errors"),
        ({"experiment": returning(lambda x: {"bits": 2, "bit_errors": x})}, "as counts for each frame"),
        ({"experiment": returning(lambda x: {"a" if len(x) > 9 else "b": x})}, "returned b after a"),
        ({"experiment": returning(lambda x: {"a": x if len(x) > 9 else x > 0})}, "once as booleans"),
        ({"experiment": returning(lambda x: {"a": x}), "target_errors": 5}, "'a' first, which is not boolean"),
        ({"experiment": bpsk, "ebn0_db": 3, "snr_db": None}, "needs snr_db"),
        ({"experiment": "ris"}, "must be a function of your own"),
        ({"measure": lambda frames: {"capacity": frames.bits}}, "'capacity', which is taken"),
        ({"measure": lambda frames: {"a": frames.snr}}, r"not \[frame\]"),
        ({"measure": goodput, "selected": "auto"}, 'with selected = "auto"'),
        ({"measure": goodput, "scheme": "classic", "relays": 2, "relay_selection": "all"}, "with relay_sel"),
        ({"measure": goodput, "estimator": "importance"}, 'does not cover measure = "goodput"'),
        ({"impairment": lambda rng, samples: samples[:, 1:]}, r"not \[frame, prefix \+ N\]"),
        ({"impairment": lambda rng, samples: samples, "domain": "frequency"}, 'impairment = "<lambda>" acts on the wa'),
        ({"impairment": lambda rng, samples: samples, "measure": "information"}, "acts on the waveform"),
        ({"impairment": lambda rng, samples: samples, "estimator": "importance"}, 'not cover impairment = "<lambda>"'),
    ],
)
def test_faults_are_refused_by_name(keys, cause):
    with pytest.raises(phy.InputError, match=cause):
        phy.simulate(**{"snr_db": 0, "frames": 9} | keys)


@pytest.mark.parametrize(
    "keys",
    [
        {"experiment": lambda rng, frames, power: rayleigh(np.random.default_rng(1), frames, power)},
        {"impairment": lambda rng, samples: samples * np.random.default_rng(1).random(samples.shape)},
    ],
)
def test_a_generator_of_the_functions_own_is_warned_of(keys):
    with pytest.warns(phy.SimulationWarning, match="'<lambda>' ignores `rng`"):
        phy.simulate(snr_db=0, frames=9, **keys)


@pytest.mark.parametrize(
    "keys", [{}, {"rx_antennas": 2, "relaying": "af"}, {"scheme": "classic", "tx_antennas": 2, "rx_antennas": 4}]
)
def test_an_impairment_that_shifts_the_frequency_is_our_offset(keys):
    keys = keys | {"snr_db": 15, "frames": 500, "subcarriers": 16, "channel": "multipath", "taps": 3}
    cases = [{"frequency_offset": 0.2}, {"impairment": lambda rng, samples: shift_frequency(samples, 0.2, 2)}, {}]
    built_in, own, clean = phy.simulate(**keys, case=cases).bit_errors
    assert built_in == own > 1.2 * clean


def test_an_impairment_acts_last_before_the_noise_with_other_numbers_for_each_link_antenna_and_batch():
    calls = []

    def spy(rng, samples):
        calls.append((rng.random(), samples))
        return samples

    keys = {"snr_db": 0, "frames": 8192, "subcarriers": 16, "channel": "awgn", "cyclic_prefix": 4, "rx_antennas": 2}
    phy.simulate(**keys, impairment=spy, frequency_offset=0.25, workers=1)
    numbers, samples = zip(*(call for call in calls if len(call[1]) > 100))
    assert len(set(numbers)) == len(numbers) == 8 and {each.shape for each in samples} == {(4096, 20)}
    for each in samples:  # the prefix repeats the end, but for the offset's quarter of a turn
        assert np.allclose(each[:, :4] * 1j, each[:, -4:], atol=1e-5) and each.any()


def test_the_prefix_holds_the_echoes_of_the_frame_before():
    powers = []

    def spy(rng, samples):
        powers.append(np.mean(abs(samples) ** 2, axis=0))
        return samples

    keys = {"snr_db": 0, "frames": 4000, "subcarriers": 8, "channel": "multipath", "taps": 4, "scheme": "classic"}
    phy.simulate(**keys, impairment=spy, hops=1, workers=1)
    assert np.allclose(powers[-2], 1 / 8, rtol=0.15)  # without them the first sample has a quarter of that


def test_an_edit_that_only_the_trial_shows_is_simulated_again(folder, capsys):
    def level():
        return float(Path("level").read_text())

    cases = [
        {"experiment": lambda rng, frames, power: {"rare": power * rng.exponential(size=frames) < level()}},
        {"measure": lambda frames: {"weak": frames.snr.max(axis=1) < level()}},
        {"impairment": lambda rng, samples: samples + level() * samples.conj() / 10},
    ]
    for case, (value, resumes) in itertools.product(cases, [("1", False), ("1", True), ("1.5", False)]):
        Path("level").write_text(value)
        phy.simulate(case=[case], snr_db=35, frames=50, out="r.csv")
        assert ("going on" in capsys.readouterr().err) == resumes


def test_a_printed_rate_has_its_interval_also_where_nothing_was_counted():
    table = phy.simulate(experiment=lambda rng, frames, power: {"lost": rng.random(frames) < 0}, snr_db=0, frames=1000)
    assert repr(table).split("\n")[1].split()[-3:] == ["<3.7e-03", "0", f"{1 - 0.025**0.001:.2e}"]
