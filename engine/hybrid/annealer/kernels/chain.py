"""The state of an annealing run, and the parts of a Metropolis step that the kernels share."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.common.arrays import Bools, Floats
from engine.common.compiling import callee, inner
from engine.hybrid.context import CostModel
from engine.multilevel import (
    FIRST_AMOUNT,
    Adjacency,
    Index,
    Indices,
    Level,
    SearchBuffers,
    Sums,
    add_row,
    cost_change,
)

PENALTY_GROWTH = 1.1
"""What the penalty weight of a violated bound is multiplied by, after each sweep."""
PENALTY_RANGE = 1e8

ENERGY, BEST_ENERGY, BEST_VIOLATION, SWEEPS, STEPS = range(5)
"""The entries of `Chain.stats`. Energies count from that of the chain's first map."""
NODE, HOME = range(2)
"""The rows of `Chain.journal`."""


class Chain(NamedTuple):
    """The state of one annealing run: a Markov chain over the maps of a level."""

    labels: Indices
    regions: Sums
    penalties: Floats
    """Regions × bounds: the penalty for violating the bound by one typical area."""
    best: Indices
    """The labels of the best map so far."""
    stats: Floats
    """Energies and counters, indexed by `ENERGY` to `STEPS`."""
    awake: Bools
    """The active nodes, which the next sweep visits."""
    buffers: SearchBuffers
    random: NDArray[np.uint64]
    journal: Indices
    """Working memory: the nodes that moved and the regions that they left, by which moves are undone."""
    window: Indices
    """The nodes that sweeps visit."""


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
def uniform(random: NDArray[np.uint64]) -> float:
    """In [0, 1), from the top bits of a 64-bit linear congruential generator."""
    random[0] = random[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return float(np.int64(random[0] >> np.uint64(24))) * 2.0**-40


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
def violation_of(low: float, high: float, total: float) -> float:
    """How far a total lies outside its limits."""
    return low - total if total < low else total - high if total > high else 0.0


@inner
def violation_change(low: float, high: float, before: float, after: float) -> float:
    """What a change of a total adds to a bound's violation."""
    return violation_of(low, high, after) - violation_of(low, high, before)


@inner
def move_penalty(
    costs: CostModel,
    slack: float,
    penalties: Floats,
    regions: Sums,
    nodes: Sums,
    node: Index,
    home: Index,
    target: Index,
) -> float:
    """What a move adds to the penalties of the two regions."""
    change = 0.0
    for bound in range(len(costs.lowest)):
        low, high, column = costs.lowest[bound] - slack, costs.highest[bound] + slack, FIRST_AMOUNT + bound
        amount, left, entered = (
            nodes.tallies[node, column],
            regions.tallies[home, column],
            regions.tallies[target, column],
        )
        change += penalties[home, bound] * violation_change(low, high, left, left - amount)
        change += penalties[target, bound] * violation_change(low, high, entered, entered + amount)
    return change


@inner
def heterogeneity_change(
    over_pairs: bool, regions: Sums, nodes: Sums, node: Index, home: Index, target: Index
) -> float:
    """What a move adds to the heterogeneity of the two regions."""
    leaving = cost_change(over_pairs, regions, home, nodes, node, -1.0)
    return leaving + cost_change(over_pairs, regions, target, nodes, node, 1.0)


@callee
def move_node(
    over_pairs: bool,
    graph: Adjacency,
    weights: Floats,
    nodes: Sums,
    labels: Indices,
    regions: Sums,
    node: Index,
    target: Index,
) -> float:
    """Move the node to the target region, and return the change in energy."""
    change = border_change(graph, weights, labels, node, target)[0]
    change += heterogeneity_change(over_pairs, regions, nodes, node, labels[node], target)
    add_row(regions, labels[node], nodes, node, -1.0)
    add_row(regions, target, nodes, node, 1.0)
    labels[node] = target
    return change


@inner
def undo_moves(over_pairs: bool, level: Level, chain: Chain, count: int) -> None:
    """Take back the journal's first `count` moves, the last one first."""
    for index in range(count - 1, -1, -1):
        node, home = chain.journal[NODE, index], chain.journal[HOME, index]
        move_node(
            over_pairs, level.graph, level.weights, level.nodes, chain.labels, chain.regions, node, home
        )


@inner
def wake_around(graph: Adjacency, awake: Bools, node: Index) -> None:
    """Have the next sweep visit a node and its neighbours."""
    awake[node] = True
    for arc in range(graph.starts[node], graph.starts[node + 1]):
        awake[graph.heads[arc]] = True


@inner
def adjust_penalties(
    costs: CostModel, slack: float, penalties: Floats, totals: Floats, penalty_decay: float, floor: float
) -> float:
    """Raise the weight of each violated bound, and let the others decay. Returns the total violation."""
    total_violation = 0.0
    for region in range(len(penalties)):
        for bound in range(len(costs.lowest)):
            total, penalty = totals[region, FIRST_AMOUNT + bound], penalties[region, bound]
            violation = violation_of(costs.lowest[bound] - slack, costs.highest[bound] + slack, total)
            if (penalty < PENALTY_RANGE * floor) if violation > 0 else (penalty > floor):
                penalties[region, bound] *= PENALTY_GROWTH if violation > 0 else penalty_decay
            total_violation += violation
    return total_violation


@inner
def remember_if_best(stats: Floats, total_violation: float, labels: Indices, best: Indices) -> None:
    """Copy `labels` to `best` if they violate the bounds less, or as little and at a lower energy."""
    nearer = total_violation < stats[BEST_VIOLATION] * (1 - 1e-9)
    as_near = total_violation <= stats[BEST_VIOLATION] * (1 + 1e-9)
    if nearer | (as_near & (stats[ENERGY] < stats[BEST_ENERGY])):
        stats[BEST_VIOLATION], stats[BEST_ENERGY] = total_violation, stats[ENERGY]
        for node in range(len(labels)):
            best[node] = labels[node]
