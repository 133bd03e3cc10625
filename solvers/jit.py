"""How kernels are compiled, and where the compiled code is kept.

Kernels allocate nothing, so they are built without numba's reference counting, which would otherwise cost an
atomic operation per array whenever a tuple of arrays crosses a call.
"""

import hashlib
import os
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numba.cpython.unsafe.numbers import trailing_zeros
from numba.extending import register_jitable
from numpy.typing import NDArray

from solvers.cache_files import CheckedCache
from solvers.parts import PartCompiler, with_one_signature

F = TypeVar("F", bound=Callable[..., Any])

_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}
_OF_A_PART = {"no_cpython_wrapper": True, "pipeline_class": PartCompiler}


def inline(function: F) -> F:
    """Compiles a part of a kernel. Only compiled code may call it. With bounds checks, inlining would take minutes."""
    return cast(
        F, with_one_signature(numba.njit(forceinline=not numba.config.BOUNDSCHECK, **_OPTIONS, **_OF_A_PART)(function))
    )


def subroutine(function: F) -> F:
    """As `inline`, for a long part that would swell every loop that has it."""
    return cast(F, with_one_signature(numba.njit(**_OPTIONS, **_OF_A_PART)(function)))


def twice(function: F) -> tuple[F, F]:
    """Two `inline` copies, for the two branches of a test on the problem. Each loses what only the other needs.

    Two calls of one function would be merged before it is inlined.
    """
    return inline(function), inline(function)


@inline
def unsigned(index: int) -> int:
    """Spares an index the check for being negative, which gains a tenth in the hottest loops."""
    return int(np.uint32(index))


@inline
def at(array: NDArray[Any], index: int) -> int:
    return int(array[np.uint64(index)])


@inline
def lowest_bit(word: np.uint64) -> int:
    """Its number, in a word that is not zero."""
    return int(np.int64(trailing_zeros(word)))


def shared(function: F) -> F:
    """Leaves a function to Python, and lets kernels use it too."""
    return cast(F, register_jitable(function))


def kernel(function: F) -> F:
    """Compiles a function that Python calls. It runs without the GIL."""
    compiled = with_one_signature(numba.njit(**_OPTIONS)(function))
    if folder := cache_folder():
        usual, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
        try:
            compiled._cache = CheckedCache(function)
        finally:
            numba.config.CACHE_DIR = usual
    return cast(F, compiled)


@cache
def cache_folder() -> Path | None:
    """A writable folder for this version of the sources, or None if there is none.

    numba notices changes only in a kernel's own file, and would run stale code after an upgrade.
    """
    digest = hashlib.sha256(f"{numba.__version__} {numba.config.BOUNDSCHECK}".encode())
    for source in sorted(Path(__file__).parent.rglob("*.py")):
        digest.update(source.read_bytes())
    try:
        folder = _cache_root() / digest.hexdigest()[:16]
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except (OSError, RuntimeError):  # RuntimeError: the user has no home
        return None
    return folder


def _cache_root() -> Path:
    if chosen := os.environ.get("SHOPD_CACHE_DIR") or os.environ.get("NUMBA_CACHE_DIR"):
        return Path(chosen)
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "shopd"


class _FirstCompilation(event.Listener):  # type: ignore[misc]
    def __init__(self, notify: Callable[[], None] | None) -> None:
        self._notify = notify

    def on_start(self, _: object) -> None:
        notify, self._notify = self._notify, None
        if notify:
            notify()

    def on_end(self, _: object) -> None:
        pass


@contextmanager
def on_first_compilation(notify: Callable[[], None] | None) -> Iterator[None]:
    """Calls `notify` once if anything inside has to be compiled rather than loaded."""
    with event.install_listener("numba:compile", _FirstCompilation(notify)):
        yield
