"""How numba kernels are compiled and cached."""

import hashlib
import threading
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numba
from numba.core import event
from numba.extending import is_jitted

from engine.common import compile_worker

# Without numba's runtime there is no reference counting, which halves both compile time and run time.
_OPTIONS: dict[str, Any] = {
    "_nrt": False,
    "error_model": "numpy",
    "fastmath": {"reassoc", "contract", "nsz"},
    "no_cfunc_wrapper": True,
}
_INNER_OPTIONS: dict[str, Any] = {**_OPTIONS, "no_cpython_wrapper": True}


def kernel(function: Callable[..., Any]) -> Any:
    """Compile a function that Python calls, and keep the result on disk."""
    # numba's cache watches only the function's own file. The name makes it watch the callees' too.
    sources = b"".join(Path(name).read_bytes() for name in sorted({__file__, *_source_files(function)}))
    function.__qualname__ += f"_{hashlib.sha256(sources).hexdigest()[:8]}"
    try:
        cached: Any = numba.njit(nogil=True, cache=True, **_OPTIONS)(function)
    except RuntimeError:  # No folder is writable.
        return numba.njit(nogil=True, **_OPTIONS)(function)
    if cached is not function:  # NUMBA_DISABLE_JIT leaves it as it is.
        cached.compile = partial(_compile, f"{function.__module__}:{function.__name__}", cached.compile)
    return cached


def inner(function: Callable[..., Any]) -> Any:
    """Compile a function into the kernels that call it. Python itself must not call it."""
    return numba.njit(forceinline=True, **_INNER_OPTIONS)(function)


def callee(function: Callable[..., Any]) -> Any:
    """As `inner`, for a function that is called in too many places to be copied into each."""
    return numba.njit(**_INNER_OPTIONS)(function)


class _NotCached(Exception):
    pass


class _CacheOnly(event.Listener):
    """Turns this thread back where numba would begin to compile, which also frees numba's global lock."""

    def __init__(self) -> None:
        self._thread = threading.get_ident()

    def on_start(self, _: event.Event) -> None:
        if threading.get_ident() == self._thread:
            raise _NotCached

    def on_end(self, _: event.Event) -> None:
        pass


def _compile(name: str, load_or_compile: Callable[[Any], Any], signature: Any) -> Any:
    if compile_worker.is_on:
        with compile_worker.turn_of(name):
            try:
                with event.install_listener("numba:compile", _CacheOnly()):
                    return load_or_compile(signature)
            except _NotCached:
                compile_worker.fill_cache(name, signature)
    return load_or_compile(signature)


def _source_files(function: Callable[..., Any]) -> set[str]:
    """The function's file, and those of all the compiled functions that its module imports."""
    compiled = [value.py_func for value in function.__globals__.values() if is_jitted(value)]
    imported = {other.__module__: other for other in compiled if other.__module__ != function.__module__}
    return {function.__code__.co_filename}.union(*map(_source_files, imported.values()))
