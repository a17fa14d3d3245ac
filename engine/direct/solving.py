"""The direct methods: the whole problem as one model, handed to a sampler."""

from dataclasses import replace

import numpy as np

from engine.direct.diagnosis import why_none_is_valid
from engine.direct.dispatch import dispatch, get_ready, model_sampler
from engine.direct.reads import Reads, decode, map_energy
from engine.direct.refining import SAMPLING_SHARE, run_rounds
from engine.direct.seeding import SEEDS_SHARE, choose_seeds, hybrid_map, started_model
from engine.direct.sizing import require_room
from engine.errors import SamplerError
from engine.feasibility import refuse_impossible
from engine.methods import METHODS
from engine.models import MapModel, Model, create_model, unbuilt_model
from engine.models.creation import require_expressible
from engine.models.weights import chosen_weights
from engine.problem import Problem
from engine.progress import Monitor
from engine.settings import Settings
from engine.solution import Solution
from engine.stages import BLOCKS, BUILD, CPU, SAMPLE, SEEDS, Stage

STOPPED = "The sampler was stopped early. Let it finish before you change a weight."


def solve_direct(problem: Problem, settings: Settings, monitor: Monitor) -> Solution:
    """The best valid read, refined if that is asked for; or else the read of lowest energy as it came."""
    require_expressible(problem, settings)
    refuse_impossible(problem)
    model_sampler(settings)
    solve = _solve_nonlinear if METHODS[settings.method].form == "nonlinear" else _solve_seeded
    if not settings.refine:
        solution = solve(problem, settings, monitor)
    else:
        time_limit = settings.time_limit and settings.time_limit * SAMPLING_SHARE
        own_monitor = monitor.span(0.0, SAMPLING_SHARE)
        read = solve(problem, replace(settings, time_limit=time_limit), own_monitor)
        time_left = settings.time_limit and settings.time_limit - read.seconds
        solution = run_rounds(read, settings, time_left, monitor.span(SAMPLING_SHARE, 1.0))
    monitor.report("Done", 1.0, sum(solution.energy.values()))
    return solution


def _solve_seeded(problem: Problem, settings: Settings, monitor: Monitor) -> Solution:
    get_ready(settings, monitor)
    if settings.blocks:
        monitor.report("Merging areas into blocks", 0.0)
    outline = create_model(problem, settings)
    blocks, merged = outline.blocks, monitor.seconds
    require_room(outline, settings)
    chosen_weights(blocks, settings)
    model = create_model(blocks, settings, choose_seeds(blocks, settings, monitor))
    return solve_model(model, settings, monitor, merged)


def solve_model(model: Model, settings: Settings, monitor: Monitor, merged: float = 0.0) -> Solution:
    """Sample a seeded model. Of the time so far, `merged` seconds went to its blocks."""
    seeded = monitor.seconds
    require_room(model, settings)
    monitor.report("Building the model", SEEDS_SHARE)
    model.terms  # noqa: B018 (built here, so that its time is not the sampler's)
    built = monitor.seconds
    reads = sample_model(model, settings, monitor, SEEDS_SHARE)
    best, seconds = reads.best, monitor.seconds
    tally = "There is no map." if reads.blank else f"No read was valid, of {len(reads):,} drawn."
    return replace(
        best,
        sampling=reads.sampling(model.is_discrete and model_sampler(settings).takes_dqm),
        stages=(
            *([Stage(BLOCKS, CPU, merged)] if model.blocks.merged else []),
            Stage(SEEDS, CPU, seeded - merged * model.blocks.merged),
            Stage(BUILD, CPU, built - seeded),
            Stage(
                SAMPLE,
                reads.sampler if model.layout.bit_count else CPU,
                seconds - built,
                None if reads.blank else float(reads.energies[reads.best_index]),
            ),
        ),
        remarks=(*reads.remarks, *([f"{tally} {reads.cause}"] if reads.cause else [])),
        seconds=seconds,
        origin="stopped" if monitor.stopped else "solved",
    )


def _solve_nonlinear(problem: Problem, settings: Settings, monitor: Monitor) -> Solution:
    """The hybrid's map, or Leap's if that is better. Leap is credited with the difference alone."""
    get_ready(settings, monitor)
    require_room(unbuilt_model(problem, settings), settings)
    start = hybrid_map(problem, settings, monitor, "Making the start")
    if monitor.stopped:
        return _stopped_at(start, settings)
    began = monitor.seconds
    model = started_model(start, settings)
    built = monitor.seconds
    try:
        reads = sample_model(model, settings, monitor, SEEDS_SHARE)
    except SamplerError as error:
        if not monitor.stopped:
            raise
        return _stopped_at(start, settings, error.text)
    before, after = map_energy(start), map_energy(reads.best)
    if reads.best.valid and (not start.valid or after < before * (1 - 1e-9)):
        best, remarks = reads.best, reads.remarks
    else:
        found = "nothing better than" if reads.valid.any() else "no valid read from"
        remark = f"Leap returned {found} its start, so this map is the CPU's: the hybrid method made it."
        best, remarks, after = start, (*start.remarks, *reads.remarks, remark), before
    return replace(
        best,
        settings=settings,
        sampling=reads.sampling(as_cases=True),
        blocks=reads.best.blocks,
        stages=(
            *start.stages,
            Stage(BUILD, CPU, built - began, before),
            Stage(SAMPLE, reads.sampler, monitor.seconds - built, after, before - after),
        ),
        frames=(),
        remarks=remarks,
        seconds=start.seconds + monitor.seconds - began,
        origin="stopped" if monitor.stopped else "solved",
    )


def _stopped_at(start: Solution, settings: Settings, *remarks: str) -> Solution:
    remark = "Stopped before Leap had answered, so this map is the CPU's: the hybrid method made it."
    return replace(start, settings=settings, remarks=(*start.remarks, *remarks, remark), origin="stopped")


def sample_model(model: MapModel, settings: Settings, monitor: Monitor, start: float = 0.0) -> Reads:
    """Every read, judged on the model's blocks. Progress runs from `start` to 1."""
    sampler, weights = model_sampler(settings), chosen_weights(model.blocks, settings)
    label = sampler.label
    bits, energies, remarks = dispatch(
        model,
        weights,
        settings,
        monitor,
        lambda fraction: monitor.report(f"Sampling: {label}", start + (1 - start) * fraction),
    )
    ran_out = settings.time_limit and not monitor.stopped and sampler.keeps_time and model.layout.bit_count
    if ran_out and len(bits) < settings.reads:
        remarks += (f"The time limit left room for {len(bits):,} of the {settings.reads:,} reads.",)
    if blank := not len(bits):
        bits, energies = np.zeros((1, model.layout.bit_count), dtype=np.int8), np.zeros(1)
    order = np.argsort(energies, kind="stable")
    solutions = decode(model, bits[order], weights, settings)
    cause = ""
    if not solutions.valid.any():
        cause = STOPPED if monitor.stopped else why_none_is_valid(model, sampler, weights, bits[order[0]])
    return Reads(solutions, energies[order], weights, label, remarks, cause, blank, monitor.stopped)
