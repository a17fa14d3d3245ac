"""Metropolis steps of two moves at once: one node enters a region as another leaves it.

Under tight bounds nearly every single move breaks a limit, while an exchange of like amounts does not.
"""

import numpy as np

from engine.common.arrays import Floats, Ints
from engine.common.compiling import callee, inner, kernel
from engine.hybrid.annealer.kernels.sweeps import (
    ENERGY,
    STEPS,
    Chain,
    Leg,
    adjust_fines,
    border_change,
    miss_of,
    remember_if_best,
    uniform,
)
from engine.multilevel.contiguity import VISITED, Adjacency, Index, Indices, Trail, stays_connected
from engine.multilevel.level import FIRST_AMOUNT, Level, Rules, Sums, add_row, cost_change

REACH = 12
TRIES_PER_ARC = 2
SINGLE_SHARE = 0.2
"""Of the tries, those in which nothing leaves, so that regions can still change size."""
LARGEST_GAIN = 6.0
"""In temperatures. A try whose fines rise by more than this is dropped before its energy is computed."""


@inner
def _list_offers(graph: Adjacency, labels: Indices, pins: Ints, offers: Indices, ends: Ints) -> None:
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
                        offers[ends[labels[node]], 0], offers[ends[labels[node]], 1] = node, graph.heads[arc]
        for region in range(1, len(ends) * (1 - filling)):
            ends[region] += ends[region - 1]


@inner
def _fine_change(
    rules: Rules,
    fines: Floats,
    totals: Floats,
    amounts: Floats,
    region: Index,
    first: Index,
    a: float,
    second: Index,
    b: float,
) -> float:
    """For a region that gains `a` times the first node and `b` times the second."""
    change = 0.0
    for bound in range(len(rules.lowest)):
        low, high, column = rules.lowest[bound], rules.highest[bound], FIRST_AMOUNT + bound
        after = totals[region, column] + a * amounts[first, column] + b * amounts[second, column]
        change += fines[region, bound] * (
            miss_of(low, high, after) - miss_of(low, high, totals[region, column])
        )
    return change


@callee
def _may_move(
    graph: Adjacency, labels: Indices, node: Index, neighbour: Index, target: Index, trail: Trail
) -> bool:
    return labels[neighbour] == target and stays_connected(graph, labels, node, REACH, trail)


@callee
def _move(
    pairwise: bool,
    graph: Adjacency,
    prices: Floats,
    nodes: Sums,
    labels: Indices,
    regions: Sums,
    node: Index,
    target: Index,
) -> float:
    """Returns the change in energy."""
    change = border_change(graph, prices, labels, node, target)[0]
    change += cost_change(pairwise, regions, labels[node], nodes, node, -1.0)
    change += cost_change(pairwise, regions, target, nodes, node, 1.0)
    add_row(regions, labels[node], nodes, node, -1.0)
    add_row(regions, target, nodes, node, 1.0)
    labels[node] = target
    return change


@kernel
def run_exchanges(
    level: Level, rules: Rules, chain: Chain, leg: Leg, offers: Indices, ends: Ints, steps: float
) -> None:
    """As `run_leg`, under the true energy and bounds. `offers` and `ends` are working memory."""
    graph, prices, nodes, pins = level
    labels, regions, fines, best, ledger, _, trail, random = chain
    totals, amounts, taken = regions.tallies, nodes.tallies, 0.0
    while taken < steps:
        temperature = leg.hot * (leg.cold / leg.hot) ** (taken / steps)
        _list_offers(graph, labels, pins, offers, ends)
        for _ in range(TRIES_PER_ARC * ends[-1]):
            row = np.int64(uniform(random) * ends[-1])
            first, entrance = offers[row, 0], offers[row, 1]
            home, middle = labels[first], labels[entrance]
            row = ends[middle] + np.int64(uniform(random) * (ends[middle + 1] - ends[middle]))
            second, outlet = offers[row, 0], offers[row, 1]
            onward = labels[outlet]
            # Earlier moves may have overtaken the list.
            paired = (row < ends[middle + 1]) & (labels[second] == middle) & (onward != middle)
            paired &= uniform(random) > SINGLE_SHARE
            back, forth = 1.0 * (paired & (onward == home)), 1.0 * (paired & (onward != home))
            fined = _fine_change(rules, fines, totals, amounts, home, first, -1.0, second, back)
            fined += _fine_change(rules, fines, totals, amounts, middle, first, 1.0, second, -back - forth)
            fined += _fine_change(rules, fines, totals, amounts, onward, first, 0.0, second, forth)
            if (home == middle) | (fined > LARGEST_GAIN * temperature):
                continue
            if not _may_move(graph, labels, first, entrance, middle, trail):
                continue
            labels[first] = middle
            blocked = paired and not _may_move(graph, labels, second, outlet, onward, trail)
            labels[first] = home
            if blocked:
                continue
            taken += 3
            change = _move(rules.pairwise, graph, prices, nodes, labels, regions, first, middle)
            if paired:
                change += _move(rules.pairwise, graph, prices, nodes, labels, regions, second, onward)
            if change + fined <= -temperature * np.log(1 - uniform(random)):
                ledger[ENERGY] += change
                continue
            if paired:
                _move(rules.pairwise, graph, prices, nodes, labels, regions, second, middle)
            _move(rules.pairwise, graph, prices, nodes, labels, regions, first, home)
        taken += 1 + 0.2 * len(labels) + 0.25 * TRIES_PER_ARC * ends[-1] + 0.25 * trail.counters[VISITED]
        trail.counters[VISITED] = 0
        missed = adjust_fines(rules, 0.0, fines, totals, leg.relief, 0.01 * temperature)
        remember_if_best(ledger, missed, labels, best)
    ledger[STEPS] += taken
