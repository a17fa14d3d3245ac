"""A site as compiled code holds it: its areas, its border and its totals, kept up to date flip by flip."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from engine.common.arrays import Bools, Floats, Ints
from engine.common.compiling import callee, inner
from engine.core.contiguity import LAST_MARK, VISITED, SearchBuffers, new_buffers
from engine.core.instance import TOLERANCE, Instance
from engine.core.level import Adjacency, Indices
from engine.core.recombination import RandomState
from engine.sites.instance import CHOSEN, COST, LEFT_OUT

FRONTIER, MEMBERS, CHANGED = range(3)
"""The rows of `State.lists`: the site's neighbours, its own nodes, and the nodes that this step flipped."""
HEAP, STEP, WORK = range(3, 6)
"""`State.counts` has the lengths of the lists, and then these."""


class SiteGraph(NamedTuple):
    """An instance's arrays. No arc leads to a node that must be left out."""

    graph: Adjacency
    weights: Floats
    """Each arc's border weight."""
    energies: Floats
    """What each node adds to the energy when none of its neighbours is chosen."""
    costs: Floats
    holdings: Adjacency
    """The targets that each node adds to, in place of its neighbours."""
    shares: Floats
    """For each of those, the share of the target that the node holds."""
    included: Bools
    allowed: Indices
    """The nodes that may be chosen."""
    budget: float
    pieces: int
    min_areas: int


class State(NamedTuple):
    """One replica's site, and its working memory."""

    chosen: Indices
    kept: Indices
    """`chosen` as the last accepted step left it."""
    best: Indices
    scores: Floats
    """A row of (violation, energy) for `kept`, and one for `best`."""
    lists: Indices
    place: Indices
    """Each node's position among the members or the frontier."""
    counts: Ints
    near: Ints
    """How many of each node's neighbours are chosen."""
    touch: Floats
    """The weight of its borders with those."""
    cost: Floats
    short: Floats
    """The share of each target that is still lacking. It is negative for a surplus."""
    flipped: Ints
    """The last step that flipped each node."""
    held: Ints
    """The last step that would not flip it back."""
    heap_keys: Floats
    heap_nodes: Indices
    parent: Ints
    distance: Floats
    gained: Floats
    anchors: Ints
    """Two rows: a node of each piece, and the piece's size."""
    tarjan: Ints
    is_cut: Bools
    buffers: SearchBuffers
    random: RandomState


def site_graph(instance: Instance, pieces: int, min_areas: int) -> SiteGraph:
    """The arrays of a site's instance."""
    allowed, matrix = instance.pins != LEFT_OUT, instance.graph.matrix
    whole = Adjacency.from_matrix(matrix)
    usable = allowed[whole.tails] & allowed[whole.heads]
    starts = np.concatenate([[0], np.cumsum(np.bincount(whole.tails[usable], minlength=instance.n))])
    lowest, highest = (limits[CHOSEN] for limits in instance.widened_limits(TOLERANCE))
    targets = lowest > 0
    shares = sparse.csr_array(np.minimum(instance.amounts[:, targets] / lowest[targets], 1 + TOLERANCE))
    return SiteGraph(
        Adjacency(starts.astype(np.uint32), whole.heads[usable]),
        instance.graph.arc_values(instance.border_weights)[usable],
        instance.unary[:, CHOSEN] + instance.border_sums,
        instance.amounts[:, COST].copy(),
        Adjacency.from_matrix(shares),
        shares.data.astype(float),
        instance.pins == CHOSEN,
        np.flatnonzero(allowed).astype(np.uint32),
        float(highest[COST]),
        min(pieces, instance.n),
        min_areas,
    )


def new_state(site: SiteGraph, rng: np.random.Generator) -> State:
    """With nothing chosen."""
    n, room = len(site.costs), 2 * len(site.costs) + len(site.weights)
    chosen, kept, best, place = np.zeros((4, n), np.uint32)
    near, flipped, held, parent = np.zeros((4, n), np.int64)
    touch, distance, gained = np.zeros((3, n))
    return State(
        chosen,
        kept,
        best,
        np.full((2, 2), np.inf),
        np.zeros((3, n), np.uint32),
        place,
        np.zeros(WORK + 1, np.int64),
        near,
        touch,
        np.zeros(1),
        np.ones(int(site.holdings.heads.max()) + 1 if len(site.shares) else 0),
        flipped,
        held,
        np.zeros(room),
        np.zeros(room, np.uint32),
        parent,
        distance,
        gained,
        np.zeros((2, n + 1), np.int64),
        np.ones((4, n), np.int64),
        np.zeros(n, bool),
        new_buffers(n),
        rng.integers(2**63, size=1, dtype=np.uint64),
    )


@inner
def signed(node: Any) -> Any:
    """numba compiles a function anew for each integer type, so nodes are passed on in one."""
    return np.int64(node)


@inner
def _enter(state: State, row: int, node: int) -> None:
    state.place[node] = state.counts[row]
    state.lists[row, state.counts[row]] = node
    state.counts[row] += 1


@inner
def _leave(state: State, row: int, node: int) -> None:
    state.counts[row] -= 1
    last = state.lists[row, state.counts[row]]
    state.lists[row, state.place[node]] = last
    state.place[last] = state.place[node]


@callee
def flip(site: SiteGraph, state: State, node: int) -> None:
    """Add the node to the site, or drop it."""
    sign = 1 - 2 * signed(state.chosen[node])
    if sign < 0 or state.near[node]:
        _leave(state, signed(state.chosen[node]), node)
    state.chosen[node] = sign > 0
    if sign > 0 or state.near[node]:
        _enter(state, signed(state.chosen[node]), node)
    state.cost[0] += sign * site.costs[node]
    for entry in range(site.holdings.starts[node], site.holdings.starts[node + 1]):
        state.short[site.holdings.heads[entry]] -= sign * site.shares[entry]
    for arc in range(site.graph.starts[node], site.graph.starts[node + 1]):
        other = signed(site.graph.heads[arc])
        state.near[other] += sign
        state.touch[other] += sign * site.weights[arc]
        if not state.chosen[other]:
            if state.near[other] == 0:
                _leave(state, signed(FRONTIER), other)
            elif state.near[other] == sign:
                _enter(state, signed(FRONTIER), other)
    if state.flipped[node] != state.counts[STEP]:
        state.flipped[node] = state.counts[STEP]
        state.lists[CHANGED, state.counts[CHANGED]] = node
        state.counts[CHANGED] += 1
    state.counts[WORK] += 6


@inner
def change_on_adding(site: SiteGraph, state: State, node: int) -> float:
    """In the energy. For a member, it is what dropping it would save."""
    return site.energies[node] - 2 * state.touch[node]


@inner
def shortfall(state: State) -> float:
    """The sum of the targets' lacking shares."""
    total = 0.0
    for short in state.short:
        total += max(short, 0.0)
    return total


@inner
def shortfall_closed(site: SiteGraph, state: State, node: int) -> float:
    """By adding this node."""
    total = 0.0
    for entry in range(site.holdings.starts[node], site.holdings.starts[node + 1]):
        total += max(min(site.shares[entry], state.short[site.holdings.heads[entry]]), 0.0)
    return total


@inner
def push(state: State, key: float, node: int) -> None:
    """Onto the binary heap, whose lowest key comes first."""
    at = state.counts[HEAP]
    state.counts[HEAP] += 1
    state.counts[WORK] += 2
    while at and state.heap_keys[(at - 1) >> 1] > key:
        above = (at - 1) >> 1
        state.heap_keys[at], state.heap_nodes[at] = state.heap_keys[above], state.heap_nodes[above]
        at = above
    state.heap_keys[at], state.heap_nodes[at] = key, node


@inner
def pop(state: State) -> int:
    """The node with the lowest key."""
    keys, nodes, size = state.heap_keys, state.heap_nodes, state.counts[HEAP] - 1
    first, at = signed(nodes[0]), 0
    state.counts[HEAP] = size
    state.counts[WORK] += 6
    while 2 * at + 1 < size:
        below = 2 * at + 1
        below += keys[below + 1] < keys[below]
        if keys[below] >= keys[size]:
            break
        keys[at], nodes[at] = keys[below], nodes[below]
        at = below
    keys[at], nodes[at] = keys[size], nodes[size]
    return first


@inner
def new_mark(state: State) -> int:
    """One that no node has yet."""
    state.buffers.counters[LAST_MARK] += 1
    return state.buffers.counters[LAST_MARK]


@callee
def flood(site: SiteGraph, state: State, start: int, most: int) -> int:
    """Queue and mark up to `most` nodes of the start's piece, nearest first. Returns their number."""
    marks, queue, mark = state.buffers.marks, state.buffers.queue, new_mark(state)
    marks[start], queue[0] = mark, start
    done, queued = 0, 1
    while done < queued < most:
        node = queue[done]
        done += 1
        for arc in range(site.graph.starts[node], site.graph.starts[node + 1]):
            other = site.graph.heads[arc]
            if state.chosen[other] and marks[other] != mark:
                marks[other], queue[queued] = mark, other
                queued += 1
    state.buffers.counters[VISITED] += done
    return min(queued, most)
