"""All that comes before a model is sampled: its blocks, and its seeds or its start."""

from collections.abc import Sequence

import numpy as np
from scipy.sparse import csgraph

from engine.core.blocks import Blocks, build_blocks
from engine.direct.sizing import require_memory
from engine.hybrid import scattered_seeds, solve_hybrid
from engine.models import Model, NonlinearModel, create_model
from engine.problem import Problem
from engine.progress import Monitor
from engine.samplers import SAMPLERS, SubproblemSampler
from engine.settings import Settings
from engine.solution import Solution

SEEDS_SHARE = 0.3
"""Of the progress bar, and at most of the time limit."""


def seeded_model(problem: Problem | Blocks, settings: Settings, monitor: Monitor) -> Model:
    """The QUBO, DQM or CQM that `solve` would sample, with its blocks. It can be sampled with any weights."""
    outline = create_model(problem, settings)
    require_memory(outline)
    model = create_model(outline.blocks, settings, choose_seeds(outline.blocks, settings, monitor))
    require_memory(model)
    return model


def choose_seeds(blocks: Blocks, settings: Settings, monitor: Monitor) -> tuple[int, ...]:
    """A block for each region: the user's seeds, completed on this computer, so that this is never billed."""
    if len(blocks.seeds) == blocks.p:
        return blocks.seeds
    monitor.report("Choosing seeds", 0.0)
    # Scattered seeds would take no heed of which region is which, nor of the pairs.
    if settings.seed_source == "hybrid" or blocks.named or blocks.pairs or blocks.plan is not None:
        areas = hybrid_map(blocks.problem, settings, monitor, "Choosing seeds").seeds
    else:
        areas = scattered_seeds(
            blocks.problem, SubproblemSampler(SAMPLERS["annealing"]), settings.random_seed
        )
    return seed_blocks(blocks, areas)


def seed_blocks(blocks: Blocks, areas: Sequence[int]) -> tuple[int, ...]:
    """The blocks of these areas. Where two share one, the later takes the nearest block that has no seed."""
    seeds = blocks.of_area[list(areas)]
    repeats = np.setdiff1d(np.arange(len(seeds)), np.unique(seeds, return_index=True)[1])
    for region in repeats.tolist():
        steps = np.minimum(csgraph.dijkstra(blocks.graph.matrix, indices=seeds[region]), blocks.n)
        steps[seeds] = np.inf
        seeds[region] = np.argmin(steps)
    return tuple(seeds.tolist())


def hybrid_map(problem: Problem, settings: Settings, monitor: Monitor, title: str) -> Solution:
    """The hybrid method's own result, on this computer and within its share of the time limit."""
    time_limit = settings.time_limit and settings.time_limit * SEEDS_SHARE
    own_settings = Settings(random_seed=settings.random_seed, time_limit=time_limit)
    return solve_hybrid(problem, own_settings, monitor.part(title, 0.0, SEEDS_SHARE))


def started_model(start: Solution, settings: Settings) -> NonlinearModel:
    """The nonlinear model with this map as its initial state. Blocks are merged within its regions."""
    blocks = build_blocks(start.problem, settings.blocks, start.labels)
    return NonlinearModel(blocks, start.labels[blocks.centres])
