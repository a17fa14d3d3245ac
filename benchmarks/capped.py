"""Work in a process of its own, under a cap on time and memory. For Linux and macOS."""

import multiprocessing
import resource
import sys
import time
from collections.abc import Callable
from multiprocessing.connection import Connection
from typing import Any, NamedTuple

GIGABYTE = 2**30


class Outcome(NamedTuple):
    result: Any = None
    seconds: float = 0.0
    peak_bytes: int = 0
    failure: str = ""


def run_capped(
    prepare: Callable[..., Callable[[], Any]],
    *arguments: Any,
    seconds: float | None = None,
    gigabytes: float | None = None,
) -> Outcome:
    """`prepare(*arguments)` returns the work. Only the work is timed, and `seconds` caps only the work."""
    context = multiprocessing.get_context("spawn")
    receiver, sender = context.Pipe(duplex=False)
    process = context.Process(target=_serve, args=(sender, prepare, arguments, gigabytes))
    process.start()
    sender.close()
    try:
        if (early := receiver.recv()) is not None:
            return early
        return receiver.recv() if receiver.poll(seconds) else Outcome(failure=f"no answer in {seconds:g} s")
    except EOFError:
        # Compiled libraries abort when an allocation fails.
        return Outcome(failure="crashed" + (f" under a cap of {gigabytes:g} GB" if gigabytes else ""))
    finally:
        process.kill()
        process.join()


def _serve(
    sender: Connection,
    prepare: Callable[..., Callable[[], Any]],
    arguments: tuple[Any, ...],
    gigabytes: float | None,
) -> None:
    try:
        work = prepare(*arguments)
        if gigabytes and sys.platform == "linux":
            resource.setrlimit(resource.RLIMIT_AS, (int(gigabytes * GIGABYTE),) * 2)
        sender.send(None)
        began = time.perf_counter()
        result = work()
        seconds = time.perf_counter() - began
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
        sender.send(Outcome(result, seconds, peak))
    except MemoryError:
        sender.send(Outcome(failure="out of memory" + (f" at {gigabytes:g} GB" if gigabytes else "")))
    except ModuleNotFoundError as error:
        sender.send(Outcome(failure=f"{error.name} is not installed"))
    except Exception as error:
        sender.send(Outcome(failure=f"failed: {error}"))
