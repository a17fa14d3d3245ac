"""A warm start: checked, numbered to suit the user's seeds, and cut back to what is contiguous."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csgraph

from engine.areas.wording import counted
from engine.common.arrays import Bools, Floats, Ints
from engine.common.graph import Graph
from engine.errors import InputError
from engine.objectives.scoring import members_of
from engine.problem import Problem
from engine.rules import Limits
from engine.settings import Settings
from engine.solution import Solution


class WarmStart(NamedTuple):
    """The user's start after checking, with remarks on what was changed."""

    labels: Ints
    """Contiguous regions, with −1 for the areas that are still to be placed."""
    remarks: tuple[str, ...]


def pinned_areas(problem: Problem, settings: Settings) -> Bools:
    """Which areas may not change region: the user's seeds and the locked areas."""
    pinned = np.zeros(problem.n, dtype=bool)
    pinned[list(problem.seed_areas)] = True
    position = {area_id: area for area, area_id in enumerate(problem.areas.ids)} if settings.locked else {}
    for name in settings.locked:
        pinned[position[name] if name in position else problem.areas.find_area(name)] = True
    return pinned


def read_start(problem: Problem, settings: Settings, pinned: Bools) -> WarmStart:
    """Check and mend `settings.start`. Raises `InputError` if it cannot be used."""
    given = _checked(problem, settings)
    labels = _numbered_by_seeds(problem, given)
    remarks = []
    if not np.array_equal(labels[given >= 0], given[given >= 0]):
        remarks.append("The warm start's regions were renumbered, so that the k-th seed lies in region k.")
    if len(loose := np.flatnonzero(pinned & (labels < 0))):
        raise InputError(
            f"{problem.areas.names[loose[0]]} is locked, but the warm start gives it no region. "
            "Give it one, or unlock it."
        )
    mended = _contiguous_part(problem, labels, pinned)
    if count := np.count_nonzero((mended < 0) | (mended != labels)):
        remarks.append(
            f"The warm start was mended. Areas with no region, or cut off from their region, "
            f"that were placed anew: {count:,}."
        )
    return WarmStart(mended, tuple(remarks))


def held_regions(problem: Problem, settings: Settings) -> dict[int, Limits]:
    """For each region with a locked area, the limit that makes it keep most of its other areas.

    A lock alone would hold an area to a number. The solver could then hand that number to the area's old
    region, and so undo the very move that was locked. A region that is larger than the average, or than a
    maximum allows, must be able to shrink, and so keeps less.
    """
    if not settings.locked:
        return {}
    pinned = pinned_areas(problem, settings)
    labels, held = read_start(problem, settings, pinned).labels, {}
    for region in np.unique(np.delete(labels, problem.seed_areas)[np.delete(pinned, problem.seed_areas)]):
        inside = labels == region
        free = inside & ~pinned
        if 2 * free.sum() < inside.sum():
            continue
        share = 1.0
        for amounts, _, highest, _ in problem.limits:
            if amounts[inside].sum() > highest[region] > 0:
                share = min(share, highest[region] / amounts[inside].sum())
        lowest = np.full(problem.p, -np.inf)
        lowest[region] = min(share * free.sum() // 2 + 1, max(problem.n // problem.p - 1, 1))
        held[int(region)] = Limits(1.0 * free, lowest, np.full(problem.p, np.inf), unit=1.0)
    return held


def strayed_remarks(solution: Solution) -> tuple[str, ...]:
    """A notice for each region that did not keep what `held_regions` asks."""
    return tuple(
        f"Region {region + 1} kept its locked areas, but lost most of its others. Lock more of them, or "
        "widen the bounds."
        for region, limits in held_regions(solution.problem, solution.settings).items()
        if limits.amounts[solution.labels == region].sum() < limits.lowest[region]
    )


def _checked(problem: Problem, settings: Settings) -> Ints:
    start, p = settings.start or (), problem.p
    if len(start) != problem.n:
        raise InputError(
            f"The warm start has {len(start):,} labels, and the map has {problem.n:,} areas. "
            "Give one label for each area."
        )
    regions = set(start) - {-1}
    if len(regions) != p:
        raise InputError(
            f"The warm start has {counted(len(regions), 'region')}, and p is {p:,}. "
            "Make them agree, or solve without a warm start."
        )
    if stray := regions - set(range(p)):
        raise InputError(
            f"The warm start has the label {min(stray)}. Number its regions from 0 to {p - 1}, "
            "with −1 for an area that has none."
        )
    return np.array(start, dtype=np.int64)


def _numbered_by_seeds(problem: Problem, labels: Ints) -> Ints:
    """Swap region numbers until the k-th seed lies in region k."""
    seeds, names = problem.seed_areas, problem.areas.names
    number_of, label_of = list(range(problem.p)), list(range(problem.p))
    seed_in: dict[int, int] = {}
    for region, seed in enumerate(seeds):
        label = int(labels[seed])
        if label < 0:
            continue
        if (earlier := seed_in.setdefault(label, seed)) != seed:
            raise InputError(
                f"The seeds {names[earlier]} and {names[seed]} lie in one region of the warm start, "
                "but each needs its own. Drop one of them, or solve without the warm start."
            )
        found, displaced = number_of[label], label_of[region]
        number_of[label], number_of[displaced] = region, found
        label_of[region], label_of[found] = label, displaced
    labels = np.array([*number_of, -1])[labels]
    labels[list(seeds)] = np.arange(len(seeds))
    return labels


def main_parts(graph: Graph, labels: Ints, p: int, held: Bools | Ints, sizes: Floats | None = None) -> Ints:
    """The labels, with −1 outside one part of each region: that with most held areas, or else the largest."""
    parts, shares = graph.within(labels).components, np.ones(graph.n) if sizes is None else sizes
    worth = np.bincount(parts, shares / shares.sum() + 2 * held)[parts]
    best = [own[np.argmax(worth[own])] for own in members_of(labels, p) if len(own)]
    return np.where(np.isin(parts, parts[best]), labels, -1)


def _contiguous_part(problem: Problem, labels: Ints, pinned: Bools) -> Ints:
    """Keep one part of each region: the one with its pinned areas, or else the largest."""
    labels, held = labels.copy(), pinned.copy()
    while (split := _split_region(problem, labels, held)) is not None:
        corridor = _corridor(problem, labels, held, split)
        labels[corridor], held[corridor] = split, True
    kept = main_parts(problem.graph, labels, problem.p, held)
    components = problem.graph.components
    if len(bare := np.flatnonzero(~np.isin(components, components[kept >= 0]))):
        raise InputError(
            f"The connected component of the map that holds {problem.areas.names[bare[0]]} has no region "
            "of its own in the warm start. Give it one, link the islands, or solve without the warm start."
        )
    if lost := set(range(problem.p)) - set(kept.tolist()):
        raise InputError(
            f"Joining the locked areas and seeds leaves region {min(lost) + 1} of the warm start no area. "
            "Unlock some, or mend the warm start."
        )
    return kept


def _split_region(problem: Problem, labels: Ints, held: Bools) -> int | None:
    """A region whose held areas lie in several parts of it."""
    parts = problem.graph.within(labels).components
    regions = np.unique(np.column_stack([labels[held], parts[held]]), axis=0)[:, 0]
    repeated = regions[1:][regions[1:] == regions[:-1]]
    return int(repeated[0]) if len(repeated) else None


def _corridor(problem: Problem, labels: Ints, held: Bools, region: int) -> Ints:
    """Paths that join a region's held areas, through as few areas of other regions as they can."""
    own = labels == region
    lengths = np.where(own, 1 / problem.n, np.where(held, np.inf, 1.0))
    matrix = problem.graph.matrix.copy()
    matrix.data = lengths[matrix.indices]
    root, *others = np.flatnonzero(own & held).tolist()
    distance, parent = csgraph.dijkstra(matrix, indices=root, return_predecessors=True)
    corridor = {root}
    for area in others:
        if np.isinf(distance[area]):
            names = problem.areas.names
            raise InputError(
                f"{names[root]} and {names[area]} must both stay in region {region + 1}, but no path of "
                "free areas was found between them. Unlock one of them, or the areas in between."
            )
        while area not in corridor:
            corridor.add(area)
            area = int(parent[area])
    return np.array(sorted(corridor))
