"""From a solution to a proof and back, and which problems branch and bound takes on."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from engine.common.arrays import Ints
from engine.core.instance import Instance
from engine.core.numbering import matched_to
from engine.errors import InputError
from engine.exact.branching import explore
from engine.exact.dense import branching_order, dense_problem
from engine.exact.search import Search
from engine.exact.tree import new_tree
from engine.hybrid import BOUNDS_MISSED
from engine.hybrid.base import RULES_MISSED
from engine.hybrid.effort import has_one_map
from engine.hybrid.initial.warm_start import held_regions, pinned_areas, strayed_remarks
from engine.objectives.variance import Variance
from engine.problem import Problem
from engine.progress import Monitor
from engine.settings import Settings
from engine.solution import Solution
from engine.stages import CPU, PROOF, Frame, Stage

MOST_FREE_AREAS = 150
MOST_AREAS = 500
"""With locked ones. The search keeps arrays of n × n."""


BEST = "Proven best: no valid map with this number of regions has a lower energy."
BEST_WITH_PINS = (
    "Proven best: no valid map with this number of regions, and with these seeds and locked areas, "
    "has a lower energy."
)
IMPOSSIBLE = (
    "Proven impossible: no map with this number of contiguous regions meets the bounds. "
    "This one came nearest in the search. Widen the bounds, or change p."
)
IMPOSSIBLE_WITH_PINS = (
    "Proven impossible: no map with this number of contiguous regions, and with these seeds and locked "
    "areas, meets the bounds. This one came nearest in the search. Widen the bounds, change p, or free some "
    "areas."
)
IMPOSSIBLE_WITH_RULES = (
    "Proven impossible: no map with this number of contiguous regions meets all the rules, bounds, seeds and "
    "locks together. Remove one, or change p."
)
UNFINISHED = "The proof did not finish, so a better map may exist."
TOO_LARGE = (
    f"No proof was tried, since the map is too large. A proof takes at most {MOST_FREE_AREAS} areas, "
    f"or {MOST_AREAS} if the rest are locked."
)
UNKNOWN_OBJECTIVE = "No proof was tried, since there is none for this objective."
INCONCLUSIVE = (UNFINISHED, TOO_LARGE, UNKNOWN_OBJECTIVE)


COMPILING = "Compiling the proof (first run only)"


DEFAULT_STEPS = 13_000_000_000
"""About 30 seconds."""
REPORT_SECONDS = 0.1


def worth_proving(problem: Problem) -> bool:
    """Judge by size alone whether a proof has a fair chance within half a minute.

    Args:
        problem: What was solved.

    Returns:
        Whether to try unasked.
    """
    if unprovable(problem) or not knows_objective(problem):
        return False
    if problem.n <= 36 or has_one_map(problem):
        return True
    return problem.p <= 3 and problem.n <= (50 if problem.has_heterogeneity else 100)


def unprovable(problem: Problem) -> str | None:
    """What the problem has that the proof cannot take, in words. It takes no regions that are told apart."""
    for rule, (parts, weight) in zip(problem.rules, problem.weighted_parts, strict=True):
        if weight or parts.limits:
            return f"the rule “{rule}”"
    if problem.area_weights and not problem.measure.over_pairs:
        return f"area weights under the {problem.objective} objective"
    return "limits that differ from region to region" if problem.has_named_regions else None


def knows_objective(problem: Problem) -> bool:
    """Whether the lower bounds hold for the problem's objective."""
    return problem.measure.over_pairs or type(problem.measure) is Variance


def free_areas(problem: Problem, settings: Settings) -> int:
    """How many areas are neither seeds nor locked."""
    return int(np.count_nonzero(~pinned_areas(problem, settings)))


def is_searchable(problem: Problem, settings: Settings) -> bool:
    """Whether a search is begun at all."""
    small = problem.n <= MOST_AREAS and free_areas(problem, settings) <= MOST_FREE_AREAS
    return small and knows_objective(problem) and not unprovable(problem)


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
    if any(violation.kind not in ("bound", "rule") for violation in solution.violations):
        raise InputError("A proof starts from a map of contiguous regions. Repair this one, or solve again.")
    if solution.optimal or solution.infeasible:
        return solution
    solution = _without(solution, *INCONCLUSIVE)
    if has_one_map(problem):
        return _concluded(solution, Verdict(None, True, 0.0))
    if what := unprovable(problem):
        remark = f"No proof was tried, since the proof cannot take {what}."
        return _with(_without(solution, remark), remark)
    if not is_searchable(problem, solution.settings):
        return _with(solution, TOO_LARGE if knows_objective(problem) else UNKNOWN_OBJECTIVE)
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
    # Meeting the bounds comes before keeping the locked regions in place.
    keeps_locks = solution.valid and solution.origin != "edited" and not strayed_remarks(solution)
    held = held_regions(problem, solution.settings) if keeps_locks else {}
    instance = Instance(problem, None, pins, list(held.values()))
    order = branching_order(instance)
    dense = dense_problem(instance, order)

    def as_solution(ordered: Ints) -> Solution:
        labels = matched_to(ordered[np.argsort(order)], solution.labels, problem.p, np.flatnonzero(pinned))
        return Solution.from_labels(problem, solution.settings, labels)

    first = solution.labels[order] if solution.valid else None
    search = Search(dense, first, lambda labels: as_solution(labels).valid)
    if not (explore.signatures or monitor.stopped):
        monitor.await_compiling(COMPILING, [explore], lambda: explore(dense, new_tree(dense), 0))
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
        return _with(result, UNFINISHED)
    has_pins = bool(result.problem.seed_areas or result.settings.locked)
    if result.valid:
        return _with(replace(result, optimal=True), BEST_WITH_PINS if has_pins else BEST)
    result = replace(_without(result, BOUNDS_MISSED), infeasible=True)
    if result.problem.rules:
        return _with(result, IMPOSSIBLE_WITH_RULES)
    return _with(result, IMPOSSIBLE_WITH_PINS if has_pins else IMPOSSIBLE)


def _with_map(solution: Solution, better: Solution) -> Solution:
    frame = Frame(PROOF, better.labels, sum(better.energy.values()))
    return replace(
        _without(solution, BOUNDS_MISSED, RULES_MISSED),
        labels=better.labels,
        seeds=better.seeds,
        flows=better.flows,
        model_energy=None,
        frames=(*solution.frames, frame) if solution.frames else (),
    )


def _with(solution: Solution, remark: str) -> Solution:
    return replace(solution, remarks=(*solution.remarks, remark))


def _without(solution: Solution, *outdated: str) -> Solution:
    return replace(
        solution, remarks=tuple(remark for remark in solution.remarks if not remark.startswith(outdated))
    )
