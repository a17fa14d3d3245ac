"""Max-p in two stages: the most regions, and then the least heterogeneity with that many."""

from collections.abc import Callable
from dataclasses import replace

from engine import stages
from engine.core import numbering
from engine.errors import InputError
from engine.feasibility import refuse_impossible
from engine.hybrid.max_p.search import TIME_SHARE, most_regions
from engine.hybrid.max_p.span import region_spans
from engine.methods import METHODS
from engine.problem import Problem
from engine.progress import Monitor, ask_for_grace
from engine.samplers import chosen_sampler
from engine.settings import Settings
from engine.solution import Solution
from engine.stages import CPU, Stage

LEAST_SECONDS = 1e-3
ENDED_EARLY = "The search ended before any map met the bounds. Allow more time, or widen the bounds."
PROVEN_FOR_THIS_P = (
    "The proof holds for {:,} regions only. It does not show that no map has more, up to the ceiling of {:,}."
)

Solver = Callable[[Problem, Settings, Monitor], Solution]


def solve_max_p(solver: Solver, problem: Problem, settings: Settings, monitor: Monitor) -> Solution:
    """Solve a problem whose p is "max".

    Args:
        solver: Solves for a fixed p from a warm start.
        problem: What to solve.
        settings: For both stages, which share any time limit.
        monitor: Takes progress reports, and may ask for a stop.

    Returns:
        The best map, with its `ceiling`. Its problem holds the p that was found.

    Raises:
        InputError: If the settings do not suit max-p, or arithmetic rules the bounds out.
    """
    check_max_p_settings(settings)
    spans = region_spans(problem)
    fewest, ceiling = int(spans[0].sum()), int(spans[1].sum())
    # What arithmetic still has against the fewest regions, such as an area above a maximum, holds for any p.
    refuse_impossible(replace(problem, p=fewest, rules=()))
    labels = numbering.by_first_area(most_regions(problem, settings, spans, monitor), problem.seed_areas)
    ask_for_grace()
    found, seconds = replace(problem, p=int(labels.max()) + 1), monitor.seconds
    packed = Solution.from_labels(found, settings, labels, origin="stopped" if monitor.stopped else "solved")
    stage = Stage(stages.MAX_P, CPU, seconds, sum(packed.energy.values()))
    solution = packed
    # A search that found no valid map may have ended at a p that arithmetic rules out.
    if not monitor.stopped and _is_possible(found):
        left = settings.time_limit and max(settings.time_limit - monitor.seconds, LEAST_SECONDS)
        seconds = monitor.seconds
        warm = replace(settings, start=labels.tolist(), time_limit=left)
        solution = solver(found, warm, monitor.span(TIME_SHARE, 1.0))
    elif not packed.valid:
        solution = replace(packed, remarks=(ENDED_EARLY,))
    is_open = found.p < ceiling
    remarks = [PROVEN_FOR_THIS_P.format(found.p, ceiling)] * (solution.optimal and is_open)
    return replace(
        solution,
        settings=settings,
        ceiling=ceiling,
        stages=(stage, *solution.stages),
        seconds=seconds + solution.seconds,
        remarks=(*solution.remarks, *remarks),
        optimal=solution.optimal and not is_open,
        infeasible=solution.infeasible and fewest == ceiling,
    )


def check_max_p_settings(settings: Settings) -> None:
    """Raise an `InputError` that says why, if these settings cannot solve for max-p."""
    if METHODS[settings.method].direct:
        raise InputError(
            "A direct method builds one model for a fixed number of regions, so it cannot search for max-p. "
            "Use the hybrid method, or give p as a number.",
            option="method",
        )
    if settings.locked:
        raise InputError(
            "Max-p merges and splits regions, so a locked area has no region to keep. "
            "Unlock the areas, or give p as a number.",
            option="locked",
        )
    chosen_sampler(settings)  # Refuse an unknown sampler before the search.


def _is_possible(problem: Problem) -> bool:
    try:
        refuse_impossible(problem)
    except InputError:
        return False
    return True
