"""Mutations. Each returns its parent, unless it finds a better map."""

import numpy as np

from engine.common.arrays import Floats, Ints
from engine.hybrid.annealer.cooling import Annealer
from engine.hybrid.annealer.kernels.chain import CoolingStep
from engine.hybrid.annealer.operators.corridors import Corridors
from engine.hybrid.annealer.operators.repair import repaired
from engine.hybrid.annealer.operators.starts import restart
from engine.hybrid.annealer.operators.transcription import best_of_both
from engine.hybrid.annealer.v_cycle import Candidate, Instance, noisy_merge_order, refine_finest, v_cycle
from engine.hybrid.context import CostModel
from engine.hybrid.estimates import region_costs
from engine.multilevel import Indices, Sums, blocks_after, connected_components, subgraph, summed

NODES_PER_EXTENSION = 300
"""On a larger map several corridors are tried at once, since transcription can tell the good ones."""
MERGE_DRAWS = 3
DECAY = 0.995
"""Of the penalties in `recombine`. With many regions, a faster one always leaves some outside the bounds."""
LARGEST_RECOMBINED = 25
"""In areas for each region. Between larger ones, a random tree's border cannot match an annealed one."""


def reheat(annealer: Annealer, seconds: float, instance: Instance, parent: Candidate) -> Candidate:
    """Anneal the single areas again."""
    factor = annealer.log_uniform(0.25, 1.2)
    child = refine_finest(annealer, seconds, instance, parent.scale, parent.labels, factor)
    return best_of_both(annealer, instance, parent, child)


def recycle(
    annealer: Annealer, seconds: float, instance: Instance, parent: Candidate, factor: float | None = None
) -> Candidate:
    """Another V-cycle, at temperatures multiplied by the factor or by a random one."""
    factor = factor or annealer.log_uniform(0.4, 1.5)
    child = v_cycle(annealer, seconds, instance, parent.scale, parent.labels, temperature_factor=factor)
    return best_of_both(annealer, instance, parent, child)


def start_over(annealer: Annealer, seconds: float, instance: Instance, parent: Candidate) -> Candidate:
    """Solve from scratch."""
    return best_of_both(annealer, instance, parent, restart(annealer, seconds, instance, parent))


def suits_recombination(costs: CostModel, instance: Instance) -> bool:
    """Whether the regions are bounded, and small enough for `recombine`."""
    return len(costs.lowest) > 0 and instance.level.n <= LARGEST_RECOMBINED * instance.p


def recombine(annealer: Annealer, seconds: float, instance: Instance, parent: Candidate) -> Candidate:
    """Anneal by splitting pairs of regions anew, which can keep to the bounds throughout."""
    level, hot = instance.level, annealer.log_uniform(0.3, 2.0) * parent.scale.move
    chain, cold = annealer.new_chain(level, parent.labels, 30 * hot), 0.3 * hot
    annealer.cool_by_recombination(level, chain, CoolingStep(hot, cold, penalty_decay=DECAY), 0.85 * seconds)
    annealer.cool_by_exchanges(
        level, chain, CoolingStep(cold, 0.2 * cold, penalty_decay=DECAY), 0.15 * seconds
    )
    child = Candidate(annealer.score(level, chain.best), chain.best, parent.scale)
    return best_of_both(annealer, instance, parent, child)


def extend(annealer: Annealer, seconds: float, instance: Instance, parent: Candidate) -> Candidate:
    """Let a region reach, by corridors, patches of areas that are more like it than like their own."""
    level, rng, labels = instance.level, annealer.rng, parent.labels.copy()
    region = int(rng.integers(instance.p) if rng.random() < 0.5 else labels[rng.integers(level.n)])
    corridors = Corridors(annealer, level, labels, summed(level.nodes, labels, instance.p), region)
    drawn = (corridors.costs < 0) & (labels != region) & (level.pins < 0)
    patches = connected_components(level, drawn.astype(np.uint32))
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
    return repaired(annealer, seconds, instance, parent, labels)


def relocate(annealer: Annealer, seconds: float, instance: Instance, parent: Candidate) -> Candidate:
    """Merge two alike regions, by a corridor if they lie apart, and split another anywhere on the map."""
    level, rng, labels, p = instance.level, annealer.rng, parent.labels.copy(), instance.p
    regions = summed(level.nodes, labels, p)
    costs = region_costs(annealer.costs.over_pairs, regions.tallies, regions.squares)
    options = {one: _merge_costs(annealer, regions, costs, one) for one in rng.integers(p, size=MERGE_DRAWS)}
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
    return repaired(annealer, seconds, instance, parent, _split(annealer, instance, labels, chosen))


def _merge_costs(annealer: Annealer, regions: Sums, costs: Floats, region: int) -> Floats:
    """What merging this region with each other one would add to the heterogeneity."""
    added = annealer.cost_changes(regions, np.array([region]), regions, 1) - costs
    added[region] = np.inf
    return added


def _split(annealer: Annealer, instance: Instance, labels: Indices, chosen: Ints) -> Indices:
    """Labels in which the chosen regions fall into a few more parts, by Ward's merging within them."""
    areas, rng = np.flatnonzero(np.isin(labels, chosen)), annealer.rng
    if not len(areas):
        return labels
    inside = subgraph(instance.level, areas)
    parts = connected_components(inside, labels[areas])
    count = int(parts.max()) + 1 + int(rng.integers(1, 4))
    merges = noisy_merge_order(annealer, inside, parts, count, 0.1 * rng.random() * instance.spread, 0.4)
    labels[areas] = instance.p + blocks_after(merges, inside.n)
    return labels
