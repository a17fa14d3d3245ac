"""Metropolis steps of two moves at once: one node enters a region as another leaves it.

Under tight bounds nearly every single move breaks a limit, while an exchange of like amounts does not.
"""

import numpy as np

from engine.common.arrays import Floats, Ints
from engine.common.compiling import callee, inner, kernel
from engine.hybrid.annealer.kernels.chain import (
    ENERGY,
    STEPS,
    Chain,
    CoolingStep,
    adjust_penalties,
    move_node,
    remember_if_best,
    uniform,
    violation_change,
)
from engine.hybrid.context import CostModel
from engine.multilevel import (
    FIRST_AMOUNT,
    VISITED,
    Adjacency,
    Index,
    Indices,
    Level,
    SearchBuffers,
    stays_connected,
)

REACH = 12
TRIES_PER_ARC = 2
SINGLE_SHARE = 0.2
"""Of the tries, those in which nothing leaves, so that regions can still change size."""
LARGEST_PENALTY = 6.0
"""In temperatures. A try whose penalties rise by more than this is dropped before its energy is computed."""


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
                        cut_arcs[ends[labels[node]], 0], cut_arcs[ends[labels[node]], 1] = (
                            node,
                            graph.heads[arc],
                        )
        for region in range(1, len(ends) * (1 - filling)):
            ends[region] += ends[region - 1]


@inner
def _exchange_penalty(
    costs: CostModel,
    penalties: Floats,
    totals: Floats,
    amounts: Floats,
    region: Index,
    first: Index,
    a: float,
    second: Index,
    b: float,
) -> float:
    """The change in a region's penalty when it gains `a` times the first node and `b` times the second."""
    change = 0.0
    for bound in range(len(costs.lowest)):
        low, high, column = costs.lowest[bound], costs.highest[bound], FIRST_AMOUNT + bound
        after = totals[region, column] + a * amounts[first, column] + b * amounts[second, column]
        change += penalties[region, bound] * violation_change(low, high, totals[region, column], after)
    return change


@callee
def _may_move(
    graph: Adjacency, labels: Indices, node: Index, neighbour: Index, target: Index, buffers: SearchBuffers
) -> bool:
    return labels[neighbour] == target and stays_connected(graph, labels, node, REACH, buffers)


@kernel
def run_exchanges(
    level: Level,
    costs: CostModel,
    chain: Chain,
    cooling: CoolingStep,
    cut_arcs: Indices,
    ends: Ints,
    steps: float,
) -> None:
    """As `run_sweeps`, under the true energy and bounds. `cut_arcs` and `ends` are working memory."""
    graph, weights, nodes, pins = level
    labels, regions, penalties, best, stats, _, buffers, random, _, _ = chain
    totals, amounts, taken = regions.tallies, nodes.tallies, 0.0
    while taken < steps:
        temperature = cooling.hot * (cooling.cold / cooling.hot) ** (taken / steps)
        _list_cut_arcs(graph, labels, pins, cut_arcs, ends)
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
            penalty = _exchange_penalty(costs, penalties, totals, amounts, home, first, -1.0, second, back)
            penalty += _exchange_penalty(
                costs, penalties, totals, amounts, middle, first, 1.0, second, -back - forth
            )
            penalty += _exchange_penalty(costs, penalties, totals, amounts, onward, first, 0.0, second, forth)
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
            change = move_node(costs.over_pairs, graph, weights, nodes, labels, regions, first, middle)
            if paired:
                change += move_node(costs.over_pairs, graph, weights, nodes, labels, regions, second, onward)
            if change + penalty <= -temperature * np.log(1 - uniform(random)):
                stats[ENERGY] += change
                continue
            if paired:
                move_node(costs.over_pairs, graph, weights, nodes, labels, regions, second, middle)
            move_node(costs.over_pairs, graph, weights, nodes, labels, regions, first, home)
        taken += 1 + 0.3 * len(labels) + 0.45 * TRIES_PER_ARC * ends[-1] + 0.3 * buffers.counters[VISITED]
        buffers.counters[VISITED] = 0
        total_violation = adjust_penalties(
            costs, 0.0, penalties, totals, cooling.penalty_decay, 0.01 * temperature
        )
        remember_if_best(stats, total_violation, labels, best)
    stats[STEPS] += taken
