"""The entry point: errors become a message and an exit status."""

import contextlib
import gc
import os
import signal
import sys
import warnings
from typing import NoReturn

from phy.common._errors import InputError, RunError
from phy.common._text import show_warning, tell


def main() -> NoReturn:
    """Exit with 0 when done, 2 for bad input, 130 when interrupted and 1 otherwise."""
    gc.set_threshold(200_000)  # collecting among the objects that imports make would take a fifth of a small run
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    for stream in (sys.stdout, sys.stderr):
        if reconfigure := getattr(stream, "reconfigure", None):
            reconfigure(errors="backslashreplace")
    os.environ.setdefault("TF_ENABLE_ONEDNN_OPTS", "0")
    warnings.showwarning = show_warning
    status = execute(sys.argv[1:])
    if status:  # do not wait for a batch that is still running, or a peer that is silent
        with contextlib.suppress(OSError):
            sys.stdout.flush()
        os._exit(status)
    gc.freeze()
    sys.exit(status)


def execute(arguments: list[str]) -> int:
    """Run a command line, and return its exit status."""
    try:
        from phy.cli._commands import app

        app(arguments, prog_name="ofdm-im")
    except SystemExit as done:
        if isinstance(interrupt := _cause(done), KeyboardInterrupt):
            return _interrupted(interrupt)
        return int(done.code or 0)
    except KeyboardInterrupt as interrupt:
        return _interrupted(interrupt)
    except (InputError, RunError, OSError) as error:
        tell(f"error: {error}")
        return 2 if isinstance(error, InputError) else 1
    except MemoryError:
        tell("error: out of memory; use fewer --workers, or fewer subcarriers or snapshots")
        return 1
    return 0


def _cause(error: BaseException) -> BaseException:
    """Typer turns Ctrl-C into an exit of its own."""
    while error.__context__ is not None and not isinstance(error, KeyboardInterrupt):
        error = error.__context__
    return error


def _interrupted(interrupt: KeyboardInterrupt) -> int:
    tell(f"interrupted: {str(interrupt) or 'results that were written are kept; run the same command again to go on'}")
    return 130
