"""HiGHS in a process of its own, since SciPy gives no way to interrupt it."""

import pickle
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from engine.common.arrays import Floats
from engine.errors import SamplerError

POLL_SECONDS = 0.05
GRACE_SECONDS = 1.0
"""HiGHS looks at its clock only now and then."""
UNFINISHED = 1


def run_highs(
    program: dict[str, Any], seconds: float, stop: threading.Event, on_progress: Callable[[float], None]
) -> tuple[int, Floats | None]:
    """`milp`'s status, and the best state found within `seconds` or before a stop, if any."""
    with tempfile.TemporaryDirectory(prefix="regionflow-") as folder:
        question, answer = Path(folder, "question"), Path(folder, "answer")
        question.write_bytes(pickle.dumps((program, time.time() + seconds)))
        command = [
            sys.executable,
            "-P",
            str(Path(__file__).with_name("worker.py")),
            str(question),
            str(answer),
        ]
        started = time.perf_counter()
        # A session of its own keeps Ctrl-C from it, so that the stop arrives here first.
        worker = subprocess.Popen(
            command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, start_new_session=True
        )
        try:
            while (code := worker.poll()) is None and not stop.wait(POLL_SECONDS):
                share = (time.perf_counter() - started) / (seconds + GRACE_SECONDS)
                if share > 1:
                    break
                on_progress(share)
        finally:
            worker.kill()
            worker.wait()
        if answer.exists():
            return pickle.loads(answer.read_bytes())
    if code:
        raise SamplerError(
            f"HiGHS ended with code {code}, perhaps for lack of memory. Use fewer blocks.", option="blocks"
        )
    return UNFINISHED, None
