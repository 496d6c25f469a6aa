"""A digest of a user's function: its code, and all the values and functions that it reaches.

It is the same in every process, and wherever the function stands in its file. Installed libraries count by name. What
cannot be looked into counts by its identity, so that its points are simulated again in another process. Digests are
released, and so must not change; what they miss is caught by the function's trial.
"""

import functools
import hashlib
import os
import random
import re
import site
import sys
import sysconfig
import types
import uuid
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from phy.common._arrays import without_tensors

THIS_PROCESS = uuid.uuid4().hex
_PLAIN = (type(None), type(...), bool, int, float, complex, str, bytes, range, np.generic, np.dtype, np.ufunc)
_OF_CLASSES = (
    *("__module__", "__doc__", "__dict__", "__weakref__", "__firstlineno__", "__slotnames__", "_abc_impl"),
    "__classdictcell__",  # Python 3.14 leaves it in a NamedTuple
    *(f"__pydantic_{name}__" for name in ("core_schema", "validator", "serializer", "decorators")),  # hold an address
)
_ANNOTATIONS = ("__annotate_func__", "__annotations_cache__")  # since Python 3.14, they reach all of `_OF_CLASSES`
_UNSTABLE_IF_ANNOTATED = {"__dict__", "__weakref__", "_abc_impl", "_fields"}  # the last is a NamedTuple's
_SEEDED = "NumPy's global random state, which np.random.seed has set (a distribution from scipy.stats holds it)"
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


class Digest(NamedTuple):
    text: str
    unstable: tuple[str, ...]  # in words, the objects that make it differ in every process
    fragile: tuple[str, ...]  # and those that make it depend on what the program did before


class _Doubt(NamedTuple):
    """A piece that is left out of the digest, and says why it may not be the same next time."""

    words: str
    certain: bool = True


_BEFORE_CALLS: dict[str, str] = {}  # the digests that functions had before they were called, by those after it


def digest_of(thing: Any) -> Digest:
    doubts: list[_Doubt] = []
    try:
        text = _digest(thing, {}, doubts)
    except RecursionError:
        text, doubts = f"{THIS_PROCESS}{id(thing)}", [_Doubt("objects that are nested too deeply")]
    unstable, fragile = (tuple({d.words: 0 for d in doubts if d.certain == certain}) for certain in (True, False))
    return Digest(_BEFORE_CALLS.get(text, text), unstable, fragile)


def keep_digest(thing: Any, before: Digest) -> None:
    """Calls may have filled a function's caches, or imported its modules. It is still the function that it was."""
    _BEFORE_CALLS[digest_of(thing).text] = before.text


def _digest(thing: Any, met: dict[int, tuple[Any, str]], doubts: list[_Doubt]) -> str:
    if isinstance(thing, _PLAIN):
        return repr(thing)
    if id(thing) not in met:
        met[id(thing)] = (thing, "itself")  # the object is kept, so that no other takes its id
        if isinstance(thing, np.ndarray) and not thing.dtype.hasobject:
            content = f"{thing.dtype}{thing.shape}".encode() + thing.tobytes()
        else:
            pieces = []
            for piece in _pieces(thing):
                if isinstance(piece, _Doubt):
                    doubts.append(piece)
                else:
                    pieces.append(_digest(piece, met, doubts))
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
            if vars(thing).get("__annotate_func__") and _UNSTABLE_IF_ANNOTATED & set(vars(thing)):
                names = [name for name in names if name not in _ANNOTATIONS]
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
    elif hasattr(kind, "detach") and any(base.__module__ == "torch" for base in kind.__mro__):
        yield without_tensors(thing)  # its pickle holds an address
    elif isinstance(thing, np.lib.npyio.NpzFile) and (arrays := _arrays_of(thing)) is not None:
        yield arrays
    elif _is_unseeded_global(thing):
        yield "the global random state"
    elif inner := [getattr(thing, name) for name in ("py_func", "__wrapped__", "fget") if hasattr(thing, name)]:
        yield inner[0]  # compiled, cached or otherwise wrapped
    elif isinstance(thing, functools.cached_property):
        yield thing.func
    else:
        yield from _as_pickled(thing)


def _arrays_of(archive: Any) -> dict[str, Any] | None:
    try:
        return dict(archive)
    except Exception:  # it is closed, or holds objects
        return None


def _is_unseeded_global(thing: Any) -> bool:
    """Every distribution of scipy.stats holds NumPy's global generator, also when it is given `rng` to draw from."""
    return thing is np.random.mtrand._rand and thing._bit_generator.seed_seq is not None


def _as_pickled(thing: Any) -> Iterator[Any]:
    if thing is np.random.mtrand._rand:
        yield _Doubt(_SEEDED, certain=False)
    elif thing is os.environ:
        yield _Doubt("the state of all environment variables, through `from os import environ`", certain=False)
    elif isinstance(thing, random.Random | np.random.RandomState):
        yield _Doubt(f"the state of a {type(thing).__name__} generator", certain=False)
    elif isinstance(thing, np.random.SeedSequence) and isinstance(thing.entropy, int) and thing.entropy >= 2**96:
        yield _Doubt("a NumPy generator without a seed")
    try:
        reduced = thing.__reduce_ex__(4)
    except Exception:
        reduced = None
    if isinstance(reduced, tuple):
        yield from (list(piece) if isinstance(piece, Iterator) else piece for piece in reduced)
    elif isinstance(reduced, str):
        yield reduced
    else:
        kind = type(thing)
        yield from (f"{THIS_PROCESS}{id(thing)}", _Doubt(f"an object of the type {kind.__module__}.{kind.__name__}"))
