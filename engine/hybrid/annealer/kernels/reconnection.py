"""Moves of articulation nodes: what such a move cuts off is joined up elsewhere, or goes along.

Thin regions lock each other in place, since neither can cross the other one node at a time. These moves
form an ejection chain: the node that mends one region's cut may cut its own region in turn.
"""

import numpy as np

from engine.common.compiling import callee, inner
from engine.core.contiguity import VISITED, SearchBuffers, search_around
from engine.core.level import Adjacency, Index, Indices, Level
from engine.hybrid.annealer.kernels.state import (
    ENERGY,
    HOME,
    NODE,
    AnnealState,
    border_change,
    move_node,
    move_penalty,
    region_change,
    undo_moves,
    wake_around,
)

LONGEST_CHAIN = 3
FIRST_REACH, REACH_GROWTH = 4, 6
LIFTED = np.iinfo(np.uint32).max
"""The label of a cut-off part while its options are rated."""


@callee
def _cut_off(graph: Adjacency, labels: Indices, node: Index, reach: int, buffers: SearchBuffers) -> int:
    """As `search_around`, from every side of the node. Short searches come first, as most parts are small."""
    limit = np.int64(FIRST_REACH)
    while True:
        for arc in range(graph.starts[node], graph.starts[node + 1]):
            if labels[graph.heads[arc]] == labels[node]:
                found = search_around(graph, labels, node, graph.heads[arc], min(limit, reach), buffers)
                if found >= 0:
                    return found
        if limit >= reach:
            return -1
        limit *= REACH_GROWTH


@inner
def _rate_part(
    level: Level, state: AnnealState, part: Indices, node: Index, home: Index, cut_penalty: float
) -> tuple[float, float, Index]:
    """Estimate both ways to mend the cut, once the node has left `home` and the part is lifted.

    Returns the cost of moving the part along, the least cost of a bridge back to `home`, and that bridge.
    """
    graph, weights, pins, labels = level.graph, level.weights, level.pins, state.labels
    along, cheapest, bridge = 0.0, np.inf, node
    for member in part:
        along += region_change(level, state, member, home, labels[node])
        if pins[member] >= 0:
            along = np.inf
        for arc in range(graph.starts[member], graph.starts[member + 1]):
            other, saved = graph.heads[arc], weights[arc] + cut_penalty
            along -= saved * (labels[other] == labels[node])
            if (labels[other] == LIFTED) | (other == node) | (pins[other] >= 0):
                continue
            weight, cuts, contacts = border_change(graph, weights, labels, other, home)
            if contacts:
                cost = region_change(level, state, other, labels[other], home)
                cost += weight + cut_penalty * cuts - saved
                if cost < cheapest:
                    cheapest, bridge = cost, other
    return along, cheapest, bridge


@inner
def move_and_reconnect(
    level: Level,
    state: AnnealState,
    node: Index,
    target: Index,
    reach: int,
    cut_penalty: float,
    slack: float,
    allowed: float,
) -> None:
    """Move the node, and whatever else keeps all regions connected, if that costs `allowed` at most."""
    graph, weights = level.graph, level.weights
    labels, buffers, journal = state.labels, state.buffers, state.journal
    moved, energy, penalty, whole = np.int64(0), 0.0, 0.0, False
    for link in range(LONGEST_CHAIN):
        home, size = labels[node], _cut_off(graph, labels, node, reach, buffers)
        if size < 0:
            break
        journal[NODE, moved], part = node, journal[NODE, moved + 1 : moved + 1 + size]
        for index in range(size):
            part[index] = buffers.queue[index]
            labels[part[index]] = LIFTED
        one_part = size == 0 or _cut_off(graph, labels, node, reach, buffers) == 0
        labels[node] = target
        along, bridging, bridge = _rate_part(level, state, part, node, home, cut_penalty)
        for index in range(moved, moved + 1 + size):
            labels[journal[NODE, index]] = home
        buffers.counters[VISITED] += 4 + 4 * size
        last = (along <= bridging) | (link == LONGEST_CHAIN - 1)
        weight, cuts, _ = border_change(graph, weights, labels, node, target)
        estimate = region_change(level, state, node, home, target)
        estimate += weight + cut_penalty * cuts + (along if last else bridging)
        if not (one_part & (energy + penalty + estimate <= allowed)):
            break
        for _ in range(1 + size * last):
            member, journal[HOME, moved] = journal[NODE, moved], home
            penalty += move_penalty(level, state, slack, member, home, target)
            penalty += cut_penalty * border_change(graph, weights, labels, member, target)[1]
            energy += move_node(level, state, member, target)
            moved += 1
        if last:
            whole = True
            break
        node, target = bridge, home
    buffers.counters[VISITED] += 8 * moved
    if whole & (energy + penalty <= allowed):
        state.stats[ENERGY] += energy
        for index in range(moved):
            wake_around(graph, state.awake, journal[NODE, index])
    else:
        undo_moves(level, state, moved)
