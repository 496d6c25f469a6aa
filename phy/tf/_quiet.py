"""Loading TensorFlow without its start-up notes. Its libraries write them to the descriptor of standard error.

Meanwhile that descriptor leads through this file, run as a filter. Being a process of its own, it passes on even the
last codewords of a library that aborts. It imports only the standard library.
"""

import contextlib
import os
import re
import subprocess
import sys
from collections.abc import Iterable, Iterator

_LEVEL = "TF_CPP_MIN_LOG_LEVEL"
_STAMP = rb"(?:%b\d{4} [\d:.]+ |[\d-]+ [\d:.]+: %b )"  # absl's, and that of earlier versions, with the severity
_NOTE = re.compile(
    rb"WARNING: All log messages before absl::InitializeLog|"
    + _STAMP % (b"I", b"I")
    + rb"|"
    + _STAMP % (b"[WE]", b"[WE]")
    + rb".*(?:call to cuInit|Unable to register cu\w+ factory|placer already registered|TF-TRT|dlopen some GPU)"
)
_SEQUEL = re.compile(
    rb"To enable the following|Skipping registering GPU|=== Source Location|\S+\.(?:cc|h):\d+\s*$|\s*$"
)


def without_notes(lines: Iterable[bytes]) -> Iterator[bytes]:
    """Drop only what is known to be harmless: information, and the remarks on a GPU that is not there."""
    in_note = False
    for line in lines:
        in_note = bool(_NOTE.match(line) or (in_note and _SEQUEL.match(line)))
        if not in_note:
            yield line


@contextlib.contextmanager
def quietly() -> Iterator[None]:
    """A user who has set TensorFlow's log level to 0 gets every line."""
    with contextlib.ExitStack() as stack:
        if _LEVEL not in os.environ:
            os.environ[_LEVEL] = "1"  # read once, while loading: no information later, but warnings and errors
            stack.callback(os.environ.pop, _LEVEL, None)
        if os.environ[_LEVEL] != "0":
            with contextlib.suppress(OSError):  # with no standard error, or no new process, the notes stay
                stack.enter_context(_filtering())
        yield


@contextlib.contextmanager
def _filtering() -> Iterator[None]:
    with os.fdopen(os.dup(2), "wb") as original:
        command = [sys.executable, "-I", "-S", __file__]
        child = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=original, start_new_session=True)
        assert child.stdin
        with child.stdin:
            os.dup2(child.stdin.fileno(), 2)
        try:
            yield
        finally:
            os.dup2(original.fileno(), 2)
            with contextlib.suppress(subprocess.TimeoutExpired):  # a process started meanwhile holds the pipe
                child.wait(2)


if __name__ == "__main__":
    for kept in without_notes(sys.stdin.buffer):
        sys.stdout.buffer.write(kept)
        sys.stdout.buffer.flush()
