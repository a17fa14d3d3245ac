"""The one entry to every method."""

import threading
from collections.abc import Callable
from pkgutil import resolve_name

from engine.methods import METHODS
from engine.problem import Problem
from engine.progress import Monitor, Progress
from engine.settings import Settings
from engine.solution import Solution


def solve(
    problem: Problem,
    settings: Settings | None = None,
    *,
    on_progress: Callable[[Progress], None] | None = None,
    stop: threading.Event | None = None,
) -> Solution:
    """Split the areas into regions.

    Args:
        problem: What to split, and what makes a map good.
        settings: How to solve it. None is the hybrid method with its defaults.
        on_progress: Is called with a `Progress`, on the calling thread.
        stop: Set it from any thread to end the search early, with the best map so far.

    Returns:
        The best map. Check its `valid`: a solve that finds no valid map returns its best attempt.

    Raises:
        InputError: If the settings do not suit the problem, or arithmetic rules the bounds out.
        SamplerError: If a sampler gave no answer.

    Example:
        >>> solution = solve(Problem("sample_data/mexico.gpkg", 4, ["income_1940"]))
        >>> solution.valid, sorted(set(solution.labels.tolist()))
        (True, [0, 1, 2, 3])
    """
    settings = settings or Settings()
    return resolve_name(METHODS[settings.method].solver)(problem, settings, Monitor(on_progress, stop))
