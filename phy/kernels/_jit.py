"""How kernels are compiled.

Kernels hold their data as [slot, frame], so that neighbouring frames fill a vector register: either the innermost loop
runs over frames, or the kernel computes with `_lanes`. They release the GIL and are cached on disk.
"""

import contextlib
import hashlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba.core.caching import FunctionCache

F = TypeVar("F", bound=Callable[..., Any])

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


class _Cache(FunctionCache):
    """Numba watches only a kernel's own file. This also notices an edit to a routine that the kernel calls."""

    def _index_key(self, sig: Any, codegen: Any) -> Any:
        return (*super()._index_key(sig, codegen), _FOUNDATION, _sources(self._py_func))

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        # Two processes that compile at the same moment can file one signature's code under another's name.
        loaded = super().load_overload(sig, target_context)
        return loaded if loaded is not None and tuple(loaded.signature.args) == tuple(sig) else None

    def save_overload(self, sig: Any, data: Any) -> None:
        with contextlib.suppress(OSError):  # a full disk costs the next start a compilation, and no more
            super().save_overload(sig, data)


def _compile(function: F, fastmath: set[str]) -> F:
    compiled = numba.njit(nogil=True, error_model="numpy", fastmath=fastmath)(function)
    with contextlib.suppress(RuntimeError):  # no writable folder anywhere: compile at every start
        compiled._cache = _Cache(function)
    return compiled


def kernel(function: F) -> F:
    """Compile with IEEE arithmetic, fused multiply-add aside."""
    return _compile(function, {"contract"})


def summing_kernel(function: F) -> F:
    """Compile a kernel whose sums may be reordered into vector lanes."""
    return _compile(function, {"contract", "reassoc"})


def inline(function: F) -> F:
    """A routine that becomes part of the kernels that call it. It counts no references, so it cannot allocate."""
    return numba.njit(
        forceinline=True,
        error_model="numpy",
        fastmath={"contract"},
        _nrt=False,
        no_cpython_wrapper=True,
        no_cfunc_wrapper=True,
    )(function)
