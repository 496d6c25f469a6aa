"""Files laid out as measurement tools lay them out: each is read rightly, or its cause is named."""

import re
import tomllib
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from plain import gaussian
from scipy.io import savemat

from phy.common._errors import InputError, SimulationWarning
from phy.readers import ChannelFiles, read_codebook

pytestmark = pytest.mark.usefixtures("folder")
H = gaussian(np.random.default_rng(2), 12, 8)
A, PHI, DB = abs(H), np.angle(H), 20 * np.log10(abs(H))
HZ = 2.4e9 + 312_500 * np.arange(8)
PACKET, TONE = (numbers.ravel() for numbers in np.indices(H.shape))
TAPS = gaussian(np.random.default_rng(3), 40, 6) * 0.6 ** np.arange(6)
WIDE = np.fft.fft(TAPS, 64)
GUARDS = [0, 1, 2, 3, 4, 5, 32, 59, 60, 61, 62, 63]


def read(name, variable=None, axis=None, subcarriers=None, holds=None, exclude=""):
    """The snapshots, and the warnings other than that of real values."""
    warnings = []
    found = ChannelFiles(lambda _: None, warnings.append).read(Path(name), variable, axis, subcarriers, holds, exclude)
    return found, " ".join(warning for warning in warnings if "is real, and" not in warning)


def assert_same(found, expected):
    """In any order of the snapshots."""
    expected = np.atleast_2d(expected)
    assert found.shape == expected.shape
    distances = abs(found[:, None] - expected).max(axis=2)
    assert max(distances.min(axis=0).max(), distances.min(axis=1).max()) < 1e-9


def cell(*items):
    array = np.empty(len(items), object)
    for i, item in enumerate(items):
        array[i] = item
    return array


def mat(**variables):
    return lambda name: savemat(name, variables)


def mat73(**variables):
    """As MATLAB writes v7.3: a list is a cell, a dictionary a struct, and a tuple a field of a struct array."""

    def put(file, group, name, value):
        if isinstance(value, dict):
            item, kind = group.create_group(name), "struct"
            for field, inner in value.items():
                put(file, item, field, inner)
        elif isinstance(value, list | tuple):
            pool = file.require_group("#refs#")
            links = [[put(file, pool, f"{name}{len(pool)}", inner).ref] for inner in value]
            item, kind = group.create_dataset(name, data=links, dtype=h5py.ref_dtype), "cell"
        elif value is None:
            item, kind = group.create_dataset(name, data=np.zeros(2, np.uint64)), "double"
            item.attrs["MATLAB_empty"] = 1
        else:
            value = np.atleast_2d(value).T
            data = np.rec.fromarrays([value.real, value.imag], names="real,imag") if np.iscomplexobj(value) else value
            item, kind = group.create_dataset(name, data=data), "double"
        if not isinstance(value, tuple):
            item.attrs["MATLAB_class"] = np.bytes_(kind)
        return item

    def write(name):
        with h5py.File(name, "w", userblock_size=512) as file:
            for variable, value in variables.items():
                put(file, file, variable, value)
        with open(name, "r+b") as file:
            file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")

    return write


def h5(block=0, **arrays):
    def write(name):
        with h5py.File(name, "w", userblock_size=block) as file:
            file.update(arrays)

    return write


def npy(array):
    return lambda name: np.save(name, array)


def npz(**arrays):
    return lambda name: np.savez(name, **arrays)


def numbered(pattern, array, numbers=range(99)):
    return {pattern.format(n): column for n, column in zip(numbers, array.T)}


def csv(columns, shuffle=False, above="", below="", **options):
    table = pd.DataFrame(columns)
    table = table.sample(frac=1, random_state=0) if shuffle else table
    return lambda name: Path(name).write_text(above + table.to_csv(**{"index": False} | options) + below)


def put(array, columns, value):
    array = array.copy()
    array[:, columns] = value
    return array


PARTS = {"real": H.real.ravel(), "imag": H.imag.ravel()}
LONG = {"packet": PACKET, "subcarrier": TONE - 4} | PARTS
SWEEP = {"Freq(Hz)": HZ, "S11(DB)": DB[1], "S11(DEG)": PHI[1], "S21(DB)": DB[0], "S21(DEG)": np.rad2deg(PHI[0])}
RECORDS = np.rec.fromarrays([np.arange(12.0), H], dtype=[("time", float), ("csi", complex, 8)])
ANTENNAS = {f"rx{r}_sc{n}": H[r::3, n] for r in range(3) for n in range(8)}
INTEL = [{"rssi": 30, "perm": [1, 2, 3], "csi": part.reshape(-1, 3, 8)} for part in np.split(H, [3, 9])]
N8 = {"subcarriers": 8}
UNNAMED = "as the subcarrier number"
THOUSANDS = np.ceil(900 * A).astype(int)

# name: how it is written, its keys, the snapshots, and words of the one warning that it may give
READ = {
    "ragged.mat": (mat(log=cell(*INTEL, np.zeros((0, 0)))), N8, H, ""),
    "ragged-axis.mat": (mat(log=cell(*INTEL)), {"axis": 3}, H, ""),
    "squeezed.mat": (mat(csi=cell(H[:3], H[3:9].reshape(2, 3, 8), H[9], H[10:].T)), {}, H, ""),
    "two-widths.mat": (mat(csi=cell(*H, WIDE[0])), N8, H, "left out 1 cells of 13"),
    "with-axis.mat": (mat(data=cell(HZ, *H)), {}, H, "left out 1 real cells"),
    "ragged-parts.mat": (mat(d=cell(*({"re": p.real, "im": p.imag} for p in (H[:5], H[5:])))), {}, H, ""),
    "ragged-polar.mat": (mat(amp=cell(A[:5], A[5:]), phase=cell(PHI[:5], PHI[5:])), {}, H, ""),
    "cells73.mat": (mat73(f=HZ, users=[*H, None]), {}, H, ""),
    "nested73.mat": (mat73(f=HZ, log=INTEL), N8, H, ""),
    "structs73.mat": (mat73(log={"csi": tuple(H), "rssi": tuple(range(12))}), {}, H, ""),
    "vectors.mat": (mat(f=HZ, S21=H[0]), {}, H[0], ""),
    "rival.npz": (npz(h=H, noise=A), {}, H, 'variable = "h"'),
    "records.npy": (npy(RECORDS), {}, H, ""),
    "records.h5": (h5(log=RECORDS), {}, H, ""),
    "block.h5": (h5(1024, h=H), {}, H, ""),
    "long-block.h5": (h5(8192, h=H), {}, H, ""),
    "first-axis.npy": (npy(np.stack([H.real, H.imag])), {}, H, "real and imaginary"),
    "first-axis-named.npy": (npy(np.stack([H.real.T, H.imag.T])), {"axis": 1}, H, "real and imaginary"),
    "middle-axis.npy": (npy(np.stack([H.real, H.imag], 1)), {}, H, "real and imaginary"),
    "antennas.npy": (npy(np.stack([H.real, H.imag], -1).reshape(6, 2, 8, 2)), N8, H, "axes [1, 3]"),
    "two-antennas.npy": (npy(A.reshape(6, 2, 8)), N8, A, ""),
    "glued.mat": (mat(Hr=H.real, Hi=H.imag, f=HZ), {}, H, ""),
    "iq.npz": (npz(I=H.real, Q=H.imag), {}, H, ""),
    "group.h5": (h5(**{"csi/real": H.real, "csi/imag": H.imag}), {"variable": "csi"}, H, ""),
    "two-pairs.npz": (npz(h1_re=H.real, h1_im=H.imag, h2_re=A, h2_im=PHI), {"variable": "h1"}, H, ""),
    "polar.mat": (mat(CSIamp=A, CSIphase=PHI), {}, H, ""),
    "polar-camel.mat": (mat(csiAmplitude=A, csiPhase=PHI), {}, H, ""),
    "polar-db.npz": (npz(mag_dB=DB, phase_deg=np.rad2deg(PHI)), {}, H, ""),
    "polar-holds.npz": (npz(mag=DB, phase=PHI), {"holds": "db"}, H, ""),
    "polar-unit.npz": (npz(abs=A, angle=np.rad2deg(PHI)), {}, H, "as degrees"),
    "polar-part.npz": (npz(amp=A, phase=PHI), {"variable": "amp"}, A, ""),
    "db.npy": (npy(put(DB, 4, -np.inf)), {"holds": "db", "exclude": "4"}, np.delete(A, 4, 1), ""),
    "nan-guards.npy": (npy(put(H, [0, 7], np.nan)), {"exclude": "0, 7"}, H[:, 1:7], ""),
    "taps.npy": (npy(TAPS), {"holds": "taps", "subcarriers": 64}, WIDE, ""),
    "taps-cut.npy": (npy(TAPS), {"holds": "taps", "subcarriers": 64, "exclude": "0-5"}, WIDE[:, 6:], ""),
    "one-tap.npy": (npy(TAPS[:, :1]), {"holds": "taps", "subcarriers": 8}, np.tile(TAPS[:, :1], 8), ""),
    "tap-column.npy": (npy(TAPS[:1].T), {"holds": "taps", "subcarriers": 64}, WIDE[0], "axis = 1"),
    "real-taps.npy": (npy(TAPS.real), {"holds": "taps"}, np.fft.fft(TAPS.real), ""),
    "long.csv": (csv(LONG, shuffle=True), {}, H, ""),
    "long-pandas.csv": (csv(LONG, shuffle=True, index=True), {}, H, ""),
    "long-antennas.csv": (csv(LONG | {"packet": PACKET // 3, "ant": np.array([*"ABC"])[PACKET % 3]}, True), {}, H, ""),
    "long-clock.csv": (csv({"time": np.arange(96) / 7, "rssi": -TONE} | LONG, shuffle=True), {}, H, ""),
    "long-texts.csv": (csv({"date": "1.2.2026", "mac": "aa:bb", "room": "lab", "who": "me"} | LONG), {}, H, ""),
    "long-index.csv": (csv({"packet": PACKET, "index": TONE} | PARTS, shuffle=True), {}, H, ""),
    "long-unnumbered.csv": (csv({"packet": PACKET} | PARTS), {}, H, ""),
    "long-amplitudes.csv": (csv({"loc": PACKET, "tone": TONE, "csi": A.ravel()}, shuffle=True), {}, A, ""),
    "long-complex.csv": (csv({"frame": PACKET, "sc": TONE, "h": H.ravel()}, shuffle=True), {}, H, ""),
    "long-both.csv": (csv(LONG | {"freq_MHz": HZ[TONE] / 1e6}, shuffle=True), {}, H, ""),
    "sweeps.csv": (csv({"Frequency": HZ[TONE], "Magnitude": A.ravel(), "Phase": PHI.ravel()}), {}, H, ""),
    "downward.csv": (csv({"f": HZ[::-1], "re": H[0, ::-1].real, "im": H[0, ::-1].imag}), {}, H[0], ""),
    "fft-order.csv": (csv({"bin": np.fft.fftfreq(8, 1 / 8), "re": H[0].real, "im": H[0].imag}), {}, H[0], ""),
    "analyser.csv": (csv(SWEEP, above="!CSV A.01\nBEGIN CH1_DATA\n", below="END\n"), {"variable": "s21"}, H[0], ""),
    "spaced.txt": (
        csv({"f": HZ, "a": DB[0], "b": PHI[0]}, above="Freq (Hz) Mag (dB) Phase (rad)\n", header=False, sep=" "),
        {},
        H[0],
        "",
    ),
    "traces.csv": (csv({"freq": HZ} | numbered("run{}", H.T)), {}, H, "variable"),
    "one-trace.csv": (csv({"freq": HZ} | numbered("run{}", H.T)), {"variable": "run3"}, H[3], ""),
    "trace-pairs.csv": (csv({"freq": HZ} | numbered("re{}", H.real.T) | numbered("im{}", H.imag.T)), {}, H, "variable"),
    "bare-sweep.txt": (
        lambda n: np.savetxt(n, np.c_[HZ, H[0].real, H[0].imag]),
        {},
        H[0],
        "column 1 is left out, because it rises",
    ),
    "polar.csv": (csv(numbered("amp_{}", A) | numbered("phase_{}", PHI) | {"label": "walk"}), {}, H, ""),
    "signed.csv": (csv(numbered("re_{}", H.real, range(-4, 4)) | numbered("im_{}", H.imag, range(-4, 4))), {}, H, ""),
    "centre.csv": (csv({"freq": 2412 + 25 * (np.arange(12) % 2)} | numbered("sc{}", A)), {}, A, ""),
    "unknown.csv": (csv(numbered("a{}", A) | {"temperature": A[:, 0] + 20}), {}, A, "'temperature'"),
    "dc.csv": (csv(dict(zip(["m4", "m3", "m2", "m1", "DC", "p1", "p2", "p3"], H.T))), {}, H, ""),
    "notes.csv": (csv(numbered("{}", A) | {"note": ["", "door"] * 6}), {}, A, ""),
    "bare-label.csv": (csv(numbered("{}", A) | {"x": "walk"}, header=False), {}, A, ""),
    "hertz.csv": (csv(numbered("{}", A, HZ)), {}, A, ""),
    "integers.csv": (csv(np.ceil(9 * A).astype(int)), {}, np.ceil(9 * A), "read as a header"),
    "antennas.csv": (csv(ANTENNAS), N8, H, ""),
    "amplitudes-axis.mat": (mat(data=cell(HZ, *A)), {}, A, "left out 1 real cells"),
    "each-its-axis.mat": (mat(s=cell({"h": H[:5], "f": HZ}, {"h": H[5:], "f": HZ})), {}, H, ""),
    "ragged-taps.mat": (
        mat(cir=cell(TAPS[0], TAPS[1, :2, None], TAPS[2:4])),
        {"holds": "taps", "subcarriers": 64},
        [WIDE[0], np.fft.fft(TAPS[1, :2], 64), *WIDE[2:4]],
        "padded",
    ),
    "quadrature.mat": (mat(in_phase=H.real, quadrature=H.imag), {}, H, ""),
    "bare-phase.mat": (mat(csi_amp=A, theta=PHI), {}, H, ""),
    "long-bare.csv": (csv(LONG, shuffle=True, header=False), {}, H, UNNAMED),
    "long-places.csv": (csv({"f": HZ[TONE], "x": PACKET % 4 / 2, "y": PACKET // 4} | PARTS, True), {}, H, UNNAMED),
    "long-labels.csv": (csv({"index": PACKET, "tone": [f"sc{n + 6}" for n in TONE], "v": A.ravel()}, True), {}, A, ""),
    "solver.csv": (csv({"Hz": HZ, "re(S(2,1))": H[0].real, "im(S(2,1))": H[0].imag}), {"variable": "S21"}, H[0], ""),
    "gigahertz.txt": (
        lambda n: np.savetxt(n, np.c_[HZ / 1e9, A[0]]),
        {},
        A[0],
        "column 1 is left out, because it rises",
    ),
    "seconds.txt": (
        lambda n: np.savetxt(n, np.c_[np.arange(12) / 20, A]),
        {},
        A,
        "column 1 is left out, because it rises",
    ),
    "alphabetical.csv": (csv(dict(sorted(numbered("sc{}", A, range(1, 25, 3)).items()))), {}, A, ""),
    "fft-columns.csv": (csv(numbered("sc{}", A, [0, 1, 2, 3, -4, -3, -2, -1])), {}, A, ""),
    "total.csv": (
        csv({"mac": "ab"} | numbered("_{}", A), below="Total" + ",99.5" * 8 + "\n"),
        {},
        A,
        "line 14 is left out",
    ),
    "semicolon.csv": (csv({"label": ["a;b", "c"] * 6} | numbered("_{}", A)), {}, A, ""),
    "units.csv": (
        csv({"f": HZ, "a": DB[0], "b": np.rad2deg(PHI[0])}, above="Freq,Mag,Phase\nHz,dB,deg\n", header=False),
        {},
        H[0],
        "",
    ),
    "dashes.csv": (
        csv(numbered("{}", A) | {"n": 3}, above="a,b,c,d,e,f,g,h,label\n" + "-," * 8 + "-\n", header=False),
        {},
        A,
        "",
    ),
    "empty-bin.csv": (csv(numbered("sc{}", put(A, 4, np.nan))), {"exclude": "4"}, np.delete(A, 4, 1), ""),
}


@pytest.mark.parametrize("name", READ)
def test_a_layout_is_read(name):
    write, keys, expected, warned = READ[name]
    write(name)
    found, warnings = read(name, **keys)
    assert_same(found.responses_of(found.values), expected)
    assert warned in warnings and bool(warnings) == bool(warned)


NOISE = gaussian(np.random.default_rng(4), 40, 64)
GUARD_KEY = 'exclude = "0-5 32 59-63"'
WARNED = {
    "zeros.npy": (npy(put(WIDE, GUARDS, 0)), {}, GUARD_KEY),
    "junk.npy": (npy(put(WIDE, GUARDS, 30 * NOISE[:, :12])), {}, GUARD_KEY),
    "mild-junk.npy": (npy(put(WIDE, GUARDS, 5)), {}, GUARD_KEY),
    "noise.npy": (npy(put(WIDE, GUARDS, 0.03 * NOISE[:, :12])), {}, GUARD_KEY),
    "both.npy": (npy(put(put(WIDE, GUARDS, 0), [0, 1, 32], 900)), {}, GUARD_KEY),
    "more.npy": (npy(put(WIDE, GUARDS, 0)), {"exclude": "0-5"}, GUARD_KEY),
    "one-snapshot.npy": (npy(put(WIDE[:1], 32, 100)), {}, 'exclude = "32"'),
    "taps.npy": (npy(TAPS), {}, 'holds = "taps"'),
    "late-taps.npy": (npy(np.roll(np.fft.ifft(WIDE), 20, 1) + 0.02 * NOISE), {}, 'holds = "taps"'),
    "tap-sizes.npy": (npy(abs(np.fft.ifft(WIDE) + 0.02 * NOISE)), {}, 'holds = "taps"'),
    "named.npz": (npz(cir=H), {}, 'holds = "taps"'),
    "delays.csv": (csv({"delay_ns": np.arange(8), "re": H[0].real, "im": H[0].imag}), {}, 'holds = "taps"'),
    "no-taps.npy": (npy(WIDE), {"holds": "taps"}, "looks like frequency responses"),
    "positive-db.npy": (npy(DB + 40), {}, 'holds = "db"'),
    "label.txt": (lambda n: np.savetxt(n, np.c_[A, np.arange(12) % 3]), {}, 'exclude = "8"'),
    "axis.mat": (mat(f=HZ, note="x"), {}, "a frequency axis"),
    "no-name.npy": (npy(H), {"variable": "csi"}, "has no effect"),
    "thousands.csv": (csv(pd.DataFrame(THOUSANDS).map("{:,}".format).add_prefix("sc")), {}, "if they are thousands"),
    "sparse.csv": (csv({"tap": [0, 1, 4, 9], "h": H[0, :4]}), {"holds": "taps"}, "unevenly spaced"),
    "power.npz": (npz(power=A**2), {}, "square roots"),
    "polar-db.npz": (npz(mag=DB + 40, phase=PHI), {}, 'holds = "db"'),
    "angles.npy": (npy(np.stack([A, PHI % (2 * np.pi)], -1)), N8, "magnitudes and angles"),
    "offset.npy": (npy((np.stack([H.real, H.imag], -1) * 20 + 128).astype("u1")), N8, "I and Q with a DC offset"),
    "polar.npy": (npy(np.stack([A, PHI], -1)), {}, "magnitude and phase"),
    "profile.npy": (npy(20 * np.log10(abs(np.fft.ifft(WIDE)) + 1e-3)), {"holds": "db"}, "power delay profile"),
    "jitter.npy": (npy([np.roll(row, 7 * i) for i, row in enumerate(np.fft.ifft(WIDE))]), {}, 'holds = "taps"'),
    "glitch.npy": (npy(np.r_[WIDE, 1e4 * NOISE[:1]]), {}, "a few strong snapshots"),
    "beside.npz": (npz(h=H[0], places=A), {}, "and not h [8]"),
}


@pytest.mark.parametrize("name", WARNED)
def test_what_is_unlike_a_channel_is_warned_of(name):
    write, keys, words = WARNED[name]
    write(name)
    assert words in read(name, **keys)[1]


USED, PADDED = np.delete(WIDE, GUARDS, 1), np.pad(TAPS, ((0, 0), (0, 58)))
MIDDLE = [0, *range(27, 38)]
PASTED = {
    "junk.npy": (npy(put(WIDE, GUARDS, 50)), {}, USED),
    "filler.npy": (npy(put(WIDE, GUARDS, 1 + 1j)), {}, USED),
    "fft-order.npy": (npy(put(WIDE, MIDDLE, 3000 * NOISE[:, :12])), {}, np.delete(WIDE, MIDDLE, 1)),
    "half-empty.npy": (npy(put(WIDE, range(28, 64), 1e-3 * NOISE[:, :36])), {}, WIDE[:, :28]),
    "clock.npy": (npy(np.c_[np.arange(40) / 20, abs(WIDE)]), {}, abs(WIDE)),
    "nan.npy": (npy(put(WIDE, GUARDS, np.nan)), {}, USED),
    "db.npy": (npy(put(20 * np.log10(abs(WIDE)), GUARDS, -np.inf)), {}, abs(USED)),
    "db-polar.npz": (npz(mag=DB, phase=PHI), {}, H),
    "few-taps.npy": (npy(TAPS), {"subcarriers": 64}, WIDE),
    "tap-columns.mat": (mat(h=PADDED.T), {"subcarriers": 64}, WIDE),
    "tap-columns.npy": (npy(PADDED.T), {"holds": "taps"}, WIDE),
    "antennas.npy": (npy(PADDED.reshape(20, 2, 64)), {"subcarriers": 64}, WIDE),
    "many-taps.npy": (npy(TAPS), {"holds": "taps", "subcarriers": 4}, np.fft.fft(TAPS)),
    "transposed.npy": (npy(WIDE[:, :32].T), {}, WIDE[:, :32]),
    "traces.csv": (csv(SWEEP), {}, H[0]),
    "places.csv": (csv(numbered("pos{}", A[:, :2]) | numbered("csi{}", A)), {}, A),
}


@pytest.mark.parametrize("name", PASTED)
def test_pasting_the_first_key_of_each_message_leads_to_the_right_reading(name):
    write, keys, expected = PASTED[name]
    write(name)
    key = r'\w+ = (?:"[^"]*"|\d+)'
    for _ in range(3):
        try:
            found, message = read(name, **keys)
        except InputError as error:
            message = str(error)
        if message:
            advice = re.search(rf"(?:add|as in|or|make it) ({key}(?: and {key})?)", message)[1]
            keys = keys | tomllib.loads(advice.replace(" and ", "\n"))
    assert not message and keys != PASTED[name][1]
    assert_same(found.responses_of(found.values), expected)


def test_a_key_that_confirms_the_reading_ends_the_warning():
    np.savez("cir.npz", cir=H)
    assert read("cir.npz", holds="response")[1] == read("cir.npz", holds="taps")[1] == ""
    np.save("turned.npy", WIDE[:, :32].T)
    assert read("turned.npy", axis=1)[1] == ""


def test_a_chips_amplitudes_are_not_taken_for_decibels():
    np.save("chip.npy", abs(np.round(25 + 4 * NOISE)))
    assert read("chip.npy")[1] == ""


@pytest.mark.parametrize("snapshots", [1, 3, 20, 300])
@pytest.mark.parametrize(("taps", "subcarriers"), [(1, 16), (3, 30), (8, 56), (64, 64), (40, 1024)])
def test_sound_channels_raise_no_alarm(rng, snapshots, taps, subcarriers):
    """Moving and static ones, complex and as amplitudes, behind a filter that droops by 10 dB at the band's edges."""
    droop = 10 ** (-0.5 * np.linspace(-1, 1, subcarriers) ** 4)
    alarms = 0
    for static in [0, 1] * 5:
        drawn = (1 - 0.98 * static) * gaussian(rng, snapshots, taps) + static * gaussian(rng, 1, taps)
        responses = np.fft.fft(drawn, subcarriers) * droop / np.sqrt(taps)
        for array in (responses, abs(responses)):
            np.save("h.npy", array)
            alarms += bool(read("h.npy")[1])
    assert alarms == 0


SERIAL = 'type,mac,rssi,len,data\nCSI_DATA,aa:bb,-60,8,"[3,-4,5,2,-1,7,6,0]"\n'
REFUSED = {
    "widths.mat": (mat(csi=cell(H[0], WIDE[0])), {}, "subcarriers = "),
    "ragged.mat": (mat(log=cell(*INTEL)), {}, "subcarriers = 8"),
    "half.npz": (npz(h_re=H.real, h_im=H.imag), {"variable": "h_re"}, 'variable = "h"'),
    "phases.npz": (npz(phase=PHI % 6), {}, "holds phases"),
    "negative.npy": (npy(DB), {}, 'holds = "db"'),
    "named.npz": (npz(H_dB=DB + 40), {}, 'holds = "db"'),
    "complex.npy": (npy(H), {"holds": "db"}, "is complex"),
    "loud.npy": (npy(1e5 * A), {"holds": "db"}, "scale it"),
    "nan.npy": (npy(put(H, [0, 7], np.nan)), {}, 'exclude = "0 7"'),
    "rssi.txt": (lambda n: np.savetxt(n, np.c_[A, -50 - A[:, 0]]), {}, 'exclude = "8"'),
    "taps.npy": (npy(TAPS), {"holds": "taps", "subcarriers": 4}, "6 taps"),
    "beyond.npy": (npy(H), {"exclude": "0 8"}, "from 0 to 7"),
    "backward.npy": (npy(H), {"exclude": "5-2"}, "'5-2'"),
    "all.npy": (npy(H), {"exclude": "1-7"}, "2 are needed"),
    "traces.csv": (csv(SWEEP), {}, 'variable = "S21"'),
    "trace.csv": (csv(SWEEP), {"variable": "S12"}, "has no array 'S12'"),
    "long-traces.csv": (csv(LONG | {"trace": np.where(PACKET % 2, "S11", "S21")}), {}, 'variable = "S21"'),
    "cut.csv": (csv({name: column[:-3] for name, column in LONG.items()}), {}, "cut off"),
    "mixed.csv": (csv({"subcarrier": TONE} | PARTS, shuffle=True), {}, "numbers the snapshots"),
    "across.csv": (csv(LONG), {"subcarriers": 12}, "8 subcarriers"),
    "antennas.csv": (csv(ANTENNAS), {}, "set subcarriers or axis"),
    "serial.csv": (lambda n: Path(n).write_text(SERIAL), {}, "csiread"),
    "log.dat": (lambda n: Path(n).write_bytes(b"\x01\x89\xbb" + np.random.default_rng(0).bytes(999)), {}, "csiread"),
    "log.pcap": (lambda n: Path(n).write_bytes(b"\xd4\xc3\xb2\xa1" + bytes(99)), {}, "csiread"),
}


@pytest.mark.parametrize("name", REFUSED)
def test_a_layout_is_refused_with_its_cause(name):
    write, keys, words = REFUSED[name]
    write(name)
    with pytest.raises(InputError, match=re.escape(words)):
        read(name, **keys)


@pytest.mark.parametrize("options", [{"mode": "r"}, {"mode": "a"}, {"mode": "r", "locking": True}])
def test_a_file_that_the_user_has_open_is_read(options):
    h5(h=H)("open.h5")
    with h5py.File("open.h5", **options) as file:
        assert_same(read("open.h5")[0].values, H)
        assert file["h"][0, 0] == H[0, 0]


def test_a_long_table_is_the_same_in_any_order_of_its_lines_and_columns():
    np.save("plain.npy", H)

    @given(st.permutations(range(96)), st.permutations(list(LONG)))
    def check(lines, columns):
        pd.DataFrame(LONG).iloc[lines][columns].to_csv("long.csv", index=False)
        assert read("long.csv")[0].digest == read("plain.npy")[0].digest

    check()


WORDS = np.array([[0, 1, 2], [0, 0, 0], [-1, 0.5, 1], [0, 1, 2]])
CODEBOOKS = {
    "words.npy": (npy(WORDS), WORDS),
    "pairs.npy": (npy(WORDS[:, :2]), WORDS[:, :2]),
    "flat.npy": (npy(H[0]), H[:1].T),
    "column.mat": (mat(c=H[:, :1], m=4), H[:, :1]),
    "new.mat": (mat73(c=H), H),
    "parts.npz": (npz(re=H.real, im=H.imag), H),
    "words.csv": (csv(WORDS, header=False), WORDS),
    "counting.csv": (csv(WORDS.T[:, :3], header=False), WORDS.T[:, :3]),
    "pandas.csv": (csv(H, index=True), H),
    "numbered.csv": (csv(H), H),
    "column.csv": (csv(WORDS[:, :1], header=False), WORDS[:, :1]),
}


@pytest.mark.filterwarnings("ignore:.*words of one subcarrier")
@pytest.mark.parametrize("name", CODEBOOKS)
def test_a_codebook_is_read_as_it_stands(name):
    write, expected = CODEBOOKS[name]
    write(name)
    words = read_codebook(Path(name))
    assert words.dtype == complex and np.array_equal(words, expected)


def test_a_guess_in_a_codebook_is_warned_of():
    Path("c.csv").write_text("re0,im0,re1,im1,x\n1,0,1,0,5\n0,1,-1,0,7\n")
    with pytest.warns(SimulationWarning, match="'x' is left out"):
        read_codebook(Path("c.csv"))


@pytest.mark.parametrize(("array", "cause"), [(H.reshape(3, 2, 2, 8), "is a matrix"), (put(H, 2, np.nan), r"\[0, 2\]")])
def test_a_bad_codebook_is_refused(array, cause):
    np.save("c.npy", array)
    with pytest.raises(InputError, match=cause):
        read_codebook(Path("c.npy"))
