"""A digest of a user's function: its code, and all the values and functions that it reaches.

It is the same in every process, and wherever the function stands in its file. Installed libraries count by name. What
cannot be looked into counts by its identity, so that a point is at worst simulated again, and never wrongly reused.
"""

import functools
import hashlib
import re
import site
import sys
import sysconfig
import types
import uuid
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

_THIS_PROCESS = uuid.uuid4().hex
_PLAIN = (type(None), type(...), bool, int, float, complex, str, bytes, range, np.generic, np.dtype, np.ufunc)
_OF_CLASSES = ("__module__", "__doc__", "__dict__", "__weakref__", "__firstlineno__", "__slotnames__", "_abc_impl")
# A public function counts by the name that its module had in version 0.2, so that saved runs keep their fingerprints.
_RELEASED_MODULES = {
    "phy.api._simulate": "phy._api",
    "phy.api._codebook": "phy._codebook",
    "phy.api._dataset": "phy._dataset",
    "phy.blocks._codewords": "phy.blocks.schemes._words",
}


@functools.cache
def is_library(filename: str | None) -> bool:
    """Whether code is Python's, an installed package's or ours."""
    if filename is None or filename.startswith("<frozen"):
        return True
    homes = [sysconfig.get_path("stdlib"), *site.getsitepackages(), site.getusersitepackages()]
    return any(Path(filename).is_relative_to(home) for home in (*homes, str(Path(__file__).parents[1])))


def digest(thing: Any) -> str:
    try:
        return _digest(thing, {})
    except RecursionError:
        return f"{_THIS_PROCESS}{id(thing)}"


def _digest(thing: Any, met: dict[int, tuple[Any, str]]) -> str:
    if isinstance(thing, _PLAIN):
        return repr(thing)
    if id(thing) not in met:
        met[id(thing)] = (thing, "itself")  # the object is kept, so that no other takes its id
        if isinstance(thing, np.ndarray) and not thing.dtype.hasobject:
            content = f"{thing.dtype}{thing.shape}".encode() + thing.tobytes()
        else:
            pieces = [_digest(piece, met) for piece in _pieces(thing)]
            ordered = sorted(pieces) if isinstance(thing, set | frozenset) else pieces
            content = repr((type(thing).__name__, ordered)).encode()
        met[id(thing)] = (thing, hashlib.sha256(content).hexdigest())
    return met[id(thing)][1]


def _pieces(thing: Any) -> Iterator[Any]:
    """What an object is made of."""
    if isinstance(thing, tuple | list | set | frozenset):
        yield from thing
    elif isinstance(thing, dict | types.MappingProxyType):
        yield from thing.items()
    elif isinstance(thing, types.CodeType):
        yield from (thing.co_code, thing.co_consts, thing.co_names, thing.co_argcount, thing.co_exceptiontable)
    elif isinstance(thing, types.FunctionType):
        yield from _of_function(thing)
    elif isinstance(thing, types.MethodType):
        yield from (thing.__func__, thing.__self__)
    elif isinstance(thing, types.ModuleType):
        yield thing.__name__
    elif isinstance(thing, type):
        yield thing.__qualname__
        if thing.__module__ == "__main__" or not _is_installed(sys.modules.get(thing.__module__)):
            names = [name for name in vars(thing) if name not in _OF_CLASSES and not name.startswith("__dataclass")]
            yield from (thing.__bases__, [(name, vars(thing)[name]) for name in names])
    else:
        yield from _of_object(thing)


def _is_installed(module: types.ModuleType | None) -> bool:
    return module is not None and is_library(getattr(module, "__file__", None))


def _of_function(function: types.FunctionType) -> Iterator[Any]:
    code = function.__code__
    reached = []
    for cell in function.__closure__ or ():
        try:
            reached.append(cell.cell_contents)
        except ValueError:  # not yet assigned
            continue
    if is_library(code.co_filename):
        yield from (_RELEASED_MODULES.get(function.__module__, function.__module__), function.__qualname__, reached)
        return
    names = list(dict.fromkeys(_names(code)))
    reached += [function.__globals__[name] for name in names if name in function.__globals__]
    reached += [sys.modules[name] for name in names if name in sys.modules and not _is_installed(sys.modules[name])]
    modules = [item for item in reached if isinstance(item, types.ModuleType) and not _is_installed(item)]
    for module in modules:  # of the user's own modules, the attributes that the code names
        attributes = [vars(module)[name] for name in names if name in vars(module)]
        modules += [a for a in attributes if isinstance(a, types.ModuleType) and not (_is_installed(a) or a in modules)]
        reached += attributes
    yield from (code, function.__defaults__, function.__kwdefaults__, vars(function), reached)


def _names(code: types.CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _names(constant)


def _of_object(thing: Any) -> Iterator[Any]:
    kind = type(thing)
    yield kind
    if hasattr(kind, "get_weights") and hasattr(kind, "get_config"):  # Keras, which numbers its layers as it goes
        yield thing.get_weights()
        try:
            yield re.sub(r"'shared_object_id': \d+|_\d+(?=')", "", repr(thing.get_config()))
        except NotImplementedError:
            yield {name: value for name, value in vars(thing).items() if isinstance(value, _PLAIN) and name != "name"}
    elif hasattr(kind, "numpy") and kind.__module__.startswith(("tensorflow", "keras")):
        yield thing.numpy()
    elif inner := [getattr(thing, name) for name in ("py_func", "__wrapped__", "fget") if hasattr(thing, name)]:
        yield inner[0]  # compiled, cached or otherwise wrapped
    elif isinstance(thing, functools.cached_property):
        yield thing.func
    else:
        try:
            reduced = thing.__reduce_ex__(4)
        except Exception:
            reduced = None
        if isinstance(reduced, tuple):
            yield from (list(piece) if isinstance(piece, Iterator) else piece for piece in reduced)
        else:
            yield reduced if isinstance(reduced, str) else f"{_THIS_PROCESS}{id(thing)}"
