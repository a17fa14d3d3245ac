"""The threads that run a search's tasks, within its budget."""

import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from itertools import islice
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

from engine.common.cores import core_count
from engine.hybrid.annealer.cooling import Annealer, Clock, SearchStopped

POLL_SECONDS = 0.05
UNTIMED_WORKERS = 2

Result = TypeVar("Result")


class Task(NamedTuple, Generic[Result]):
    """One call for the executor to make, and the time that it may take."""

    work: Callable[..., Result]
    """Is called with an `Annealer`, the seconds and the arguments."""
    seconds: float
    arguments: tuple[Any, ...] = ()


class Executor:
    """Runs tasks for `seconds`. Unless `timed`, no result depends on the clock or on the number of cores.

    `on_progress` is called often, on the caller's thread, with the share of the budget that is spent.
    It returns True to stop.
    """

    def __init__(
        self, rng: np.random.Generator, seconds: float, timed: bool, on_progress: Callable[[float], bool]
    ) -> None:
        self._rng, self.timed, self._watch = rng, timed, on_progress
        self._pool = ThreadPoolExecutor(core_count(), thread_name_prefix="anneal")
        self._stop = threading.Event()
        self._deadline = time.perf_counter() + seconds
        self._charged = self._planned = 0.0
        self._running: set[Clock] = set()
        self.workers = core_count() if timed else UNTIMED_WORKERS
        self.budget = max(seconds, 1e-9) * self.workers
        """In seconds of one core."""

    @property
    def left(self) -> float:
        """What is left of the budget, in seconds of one core."""
        return (
            (self._deadline - time.perf_counter()) * self.workers
            if self.timed
            else self.budget - self._charged
        )

    @property
    def unplanned(self) -> float:
        """What will be left once the tasks in hand are done. By the clock they are being spent already."""
        return self.left - (0.0 if self.timed else self._planned)

    def run(self, tasks: Iterable[Task[Result]], ahead: int = 2) -> Iterator[Result]:
        """The results, in the tasks' order. Raises `SearchStopped` on a stop, or when the time is up.

        Only `ahead` tasks for each worker are in hand at once, so that later ones can build on results.
        """
        submitted = (self._submit(task) for task in tasks)
        waiting = deque(islice(submitted, ahead * self.workers))
        while waiting:
            future, planned = waiting.popleft()
            self._await(future)
            result, clock = future.result()
            self._charged, self._planned = self._charged + clock.seconds, self._planned - planned
            self._running.discard(clock)
            yield result
            waiting.extend(islice(submitted, 1))

    def close(self) -> None:
        """Tell the running tasks to end, without waiting for them."""
        self._stop.set()
        self._pool.shutdown(wait=False, cancel_futures=True)

    def _submit(self, task: Task[Result]) -> tuple[Future[tuple[Result, Clock]], float]:
        self._planned += task.seconds
        return self._pool.submit(self._perform, task, self._rng.spawn(1)[0]), task.seconds

    def _perform(self, task: Task[Result], rng: np.random.Generator) -> tuple[Result, Clock]:
        clock, seconds = Clock(self.timed, self._stop), task.seconds
        self._running.add(clock)
        if self.timed:
            seconds = min(seconds, 0.9 * (self._deadline - time.perf_counter()))
        return task.work(Annealer(rng, clock), seconds, *task.arguments), clock

    def _await(self, future: Future[tuple[Result, Clock]]) -> None:
        while True:
            in_hand = 0.0 if self.timed else sum(clock.seconds for clock in self._running.copy())
            stopped = self._watch(1 - (self.left - in_hand) / self.budget)
            if stopped or (self.timed and self.left <= 0 and not future.done()):
                raise SearchStopped
            timeout = min(POLL_SECONDS, self.left / self.workers) if self.timed else POLL_SECONDS
            if wait([future], timeout).done:
                return
