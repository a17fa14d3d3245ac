"""The worker processes of one computer: kept warm, watched, and ended where they must be."""

import gc
import math
import os
import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import wait
from contextlib import suppress
from functools import partial

import psutil

from engine.common.background import in_background
from engine.common.child import Child, ChildFailed
from engine.errors import InputError
from engine.jobs.errors import STOPPED, JobFailed, JobStopped
from engine.jobs.packing import run_packed
from engine.progress import Monitor, Progress, grace_listener

MEMORY_VARIABLE = "REGIONFLOW_JOB_MEMORY_GB"
GB = 10**9
POLL_SECONDS = 0.05
REPORT_SECONDS = 0.1
MEMORY_POLL_SECONDS = 0.5
STOP_SECONDS = 1.2
"""A worker that has not answered a stop by then is ended."""
GRACE_SECONDS = 10.0
"""The same, for a worker that has results to hand over or a billed job to cancel."""
MOST_IDLE_MEMORY = 1 * GB
"""Python seldom gives memory back, so a worker that a large job has left above this is not kept."""
NICENESS = 5
"""Workers yield to the server, so that its pages stay quick."""


def memory_cap() -> float:
    """The most bytes that one job may take: half of the computer's, unless the environment says otherwise."""
    given = os.environ.get(MEMORY_VARIABLE)
    if not given:
        return psutil.virtual_memory().total / 2
    with suppress(ValueError):
        if 0 < float(given) < math.inf:
            return float(given) * GB
    raise InputError(f"{MEMORY_VARIABLE} is '{given}'. Give a number of gigabytes above 0, such as 4.")


class Workers:
    """Runs each job in a process of its own, and keeps up to `kept` processes for later jobs."""

    def __init__(self, kept: int) -> None:
        self._kept, self._memory_cap = kept, memory_cap()
        self._idle: list[Child] = []
        self._lock = threading.Lock()

    def warm_up(self, count: int) -> None:
        """Have this many idle workers, with the solvers loaded. It does not wait for them."""
        with self._lock, suppress(JobFailed):
            self._idle = [worker for worker in self._idle if worker.is_alive]
            while len(self._idle) < count:
                self._idle.insert(0, worker := _start_worker())
                worker.call(_load_kernels)

    def run(self, data: bytes, on_progress: Callable[[Progress], None], stop: threading.Event) -> bytes:
        """As `run_packed`, in a worker.

        Raises:
            JobFailed: If the worker ended, or passed the memory cap.
            JobStopped: If it had to be ended after a stop.
        """
        worker, reports = self._take(), _Reports(on_progress)
        try:
            answer = self._watch(worker, data, reports, stop)
        except (JobFailed, JobStopped) as error:
            worker.close()
            if reports.note:
                raise JobFailed(f"{error.text} {reports.note}") from error.__cause__
            raise
        self._release(worker)
        return answer

    def close(self) -> None:
        with self._lock:
            idle, self._idle, self._kept = self._idle, [], 0
        for worker in idle:
            worker.close()

    def _watch(self, worker: Child, data: bytes, reports: "_Reports", stop: threading.Event) -> bytes:
        answer = worker.call(partial(_run_job, data), reports.take)
        stopped_at, measured_at = math.inf, time.monotonic()
        while wait([answer], POLL_SECONDS).not_done:
            now = time.monotonic()
            if stop.is_set() and stopped_at == math.inf:
                stopped_at = now
                worker.ask_to_stop()
            if now - stopped_at > (GRACE_SECONDS if reports.needs_grace else STOP_SECONDS):
                raise JobStopped(STOPPED)
            if now - measured_at > MEMORY_POLL_SECONDS:
                measured_at = now
                if _memory_of(worker) > self._memory_cap:
                    raise JobFailed(
                        f"This job needed more than the {self._memory_cap / GB:.3g} GB of memory that one "
                        "job may take, and was ended. Try fewer areas, blocks or regions, or start "
                        f"regionflow with a higher {MEMORY_VARIABLE}."
                    )
        try:
            return answer.result()
        except ChildFailed as failure:
            raise JobFailed(
                f"The process that ran this job ended unexpectedly ({failure}), perhaps for lack of memory. "
                "Try again, or with fewer areas, blocks or regions."
            ) from failure

    def _take(self) -> Child:
        with self._lock:
            while self._idle:
                if (worker := self._idle.pop()).is_alive:
                    return worker
        return _start_worker()

    def _release(self, worker: Child) -> None:
        is_small = _memory_of(worker) < min(MOST_IDLE_MEMORY, self._memory_cap)
        with self._lock:
            if is_small and len(self._idle) < self._kept:
                self._idle.append(worker)
                return
        worker.close()


class _Reports:
    """What a worker has said of its job so far."""

    def __init__(self, on_progress: Callable[[Progress], None]) -> None:
        self._on_progress = on_progress
        self.needs_grace = False
        self.note = ""
        """From `ask_for_grace`."""

    def take(self, report: Progress | str) -> None:
        if isinstance(report, str):
            self.needs_grace, self.note = True, report or self.note
        else:
            self.needs_grace |= report.energy is not None
            self._on_progress(report)


def _start_worker() -> Child:
    try:
        worker = Child()
    except OSError as error:
        raise JobFailed(
            f"No process could be started for this job: {error.strerror}. Free some memory, and try again."
        ) from error
    if sys.platform != "win32":
        # Before the engine is loaded and any thread starts, since Linux gives each thread its own priority.
        worker.call(partial(os.nice, NICENESS))
    worker.call(_get_ready)
    return worker


def _memory_of(worker: Child) -> int:
    """With its own children, such as HiGHS."""
    total = 0
    with suppress(psutil.Error):
        process = psutil.Process(worker.pid)
        for member in (process, *process.children(recursive=True)):
            total += member.memory_info().rss
    return total


# The functions below run in the worker.


def _get_ready() -> None:
    if sys.platform == "win32":
        psutil.Process().nice(psutil.BELOW_NORMAL_PRIORITY_CLASS)
    # Now and not on a job's threads: threads that import dimod and numba at once can meet half-made modules.
    import engine.direct
    import engine.hybrid  # noqa: F401

    gc.freeze()


def _load_kernels() -> None:
    """In the background, so that a job which arrives meanwhile can report that code is being compiled."""
    from engine.hybrid.solving import precompile

    in_background(partial(precompile, Monitor(), anneal=True, bounded=False))


def _run_job(data: bytes, report: Callable[[Progress | str], None], stop: threading.Event) -> bytes:
    """Rounds report hundreds of times a second, so only the latest progress is sent, now and then."""
    latest: list[Progress] = []
    done = threading.Event()

    def send_progress() -> None:
        is_last = False
        while not is_last:
            is_last = done.wait(REPORT_SECONDS)
            if count := len(latest):
                report(latest[count - 1])
                del latest[:count]

    grace_listener.set(report)
    sending = in_background(send_progress)
    try:
        return run_packed(data, latest.append, stop)
    finally:
        done.set()
        sending.result()
