"""A search and then a proof, within one time limit and one progress bar."""

from collections.abc import Callable
from dataclasses import replace

from engine.exact.proving import free_areas, is_searchable, prove
from engine.hybrid import expected_seconds
from engine.hybrid.initial.warm_start import strayed_remarks
from engine.problem import Problem
from engine.progress import Monitor
from engine.settings import Settings
from engine.solution import Solution

Solver = Callable[[Problem, Settings, Monitor], Solution]

SEARCH_SHARE = 0.4
"""Of the time limit and the progress, at most, when a proof is asked for."""
AMPLE_EFFORTS = 3
"""On a small map, the annealer gains little from more than this many times its usual effort."""
BRIEF_AREAS = 100
BRIEF_STEPS = 700_000_000
BRIEF_SECONDS = 2.0
BRIEF_SHARE = 0.1
"""Of the time limit, up to `BRIEF_SECONDS`, kept back in case the search misses the bounds."""


def solve_and_prove(solver: Solver, problem: Problem, settings: Settings, monitor: Monitor) -> Solution:
    """Run a search, and then a proof if the settings ask for one or a small map's bounds are missed.

    Args:
        solver: The search. It returns contiguous regions.
        problem: What to solve.
        settings: How. The result keeps them, though the search may get a shorter time limit.
        monitor: Takes progress reports, and may ask for a stop.

    Returns:
        The search's result, or the proof's.
    """
    solution = _solved(solver, problem, settings, monitor)
    strayed = strayed_remarks(solution)
    return replace(solution, remarks=(*solution.remarks, *strayed)) if strayed else solution


def _solved(solver: Solver, problem: Problem, settings: Settings, monitor: Monitor) -> Solution:
    limit = settings.time_limit
    if settings.prove and not is_searchable(problem, settings):
        return prove(solver(problem, settings, monitor), monitor)
    if settings.prove:
        shorter = replace(settings, time_limit=limit and _search_seconds(problem, settings, limit))
        found = replace(solver(problem, shorter, monitor.span(0.0, SEARCH_SHARE)), settings=settings)
        return prove(found, monitor.span(SEARCH_SHARE, 1.0), limit and limit - found.seconds)
    if not _may_step_in(problem, settings):
        return solver(problem, settings, monitor)
    shorter = replace(settings, time_limit=limit and limit - min(BRIEF_SHARE * limit, BRIEF_SECONDS))
    found = replace(solver(problem, shorter, monitor), settings=settings)
    if found.valid or monitor.stopped:
        return found
    return prove(found, monitor.span(1.0, 1.0), limit and limit - found.seconds, steps=BRIEF_STEPS)


def _may_step_in(problem: Problem, settings: Settings) -> bool:
    """Without the annealer the map is to be the sampler's, so no other CPU search may stand in unasked."""
    if not (problem.limits and settings.anneal and is_searchable(problem, settings)):
        return False
    return free_areas(problem, settings) <= BRIEF_AREAS


def _search_seconds(problem: Problem, settings: Settings, limit: float) -> float:
    if settings.anneal and settings.sampler is None:
        return min(SEARCH_SHARE * limit, AMPLE_EFFORTS * expected_seconds(problem))
    return SEARCH_SHARE * limit
