"""A child process that calls functions for its parent. Jobs, compiling, HiGHS and embedding all use it.

The child runs this file as its script, and the two exchange pickles over its standard input and output.
Unlike `multiprocessing`, that does not run the parent's `__main__` again, which under Streamlit is a page.
This file imports nothing of the engine, so that a child loads only what its calls need.
"""

import os
import pickle
import signal
import subprocess
import sys
import threading
import traceback
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from queue import SimpleQueue
from typing import IO, Any, Self

CALL, MONITORED_CALL, STOP = "call", "monitored call", "stop"
REPORT, RESULT, FAILURE = "report", "result", "failure"

# A child that is deep in compiled code cannot notice that its parent has died. So a second, tiny process
# waits for the end of a pipe from the parent, and then kills the child.
_WATCHDOG = """
import os, signal, sys
signal.signal(signal.SIGINT, signal.SIG_IGN)
sys.stdin.read()
os.kill(int(sys.argv[1]), 9)
"""


class ChildFailed(Exception):
    """The call raised an error, or the child ended. The text says which in one line."""


class Child:
    """A Python process that makes calls one after another. It ends when it is closed, or with its parent.

    Raises:
        OSError: If no process can be started.
    """

    def __init__(self) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-P", __file__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
        )
        self.pid = self._process.pid
        self._watchdog = subprocess.Popen(
            [sys.executable, "-I", "-S", "-c", _WATCHDOG, str(self.pid)],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
        self.is_alive = True
        self._lock = threading.Lock()
        self._calls: deque[tuple[Future[Any], Any]] = deque()
        self._outbox: SimpleQueue[tuple[str, bytes] | None] = SimpleQueue()
        self._reader = threading.Thread(target=self._read, args=(self._process.stdout,), daemon=True)
        self._reader.start()
        threading.Thread(target=self._write, args=(self._process.stdin,), daemon=True).start()

    def call(self, work: Callable[..., Any], on_report: Callable[[Any], None] | None = None) -> Future[Any]:
        """Have the child call `work()`, which must pickle. The future's only error is `ChildFailed`.

        With `on_report`, the call is `work(report, stop)`. What it gives to `report` reaches `on_report`, on
        another thread, and `stop` is the event that `ask_to_stop` sets.
        """
        future: Future[Any] = Future()
        message = MONITORED_CALL if on_report else CALL, pickle.dumps(work, protocol=5)
        with self._lock:
            if self.is_alive:
                self._calls.append((future, on_report))
                self._outbox.put(message)
            else:
                future.set_exception(self._ended())
        return future

    def ask_to_stop(self) -> None:
        """Set the stop event of the latest call."""
        self._outbox.put((STOP, b""))

    def close(self) -> None:
        """Kill the child. The reports that it has already sent are delivered first."""
        self._process.kill()
        self._reader.join()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _write(self, pipe: IO[bytes]) -> None:
        with suppress(OSError), pipe:
            while message := self._outbox.get():
                _send(pipe, message)
                del message  # It may be large, and the next may be long in coming.

    def _read(self, pipe: IO[bytes]) -> None:
        try:
            with suppress(EOFError, OSError, pickle.UnpicklingError), pipe:
                while True:
                    self._deliver(*pickle.load(pipe))
        finally:
            self._outbox.put(None)
            self._watchdog.kill()
            self._watchdog.communicate()
            self._process.kill()
            self._process.wait()
            with self._lock:
                self.is_alive = False
            while self._calls:
                self._calls.popleft()[0].set_exception(self._ended())

    def _deliver(self, kind: str, value: Any) -> None:
        if kind == REPORT:
            self._calls[0][1](value)
        elif kind == RESULT:
            self._calls.popleft()[0].set_result(value)
        else:
            failure = ChildFailed(value.strip().splitlines()[-1][:200])
            failure.add_note(value)
            self._calls.popleft()[0].set_exception(failure)

    def _ended(self) -> ChildFailed:
        return ChildFailed(f"exit code {self._process.returncode}")


def _send(pipe: IO[bytes], message: tuple[str, Any]) -> None:
    pipe.write(pickle.dumps(message, protocol=5))
    pipe.flush()


def _serve() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent to answer.
    requests, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    # What a library prints must not get among the pickles.
    nowhere = os.open(os.devnull, os.O_RDWR)
    os.dup2(nowhere, 0)
    os.dup2(nowhere, 1)
    calls: SimpleQueue[tuple[str, bytes, threading.Event]] = SimpleQueue()
    sending = threading.Lock()

    def answer(kind: str, value: Any) -> None:
        with sending, suppress(OSError):
            _send(answers, (kind, value))

    def listen() -> None:
        stop = threading.Event()
        try:
            while True:
                kind, work = pickle.load(requests)
                if kind == STOP:
                    stop.set()
                else:
                    calls.put((kind, work, stop := threading.Event()))
                del work
        finally:
            os._exit(0)

    def perform(kind: str, work: bytes, stop: threading.Event) -> None:
        arguments = (lambda value: answer(REPORT, value), stop) if kind == MONITORED_CALL else ()
        try:
            answer(RESULT, pickle.loads(work)(*arguments))
        except Exception:
            answer(FAILURE, traceback.format_exc())

    threading.Thread(target=listen, daemon=True).start()
    while True:
        perform(*calls.get())


if __name__ == "__main__":
    _serve()
