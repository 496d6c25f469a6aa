"""Workers on a Dask cluster. They need the package, but no shared disk: a plugin takes the sources to each, once."""

import contextlib
import logging
import time
import uuid
import warnings
from collections.abc import Sequence
from concurrent.futures import Future
from typing import Any

import cloudpickle
import distributed

from phy._errors import InputError, RunError, SimulationWarning
from phy._version import MODEL_VERSION, __version__
from phy.engine._local import prepare_process
from phy.engine._runner import WorkerLost
from phy.engine._work import Outcome, Source, Task, perform

_CONNECT_SECONDS = 6
_PATIENCE_SECONDS = 10
_MOST_LOSSES = 50  # in a row, with no result between them


def _release() -> str:
    return f"{__version__} (model {MODEL_VERSION})"


def connect(address: str) -> distributed.Client:
    """A client of the scheduler at this address."""
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    try:
        return distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(
            f"cannot reach a Dask scheduler at {address}: give the address that `dask scheduler` prints, "
            f"such as tcp://127.0.0.1:8786 ({str(error).splitlines()[0]})"
        ) from None


def check_versions(client: distributed.Client) -> None:
    """Refuse a cluster on which the package is missing or has another version."""

    def installed() -> str:  # local, so that it travels by value to machines without the package
        try:
            from phy._version import MODEL_VERSION, __version__
        except ImportError:
            return "none"
        return f"{__version__} (model {MODEL_VERSION})"

    try:
        found = {f"worker {name}": v for name, v in client.run(installed, callback_timeout=_CONNECT_SECONDS).items()}
        found["the scheduler"] = client.run_on_scheduler(installed)
    except OSError as error:
        raise InputError(f"the Dask cluster does not answer ({type(error).__name__}); check its workers") from None
    for name, version in found.items():
        if version != _release():
            raise InputError(_mismatch(name, version, _release()))


def _mismatch(name: str, found: str, wanted: str) -> str:
    return f"{name} has ofdm-im version {found}, and this is {wanted}: install the same version everywhere"


class _Sources(distributed.WorkerPlugin):
    """Dask also gives a plugin to workers that join later, as a queue's jobs do."""

    def __init__(self, sources: Sequence[Source]) -> None:
        self.release, self.payload = _release(), cloudpickle.dumps(sources)
        self.sources: Sequence[Source] = ()

    def setup(self, worker: Any) -> None:
        prepare_process()
        if self.release == _release():
            self.sources, self.payload = cloudpickle.loads(self.payload), b""


def _perform(plugin: str, task: Task) -> Outcome:
    worker = distributed.get_worker()
    held = worker.plugins[plugin]
    if held.release != _release():
        raise RunError(_mismatch(f"worker {worker.address}", _release(), held.release))
    return perform(held.sources, task)


class ClusterWorkers:
    def __init__(self, sources: Sequence[Source], client: distributed.Client) -> None:
        self._client, self._name = client, f"ofdm-im-{uuid.uuid4().hex}"
        self._flying: dict[Future[Outcome], Any] = {}
        self._threads = self._losses = 0
        self._counted, self._idle_since, self._warned = 0.0, time.monotonic(), False
        client.register_plugin(_Sources(sources), name=self._name)
        self.tend(0.0)

    def has_room(self) -> bool:
        self._flying = {result: future for result, future in self._flying.items() if not result.done()}
        return len(self._flying) < 3 * self._threads

    def submit(self, task: Task) -> Future[Outcome]:
        result: Future[Outcome] = Future()
        try:
            future = self._client.submit(_perform, self._name, task, pure=False)
        except Exception as error:
            raise RunError(f"lost the Dask scheduler ({type(error).__name__})") from None
        self._flying[result] = future
        future.add_done_callback(lambda done: self._pass_on(done, result))
        return result

    def _pass_on(self, future: Any, result: Future[Outcome]) -> None:
        try:
            result.set_result(future.result())
            self._losses = 0
        except (distributed.KilledWorker, distributed.CancelledError, OSError):
            self._losses += 1
            result.set_exception(WorkerLost())
        except BaseException as error:
            result.set_exception(error)

    def tend(self, seconds_left: float) -> None:
        now = time.monotonic()
        if self._losses > _MOST_LOSSES + 3 * self._threads:
            raise RunError("the Dask workers keep dying; their logs should say why")
        if self._threads and now - self._counted < 2:
            return
        try:
            self._threads, self._counted = sum(self._client.nthreads(callback_timeout=30).values()), now
        except Exception as error:
            raise RunError(f"lost the Dask scheduler ({type(error).__name__})") from None
        if self._threads:
            self._idle_since, self._warned = now, False
        elif now - self._idle_since > _PATIENCE_SECONDS and not self._warned:
            self._warned = True
            warnings.warn("the Dask cluster has no workers; waiting for some", SimulationWarning, stacklevel=2)

    def close(self) -> None:
        with contextlib.suppress(Exception):  # the scheduler may be gone
            for future in self._flying.values():
                future.release()
            self._client.sync(self._client._unregister_worker_plugin, name=self._name, callback_timeout=0.7)
