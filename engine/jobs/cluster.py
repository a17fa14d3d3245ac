"""Jobs on a Dask cluster. Dask is an extra, and is imported only when a scheduler is given.

A job is one Dask task, which runs it in a worker process just as this computer would. So a stop, a crash and
the memory cap work in the same way, and none of them harms the Dask worker.
"""

import json
import math
import secrets
import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import CancelledError, wait
from contextlib import suppress
from dataclasses import astuple
from functools import cache, partial
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any

from engine.common.background import in_background
from engine.common.quiet import quiet
from engine.errors import InputError, RegionflowError
from engine.jobs.errors import STOPPED, JobFailed, JobStopped
from engine.jobs.workers import GRACE_SECONDS, POLL_SECONDS, STOP_SECONDS, Workers
from engine.progress import Progress

CONNECT_SECONDS = 10.0
COUNT_SECONDS = 2.0
STOP_POLL_SECONDS = 0.1
WAITING = "Waiting for the cluster"
INSTALL = "Install the same version of regionflow[dask] on the scheduler and on every worker."


class Cluster:
    """A connection to a Dask scheduler. One that is lost is made again for the next job."""

    def __init__(self, address: str) -> None:
        self.slots = 0
        """How many tasks the cluster runs at once, as last counted."""
        self._address, self._topic = address, f"regionflow-{secrets.token_hex(8)}"
        self._listeners: dict[str, Callable[[Progress], None]] = {}
        self._lock, self._closed = threading.Lock(), threading.Event()
        self._client = self._connect()
        in_background(self._count_slots)

    @property
    def running(self) -> int:
        """How many of this queue's jobs it has."""
        return len(self._listeners)

    def run(self, data: bytes, on_progress: Callable[[Progress], None], stop: threading.Event) -> bytes:
        """As `Workers.run`. If a Dask worker is lost, Dask starts the job again on another."""
        key, has_begun = f"regionflow-job-{secrets.token_hex(8)}", threading.Event()

        def listen(progress: Progress) -> None:
            has_begun.set()
            on_progress(progress)

        self._listeners[key] = listen
        on_progress(Progress(WAITING, 0.0, 0.0))
        given_up = threading.Event()
        # On a thread of its own, since any request can hang on a scheduler that has gone.
        answer = in_background(partial(self._await_task, key, data, stop, given_up))
        stopped_at = math.inf
        try:
            while wait([answer], POLL_SECONDS).not_done:
                if stop.is_set():
                    stopped_at = min(stopped_at, time.monotonic())
                # A task that has begun answers a stop in time by itself, unless the network has failed.
                if time.monotonic() - stopped_at > (GRACE_SECONDS + STOP_SECONDS) * has_begun.is_set():
                    raise JobStopped(STOPPED)
            return answer.result()
        finally:
            given_up.set()
            del self._listeners[key]

    def close(self) -> None:
        self._closed.set()
        with suppress(OSError):
            self._client.close(timeout=CONNECT_SECONDS)

    def _connect(self) -> Any:
        try:
            from distributed import Client
        except ImportError:
            raise InputError(
                "A scheduler needs Dask. Install it with: pip install 'regionflow[dask]'.", option="scheduler"
            ) from None
        try:
            if not self._address.strip():
                raise ValueError("the address is empty")
            client = Client(self._address, timeout=CONNECT_SECONDS, set_as_default=False)
            client.subscribe_topic(self._topic, self._hear)
            self.slots = sum(client.nthreads().values())
        except (OSError, ValueError, TypeError, RuntimeError) as error:
            raise InputError(
                f"No Dask scheduler answers at '{self._address}' ({error}). Check that it runs, and give its "
                "address as in tcp://10.0.0.5:8786.",
                option="scheduler",
            ) from None
        return client

    def _hear(self, event: tuple[float, Any]) -> None:
        key, *fields = json.loads(event[1])
        if listener := self._listeners.get(key):
            listener(Progress(*fields))

    def _count_slots(self) -> None:
        while not self._closed.wait(COUNT_SECONDS):
            with suppress(Exception):  # The jobs themselves report a scheduler that has gone.
                self.slots = sum(self._client.nthreads().values())

    def _await_task(self, key: str, data: bytes, stop: threading.Event, given_up: threading.Event) -> bytes:
        from distributed import Event, KilledWorker

        with self._lock:
            if self._client.status != "running":
                self._client = self._connect()
            client = self._client
        try:
            with quiet("Sending large graph"):  # Sent with the task, the map outlives any one worker.
                task = client.submit(_run_task, key, data, self._topic, _version(), key=key)
            stop_event, is_told = Event(key, client), False
            while not (task.done() or given_up.wait(POLL_SECONDS)):
                if stop.is_set() and not is_told:
                    stop_event.set()
                    is_told = True
            try:
                return task.result() if task.done() else b""
            finally:
                task.release()
                if is_told:
                    stop_event.clear()
        except RegionflowError:
            raise
        except KilledWorker:
            raise JobFailed(
                "Several of the cluster's workers were lost while they had this job. Look at their logs, and "
                "try again."
            ) from None
        except (CancelledError, OSError):
            raise JobFailed(
                f"The connection to the Dask scheduler at '{self._address}' was lost. Check that it runs, "
                "and try again."
            ) from None
        except Exception as error:
            cause = " ".join(str(error).split())[:200].rstrip(".")
            raise JobFailed(f"The cluster could not run this job ({cause}). {INSTALL}") from error


def _version() -> str:
    with suppress(PackageNotFoundError):
        return version("regionflow")
    return "unknown"


# The functions below run in a Dask worker.


@cache
def _task_workers(threads: int) -> Workers:
    # Some of the dashboard's jobs name its modules, which an installed wheel carries in this folder.
    sys.path.append(str(Path(__file__).parents[1] / "dashboard"))
    return Workers(kept=threads)


def _run_task(key: str, data: bytes, topic: str, sent_by: str) -> bytes:
    from distributed import Event, get_client, get_worker

    if sent_by != _version():
        raise JobFailed(
            f"This is regionflow {sent_by}, and a worker of the cluster has {_version()}. {INSTALL}"
        )
    worker, stop_event, stop = get_worker(), Event(key, get_client()), threading.Event()

    def report(progress: Progress) -> None:
        # As JSON, since an event holds only plain values, and these may be NumPy's.
        worker.log_event(topic, json.dumps([key, *astuple(progress)], default=float))

    def is_wanted() -> bool:
        """Dask cancels the task when its sender has gone, but leaves it running."""
        return getattr(worker.state.tasks.get(key), "state", "cancelled") != "cancelled"

    report(Progress("Starting", 0.0, 0.0))
    answer = in_background(partial(_task_workers(worker.state.nthreads).run, data, report, stop))
    try:
        while wait([answer], STOP_POLL_SECONDS).not_done and is_wanted() and not stop_event.is_set():
            pass
    finally:
        stop.set()
    return answer.result()
