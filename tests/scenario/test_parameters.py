"""The parameters of users' functions as keys; labels; named codebooks; and the advice for unknown names."""

from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import phy

KEYS = {"snr_db": [5, 10], "frames": 300, "subcarriers": 8, "selected": 3}
RULE = """
def rule(g1, g2, active, power, alpha=0.5, *, both=True, Mode="power"):
    weights = [active * (g if both else g1) ** -alpha if Mode == "power" else 1.0 * active for g in (g1, g2)]
    return [power * w / w.sum(axis=1, keepdims=True) for w in weights]
"""
exec(RULE, ideas := {})
rule = ideas["rule"]


def nakagami(rng, frames, subcarriers, m=2):
    return np.sqrt(rng.gamma(m, 1 / m, (frames, subcarriers)))


def legend(figure):
    return [text.get_text() for text in (figure.axes[0].get_legend() or figure.legends[0]).get_texts()]


def curves(figure):
    """The x values of the lines with markers."""
    return [list(line.get_xdata()) for line in figure.axes[0].lines if line.get_marker() not in ("", "None")]


def test_a_swept_parameter_is_a_column_and_gives_what_the_built_in_rules_give():
    table = phy.simulate(**KEYS, allocation=[rule, "uniform", "equal_snr"], alpha=[0, 1])
    assert table.allocation.tolist() == ["rule"] * 4 + ["uniform"] * 2 + ["equal_snr"] * 2
    assert table.columns[-1] == "alpha" and table.alpha[:4].tolist() == [0, 0, 1, 1] and table.alpha[4:].isna().all()
    assert table.bit_errors[:4].tolist() == table.bit_errors[4:].tolist() and table.fingerprint.is_unique
    assert legend(phy.plot(table))[:4] == ["rule, alpha = 0", "rule, alpha = 1", "uniform", "equal SNR"]
    assert phy.compare(table, ber=table.ber[:2].mean()).alpha[:2].tolist() == [0, 1]


def test_a_parameter_is_an_x_axis_with_a_curve_for_each_snr():
    figure = phy.plot(phy.simulate(**KEYS, allocation=rule, alpha=[0, 0.5, 1]), x="alpha")
    assert curves(figure) == [[0, 0.5, 1]] * 2 and legend(figure)[:2] == ["P/N0 = 5 dB", "P/N0 = 10 dB"]


def test_cases_that_sweep_a_parameter_over_different_ranges_are_not_joined():
    keys = KEYS | {"snr_db": 5, "allocation": rule}
    cases = [{"alpha": [0, 0.2], "modulation": "bpsk"}, {"alpha": [0.5, 1]}]
    table = phy.simulate(**keys, case=cases)
    assert curves(figure := phy.plot(table, x="alpha")) == [[0, 0.2], [0.5, 1]] and legend(figure) == ["BPSK", "QPSK"]
    named = table.assign(label=list("AABB"), twice=2 * table.alpha)
    assert legend(phy.plot(named, x="alpha")) == legend(phy.plot(named, x="twice")) == ["A", "B"]
    each = phy.simulate(**(keys | {"snr_db": [5, 10]}), case=[{"alpha": a, "label": f"rule {a}"} for a in (0, 1)])
    assert legend(phy.plot(each, x="alpha")) == ["P/N0 = 5 dB", "P/N0 = 10 dB"]


def test_keys_that_vary_only_with_a_column_of_the_users_do_not_split_curves():
    def named(alpha):
        def function(*given):
            return rule(*given, alpha)

        function.__name__ = f"rule_{alpha}"
        return function

    table = phy.simulate(**KEYS, allocation=[named(alpha) for alpha in (0, 0.5, 1)])
    table["alpha"] = table.allocation.str[5:].astype(float)
    assert curves(phy.plot(table, x="alpha")) == [[0, 0.5, 1]] * 2


def test_a_parameter_that_is_not_set_changes_nothing_and_its_default_changes_no_fingerprint():
    plain, at_default = phy.simulate(**KEYS, allocation=rule), phy.simulate(**KEYS, allocation=rule, alpha=0.5)
    assert list(plain.columns) == list(phy.simulate(**KEYS).columns) == list(at_default.columns[:-1])
    assert plain.fingerprint.equals(at_default.fingerprint)


def test_functions_that_differ_in_a_default_are_told_apart_by_it():
    partials = phy.simulate(**KEYS, channel=[partial(nakagami, m=0.5), partial(nakagami, m=1), nakagami])
    assert set(partials.channel) == {"nakagami"} and legend(phy.plot(partials))[:3] == ["m = 0.5", "m = 1", "m = 2"]
    swept = phy.simulate(**KEYS, channel=nakagami, m=[0.5, 1, 2])
    lambdas = phy.simulate(**KEYS, channel=[lambda rng, f, n, m=m: nakagami(rng, f, n, m) for m in (0.5, 1, 2)])
    assert lambdas.channel.nunique() == 3 and partials.bit_errors.nunique() == 6  # 0.2 numbered them too
    assert curves(phy.plot(lambdas, x="m")) == [[0.5, 1, 2]] * 2
    for table in (swept, lambdas):
        assert table[["m", "bit_errors"]].equals(partials[["m", "bit_errors"]])
    others = phy.simulate(**KEYS, channel=[lambda rng, f, n, m=1: nakagami(rng, f, n, m), lambda *a, m=2: nakagami(*a)])
    assert others.channel.unique().tolist() == ["<lambda>", "<lambda> (2)"]


def test_a_value_goes_to_every_function_that_has_the_parameter():
    got = set()

    def channel(rng, frames, subcarriers, size=1):
        got.add(("channel", size, type(size)))
        return nakagami(rng, frames, subcarriers)

    def selection(g1, g2, size=2.0):
        got.add(("selection", size, type(size)))
        return g1, g2

    phy.simulate(**KEYS, channel=channel, selection=selection, case=[{"size": 3.0}])
    assert got == {("channel", 3, int), ("selection", 3, float)}


def test_parameters_in_a_scenario_after_set_in_a_merge_and_in_a_recording(cli, refused):
    Path("ideas.py").write_text(RULE)
    Path("s.toml").write_text('alpha = [0, 1]\nsnr_db = 5\nframes = 300\n[[case]]\nallocation = "rule"')
    run = ("run", "s.toml", "--with", "ideas.py", "--no-plot")
    assert cli(*run, "--set", "mode=power,=flat", "--set", "both=false", "--out", "a")[0] == 0
    table = pd.read_csv("a/s.csv")
    assert table.Mode.tolist() == ["power", "'=flat"] * 2 and not table.both.any() and table.capacity.nunique() == 2
    cli(*run, "--set", "seed=1", "--out", "b"), cli(*run, "--set", "seed=2", "--set", "both=true", "--out", "c")
    assert cli("merge", "a/s.csv", "b/s.csv", "c/s.csv", "--out", "m.csv")[0] == 0
    merged = pd.read_csv("m.csv")
    assert merged.frames.tolist() == [300] * 4 + [600] * 2 and merged.alpha.tolist() == [0, 0, 1, 1, 0, 1]
    assert merged.Mode[:4].equals(table.Mode) and merged.Mode[4:].isna().all()
    assert "alpha has no effect" in cli(*run, "--set", "allocation=uniform")[2]
    assert "unknown key 'alpah'; did you mean 'alpha'?" in refused(*run, "--set", "alpah=1")
    assert "--set: alpha = 'big', but it must be a number" in refused(*run, "--set", "alpha=big")
    record = ("record", "s.toml", "--with", "ideas.py", "--set", "snr_db=50", "--set", "modulation=16qam")
    assert cli(*record, "--set", "alpha=-1", "--payload", "s.toml", "--out", "r")[0] == 0
    assert cli("decode", "r", "--with", "ideas.py", "--out", "back")[0] == 0
    assert Path("back").read_text() == Path("s.toml").read_text()


@pytest.mark.parametrize(
    ("name", "setting", "clash"),
    [
        ("Seed", {"seed": 3}, "the key seed"),
        ("hop1_gain_db", {"hop1_gain_db": 3}, "the key hop1_gain_db"),
        ("ber", {"ber": 3}, "the column ber"),
        ("workers", {"workers": 1}, "the argument workers"),
        ("K", {"K": 3}, "the parameter k"),
    ],
)
def test_a_parameter_whose_name_clashes_stays_the_functions_own(name, setting, clash, recwarn):
    exec(f"def keeps(g1, g2, {name}=7, k=1):\n    assert {name} == 7\n    return g1, g2", names := {})
    columns = phy.simulate(**KEYS, selection=names["keeps"]).columns
    assert not recwarn
    with pytest.warns(phy.SimulationWarning, match=f"parameter {name} of selection 'keeps'.*clashes with {clash}"):
        assert phy.simulate(**KEYS, **setting, selection=names["keeps"]).columns.equals(columns)


def test_a_parameter_without_a_plain_default_is_refused_with_the_cause():
    with pytest.raises(phy.InputError, match=r"give each further parameter a default$"):
        phy.simulate(**KEYS, selection=lambda g1, g2, bias: (g1, g2), bias=[1, 2])
    with pytest.raises(phy.InputError, match="parameter bias, which is a key only if its default is a number"):
        phy.simulate(**KEYS, selection=lambda g1, g2, bias=None: (g1, g2), bias=[1, 2])


def test_a_label_names_its_curve_and_is_no_part_of_the_fingerprint(cli):
    cases = [{"label": "proposed, 50%", "allocation": rule, "alpha": 1, "modulation": "bpsk"}, {"allocation": "joint"}]
    table = phy.simulate(**KEYS, case=cases, out="a.csv")
    assert legend(phy.plot("a.csv"))[:2] == ["proposed, 50%", "joint, QPSK"]
    again = phy.simulate(**KEYS, case=[cases[0] | {"label": None}], seed=1, out="b.csv")
    assert again.fingerprint.equals(table.fingerprint[:2]) and cli("merge", "b.csv", "a.csv", "--out", "m.csv")[0] == 0
    assert pd.read_csv("m.csv").query("frames == 600").label.tolist() == ["proposed, 50%"] * 2
    swept = phy.simulate(**KEYS, label="ours", floor=[0, 0.5])
    assert legend(phy.plot(swept))[:2] == ["ours, floor = 0", "ours, floor = 0.5"]
    with pytest.raises(phy.InputError, match="give each case its label"):
        phy.simulate(**KEYS, label=["a", "b"], hops=[1, 2])


def test_named_codebooks(folder):
    words = phy.codebook("classic", modulation="bpsk")
    np.save("other.npy", words[::-1] * 1j)
    keys = {
        "snr_db": [5, 10],
        "frames": 300,
        "subcarriers": 8,
        "scheme": ["codebook", "dual_mode"],
        "modulation": "bpsk",
    }
    named = phy.simulate(**keys, codebook={"mine": words, "same": words, "theirs": "other.npy"})
    assert [name.split(",")[0] for name in legend(phy.plot(named))[:3]] == ["mine", "same", "theirs"]
    unnamed = phy.simulate(**keys, codebook=[words, "other.npy"])
    assert named.fingerprint[2:].tolist() == unnamed.fingerprint.tolist()


@pytest.mark.parametrize(
    ("keys", "advice"),
    [
        ({"cfo": 0.1}, "is frequency_offset$"),
        ({"CP": 4}, "is cyclic_prefix$"),
        ({"N": 64}, "subcarriers is subcarriers$"),
        ({"M": 4}, 'modulation = "16qam"$'),
        ({"Nt": 2}, "is tx_antennas$"),
        ({"Nr": 2}, "is rx_antennas$"),
        ({"measure": "bler"}, 'which code = "ldpc" fills'),
        ({"channel": "rayleigh"}, "iid"),
        ({"channel": "Rician"}, "k_factor_db"),
        ({"nakagami": 2}, "nakagami_m"),
        ({"phase_noise": 1}, "own-parts.md shows how to add it as an impairment$"),
        ({"code": "conv"}, 'built in is code = "ldpc"$'),
        ({"modulaton": "bpsk"}, "did you mean 'modulation'"),
        ({"delay_spread": 30}, "did you mean 'delay_spread_ns'"),
        ({"colour": 1}, "'colour'; see docs/keys.md$"),
        ({"modulation": "32qam"}, "256qam$"),
        ({"channel": "CDL"}, 'with channel = "tdl"$'),
        ({"scheme": "OTFS"}, 'the key waveform chooses .*"otfs"'),
        ({"detector": "zf"}, 'did you mean equalizer = "zf"'),
        ({"experiment": "ris"}, "as an experiment; for a function of your own, pass the function itself"),
        ({"csi": "nice"}, "noisy$"),
        ({"allocation": "mine"}, "learned; for a function of your own, pass the function itself and not its name$"),
    ],
)
def test_only_what_is_close_is_suggested_and_the_fields_names_are_known(keys, advice):
    with pytest.raises(phy.InputError, match=advice):
        phy.simulate(snr_db=0, **keys)


def test_the_advice_about_with_is_given_once_on_the_command_line(refused):
    for setting in ("allocation=mine", "experiment=noma", "impairment=phase_noise", "measure=secrecy"):
        assert refused("run", "link", "--set", setting).count("--with") == 1
