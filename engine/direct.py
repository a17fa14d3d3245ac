"""The direct methods: the whole problem as one QUBO or DQM, handed to a sampler."""

from dataclasses import replace

import numpy as np

from engine.models import Model, create_model
from engine.models.diagnosis import why_none_is_valid
from engine.models.download import model_zip
from engine.models.reads import Reads, decode
from engine.models.repair import repair
from engine.models.weights import automatic_weights, chosen_weights, weight_unit
from engine.problem import Problem
from engine.progress import Monitor
from engine.samplers.catalogue import chosen_sampler, sampler_info
from engine.samplers.drawing import draw, get_ready, require_memory, require_room
from engine.settings import Settings
from engine.solution import Sampling, Solution, Stage

__all__ = [
    "automatic_weights",
    "choose_seeds",
    "model_download",
    "repair",
    "sample_model",
    "solve_direct",
    "solve_model",
    "weight_unit",
]

TIMED_SAMPLERS = ("flow", "annealing", "tabu", "path-integral")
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
            Stage("Seeds", "CPU", seeded),
            Stage("Build the model", "CPU", built - seeded),
            Stage("Sample", reads.sampler, seconds - built, energy),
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
        from engine.hybrid import solve_hybrid

        time_limit = settings.time_limit and settings.time_limit * SEEDS_SHARE
        own_monitor = Monitor(
            lambda step: monitor.report(f"Choosing seeds: {step.stage}", SEEDS_SHARE * step.fraction),
            monitor.stop,
        )
        hybrid = solve_hybrid(
            problem, Settings(random_seed=settings.random_seed, time_limit=time_limit), own_monitor
        )
        return hybrid.seeds
    from engine.hybrid.seeds import scattered_seeds
    from engine.samplers.subproblem import SubproblemSampler

    return scattered_seeds(problem, SubproblemSampler(), settings.random_seed)


def sample_model(model: Model, settings: Settings, monitor: Monitor, start: float = 0.0) -> Reads:
    """Every read, judged. Progress runs from `start` to 1."""
    sampler, weights = chosen_sampler(settings), chosen_weights(model.problem, settings)
    label = sampler_info(sampler).label
    drawn = draw(
        model,
        weights,
        settings,
        monitor,
        lambda fraction: monitor.report(f"Sampling: {label}", start + (1 - start) * fraction),
    )
    order = np.argsort(drawn.energies, kind="stable")
    solutions = decode(model, drawn.bits[order], weights, settings)
    remarks = list(drawn.remarks)
    ran_out = settings.time_limit and not monitor.stopped and sampler in TIMED_SAMPLERS
    if ran_out and len(solutions) < settings.reads:
        remarks.append(f"The time limit left room for {len(solutions):,} of the {settings.reads:,} reads.")
    cause = ""
    if not any(solution.valid for solution in solutions):
        broken = {name: float(term.at(drawn.bits[order[:1]])[0]) for name, term in model.terms.items()}
        cause = why_none_is_valid(model, sampler, weights, broken)
    return Reads(tuple(solutions), drawn.energies[order], weights, label, tuple(remarks), cause)


def model_download(problem: Problem, settings: Settings) -> bytes:
    """A zip of the model that `solve_direct` would sample, in dimod's file format, with a key."""
    require_memory(create_model(problem, settings))
    model = create_model(problem, settings, choose_seeds(problem, settings, Monitor()))
    return model_zip(model, chosen_weights(problem, settings))
