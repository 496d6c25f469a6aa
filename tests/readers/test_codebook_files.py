"""A codebook's file is read strictly: bit labels set the order, and any other layout is named."""

from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest
from plain import gaussian
from scipy.io import savemat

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
        ({"C": SAVED.reshape(16, 1), "bits": BITS}, "do not number its 16 rows"),
        ({"C": WORDS.ravel()}, "16 words of one subcarrier"),
        ({"C": np.array([QPSK, 2 * QPSK[::-1], 0 * QPSK, 3 * QPSK])}, "transpose"),
        ({"C": WORDS[..., None]}, "2 antennas and one subcarrier"),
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
