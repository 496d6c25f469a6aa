import json
from pathlib import Path

import numpy as np
import pytest
import sigmf

from phy import blocks

pytestmark = pytest.mark.filterwarnings("ignore::phy.SimulationWarning")


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"hops": 1, "modulation": "8psk", "channel": "iid"},
        {"allocation": "joint", "selection": "centralized", "pairing": "index", "csi": "lmmse"},
        {"selected": "auto", "min_slot_snr_db": 78},
        {"scheme": "ofdm", "selected": "auto", "min_slot_snr_db": 78, "modulation": "64qam"},
        {"scheme": "classic", "group": 8, "active": 3, "channel": "awgn", "snr_db": 300},
    ],
)
@pytest.mark.parametrize("size", [0, 7000])
def test_the_payload_returns_from_the_last_recording_alone(record, cli, rng, keys, size):
    record(payload := rng.bytes(size // 2) + bytes(size // 2), **keys)
    for path in [*Path("rec").glob("hop*"), Path("s.toml"), Path("payload")]:
        if not path.name.startswith(f"hop{keys.get('hops', 2)}-rx"):
            path.unlink()
    assert cli("decode", "rec", "--out", "got")[0] == 0 and Path("got").read_bytes() == payload


@pytest.mark.parametrize(
    "keys",
    [
        {"scheme": "classic", "patterns": "1100 0110 0011 1001", "interleave": True, "detector": "llr"},
        {"scheme": "classic", "group": 8, "patterns": "balanced", "detector": "greedy", "hops": 1},
        {"scheme": "dual_mode", "modulation": "16qam", "csi": "ls"},
        {"scheme": "multi_mode", "interleave": True},
        {"scheme": "iq", "patterns": "100 010", "subcarriers": 9},
        {"scheme": "coordinate_interleaved", "modulation": "bpsk"},
        {"scheme": "spread", "channel": "iid"},
        {"scheme": "codebook", "codebook": [[1, -2], [0, 1], [3, 3], [-1, 0]]},
        {"scheme": "codebook", "codebook": [[1], [-1]]},
        {"scheme": "codebook", "codebook": "books.npz", "codebook_variable": "good", "interleave": True},
    ],
    ids=lambda keys: keys["scheme"],
)
def test_every_scheme_with_groups_is_recorded_and_decoded_at_any_scale(record, cli, rng, keys):
    np.savez("books.npz", good=rng.normal(size=(32, 4)) + 1j * rng.normal(size=(32, 4)), other=np.eye(4))
    record(payload := rng.bytes(700), **keys)
    Path("books.npz").unlink()
    assert cli("decode", "rec", "--out", "got")[0] == 0 and Path("got").read_bytes() == payload
    received = f"rec/hop{keys.get('hops', 2)}-rx.sigmf-data"
    (np.fromfile(received, np.complex64) / 7).tofile(received)
    assert cli("decode", "rec", "--out", "scaled")[0] == 0 and Path("scaled").read_bytes() == payload


def test_a_megabyte_returns_byte_for_byte(record, cli, rng):
    record(payload := rng.bytes(1_000_000), selected=8, modulation="256qam")
    assert cli("decode", "rec", "--out", "got")[0] == 0 and Path("got").read_bytes() == payload


def test_recordings_are_valid_sigmf_and_hold_the_waveforms(record, rng):
    record(rng.bytes(2000), snr_db=20, spacing_khz=15)
    channels = np.load("rec/channels.npy")
    for hop in (0, 1):
        grids = []
        for end in ("tx", "rx"):
            recording = sigmf.fromfile(f"rec/hop{hop + 1}-{end}.sigmf-meta")  # this checks the SHA-512
            recording.validate()
            assert recording.get_global_field("core:sample_rate") == 16 * 15e3
            spans = [(a["core:sample_start"], a["core:sample_count"]) for a in recording.get_annotations()]
            assert spans == [(18 * frame, 18) for frame in range(len(channels))]
            grids.append(blocks.ofdm_demodulate(recording.read_samples().reshape(-1, 18), 2))
        assert np.sum(abs(grids[0]) ** 2, axis=1) == pytest.approx(100, rel=1e-5)
        assert np.mean(abs(grids[1] - channels[:, hop] * grids[0]) ** 2) == pytest.approx(1, abs=0.03)


def test_an_error_costs_one_packet(record, cli, rng):
    record(payload := rng.bytes(2000))
    annotations = json.loads(Path("rec/hop2-rx.sigmf-meta").read_text())["annotations"]
    samples = np.fromfile("rec/hop2-rx.sigmf-data", np.complex64)
    for packet, place in ((2, 0), (5, 100)):
        start = [a for a in annotations if a["core:label"].endswith(f"packet {packet}")][place]["core:sample_start"]
        samples[start : start + 36] = [0, np.nan][packet % 2]
    samples.tofile("rec/hop2-rx.sigmf-data")
    status, _, err = cli("decode", "rec", "--out", "got")
    assert status == 1 and "2 of 8 packets are damaged: 2, 5." in err
    assert Path("got").read_bytes() == payload[:512] + bytes(256) + payload[768:1280] + bytes(256) + payload[1536:]
    Path("rec/hop2-rx.sigmf-data").write_bytes(samples.tobytes()[:-1001])
    status, _, err = cli("decode", "rec", "--out", "got")
    assert status == 1 and "the recording ends after" in err and "2, 5, 7." in err


@pytest.mark.parametrize("name", ["recording.json", "channels.npy", "hop2-rx.sigmf-meta"])
def test_a_damaged_folder_is_refused(record, refused, name):
    record(b"hello")
    path = Path("rec", name)
    path.write_bytes(path.read_bytes()[:200])
    assert name in refused("decode", "rec", "--out", "got")
    path.unlink()
    assert "no such file" in refused("decode", "rec", "--out", "got") and not Path("got").exists()


def test_record_needs_one_point_and_a_payload(refused):
    assert "fix snr_db, selection with" in refused("record", "link", "--payload", "none", "--out", "rec")
    Path("s.toml").write_text("snr_db = 5")
    assert "none: no such file" in refused("record", "s.toml", "--payload", "none", "--out", "rec")


def test_a_sample_rate_beyond_sigmf_is_refused_and_the_folder_stays(record, refused):
    record(b"first")
    before = {path: path.read_bytes() for path in Path("rec").iterdir()}
    err = refused("record", "s.toml", "--set", "spacing_khz=1e9", "--payload", "s.toml", "--out", "rec")
    assert "spacing_khz" in err and {path: path.read_bytes() for path in Path("rec").iterdir()} == before
    refused("record", "s.toml", "--set", "spacing_khz=1e9", "--payload", "s.toml", "--out", "new")
    assert not Path("new").exists()
