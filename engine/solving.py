"""The one entry to every method. Solvers are imported on use, since dimod and numba take seconds to load."""

import threading
from collections.abc import Callable
from dataclasses import replace
from typing import overload

import numpy as np

from engine.errors import InputError
from engine.methods import METHODS
from engine.problem import NOTHING_TO_AIM_FOR, Problem
from engine.progress import Monitor, Progress
from engine.settings import Settings, unused_notices
from engine.sites import Site, SiteSolution
from engine.solution import Solution


@overload
def solve(
    problem: Problem,
    settings: Settings | None = None,
    *,
    on_progress: Callable[[Progress], None] | None = None,
    stop: threading.Event | None = None,
) -> Solution: ...
@overload
def solve(
    problem: Site,
    settings: Settings | None = None,
    *,
    on_progress: Callable[[Progress], None] | None = None,
    stop: threading.Event | None = None,
) -> SiteSolution: ...
def solve(
    problem: Problem | Site,
    settings: Settings | None = None,
    *,
    on_progress: Callable[[Progress], None] | None = None,
    stop: threading.Event | None = None,
) -> Solution | SiteSolution:
    """Split the areas into regions, or choose a site among them.

    Args:
        problem: What to split, and what makes a map good; or a `Site`.
        settings: How to solve it. None is the hybrid method with its defaults.
        on_progress: Is called with a `Progress`, on the calling thread.
        stop: Set it from any thread to end the search early, with the best map so far.

    Returns:
        The best map. Check its `valid`: a solve that finds no valid map returns its best attempt.
        For p="max", its `problem.p` is the number of regions that was found. A `Site` gives a
        `SiteSolution`.

    Raises:
        InputError: If the settings do not suit the problem, or arithmetic rules the bounds out.
        SamplerError: If a sampler gave no answer.

    Example:
        >>> solution = solve(Problem("sample_data/mexico.gpkg", 4, ["income_1940"]))
        >>> solution.valid, sorted(set(solution.labels.tolist()))
        (True, [0, 1, 2, 3])
    """
    settings, monitor = settings or Settings(), Monitor(on_progress, stop)
    if isinstance(problem, Site):
        from engine.sites.solving import solve_site

        return solve_site(problem, settings, monitor)
    if not (
        problem.has_heterogeneity
        or problem.rules
        or any(np.isfinite(b.limits).any() or b.region_count for b in problem.bounds)
    ):
        raise InputError(NOTHING_TO_AIM_FOR, option="balance")
    if problem.is_max_p:
        from engine.hybrid.max_p import solve_max_p

        solution = solve_max_p(_solve_by_method, problem, settings, monitor)
    else:
        solution = _solve_by_method(problem, settings, monitor)
    # The search for the most regions takes the effort, whatever method follows it.
    unused = unused_notices(settings, METHODS, "The", ["effort"] * problem.is_max_p)
    return replace(solution, remarks=(*solution.remarks, *unused)) if unused else solution


def _solve_by_method(problem: Problem, settings: Settings, monitor: Monitor) -> Solution:
    """Run the method, with the proof that may follow it."""
    solver = SOLVERS[settings.chosen_method.solver]
    if not settings.chosen_method.uses("prove"):
        return solver(problem, settings, monitor)
    from engine.exact import solve_and_prove

    return solve_and_prove(solver, problem, settings, monitor)


def _hybrid(problem: Problem, settings: Settings, monitor: Monitor) -> Solution:
    from engine.hybrid import solve_hybrid

    return solve_hybrid(problem, settings, monitor)


def _direct(problem: Problem, settings: Settings, monitor: Monitor) -> Solution:
    from engine.direct import solve_direct

    return solve_direct(problem, settings, monitor)


SOLVERS: dict[str, Callable[[Problem, Settings, Monitor], Solution]] = {"hybrid": _hybrid, "direct": _direct}
