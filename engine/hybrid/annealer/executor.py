"""The threads that run a search's tasks, within its budget."""

import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

from engine.common.cores import core_count
from engine.hybrid.annealer.clock import Clock, Halted
from engine.hybrid.annealer.cooling import Annealer
from engine.multilevel.level import Rules

POLL_SECONDS = 0.05
UNTIMED_LANES = 2

Result = TypeVar("Result")


class Task(NamedTuple, Generic[Result]):
    work: Callable[..., Result]
    """Is called with an `Annealer`, the seconds and the arguments."""
    seconds: float
    arguments: tuple[Any, ...] = ()


class Crew:
    """Runs tasks for `seconds`. Unless `timed`, no result depends on the clock or on the number of cores.

    `watch` is called often, on the caller's thread, with the share of the budget that is spent.
    It returns True to stop.
    """

    def __init__(
        self,
        rules: Rules,
        rng: np.random.Generator,
        seconds: float,
        timed: bool,
        watch: Callable[[float], bool],
    ) -> None:
        self.rules, self._rng, self._timed, self._watch = rules, rng, timed, watch
        self._pool = ThreadPoolExecutor(core_count(), thread_name_prefix="anneal")
        self._halt = threading.Event()
        self._deadline = time.perf_counter() + seconds
        self._charged = 0.0
        self._running: set[Clock] = set()
        self.lanes = core_count() if timed else UNTIMED_LANES
        self.budget = max(seconds, 1e-9) * self.lanes
        """In seconds of one core."""

    @property
    def left(self) -> float:
        return (
            (self._deadline - time.perf_counter()) * self.lanes
            if self._timed
            else self.budget - self._charged
        )

    def run(self, tasks: Sequence[Task[Result]]) -> Iterator[Result]:
        """The results, in the tasks' order. Raises `Halted` on a stop, or when the time is up."""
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
        """Tasks in hand end by themselves within moments, and nothing waits for them."""
        self._halt.set()
        self._pool.shutdown(wait=False, cancel_futures=True)

    def _perform(self, task: Task[Result], rng: np.random.Generator) -> tuple[Result, Clock]:
        clock, seconds = Clock(self._timed, self._halt), task.seconds
        self._running.add(clock)
        if self._timed:
            seconds = min(seconds, 0.9 * (self._deadline - time.perf_counter()))
        return task.work(Annealer(self.rules, rng, clock), seconds, *task.arguments), clock

    def _await(self, future: Future[tuple[Result, Clock]]) -> None:
        while True:
            in_hand = 0.0 if self._timed else sum(clock.seconds for clock in self._running.copy())
            stopped = self._watch(1 - (self.left - in_hand) / self.budget)
            if stopped or (self._timed and self.left <= 0 and not future.done()):
                raise Halted
            timeout = min(POLL_SECONDS, self.left / self.lanes) if self._timed else POLL_SECONDS
            if wait([future], timeout).done:
                return
