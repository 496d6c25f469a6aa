"""A codebook's file is read strictly: bit labels set the order, and any other layout is named."""

from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest
from plain import gaussian
from scipy.io import savemat
from scipy.sparse import csr_array

import phy
from phy.common._errors import InputError, SimulationWarning
from phy.readers import read_codebook

pytestmark = [pytest.mark.usefixtures("folder"), pytest.mark.filterwarnings("error::phy.SimulationWarning")]
WORDS = gaussian(np.random.default_rng(1), 8, 2)
GRAY = np.arange(8) ^ np.arange(8) >> 1
SAVED, BITS, TEXT = WORDS[GRAY], GRAY[:, None] >> np.arange(3)[::-1] & 1, [f"{number:03b}" for number in GRAY]
COLUMNS = {f"{name}{n}": part(SAVED[:, n]) for n in range(2) for name, part in (("re", np.real), ("im", np.imag))}


def read(name, variable=None):
    return read_codebook(Path(name), variable)


@pytest.mark.parametrize(
    "labels",
    [
        {"bits": TEXT},
        {"Bit label": [int(text) for text in TEXT]},  # a spreadsheet drops the leading zeros
        {"bits": [f"'{text}'" for text in TEXT]},
        {"bits": [f"0b{text}" for text in TEXT]},
        {"bits": [str(row) for row in BITS]},
        {"label": GRAY},
        {"label": GRAY + 1, "bits": TEXT},
        {f"b{i}": BITS[:, i] for i in range(3)},
        {f"bit_{i}": BITS[:, i] for i in range(3)},
    ],
    ids=lambda labels: "+".join(labels),
)
def test_a_column_of_labels_sets_the_order(labels):
    for columns in (labels | COLUMNS, COLUMNS | labels):
        pd.DataFrame(columns).to_csv("c.csv", index=False)
        assert read("c.csv") == pytest.approx(WORDS)


@pytest.mark.parametrize("labels", [BITS, BITS.T, BITS.astype(bool), GRAY, GRAY + 1.0, np.array(TEXT)])
def test_an_array_of_labels_sets_the_order(labels):
    np.savez("c.npz", C=SAVED, labels=labels)
    savemat("c.mat", {"C": SAVED, "bitLabels": labels})
    savemat("struct.mat", {"book": {"C": SAVED, "bits": labels}})
    with h5py.File("c.h5", "w") as file:
        file["C"], file["bits"] = SAVED, labels.astype("S") if labels.dtype.kind == "U" else labels
    for name in ("c.npz", "c.mat", "struct.mat", "c.h5"):
        assert np.array_equal(read(name), WORDS) and np.array_equal(read(name, "C"), WORDS)


def test_the_text_of_dec2bin_sets_the_order():
    savemat("cell.mat", {"C": SAVED, "bits": np.array(TEXT, object)})
    with h5py.File("new.mat", "w") as file:
        file["C"], file["bits"] = SAVED.T, (BITS.T + ord("0")).astype(np.uint16)
        file["C"].attrs["MATLAB_class"], file["bits"].attrs["MATLAB_class"] = np.bytes_("double"), np.bytes_("char")
    assert np.array_equal(read("cell.mat"), WORDS) and np.array_equal(read("new.mat"), WORDS)


def test_an_array_by_antenna_is_handed_through():
    words = WORDS[:, None] * np.eye(2)[np.arange(8) % 2, :, None]
    np.savez("c.npz", C=words[GRAY], bits=BITS)
    assert np.array_equal(read("c.npz"), words)


SCMA = gaussian(np.random.default_rng(2), 4, 4, 3) * np.array([[1, 0, 1], [1, 0, 0], [0, 1, 1], [0, 1, 0]])[:, None]
QPSK = 1j ** np.arange(4)


@pytest.mark.parametrize(
    ("arrays", "cause"),
    [
        ({"C": SAVED, "B": BITS}, "B could be their bit labels"),
        ({"C": SAVED[:, 0], "B": BITS}, "B could be their bit labels"),
        ({"C": SAVED.real, "labels": BITS}, "bit labels.*I and Q"),
        ({"C": np.c_[BITS, SAVED]}, r"begin with bit labels.*words\[:, 3:\]"),
        ({"C": np.c_[SAVED, GRAY]}, r"end with bit labels.*words\[:, :-1\]"),
        ({"C": WORDS.real.reshape(-1, 1)}, "16 words of one subcarrier"),
        ({"C": SAVED.reshape(16, 1), "bits": BITS}, "do not match its 16 rows"),
        ({"C": WORDS.ravel()}, "16 words of one subcarrier"),
        ({"C": np.array([QPSK, 2 * QPSK[::-1], 0 * QPSK, 3 * QPSK])}, "transpose"),
    ],
)
def test_another_layout_is_warned_of(arrays, cause):
    np.savez("c.npz", **arrays)
    with pytest.warns(SimulationWarning) as caught:
        read("c.npz")
    assert pd.Series([str(warning.message) for warning in caught]).str.contains(cause).any()


@pytest.mark.parametrize(
    ("arrays", "cause"),
    [
        ({"C": SAVED, "bits": BITS[[0, 0, *range(2, 8)]]}, "each of 8 words once"),
        ({"C": SAVED.T, "bits": BITS}, "transpose"),
        ({"C": SAVED, "bits": BITS, "labels": np.arange(8)}, "different bit labels"),
        ({"C": SAVED.real, "D": SAVED.imag, "B": BITS}, r"C \[8, 2\], D \[8, 2\]; name one with codebook_variable$"),
        ({"C": SCMA}, r"\[subcarrier, word, user\].*\[word, antenna, subcarrier\]"),
        ({"C": WORDS.reshape(2, 2, 2, 2)}, r"\[word, subcarrier\]"),
        ({"C": [[1, 3], [2, 4], [4, 1], [2, 3]]}, r'patterns = "\{1,3\},\{2,4\},\{4,1\},\{2,3\}"'),
    ],
)
def test_another_layout_is_refused(arrays, cause):
    np.savez("c.npz", **arrays)
    with pytest.raises(InputError, match=cause):
        read("c.npz")


def test_repeated_rows_of_a_square_matrix_suggest_its_transpose():
    with pytest.raises(InputError, match=r"repeated.*transpose"):
        phy.codebook(np.array([QPSK, QPSK[::-1], 0 * QPSK, 0 * QPSK]))


def test_a_last_axis_of_length_one_means_subcarriers_with_one_antenna():
    np.save("c.npy", WORDS[..., None])  # 0.2 read this file as [word, subcarrier]
    keys = dict(scheme="codebook", hops=1, subcarriers=4, snr_db=10, frames=200, workers=1)
    with pytest.warns(SimulationWarning, match="words of 2 subcarriers.*tx_antennas = 2"):
        table = pd.concat(phy.simulate(codebook=book, **keys) for book in (WORDS, WORDS[..., None], "c.npy"))
    assert table.fingerprint.nunique() == table.bit_errors.nunique() == 1
    assert np.array_equal(phy.codebook("codebook", codebook="c.npy"), phy.codebook(WORDS))
    assert phy.codebook("codebook", codebook="c.npy", tx_antennas=2).shape == (8, 2, 1)


def test_real_and_imaginary_parts_on_an_axis_are_not_blamed_on_antennas_alone():
    with pytest.raises(InputError, match="real and imaginary parts"):
        phy.simulate(scheme="codebook", codebook=np.stack([WORDS.real, WORDS.imag], axis=-1), snr_db=0)


@pytest.mark.parametrize(
    ("header", "lone"),
    [("I1,Q1,I2", "I2"), ("I_a,Q_a,I_b", "I_b"), ("a_re,b_re,b_im", "a_re"), ("I0,Q0,Q1,I2,Q2", "Q1"), ("I,Q,I", "I")],
)
def test_a_missing_part_is_refused_by_name(header, lone):
    values = np.random.default_rng(0).random((8, header.count(",") + 1))
    np.savetxt("c.csv", values, delimiter=",", header=header, comments="")
    for keys in ({"scheme": "codebook", "codebook": "c.csv"}, {"channel": "file", "file": "c.csv"}):
        with pytest.raises(InputError, match=f"column '{lone}' holds one part"):
            phy.simulate(snr_db=0, **keys)


def test_labels_under_an_unknown_heading_are_warned_of():
    pd.DataFrame({"gray": GRAY} | COLUMNS).to_csv("c.csv", index=False)
    with pytest.warns(SimulationWarning) as caught:
        read("c.csv")
    assert "column 1 could be their bit labels" in str(caught[-1].message)


def test_the_ignored_headings_of_a_data_frame_are_warned_of():
    keys = dict(scheme="codebook", subcarriers=4, snr_db=0, frames=1, workers=1)
    with pytest.warns(SimulationWarning, match="headings of a DataFrame"):
        phy.simulate(codebook=pd.DataFrame(COLUMNS), **keys)
    assert len(phy.simulate(codebook=pd.DataFrame(WORDS), **keys)) == 1


def test_a_sparse_matrix_in_python_is_the_full_one():
    full = gaussian(np.random.default_rng(0), 40, 8)
    table = phy.simulate(channel="file", file=csr_array(full), measure="capacity", snr_db=0, frames=9, workers=1)
    assert table.equals(phy.simulate(channel="file", file=full, measure="capacity", snr_db=0, frames=9, workers=1))
