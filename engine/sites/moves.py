"""Ruin and recreate. A step drops a patch of the site, joins what is left, and grows it back another way.

A corridor is thin, so flipping areas on its border could not move it past an obstacle.
"""

import math
from typing import NamedTuple

import numpy as np

from engine.common.compiling import callee, inner, kernel
from engine.core.contiguity import LAST_MARK, VISITED, mark_articulations, stays_connected
from engine.core.level import Indices
from engine.core.recombination import uniform
from engine.sites.state import (
    CHANGED,
    FRONTIER,
    HEAP,
    MEMBERS,
    STEP,
    WORK,
    SiteGraph,
    State,
    change_on_adding,
    flip,
    flood,
    new_mark,
    pop,
    push,
    shortfall,
    shortfall_closed,
    signed,
)

KEPT, BEST = range(2)
"""The rows of `State.scores`."""
TINY = 1e-9


class Draws(NamedTuple):
    """What a step has drawn at random, so that no two steps rebuild the site alike."""

    noise: float
    price: float
    """The energy that a unit of cost is worth on a path."""
    credit: float
    """The energy that closing a whole target's shortfall is worth on a path."""
    unit: float
    """A typical node's energy."""


@inner
def _log_uniform(state: State, most: float) -> int:
    """From 1 to `most`."""
    return int((most + 1) ** uniform(state.random))


@inner
def _any_of(state: State, nodes: Indices, count: int) -> int:
    return signed(nodes[int(uniform(state.random) * count)])


@inner
def _is_held(state: State, node: int) -> bool:
    return state.held[node] == state.counts[STEP]


@inner
def _worth(site: SiteGraph, state: State, node: int, draws: Draws) -> float:
    """The energy that having the node saves for each unit of its cost, or else what it adds, negated."""
    saved = -change_on_adding(site, state, node) * (1 + draws.noise * uniform(state.random))
    return saved / (site.costs[node] + TINY * draws.unit / draws.price) if saved > 0 else saved


@inner
def _length(site: SiteGraph, state: State, node: int, draws: Draws, credit: float) -> float:
    """What a path pays for the node. It is above 0, as Dijkstra's method needs."""
    paid = draws.price * site.costs[node]
    net = (
        paid + change_on_adding(site, state, node) - (credit and credit * shortfall_closed(site, state, node))
    )
    length = (max(net, 0.02 * paid) + 1e-4 * draws.unit) * (1 + draws.noise * uniform(state.random))
    return length + 1e6 * draws.unit * _is_held(state, node)


@callee
def _pick(site: SiteGraph, state: State, nodes: Indices, count: int, tries: int, draws: Draws) -> int:
    """The best for the site of some random ones of the first `count` nodes, or −1 if all were chosen."""
    best, highest, is_short = -1, -math.inf, shortfall(state) > 0
    for _ in range(tries):
        node = _any_of(state, nodes, count)
        if not state.chosen[node]:
            worth = _worth(site, state, node, draws)
            if is_short:
                worth = shortfall_closed(site, state, node) / _length(site, state, node, draws, 0.0)
            if worth > highest:
                best, highest = node, worth
    state.counts[WORK] += 3 * tries
    return best


@callee
def _drop_queued(site: SiteGraph, state: State, count: int) -> None:
    for node in state.buffers.queue[:count]:
        if not site.included[node]:
            flip(site, state, signed(node))


@callee
def _copy_patch(site: SiteGraph, state: State, other: Indices) -> bool:
    """Take over one connected patch in which another replica's site differs. False if there is none."""
    n, queue, queued = len(other), state.buffers.queue, 0
    for node in range(n):
        queue[queued] = node
        queued += state.chosen[node] != other[node]
    state.counts[WORK] += n // 8
    if not queued:
        return False
    queue[0], done, queued = _any_of(state, queue, queued), 0, 1
    flip(site, state, signed(queue[0]))
    while done < queued:
        for arc in range(site.graph.starts[queue[done]], site.graph.starts[queue[done] + 1]):
            near = site.graph.heads[arc]
            if state.chosen[near] != other[near]:
                flip(site, state, signed(near))
                queue[queued] = near
                queued += 1
        done += 1
    return True


@callee
def _ruin(site: SiteGraph, state: State, draws: Draws) -> None:
    """Drop patches and add single nodes. Some are held, or the step would often just undo them."""
    chance = 0.95
    while state.counts[MEMBERS] and uniform(state.random) < chance:
        centre, chance = _any_of(state, state.lists[MEMBERS], state.counts[MEMBERS]), 0.3
        for _ in range(8):
            if site.included[centre]:
                centre = _any_of(state, state.lists[MEMBERS], state.counts[MEMBERS])
        most = (state.counts[MEMBERS] / 2 + 4) ** uniform(state.random)
        _drop_queued(site, state, flood(site, state, centre, _log_uniform(state, most + 1)))
        if uniform(state.random) < 0.5:
            state.held[centre] = state.counts[STEP]
    while not state.counts[MEMBERS] or uniform(state.random) < 0.3:
        is_near = state.counts[FRONTIER] > 0 and uniform(state.random) < 0.5
        nodes = state.lists[FRONTIER] if is_near else site.allowed
        count = state.counts[FRONTIER] if is_near else len(nodes)
        node = _pick(site, state, nodes, count, _log_uniform(state, min(count / 2, 200)), draws)
        if node >= 0:
            flip(site, state, node)
            state.held[node] = state.counts[STEP] * (uniform(state.random) < 0.7)


@callee
def _add_path(site: SiteGraph, state: State, node: int) -> None:
    """From the node back to the site."""
    while not state.chosen[node]:
        flip(site, state, node)
        node = state.parent[node]


@callee
def _reach_from(site: SiteGraph, state: State, node: int, draws: Draws, credit: float) -> bool:
    """Put the node's unmarked neighbours on the heap. True if one of them is chosen."""
    marks, mark, found = state.buffers.marks, state.buffers.counters[LAST_MARK], False
    distance = 0.0 if state.chosen[node] else state.distance[node]
    for arc in range(site.graph.starts[node], site.graph.starts[node + 1]):
        other = signed(site.graph.heads[arc])
        if marks[other] != mark:
            if state.chosen[other]:
                found = True
            else:
                marks[other], state.parent[other] = mark, node
                state.distance[other] = distance + _length(site, state, other, draws, credit)
                push(state, state.distance[other], other)
    state.counts[WORK] += 3
    return found


@callee
def _extend(site: SiteGraph, state: State, size: int, wanted: int, draws: Draws) -> bool:
    """Add the shortest path from the flooded piece to another, or else its `wanted` nearest nodes."""
    state.counts[HEAP] = 0
    for node in state.buffers.queue[:size]:
        _reach_from(site, state, signed(node), draws, draws.credit)
    while state.counts[HEAP]:
        node = pop(state)
        if wanted:
            flip(site, state, node)
        if _reach_from(site, state, node, draws, draws.credit) or wanted == 1:
            _add_path(site, state, node)
            return True
        wanted -= wanted > 0
    return False


@callee
def _holds_included(site: SiteGraph, state: State, size: int) -> bool:
    for node in state.buffers.queue[:size]:  # noqa: SIM110 (numba has no `any` of a generator)
        if site.included[node]:
            return True
    return False


@callee
def _join(site: SiteGraph, state: State, draws: Draws) -> int:
    """Link or drop pieces until few enough are left. Returns how many of `anchors` reach them all."""
    nodes, sizes, marks = state.anchors[0], state.anchors[1], state.buffers.marks
    first_mark, count, n = new_mark(state), 0, len(marks)
    for node in state.lists[MEMBERS, : state.counts[MEMBERS]]:
        if marks[node] < first_mark:
            nodes[count], sizes[count] = node, flood(site, state, signed(node), n)
            count += 1
    while count > site.pieces:
        # Mostly the smallest, since its search is the shortest.
        at, lowest, power = 0, math.inf, 1.0 if uniform(state.random) < 0.9 else 0.0
        for each in range(count):
            key = sizes[each] * power + 2 * uniform(state.random) + 4 * n * (sizes[each] > n)
            if key < lowest:
                at, lowest = each, key
        anchor = nodes[at]
        size, left = flood(site, state, anchor, n), 0
        state.counts[WORK] += count
        for each in range(count):
            if marks[nodes[each]] != marks[anchor]:
                nodes[left], sizes[left] = nodes[each], sizes[each]
                left += 1
        count, is_needed = left, _holds_included(site, state, size)
        is_spare = not (is_needed or _is_held(state, anchor)) and uniform(state.random) < 0.4
        if count >= site.pieces and not is_spare and _extend(site, state, size, signed(0), draws):
            continue
        if count >= site.pieces and not is_needed:
            _drop_queued(site, state, size)
        else:
            # No other piece is in reach. A size above n puts it last, and the others then give way.
            nodes[count], sizes[count] = anchor, n + 1
            count += 1
    return count


@callee
def _pad(site: SiteGraph, state: State, anchor: int, draws: Draws) -> None:
    """Bring the anchor's piece to the least size, or drop it."""
    while state.chosen[anchor]:
        size = flood(site, state, anchor, site.min_areas)
        if size == site.min_areas:
            return
        is_needed = size == state.counts[MEMBERS] or _holds_included(site, state, size)
        if not is_needed and uniform(state.random) < 0.3:
            _drop_queued(site, state, size)
        else:
            _extend(site, state, size, site.min_areas - size, draws)


@callee
def _find_paths(site: SiteGraph, state: State, draws: Draws) -> None:
    """Fill the heap with the ends of shortest paths from the site, by the shortfall closed for the length."""
    queue, lacking = state.buffers.queue, shortfall(state)
    state.counts[HEAP], reached, highest = 0, 0, 0.0
    new_mark(state)
    for member in state.lists[MEMBERS, : state.counts[MEMBERS]]:
        _reach_from(site, state, signed(member), draws, 0.0)
    most = state.counts[HEAP] * _log_uniform(state, 6.0)
    while state.counts[HEAP] > 0:
        if reached > most or state.heap_keys[0] * highest > lacking:
            break
        node = pop(state)
        before = 0.0 if state.chosen[state.parent[node]] else state.gained[state.parent[node]]
        own = shortfall_closed(site, state, node)
        state.gained[node] = min(before + own, lacking)
        if own > 0:
            highest = max(highest, state.gained[node] / state.distance[node])
            queue[reached] = node
            reached += 1
        _reach_from(site, state, node, draws, 0.0)
    state.counts[HEAP] = 0
    for end in queue[:reached]:
        push(state, -state.gained[end] / state.distance[end], signed(end))


@inner
def _path_key(site: SiteGraph, state: State, end: int, draws: Draws) -> float:
    """What `_find_paths` would give the path now, after others have joined the site."""
    node, gained, marks = end, 0.0, state.buffers.marks
    while not state.chosen[node]:
        gained += shortfall_closed(site, state, node)
        state.counts[WORK] += 1
        node = state.parent[node]
    start = state.distance[node] if marks[node] == marks[end] else 0.0
    return -min(gained, shortfall(state)) / (state.distance[end] - start + TINY * draws.unit)


@callee
def _cover(site: SiteGraph, state: State, draws: Draws) -> None:
    """Add the best paths until every target is met, or out of reach. Each search serves twice as many."""
    batch = 1
    while shortfall(state) > 0:
        _find_paths(site, state, draws)
        added = 0
        while state.counts[HEAP] > 0 and added < batch:
            end = pop(state)
            key = _path_key(site, state, end, draws)
            if key < 0 and state.counts[HEAP] > 0 and key > state.heap_keys[0]:
                push(state, key, end)
            elif key < 0:
                _add_path(site, state, end)
                added += 1
            elif shortfall(state) == 0:
                return
        if not added:
            return
        batch *= 2


@callee
def _grow(site: SiteGraph, state: State, limit: float, forced: int, draws: Draws) -> None:
    """Add the best neighbours that fit under `limit`. The first `forced` may raise the energy."""
    state.counts[HEAP] = 0
    for each in state.lists[FRONTIER, : state.counts[FRONTIER]]:
        node = signed(each)
        if state.cost[0] + site.costs[node] <= limit and (forced or change_on_adding(site, state, node) < 0):
            push(state, -_worth(site, state, node, draws), node)
    state.counts[WORK] += state.counts[FRONTIER] // 2
    misfits = 0
    while state.counts[HEAP] and (forced > 0 or state.heap_keys[0] < 0):
        node = pop(state)
        if state.chosen[node] or _is_held(state, node):
            continue
        if state.cost[0] + site.costs[node] > limit:
            misfits += 1
            if limit > site.budget and misfits > 2:
                return
            continue
        flip(site, state, node)
        forced -= 1
        for arc in range(site.graph.starts[node], site.graph.starts[node + 1]):
            other = signed(site.graph.heads[arc])
            if not state.chosen[other] and (state.near[other] == 1 or site.weights[arc] > 0):
                push(state, -_worth(site, state, other, draws), other)


@inner
def _is_spare(site: SiteGraph, state: State, node: int) -> bool:
    """Whether no demand but contiguity needs this member."""
    if site.included[node] or _is_held(state, node):
        return False
    for entry in range(site.holdings.starts[node], site.holdings.starts[node + 1]):
        if state.short[site.holdings.heads[entry]] + site.shares[entry] > 0:
            return False
    return True


@callee
def _trim(site: SiteGraph, state: State, draws: Draws) -> None:
    """Drop the worst members that can go, while the site is over the budget or that lowers the energy."""
    members, is_over = state.lists[MEMBERS, : state.counts[MEMBERS]], state.cost[0] > site.budget
    for node in members:
        # Tarjan's search passes over the nodes that have been entered, so it visits the members alone.
        state.tarjan[0, node] = state.tarjan[3, node] = 0
        state.is_cut[node] = False
    mark_articulations(site.graph, state.chosen, state.tarjan, state.is_cut)
    state.counts[HEAP] = 0
    state.counts[WORK] += 4 * len(members) + len(state.chosen) // 16
    for each in members:
        node = signed(each)
        is_wanted = is_over or change_on_adding(site, state, node) > 0
        if is_wanted and not state.is_cut[node] and _is_spare(site, state, node):
            push(state, _worth(site, state, node, draws), node)
    while state.counts[HEAP] and (state.heap_keys[0] < 0 or state.cost[0] > site.budget):
        node = pop(state)
        if not (
            state.chosen[node] and state.counts[MEMBERS] > site.min_areas and _is_spare(site, state, node)
        ):
            continue
        if state.near[node] > 1 and not stays_connected(
            site.graph, state.chosen, np.uint32(node), 1000, state.buffers
        ):
            continue
        if (
            site.pieces > 1
            and site.min_areas > 1
            and flood(site, state, node, site.min_areas + 1) <= site.min_areas
        ):
            continue
        flip(site, state, node)
        for arc in range(site.graph.starts[node], site.graph.starts[node + 1]):
            other = signed(site.graph.heads[arc])
            if state.chosen[other]:
                push(state, _worth(site, state, other, draws), other)


@callee
def _recreate(site: SiteGraph, state: State, draws: Draws) -> None:
    """Make the site valid in shape again, and as good as greed can."""
    count = _join(site, state, draws)
    for anchor in state.anchors[0, :count]:
        _pad(site, state, anchor, draws)
    _cover(site, state, draws)
    while count < site.pieces and shortfall(state) > 0:
        node = _pick(site, state, site.allowed, len(site.allowed), 4 * len(site.allowed), draws)
        count += 1
        if node >= 0:
            flip(site, state, node)
            _pad(site, state, node, draws)
            _cover(site, state, draws)
    size = state.counts[MEMBERS]
    forced = _log_uniform(state, size + 16.0) if uniform(state.random) < 0.05 else 0
    past = _log_uniform(state, 8.0) * uniform(state.random) * state.cost[0] / size
    _grow(site, state, site.budget + past, forced, draws)
    _trim(site, state, draws)
    _grow(site, state, site.budget, signed(0), draws)


@callee
def _score(site: SiteGraph, state: State) -> tuple[float, float]:
    """The violation and the energy, summed afresh so that no rounding builds up."""
    cost = energy = 0.0
    for node in state.lists[MEMBERS, : state.counts[MEMBERS]]:
        cost += site.costs[node]
        energy += site.energies[node] - state.touch[node]
    state.cost[0] = cost
    state.counts[WORK] += 60 + state.counts[MEMBERS] // 4
    return shortfall(state) + (1 - site.budget / cost if cost > site.budget else 0.0), energy


@kernel
def anneal(
    site: SiteGraph, state: State, other: Indices, unit: float, price: float, temperature: float, work: int
) -> None:
    """Take steps until `work` is done, and at least one. A step may copy from the site `other`.

    A state with no site yet starts from `other`. `unit` is a typical node's energy, and `price` the energy
    that a unit of cost typically buys.
    """
    counts, scores, visited = state.counts, state.scores, state.buffers.counters
    counts[WORK] = visited[VISITED] = 0
    while counts[WORK] + 2 * visited[VISITED] <= work:
        counts[STEP] += 1
        counts[CHANGED] = 0
        noise, spread = 2 * uniform(state.random) ** 3, 2 * uniform(state.random) - 1
        draws = Draws(noise, price * math.exp(0.7 + 3 * spread**3), 0.0, unit)
        is_first, before = scores[KEPT, 0] == math.inf, state.cost[0]
        if is_first:
            for node in range(len(other)):
                if other[node]:
                    flip(site, state, node)
        is_copied = not is_first and uniform(state.random) < 0.03 and _copy_patch(site, state, other)
        if not ((is_first or is_copied) and counts[MEMBERS]):
            _ruin(site, state, draws)
        lacking = shortfall(state)
        if lacking > 0:
            credit = uniform(state.random) * draws.price * max(before - state.cost[0], 0.0) / lacking
            draws = Draws(noise, draws.price, credit, unit)
        _recreate(site, state, draws)
        violation, energy = _score(site, state)
        allowed = -temperature * math.log(1 - uniform(state.random))
        if violation or scores[KEPT, 0]:
            is_accepted = violation <= scores[KEPT, 0] * (1 + 0.1 * allowed / unit)
        else:
            is_accepted = energy <= scores[KEPT, 1] + allowed
        for each in state.lists[CHANGED, : counts[CHANGED]]:
            if is_accepted:
                state.kept[each] = state.chosen[each]
            elif state.kept[each] != state.chosen[each]:
                flip(site, state, signed(each))
        if is_accepted:
            scores[KEPT, 0], scores[KEPT, 1] = violation, energy
            if violation < scores[BEST, 0] or (violation == scores[BEST, 0] and energy < scores[BEST, 1]):
                scores[BEST, 0], scores[BEST, 1] = violation, energy
                for node in range(len(other)):
                    state.best[node] = state.chosen[node]
        else:
            _score(site, state)
