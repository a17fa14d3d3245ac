"""Spread shapely's work over the cores. It releases the GIL."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.common.cores import core_count

CHUNK = 2000
MOST_THREADS = 8


def in_chunks(function: Callable[..., NDArray[Any]], *arrays: NDArray[Any]) -> NDArray[Any]:
    """`function(*arrays)`, for a function that treats each row alone."""
    # GEOS divides by zero on slivers as a matter of course, and numpy would report it.
    function = np.errstate(all="ignore")(function)
    starts = range(0, len(arrays[0]), CHUNK)
    if len(starts) < 2:
        return function(*arrays)
    # Copies, because shapely locks and unlocks the arrays that it is given.
    chunks = [[array[start : start + CHUNK].copy() for start in starts] for array in arrays]
    with ThreadPoolExecutor(min(core_count(), MOST_THREADS)) as pool:
        return np.concatenate(list(pool.map(function, *chunks)))
