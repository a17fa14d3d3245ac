"""A site as an `Instance`: a map of two regions, the chosen areas and the rest."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, cast

import numpy as np

from engine.areas.wording import counted, quoted, quoted_list
from engine.bounds import plain
from engine.checker import ROUNDING
from engine.common.arrays import Bools, Floats, Ints
from engine.common.graph import Graph
from engine.core.instance import Instance
from engine.errors import InputError
from engine.objectives import OBJECTIVES
from engine.problem import Problem
from engine.rules import Limits, Parts
from engine.sites.site import Site

LEFT_OUT, CHOSEN = range(2)
"""The regions. Only the second must be connected, and only it has costs and limits."""
COST = 0
"""The first of the instance's amounts. Those of the targets follow."""


@dataclass(frozen=True)
class _Term:
    name: str
    strength: float = 0.0


@dataclass(frozen=True)
class _TwoRegions:
    """What `Instance` reads of a `Problem`."""

    n: int
    graph: Graph
    values: Floats
    border_weights: Floats
    limits: Sequence[Limits]
    rules: Sequence[_Term]
    weighted_parts: Sequence[tuple[Parts, float]]
    p: int = 2
    measure: Any = OBJECTIVES["variance"]
    seed_areas: Sequence[int] = ()


def site_instance(site: Site) -> Instance:
    """The instance, with every area that no valid site can hold pinned outside.

    Raises:
        InputError: If the map's shape or its totals rule out every site.
    """
    usable = _usable(site)
    _require_enough(site, usable)
    none, budget = np.full(2, np.inf), np.inf if site.budget is None else site.budget
    limits = [Limits(site.costs, -none, np.array([np.inf, budget]))]
    for amounts, need in zip(site.amounts.T, site.needs.values(), strict=True):
        limits.append(Limits(amounts, np.array([-np.inf, need]), none))
    regions = _TwoRegions(
        site.n,
        site.graph,
        np.zeros((site.n, 1)),
        np.full(len(site.graph.pairs), site.border_weight),
        limits,
        [_Term(site.objective)],
        [(Parts(costs=np.column_stack([np.zeros(site.n), site.energies])), 1.0)],
    )
    pins = np.where(site.included, CHOSEN, np.where(usable, -1, LEFT_OUT))
    return Instance(cast(Problem, regions), pins=pins)


def _components(site: Site) -> Ints:
    """Each area's connected component once the excluded areas are gone."""
    return site.graph.within(-site.excluded.astype(np.int64)).components


def _usable(site: Site) -> Bools:
    names, components = site.areas.names, _components(site)
    if site.excluded.all():
        raise InputError("Every area is excluded. Leave some for the site.", option="exclude")
    held, firsts = np.unique(components[site.included], return_index=True)
    anchors = np.flatnonzero(site.included)[np.sort(firsts)]
    if len(held) > site.pieces:
        by_exclusions = len(set(site.graph.components[anchors].tolist())) <= site.pieces
        cause = (
            "The excluded areas cut the included ones apart"
            if by_exclusions
            else "Included areas lie on separate islands"
        )
        remedy = "Exclude fewer areas" if by_exclusions else "Link the islands"
        raise InputError(
            f"{cause}: no path joins {quoted_list(names[area] for area in anchors)}. "
            f"{remedy}, or allow {len(held):,} pieces.",
            option="pieces",
        )
    sizes = np.bincount(components)[components]
    usable = ~site.excluded & (sizes >= site.min_areas)
    if (cramped := site.included & ~usable).any() or not usable.any():
        area = cramped.argmax() if cramped.any() else np.where(site.excluded, 0, sizes).argmax()
        which = f"the one with {quoted(names[area])}" if cramped.any() else "the largest"
        raise InputError(
            f"A piece needs {site.min_areas:,} areas, and {which} can have at most {sizes[area]:,}. "
            "Lower the least size, or exclude fewer areas.",
            option="min_areas",
        )
    return usable & np.isin(components, held) if len(held) == site.pieces else usable


def _require_enough(site: Site, usable: Bools) -> None:
    """Each target alone must be within reach of the pieces, were they to take whole components."""
    components = _components(site)
    held = np.unique(components[site.included])
    for (name, need), amounts in zip(site.needs.items(), site.amounts.T, strict=True):
        totals = np.bincount(components, amounts * usable)
        most = float(
            totals[held].sum() + np.sort(np.delete(totals, held))[::-1][: site.pieces - len(held)].sum()
        )
        if need - most > ROUNDING * need:
            raise InputError(
                f"The target for {quoted(name)} is {plain(need, most)}, and a site in "
                f"{counted(site.pieces, 'piece')} can hold at most {plain(most, need)}. The rest is excluded "
                "or cut off. Lower the target, exclude fewer areas, or allow more pieces.",
                option="targets",
            )
