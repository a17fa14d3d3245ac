"""The entry to the hybrid method, with the annealer or with the sampler alone."""

import threading

import numpy as np

from engine.core.coarsening import Linkage, merge_cheapest, merge_order
from engine.core.contiguity import count_components, is_contiguous, mark_articulations
from engine.core.level import add_rows, sample_level
from engine.feasibility import refuse_impossible
from engine.hybrid.annealer.cooling import Annealer, Clock
from engine.hybrid.annealer.kernels.clustering import run_clustering
from engine.hybrid.annealer.kernels.exchanges import run_exchanges
from engine.hybrid.annealer.kernels.recombination import run_recombinations
from engine.hybrid.annealer.kernels.state import CoolingStep
from engine.hybrid.annealer.kernels.sweeps import run_sweeps
from engine.hybrid.annealer.kernels.transcription import copy_gains
from engine.hybrid.annealer.operators import quench
from engine.hybrid.annealer.splits import most_clusters
from engine.hybrid.annealer.v_cycle import SearchSpace
from engine.hybrid.calls import CountedSampler
from engine.hybrid.effort import has_one_map, round_count
from engine.hybrid.pipeline import Pipeline
from engine.hybrid.rounds.band import Partition, choose_band, grow_band, rate_moves
from engine.hybrid.sampler_only import RoundWatcher, SamplerOnlyPipeline
from engine.problem import Problem
from engine.progress import Monitor
from engine.samplers import chosen_sampler
from engine.settings import Settings
from engine.solution import Solution

COMPILING = "Compiling the search (first run only)"
ROUND_KERNELS = (add_rows, merge_cheapest, mark_articulations, rate_moves, grow_band, count_components)
ANNEAL_KERNELS = (run_sweeps, copy_gains)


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
        instance = pipeline.instance
        bounded = bool(instance.amounts.size or problem.rules)
        clusters = bool(instance.amounts.size and instance.group_weights.size) and not instance.named
        precompile(monitor, anneals, bounded, clusters)
        sampler = CountedSampler(opened, most_calls)
        pipeline.run(sampler)
        return pipeline.solution(sampler)


def precompile(monitor: Monitor, anneal: bool, bounded: bool, clusters: bool = False) -> None:
    """Make ready the kernels that a solve needs. On a stop it returns early, and compiling goes on."""
    for_rules = (run_exchanges, run_recombinations) * bounded + (run_clustering,) * clusters
    needed = ROUND_KERNELS + (ANNEAL_KERNELS + for_rules) * anneal
    pending = [kernel for kernel in needed if not kernel.signatures]
    if not pending:
        return
    monitor.await_compiling(COMPILING, pending, lambda: _call_kernels(anneal, bounded, clusters))
    monitor.restart_clock()


def _call_kernels(anneal: bool, bounded: bool, clusters: bool) -> None:
    level, labels = sample_level(), np.array([0, 0, 1], np.uint32)
    graph, partition = level.graph, Partition(labels, level.regions(labels), np.zeros((2, 0)))
    merge_order(level, None, 1, Linkage(True, 0.0, np.ones(3), 0))
    mark_articulations(graph, labels, np.zeros((4, 3), np.int64), np.zeros(3, dtype=bool))
    choose_band(level, partition, 1, 0.0, np.random.default_rng(0))
    is_contiguous(level, labels)
    if anneal:
        annealer = Annealer(np.random.default_rng(0), Clock(False, threading.Event()))
        quench(annealer, 0.0, SearchSpace(level), None)
        copy_gains(level, annealer.new_state(level, labels, 1.0), labels, np.full(2, -1))
        if bounded:
            for cool in (annealer.cool_by_exchanges, annealer.cool_by_recombination):
                cool(level, annealer.new_state(level, labels, 0.0), CoolingStep(1.0, 1.0), 0.0)
        if clusters:
            most_clusters(
                annealer, 0.0, level._replace(groups=level.groups._replace(ties=level.weights)), labels
            )
