"""The state of an annealing run, and the parts of a Metropolis step that the kernels share."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.common.arrays import Bools, Floats
from engine.common.compiling import callee, inner
from engine.core.contiguity import SearchBuffers
from engine.core.level import (
    FIRST_AMOUNT,
    Adjacency,
    Index,
    Indices,
    Level,
    RegionStats,
    add_row,
    cost_change,
    unary_change,
    violation_of,
)
from engine.core.recombination import RandomState

PENALTY_GROWTH = 1.1
"""What the penalty weight of a violated bound is multiplied by, after each sweep."""
PENALTY_RANGE = 1e8
LARGEST_PENALTY = 6.0
"""In temperatures. A step whose penalties rise by more than this is dropped before its energy is computed."""

ENERGY, BEST_ENERGY, BEST_VIOLATION, SWEEPS, STEPS = range(5)
"""The entries of `AnnealState.stats`. Energies count from that of the run's first map."""
NODE, HOME = range(2)
"""The rows of `AnnealState.journal`."""


class AnnealState(NamedTuple):
    """The state of one annealing run: a Markov chain over the maps of a level."""

    labels: Indices
    regions: RegionStats
    penalties: Floats
    """Regions × bounds: the penalty for violating the bound by one typical area."""
    best: Indices
    """The labels of the best map so far."""
    stats: Floats
    """Energies and counters, indexed by `ENERGY` to `STEPS`."""
    awake: Bools
    """The active nodes, which the next sweep visits."""
    buffers: SearchBuffers
    random: RandomState
    journal: Indices
    """Working memory: the nodes that moved and the regions that they left, by which moves are undone."""
    window: Indices
    """The nodes that sweeps visit."""
    counts: NDArray[np.int32]
    """Groups × regions: how many nodes they have in common."""


class CoolingStep(NamedTuple):
    """One part of an annealing schedule: geometric cooling from `hot` to `cold`."""

    hot: float
    cold: float
    cut_penalty: float = 0.0
    """A penalty on each cut arc, in temperatures. It keeps hot regions from fraying into threads, which
    lock each other in place."""
    slack: float = 0.0
    """How far the bounds are widened, for each unit of temperature."""
    penalty_decay: float = 0.97
    """What the penalty weight of a bound that is met is multiplied by, after each sweep."""
    search_period: int = 24
    """Every so many sweeps, a node that fails the ring test gets a wider search, and may be reconnected."""
    reach: int = 24
    """How many nodes that search may visit."""


@inner
def border_change(
    graph: Adjacency, weights: Floats, labels: Indices, node: Index, target: Index
) -> tuple[float, np.int64, int]:
    """What a move adds to the weight and the number of cut arcs, and how many arcs lead to the target."""
    weight, cuts, contacts = 0.0, np.int64(0), 0
    for arc in range(graph.starts[node], graph.starts[node + 1]):
        label = labels[graph.heads[arc]]
        cut = np.int64(label == labels[node]) - np.int64(label == target)
        weight += weights[arc] * cut
        cuts += cut
        contacts += label == target
    return weight, cuts, contacts


@inner
def penalty_change(
    level: Level, state: AnnealState, slack: float, region: Index, bound: int, after: float
) -> float:
    """What it adds to a region's penalty for one bound, if its total becomes `after`."""
    low, high = level.lowest[region, bound] - slack, level.highest[region, bound] + slack
    before = state.regions.totals[region, FIRST_AMOUNT + bound]
    return state.penalties[region, bound] * (violation_of(low, high, after) - violation_of(low, high, before))


@inner
def move_penalty(
    level: Level, state: AnnealState, slack: float, node: Index, home: Index, target: Index
) -> float:
    """What a move adds to the penalties of the two regions."""
    change, totals = 0.0, state.regions.totals
    for bound in range(state.penalties.shape[1]):
        column = FIRST_AMOUNT + bound
        amount = level.nodes.totals[node, column]
        change += penalty_change(level, state, slack, home, bound, totals[home, column] - amount)
        change += penalty_change(level, state, slack, target, bound, totals[target, column] + amount)
    return change


@inner
def _heterogeneity_change(
    over_pairs: bool, regions: RegionStats, nodes: RegionStats, node: Index, home: Index, target: Index
) -> float:
    leaving = cost_change(over_pairs, regions, home, nodes, node, -1.0)
    return leaving + cost_change(over_pairs, regions, target, nodes, node, 1.0)


@inner
def rule_change(level: Level, state: AnnealState, node: Index, home: Index, target: Index) -> float:
    """What a move adds to the node's own cost, and to that of its groups' splits."""
    change, (of_node, weights, _) = unary_change(level.unary, node, home, target), level.groups
    if len(weights):
        for group in of_node.heads[of_node.starts[node] : of_node.starts[node + 1]]:
            change += weights[group] * (
                1.0 * (state.counts[group, target] == 0) - (state.counts[group, home] == 1)
            )
    return change


@inner
def count_move(level: Level, state: AnnealState, node: Index, home: Index, target: Index) -> None:
    """Keep the state's `counts` up to date."""
    of_node = level.groups.of_node
    if len(level.groups.weights):
        for group in of_node.heads[of_node.starts[node] : of_node.starts[node + 1]]:
            state.counts[group, home] -= 1
            state.counts[group, target] += 1


@inner
def region_change(level: Level, state: AnnealState, node: Index, home: Index, target: Index) -> float:
    """What a move adds to the energy, apart from the borders."""
    change = _heterogeneity_change(level.over_pairs, state.regions, level.nodes, node, home, target)
    return change + rule_change(level, state, node, home, target)


@callee
def _move(
    over_pairs: bool,
    graph: Adjacency,
    weights: Floats,
    nodes: RegionStats,
    labels: Indices,
    regions: RegionStats,
    node: Index,
    target: Index,
) -> float:
    # It takes only the arrays that it needs, since a call copies every field of its arguments.
    change = border_change(graph, weights, labels, node, target)[0]
    change += _heterogeneity_change(over_pairs, regions, nodes, node, labels[node], target)
    add_row(regions, labels[node], nodes, node, -1.0)
    add_row(regions, target, nodes, node, 1.0)
    labels[node] = target
    return change


@inner
def move_node(level: Level, state: AnnealState, node: Index, target: Index) -> float:
    """Move the node to the target region, and return the change in energy."""
    change = rule_change(level, state, node, state.labels[node], target)
    count_move(level, state, node, state.labels[node], target)
    return change + _move(
        level.over_pairs, level.graph, level.weights, level.nodes, state.labels, state.regions, node, target
    )


@inner
def undo_moves(level: Level, state: AnnealState, count: int) -> None:
    """Take back the journal's first `count` moves, the last one first."""
    for index in range(count - 1, -1, -1):
        move_node(level, state, state.journal[NODE, index], state.journal[HOME, index])


@inner
def wake_around(graph: Adjacency, awake: Bools, node: Index) -> None:
    """Have the next sweep visit a node and its neighbours."""
    awake[node] = True
    for arc in range(graph.starts[node], graph.starts[node + 1]):
        awake[graph.heads[arc]] = True


@inner
def end_sweep(
    level: Level, state: AnnealState, slack: float, cooling: CoolingStep, temperature: float
) -> None:
    """Raise the weight of each violated bound, let the others decay, and keep the map if it is the best."""
    penalties, stats, floor, missed = state.penalties, state.stats, 0.01 * temperature, 0.0
    for region in range(len(penalties)):
        for bound in range(penalties.shape[1]):
            low, high = level.lowest[region, bound] - slack, level.highest[region, bound] + slack
            miss = violation_of(low, high, state.regions.totals[region, FIRST_AMOUNT + bound])
            penalty = penalties[region, bound]
            if (penalty < PENALTY_RANGE * floor) if miss > 0 else (penalty > floor):
                penalties[region, bound] *= PENALTY_GROWTH if miss > 0 else cooling.penalty_decay
            missed += miss
    nearer = missed < stats[BEST_VIOLATION] * (1 - 1e-9)
    as_near = missed <= stats[BEST_VIOLATION] * (1 + 1e-9)
    if (slack == 0) & (nearer | (as_near & (stats[ENERGY] < stats[BEST_ENERGY]))):
        stats[BEST_VIOLATION], stats[BEST_ENERGY] = missed, stats[ENERGY]
        for node in range(len(state.labels)):
            state.best[node] = state.labels[node]
