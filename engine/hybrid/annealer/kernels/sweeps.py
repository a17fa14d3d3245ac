"""Metropolis sweeps: nodes cross borders one at a time, and regions stay contiguous."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from engine.common.arrays import Ints
from engine.common.compiling import inner, kernel
from engine.core.contiguity import VISITED
from engine.core.level import Adjacency, Index, Indices, Level, add_row
from engine.core.recombination import uniform
from engine.hybrid.annealer.kernels.reconnection import move_and_reconnect
from engine.hybrid.annealer.kernels.state import (
    ENERGY,
    STEPS,
    SWEEPS,
    AnnealState,
    CoolingStep,
    border_change,
    count_move,
    end_sweep,
    move_penalty,
    region_change,
    wake_around,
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


@kernel
def run_sweeps(level: Level, rings: Rings, state: AnnealState, cooling: CoolingStep, steps: float) -> None:
    """Sweep until about this many steps are taken. A step is the work of evaluating one move."""
    graph, weights, nodes, pins = level.graph, level.weights, level.nodes, level.pins
    labels, regions, penalties, _, stats, awake, buffers, random, _, window, _ = state
    taken = 0.0
    while taken < steps:
        temperature = cooling.hot * (cooling.cold / cooling.hot) ** (taken / steps)
        slack, sweep = cooling.slack * temperature, np.int64(stats[SWEEPS])
        cut_penalty = cooling.cut_penalty * temperature
        searching = sweep % cooling.search_period == 0
        everyone = searching | (sweep % WAKE_PERIOD == 0)
        for position in range(len(window)):
            node = window[position]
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
            change += region_change(level, state, node, home, target)
            penalised = change + cut_penalty * cuts
            penalised += move_penalty(level, state, slack, node, home, target)
            if penalised > 0 and penalised > -temperature * np.log(1 - uniform(random)):
                hopeless = (change > HOPELESS * temperature) & (penalised > HOPELESS * temperature)
                awake[node] = (contacts < foreign) | (not hopeless)
            elif safe:
                taken += 0.5
                labels[node] = target
                stats[ENERGY] += change
                add_row(regions, home, nodes, node, -1.0)
                add_row(regions, target, nodes, node, 1.0)
                count_move(level, state, node, home, target)
                wake_around(graph, awake, node)
            else:
                # The exponential distribution has no memory, so what is left of the last draw is a new one.
                allowed = max(penalised, 0.0) - temperature * np.log(1 - uniform(random))
                move_and_reconnect(level, state, node, target, cooling.reach, cut_penalty, slack, allowed)
        taken += 1 + 0.04 * len(window) + 0.1 * penalties.size + 0.4 * buffers.counters[VISITED]
        buffers.counters[VISITED] = 0
        stats[SWEEPS] += 1
        end_sweep(level, state, slack, cooling, temperature)
    stats[STEPS] += taken


def rings_of(level: Level) -> Rings:
    """A ring holds the neighbours, and nodes beyond them such as the diagonal squares of a grid."""
    n, (starts, heads) = level.n, (indices.astype(np.int64) for indices in level.graph)
    place = np.arange(len(heads)) - starts[level.graph.tails]
    bits = sparse.csr_array((np.where(place < RING_BITS, 1 << place, 0), heads, starts), shape=(n, n))
    # A hub would put all its neighbours into each other's rings, at a cost of its degree squared.
    ordinary = np.repeat(np.diff(starts) <= RING_BITS, np.diff(starts))
    adjacency = sparse.csr_array((ordinary.astype(np.int64), heads.copy(), starts.copy()), shape=(n, n))
    adjacency.eliminate_zeros()
    # Row c, column w: those of c's neighbours that w is, or touches.
    touched = bits @ adjacency + bits
    touched.sort_indices()
    centres, nodes, joins = np.repeat(np.arange(n), np.diff(touched.indptr)), touched.indices, touched.data
    several = (nodes != centres) & (np.bitwise_count(joins) > 1)
    centres, nodes, joins = centres[several], nodes[several], joins[several]
    # A node is of no use if the first neighbour that it joins touches all the others itself.
    first = heads[starts[centres] + np.bitwise_count((joins & -joins) - 1)]
    keys = centres * n + nodes
    found = np.minimum(np.searchsorted(keys, centres * n + first), len(keys) - 1)
    covered = np.where(keys[found] == centres * n + first, joins[found], 0)
    useful = (nodes == first) | (joins & ~covered != 0)
    ring_starts = np.searchsorted(centres[useful], np.arange(n + 1))
    return Rings(ring_starts.astype(np.uint32), nodes[useful].astype(np.uint32), joins[useful])
