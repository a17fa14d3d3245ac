"""The server's queue of jobs, and a job as a page shows it."""

import logging
import threading
from collections.abc import Callable, Hashable
from functools import cached_property
from typing import Any

from engine import Progress, RegionflowError, Settings
from engine.jobs import JobQueue, Lane, Work, is_billed

OWN_FAULT = "regionflow met a fault of its own; its terminal has the details. Your results are kept."
SHORT_SECONDS = 5.0
"""Work that is expected to take no longer does not wait behind long solves."""

_queue: JobQueue | None = None
_lock = threading.Lock()


def job_queue() -> JobQueue:
    """The one that all tabs share."""
    global _queue
    with _lock:
        _queue = _queue or JobQueue()
        return _queue


def use_queue(queue: JobQueue) -> None:
    """In place of the default, which runs jobs on this computer."""
    global _queue
    _queue = queue


def lane_for(seconds: float, settings: Settings | None = None) -> Lane:
    """For work that is expected to take this long, with the sampler of these settings."""
    if settings is not None and is_billed(settings):
        return Lane.BILLED
    return Lane.SHORT if seconds <= SHORT_SECONDS else Lane.LONG


class Job:
    """Work in the queue, with its title and with what is to be done once it has ended."""

    def __init__(
        self, title: str, work: Work, finish: Callable[[Any], None], lane: Lane, owner: Hashable = None
    ) -> None:
        self.title = title
        self.finish = finish
        """Takes the result. The page's own thread calls it."""
        curve: list[tuple[float, float]] = []
        self.curve = curve
        """(seconds, best energy so far)"""

        # It does not refer to this job, so that dropping the job frees its map at once.
        def note(progress: Progress) -> None:
            if progress.energy is not None:
                curve.append((progress.seconds, progress.energy))

        self._job = job_queue().submit(work, owner, lane, note)
        self.stop, self.wait = self._job.stop, self._job.wait

    @property
    def progress(self) -> Progress:
        return self._job.progress

    @property
    def is_stopped(self) -> bool:
        return self._job.is_stopped

    @property
    def place(self) -> int | None:
        """In the queue, from 1. None once it has started."""
        return self._job.place

    @property
    def result(self) -> Any:
        return self._job.result()

    @cached_property
    def failure(self) -> RegionflowError | None:
        """Why there is no result, in words that are fit to show. Ask only once the job has ended."""
        try:
            self._job.result()
        except RegionflowError as error:
            return error
        except MemoryError:
            return RegionflowError("The computer ran out of memory. Try fewer areas, columns or regions.")
        except Exception:
            logging.getLogger(__name__).exception("%s failed", self.title)
            return RegionflowError(OWN_FAULT)
        return None
