"""Metropolis sweeps: nodes cross borders one at a time, and regions stay contiguous."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.common.arrays import Bools, Floats, Ints
from engine.common.compiling import inner, kernel
from engine.multilevel.contiguity import VISITED, Adjacency, Index, Indices, Trail, stays_connected
from engine.multilevel.level import FIRST_AMOUNT, Level, Rules, Sums, add_row, cost_change

RING_BITS = 62
"""A node with more neighbours than this has no ring test."""
WAKE_PERIOD = 16
"""A node that cannot move sleeps until a neighbour moves, or for this many sweeps at most."""
HOPELESS = 5.0
"""A move that costs this many temperatures sends its node to sleep."""
FINE_GROWTH = 1.1
"""What the fine on a bound that is missed is multiplied by, after each sweep."""
FINE_RANGE = 1e8

ENERGY, BEST_ENERGY, BEST_MISS, SWEEPS, STEPS = range(5)
"""The entries of `Chain.ledger`. Energies count from that of the chain's first map."""


class Rings(NamedTuple):
    """For each node, the nodes around it that join some of its neighbours to each other."""

    starts: Indices
    nodes: Indices
    joins: Ints
    """Bit k stands for the centre's k-th neighbour."""


class Chain(NamedTuple):
    """One annealing run's state."""

    labels: Indices
    regions: Sums
    fines: Floats
    """Regions × bounds: the price of missing the bound by one typical area."""
    best: Indices
    ledger: Floats
    awake: Bools
    trail: Trail
    random: NDArray[np.uint64]


class Leg(NamedTuple):
    """A stretch of geometric cooling."""

    hot: float
    cold: float
    tension: float = 0.0
    """A price on each cut arc, in temperatures. It keeps hot regions from fraying into threads, which
    lock each other in place."""
    give: float = 0.0
    """How far the bounds are widened, for each unit of temperature."""
    relief: float = 0.97
    """What the fine on a bound that is met is multiplied by, after each sweep."""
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
def _survey(graph: Adjacency, labels: Indices, node: Index, rivals: Indices) -> tuple[int, int]:
    """List the regions of the node's foreign neighbours. Returns their number, and the others as bits."""
    foreign, at_home, bit = 0, 0, 1
    for arc in range(graph.starts[node], graph.starts[node + 1]):
        label = labels[graph.heads[arc]]
        rivals[np.uint32(foreign)] = label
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
def border_change(
    graph: Adjacency, prices: Floats, labels: Indices, node: Index, target: Index
) -> tuple[float, np.int64, int]:
    """What a move adds to the price and the number of cut arcs, and how many arcs lead to the target."""
    price, cuts, contacts = 0.0, np.int64(0), 0
    for arc in range(graph.starts[node], graph.starts[node + 1]):
        label = labels[graph.heads[arc]]
        cut = np.int64(label == labels[node]) - np.int64(label == target)
        price += prices[arc] * cut
        cuts += cut
        contacts += label == target
    return price, cuts, contacts


@inner
def miss_of(low: float, high: float, total: float) -> float:
    return low - total if total < low else total - high if total > high else 0.0


@inner
def _fine_change(
    rules: Rules,
    slack: float,
    fines: Floats,
    totals: Floats,
    region: Index,
    amounts: Floats,
    node: Index,
    sign: float,
) -> float:
    change = 0.0
    for bound in range(len(rules.lowest)):
        low, high = rules.lowest[bound] - slack, rules.highest[bound] + slack
        before = totals[region, FIRST_AMOUNT + bound]
        after = before + sign * amounts[node, FIRST_AMOUNT + bound]
        change += fines[region, bound] * (miss_of(low, high, after) - miss_of(low, high, before))
    return change


@inner
def adjust_fines(
    rules: Rules, slack: float, fines: Floats, totals: Floats, relief: float, floor: float
) -> float:
    """Raise the fine on each bound that a region misses, and relax the others. Returns the total miss."""
    missed = 0.0
    for region in range(len(fines)):
        for bound in range(len(rules.lowest)):
            total, fine = totals[region, FIRST_AMOUNT + bound], fines[region, bound]
            miss = miss_of(rules.lowest[bound] - slack, rules.highest[bound] + slack, total)
            if (fine < FINE_RANGE * floor) if miss > 0 else (fine > floor):
                fines[region, bound] *= FINE_GROWTH if miss > 0 else relief
            missed += miss
    return missed


@inner
def remember_if_best(ledger: Floats, missed: float, labels: Indices, best: Indices) -> None:
    nearer, as_near = missed < ledger[BEST_MISS] * (1 - 1e-9), missed <= ledger[BEST_MISS] * (1 + 1e-9)
    if nearer | (as_near & (ledger[ENERGY] < ledger[BEST_ENERGY])):
        ledger[BEST_MISS], ledger[BEST_ENERGY] = missed, ledger[ENERGY]
        for node in range(len(labels)):
            best[node] = labels[node]


@kernel
def run_leg(level: Level, rings: Rings, rules: Rules, chain: Chain, leg: Leg, steps: float) -> None:
    """Sweep until about this many steps are taken. A step is the work of pricing one move."""
    graph, prices, nodes, pins = level
    labels, regions, fines, best, ledger, awake, trail, random = chain
    taken = 0.0
    while taken < steps:
        temperature = leg.hot * (leg.cold / leg.hot) ** (taken / steps)
        slack, sweep = leg.give * temperature, np.int64(ledger[SWEEPS])
        searching = sweep % leg.search_period == 0
        everyone = searching | (sweep % WAKE_PERIOD == 0)
        for position in range(len(labels)):
            node = np.uint32(position)
            if not (everyone | awake[node]):
                continue
            awake[node] = False
            taken += 0.3
            foreign, at_home = _survey(graph, labels, node, trail.queue)
            if (foreign == 0) | (pins[node] >= 0):
                continue
            has_ring = (at_home != 0) & (graph.starts[node + 1] - graph.starts[node] <= RING_BITS)
            safe = has_ring & _joined_nearby(rings, labels, node, at_home)
            if not (safe | searching):
                continue
            taken += 0.7
            home, target = labels[node], trail.queue[np.uint32(uniform(random) * foreign)]
            change, cuts, contacts = border_change(graph, prices, labels, node, target)
            change += cost_change(rules.pairwise, regions, home, nodes, node, -1.0)
            change += cost_change(rules.pairwise, regions, target, nodes, node, 1.0)
            felt = change + leg.tension * temperature * cuts
            felt += _fine_change(rules, slack, fines, regions.tallies, home, nodes.tallies, node, -1.0)
            felt += _fine_change(rules, slack, fines, regions.tallies, target, nodes.tallies, node, 1.0)
            if felt > 0 and felt > -temperature * np.log(1 - uniform(random)):
                hopeless = (change > HOPELESS * temperature) & (felt > HOPELESS * temperature)
                awake[node] = (contacts < foreign) | (not hopeless)
            elif safe or stays_connected(graph, labels, node, leg.reach, trail):
                taken += 0.5
                labels[node], awake[node] = target, True
                ledger[ENERGY] += change
                add_row(regions, home, nodes, node, -1.0)
                add_row(regions, target, nodes, node, 1.0)
                for arc in range(graph.starts[node], graph.starts[node + 1]):
                    awake[graph.heads[arc]] = True
        taken += 1 + 0.04 * len(labels) + 0.1 * fines.size + 0.4 * trail.counters[VISITED]
        trail.counters[VISITED] = 0
        ledger[SWEEPS] += 1
        missed = adjust_fines(rules, slack, fines, regions.tallies, leg.relief, 0.01 * temperature)
        if slack == 0:
            remember_if_best(ledger, missed, labels, best)
    ledger[STEPS] += taken
