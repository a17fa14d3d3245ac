"""Independent reads on all cores. Each has its own random seed, so the number of cores changes nothing."""

import math
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from typing import TypeVar

import numpy as np

from engine.common.cores import core_count

Result = TypeVar("Result")
REPORT_EVERY = 0.1


def draw_reads(
    draw_one: Callable[[int, float], Result],
    count: int,
    random_seed: int | None,
    *,
    time_limit: float | None = None,
    most_workers: int | None = None,
    stopped: Callable[[], bool] = lambda: False,
    on_progress: Callable[[float], None] = lambda fraction: None,
) -> list[Result]:
    """Call `draw_one(seed, seconds)` `count` times, where `seconds` is one read's share of the time limit.

    After a stop or the time limit no further read starts, except the first. A stop waits for one read only,
    since a stock sampler cannot be interrupted. `on_progress` is called on this thread.
    """
    # The stock samplers take seeds below 2³¹, and one of them takes 0 to mean "any".
    seeds = np.random.default_rng(random_seed).integers(1, 2**31, count).tolist()
    workers = min(core_count(), count, most_workers or count)
    deadline = time.perf_counter() + (math.inf if time_limit is None else time_limit)

    def draw(index: int) -> Result | None:
        left = deadline - time.perf_counter()
        if index and (left <= 0 or stopped()):
            return None
        return draw_one(seeds[index], max(left, 0.0) / math.ceil((count - index) / workers))

    pool = ThreadPoolExecutor(workers)
    try:
        futures = [pool.submit(draw, index) for index in range(count)]
        while pending := wait(futures, REPORT_EVERY).not_done:
            if stopped() and futures[0].done():
                break
            on_progress(1 - len(pending) / count)
        return [read for future in futures if future.done() and (read := future.result()) is not None]
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
