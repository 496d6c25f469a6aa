"""Saved frames, merged results and workers all belong to a function that behaves as the caller's does now."""

import importlib
import os
import pickle
import subprocess
import sys
import textwrap
import threading
from pathlib import Path

import cloudpickle
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import phy
from phy.api._study import Study
from phy.engine._state import _opened, _sealed
from phy.engine._work import Task, perform
from phy.parts._behaviour import agree, record_of
from phy.parts._digest import digest_of
from phy.scenario._points import Builder
from phy.scenario._scenario import load

KEYS = {"snr_db": 10, "frames": 500, "subcarriers": 8, "selected": 2, "measure": "capacity"}
RULE = """
def rule(g1, g2, active, power{parameter}):
    {inside}
    return ({share} * power * active / active.sum(axis=1, keepdims=True),) * 2
"""


def rule_with(share, top="", inside="", parameter=""):
    return top + RULE.format(share=share, inside=inside, parameter=parameter)


@pytest.fixture
def imported(folder, monkeypatch):
    """Write these files, and import the module `rules` as a new process would."""
    monkeypatch.syspath_prepend(folder)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def forget():
        for name in [name for name in sys.modules if name.partition(".")[0] in ("rules", "helper", "lib")]:
            del sys.modules[name]

    def load(files):
        forget()
        for name, text in files.items():
            Path(name).parent.mkdir(exist_ok=True)
            Path(name).write_text(textwrap.dedent(text))
        importlib.invalidate_caches()
        return importlib.import_module("rules")

    yield load
    forget()


HIDDEN = {
    "a folder without __init__.py": rule_with("lib.helper.SHARE", top="import lib.helper"),
    "an import inside": rule_with("SHARE", inside="from helper import SHARE"),
    "a module as a value": rule_with("module.SHARE", top="import helper", parameter=", module=helper"),
    "the environment": rule_with("float(os.environ['SHARE'])", top="import os"),
    "a file": rule_with("float(pathlib.Path('share.txt').read_text())", top="import pathlib"),
}


@pytest.mark.parametrize("source", HIDDEN.values(), ids=HIDDEN)
def test_an_edit_that_the_code_does_not_show_is_simulated_again_and_not_merged(
    source, imported, monkeypatch, capsys, cli, refused
):
    def run(share, out="r.csv", seed=0):
        monkeypatch.setenv("SHARE", str(share))
        helper = f"SHARE = {share}"
        rules = imported({"rules.py": source, "helper.py": helper, "lib/helper.py": helper, "share.txt": str(share)})
        return phy.simulate(**KEYS, allocation=rules.rule, out=out, seed=seed).capacity[0], capsys.readouterr().err

    full, _ = run(1)
    assert run(1) == (full, "r: going on from 500 saved frames\n")
    tenth, said = run(0.1)
    assert tenth == run(0.1, out=None)[0] < full / 2
    assert "allocation 'rule' gives other outputs" in said and "going on" not in said
    assert run(1) == (full, "r: going on from 500 saved frames\n")  # the edit is undone
    run(1, "same.csv", seed=1), run(0.1, "edited.csv", seed=2)
    assert "allocation 'rule' gave other outputs in r.csv" in refused("merge", "r.csv", "edited.csv", "--out", "m.csv")
    assert cli("merge", "r.csv", "same.csv", "--out", "m.csv")[0] == 0
    assert "gave other outputs" in refused("merge", "m.csv", "edited.csv", "--out", "n.csv")


def level():
    return float(os.environ["LEVEL"])


@pytest.mark.parametrize(
    "keys",
    [
        {"selection": lambda g1, g2: (g1 + level() * g2, g2)},
        {"channel": lambda rng, frames, n: level() + rng.normal(size=(frames, n))},
        {"detector": lambda y, h, power: abs(y[:, :-1] / h[:, :-1]) ** 2 > level() * power / 4, "measure": "link"},
        {"relay_selection": lambda g1, g2: (g1 + level() * g2).sum(axis=2), "relays": 2},
        {"versus": lambda g1, g2, active, power: (level() * active * power / 2,) * 2},
    ],
    ids=lambda keys: next(iter(keys)),
)
def test_every_kind_of_function_is_checked(keys, folder, monkeypatch, capsys):
    for value, resumes in [("0.5", False), ("0.5", True), ("0.6", False)]:
        monkeypatch.setenv("LEVEL", value)
        phy.simulate(**KEYS | keys, out="r.csv")
        assert ("going on" in capsys.readouterr().err) == resumes


def test_a_run_without_a_record_resumes_and_merges_and_then_has_one(imported, monkeypatch, capsys, cli):
    rule = imported({"rules.py": HIDDEN["the environment"]}).rule
    monkeypatch.setenv("SHARE", "1")
    phy.simulate(**KEYS, allocation=rule, out="new.csv", seed=1)
    phy.simulate(**KEYS, allocation=rule, out="r.csv").drop(columns="behaviour").to_csv("old.csv", index=False)
    header, (name, rows) = map(_opened, Path("r.state").read_bytes().splitlines())
    for state in ("r.state", "r.state.bak"):
        Path(state).write_bytes(_sealed(header) + _sealed([name.split()[0], rows]))
    assert cli("merge", "old.csv", "new.csv", "--out", "m.csv")[0] == 0
    assert pd.read_csv("m.csv").behaviour.tolist() == pd.read_csv("new.csv").behaviour.tolist()
    for share, resumes in [("1", True), ("0.1", False)]:
        monkeypatch.setenv("SHARE", share)
        phy.simulate(**KEYS, allocation=rule, out="r.csv")
        assert ("going on" in capsys.readouterr().err) == resumes


def test_a_function_that_fills_a_cache_or_imports_a_module_resumes_in_the_same_process(imported, capsys):
    source = rule_with("CACHE.setdefault(len(g1), SHARE)", top="CACHE = {}", inside="from helper import SHARE")
    rule = imported({"rules.py": source, "helper.py": "SHARE = 1"}).rule
    first, second = (phy.simulate(**KEYS, allocation=rule, out="r.csv") for _ in range(2))
    assert first.equals(second) and "going on" in capsys.readouterr().err


def test_two_functions_that_differ_only_in_behaviour_stay_two_curves(imported):
    source = rule_with("module.SHARE", top="import helper", parameter=", module=helper")
    rules = [imported({"rules.py": source, "helper.py": f"SHARE = {share}"}).rule for share in (1, 0.1, 1)]
    assert digest_of(rules[0]) == digest_of(rules[1])
    table = phy.simulate(**KEYS, allocation=rules)
    assert table.allocation.tolist() == ["rule", "rule (2)"] and table.capacity[1] < table.capacity[0] / 2


def test_a_function_that_changes_during_the_run_is_warned_of(monkeypatch):
    def rule(g1, g2, active, power):
        if len(g1) > 100:
            os.environ["LEVEL"] = "0.1"
        return (level() * active * power / 2,) * 2

    monkeypatch.setenv("LEVEL", "1")
    with pytest.warns(phy.SimulationWarning, match="'rule' gives other outputs now than when the run began"):
        phy.simulate(**KEYS, allocation=rule)


@given(st.integers(-150, 150), st.integers(1, 3000), st.integers(0, 2**32 - 1))
def test_records_agree_within_the_rounding_of_float32_and_show_one_changed_value(exponent, size, seed):
    values = np.random.default_rng(seed).uniform(1, 2, size)
    changed = np.append(values[1:], values[0] * 1.5)[np.arange(-1, size - 1)]
    first, rounded, other = (
        record_of([x * 10.0**exponent]) for x in (values, values.astype("f4").astype("f8"), changed)
    )
    assert agree(first, rounded) and not agree(first, other)


ON_A_WORKER = """
import pickle, sys
from phy.engine._work import Task, checked, perform
for sources in pickle.load(sys.stdin.buffer):
    try:
        print(perform(checked(pickle.loads(sources)), Task(0, (0,), 0, 500)).tallies.sum())
    except ValueError as error:
        print(error)
"""


def test_a_worker_runs_the_function_that_the_caller_has_or_refuses(imported, monkeypatch, tmp_path):
    np.savez("w.npz", share=0.1)
    circle = "import rules\nSHARE = 1"
    sources = {
        "a global": rule_with("SHARE", top="SHARE = 1"),
        "modules in a circle": rule_with("helper.SHARE", top="import helper"),
        "a class": rule_with("Rule().share", top="class Rule:\n    share = property(lambda self: SHARE)"),
        "an archive": rule_with("W['share']", top="import numpy\nW = numpy.load('w.npz')"),
        "by name, since a lock is not sent": rule_with(
            "bool(LOCK) / 10", top="import _thread as t\nLOCK = t.allocate()"
        ),
        **{name: HIDDEN[name] for name in HIDDEN if name != "a file"},
    }
    monkeypatch.setenv("SHARE", "0.2")
    payloads, expected = [], []
    for source in sources.values():
        rules = imported({"rules.py": source, "helper.py": circle, "lib/helper.py": circle})
        for module in (rules, *map(importlib.import_module, ("helper", "lib.helper"))):
            module.SHARE = 0.1
        work = Study(Builder(print).points(load(None, KEYS | {"allocation": rules.rule})))._schedule.sources
        payloads.append(cloudpickle.dumps(work))
        expected.append(str(perform(work, Task(0, (0,), 0, 500)).tallies.sum()))

    (elsewhere := tmp_path / "worker").mkdir()
    (elsewhere / "rules.py").write_text(sources["by name, since a lock is not sent"])
    monkeypatch.setenv("SHARE", "1")
    done = subprocess.run(
        [sys.executable, "-c", ON_A_WORKER], input=pickle.dumps(payloads), cwd=elsewhere, capture_output=True
    )
    *answers, of_the_environment = done.stdout.decode().splitlines()
    assert answers == expected[:-1] and len(set(answers)) == 1
    assert of_the_environment.startswith("allocation 'rule' gives other outputs on this worker")


def test_a_process_whose_copy_differs_is_not_used(monkeypatch):
    def rule(g1, g2, active, power):
        threading.Event().wait(0.02)
        return ((1 if os.getpid() == home else 0.1) * active * power / 2,) * 2

    home, keys = os.getpid(), KEYS | {"frames": 4096 * 400, "allocation": rule}
    with pytest.warns(phy.SimulationWarning, match="cannot be sent.*'rule' gives other outputs on this worker"):
        table = phy.simulate(**keys, workers=2)
    short = phy.simulate(**KEYS, allocation=rule)
    assert table.capacity[0] == pytest.approx(short.capacity[0], abs=4 * short.capacity_se[0])


STABLE = """
import dataclasses, typing, numpy as np, pydantic
from scipy.stats import nakagami
from phy.parts._digest import digest_of
archive, frozen = np.load("w.npz"), nakagami(2)
@dataclasses.dataclass
class Rule:
    share: float = 1.0
class Pair(typing.NamedTuple):
    share: float = 1.0
class Model(pydantic.BaseModel):
    share: float = float(archive["w"])
    check = pydantic.field_validator("share")(lambda share: share)
for thing in (lambda: nakagami, lambda: frozen, lambda: archive["w"], Rule(), lambda: Pair(), lambda: Model()):
    print(digest_of(thing))
"""


def test_digests_of_distributions_archives_and_dataclasses_are_the_same_in_every_process(folder):
    runs = []
    for weight in (1, 1, 2):
        np.savez("w.npz", w=weight)
        runs.append(subprocess.check_output([sys.executable, "-c", STABLE], text=True).splitlines())
    assert runs[0] == runs[1] and all("unstable=(), fragile=()" in line for line in runs[0])
    assert [first == last for first, last in zip(runs[0], runs[2])] == [True, True, False, True, True, False]


@pytest.mark.parametrize(
    ("make", "named"), [(threading.Lock, "_thread.lock"), (np.random.default_rng, "generator without a seed")]
)
def test_a_saved_run_names_the_object_that_keeps_it_from_resuming(make, named, folder):
    def rule(g1, g2, held=make()):  # noqa: B008
        return g1, g2

    with pytest.warns(
        phy.SimulationWarning, match=f"selection 'rule' uses .*{named}, so .* neither resumed nor merged"
    ):
        phy.simulate(**KEYS, selection=rule, out="r.csv")
