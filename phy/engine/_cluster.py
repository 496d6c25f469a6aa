"""Workers on a Dask cluster. They need the package, but no shared disk: a plugin takes the sources to each, once."""

import contextlib
import logging
import threading
import time
import uuid
import warnings
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from typing import Any, TypeVar

import cloudpickle
import distributed

from phy._errors import InputError, RunError, SimulationWarning
from phy._version import MODEL_VERSION, __version__
from phy.engine._work import Outcome, Source, Task, WorkerLost, perform, prepare_process

T = TypeVar("T")
_CONNECT_SECONDS = 6
_PATIENCE_SECONDS = 10
_MOST_LOSSES = 50  # in a row, with no result between them


def _release() -> str:
    return f"{__version__} (model {MODEL_VERSION})"


def _within(seconds: float, action: Callable[[], T]) -> T:
    """Dask's own timeouts do not cover a peer that accepts a connection and then stays silent."""
    result: Future[T] = Future()

    def attempt() -> None:
        try:
            result.set_result(action())
        except Exception as error:
            result.set_exception(error)

    threading.Thread(target=attempt, daemon=True).start()
    return result.result(seconds)


def connect(address: str) -> distributed.Client:
    """A client of the scheduler at this address."""
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    try:
        return _within(
            _CONNECT_SECONDS + 1, lambda: distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        )
    except Exception as error:
        detail = (str(error).splitlines() or ["no answer"])[0][:120]
        raise InputError(
            f"cannot reach a Dask scheduler at {address} ({detail}); give the address that `dask scheduler` prints, "
            "such as tcp://127.0.0.1:8786"
        ) from None


def check_versions(client: distributed.Client) -> None:
    """Refuse a cluster on which the package is missing or has another version."""

    def installed() -> str:  # local, so that it travels by value to machines without the package
        try:
            from phy._version import MODEL_VERSION, __version__
        except ImportError:
            return "none"
        return f"{__version__} (model {MODEL_VERSION})"

    def ask() -> dict[str, str]:
        workers = {f"worker {name}": version for name, version in client.run(installed).items()}
        return workers | {"the scheduler": client.run_on_scheduler(installed)}

    try:
        found = _within(_PATIENCE_SECONDS, ask)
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
        if self._client.status in ("closing", "closed"):
            raise RunError("lost the Dask scheduler")
        if now - self._counted > 1:
            self._counted = now
            with contextlib.suppress(Exception):
                self._threads = sum(_within(0.5, self._client.nthreads).values())
        if self._threads:
            self._idle_since, self._warned = now, False
        elif now - self._idle_since > _PATIENCE_SECONDS and not self._warned:
            self._warned = True
            warnings.warn("the Dask cluster has no workers; waiting for some", SimulationWarning, stacklevel=2)

    def close(self) -> None:
        with contextlib.suppress(Exception):  # the scheduler may be gone
            for future in self._flying.values():
                future.release()
            _within(0.7, lambda: self._client.unregister_worker_plugin(self._name))
