"""The trial of a user's function warns of the usual slips, and of no sound function."""

import sys
import warnings

import numpy as np
import pytest

import phy
from phy.parts._digest import digest_of

KEYS = {"snr_db": 10, "frames": 200, "subcarriers": 8, "selected": 3}
RELAYS = {"relay_selection": {"relays": 3}}
SNAPSHOTS = np.random.default_rng(0).normal(size=(5000, 8))


def even(active, power):
    return power * active / active.sum(axis=1, keepdims=True)


def ranks(gains):
    return gains.argsort(axis=1).argsort(axis=1)


@pytest.mark.parametrize(
    ("key", "function", "slip"),
    [
        ("channel", lambda rng, frames, n: np.random.default_rng(1).normal(size=(frames, n)), "ignores `rng`"),
        ("channel", lambda rng, frames, n: SNAPSHOTS[:frames], "ignores `rng`"),
        ("allocation", lambda g1, g2, active, power: (power * active / active.sum(),) * 2, "gives a row another"),
        (
            "allocation",
            lambda g1, g2, a, power: (even(a, power) * g1 / g1.max(), even(a, power)),
            "gives a row another",
        ),
        ("selection", lambda g1, g2: (np.argsort(-g1), np.argsort(-g2)), "returns an order"),
        ("selection", lambda g1, g2: (g1, np.argsort(np.minimum(g1, g2)) + 1.0), "returns an order"),
        ("selection", lambda g1, g2: (np.sort(g1), np.sort(g2)), "returns an order"),
        ("selection", lambda g1, g2: (g1 / g1.mean(axis=0), g2), "gives a row another"),
        ("selection", lambda g1, g2: (np.random.default_rng().random(g1.shape), g2), "gives other outputs"),
        ("relay_selection", lambda g1, g2: np.argsort(-g1.sum(axis=2)), "returns an order"),
        ("detector", lambda y, h, power: abs(y[:, :-1]) > abs(y).mean(), "gives a row another"),
    ],
)
def test_a_slip_is_warned_of_once_by_the_functions_name(key, function, slip):
    with pytest.warns(phy.SimulationWarning, match=f"{key} '<lambda>' {slip}") as caught:
        phy.simulate(**KEYS | {key: function, "snr_db": [0, 10]}, **RELAYS.get(key, {}))
    assert len(caught) == 1


@pytest.mark.parametrize(
    ("key", "function"),
    [
        ("channel", lambda rng, frames, n: np.tile(SNAPSHOTS[0], (frames, 1))),
        ("channel", lambda rng, frames, n: SNAPSHOTS[rng.integers(5000, size=frames)]),
        ("allocation", lambda *arguments: phy.blocks.allocate(*arguments, "joint")),
        ("allocation", lambda g1, g2, active, power: np.float32([even(active, power)] * 2)),
        ("selection", lambda g1, g2: (ranks(g1), ranks(g2))),
        ("selection", lambda g1, g2: (np.broadcast_to(np.arange(8), g1.shape),) * 2),
        ("selection", lambda g1, g2: (g1 / g1.max(), g2 > 1)),
        ("relay_selection", lambda g1, g2: ranks(g1.sum(axis=2))),
        ("detector", lambda y, h, power: phy.blocks.detect(y, h, power).active[:, :-1]),
    ],
)
def test_a_sound_function_is_not_warned_of(key, function):
    with warnings.catch_warnings(action="error"):
        assert phy.simulate(**KEYS, **{key: function}, **RELAYS.get(key, {})).behaviour[0].startswith(key)


def test_a_function_that_takes_only_the_points_own_gains_still_runs():
    def rule(g1, g2, active, power):
        assert (g1 == 1).all()
        return (even(active, power),) * 2

    with pytest.warns(phy.SimulationWarning, match="'rule' raised AssertionError.*works in the simulation"):
        table = phy.simulate(**KEYS, channel="awgn", allocation=[rule, "uniform"])
    assert table.bit_errors.nunique() == 1


def test_sys_exit_is_an_input_error_before_anything_is_written(folder, refused):
    with pytest.raises(phy.InputError, match="selection '<lambda>' raised SystemExit"):
        phy.simulate(**KEYS, selection=lambda g1, g2: sys.exit(), out="r.csv")
    (folder / "ideas.py").write_text("import sys\ndef stop(g1, g2, active, power):\n    sys.exit(0)")
    said = refused("run", "link", "--with", "ideas.py", "--set", "allocation=stop")
    assert "'stop' raised SystemExit at line 3 of ideas.py" in said and not list(folder.rglob("*.csv"))
    with pytest.raises(phy.InputError, match="raised SystemExit"):  # and also when only the run gets there
        phy.simulate(**KEYS, selection=lambda g1, g2: sys.exit() if len(g1) == 200 else (g1, g2))


class Tensor:
    """Like a PyTorch tensor with a gradient, it gives its values only once it is detached."""

    __module__ = "torch"

    def __init__(self, values, detached=False):
        self.values, self.detached, self.address = np.asarray(values), detached, id(self)

    def detach(self):
        return Tensor(self.values, detached=True)

    def cpu(self):
        return self

    def numpy(self, *_, **__):
        if not self.detached:
            raise RuntimeError("Can't call numpy() on Tensor that requires grad")
        return self.values

    __array__ = numpy


@pytest.fixture(params=["stand-in", "torch"])
def tensor(request):
    if request.param == "stand-in":
        return Tensor
    torch = pytest.importorskip("torch")
    return lambda values: torch.tensor(np.conj(np.asarray(values) * 1.0), requires_grad=True).conj()


@pytest.mark.filterwarnings("ignore:ComplexHalf")
def test_tensors_of_types_that_numpy_lacks_keep_their_values():
    torch = pytest.importorskip("torch")
    for words, dtype in (([[1, 1j], [1j, -1]], torch.complex32), ([[1, 1], [1, -1]], torch.bfloat16)):
        assert np.allclose(phy.codebook(torch.tensor(words).to(dtype)), phy.codebook(np.array(words)))


def test_tensors_with_gradients_give_what_arrays_give(tensor):
    def counts(wrap):
        own = {
            "allocation": lambda g1, g2, active, power: wrap([even(active, power)] * 2),
            "selection": lambda g1, g2: (wrap(g1), wrap(g1 * g2)),
            "channel": lambda rng, frames, n: wrap(rng.normal(size=(frames, 2 * n)).view(complex)),
            "detector": lambda y, h, power: wrap(abs(y[:, :-1]) > 2),
        }
        words = phy.codebook("classic", modulation="bpsk") * 1j
        assert np.allclose(phy.codebook(wrap(words)), words)
        books = {"scheme": "codebook", "codebook": [wrap(words), list(map(wrap, words[:8]))]}
        tables = phy.simulate(**KEYS, **own), phy.simulate(snr_db=10, frames=200, subcarriers=8, **books)
        return [table.bit_errors.tolist() for table in tables]

    assert counts(tensor) == counts(np.asarray)


def test_a_tensor_is_in_a_digest_by_its_values(tensor):
    first, same, other = (digest_of([tensor([1.0, value])]) for value in (2, 2, 3))
    assert first == same != other and not first.unstable
