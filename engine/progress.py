"""A running solve's line to its caller: progress goes out, a request to stop comes in."""

import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import wait
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any

from engine.common.background import in_background

COMPILE_POLL_SECONDS = 0.05

grace_listener: ContextVar[Callable[[str], None]] = ContextVar("grace", default=lambda note: None)
"""A worker process sets it, to hear of `ask_for_grace`."""


@dataclass(frozen=True)
class Progress:
    """How far a solve has come. `solve` passes one to `on_progress` several times a second.

    Attributes:
        stage: What is being done, in words.
        fraction: Of the whole solve, from 0 to 1.
        seconds: Since the solve began.
        energy: Of the best map so far, or None until there is one.
        compiling: Whether code is being compiled, which happens once after an install.
    """

    stage: str
    fraction: float
    seconds: float
    energy: float | None = None
    compiling: bool = False


class Monitor:
    """A solve's clock, its progress callback and its stop event."""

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

    def report(
        self, stage: str, fraction: float, energy: float | None = None, *, compiling: bool = False
    ) -> None:
        """Call this on the thread that called `solve`."""
        if self._on_progress:
            self._on_progress(Progress(stage, min(max(fraction, 0.0), 1.0), self.seconds, energy, compiling))

    def part(self, title: str, start: float, share: float) -> "Monitor":
        """For a step with a clock of its own, which fills `share` of the progress from `start` on.

        A titled step is a solve by itself, so its energies are not passed on.
        """

        def forward(step: Progress) -> None:
            stage, energy = (f"{title}: {step.stage}", None) if title else (step.stage, step.energy)
            self.report(stage, start + share * step.fraction, energy, compiling=step.compiling)

        return Monitor(forward, self.stop)

    def span(self, start: float, end: float) -> "Monitor":
        """As `part`, for a stage of this very solve."""
        return self.part("", start, end - start)

    def await_compiling(self, stage: str, kernels: Sequence[Any], call_them: Callable[[], object]) -> None:
        """Run `call_them`, and report `stage` if a kernel is not in the cache. A stop leaves it running."""
        # On its own thread, because compiling in this one would hold up progress reports and a stop.
        done = in_background(call_them)
        while not self.stopped:
            if wait([done], COMPILE_POLL_SECONDS).done:
                done.result()
                return
            if any(kernel.stats.cache_misses for kernel in kernels):
                self.report(stage, 0.0, compiling=True)


def ask_for_grace(note: str = "") -> None:
    """Say that this work holds results or a billed job, so that its worker is given time after a stop.

    If the worker is lost all the same, the user is told the latest `note`, such as the billed job's id.
    """
    grace_listener.get()(note)


def with_monitor(
    work: Callable[[Monitor], Any], on_progress: Callable[[Progress], None], stop: threading.Event
) -> Any:
    """Call work that takes a `Monitor` as `solve` is called. `partial(with_monitor, work)` can be a job."""
    return work(Monitor(on_progress, stop))
