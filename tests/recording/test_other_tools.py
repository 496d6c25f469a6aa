"""Recordings that another tool has saved again."""

import json
import os
import tarfile
import zipfile
from pathlib import Path

import numpy as np
import pytest
import sigmf
from scipy import signal

import phy
from phy.recording import _decode

pytestmark = pytest.mark.filterwarnings("ignore::phy.SimulationWarning")
META, DATA = Path("rec/hop2-rx.sigmf-meta"), Path("rec/hop2-rx.sigmf-data")


def describe(captures=None, **fields):
    metadata = json.loads(META.read_text())
    metadata["global"].pop("core:sha512", None)
    metadata["global"] |= {f"core:{key}": value for key, value in fields.items()}
    META.write_text(json.dumps(metadata | ({"captures": captures} if captures else {})))


def samples():
    return np.fromfile(DATA, np.complex64)


@pytest.fixture
def decode(cli):
    def decode():
        status, _, err = cli("decode", "rec", "--out", "got")
        return status, Path("got").read_bytes(), err

    return decode


def scale_in(notice):
    return float(notice.split("the signal is ")[1].split()[0])


@pytest.mark.parametrize("datatype", ["ci16_le", "ci32_le", "ci16_be", "cu16_le", "cu32_be", "ci8", "cu8", "cf64_be"])
def test_every_complex_datatype_decodes(record, decode, rng, datatype):
    record(payload := rng.bytes(1000), modulation="16qam", snr_db=45)
    kind, bits = datatype[1], int(datatype[2:].split("_")[0])
    parts = samples().view(np.float32).astype(float)
    scale = 1e-200 if kind == "f" else (2 ** (bits - 1) - 1) / abs(parts).max()
    parts = parts * scale if kind == "f" else np.round(parts * scale) + (kind == "u") * 2.0 ** (bits - 1)
    parts.astype(f"{'>' if datatype.endswith('be') else '<'}{kind}{bits // 8}").tofile(DATA)
    describe(datatype=datatype)
    status, got, err = decode()
    assert (status, got) == (0, payload) and scale_in(err) == pytest.approx(scale, rel=5e-3, abs=0)


# At these SNRs some packets are lost, so a scale that is slightly off would lose more.
MODEST = [
    {"snr_db": 22, "allocation": "uniform"},
    {"snr_db": 27, "modulation": "16qam", "subcarriers": 128},
    {"snr_db": 36, "modulation": "64qam", "allocation": "joint", "selection": "centralized"},
    {"snr_db": 41, "modulation": "256qam", "allocation": "equal_snr"},
    {"snr_db": 30, "modulation": "16qam", "selected": "auto", "min_slot_snr_db": 19},
    {"snr_db": 51, "modulation": "64qam", "scheme": "ofdm", "allocation": "equal_snr"},
    {"snr_db": 29, "modulation": "16qam", "scheme": "classic", "channel": "awgn"},
    {"snr_db": 35, "modulation": "16qam", "csi": "ls"},
]


@pytest.mark.parametrize("keys", MODEST, ids=lambda keys: "-".join(map(str, keys.values())))
def test_another_scale_costs_no_packets_at_modest_snr(record, decode, rng, keys):
    def sound(got):
        return sum(got[i : i + 256] == payload[i : i + 256] for i in range(0, len(payload), 256))

    record(payload := rng.bytes(256 * 30), **keys)
    clean, (_, got, err) = samples(), decode()
    assert "scale" not in err and sound(got) >= 5
    for scale in (3e-5, 0.8, 700):
        (clean * np.float32(scale)).tofile(DATA)
        _, again, err = decode()
        assert scale_in(err) == pytest.approx(scale, rel=0.02) and sound(again) >= sound(got) - 1


@pytest.mark.parametrize(
    "keys",
    [
        {"snr_db": -20},
        {"snr_db": 5, "csi": "ls"},
        {"snr_db": 22, "csi": "ls", "modulation": "bpsk", "subcarriers": 64},
        {"snr_db": 40, "cyclic_prefix": 0, "selected": 2},
        {"snr_db": 25, "modulation": "256qam", "scheme": "ofdm"},
    ],
)
@pytest.mark.parametrize("size", [1, 3000])
def test_an_unscaled_recording_is_decoded_as_it_is(record, decode, rng, monkeypatch, keys, size):
    record(rng.bytes(size), **keys)
    outcome = decode()
    monkeypatch.setattr(_decode, "find_scale", lambda *_: 1.0)
    assert decode() == outcome


@pytest.mark.parametrize("keys", [{"scheme": "ofdm", "subcarriers": 512}, {"selected": 1}, {"selected": 8}])
def test_the_scale_is_found_from_one_short_packet(record, decode, keys):
    record(b"hi", modulation="256qam", **keys)
    (samples() / 1234).tofile(DATA)
    assert decode()[:2] == (0, b"hi")


def test_added_noise_a_gap_and_a_burst_do_not_move_the_scale(record, decode, rng):
    record(payload := rng.bytes(5000), modulation="16qam", subcarriers=128)
    y = samples() + 600 * rng.normal(size=2 * len(samples())).view(complex)
    y[: len(y) // 3], y[-2000:] = 0, 1e12
    (y / 50).astype(np.complex64).tofile(DATA)
    _, got, err = decode()
    assert scale_in(err) == pytest.approx(1 / 50, rel=5e-3) and got[2048:4608] == payload[2048:4608]


def test_the_named_dataset_is_read_without_its_headers(record, decode, refused, rng):
    record(payload := rng.bytes(600))
    raw = DATA.read_bytes()
    Path("rec/new.dat").write_bytes(b"head!" + raw[:808] + b"mid" + raw[808:] + b"a long tail")
    DATA.write_bytes(bytes(len(raw)))
    captures = [{"core:sample_start": 0, "core:header_bytes": 5}, {"core:sample_start": 101, "core:header_bytes": 3}]
    describe(captures, dataset="new.dat", trailing_bytes=11)
    assert decode() == (0, payload, "")
    Path("rec/new.dat").unlink()
    assert "new.dat: no such file" in refused("decode", "rec", "--out", "got")


@pytest.mark.parametrize("suffix", [".sigmf", ".sigmf.gz", ".sigmf.xz", ".sigmf.zip"])
def test_archives_are_read(record, decode, refused, rng, suffix):
    record(payload := rng.bytes(600))
    archive = Path(f"rec/hop2-rx{suffix}")
    if suffix == ".sigmf":
        sigmf.fromfile(str(META)).archive(str(archive))
    elif suffix == ".sigmf.zip":
        with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED) as zipped:
            for path in (META, DATA):
                zipped.write(path, f"renamed{path.suffix}")
    else:
        with tarfile.open(archive, f"w:{suffix[-2:]}") as tar:
            for path in sorted(Path("rec").glob("*.sigmf-*")):
                tar.add(path)
    DATA.write_bytes(bytes(DATA.stat().st_size))
    os.utime(META, (0, 0))
    with pytest.warns(phy.SimulationWarning, match="the newest form.*; remove it to decode hop2-rx.sigmf-meta"):
        assert decode()[:2] == (0, payload)
    META.unlink()
    assert decode() == (0, payload, "")
    archive.write_bytes(archive.read_bytes()[:3000])
    assert f"{archive}: the file is cut off or damaged" in refused("decode", "rec", "--out", "got")


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"num_channels": 2}, "holds 2 channels"),
        ({"datatype": "rf32_le"}, "the samples are real"),
        ({"datatype": "complex64"}, "core:datatype"),
        ({"dataset": "../payload"}, "core:dataset"),
        ({"sample_rate": "fast"}, "core:sample_rate"),
        ({"trailing_bytes": -1}, "core:trailing_bytes"),
        ({"trailing_bytes": 10**9}, "no samples"),
    ],
)
def test_what_cannot_be_decoded_is_named(record, refused, fields, cause):
    record(b"hello")
    describe(**fields)
    assert cause in refused("decode", "rec", "--out", "got") and not Path("got").exists()


def test_another_sample_rate_is_named(record, decode, refused):
    record(b"hello", spacing_khz=15)
    describe(sample_rate=480e3)
    with pytest.warns(phy.SimulationWarning, match="sample rate is 480000 Hz"):
        assert decode()[:2] == (0, b"hello")
    signal.resample_poly(samples(), 2, 1).astype(np.complex64).tofile(DATA)
    assert "480000 Hz, but the frames were sent at 240000 Hz" in refused("decode", "rec", "--out", "got")
    Path("rec/hop2-tx.sigmf-meta").unlink()
    status, _, err = decode()
    assert status == 1 and "another sample rate" in err


def test_json_saved_as_utf_16_with_decimal_points_decodes_alike(record, decode):
    record(b"hello")
    for path in (META, Path("rec/recording.json")):
        path.write_text(json.dumps(json.loads(path.read_text(), parse_int=float)), encoding="utf-16")
    assert decode() == (0, b"hello", "")


@pytest.mark.parametrize(("offset", "header"), [(0, b""), (5000, b""), (0, b"head!")])
def test_the_frames_begin_with_the_first_capture(record, decode, rng, offset, header):
    record(payload := rng.bytes(600))
    DATA.write_bytes(rng.normal(size=2 * 77).astype("<f4").tobytes() + header + DATA.read_bytes())
    first = {"core:sample_start": offset + 77, "core:header_bytes": len(header)}
    describe([first, {"core:sample_start": offset + 200}], offset=offset)
    assert decode() == (0, payload, "")


def test_a_first_capture_that_the_samples_contradict(record, decode, refused, rng):
    record(payload := rng.bytes(600))
    describe([{"core:sample_start": 10**9}])
    with pytest.warns(phy.SimulationWarning, match="read from sample 0"):
        assert decode()[:2] == (0, payload)
    DATA.write_bytes(DATA.read_bytes() + bytes(80))
    assert "starts at sample 1,000,000,000" in refused("decode", "rec", "--out", "got")
