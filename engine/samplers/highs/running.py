"""HiGHS in a child process, since SciPy gives no way to interrupt it."""

import math
import threading
import time
from collections.abc import Callable
from concurrent.futures import wait
from functools import partial
from typing import Any

from scipy.optimize import milp

from engine.common.arrays import Floats
from engine.common.child import Child, ChildFailed
from engine.errors import SamplerError

POLL_SECONDS = 0.05
GRACE_SECONDS = 1.0
"""HiGHS looks at its clock only now and then."""
FIRST_SECONDS, GROWTH = 1.0, 4
OPTIMAL, UNFINISHED, INFEASIBLE, FAILED = 0, 1, 2, 4
"""Values of `milp`'s status."""


def run_highs(
    program: dict[str, Any], seconds: float, stop: threading.Event, on_progress: Callable[[float], None]
) -> tuple[int, Floats | None]:
    """`milp`'s status, and the best state found within `seconds` or before a stop, if any.

    It solves with ever longer limits, so that a stop finds the best answer so far. A failure is an error,
    unless an earlier solve found a state.
    """
    started = time.perf_counter()

    def in_child(work: Callable[[], Any]) -> Any:
        """None after a stop, or when the time is up."""
        answer = child.call(work)
        while wait([answer], POLL_SECONDS).not_done:
            share = (time.perf_counter() - started) / (seconds + GRACE_SECONDS)
            if stop.is_set() or share > 1:
                return None
            on_progress(share)
        return answer.result()

    allowed, lowest, best, status, is_last = FIRST_SECONDS, math.inf, None, UNFINISHED, False
    try:
        with Child() as child:
            # Loading SciPy there takes a while, which the first limit must allow for.
            is_ready = in_child(partial(callable, milp))
            while is_ready and status == UNFINISHED and not is_last:
                left = started + seconds - time.perf_counter()
                is_last = left < 2 * allowed
                options = {"time_limit": left if is_last else allowed, "mip_rel_gap": 0}
                if left <= 0 or (result := in_child(partial(milp, **program, options=options))) is None:
                    break
                status, allowed = _status(result), GROWTH * allowed
                if result.x is not None and result.fun <= lowest:
                    lowest, best = result.fun, result.x
                if status == FAILED and best is None:
                    raise SamplerError(
                        f"HiGHS failed, and more time would not help. It says: {result.message.strip()} Very "
                        "large numbers can cause this, so scale the columns, or choose another method."
                    )
    except ChildFailed as failure:
        status = FAILED
        if best is None:
            raise SamplerError(
                f"HiGHS crashed ({failure}), perhaps for lack of memory. Use fewer blocks.", option="blocks"
            ) from None
    return status, best


def _status(result: Any) -> int:
    """SciPy gives a model that HiGHS rejects the status of an infeasible one."""
    is_infeasible = result.status == INFEASIBLE and "infeasible" in result.message.lower()
    return result.status if is_infeasible or result.status in (OPTIMAL, UNFINISHED) else FAILED
