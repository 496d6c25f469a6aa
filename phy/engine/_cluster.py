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

from phy._version import MODEL_VERSION, __version__
from phy.common._errors import InputError, RunError, SimulationWarning
from phy.engine._work import Outcome, Source, Task, WorkerLost, checked, perform, prepare_process

T = TypeVar("T")
_CONNECT_SECONDS = 6
_PATIENCE_SECONDS = 10
_WORTH_A_THREAD = 30  # seconds of work left
_TOKENS_A_THREAD = 10  # Dask asks for a thread for every 5 s of waiting tasks, and takes an unknown task for 0.5 s
_MOST_TOKENS = 5000
_LOADING = threading.Lock()
_MOST_LOSSES = 50  # in a row, with no result between them


def _release() -> str:
    return f"{__version__} (model {MODEL_VERSION})"


def _started(action: Callable[[], T]) -> Future[T]:
    """Dask's own timeouts do not cover a peer that accepts a connection and then stays silent."""
    result: Future[T] = Future()

    def attempt() -> None:
        try:
            result.set_result(action())
        except Exception as error:
            result.set_exception(error)

    threading.Thread(target=attempt, daemon=True).start()
    return result


def _within(seconds: float, action: Callable[[], T]) -> T:
    return _started(action).result(seconds)


def _brief(error: BaseException) -> str:
    return f"{type(error).__name__}: {error}".splitlines()[0][:150]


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
    if not isinstance(client, distributed.Client):
        raise InputError(
            f"client is a {type(client).__name__}, but it must be a Dask client: Client(cluster or address)"
        )

    def installed() -> str:  # local, so that it travels by value to machines without the package
        try:
            from phy._version import MODEL_VERSION, __version__
        except ImportError:
            return "none"
        return f"{__version__} (model {MODEL_VERSION})"

    def ask() -> dict[str, str]:
        answers = client.run(installed, on_error="ignore")  # an adaptive cluster may be retiring a worker
        workers = {f"worker {name}": version for name, version in answers.items()}
        return workers | {"the scheduler": client.run_on_scheduler(installed)}

    try:
        found = _within(3 * _PATIENCE_SECONDS, ask)
    except OSError as error:
        raise InputError(f"the Dask cluster does not answer ({type(error).__name__}); check its workers") from None
    for name, version in found.items():
        if version != _release():
            raise InputError(_mismatch(name, version, _release()))


def _mismatch(name: str, found: str, wanted: str) -> str:
    return f"{name} has ofdm-im version {found}, but this process has {wanted}; install the same version everywhere"


class _Sources(distributed.WorkerPlugin):
    """Dask also gives a plugin to workers that join later, as a queue's jobs do.

    The first task unpickles the sources: a failure in `setup` would kill such a worker, and never reach the user.
    """

    def __init__(self, sources: Sequence[Source]) -> None:
        try:
            self._release, self._payload = _release(), cloudpickle.dumps(sources)
        except Exception as error:
            raise InputError(
                f"a function of yours cannot be pickled for the Dask workers ({_brief(error)}); let it open files, "
                "locks and the like when it is called, or run without the cluster"
            ) from None
        self._sources: Sequence[Source] | None = None

    def setup(self, worker: Any) -> None:
        prepare_process()

    def load(self, worker: str) -> Sequence[Source]:
        if self._release != _release():
            raise RunError(_mismatch(worker, _release(), self._release))
        with _LOADING:
            if self._sources is None:
                try:
                    self._sources, self._payload = checked(cloudpickle.loads(self._payload)), b""
                except InputError as error:
                    raise InputError(f"{worker}: {error}") from None
                except Exception as error:
                    raise InputError(
                        f"{worker} cannot load a function of yours ({_brief(error)}); install the packages that it "
                        "uses on every worker"
                    ) from None
            return self._sources


def _perform(plugin: str, task: Task) -> Outcome:
    worker = distributed.get_worker()
    return perform(worker.plugins[plugin].load(f"worker {worker.address}"), task)


def _wanted() -> None:
    """A token that no worker can run. An adaptive cluster grows by the tasks that wait, and ours are short and few."""


class ClusterWorkers:
    def __init__(self, sources: Sequence[Source], client: distributed.Client) -> None:
        self._client, self._name = client, f"ofdm-im-{uuid.uuid4().hex}"
        self._flying: dict[Future[Outcome], Any] = {}
        self._tokens: list[Any] = []
        self._adaptive = getattr(client.cluster, "_adaptive", None) is not None
        self._threads = self._losses = 0
        self._idle_since, self._warned = time.monotonic(), False
        plugin = _Sources(sources)
        try:
            client.register_plugin(plugin, name=self._name)
        except BaseException as error:
            self.close()
            if isinstance(error, Exception):
                raise RunError(f"the Dask cluster did not accept the work ({_brief(error)})") from None
            raise
        self._asked, self._count = time.monotonic(), _started(client.nthreads)

    def has_room(self) -> bool:
        """There is room even with no worker: waiting tasks are what makes an adaptive cluster start one."""
        self._flying = {result: future for result, future in self._flying.items() if not result.done()}
        return len(self._flying) < 3 * max(self._threads, 1)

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
        if self._losses > _MOST_LOSSES + 3 * self._threads:
            raise RunError("the Dask workers keep dying; their logs should say why")
        if self._client.status in ("closing", "closed"):
            raise RunError("lost the Dask scheduler")
        if self._count.done():  # however long the scheduler takes, only its answer says that there are no workers
            if self._count.exception() is None:
                self._note_threads(sum(self._count.result().values()))
            if time.monotonic() - self._asked > 1:
                self._asked, self._count = time.monotonic(), _started(self._client.nthreads)
        if self._adaptive:
            self._ask_for(min(int(seconds_left / _WORTH_A_THREAD), 4 * self._threads))

    def _note_threads(self, threads: int) -> None:
        self._threads = threads
        self._adaptive |= not threads  # the only sign of it, where the cluster was made in another process
        if threads:
            self._idle_since, self._warned = time.monotonic(), False
        elif time.monotonic() - self._idle_since > _PATIENCE_SECONDS and not self._warned:
            self._warned = True
            message = "the Dask cluster has no workers; waiting for some (if they fail to start, see their logs)"
            warnings.warn(message, SimulationWarning, stacklevel=2)

    def _ask_for(self, threads: int) -> None:
        count = min(threads * _TOKENS_A_THREAD, _MOST_TOKENS)
        del self._tokens[count:]  # Dask forgets a task with its last future
        with contextlib.suppress(Exception):  # a lost scheduler is reported by `submit` or `tend`
            while len(self._tokens) < count:
                self._tokens.append(self._client.submit(_wanted, pure=False, resources={self._name: 1}))

    def close(self) -> None:
        with contextlib.suppress(Exception):  # the scheduler may be gone
            for future in (*self._flying.values(), *self._tokens):
                future.release()
        with contextlib.suppress(Exception):
            if self._client.status == "running":
                _within(_PATIENCE_SECONDS / 2, lambda: self._client.unregister_worker_plugin(self._name))
