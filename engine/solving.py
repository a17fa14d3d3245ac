"""The one entry to every method."""

import threading
from collections.abc import Callable
from dataclasses import replace
from pkgutil import resolve_name

from engine.errors import InputError
from engine.methods import METHODS
from engine.problem import NOTHING_TO_AIM_FOR, Problem
from engine.progress import Monitor, Progress
from engine.settings import Settings
from engine.solution import Solution

NO_PROOF = "No proof was tried, since a direct method shows what its sampler found. Use the hybrid method."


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
        For p="max", its `problem.p` is the number of regions that was found.

    Raises:
        InputError: If the settings do not suit the problem, or arithmetic rules the bounds out.
        SamplerError: If a sampler gave no answer.

    Example:
        >>> solution = solve(Problem("sample_data/mexico.gpkg", 4, ["income_1940"]))
        >>> solution.valid, sorted(set(solution.labels.tolist()))
        (True, [0, 1, 2, 3])
    """
    settings = settings or Settings()
    if not problem.columns and all(b.minimum is None and b.maximum is None for b in problem.bounds):
        raise InputError(NOTHING_TO_AIM_FOR, option="balance")
    monitor = Monitor(on_progress, stop)
    if problem.is_max_p:
        return resolve_name("engine.hybrid.max_p:solve_max_p")(_solve_by_method, problem, settings, monitor)
    return _solve_by_method(problem, settings, monitor)


def _solve_by_method(problem: Problem, settings: Settings, monitor: Monitor) -> Solution:
    """Run the method, with the proof that may follow it."""
    method = METHODS[settings.method]
    solver = resolve_name(method.solver)
    if "prove" in method.settings:
        return resolve_name("engine.exact:solve_and_prove")(solver, problem, settings, monitor)
    solution = solver(problem, settings, monitor)
    return replace(solution, remarks=(*solution.remarks, NO_PROOF)) if settings.prove else solution
