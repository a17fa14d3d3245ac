"""The operators that seek the fewest splits of groups, such as counties.

A cluster is a connected set of whole groups that can fill a whole number of regions, its seats. One with k
seats needs k − 1 splits, and seldom more. So the search seeks the most clusters. Shahmizad and Buchanan use
clusters too. There are far fewer groups than areas, and their clusters are soon found.
"""

import math

import numpy as np

from engine.common.arrays import Floats, Ints
from engine.core.level import FIRST_AMOUNT, Indices, Level
from engine.core.recombination import new_tree
from engine.hybrid.annealer.cooling import SLICE_SECONDS, Annealer
from engine.hybrid.annealer.kernels.clustering import BEST, DRAWN, NOW, Clustering, run_clustering
from engine.hybrid.annealer.kernels.recombination import DECAY
from engine.hybrid.annealer.kernels.state import CoolingStep
from engine.hybrid.annealer.repair import best_of_both
from engine.hybrid.annealer.v_cycle import BOUNDS_FIRST, Candidate, SearchSpace, greedy_partition
from engine.objectives.scoring import members_of

TEMPERATURES = (0.26, 0.12)
"""In splits: where `anneal_splits` begins and ends."""
CLUSTERING_SHARE, MENDING_SHARE = 0.5, 0.2
"""Of the time of `recluster`. Between the two, it divides the clusters."""
DIVISION_SHARES = (0.2, 1.0)
"""Of the time that is left for a cluster. Most need only the short anneal."""
LOSS_CHANCE = 0.002
"""That a step which loses a cluster is taken."""
SMOOTHING_SHARE, BORDER_TEMPERATURE = 0.25, 0.7
"""The last part of the clustering shortens the borders, at this many mean weights of a border."""
MARGIN = 0.1
"""In typical areas, for each split. A cluster at its very limits could seldom be divided within them."""
VISIT_SECONDS = 7e-8
"""What `run_clustering` takes for each node that it visits, on a typical core."""


def splits_lead(level: Level, parent: Candidate) -> bool:
    """Whether a split weighs so much that single moves would never make one."""
    return level.groups.weights.max(initial=0.0) > 3 * parent.scale.move


def suits_clustering(level: Level) -> bool:
    """Whether the regions are bounded and interchangeable, with one pinned node in each at the most."""
    return level.bound_count > 0 and not level.named and not level.has_shared_pins


def anneal_splits(annealer: Annealer, seconds: float, space: SearchSpace, parent: Candidate) -> Candidate:
    """Recombine at temperatures at which splits come and go."""
    level, split = space.level, float(space.level.groups.weights.max())
    state, (hot, cold) = annealer.new_state(level, parent.labels, 0.5 * split), TEMPERATURES
    annealer.cool_by_recombination(
        level, state, CoolingStep(hot * split, cold * split, penalty_decay=DECAY), seconds
    )
    best = level.fitted(state.best, BOUNDS_FIRST)
    return best_of_both(annealer, space, parent, Candidate(annealer.score(level, best), best, parent.scale))


def recluster(annealer: Annealer, seconds: float, space: SearchSpace, parent: Candidate) -> Candidate:
    """From scratch: find the most clusters, divide each into its regions, and mend small misses."""
    level, clock, move = space.level, annealer.clock, parent.scale.move
    end = clock.seconds + seconds
    clusters, seats = most_clusters(annealer, CLUSTERING_SHARE * seconds, level, parent.labels)
    members, sizes = members_of(clusters, len(seats)), np.bincount(clusters)
    if (sizes < seats).any():
        return parent
    labels, work = (np.cumsum(seats) - seats).astype(np.uint32)[clusters], sizes * np.log(seats)
    # The largest come last, and so get the time that the others have left.
    for cluster in sorted(np.flatnonzero(work), key=work.__getitem__):
        part = SearchSpace(level.part(members[cluster], np.arange(seats[cluster])))
        clock.charge(8e-4 + 1e-6 * part.level.n)
        share, work[cluster] = work[cluster] / work.sum(), 0
        left = end - MENDING_SHARE * seconds - clock.seconds
        labels[members[cluster]] += _divided(annealer, share * left, part, parent)
    state = annealer.new_state(level, labels, 30 * move)
    cooling = CoolingStep(0.5 * move, 0.2 * move, penalty_decay=1.0)
    annealer.cool_by_exchanges(level, state, cooling, max(MENDING_SHARE * seconds, end - clock.seconds))
    child = Candidate(annealer.score(level, state.best), state.best, parent.scale)
    return best_of_both(annealer, space, parent, child)


def most_clusters(annealer: Annealer, seconds: float, level: Level, labels: Indices) -> tuple[Ints, Ints]:
    """Each node's cluster of the weightiest groups, and each cluster's seats.

    An island has as many seats as it has regions under `labels`.
    """
    end, groups = annealer.clock.seconds + seconds, level.groups
    blocks = level.joined_by(groups.ties >= groups.weights.max(initial=0.0))
    # A region takes one pinned node, which to a cluster is one more bound.
    nodes = level.nodes._replace(totals=np.column_stack([level.nodes.totals, level.pins >= 0]))
    coarse = level._replace(nodes=nodes).contract(blocks)
    coarse = coarse._replace(groups=coarse.groups._replace(ties=np.zeros(0)))
    annealer.clock.charge(1.5e-3 + 4e-7 * level.n)
    state = _islands(
        annealer, coarse, blocks[np.unique(labels, return_index=True)[1]], _cluster_limits(level)
    )
    _search(annealer, end - SMOOTHING_SHARE * seconds, coarse, state, LOSS_CHANCE, math.inf)
    for rows in (state.labels, state.seats, state.counts):
        rows[NOW] = rows[BEST]
    _search(annealer, end, coarse, state, 0.0, BORDER_TEMPERATURE * coarse.mean_weight)
    tops, clusters = np.unique(state.labels[BEST], return_inverse=True)
    return clusters[blocks], state.seats[BEST, tops].astype(np.int64)


def _cluster_limits(level: Level) -> tuple[Floats, Floats]:
    """For each number of seats: the lowest and the highest total of each bound, and then of the pins."""
    amounts, low, high = level.nodes.totals[:, FIRST_AMOUNT:], level.lowest[0], level.highest[0]
    # Where all amounts are multiples of one, as for a pair of areas, two seats cannot pool their fractions.
    steps = np.abs(amounts).min(axis=0, where=amounts != 0, initial=1e12)
    is_counted = np.isclose(amounts / steps, np.round(amounts / steps), rtol=0, atol=1e-6).all(axis=0)
    low = np.where(is_counted, (np.ceil(low / steps - 1e-6) - 1e-6) * steps, low)
    high = np.where(is_counted, (np.floor(high / steps + 1e-6) + 1e-6) * steps, high)
    seats = np.arange(1, level.p + 1)[:, None]
    margins = MARGIN * (seats - 1) * np.minimum(high - low, 1) * ~is_counted
    return np.hstack([seats * low + margins, 0 * seats]), np.hstack([seats * high - margins, seats])


def _islands(annealer: Annealer, level: Level, seated: Indices, limits: tuple[Floats, Floats]) -> Clustering:
    """Each island as one cluster, with a seat for each of these nodes on it."""
    islands = level.components(np.zeros(level.n, np.uint32))
    firsts = np.unique(islands, return_index=True)[1].astype(np.uint32)
    seats = np.zeros((DRAWN + 1, level.n), np.uint32)
    seats[:, firsts] = np.bincount(islands[seated])
    return Clustering(
        labels=np.tile(firsts[islands], (BEST + 1, 1)),
        seats=seats,
        counts=np.full(BEST + 1, len(firsts), np.uint32),
        lowest=limits[0],
        highest=limits[1],
        random=annealer.rng.integers(2**64, size=1, dtype=np.uint64),
    )


def _search(
    annealer: Annealer, end: float, level: Level, state: Clustering, loss_chance: float, temperature: float
) -> None:
    """`run_clustering` until the clock shows `end`, and for one slice at the least."""
    tree = new_tree(level)
    while True:
        length = min(max(end - annealer.clock.seconds, level.n * VISIT_SECONDS), SLICE_SECONDS)
        run_clustering(level, tree, state, loss_chance, temperature, length / VISIT_SECONDS)
        annealer.clock.charge(2e-5 + length)
        if annealer.clock.seconds >= end:
            return


def _divided(annealer: Annealer, seconds: float, part: SearchSpace, model: Candidate) -> Indices:
    level, end = part.level, annealer.clock.seconds + seconds
    labels = greedy_partition(annealer, part, level, rating_noise=0.2)
    if not level.has_groups:
        return labels
    found = Candidate(annealer.score(level, labels), labels, model.scale)
    enough = (level.p - 0.5) * level.groups.weights.max()
    for share in DIVISION_SHARES:
        found = anneal_splits(annealer, share * (end - annealer.clock.seconds), part, found)
        if not found.score.violation and level.groups.cost(found.labels, level.p) < enough:
            break
    return found.labels
