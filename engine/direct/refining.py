"""Refinement: a direct method's valid read goes through the border rounds, on single areas."""

import threading
from collections.abc import Callable
from dataclasses import replace

from engine.direct.reads import map_energy
from engine.errors import InputError, RegionflowError
from engine.hybrid import solve_hybrid
from engine.methods import METHODS, ROUND_SETTINGS
from engine.progress import Monitor, Progress
from engine.samplers import SAMPLERS, chosen_sampler, is_outside
from engine.settings import Settings
from engine.solution import Solution
from engine.stages import REPAIR, SAMPLE

SAMPLING_SHARE = 0.4
"""Of the progress bar, and at most of the time limit, when rounds follow."""
FALLBACK_SAMPLER = "annealing"
NOT_REFINED = "Nothing was refined"


def can_refine(solution: Solution) -> bool:
    """Whether this is a direct method's valid result that has not been through the rounds."""
    is_read = bool(solution.stages) and solution.stages[-1].name in (SAMPLE, REPAIR)
    return METHODS[solution.settings.method].direct and is_read and solution.valid


def refine(
    solution: Solution,
    settings: Settings | None = None,
    *,
    on_progress: Callable[[Progress], None] | None = None,
    stop: threading.Event | None = None,
) -> Solution:
    """Pass a direct method's result through the border rounds, as `Settings(refine=True)` would have.

    Args:
        solution: A result for which `can_refine` holds.
        settings: Gives `rounds`, the other `round_` settings, `max_calls` and the token. All else is the
            solution's own, so that the result's settings give it again.
        on_progress: As for `solve`.
        stop: As for `solve`.

    Returns:
        The refined map, with the rounds' stages after the read's. If they fail, the read with a notice.

    Raises:
        InputError: If the solution is not valid, not a direct method's, or refined already.
    """
    if not solution.valid:
        raise InputError("Only a valid map can be refined. Repair this one first, or solve again.")
    if not can_refine(solution):
        raise InputError("Only a direct method's result can be refined, and only once. Solve again first.")
    given = settings or solution.settings
    changes = {name: getattr(given, name) for name in (*ROUND_SETTINGS, "max_calls", "token")}
    limit = solution.settings.time_limit
    time_left = limit and max(limit - solution.seconds, limit * (1 - SAMPLING_SHARE))
    refining = replace(solution.settings, refine=True, **changes)
    return run_rounds(solution, refining, time_left, Monitor(on_progress, stop))


def run_rounds(read: Solution, settings: Settings, time_left: float | None, monitor: Monitor) -> Solution:
    """The read after the rounds, or as it came with a notice that says why."""
    # What an earlier attempt said of itself no longer holds.
    standing = tuple(remark for remark in read.remarks if not remark.startswith(NOT_REFINED))
    origin = "stopped" if monitor.stopped else read.origin
    read = replace(read, settings=settings, remarks=standing, origin=origin)
    if obstacle := _obstacle(read, time_left, monitor):
        return replace(read, remarks=(*read.remarks, f"{NOT_REFINED}: {obstacle}"))
    own_settings, remarks = _round_settings(read, settings, time_left)
    try:
        rounds = solve_hybrid(read.problem, own_settings, monitor)
    except RegionflowError as error:
        remark = f"{NOT_REFINED}, since the border rounds failed. {error.text}"
        return replace(
            read, remarks=(*read.remarks, remark), origin="stopped" if monitor.stopped else read.origin
        )
    is_better = rounds.valid and map_energy(rounds) <= map_energy(read) * (1 + 1e-9)
    if not is_better:
        # The read stands, so no round is credited with a gain.
        rounds = replace(
            rounds, stages=tuple(replace(stage, energy=None, gain=0.0) for stage in rounds.stages)
        )
    return replace(
        rounds if is_better else read,
        settings=settings,
        sampling=read.sampling,
        blocks=read.blocks,
        stages=(*read.stages, *rounds.stages),
        remarks=(*read.remarks, *remarks, *rounds.remarks),
        seconds=read.seconds + rounds.seconds,
        origin="stopped" if rounds.stopped else read.origin,
    )


def _obstacle(read: Solution, time_left: float | None, monitor: Monitor) -> str | None:
    if not read.valid:
        return "the border rounds need a valid read to start from."
    if monitor.stopped:
        return "the solve was stopped first."
    if time_left is not None and time_left <= 0:
        return "the sampling used up the time limit. Raise it, or use fewer blocks."
    if chosen_sampler(read.settings).remote and read.settings.max_calls == 1:
        return "the model took the one billed call that is allowed. Allow more calls."
    return None


def _round_settings(
    read: Solution, settings: Settings, time_left: float | None
) -> tuple[Settings, tuple[str, ...]]:
    """The settings of the rounds, and a notice if they need another sampler."""
    sampler = chosen_sampler(settings)
    given = sampler.name if settings.sampler is None else settings.sampler
    remarks: tuple[str, ...] = ()
    if is_outside(given) or sampler.refusal("hybrid", settings.model):
        given = FALLBACK_SAMPLER
        remarks = (f"{sampler.label} cannot do border rounds, so {SAMPLERS[given].label} did them.",)
    return replace(
        settings,
        method="hybrid",
        sampler=given,
        anneal=False,
        prove=False,
        start=read.labels.tolist(),
        time_limit=time_left,
        max_calls=settings.max_calls - sampler.remote,
        # The rounds are QUBOs, which a solver named for another form does not take.
        solver=settings.solver if sampler.embeds or METHODS[settings.method].form == "qubo" else None,
        blocks=None,
        refine=False,
        problem_id=None,
    ), remarks
