"""Compiled: Metropolis moves of whole areas, each scored with the flows that would follow it."""

from typing import NamedTuple

from engine.common.arrays import Floats, Ints
from engine.common.compiling import inner, kernel
from engine.samplers.flow.routing import LEFT_OUT, FlowContext, Routes, route

# The share of proposals that try any region, or none, instead of a neighbour's.
JUMP_SHARE = 0.1
# The places in `Walk.energies`.
HETEROGENEITY, BEST = 0, 1


class Walk(NamedTuple):
    """One read under way. A last row or entry, which the label −1 indexes, stands for "no region"."""

    labels: Ints
    best_labels: Ints
    sizes: Ints
    costs: Floats
    """[k, i]: what area i adds to the energy in region k."""
    energies: Floats
    """Counted from the start of the walk."""
    marks: Ints
    queue: Ints
    movers: Ints


@kernel
def anneal_at(context: FlowContext, walk: Walk, routes: Routes, temperature: float, draws: Floats) -> None:
    """One proposal for each row of `draws`: two uniform numbers and an exponential one.

    Routing the whole map counts as several proposals, so that low weights do not take much longer.
    """
    labels = walk.labels
    penalty, intact = route(context, labels, routes)
    cheapest_break = min(context.lambda2, context.lambda3)
    step, budget = -1, len(draws) - 1
    while step < budget:
        step += 1
        area = context.free_areas[int(draws[step, 0] * len(context.free_areas))]
        home, target = labels[area], _target(context, labels, area, draws[step, 1])
        allowance = temperature * draws[step, 2]
        change = walk.costs[target, area] - walk.costs[home, area]
        if target == home or change - penalty > allowance:
            continue
        walk.movers[0], count, keeps_the_rules = area, 1, False
        if intact and _touches(context, labels, area, target):
            count = _list_dependants(context, walk, area)
            if count > 1 and change + cheapest_break > allowance:
                change = _group_change(context, walk, count, target)
                if change > allowance:
                    continue
                keeps_the_rules = True
            else:
                keeps_the_rules, count = count == 1, 1
        elif intact and change + cheapest_break > allowance:
            continue
        if not keeps_the_rules or max(walk.sizes[home], walk.sizes[target] + count) > context.flow_bound + 1:
            budget -= len(labels) // 8
            _label_movers(walk, count, target)
            new_penalty, stays_intact = route(context, labels, routes)
            if change + new_penalty - penalty > allowance:
                _label_movers(walk, count, home)
                continue
            penalty, intact = new_penalty, stays_intact
        _move(context, walk, count, home, target)
        _keep_if_best(walk, change, penalty)


@inner
def _target(context: FlowContext, labels: Ints, area: int, draw: float) -> int:
    if draw < JUMP_SHARE:
        return context.lowest_label + int(draw / JUMP_SHARE * (len(context.seeds) - context.lowest_label))
    first, degree = context.starts[area], context.starts[area + 1] - context.starts[area]
    return labels[
        context.neighbours[first + min(int((draw - JUMP_SHARE) / (1 - JUMP_SHARE) * degree), degree - 1)]
    ]


@inner
def _touches(context: FlowContext, labels: Ints, area: int, region: int) -> bool:
    for slot in range(context.starts[area], context.starts[area + 1]):
        if labels[context.neighbours[slot]] == region:
            return region != LEFT_OUT
    return False


@inner
def _list_dependants(context: FlowContext, walk: Walk, area: int) -> int:
    """Fill `movers` with the area and all that reach their seed only through it. Return how many."""
    home = walk.labels[area]
    walk.marks[-1] += 1
    mark = walk.marks[area] = walk.marks[-1]
    walk.queue[0] = context.seeds[home]
    walk.marks[context.seeds[home]] = mark
    if _flood(context, walk, walk.queue, home, mark) == walk.sizes[home] - 1:
        return 1
    return _flood(context, walk, walk.movers, home, mark)


@inner
def _flood(context: FlowContext, walk: Walk, found: Ints, region: int, mark: int) -> int:
    """Extend `found` from its first entry over the region's unmarked areas."""
    position, end = 0, 1
    while position < end:
        area = found[position]
        position += 1
        for slot in range(context.starts[area], context.starts[area + 1]):
            other = context.neighbours[slot]
            if walk.labels[other] == region and walk.marks[other] != mark:
                walk.marks[other], found[end] = mark, other
                end += 1
    return end


@inner
def _group_change(context: FlowContext, walk: Walk, count: int, target: int) -> float:
    """Areas that move together still share a region, which their single changes overlook twice."""
    change = 0.0
    for position in range(count):
        area = walk.movers[position]
        change += walk.costs[target, area] - walk.costs[walk.labels[area], area]
        for earlier in range(position):
            change += 2 * context.pair_costs[area, walk.movers[earlier]]
    return change


@inner
def _label_movers(walk: Walk, count: int, region: int) -> None:
    for position in range(count):
        walk.labels[walk.movers[position]] = region


@inner
def _move(context: FlowContext, walk: Walk, count: int, home: int, target: int) -> None:
    _label_movers(walk, count, target)
    for position in range(count):
        _count_in(context, walk, walk.movers[position], home, -1)
        _count_in(context, walk, walk.movers[position], target, 1)


@inner
def _count_in(context: FlowContext, walk: Walk, area: int, region: int, sign: int) -> None:
    walk.sizes[region] += sign
    if region != LEFT_OUT:
        costs, pair_costs = walk.costs[region], context.pair_costs[area]
        for other in range(len(costs)):
            costs[other] += sign * pair_costs[other]


@inner
def _keep_if_best(walk: Walk, change: float, penalty: float) -> None:
    walk.energies[HETEROGENEITY] += change
    if walk.energies[HETEROGENEITY] + penalty < walk.energies[BEST]:
        walk.energies[BEST] = walk.energies[HETEROGENEITY] + penalty
        for area in range(len(walk.labels)):
            walk.best_labels[area] = walk.labels[area]
