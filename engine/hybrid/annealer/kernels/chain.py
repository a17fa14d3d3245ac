"""The state of an annealing run, and the parts of a Metropolis step that both kernels use."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.common.arrays import Bools, Floats
from engine.common.compiling import inner
from engine.hybrid.context import CostModel
from engine.multilevel import (
    FIRST_AMOUNT,
    Adjacency,
    Index,
    Indices,
    SearchBuffers,
    Sums,
)

PENALTY_GROWTH = 1.1
"""What the penalty weight of a violated bound is multiplied by, after each sweep."""
PENALTY_RANGE = 1e8

ENERGY, BEST_ENERGY, BEST_VIOLATION, SWEEPS, STEPS = range(5)
"""The entries of `Chain.stats`. Energies count from that of the chain's first map."""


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
    search_period: int = 32
    """Every so many sweeps, a node that fails the ring test gets a wider search."""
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
