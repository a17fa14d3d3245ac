"""The memetic search's operators: starts, mutations and crossovers.

Each is the work of a `Task`, and so takes an annealer and its seconds first. A mutation or a crossover
returns its parent, unless it finds a better map.
"""

from collections.abc import Callable

import numpy as np

from engine.common.arrays import Floats, Ints
from engine.core.coarsening import blocks_after
from engine.core.level import Indices, Level, RegionStats
from engine.hybrid.annealer import splits
from engine.hybrid.annealer.cooling import Annealer
from engine.hybrid.annealer.corridors import Corridors
from engine.hybrid.annealer.kernels.recombination import DECAY
from engine.hybrid.annealer.kernels.state import CoolingStep
from engine.hybrid.annealer.repair import best_of_both, merged_down, repaired
from engine.hybrid.annealer.v_cycle import (
    Candidate,
    SearchSpace,
    greedy_partition,
    noisy_merge_order,
    refine_finest,
    v_cycle,
)

NODES_PER_EXTENSION = 300
"""On a larger map several corridors are tried at once, since transcription can tell the good ones."""
MERGE_DRAWS = 3
LARGEST_RECOMBINED = 25
"""In areas for each region. Between larger ones, a random tree's border cannot match an annealed one."""
GRAFT_CHANCE = 0.7
SPLITS_CHANCE = 0.4
"""That `recombine` seeks fewer splits, and not a better map with as many."""

Starter = Callable[[Annealer, float, SearchSpace, Candidate], Candidate]


def quench(annealer: Annealer, seconds: float, space: SearchSpace, labels: Indices | None) -> Candidate:
    """A quick local optimum, from `labels` or by greedy merging, with its measured energy scale."""
    if labels is None:
        labels = greedy_partition(annealer, space, space.level, rating_noise=0.0)
    scale = annealer.energy_scale(space.level, labels)
    given = Candidate(annealer.score(space.level, labels), labels, scale)
    found = refine_finest(annealer, seconds, space, scale._replace(move=scale.detail), labels, 0.3)
    found = found if found.score.beats(given.score) else given
    return found._replace(scale=annealer.energy_scale(space.level, found.labels))


def restart(annealer: Annealer, seconds: float, space: SearchSpace, model: Candidate) -> Candidate:
    """A map from scratch, at temperatures near the model's. Selection passes on those that suit the data."""
    if space.level.has_shared_pins:
        return v_cycle(annealer, seconds, space, model.scale, model.labels, temperature_factor=1.5)
    scale = model.scale._replace(move=model.scale.move * 2 ** annealer.rng.uniform(-0.7, 1.3))
    return v_cycle(annealer, seconds, space, scale)


def warm_restart(annealer: Annealer, seconds: float, space: SearchSpace, model: Candidate) -> Candidate:
    """A map that descends from the model, by a V-cycle."""
    return v_cycle(annealer, seconds, space, model.scale, model.labels)


def reheat(annealer: Annealer, seconds: float, space: SearchSpace, parent: Candidate) -> Candidate:
    """Anneal the single areas again."""
    factor = annealer.log_uniform(0.25, 1.2)
    child = refine_finest(annealer, seconds, space, parent.scale, parent.labels, factor)
    return best_of_both(annealer, space, parent, child)


def recycle(
    annealer: Annealer, seconds: float, space: SearchSpace, parent: Candidate, factor: float | None = None
) -> Candidate:
    """Another V-cycle, at temperatures multiplied by the factor or by a random one."""
    factor = factor or annealer.log_uniform(0.4, 1.5)
    child = v_cycle(annealer, seconds, space, parent.scale, parent.labels, temperature_factor=factor)
    return best_of_both(annealer, space, parent, child)


def start_over(annealer: Annealer, seconds: float, space: SearchSpace, parent: Candidate) -> Candidate:
    """Solve from scratch."""
    return best_of_both(annealer, space, parent, restart(annealer, seconds, space, parent))


def suits_recombination(level: Level) -> bool:
    """Whether there are groups to keep whole, or the regions are bounded and small enough for `recombine`."""
    return level.has_groups or (level.bound_count > 0 and level.n <= LARGEST_RECOMBINED * level.p)


def recombine(annealer: Annealer, seconds: float, space: SearchSpace, parent: Candidate) -> Candidate:
    """Anneal by splitting pairs of regions anew, which can keep to the bounds throughout."""
    if splits.splits_lead(space.level, parent) and annealer.rng.random() < SPLITS_CHANCE:
        return splits.anneal_splits(annealer, seconds, space, parent)
    level, hot = space.level, annealer.log_uniform(0.3, 2.0) * parent.scale.move
    state, cold = annealer.new_state(level, parent.labels, 30 * hot), 0.3 * hot
    annealer.cool_by_recombination(level, state, CoolingStep(hot, cold, penalty_decay=DECAY), 0.85 * seconds)
    annealer.cool_by_exchanges(
        level, state, CoolingStep(cold, 0.2 * cold, penalty_decay=DECAY), 0.15 * seconds
    )
    child = Candidate(annealer.score(level, state.best), state.best, parent.scale)
    return best_of_both(annealer, space, parent, child)


def extend(annealer: Annealer, seconds: float, space: SearchSpace, parent: Candidate) -> Candidate:
    """Let a region reach, by corridors, patches of areas that are more like it than like their own."""
    level, rng, labels = space.level, annealer.rng, parent.labels.copy()
    region = int(rng.integers(space.p) if rng.random() < 0.5 else labels[rng.integers(level.n)])
    corridors = Corridors(annealer, level, labels, level.regions(labels), region)
    drawn = (corridors.costs < 0) & (labels != region) & (level.pins < 0)
    patches = level.components(drawn.astype(np.uint32))
    entrances = corridors.entrances(patches)
    # Annealing makes a corridor cheaper, so it counts by half.
    gains = -np.bincount(patches, corridors.costs * drawn) - corridors.lengths[entrances] / 2
    ranked = np.argsort(-gains * np.exp(rng.standard_normal(len(gains))), kind="stable")
    chosen = ranked[: 1 + rng.integers(1 + level.n // NODES_PER_EXTENSION)]
    chosen = chosen[gains[chosen] > 0]
    if not len(chosen):
        return parent
    for entrance in entrances[chosen].tolist():
        corridors.lay(labels, entrance)
    labels[np.isin(patches, chosen)] = region
    return repaired(annealer, seconds, space, parent, labels)


def relocate(annealer: Annealer, seconds: float, space: SearchSpace, parent: Candidate) -> Candidate:
    """Merge two alike regions, by a corridor if they lie apart, and split another anywhere on the map."""
    level, rng, labels, p = space.level, annealer.rng, parent.labels.copy(), space.p
    regions = level.regions(labels)
    costs = level.region_costs(regions.totals, regions.squares)
    options = {one: _merge_costs(level, regions, costs, one) for one in rng.integers(p, size=MERGE_DRAWS)}
    region = min(options, key=lambda one: options[one].min())
    corridors = Corridors(annealer, level, labels, regions, region)
    entrances = corridors.entrances(labels)
    other = np.argmin((options[region] + corridors.lengths[entrances]) * np.exp(0.3 * rng.standard_normal(p)))
    labels[labels == other] = region
    corridors.lay(labels, entrances[other])
    # Splitting the merged region would mostly bring the parent back.
    chances = np.sqrt(np.maximum(costs, 0)) + 1e-100
    chances[[region, other]] *= 0.1
    chosen = rng.choice(p, min(p, int(rng.integers(1, 4))), replace=False, p=chances / chances.sum())
    return repaired(annealer, seconds, space, parent, _split(annealer, space, labels, chosen))


def _merge_costs(level: Level, regions: RegionStats, costs: Floats, region: int) -> Floats:
    """What merging this region with each other one would add to the heterogeneity."""
    added = level.cost_changes(regions, np.array([region]), regions, 1) - costs
    added[region] = np.inf
    return added


def _split(annealer: Annealer, space: SearchSpace, labels: Indices, chosen: Ints) -> Indices:
    """Labels in which the chosen regions fall into a few more parts, by Ward's merging within them."""
    areas, rng = np.flatnonzero(np.isin(labels, chosen)), annealer.rng
    if not len(areas):
        return labels
    inside = space.level.part(areas, chosen)
    parts = inside.components(labels[areas])
    count = int(parts.max()) + 1 + int(rng.integers(1, 4))
    merges = noisy_merge_order(annealer, inside, parts, count, 0.1 * rng.random() * space.spread, 0.4)
    labels[areas] = space.p + blocks_after(merges, inside.n)
    return labels


def transcribe(
    annealer: Annealer, seconds: float, space: SearchSpace, parent: Candidate, donor: Candidate
) -> Candidate:
    """The best patches of both maps, with no annealing."""
    return best_of_both(annealer, space, parent, donor)


def graft(
    annealer: Annealer, seconds: float, space: SearchSpace, parent: Candidate, donor: Candidate
) -> Candidate:
    """Put one or two of the donor's regions into the parent, and anneal around them."""
    return repaired(annealer, seconds, space, parent, _grafted(parent, donor, space.p, annealer.rng))


def overlay(
    annealer: Annealer, seconds: float, space: SearchSpace, parent: Candidate, donor: Candidate
) -> Candidate:
    """A V-cycle from the parent that contracts no border of either map, often after a graft."""
    end, p, labels, rng = annealer.clock.seconds + seconds, space.p, parent.labels, annealer.rng
    if rng.random() < GRAFT_CHANCE:
        labels = merged_down(annealer, space, _grafted(parent, donor, p, rng), labels)
    groups = np.unique(labels.astype(np.int64) * p + donor.labels, return_inverse=True)[1].astype(np.uint32)
    left = end - annealer.clock.seconds
    child = v_cycle(annealer, left, space, parent.scale, labels, groups, rng.uniform(0.3, 0.9))
    return best_of_both(annealer, space, parent, child)


def _grafted(parent: Candidate, donor: Candidate, p: int, rng: np.random.Generator) -> Indices:
    taken = np.isin(donor.labels, _novel_regions(donor.labels, parent.labels, p, rng))
    return np.where(taken, donor.labels + p, parent.labels)


def _novel_regions(donor: Indices, labels: Indices, p: int, rng: np.random.Generator) -> Ints:
    """One or two of the donor's regions, for choice those that `labels` has nothing like."""
    cells, shared = np.unique(donor.astype(np.int64) * p + labels, return_counts=True)
    regions, others = np.divmod(cells, p)
    union = np.bincount(donor)[regions] + np.bincount(labels)[others] - shared
    novelty = np.ones(p)
    np.minimum.at(novelty, regions, 1.01 - shared / union)
    return rng.choice(p, min(p, int(rng.integers(1, 3))), replace=False, p=novelty**2 / (novelty**2).sum())
