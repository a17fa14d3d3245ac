"""A running solve's line to its caller: progress goes out, a request to stop comes in."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True)
class Progress:
    stage: str
    fraction: float
    """Of the whole solve, from 0 to 1."""
    seconds: float
    energy: float | None = None
    """Of the best map so far, once there is one."""


class Monitor:
    def __init__(
        self, on_progress: Callable[[Progress], None] | None = None, stop: threading.Event | None = None
    ) -> None:
        self._on_progress = on_progress
        self.stop = stop or threading.Event()
        self._started = time.perf_counter()

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._started

    @property
    def stopped(self) -> bool:
        return self.stop.is_set()

    def restart_clock(self) -> None:
        """Compiling is start-up: it counts against neither the time limit nor the solve's time."""
        self._started = time.perf_counter()

    def report(self, stage: str, fraction: float, energy: float | None = None) -> None:
        """Call this on the thread that called `solve`."""
        if self._on_progress:
            self._on_progress(Progress(stage, min(max(fraction, 0.0), 1.0), self.seconds, energy))
