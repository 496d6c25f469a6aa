"""What is changed in Numba's compiler gives what plain Python gives, and a first start says that it compiles."""

import itertools

import numpy as np
import pytest
from numba.extending import intrinsic

from phy.kernels._jit import inline, is_compiling, kernel
from phy.kernels._lanes import scratch


@kernel
def extremes(a, b):
    return min(a, b), max(a, b)


@pytest.mark.parametrize(
    ("firsts", "seconds"),
    [
        ([-1.5, 0.0, -0.0, np.inf, np.nan],) * 2,
        ([-2, 0, 3],) * 2,
        (np.array([1, 2**63], np.uint64),) * 2,
        ([False, True],) * 2,
        ([-2, 3], [-2.5, 3.5]),
        ([-2, 300], np.array([0, 200], np.uint8)),
    ],
)
def test_min_and_max_are_pythons(firsts, seconds):
    for a, b in itertools.product(firsts, seconds):
        np.testing.assert_equal(np.array(extremes(a, b), float), np.array(extremes.py_func(a, b), float))


@kernel
def allocated(like, n):
    filled = np.empty((2, n), np.int16)
    filled[:] = 7
    spelt = np.zeros(n, float), np.zeros(n, "i1"), np.zeros(n, dtype=np.uint8)
    return (np.zeros(n), np.zeros((n, 2, 3), np.bool_), np.zeros(like.shape, like.dtype), filled, *spelt)


@pytest.mark.parametrize("n", [0, 1, 1001])
def test_arrays_are_numpys(n):
    like = np.ones((3, n), np.complex64)
    for ours, numpys in zip(allocated(like, np.int32(n)), allocated.py_func(like, n), strict=True):
        np.testing.assert_array_equal(ours, numpys, strict=True)
        assert n == 0 or ours.strides == numpys.strides


def test_scratch_begins_on_a_cache_line_and_too_much_of_it_is_a_memory_error():
    assert all(scratch(rows).ctypes.data % 64 == 0 for rows in range(1, 20))
    with pytest.raises(MemoryError):
        scratch(2**54)


def test_a_routine_is_compiled_once_for_constants_and_variables():
    @inline
    def twice(x):
        return 2 * x

    assert kernel(lambda x: twice(1) + twice(2) + twice(x))(4) == 14 and len(twice.signatures) == 1


def test_it_is_known_when_a_kernel_compiles():
    seen = []

    @intrinsic
    def watched(typing, x):
        seen.append(is_compiling())
        return x(x), lambda context, builder, signature, values: values[0]

    assert kernel(lambda x: watched(x))(3) == 3 and set(seen) == {True} and not is_compiling()


def test_the_command_says_once_that_it_compiles_unless_it_is_quiet(cli, folder, monkeypatch):
    (folder / "one.toml").write_text('measure = "capacity"\nsnr_db = 0')
    line = ("run", "one.toml", "--fresh", "--no-plot")
    monkeypatch.setattr("phy.engine._runner._TICK_SECONDS", 0)
    cli(*line)
    assert "compiling" not in cli(*line)[2]
    monkeypatch.setattr("phy.api._progress.is_compiling", lambda: True)
    status, out, err = cli(*line)
    assert (status, out.count("compiling"), err.count("one: compiling")) == (0, 0, 1)
    assert cli(*line, "--quiet") == (0, "", "")
