"""How a search counts its effort: by the wall clock, or in steps, which every machine counts alike."""

import threading
import time


class SearchStopped(Exception):
    """Raised when the time is up or a stop is asked for. The running task is dropped."""


class Clock:
    """Seconds since a task began. Unless `timed`, they are what the work done takes on a typical core."""

    def __init__(self, timed: bool, stop: threading.Event) -> None:
        self._timed, self._stop = timed, stop
        self._began, self._charged = time.perf_counter(), 0.0

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._began if self._timed else self._charged

    def charge(self, seconds: float) -> None:
        """Count work that takes a typical core this long. Raises `SearchStopped` once the search is over."""
        if self._stop.is_set():
            raise SearchStopped
        self._charged += seconds
