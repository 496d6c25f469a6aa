"""Dask clusters on 127.0.0.1 that are empty, slow, or cannot take a user's function. Their workers are threads."""

import asyncio
import contextlib
import threading
import time
import warnings

import pytest

import phy

distributed = pytest.importorskip("distributed")
KEYS = {"snr_db": 5, "frames": 20_000, "measure": "capacity"}


@contextlib.contextmanager
def cluster_of(workers):
    options = {"host": "127.0.0.1", "protocol": "tcp", "scheduler_port": 0, "dashboard_address": "127.0.0.1:0"}
    options |= {"processes": False, "threads_per_worker": 1, "silence_logs": 50}
    with distributed.LocalCluster(n_workers=workers, **options) as cluster, distributed.Client(cluster) as client:
        yield cluster, client
        assert not [name for name in cluster.scheduler.worker_plugins if "ofdm-im" in name]


def test_an_adaptive_cluster_starts_from_no_workers():
    with cluster_of(0) as (cluster, client):
        cluster.adapt(minimum=0, maximum=1, interval="100ms")
        assert phy.simulate(**KEYS, client=client).equals(phy.simulate(**KEYS, workers=1))


def test_own_parts_of_each_kind_give_what_they_give_at_home():
    def rayleigh(rng, frames, subcarriers):
        return rng.normal(size=(frames, 2 * subcarriers)).view(complex)

    keys = {"snr_db": 10, "frames": 9000, "subcarriers": 8, "selected": 2, "channel": rayleigh}
    keys |= {"selection": lambda g1, g2: (g1 * g2, g1 * g2), "detector": lambda y, h, power: abs(y[:, :2]) > 2}
    keys |= {"allocation": lambda *arguments: phy.blocks.allocate(*arguments)}
    with cluster_of(2) as (_, client):
        assert phy.simulate(**keys, client=client).equals(phy.simulate(**keys, workers=1))


def test_an_adaptive_cluster_grows_for_a_long_run():
    def until_three_workers(*arguments):
        time.sleep(0.02)
        if len(distributed.get_client().nthreads()) == 3 or time.time() > deadline:
            raise phy.InputError("enough")
        return phy.blocks.allocate(*arguments)

    deadline = time.time() + 60
    with cluster_of(0) as (cluster, client):
        cluster.adapt(minimum=0, maximum=3, interval="100ms")
        with pytest.raises(phy.InputError, match="enough"):
            phy.simulate(**KEYS | {"frames": 1e10}, allocation=until_three_workers, client=client)
        assert time.time() < deadline


class Homebound:
    """It unpickles as a function does whose module the workers lack."""

    def __call__(self, *arguments):
        return phy.blocks.allocate(*arguments)

    def __reduce__(self):
        return __import__, ("my_ideas",)


@pytest.mark.parametrize("workers", [1, 0])
def test_a_function_that_cannot_travel_is_refused_and_the_cluster_stays_usable(workers):
    lock = threading.Lock()

    def locked(*arguments):
        with lock:
            return phy.blocks.allocate(*arguments)

    with cluster_of(workers) as (cluster, client):
        cluster.adapt(minimum=workers, maximum=1, interval="100ms")
        with pytest.raises(phy.InputError, match=r"cannot load a function.*my_ideas"):
            phy.simulate(**KEYS, allocation=Homebound(), client=client)
        with pytest.raises(phy.InputError, match=r"cannot be pickled.*lock"):
            phy.simulate(**KEYS, allocation=locked, client=client)
        with pytest.raises(phy.InputError, match="must be a Dask client"):
            phy.simulate(**KEYS, client=cluster)
        assert phy.simulate(**KEYS, client=client).frames[0] == 20_000


def test_a_slow_scheduler_does_not_look_empty(monkeypatch):
    from phy.engine import _cluster

    def slowly(handler):
        async def answer(**arguments):
            await asyncio.sleep(0.9)
            result = handler(**arguments)
            return await result if asyncio.iscoroutine(result) else result

        return answer

    with cluster_of(2) as (cluster, client), warnings.catch_warnings(action="error", category=phy.SimulationWarning):
        handlers, remove = cluster.scheduler.handlers, cluster.scheduler.unregister_worker_plugin
        handlers["ncores"] = slowly(handlers["ncores"])
        handlers["unregister_worker_plugin"] = slowly(lambda name: remove(None, name))
        workers = _cluster.ClusterWorkers([], client)
        with monkeypatch.context() as patch:
            patch.setattr(_cluster, "_PATIENCE_SECONDS", 0)
            for _ in range(3000):
                workers.tend(0)
                if workers._threads:
                    break
                time.sleep(0.01)
        assert workers._threads == 2
        workers.close()
