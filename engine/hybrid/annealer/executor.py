"""The threads that run a search's tasks, within its budget."""

import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

from engine.common.cores import core_count
from engine.hybrid.annealer.clock import Clock, SearchStopped
from engine.hybrid.annealer.cooling import Annealer
from engine.hybrid.context import CostModel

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
        self,
        costs: CostModel,
        rng: np.random.Generator,
        seconds: float,
        timed: bool,
        on_progress: Callable[[float], bool],
    ) -> None:
        self.costs, self._rng, self._timed, self._watch = costs, rng, timed, on_progress
        self._pool = ThreadPoolExecutor(core_count(), thread_name_prefix="anneal")
        self._stop = threading.Event()
        self._deadline = time.perf_counter() + seconds
        self._charged = 0.0
        self._running: set[Clock] = set()
        self.workers = core_count() if timed else UNTIMED_WORKERS
        self.budget = max(seconds, 1e-9) * self.workers
        """In seconds of one core."""

    @property
    def left(self) -> float:
        """What is left of the budget, in seconds of one core."""
        return (
            (self._deadline - time.perf_counter()) * self.workers
            if self._timed
            else self.budget - self._charged
        )

    def run(self, tasks: Sequence[Task[Result]]) -> Iterator[Result]:
        """The results, in the tasks' order. Raises `SearchStopped` on a stop, or when the time is up."""
        futures = [
            self._pool.submit(self._perform, task, rng)
            for task, rng in zip(tasks, self._rng.spawn(len(tasks)), strict=True)
        ]
        for future in futures:
            self._await(future)
            result, clock = future.result()
            self._charged += clock.seconds
            self._running.discard(clock)
            yield result

    def close(self) -> None:
        """Tell the running tasks to end, without waiting for them."""
        self._stop.set()
        self._pool.shutdown(wait=False, cancel_futures=True)

    def _perform(self, task: Task[Result], rng: np.random.Generator) -> tuple[Result, Clock]:
        clock, seconds = Clock(self._timed, self._stop), task.seconds
        self._running.add(clock)
        if self._timed:
            seconds = min(seconds, 0.9 * (self._deadline - time.perf_counter()))
        return task.work(Annealer(self.costs, rng, clock), seconds, *task.arguments), clock

    def _await(self, future: Future[tuple[Result, Clock]]) -> None:
        while True:
            in_hand = 0.0 if self._timed else sum(clock.seconds for clock in self._running.copy())
            stopped = self._watch(1 - (self.left - in_hand) / self.budget)
            if stopped or (self._timed and self.left <= 0 and not future.done()):
                raise SearchStopped
            timeout = min(POLL_SECONDS, self.left / self.workers) if self._timed else POLL_SECONDS
            if wait([future], timeout).done:
                return
