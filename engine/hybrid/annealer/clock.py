"""How a search counts its effort: by the wall clock, or in steps, which every machine counts alike."""

import threading
import time


class Halted(Exception):
    """The search is over, and the task in hand is dropped."""


class Clock:
    """Seconds since a task began. Unless `timed`, they are what the work done takes on a typical core."""

    def __init__(self, timed: bool, halt: threading.Event) -> None:
        self._timed, self._halt = timed, halt
        self._began, self._charged = time.perf_counter(), 0.0

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._began if self._timed else self._charged

    def charge(self, seconds: float) -> None:
        """Count a piece of work. Raises `Halted` once the search is over."""
        if self._halt.is_set():
            raise Halted
        self._charged += seconds
