"""A long calculation calls `heartbeat` between its steps, so that a run can show progress meanwhile, and stop it."""

import contextlib
from collections.abc import Callable, Iterator
from contextvars import ContextVar

_GO_ON: ContextVar[Callable[[], bool]] = ContextVar("go_on", default=lambda: True)


class _Abandoned(Exception):
    pass


def heartbeat() -> None:
    """Outside `only_while` this does nothing."""
    if not _GO_ON.get()():
        raise _Abandoned


@contextlib.contextmanager
def only_while(go_on: Callable[[], bool]) -> Iterator[None]:
    """Ask `go_on` at every heartbeat in the block, and leave the block as soon as it says no."""
    token = _GO_ON.set(go_on)
    try:
        with contextlib.suppress(_Abandoned):
            yield
    finally:
        _GO_ON.reset(token)
