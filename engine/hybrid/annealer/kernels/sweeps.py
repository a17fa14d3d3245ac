"""Metropolis sweeps: nodes cross borders one at a time, and regions stay contiguous."""

from typing import NamedTuple

import numpy as np

from engine.common.arrays import Floats, Ints
from engine.common.compiling import inner, kernel
from engine.hybrid.annealer.kernels.chain import (
    ENERGY,
    STEPS,
    SWEEPS,
    Chain,
    CoolingStep,
    adjust_penalties,
    border_change,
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
    add_row,
    cost_change,
    stays_connected,
)

RING_BITS = 62
"""A node with more neighbours than this has no ring test."""
WAKE_PERIOD = 16
"""A node that cannot move sleeps until a neighbour moves, or for this many sweeps at most."""
HOPELESS = 5.0
"""A move that costs this many temperatures sends its node to sleep."""


class Rings(NamedTuple):
    """For each node, the nodes around it that join some of its neighbours to each other."""

    starts: Indices
    nodes: Indices
    joins: Ints
    """Bit k stands for the centre's k-th neighbour."""


@inner
def _scan_neighbours(graph: Adjacency, labels: Indices, node: Index, targets: Indices) -> tuple[int, int]:
    """List the regions of the node's foreign neighbours. Returns their number, and the others as bits."""
    foreign, at_home, bit = 0, 0, 1
    for arc in range(graph.starts[node], graph.starts[node + 1]):
        label = labels[graph.heads[arc]]
        targets[np.uint32(foreign)] = label
        foreign += label != labels[node]
        at_home |= bit * (label == labels[node])
        bit <<= 1
    return foreign, at_home


@inner
def _joined_nearby(rings: Rings, labels: Indices, node: Index, at_home: int) -> bool:
    """The ring test: flood the bits of the neighbours at home through the ring's nodes at home."""
    reached, before = at_home & -at_home, 0
    while reached != at_home and reached != before:
        before = reached
        for link in range(rings.starts[node], rings.starts[node + 1]):
            joins = rings.joins[link] & at_home
            reached |= joins * ((labels[rings.nodes[link]] == labels[node]) & (joins & reached != 0))
    return reached == at_home


@inner
def _move_penalty(
    costs: CostModel,
    slack: float,
    penalties: Floats,
    totals: Floats,
    region: Index,
    amounts: Floats,
    node: Index,
    sign: float,
) -> float:
    """The change in a region's penalty when it gains the node, or with `sign` −1 loses it."""
    change = 0.0
    for bound in range(len(costs.lowest)):
        low, high = costs.lowest[bound] - slack, costs.highest[bound] + slack
        before = totals[region, FIRST_AMOUNT + bound]
        after = before + sign * amounts[node, FIRST_AMOUNT + bound]
        change += penalties[region, bound] * violation_change(low, high, before, after)
    return change


@kernel
def run_sweeps(
    level: Level, rings: Rings, costs: CostModel, chain: Chain, cooling: CoolingStep, steps: float
) -> None:
    """Sweep until about this many steps are taken. A step is the work of evaluating one move."""
    graph, weights, nodes, pins = level
    labels, regions, penalties, best, stats, awake, buffers, random = chain
    taken = 0.0
    while taken < steps:
        temperature = cooling.hot * (cooling.cold / cooling.hot) ** (taken / steps)
        slack, sweep = cooling.slack * temperature, np.int64(stats[SWEEPS])
        searching = sweep % cooling.search_period == 0
        everyone = searching | (sweep % WAKE_PERIOD == 0)
        for position in range(len(labels)):
            node = np.uint32(position)
            if not (everyone | awake[node]):
                continue
            awake[node] = False
            taken += 0.3
            foreign, at_home = _scan_neighbours(graph, labels, node, buffers.queue)
            if (foreign == 0) | (pins[node] >= 0):
                continue
            has_ring = (at_home != 0) & (graph.starts[node + 1] - graph.starts[node] <= RING_BITS)
            safe = has_ring & _joined_nearby(rings, labels, node, at_home)
            if not (safe | searching):
                continue
            taken += 0.7
            home, target = labels[node], buffers.queue[np.uint32(uniform(random) * foreign)]
            change, cuts, contacts = border_change(graph, weights, labels, node, target)
            change += cost_change(costs.over_pairs, regions, home, nodes, node, -1.0)
            change += cost_change(costs.over_pairs, regions, target, nodes, node, 1.0)
            penalised = change + cooling.cut_penalty * temperature * cuts
            penalised += _move_penalty(
                costs, slack, penalties, regions.tallies, home, nodes.tallies, node, -1.0
            )
            penalised += _move_penalty(
                costs, slack, penalties, regions.tallies, target, nodes.tallies, node, 1.0
            )
            if penalised > 0 and penalised > -temperature * np.log(1 - uniform(random)):
                hopeless = (change > HOPELESS * temperature) & (penalised > HOPELESS * temperature)
                awake[node] = (contacts < foreign) | (not hopeless)
            elif safe or stays_connected(graph, labels, node, cooling.reach, buffers):
                taken += 0.5
                labels[node], awake[node] = target, True
                stats[ENERGY] += change
                add_row(regions, home, nodes, node, -1.0)
                add_row(regions, target, nodes, node, 1.0)
                for arc in range(graph.starts[node], graph.starts[node + 1]):
                    awake[graph.heads[arc]] = True
        taken += 1 + 0.04 * len(labels) + 0.1 * penalties.size + 0.4 * buffers.counters[VISITED]
        buffers.counters[VISITED] = 0
        stats[SWEEPS] += 1
        total_violation = adjust_penalties(
            costs, slack, penalties, regions.tallies, cooling.penalty_decay, 0.01 * temperature
        )
        if slack == 0:
            remember_if_best(stats, total_violation, labels, best)
    stats[STEPS] += taken
