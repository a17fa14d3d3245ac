"""Metropolis steps of two moves at once: one node enters a region as another leaves it.

Under tight bounds nearly every single move breaks a limit, while an exchange of like amounts does not.
"""

import numpy as np

from engine.common.arrays import Ints
from engine.common.compiling import callee, inner, kernel
from engine.core.contiguity import VISITED, SearchBuffers, stays_connected
from engine.core.level import FIRST_AMOUNT, Adjacency, Index, Indices, Level
from engine.core.recombination import uniform
from engine.hybrid.annealer.kernels.state import (
    ENERGY,
    LARGEST_PENALTY,
    STEPS,
    AnnealState,
    CoolingStep,
    end_sweep,
    move_node,
    penalty_change,
)

REACH = 12
TRIES_PER_ARC = 2
SINGLE_SHARE = 0.2
"""Of the tries, those in which nothing leaves, so that regions can still change size."""


@inner
def _list_cut_arcs(graph: Adjacency, labels: Indices, pins: Ints, cut_arcs: Indices, ends: Ints) -> None:
    """The cut arcs out of free nodes, as rows of (node, neighbour). Region k's lie from `ends[k]` on."""
    for region in range(len(ends)):
        ends[region] = 0
    # The first pass counts, and the second fills each region's rows from the back.
    for filling in range(2):
        for node in range(len(labels)):
            for arc in range(graph.starts[node], graph.starts[node + 1]):
                if (labels[graph.heads[arc]] != labels[node]) & (pins[node] < 0):
                    ends[labels[node]] += 1 - 2 * filling
                    if filling:
                        row = ends[labels[node]]
                        cut_arcs[row, 0], cut_arcs[row, 1] = node, graph.heads[arc]
        for region in range(1, len(ends) * (1 - filling)):
            ends[region] += ends[region - 1]


@inner
def _exchange_penalty(
    level: Level, state: AnnealState, region: Index, first: Index, a: float, second: Index, b: float
) -> float:
    """The change in a region's penalty when it gains `a` times the first node and `b` times the second."""
    change, amounts = 0.0, level.nodes.totals
    for bound in range(state.penalties.shape[1]):
        column = FIRST_AMOUNT + bound
        after = (
            state.regions.totals[region, column] + a * amounts[first, column] + b * amounts[second, column]
        )
        change += penalty_change(level, state, 0.0, region, bound, after)
    return change


@callee
def _may_move(
    graph: Adjacency, labels: Indices, node: Index, neighbour: Index, target: Index, buffers: SearchBuffers
) -> bool:
    return labels[neighbour] == target and stays_connected(graph, labels, node, REACH, buffers)


@kernel
def run_exchanges(
    level: Level, cut_arcs: Indices, ends: Ints, state: AnnealState, cooling: CoolingStep, steps: float
) -> None:
    """As `run_sweeps`, under the true energy and bounds. `cut_arcs` and `ends` are working memory."""
    graph, labels, stats, buffers, random = (
        level.graph,
        state.labels,
        state.stats,
        state.buffers,
        state.random,
    )
    taken = 0.0
    while taken < steps:
        temperature = cooling.hot * (cooling.cold / cooling.hot) ** (taken / steps)
        _list_cut_arcs(graph, labels, level.pins, cut_arcs, ends)
        for _ in range(TRIES_PER_ARC * ends[-1]):
            row = np.int64(uniform(random) * ends[-1])
            first, entrance = cut_arcs[row, 0], cut_arcs[row, 1]
            home, middle = labels[first], labels[entrance]
            row = ends[middle] + np.int64(uniform(random) * (ends[middle + 1] - ends[middle]))
            second, outlet = cut_arcs[row, 0], cut_arcs[row, 1]
            onward = labels[outlet]
            # Earlier moves may have overtaken the list.
            paired = (row < ends[middle + 1]) & (labels[second] == middle) & (onward != middle)
            paired &= uniform(random) > SINGLE_SHARE
            back, forth = 1.0 * (paired & (onward == home)), 1.0 * (paired & (onward != home))
            penalty = _exchange_penalty(level, state, home, first, -1.0, second, back)
            penalty += _exchange_penalty(level, state, middle, first, 1.0, second, -back - forth)
            penalty += _exchange_penalty(level, state, onward, first, 0.0, second, forth)
            if (home == middle) | (penalty > LARGEST_PENALTY * temperature):
                continue
            if not _may_move(graph, labels, first, entrance, middle, buffers):
                continue
            labels[first] = middle
            blocked = paired and not _may_move(graph, labels, second, outlet, onward, buffers)
            labels[first] = home
            if blocked:
                continue
            taken += 4
            change = move_node(level, state, first, middle)
            if paired:
                change += move_node(level, state, second, onward)
            if change + penalty <= -temperature * np.log(1 - uniform(random)):
                stats[ENERGY] += change
                continue
            if paired:
                move_node(level, state, second, middle)
            move_node(level, state, first, home)
        taken += 1 + 0.3 * len(labels) + 0.45 * TRIES_PER_ARC * ends[-1] + 0.3 * buffers.counters[VISITED]
        buffers.counters[VISITED] = 0
        end_sweep(level, state, 0.0, cooling, temperature)
    stats[STEPS] += taken
