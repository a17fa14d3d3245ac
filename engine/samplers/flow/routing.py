"""Compiled: given each area's region, choose the flows, and weigh the rules that they break.

Flows run down breadth-first trees from the seeds. A connected component that its seed cannot reach takes the
cheapest of three options: it stays unfed (λ3), a neighbour feeds it over the border (λ2, and λ4 for the upset
supplies), or its own seed feeds it by a detour through other regions (λ2 for each crossing).
"""

import math
from typing import NamedTuple

from engine.common.arrays import Floats, Ints
from engine.common.compiling import inner, kernel

LEFT_OUT = -1
"""The label of an area in no region, and the source of an unfed one."""
UNSEEN = -2


class FlowContext(NamedTuple):
    """What stays the same in every read."""

    starts: Ints
    neighbours: Ints
    """Area i's neighbours are `neighbours[starts[i]:starts[i + 1]]`."""
    seeds: Ints
    free_areas: Ints
    toward_seed: Ints
    """[k, i]: the next area on a shortest way from i to seed k, or a negative number if there is none."""
    pair_costs: Floats
    """[i, j]: what it adds to the energy when i and j share a region."""
    lambda1: float
    lambda2: float
    lambda3: float
    lambda4: float
    flow_bound: int
    lowest_label: int
    """LEFT_OUT for a QUBO; 0 for a DQM, where every area has a region."""


class Routes(NamedTuple):
    """The forest along which the flows run. Each has an entry for each area, or for each region."""

    order: Ints
    """The areas, each after the one that feeds it."""
    parent: Ints
    source: Ints
    """The region whose seed feeds the area."""
    by_detour: Ints
    branch: Ints
    """The first area after the seed on the way here. The arc into it carries the most."""
    load: Ints
    keepers: Ints
    """How many areas each seed reaches inside its own region."""
    shortfall: Ints
    """The region's size − 1, less what its seed supplies."""


@kernel
def route(context: FlowContext, labels: Ints, routes: Routes) -> tuple[float, bool]:
    """Fill `routes`. Return the weighted penalties, and whether every rule is kept."""
    for area in range(len(labels)):
        routes.source[area] = UNSEEN
        routes.load[area] = routes.by_detour[area] = 0
    count = 0
    for region in range(len(context.seeds)):
        end = _feed_from_seed(context, labels, routes, region, count)
        routes.keepers[region], routes.shortfall[region] = end - count - 1, 0
        count = end
    intact, penalty = count == len(labels), 0.0
    for area in range(len(labels)):
        if routes.source[area] == UNSEEN:
            end = _gather_component(context, labels, routes, area, count)
            penalty += _feed_component(context, labels, routes, count, end)
            count = end
    return penalty, intact


@inner
def _feed_from_seed(context: FlowContext, labels: Ints, routes: Routes, region: int, first: int) -> int:
    seed = context.seeds[region]
    routes.order[first] = routes.branch[seed] = seed
    routes.source[seed] = region
    routes.parent[seed] = -1
    position, end = first, first + 1
    while position < end:
        area = routes.order[position]
        position += 1
        for slot in range(context.starts[area], context.starts[area + 1]):
            other = context.neighbours[slot]
            if labels[other] == region and routes.source[other] == UNSEEN:
                branch = other if area == seed else routes.branch[area]
                if routes.load[branch] < context.flow_bound:
                    routes.load[branch] += 1
                    routes.parent[other], routes.source[other], routes.branch[other] = area, region, branch
                    routes.order[end] = other
                    end += 1
    return end


@inner
def _gather_component(context: FlowContext, labels: Ints, routes: Routes, root: int, first: int) -> int:
    """List the stranded component around `root`, unfed so far. An area in no region is one by itself."""
    routes.order[first] = root
    routes.source[root], routes.parent[root] = LEFT_OUT, -1
    position, end = first, first + 1
    while position < end and labels[root] != LEFT_OUT:
        area = routes.order[position]
        position += 1
        for slot in range(context.starts[area], context.starts[area + 1]):
            other = context.neighbours[slot]
            if labels[other] == labels[root] and routes.source[other] == UNSEEN:
                routes.parent[other], routes.source[other] = area, LEFT_OUT
                routes.order[end] = other
                end += 1
    return end


@inner
def _feed_component(context: FlowContext, labels: Ints, routes: Routes, first: int, end: int) -> float:
    """Give the component `order[first:end]` its cheapest option, and return the penalty."""
    root, size = routes.order[first], end - first
    region, penalty = labels[root], context.lambda1
    if region != LEFT_OUT:
        penalty = _shortfall_change(context, routes, region, size)
        routes.shortfall[region] += size
    best, feeder = context.lambda3 * size, -1
    for slot in range(context.starts[root], context.starts[root + 1]):
        other = context.neighbours[slot]
        if routes.source[other] >= 0 and _has_room(context, routes, other, size):
            offer = context.lambda2 + _shortfall_change(context, routes, routes.source[other], -size)
            if offer < best:
                best, feeder = offer, other
    if region != LEFT_OUT and context.toward_seed[region, root] >= 0:
        anchor, crossings = _detour(context, labels, routes, root)
        offer = context.lambda2 * crossings + _shortfall_change(context, routes, region, -size)
        if offer < best and _has_room(context, routes, anchor, size):
            best, feeder, routes.by_detour[root] = offer, anchor, 1
    if feeder >= 0:
        _attach(routes, feeder, first, end)
    return penalty + best


@inner
def _detour(context: FlowContext, labels: Ints, routes: Routes, root: int) -> tuple[int, int]:
    """On the way from `root` to its seed: the first area that this seed feeds, and the borders crossed."""
    area, region, crossings = root, labels[root], 0
    while routes.source[area] != region:
        step = context.toward_seed[region, area]
        crossings += labels[step] != labels[area] or labels[step] == LEFT_OUT
        area = step
    return area, crossings


@inner
def _has_room(context: FlowContext, routes: Routes, feeder: int, size: int) -> bool:
    return routes.load[routes.branch[feeder]] + size <= context.flow_bound


@inner
def _attach(routes: Routes, feeder: int, first: int, end: int) -> None:
    root = routes.order[first]
    branch = root if routes.parent[feeder] < 0 else routes.branch[feeder]
    routes.parent[root] = feeder
    routes.load[branch] += end - first
    routes.shortfall[routes.source[feeder]] -= end - first
    for position in range(first, end):
        area = routes.order[position]
        routes.source[area], routes.branch[area] = routes.source[feeder], branch


@inner
def _shortfall_change(context: FlowContext, routes: Routes, region: int, amount: int) -> float:
    keepers, before = routes.keepers[region], routes.shortfall[region]
    return _shortfall_penalty(context, keepers, before + amount) - _shortfall_penalty(
        context, keepers, before
    )


@inner
def _shortfall_penalty(context: FlowContext, keepers: int, shortfall: int) -> float:
    """The seed either supplies the wrong amount (λ4), or overfeeds the areas that it reaches, evenly (λ3)."""
    return min(context.lambda4 * shortfall**2, _overfeeding_penalty(context, keepers, shortfall))


@inner
def _overfeeding_penalty(context: FlowContext, keepers: int, shortfall: int) -> float:
    if shortfall <= 0 or not 0 < keepers <= context.flow_bound - shortfall:
        return math.inf
    each, rest = shortfall // keepers, shortfall % keepers
    return context.lambda3 * (keepers * each * each + rest * (2 * each + 1))


@kernel
def lay_flows(context: FlowContext, routes: Routes, carried: Ints, amounts: Ints) -> None:
    """Add the flows of `routes` to `amounts[from, to]`. `carried` is scratch space, all 0."""
    first = 0
    for region in range(len(context.seeds)):
        keepers, shortfall = routes.keepers[region], routes.shortfall[region]
        if _overfeeding_penalty(context, keepers, shortfall) < context.lambda4 * shortfall**2:
            for unit in range(shortfall):
                carried[routes.order[first + 1 + unit % keepers]] += 1
        first += keepers + 1
    for position in range(len(carried) - 1, -1, -1):
        area = routes.order[position]
        feeder = routes.parent[area]
        if routes.source[area] >= 0 and feeder >= 0:
            carried[area] += 1
            carried[feeder] += carried[area]
            head = area
            while head != feeder:
                tail = context.toward_seed[routes.source[area], head] if routes.by_detour[area] else feeder
                amounts[tail, head] += carried[area]
                head = tail
