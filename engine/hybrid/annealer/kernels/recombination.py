"""Metropolis steps that merge two regions and split them again along a random spanning tree.

Where regions are small and bounded, the maps that meet the bounds lie many single moves apart. A tree offers
a split at each of its edges, and so often one that meets them.
"""

import numpy as np

from engine.common.compiling import kernel
from engine.core.level import Level
from engine.core.recombination import LABEL, SpanningTree, recombine, uniform
from engine.hybrid.annealer.kernels.state import (
    ENERGY,
    HOME,
    LARGEST_PENALTY,
    NODE,
    STEPS,
    AnnealState,
    CoolingStep,
    end_sweep,
    move_node,
    move_penalty,
    undo_moves,
)

DECAY = 0.995
"""Of the penalties. With many regions, a faster one always leaves some outside the bounds."""
CUT_NOISE = 0.2
"""In temperatures. The Metropolis test weighs the misses again, so a cut is drawn colder than the map is."""


@kernel
def run_recombinations(
    level: Level, tree: SpanningTree, state: AnnealState, cooling: CoolingStep, steps: float
) -> None:
    """As `run_sweeps`, under the true energy and bounds. A sweep draws as many arcs as there are nodes."""
    graph, labels, totals, random, taken = level.graph, state.labels, state.regions.totals, state.random, 0.0
    draws, split = min(len(labels), len(level.weights)), 0.0
    for weight in level.groups.weights:
        split = max(split, weight)
    while taken < steps:
        temperature = cooling.hot * (cooling.cold / cooling.hot) ** (taken / steps)
        keeping, noise = LARGEST_PENALTY * temperature + split, temperature * (1.0 if split else CUT_NOISE)
        for _ in range(draws):
            start = np.uint32(uniform(random) * len(labels))
            degree = graph.starts[start + 1] - graph.starts[start]
            if (degree == 0) | (taken >= steps):
                continue
            if (
                labels[start]
                == labels[graph.heads[graph.starts[start] + np.uint32(uniform(random) * degree)]]
            ):
                continue
            size, is_new = recombine(
                level, labels, totals, state.penalties, tree, start, -1, noise, keeping, random
            )
            change, penalty, count = 0.0, 0.0, 0
            for node in tree.buffers.queue[: size * is_new]:
                home, target = labels[node], tree.rows[LABEL, node]
                if home != target:
                    state.journal[NODE, count], state.journal[HOME, count], count = node, home, count + 1
                    penalty += move_penalty(level, state, 0.0, node, home, target)
                    change += move_node(level, state, node, target)
            # A region that is empty on the way has no finite cost.
            if np.isfinite(change) & (change + penalty <= -temperature * np.log(1 - uniform(random))):
                state.stats[ENERGY] += change
            else:
                undo_moves(level, state, count)
            taken += (1.6 if split else 0.9) * size + count
        taken += 1 + 0.15 * draws + 0.1 * state.penalties.size
        end_sweep(level, state, 0.0, cooling, temperature)
    state.stats[STEPS] += taken
