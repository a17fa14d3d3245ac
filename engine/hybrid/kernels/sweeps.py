"""Metropolis sweeps: nodes cross borders one at a time, and regions stay contiguous."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.arrays import Bools, Floats, Ints
from engine.hybrid.kernels.compiling import inner, kernel
from engine.hybrid.kernels.contiguity import Indices, Trail, stays_connected
from engine.hybrid.kernels.state import FIRST_AMOUNT, Level, Rules, Sums, add_row, cost_change

RING_BITS = 62
"""A node with more neighbours than this has no ring test."""
WAKE_PERIOD = 16
"""A node that cannot move sleeps until a neighbour moves, or for this many sweeps at most."""
HOPELESS = 5.0
"""A move that costs this many temperatures sends its node to sleep."""
SEARCH_REACH = 24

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
    tension: float
    """A price on each cut arc, in temperatures. It keeps hot regions from fraying into threads, which
    lock each other in place."""
    give: float
    """How far the bounds are widened, for each unit of temperature."""
    relief: float
    """What the fine on a bound that is met is multiplied by, after each sweep."""
    search_period: int
    """Every so many sweeps, a node that fails the ring test gets a wider search."""


FINE_GROWTH = 1.1
FINE_RANGE = 1e8


@inner
def _uniform(random: NDArray[np.uint64]) -> float:
    """In [0, 1), from the top bits of a 64-bit linear congruential generator."""
    random[0] = random[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return np.int64(random[0] >> np.uint64(24)) * 2.0**-40


@inner
def _miss(rules: Rules, bound: int, total: float, slack: float) -> float:
    under, over = rules.lowest[bound] - slack - total, total - slack - rules.highest[bound]
    return under if under > 0 else over if over > 0 else 0.0


@inner
def _joined_nearby(rings: Rings, labels: Indices, node: int, at_home: int) -> bool:
    """The ring test: flood the bits of the neighbours at home through the ring's nodes at home."""
    reached, before = at_home & -at_home, 0
    while reached != at_home and reached != before:
        before = reached
        for link in range(rings.starts[node], rings.starts[node + 1]):
            joins = rings.joins[link] & at_home & -int(labels[rings.nodes[link]] == labels[node])
            reached |= joins & -int(joins & reached != 0)
    return reached == at_home


@inner
def _survey(level: Level, labels: Indices, node: int, rivals: Indices) -> tuple[int, int]:
    """List the regions of the node's foreign neighbours. Returns their number, and the others as bits."""
    foreign, at_home, bit = 0, 0, 1
    for arc in range(level.graph.starts[node], level.graph.starts[node + 1]):
        label = labels[level.graph.heads[arc]]
        rivals[np.uint32(foreign)] = label
        foreign += label != labels[node]
        at_home |= bit & -int(label == labels[node])
        bit <<= 1
    return foreign, at_home


@kernel
def run_leg(level: Level, rings: Rings, rules: Rules, chain: Chain, leg: Leg, steps: float) -> None:
    """Sweep for about this many steps. A step is a look at one border node."""
    labels, regions, nodes, ledger, fines = (
        chain.labels,
        chain.regions,
        level.nodes,
        chain.ledger,
        chain.fines,
    )
    starts, heads = level.graph
    taken = 0.0
    while taken < steps:
        temperature = leg.hot * np.exp(np.log(leg.cold / leg.hot) * taken / steps)
        slack = leg.give * temperature
        sweep = int(ledger[SWEEPS])
        searching = sweep % leg.search_period == 0
        everyone = searching or sweep % WAKE_PERIOD == 0
        ledger[SWEEPS] += 1
        taken += 1 + 0.04 * len(labels) + 0.1 * fines.size
        for position in range(len(labels)):
            node = np.uint32(position)
            if not (everyone or chain.awake[node]):
                continue
            chain.awake[node] = False
            foreign, at_home = _survey(level, labels, node, chain.trail.queue)
            taken += 0.3
            if foreign == 0 or level.pins[node] >= 0:
                continue
            has_ring = at_home != 0 and starts[node + 1] - starts[node] <= RING_BITS
            safe = has_ring and _joined_nearby(rings, labels, node, at_home)
            if not (safe or searching):
                continue
            taken += 0.7
            home, target = labels[node], chain.trail.queue[np.uint32(_uniform(chain.random) * foreign)]
            change, cuts, choice = 0.0, 0, False
            for arc in range(starts[node], starts[node + 1]):
                label = labels[heads[arc]]
                cut = int(label == home) - int(label == target)
                change += level.prices[arc] * cut
                cuts += cut
                choice |= (label != home) & (label != target)
            change += cost_change(rules, regions, home, nodes, node, -1.0)
            change += cost_change(rules, regions, target, nodes, node, 1.0)
            felt = change + leg.tension * temperature * cuts
            for bound in range(len(rules.lowest)):
                amount = nodes.tallies[node, FIRST_AMOUNT + bound]
                left, entered = (
                    regions.tallies[home, FIRST_AMOUNT + bound],
                    regions.tallies[target, FIRST_AMOUNT + bound],
                )
                felt += fines[home, bound] * (
                    _miss(rules, bound, left - amount, slack) - _miss(rules, bound, left, slack)
                )
                felt += fines[target, bound] * (
                    _miss(rules, bound, entered + amount, slack) - _miss(rules, bound, entered, slack)
                )
            if felt > 0 and felt > -temperature * np.log(1 - _uniform(chain.random)):
                chain.awake[node] = choice or change < HOPELESS * temperature or felt < HOPELESS * temperature
            elif safe or stays_connected(level.graph, labels, node, SEARCH_REACH, chain.trail):
                labels[node] = target
                add_row(regions, home, nodes, node, -1.0)
                add_row(regions, target, nodes, node, 1.0)
                ledger[ENERGY] += change
                taken += 0.5
                chain.awake[node] = True
                for arc in range(starts[node], starts[node + 1]):
                    chain.awake[heads[arc]] = True
        _end_sweep(rules, chain, leg, temperature)
    ledger[STEPS] += taken


@inner
def _end_sweep(rules: Rules, chain: Chain, leg: Leg, temperature: float) -> None:
    """Raise the fine on each bound that a region misses, relax the others, and remember the best map."""
    missed, ledger, floor = 0.0, chain.ledger, 0.01 * temperature
    for region in range(len(chain.fines)):
        for bound in range(len(rules.lowest)):
            miss = _miss(
                rules, bound, chain.regions.tallies[region, FIRST_AMOUNT + bound], leg.give * temperature
            )
            fine = chain.fines[region, bound] * (FINE_GROWTH if miss > 0 else leg.relief)
            if floor < fine < FINE_RANGE * floor or (miss > 0) == (fine <= floor):
                chain.fines[region, bound] = fine
            missed += miss
    as_near = missed <= ledger[BEST_MISS] * (1 + 1e-9)
    if (
        leg.give == 0
        and as_near
        and (missed < ledger[BEST_MISS] * (1 - 1e-9) or ledger[ENERGY] < ledger[BEST_ENERGY])
    ):
        ledger[BEST_MISS], ledger[BEST_ENERGY] = missed, ledger[ENERGY]
        for node in range(len(chain.labels)):
            chain.best[node] = chain.labels[node]
