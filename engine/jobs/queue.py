"""The queue: which job runs next, and where."""

import threading
import time
from collections import Counter
from collections.abc import Callable, Hashable
from concurrent.futures import Future, wait
from enum import Enum, auto
from functools import partial
from typing import Any, Self

from engine.common.background import in_background
from engine.common.cores import core_count
from engine.jobs.cluster import Cluster
from engine.jobs.errors import STOPPED, JobStopped
from engine.jobs.packing import PackedWork, Work
from engine.jobs.workers import POLL_SECONDS, Workers
from engine.progress import Progress

CORES_PER_JOB = 2
BILLED_SLOTS = 4
SHORT_SECONDS = 10.0
"""A short job that takes longer runs on, but gives up its slot to the next."""
OVERRUNS_PER_SLOT = 2
"""How many may do so at once, so that the number of processes has a limit."""
REVIEW_SECONDS = 0.5


class Lane(Enum):
    """Each lane has its own slots, so a job waits only for jobs of its own kind."""

    LONG = auto()
    SHORT = auto()
    BILLED = auto()
    """For jobs that mostly wait for D-Wave's service."""
    BACKGROUND = auto()
    """For work that nobody waits for. It starts only while no long job runs."""


class Job:
    """Work that has been submitted to a `JobQueue`."""

    def __init__(
        self,
        queue: "JobQueue",
        work: Work,
        owner: Hashable,
        lane: Lane,
        on_progress: Callable[[Progress], None] | None,
    ) -> None:
        self.work, self.owner, self.lane = work, owner, lane
        self.progress = Progress("Starting", 0.0, 0.0)
        """The latest."""
        self._queue, self._on_progress = queue, on_progress
        self._stop = threading.Event()
        self._outcome: Future[Any] = Future()

    @property
    def place(self) -> int | None:
        """Its place among the waiting jobs of its lane, where 1 is next. None once it has left the queue."""
        return self._queue._place_of(self)

    @property
    def is_stopped(self) -> bool:
        """Whether it has been asked to stop."""
        return self._stop.is_set()

    def stop(self) -> None:
        """Ask it to end. A solve keeps its best map so far, and work that has none ends in `JobStopped`."""
        self._stop.set()
        self._queue._withdraw(self)

    def wait(self, seconds: float | None = 0.0) -> bool:
        """Whether it has ended by then."""
        return bool(wait([self._outcome], seconds).done)

    def result(self) -> Any:
        """Wait for the end. Return what the work returned, or raise what it raised.

        Raises:
            JobFailed: If its worker was lost.
            JobStopped: If it was stopped and had no result.
        """
        return self._outcome.result()

    def _report(self, progress: Progress) -> None:
        self.progress = progress
        if self._on_progress:
            self._on_progress(progress)


class JobQueue:
    """Runs jobs in worker processes, a few at a time. Their owners take turns.

    Args:
        scheduler: The address of a Dask scheduler, whose cluster then runs the jobs. Work that is billed or
            holds a token stays on this computer.

    Raises:
        InputError: If the scheduler cannot be reached, or the memory cap is not a number.

    Example:
        >>> from regionflow import Problem, solve
        >>> problem = Problem("sample_data/mexico.gpkg", 4, ["income_1940"])
        >>> with JobQueue() as queue:
        ...     queue.submit(partial(solve, problem)).result().problem is problem
        True
    """

    def __init__(self, scheduler: str | None = None) -> None:
        self._slots = max(core_count() // CORES_PER_JOB, 1)
        self._workers = Workers(kept=self._slots + 1)
        self._cluster = None if scheduler is None else Cluster(scheduler)
        self._waiting: list[Job] = []
        self._running: dict[Job, float] = {}
        """With the time of each one's start."""
        self._review: threading.Timer | None = None
        self._lock = threading.RLock()

    def submit(
        self,
        work: Work,
        owner: Hashable = None,
        lane: Lane = Lane.LONG,
        on_progress: Callable[[Progress], None] | None = None,
    ) -> Job:
        """Add a job, and return at once. `on_progress` is called on another thread."""
        job = Job(self, work, owner, lane, on_progress)
        with self._lock:
            self._waiting.append(job)
            self._start_next()
        return job

    def warm_up(self, count: int = 2) -> None:
        """Start workers ahead of their jobs: one for a long job, and one for a short job beside it.

        It does nothing while a job runs, which they would slow down.
        """
        if not self._running and self._cluster is None:
            self._workers.warm_up(count)

    def close(self) -> None:
        """Stop every job, wait for them, and end the workers."""
        with self._lock:
            jobs = [*self._waiting, *self._running]
            for job in jobs:
                job.stop()
        for job in jobs:
            job.wait(None)
        self._workers.close()
        if self._cluster is not None:
            self._cluster.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _in_turn(self, lane: Lane) -> list[Job]:
        """The lane's waiting jobs: every owner's first, then every owner's second, and so on."""
        ahead = Counter(job.owner for job in self._running if job.lane is lane)
        turns = {}
        for job in self._waiting:
            if job.lane is lane:
                turns[job] = ahead[job.owner]
                ahead[job.owner] += 1
        return sorted(turns, key=turns.__getitem__)

    def _place_of(self, job: Job) -> int | None:
        with self._lock:
            return self._in_turn(job.lane).index(job) + 1 if job in self._waiting else None

    def _withdraw(self, job: Job) -> None:
        with self._lock:
            if job in self._waiting:
                self._waiting.remove(job)
                job._outcome.set_exception(JobStopped(STOPPED))

    def _free_slots(self, lane: Lane) -> int:
        running, now = Counter(job.lane for job in self._running), time.monotonic()
        overruns = sum(
            job.lane is Lane.SHORT and now - at > SHORT_SECONDS for job, at in self._running.items()
        )
        slots = {
            Lane.LONG: self._slots if self._cluster is None else max(self._cluster.slots, 1),
            Lane.SHORT: self._slots + min(overruns, OVERRUNS_PER_SLOT * self._slots),
            Lane.BILLED: BILLED_SLOTS,
            Lane.BACKGROUND: 0 if running[Lane.LONG] else self._slots,
        }
        return max(slots[lane] - running[lane], 0)

    def _start_next(self) -> None:
        with self._lock:
            for lane in Lane:
                for job in self._in_turn(lane)[: self._free_slots(lane)]:
                    self._waiting.remove(job)
                    self._running[job] = time.monotonic()
                    threading.Thread(target=self._run, args=(job,), name="job", daemon=True).start()
            if self._review is not None:
                self._review.cancel()
            if self._waiting:  # Slots also come free with time, and as a cluster grows.
                self._review = threading.Timer(REVIEW_SECONDS, self._start_next)
                self._review.daemon = True
                self._review.start()

    def _run(self, job: Job) -> None:
        try:
            settle = partial(job._outcome.set_result, self._perform(job))
        except Exception as error:
            settle = partial(job._outcome.set_exception, error)
        with self._lock:
            del self._running[job]
            # This owner has had a turn, so its other jobs go to the back.
            self._waiting.sort(key=lambda other: other.owner == job.owner and other.lane is job.lane)
            self._start_next()
        settle()

    def _perform(self, job: Job) -> Any:
        packing = in_background(partial(PackedWork, job.work))  # A large map takes seconds.
        while wait([packing], POLL_SECONDS).not_done:
            if job.is_stopped:
                raise JobStopped(STOPPED)
        packed = packing.result()
        return packed.result(self._runner(job, packed).run(packed.data, job._report, job._stop))

    def _runner(self, job: Job, packed: PackedWork) -> Workers | Cluster:
        """A short job does not wait for a full cluster."""
        cluster = self._cluster
        if cluster is None or packed.is_private:
            return self._workers
        has_room = cluster.running < cluster.slots
        return cluster if job.lane is Lane.LONG or (job.lane is Lane.SHORT and has_room) else self._workers
