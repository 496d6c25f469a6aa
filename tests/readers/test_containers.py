"""Sparse matrices, compound datasets, filters, unrelated variables, and formats that are not read."""

import tracemalloc
import zipfile
from pathlib import Path

import h5py
import numpy as np
import pytest
from plain import gaussian
from scipy import sparse
from scipy.io import savemat

from phy.common._errors import InputError
from phy.readers import ChannelFiles

pytestmark = pytest.mark.usefixtures("folder")
H = gaussian(np.random.default_rng(2), 12, 8) * (np.arange(96).reshape(12, 8) % 5 > 0) * (np.arange(8) != 3)


def digest(name, variable=None):
    return ChannelFiles(str, str).read(Path(name), variable, None, 8).digest


@pytest.fixture
def right():
    np.save("right.npy", H)
    return digest("right.npy")


def put_sparse(group, matrix):
    """As MATLAB writes v7.3."""
    matrix = sparse.csc_array(matrix)
    group.attrs.update(MATLAB_class=np.bytes_("double"), MATLAB_sparse=np.uint64(matrix.shape[0]))
    group["data"] = np.rec.fromarrays([matrix.data.real, matrix.data.imag], names="real,imag")
    group["ir"], group["jc"] = matrix.indices.astype(np.uint64), matrix.indptr.astype(np.uint64)
    return group


def put_cell(file, name, items):
    file.create_dataset(name, data=[[item.ref for item in items]], dtype=h5py.ref_dtype)
    file[name].attrs["MATLAB_class"] = np.bytes_("cell")


def test_a_sparse_matrix_is_the_full_one(right):
    savemat("old.mat", {"H": sparse.csc_array(H)})
    savemat("struct.mat", {"run": {"H": sparse.csc_array(H)}})
    with h5py.File("new.mat", "w") as file:
        put_sparse(file.create_group("H"), H)
    with h5py.File("cell.mat", "w") as file:
        put_cell(file, "H", [put_sparse(file.create_group(f"#refs#/{i}"), H[i::2]) for i in range(2)])
    assert {digest(name) for name in ("old.mat", "struct.mat", "new.mat", "cell.mat")} == {right}


def test_a_field_of_text_does_not_hide_the_others(right):
    records = np.array([("room", row) for row in H], [("place", h5py.string_dtype()), ("csi", complex, 8)])
    with h5py.File("h.h5", "w") as file:
        file["log"] = records
    assert digest("h.h5") == digest("h.h5", "csi") == right


def test_a_missing_filter_is_named():
    with h5py.File("h.h5", "w") as file:
        dataset = file.create_dataset("H", H.shape, complex, chunks=H.shape, compression=399, allow_unknown_filter=True)
        dataset.id.write_direct_chunk((0, 0), H.tobytes())
    with pytest.raises(InputError, match=r"filter 399.*hdf5plugin"):
        digest("h.h5")


@pytest.mark.parametrize(("name", "variable"), [("old.mat", "H"), ("old.mat", "run.csi"), ("new.mat", "H")])
def test_only_the_named_variable_is_loaded(right, name, variable):
    large = np.zeros(2**20)
    savemat("old.mat", {"other": {"H": large}, "H": H, "run": {"csi": H}})
    with h5py.File("new.mat", "w") as file:
        file["H"] = H
        put_cell(file, "other", [file.create_dataset("#refs#/a", data=large)])
    assert digest("old.mat", "csi") == right  # a last name alone is searched for everywhere
    tracemalloc.start()
    found, peak = digest(name, variable), tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert found == right and peak < large.nbytes / 4


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.S2P", b"1 0 0 1 0 1 0 0 0\n", r"Touchstone.*skrf.*\[:, 1, 0\]"),
        ("a.txt", b"! sweep\n# GHz S MA R 50\n1 1 0\n2 1 0\n", "Touchstone"),
        ("a.xlsx", "xl/workbook.xml", "Excel.*read_excel"),
        ("a.csv", "xl/workbook.xml", "Excel.*a-converted.csv"),
        ("a.xls", b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", "Excel"),
        ("a.parquet", b"PAR1\0", "Parquet.*read_parquet"),
        ("a.pt", "a/data.pkl", "PyTorch.*weights_only"),
        ("a.npz", None, "sparse.*toarray"),
        ("a.json", b"[[1, 2]]", "pass the array"),
    ],
)
def test_another_format_is_named_with_its_conversion(name, content, cause):
    if content is None:
        sparse.save_npz(name, sparse.csr_array(H))
    elif isinstance(content, bytes):
        Path(name).write_bytes(content)
    else:
        with zipfile.ZipFile(name, "w") as archive:
            archive.writestr(content, "")
    with pytest.raises(InputError, match=cause):
        digest(name)
