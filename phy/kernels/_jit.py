"""How kernels are compiled.

Kernels hold their data as [slot, frame], so that neighbouring frames fill a vector register: either the innermost loop
runs over frames, or the kernel computes with `_lanes`. They release the GIL and are cached on disk.
"""

import contextlib
import hashlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache

from phy.common._errors import InputError
from phy.kernels._compiler import LeanCompiler

F = TypeVar("F", bound=Callable[..., Any])

if numba.config.DISABLE_JIT:
    raise InputError("NUMBA_DISABLE_JIT is set, but ofdm-im's vector kernels exist only as compiled code; unset it")

_FOUNDATION = hashlib.sha256(b"".join(p.read_bytes() for p in sorted(Path(__file__).parent.glob("*.py")))).hexdigest()


@cache
def _sources(function: Any) -> str:
    """A digest of a kernel's file, the constants that it reads, and the same for each routine that it calls."""
    digest = hashlib.sha256(Path(function.__code__.co_filename).read_bytes())
    for name in function.__code__.co_names:
        used = function.__globals__.get(name)
        if isinstance(used, int | float):
            digest.update(repr(used).encode())
        elif (routine := getattr(used, "py_func", function)) is not function:
            digest.update(_sources(routine).encode())
    return digest.hexdigest()


class _KeyedFiles:
    """Numba's cache files, each with its own key inside: signature, kind of processor and sources.

    Numba numbers the files, so two processes that compile at the same moment can file one's code under the other's key.
    A damaged file, such as an empty one after a full disk, counts as missing and is written again.
    """

    def __init__(self, files: Any) -> None:
        self._files, self.flush = files, files.flush

    def save(self, key: Any, data: Any) -> None:
        self._files.save(key, (key, data))

    def load(self, key: Any) -> Any:
        try:
            entry = self._files.load(key)
        except Exception:  # unpickling a damaged file can raise anything
            with contextlib.suppress(OSError):
                self.flush()
            return None
        return entry[1] if entry is not None and entry[0] == key else None


class _Cache(FunctionCache):
    """Numba watches only a kernel's own file. This also notices an edit to a routine that the kernel calls."""

    def __init__(self, function: Any) -> None:
        super().__init__(function)
        self._cache_file: Any = _KeyedFiles(self._cache_file)

    def _index_key(self, sig: Any, codegen: Any) -> Any:
        return (*super()._index_key(sig, codegen), _FOUNDATION, _sources(self._py_func))

    def save_overload(self, sig: Any, data: Any) -> None:
        with contextlib.suppress(OSError):  # a full disk costs the next start a compilation, and no more
            super().save_overload(sig, data)


def _dispatcher(function: F, **options: Any) -> Any:
    """A call with a constant shares its code with the other calls, where Numba would compile it for that value."""
    compiled = numba.njit(error_model="numpy", no_cfunc_wrapper=True, pipeline_class=LeanCompiler, **options)(function)
    template = compiled.get_call_template
    compiled.get_call_template = lambda kinds, named: template([numba.types.unliteral(k) for k in kinds], named)
    return compiled


def _compile(function: F, fastmath: set[str]) -> F:
    compiled = _dispatcher(function, nogil=True, fastmath=fastmath)
    with contextlib.suppress(RuntimeError):  # no writable folder anywhere: compile at every start
        compiled._cache = _Cache(function)
    return cast(F, compiled)


def is_compiling() -> bool:
    """Whether some thread of this process is compiling a kernel. Loading one from the cache does not count."""
    return LeanCompiler.busy > 0


def kernel(function: F) -> F:
    """Compile with IEEE arithmetic, fused multiply-add aside."""
    return _compile(function, {"contract"})


def summing_kernel(function: F) -> F:
    """Compile a kernel whose sums may be reordered into vector lanes."""
    return _compile(function, {"contract", "reassoc"})


def inline(function: F) -> F:
    """A routine that becomes part of the kernels that call it. It counts no references, so it cannot allocate."""
    return cast(F, _dispatcher(function, forceinline=True, fastmath={"contract"}, _nrt=False, no_cpython_wrapper=True))
