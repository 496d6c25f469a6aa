"""What the first release offered still holds: its public names, its columns, and its counts and fingerprints.

`1/points.jsonl` has keys and the rows that they gave, and `1/signatures.json` the public parameters. Both were written
by commit 13370b9, and are never made again.
"""

import importlib
import importlib.util
import inspect
import json
from pathlib import Path

import pandas as pd
import pytest

import phy

SAMPLES = Path(__file__).parent / "1"
POINTS = [json.loads(line) for line in (SAMPLES / "points.jsonl").read_text().splitlines()]
SIGNATURES = json.loads((SAMPLES / "signatures.json").read_text())
# Which bits of a failed LDPC block are wrong depends on the decoder's rounding. Which blocks fail is still compared.
INSIDE_FAILED_BLOCKS = {"bit_errors", "index_bit_errors", "hop1_bit_errors", "ber", "hop1_ber"}


def parameters(thing):
    return [[p.name, p.kind.name, repr(p.default)] for p in inspect.signature(thing).parameters.values()]


@pytest.mark.filterwarnings("ignore::phy.SimulationWarning")
@pytest.mark.parametrize("point", POINTS, ids=lambda point: ",".join(point["keys"]))
def test_a_point_keeps_its_counts_and_its_fingerprint(point, monkeypatch):
    if "code" in point["keys"] and not importlib.util.find_spec("sionna"):
        pytest.skip("needs the tf extra")
    monkeypatch.chdir(SAMPLES)
    row = phy.simulate(**point["keys"], workers=1).iloc[0]
    for name, value in point["row"].items():
        if "code" in point["keys"] and name in INSIDE_FAILED_BLOCKS:
            continue
        assert row[name] == (pytest.approx(value, rel=1e-9) if isinstance(value, float) else value), name
    emptied = set(pd.read_csv("results/sample.csv").loc[:, :"frames"]) - set(point["row"])
    assert row[list(emptied)].isna().all()


def test_new_columns_come_after_the_released_ones():
    released = list(pd.read_csv(SAMPLES / "results/sample.csv").columns)
    assert list(phy.simulate(snr_db=0, frames=1).columns[: len(released)]) == released


@pytest.mark.parametrize("module", SIGNATURES)
def test_public_names_keep_their_parameters(module):
    if module == "phy.tf" and not importlib.util.find_spec("sionna"):
        pytest.skip("needs the tf extra")
    home = importlib.import_module(module)
    for name, released in SIGNATURES[module].items():
        first, _, method = name.partition(".")
        assert first in home.__all__
        thing = getattr(getattr(home, first), method) if method else getattr(home, first)
        if released is not None:
            now = parameters(thing)
            added = [parameter for parameter in now if parameter not in released]
            assert [parameter for parameter in now if parameter in released] == released, name
            assert all("_empty" not in default for _, _, default in added), name
            assert all(kind == "KEYWORD_ONLY" or now.index([n, kind, d]) >= len(released) for n, kind, d in added), name
