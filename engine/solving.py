"""The one entry to every method."""

import threading
from collections.abc import Callable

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
    """Split the areas into regions. Setting `stop` ends the search early, with the best map so far."""
    settings = settings or Settings()
    monitor = Monitor(on_progress, stop)
    # dimod and numba take seconds to import, which reading a file or printing help should not pay.
    if settings.method == "hybrid":
        from engine.hybrid import solve_hybrid

        return solve_hybrid(problem, settings, monitor)
    from engine.direct import solve_direct

    return solve_direct(problem, settings, monitor)
