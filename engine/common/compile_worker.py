"""Compiling in a child process. numba holds the GIL as it compiles, which would stall a server's pages."""

import threading
from contextlib import suppress
from functools import partial
from pkgutil import resolve_name
from typing import Any

from engine.common.child import Child, ChildFailed

IDLE_SECONDS = 5.0
"""The child waits this long for the next kernel, and then gives its memory back."""

is_on = False
_turns: dict[str, threading.Lock] = {}
_lock = threading.Lock()
_child: Child | None = None
_idle_timer: threading.Timer | None = None


def compile_in_subprocess() -> None:
    """From now on, a kernel that numba's cache lacks is put there by a child process."""
    global is_on
    is_on = True


def turn_of(kernel: str) -> threading.Lock:
    """Threads that need the same kernel take turns, so that only the first has it compiled."""
    return _turns.setdefault(kernel, threading.Lock())


def fill_cache(kernel: str, signature: Any) -> None:
    """Have the child compile the kernel named "module:function". If that fails, the cache stays as it was."""
    global _child, _idle_timer
    with _lock, suppress(OSError):
        if _idle_timer is not None:
            _idle_timer.cancel()
        if _child is None or not _child.is_alive:
            _child = Child()
        with suppress(ChildFailed):  # The caller meets any error again when it compiles the kernel itself.
            _child.call(partial(_compile, kernel, signature)).result()
        _idle_timer = threading.Timer(IDLE_SECONDS, _child.close)
        _idle_timer.daemon = True
        _idle_timer.start()


def _compile(kernel: str, signature: Any) -> None:
    # By name, because numba pickles a kernel as a copy that has no cache.
    resolve_name(kernel).compile(signature)
