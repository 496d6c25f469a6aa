"""A user's function, with its digest, and its way to other processes.

Pickle sends a function of an importable module by name, and the worker then imports that module afresh, without what
the user has changed in it since. So the user's modules are sent by value. Not every module survives that, so a copy by
name is sent too, for the worker to fall back on. Whichever copy is used must pass the function's trial there.
"""

import contextlib
import dis
import io
import pickle
import sys
import types
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from phy.parts._digest import THIS_PROCESS, Digest, digest_of, is_library

_NOT_SENT = ("__builtins__", "__loader__", "__spec__")  # of a module


class Function:
    def __init__(self, thing: Any) -> None:
        self.thing = thing
        self._copies: list[bytes] = []  # on a worker: those that it has not tried yet
        self._at_home = True  # whether this is the caller's process, where Dask may run its workers as threads
        self._installed: list[str] = []

    @cached_property
    def digest(self) -> Digest:
        return digest_of(self.thing)

    def __getstate__(self) -> tuple[str, list[bytes]]:
        copies, errors = [], []
        for by_value in (True, False):
            try:
                copies.append(_pickled(self.thing, _users_modules() if by_value else {}))
            except Exception as error:
                errors.append(error)
        if not copies:
            raise errors[0]
        return THIS_PROCESS, list(dict.fromkeys(copies))

    def __setstate__(self, state: tuple[str, list[bytes]]) -> None:
        # At home the user's modules are at hand, and loading their classes by value would overwrite them.
        self._at_home = state[0] == THIS_PROCESS
        self._copies, self._installed = state[1][-1:] if self._at_home else state[1], []
        if error := self._load():
            raise error

    def use_next_copy(self) -> bool:
        """Fall back on the next copy that can be loaded, and say whether there was one."""
        return bool(self._copies) and self._load() is None

    def _load(self) -> Exception | None:
        """Take the first copy that can be loaded, or else return the first error."""
        errors: list[Exception] = []
        while self._copies:
            while self._installed:
                sys.modules.pop(self._installed.pop(), None)
            try:
                unpickler = pickle.Unpickler(io.BytesIO(self._copies.pop(0)))
                self.thing = unpickler.load()
                while not self._at_home and (imported := unpickler.load()):
                    sys.modules.update(imported)
                    self._installed += imported
                return None
            except Exception as error:
                errors.append(error)
            except SystemExit:
                errors.append(ImportError("a module calls sys.exit() when it is imported"))
        return errors[0]


def _users_modules() -> dict[str, types.ModuleType]:
    """The imported modules and folders of modules that are written in Python, and are not installed packages."""
    found: dict[str, types.ModuleType] = {}
    for name, module in list(sys.modules.items()):
        if type(module) is types.ModuleType and module.__name__ == name != "__main__":
            file = vars(module).get("__file__")
            place = file or next(iter(vars(module).get("__path__") or ()), None)
            if isinstance(place, str) and not is_library(place) and (not file or file.endswith(".py")):
                found |= {} if {"site-packages", "dist-packages"} & set(Path(place).parts) else {name: module}
    return found


def _pickled(thing: Any, by_value: dict[str, types.ModuleType]) -> bytes:
    """Pickles of the thing, then of the modules that its functions import when they run, and last of an empty dict."""
    import cloudpickle

    packages: set[str] = set()

    class Pickler(cloudpickle.Pickler):  # type: ignore[misc]
        def reducer_override(self, item: Any) -> Any:
            if isinstance(item, types.ModuleType) and by_value.get(item.__name__) is item:
                state = {name: value for name, value in vars(item).items() if name not in _NOT_SENT}
                state |= {"__path__": list(state["__path__"])} if "__path__" in state else {}
                return types.ModuleType, (item.__name__,), state  # filled in afterwards, as modules may form a circle
            if isinstance(item, np.lib.npyio.NpzFile):
                arrays: dict[str, Any] = dict(item)
                np.savez(archive := io.BytesIO(), **arrays)
                return np.load, (io.BytesIO(archive.getvalue()),)
            if isinstance(item, types.FunctionType) and not is_library(item.__code__.co_filename):
                packages.update(_imports(item.__code__, item.__globals__.get("__package__") or ""))
            return super().reducer_override(item)

    registered = cloudpickle.list_registry_pickle_by_value()
    with contextlib.ExitStack() as stack:
        for module in (module for name, module in by_value.items() if name not in registered):
            cloudpickle.register_pickle_by_value(module)
            stack.callback(cloudpickle.unregister_pickle_by_value, module)
        pickler, left = Pickler(file := io.BytesIO()), dict(by_value)
        pickler.dump(thing)
        while imported := {name: left.pop(name) for name in list(left) if name.partition(".")[0] in packages}:
            pickler.dump(imported)
        pickler.dump({})
    return file.getvalue()


def _imports(code: types.CodeType, package: str) -> Iterator[str]:
    """The top-level packages that the code may import. A relative import is from its own."""
    for instruction in dis.get_instructions(code):
        if instruction.opname == "IMPORT_NAME":
            yield from (instruction.argval.partition(".")[0], package.partition(".")[0])
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _imports(constant, package)
