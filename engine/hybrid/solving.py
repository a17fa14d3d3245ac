"""The entry to the hybrid method, with the annealer or with the sampler alone."""

from engine.feasibility import refuse_impossible
from engine.hybrid.calls import CountedSampler
from engine.hybrid.effort import has_one_map
from engine.hybrid.pipeline import Pipeline
from engine.hybrid.precompile import precompile
from engine.hybrid.rounds.defaults import round_count
from engine.hybrid.sampler_only import RoundWatcher, SamplerOnlyPipeline
from engine.problem import Problem
from engine.progress import Monitor
from engine.samplers import chosen_sampler
from engine.settings import Settings
from engine.solution import Solution


def solve_hybrid(
    problem: Problem, settings: Settings, monitor: Monitor, on_round: RoundWatcher | None = None
) -> Solution:
    """Solve by the hybrid method.

    Args:
        problem: What to solve.
        settings: The sampler, the effort and any warm start.
        monitor: Takes progress reports, and may ask for a stop.
        on_round: Without the annealer, it is called with a `RoundReport` after each round.

    Returns:
        The best map found. Its regions are contiguous, but it may violate the bounds.

    Raises:
        InputError: If the problem is provably impossible, or the warm start is unusable.
        SamplerError: If the sampler fails at its first call. A later failure gives a notice.
    """
    refuse_impossible(problem)
    anneals = settings.anneal and not has_one_map(problem)
    pipeline = (
        Pipeline(problem, settings, monitor)
        if anneals
        else SamplerOnlyPipeline(problem, settings, monitor, on_round)
    )
    most_calls = settings.rounds if anneals or settings.time_limit else round_count(problem, settings)
    with chosen_sampler(settings).open(settings, monitor) as opened:
        precompile(monitor, anneals, bool(problem.bounds))
        sampler = CountedSampler(opened, most_calls)
        pipeline.run(sampler)
        return pipeline.solution(sampler)
