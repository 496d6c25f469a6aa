"""Long runs as real processes: workers, signals and a Dask cluster on 127.0.0.1."""

import contextlib
import os
import random
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import phy

psutil = pytest.importorskip("psutil")
pytestmark = pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")

# Several seconds of work, with a target and a short last batch among it.
SCENARIO = """channel = "file"
file = "h.npy"
selected = 7
snr_db = [9, 14, 17, 30]
allocation = ["uniform", "waterfilling"]
frames = 1_000_001
target_errors = 20_000
"""


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    home = tmp_path_factory.mktemp("processes")
    rng = np.random.default_rng(0)
    np.save(home / "h.npy", rng.normal(size=(500, 32)) + 1j * rng.normal(size=(500, 32)))
    (home / "s.toml").write_text(SCENARIO)
    return home


@pytest.fixture(scope="module")
def expected(home):
    with started(home, home / "one", "--workers", 1) as process:
        return finish(process, home / "one")


@contextlib.contextmanager
def started(home, out, *options):
    command = [sys.executable, "-m", "phy", "run", home / "s.toml", "--no-plot", "--out", out, *map(str, options)]
    pipes = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, start_new_session=True, **pipes) as process:
        try:
            yield process
        finally:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)


def finish(process, out):
    err = process.communicate(timeout=200)[1]
    assert process.returncode == 0 and "Traceback" not in err, err
    return (out / "s.csv").read_text()


def wait_for(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return result


def workers_of(process):
    return psutil.Process(process.pid).children()


def all_gone(processes):
    def gone(process):
        try:
            return process.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    return all(map(gone, processes))


def test_two_workers_count_as_one_does_even_if_one_is_killed(home, expected, tmp_path):
    with started(home, tmp_path / "two", "--workers", 2) as process:
        wait_for(lambda: workers_of(process))
        assert finish(process, tmp_path / "two") == expected
    with started(home, tmp_path, "--workers", 2) as process:
        (worker,) = wait_for(lambda: workers_of(process))
        time.sleep(1.5)
        with contextlib.suppress(psutil.NoSuchProcess):
            worker.kill()
        assert finish(process, tmp_path) == expected


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupt_keeps_the_results_so_far_and_leaves_no_worker(home, expected, tmp_path, number):
    with started(home, tmp_path, "--workers", 2, "--set", "frames=1e9") as process:
        wait_for(lambda: workers_of(process))
        time.sleep(0.2 if number == signal.SIGINT else 0.5)  # the worker is still starting
        children = psutil.Process(process.pid).children(recursive=True)
        (os.killpg if number == signal.SIGINT else os.kill)(process.pid, number)  # a terminal signals the whole group
        err = process.communicate(timeout=20)[1]
        assert process.returncode == 130 and "run the same command again" in err
        assert "Traceback" not in err, err
        wait_for(lambda: all_gone(children), 5)
    table = pd.read_csv(tmp_path / "s.csv")
    assert (table.stop == "interrupted").any() and (table.frames > 0).all()
    with started(home, tmp_path) as process:
        assert finish(process, tmp_path) == expected


def test_kill_9_at_random_moments_changes_no_count(home, expected, tmp_path):
    moments = random.Random(0)
    for attempt in range(3):
        with started(home, tmp_path, "--workers", 2) as process:
            if attempt == 1:
                wait_for((tmp_path / "s.state").exists)
            time.sleep(moments.uniform(0.5, 3) if attempt != 1 else 0)
            children = psutil.Process(process.pid).children(recursive=True)
            process.kill()
            wait_for(lambda children=children: all_gone(children), 20)
    with started(home, tmp_path) as process:
        assert finish(process, tmp_path) == expected


def test_a_second_process_is_told(home, tmp_path):
    with started(home, tmp_path, "--workers", 1, "--set", "frames=1e9") as first:
        wait_for((tmp_path / "s.state").exists)
        with started(home, tmp_path) as second:
            assert "another run" in second.communicate(timeout=60)[1] and second.returncode == 2
        assert first.poll() is None


def test_ctrl_c_in_python_raises_with_the_table():
    calls = []

    def impatient(g1, g2, active, power):
        calls.append(1)
        if len(calls) == 5:
            os.kill(os.getpid(), signal.SIGINT)
        return phy.blocks.allocate(g1, g2, active, power)

    with pytest.raises(KeyboardInterrupt) as caught:
        phy.simulate(allocation=impatient, measure="capacity", snr_db=5, frames=1e12, workers=1)
    assert caught.value.table.stop[0] == "interrupted" and caught.value.table.capacity[0] > 0


def test_a_users_function_reaches_other_processes(tmp_path):
    script = """
import os, phy
def mine(g1, g2, active, power):
    open(f"{os.getpid()}.pid", "w").close()
    return phy.blocks.allocate(g1, g2, active, power)
table = phy.simulate(allocation=["waterfilling", mine], snr_db=5, frames=2_000_000, workers=2)
assert table.bit_errors.nunique() == 1
"""
    (tmp_path / "unguarded.py").write_text(script)
    subprocess.run([sys.executable, "unguarded.py"], cwd=tmp_path, check=True)
    assert len(list(tmp_path.glob("*.pid"))) == 2


@pytest.mark.parametrize("fails_in", ["parent", "worker"])
def test_a_function_that_cannot_travel_stays_on_one_core(fails_in):
    class Homebound:
        def __call__(self, *arguments):
            time.sleep(0.1)
            return phy.blocks.allocate(*arguments)

        def __reduce__(self):
            return (int, ("no number",)) if fails_in == "worker" else None

    with pytest.warns(phy.SimulationWarning, match="cannot be sent to other processes"):
        table = phy.simulate(allocation=Homebound(), measure="capacity", snr_db=5, frames=4096 * 100, workers=2)
    assert table.stop[0] == "frames"


@pytest.fixture(scope="module")
def client():
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with distributed.LocalCluster(n_workers=2, **options) as cluster, distributed.Client(cluster) as client:
        yield client


def test_dask_counts_alike_when_a_worker_is_killed_and_the_file_is_gone(home, expected, client, tmp_path):
    for name in ("s.toml", "h.npy"):
        (tmp_path / name).write_bytes((home / name).read_bytes())
    tasks, victim = client.cluster.scheduler.tasks, next(iter(client.run(os.getpid).values()))
    with started(tmp_path, tmp_path, "--scheduler", client.scheduler.address) as process:
        wait_for(lambda: len(tasks))
        (tmp_path / "h.npy").unlink()
        time.sleep(1.5)
        assert process.poll() is None and len(tasks) <= 20
        os.kill(victim, signal.SIGKILL)
        assert finish(process, tmp_path) == expected
    assert not [name for name in client.cluster.scheduler.worker_plugins if "ofdm-im" in name]


def test_simulate_takes_a_client(client):
    keys = {
        "snr_db": [3, 9],
        "frames": 20_001,
        "allocation": ["uniform", lambda *a: phy.blocks.allocate(*a, floor=0.5)],
    }
    assert phy.simulate(**keys, client=client).equals(phy.simulate(**keys, workers=1))
    with pytest.raises(phy.InputError, match="overspends"):
        phy.simulate(snr_db=5, allocation=lambda g1, g2, active, power: (active * power,) * 2, client=client)


def test_workers_of_another_version_are_refused(client, refused):
    client.wait_for_workers(2)
    client.run(lambda: setattr(__import__("phy")._version, "__version__", "9.9"))
    try:
        assert "version 9.9" in refused("run", "link", "--scheduler", client.scheduler.address)
    finally:
        client.run(lambda version=phy.__version__: setattr(__import__("phy")._version, "__version__", version))


@pytest.mark.parametrize("listening", [False, True])
def test_an_unreachable_scheduler_is_reported(refused, listening):
    pytest.importorskip("distributed")
    with socket.socket() as own:  # the port is ours, and nothing answers on it
        own.bind(("127.0.0.1", 0))
        if listening:
            own.listen()
        assert "cannot reach" in refused("run", "link", "--scheduler", f"tcp://127.0.0.1:{own.getsockname()[1]}")
    assert not Path("results").exists()
