"""Work for the tests to send to workers, which import it by name, and a queue that needs no workers."""

import os
import pickle
import time

from engine import Progress
from engine.jobs import JobQueue
from engine.jobs.packing import PackedWork, run_packed


class ThreadQueue(JobQueue):
    """Runs jobs on threads, which start at once and see a test's patches.

    The product's work and results are still pickled, so a page's test fails if a worker could not take them.
    """

    def warm_up(self, count=2):
        pass

    def _perform(self, job):
        try:
            packed = PackedWork(job.work)
        except (AttributeError, pickle.PicklingError) as error:
            assert "test_" in str(error), "Only a test's own closure may fail to pickle."
            return job.work(on_progress=job._report, stop=job._stop)
        return packed.result(run_packed(packed.data, job._report, job._stop))


def until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)
    return value


def whereabouts(*_, on_progress, stop):
    """The worker, and the process that started it."""
    return os.getpid(), os.getppid()


def give(value, on_progress, stop):
    return value


def fail(error_type, *arguments, on_progress, stop, **options):
    raise error_type(*arguments, **options)


def heed_stop(on_progress, stop):
    on_progress(Progress(f"In {os.getpid()} under {os.getppid()}", 0.5, 1.0, energy=7.0))
    return stop.wait(120)


def ignore_stop(on_progress, stop, megabytes=0):
    on_progress(Progress(f"In {os.getpid()} under {os.getppid()}", 0.5, 1.0))
    held = b"x" * (megabytes * 10**6)
    time.sleep(120)
    return len(held)


def after_file(path, work, on_progress, stop):
    on_progress(Progress(f"In {os.getpid()} under {os.getppid()}", 0.0, 0.0))
    until(path.exists)
    return work(on_progress=on_progress, stop=stop)


def processes_of(job):
    """Once one of the functions above has begun: its worker's id, and that of the worker's parent."""
    words = until(lambda: (stage := job.progress.stage).startswith("In ") and stage).split()
    return int(words[1]), int(words[3])
