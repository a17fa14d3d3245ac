"""The direct methods: the whole problem as one QUBO or DQM, handed to a sampler."""

from dataclasses import replace

import numpy as np

from engine.direct.diagnosis import why_none_is_valid
from engine.direct.dispatch import dispatch, get_ready, require_room
from engine.direct.reads import Reads, decode
from engine.hybrid import scattered_seeds, solve_hybrid
from engine.models import Model, create_model
from engine.models.weights import chosen_weights
from engine.problem import Problem
from engine.progress import Monitor
from engine.samplers import SAMPLERS, SubproblemSampler, chosen_sampler
from engine.settings import Settings
from engine.solution import Sampling, Solution
from engine.stages import BUILD, CPU, SAMPLE, SEEDS, Stage

SEEDS_SHARE = 0.3
"""Of the progress bar, and at most of the time limit."""


def solve_direct(problem: Problem, settings: Settings, monitor: Monitor) -> Solution:
    """The best valid read, or else the read of lowest energy exactly as it came."""
    require_room(create_model(problem, settings), settings)
    chosen_weights(problem, settings)
    get_ready(settings, monitor)
    seeds = choose_seeds(problem, settings, monitor)
    return solve_model(create_model(problem, settings, seeds), settings, monitor)


def solve_model(model: Model, settings: Settings, monitor: Monitor) -> Solution:
    """As `solve_direct`, once the seeds are chosen."""
    seeded = monitor.seconds
    require_room(model, settings)
    monitor.report("Building the model", SEEDS_SHARE)
    model.terms  # noqa: B018 (built here, so that its time is not the sampler's)
    built = monitor.seconds
    reads = sample_model(model, settings, monitor, SEEDS_SHARE)
    energy, seconds = float(reads.energies[reads.best_index]), monitor.seconds
    failure = [f"No read was valid, of {len(reads):,} drawn. {reads.cause}"] if reads.cause else []
    monitor.report("Done", 1.0, energy)
    return replace(
        reads.best,
        sampling=Sampling(
            reads.sampler, model.variable_count, len(reads), int(reads.valid.sum()), reads.weights
        ),
        stages=(
            Stage(SEEDS, CPU, seeded),
            Stage(BUILD, CPU, built - seeded),
            Stage(SAMPLE, reads.sampler, seconds - built, energy),
        ),
        remarks=(*reads.remarks, *failure),
        seconds=seconds,
        origin="stopped" if monitor.stopped else "solved",
    )


def choose_seeds(problem: Problem, settings: Settings, monitor: Monitor) -> tuple[int, ...]:
    """The problem's own, completed on this computer, so that this step is never billed."""
    if len(problem.seed_areas) == problem.p:
        return problem.seed_areas
    monitor.report("Choosing seeds", 0.0)
    if settings.seed_source == "hybrid":
        time_limit = settings.time_limit and settings.time_limit * SEEDS_SHARE
        own_monitor = monitor.part("Choosing seeds", 0.0, SEEDS_SHARE)
        hybrid = solve_hybrid(
            problem, Settings(random_seed=settings.random_seed, time_limit=time_limit), own_monitor
        )
        return hybrid.seeds

    return scattered_seeds(problem, SubproblemSampler(SAMPLERS["annealing"]), settings.random_seed)


def sample_model(model: Model, settings: Settings, monitor: Monitor, start: float = 0.0) -> Reads:
    """Every read, judged. Progress runs from `start` to 1."""
    sampler, weights = chosen_sampler(settings), chosen_weights(model.problem, settings)
    label = sampler.label
    drawn = dispatch(
        model,
        weights,
        settings,
        monitor,
        lambda fraction: monitor.report(f"Sampling: {label}", start + (1 - start) * fraction),
    )
    order = np.argsort(drawn.energies, kind="stable")
    solutions = decode(model, drawn.bits[order], weights, settings)
    remarks = list(drawn.remarks)
    ran_out = settings.time_limit and not monitor.stopped and sampler.keeps_time
    if ran_out and len(solutions) < settings.reads:
        remarks.append(f"The time limit left room for {len(solutions):,} of the {settings.reads:,} reads.")
    cause = ""
    if not any(solution.valid for solution in solutions):
        broken = {name: float(term.at(drawn.bits[order[:1]])[0]) for name, term in model.terms.items()}
        cause = why_none_is_valid(model, sampler, weights, broken)
    return Reads(tuple(solutions), drawn.energies[order], weights, label, tuple(remarks), cause)
