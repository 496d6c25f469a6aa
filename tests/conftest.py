import importlib.util
import os
import signal
import sys

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")
signal.signal(signal.SIGINT, signal.default_int_handler)  # a shell's background job would ignore it
os.environ.setdefault("TF_CPP_MIN_LOG_LEVEL", "3")

# CI installs every extra, so there a missing one is a failure and no skip.
collect_ignore = [] if os.environ.get("CI") or importlib.util.find_spec("sionna") else ["tf"]


@pytest.fixture(autouse=True)
def closed_figures():
    yield
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close("all")


@pytest.fixture
def rng():
    import numpy as np

    return np.random.default_rng(0)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """An empty working folder."""
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def cli(folder, capsys):
    """Run a command line in this process: its exit status, standard output and standard error."""
    from phy.cli._main import execute

    def run(*arguments):
        capsys.readouterr()
        status = execute([str(argument) for argument in arguments])
        return (status, *capsys.readouterr())

    return run


@pytest.fixture
def refused(cli):
    """Assert that a command line exits with 2 and one short message, and return the message."""

    def run(*arguments):
        status, out, err = cli(*arguments)
        assert (status, out) == (2, ""), err
        assert err.startswith("error: ") and err.count("\n") == 1 and len(err) < 500, err
        return err

    return run
