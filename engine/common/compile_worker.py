"""Compiling in a child process. numba holds the GIL as it compiles, which would stall a server's pages."""

import os
import pickle
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pkgutil import resolve_name
from typing import Any

IDLE_SECONDS = 5.0
"""A worker waits this long for the next kernel, and then gives its memory back."""

is_on = False
_guard = threading.Lock()
_turns: dict[str, threading.Lock] = {}
_idle: dict[subprocess.Popen[bytes], threading.Timer] = {}


def compile_apart() -> None:
    """From now on, a kernel that numba's cache lacks is put there by a child process."""
    global is_on
    is_on = True


def turn_of(kernel: str) -> threading.Lock:
    """Threads that need the same kernel take turns, so that only the first has it compiled."""
    return _turns.setdefault(kernel, threading.Lock())


def fill_cache(kernel: str, signature: Any) -> None:
    """Have a worker compile the kernel named "module:function". If that fails, the cache stays as it was."""
    with suppress(OSError):
        worker = _take_worker()
        assert worker.stdin is not None and worker.stdout is not None
        with suppress(OSError):
            worker.stdin.write(pickle.dumps((kernel, signature)))
            worker.stdin.flush()
            if worker.stdout.read(1):
                return _release(worker)
        _end(worker)


def _take_worker() -> subprocess.Popen[bytes]:
    with _guard:
        if _idle:
            worker, timer = _idle.popitem()
            timer.cancel()
            return worker
    return subprocess.Popen(
        [sys.executable, "-P", "-c", f"import {__name__} as worker; worker.serve()"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
        start_new_session=True,  # Out of Ctrl-C's reach, or the parent would take over as it shuts down.
    )


def _release(worker: subprocess.Popen[bytes]) -> None:
    def retire() -> None:
        with _guard:
            if _idle.pop(worker, None) is None:
                return
        _end(worker)

    with _guard:
        timer = _idle[worker] = threading.Timer(IDLE_SECONDS, retire)
        timer.daemon = True
        timer.start()


def _end(worker: subprocess.Popen[bytes]) -> None:
    worker.kill()
    with suppress(OSError):
        worker.communicate()


def serve() -> None:
    """The worker. Its input ends when its parent does, however that dies, and it then leaves at once."""
    answers, sys.stdout = sys.stdout.buffer, sys.stderr

    def compile_one(kernel: str, signature: Any) -> None:
        try:
            resolve_name(kernel).compile(signature)
        finally:  # The parent meets any error again when it compiles the kernel itself.
            answers.write(b".")
            answers.flush()

    compiler = ThreadPoolExecutor(1)
    try:
        while True:
            compiler.submit(compile_one, *pickle.load(sys.stdin.buffer))
    finally:
        os._exit(0)
