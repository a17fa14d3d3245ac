"""From a solution to a proof, and back to a solution."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from engine.common.arrays import Ints
from engine.errors import InputError
from engine.exact import remarks
from engine.exact.instance import branching_order, build_instance
from engine.exact.precompile import precompile
from engine.exact.scope import is_searchable, knows_objective
from engine.exact.search import Search
from engine.hybrid import BOUNDS_MISSED
from engine.hybrid.effort import has_one_map
from engine.hybrid.initial.warm_start import pinned_areas
from engine.hybrid.numbering import matched_to
from engine.progress import Monitor
from engine.solution import Solution
from engine.stages import CPU, PROOF, Frame, Stage

DEFAULT_STEPS = 13_000_000_000
"""About 30 seconds."""
REPORT_SECONDS = 0.1


class Verdict(NamedTuple):
    """How a search ended."""

    better: Solution | None
    """A valid map that beats the given one."""
    finished: bool
    seconds: float


def prove(
    solution: Solution, monitor: Monitor, seconds: float | None = None, *, steps: float | None = None
) -> Solution:
    """Search all maps that keep the seeds and locked areas, by branch and bound.

    Args:
        solution: The map to beat. It may miss its bounds.
        monitor: Takes progress reports, and may ask for a stop.
        seconds: The time limit, which compiling does not count against.
        steps: A limit on the work, which gives the same result every time. With neither limit, it is about
            30 seconds' worth.

    Returns:
        The same map or a better one, with a "Proof" stage and a remark. If the search finished, either
        `optimal` or `infeasible` is set. A map that is too large gets only the remark.

    Raises:
        InputError: If the map is not one of p contiguous regions.
    """
    problem = solution.problem
    if any(violation.kind != "bound" for violation in solution.violations):
        raise InputError("A proof starts from a map of contiguous regions. Repair this one, or solve again.")
    if solution.optimal or solution.infeasible:
        return solution
    solution = _without(solution, *remarks.INCONCLUSIVE)
    if has_one_map(problem):
        return _concluded(solution, Verdict(None, True, 0.0))
    if not is_searchable(problem, solution.settings):
        return _with(solution, remarks.TOO_LARGE if knows_objective(problem) else remarks.UNKNOWN_OBJECTIVE)
    if steps is None:
        steps = DEFAULT_STEPS if seconds is None else math.inf
    outcome = _search(solution, monitor, math.inf if seconds is None else seconds, steps)
    if monitor.stopped and not outcome.finished and solution.origin == "solved":
        solution = replace(solution, origin="stopped")
    return _concluded(solution, outcome)


def _search(solution: Solution, monitor: Monitor, seconds: float, steps: float) -> Verdict:
    problem = solution.problem
    pinned = pinned_areas(problem, solution.settings)
    pins = np.where(pinned, solution.labels, -1)
    order = branching_order(problem, pins)
    instance = build_instance(problem, order, pins)

    def as_solution(ordered: Ints) -> Solution:
        labels = matched_to(ordered[np.argsort(order)], solution.labels, problem.p, np.flatnonzero(pinned))
        return Solution.from_labels(problem, solution.settings, labels)

    first = solution.labels[order] if solution.valid else None
    search = Search(instance, first, lambda labels: as_solution(labels).valid)
    precompile(monitor, instance)
    began, reported = monitor.seconds, -math.inf
    while not (search.finished or monitor.stopped) and search.steps < steps:
        if (spent := monitor.seconds - began) >= seconds:
            break
        if spent - reported >= REPORT_SECONDS:
            monitor.report(PROOF, max(spent / seconds, search.steps / steps), search.energy)
            reported = spent
        search.advance()
    monitor.report(PROOF, 1.0, search.energy)
    better = as_solution(search.labels) if search.improved and search.labels is not None else None
    return Verdict(better, search.finished, monitor.seconds - began)


def _concluded(solution: Solution, outcome: Verdict) -> Solution:
    """The solution with the search's map, stage and verdict."""
    result = solution if outcome.better is None else _with_map(solution, outcome.better)
    before, after = sum(solution.energy.values()), sum(result.energy.values())
    result = replace(
        result,
        stages=(*result.stages, Stage(PROOF, CPU, outcome.seconds, after, before - after)),
        seconds=result.seconds + outcome.seconds,
    )
    if not outcome.finished:
        return _with(result, remarks.UNFINISHED)
    has_pins = bool(result.problem.seed_areas or result.settings.locked)
    if result.valid:
        return _with(replace(result, optimal=True), remarks.BEST_WITH_PINS if has_pins else remarks.BEST)
    result = replace(_without(result, BOUNDS_MISSED), infeasible=True)
    return _with(result, remarks.IMPOSSIBLE_WITH_PINS if has_pins else remarks.IMPOSSIBLE)


def _with_map(solution: Solution, better: Solution) -> Solution:
    frame = Frame(PROOF, better.labels, sum(better.energy.values()))
    return replace(
        _without(solution, BOUNDS_MISSED),
        labels=better.labels,
        seeds=better.seeds,
        flows=better.flows,
        model_energy=None,
        frames=(*solution.frames, frame) if solution.frames else (),
    )


def _with(solution: Solution, remark: str) -> Solution:
    return replace(solution, remarks=(*solution.remarks, remark))


def _without(solution: Solution, *outdated: str) -> Solution:
    return replace(solution, remarks=tuple(remark for remark in solution.remarks if remark not in outdated))
