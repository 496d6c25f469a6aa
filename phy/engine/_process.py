"""A worker process, and its handle in the parent. They talk over the child's standard input and output.

Unlike a multiprocessing pool, this needs no `__main__` guard in users' scripts, is safe once TensorFlow is loaded, and
can be killed at any moment, since it shares no lock with the parent.
"""

import contextlib
import os
import pickle
import signal
import subprocess
import sys
import threading
import time
import traceback
from collections.abc import Collection
from typing import Any

import cloudpickle

from phy.engine._work import Outcome, Task, WorkerLost, checked, perform, prepare_process

_ONE_THREAD = {name: "1" for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")}
_BOOT = "import sys; sys.path[:] = sys.argv[2:]; from phy.engine._process import serve; serve(int(sys.argv[1]))"


class Process:
    def __init__(self, descriptors: Collection[int] = ()) -> None:
        """It inherits these `descriptors`, of the files behind shared arrays."""
        self.complaint: Exception | None = None
        # Only the parent is to act on Ctrl-C. A child inherits the blocked signal; Windows has process groups.
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT}) if os.name == "posix" else None
        try:
            self._child = subprocess.Popen(
                [sys.executable, "-c", _BOOT, str(os.getpid()), *sys.path],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                pass_fds=tuple(descriptors),
                env=os.environ | _ONE_THREAD,
                creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
            )
        finally:
            if mask is not None:
                signal.pthread_sigmask(signal.SIG_SETMASK, mask)

    def _ask(self, request: bytes) -> Any:
        assert self._child.stdin and self._child.stdout
        try:
            self._child.stdin.write(request)
            self._child.stdin.flush()
            return pickle.load(self._child.stdout)
        except (OSError, EOFError, ValueError, pickle.UnpicklingError):
            raise WorkerLost from None

    def prepare(self, sources: bytes) -> None:
        """Hand over the pickled sources. A process that cannot load them ends, and leaves its `complaint`."""
        self.complaint = self._ask(sources)

    def perform(self, task: Task) -> Outcome:
        answer: Outcome | Exception = self._ask(pickle.dumps(task))
        if isinstance(answer, Exception):
            raise answer
        return answer

    @property
    def alive(self) -> bool:
        return self._child.poll() is None

    def kill(self) -> None:
        self._child.kill()
        self._child.wait()
        for pipe in filter(None, (self._child.stdin, self._child.stdout)):
            with contextlib.suppress(OSError):
                pipe.close()


def serve(parent: int) -> None:
    """The worker's life. It ends with its parent's, however that ends."""
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # what a user's function prints must not land among the answers
    if os.name == "posix":
        threading.Thread(target=_die_with, args=(parent,), daemon=True).start()
    prepare_process()
    sources = None
    with contextlib.suppress(BrokenPipeError):
        while sys.stdin.buffer.peek(1):  # type: ignore[union-attr]
            answer: object = None
            try:
                if sources is None:
                    sources = checked(pickle.load(sys.stdin.buffer))
                else:
                    answer = perform(sources, pickle.load(sys.stdin.buffer))
            except Exception as error:
                error.add_note(f"In a worker process:\n{traceback.format_exc()}")
                answer = error
            answers.write(cloudpickle.dumps(answer))
            answers.flush()
            if sources is None:
                break
    os._exit(0)


def _die_with(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(0.2)
    os._exit(1)
