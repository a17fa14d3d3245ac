"""A first map that suits the rules: it starts from their plan, and puts their pairs of areas right."""

from collections.abc import Callable

import numpy as np
from scipy.sparse import csgraph

from engine.common.arrays import Ints
from engine.core.instance import Instance
from engine.hybrid.initial.growth import grow
from engine.hybrid.initial.warm_start import main_parts

TRIES_PER_PAIR = 30


def from_plan(instance: Instance, plan: Ints, rng: np.random.Generator) -> Ints:
    """Contiguous regions, with −1 for the areas that are still to be placed. The plan may be in any state."""
    pins, components = instance.pins, instance.graph.components
    labels = np.where(pins >= 0, pins, plan)
    worth = instance.unary.max(axis=1, initial=0.0) + 1e-300
    while True:
        labels = main_parts(instance.graph, labels, instance.p, pins >= 0, worth)
        sizes = np.bincount(labels + 1, minlength=instance.p + 1)[1:]
        bare = ~np.isin(components, components[labels >= 0])
        if sizes.all() and not bare.any():
            return labels
        if sizes.all():
            # An island needs a region, so the smallest one that shares its connected component moves there.
            homes = components[np.unique(labels, return_index=True)[1][-instance.p :]]
            movable = (np.bincount(homes)[homes] > 1) & ~np.isin(np.arange(instance.p), pins)
            labels[labels == np.argmin(np.where(movable, sizes, np.inf))] = -1
            continue
        # A new region starts where no region is, or else in the one that is most over its share.
        crowding = np.append(
            np.where(sizes > 1, np.bincount(labels + 1, worth, instance.p + 1)[1:], -1), np.inf
        )
        chosen = bare if bare.any() else (pins < 0) & (crowding[labels] == crowding[labels[pins < 0]].max())
        labels[rng.choice(np.flatnonzero(chosen))] = np.argmin(sizes)


def with_pairs_mended(
    instance: Instance, labels: Ints, rng: np.random.Generator, hurried: Callable[[], bool]
) -> Ints:
    """Lay a corridor for each pair that is broken. Single moves would seldom bring two far areas together."""
    first, second, together = np.array(instance.pairs).reshape(-1, 3).T

    def broken(labels: Ints) -> Ints:
        return np.flatnonzero((labels[first] == labels[second]) != together)

    for _ in range(TRIES_PER_PAIR * len(first)):
        if not len(wrong := broken(labels)) or hurried():
            break
        pair = rng.choice(wrong)
        staying, moving = rng.permutation([first[pair], second[pair]])
        sources = (labels == labels[staying]) == together[pair]
        lengths = np.where(instance.pins >= 0, np.inf, rng.exponential(size=instance.n) + 1)
        lengths[[*first, *second]] *= instance.n
        tried = _with_corridor(instance, labels, np.flatnonzero(sources), moving, lengths)
        held = np.isin(np.arange(instance.n), [*first, *second]) + len(first) * 2 * (instance.pins >= 0)
        tried = main_parts(instance.graph, tried, instance.p, held)
        if (
            len(np.unique(tried[tried >= 0])) == instance.p
            and (tried == instance.pins)[instance.pins >= 0].all()
        ):
            list(grow(instance, tried, hurried))
            labels = tried if len(broken(tried)) <= len(wrong) else labels
    return labels


def _with_corridor(instance: Instance, labels: Ints, sources: Ints, area: int, lengths: np.ndarray) -> Ints:
    """The area, and a shortest path to it, join the region of the nearest source."""
    matrix, labels = instance.graph.matrix.copy(), labels.copy()
    matrix.data = lengths[matrix.indices]
    if len(sources):
        _, before, nearest = csgraph.dijkstra(
            matrix, indices=sources, min_only=True, return_predecessors=True
        )
        region = labels[max(nearest[area], 0)]
        while before[area] >= 0:
            labels[area], area = region, before[area]
    return labels
