"""No command writes over a file that it reads."""

from pathlib import Path

import numpy as np
import pytest

import phy


def contents():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


@pytest.fixture
def recorded(cli):
    Path("payload").write_bytes(b"hello")
    Path("s.toml").write_text('channel = "multipath"\nsubcarriers = 16\nsnr_db = 90')
    assert cli("record", "s.toml", "--payload", "payload", "--out", "rec")[0] == 0


def test_decode_spares_every_file_of_the_recording(recorded, cli, refused):
    meta = Path("rec/hop2-rx.sigmf-meta")
    meta.write_text(meta.read_text().replace('"global": {', '"global": {"core:dataset": "samples.bin",'))
    Path("rec/samples.bin").write_bytes(Path("rec/hop2-rx.sigmf-data").read_bytes())
    before = contents()
    for file in Path("rec").iterdir():
        assert "is an input" in refused("decode", "rec", "--out", Path("rec/..") / file)
    assert contents() == before
    for _ in range(2):  # its own earlier output is no part of the recording
        assert cli("decode", "rec", "--out", "rec/copy")[0] == 0 and Path("rec/copy").read_bytes() == b"hello"


def test_record_spares_its_payload(recorded, refused):
    before = contents()
    assert "is an input" in refused("record", "s.toml", "--payload", "rec/channels.npy", "--out", "rec")
    assert contents() == before


@pytest.mark.filterwarnings("ignore::phy.SimulationWarning")
def test_a_run_spares_a_channel_file_of_its_own_name(refused, rng):
    np.savetxt("lab.csv", abs(rng.normal(size=(40, 32)).view(complex)), delimiter=",")
    Path("lab.toml").write_text("snr_db = 0")
    Path("other.toml").write_text('snr_db = 0\nchannel = "file"\nfile = "lab.csv"')
    before = contents()
    assert "lab.csv is an input" in refused("run", "lab.toml", "other.toml", "--out", ".", "--quiet")
    with pytest.raises(phy.InputError, match="is an input"):
        phy.simulate("other.toml", out="lab.csv")
    assert contents() == before
