"""Step 2: regions grow outward until every area is in one."""

from collections.abc import Callable, Iterator

import numpy as np
from scipy.sparse import csgraph

from engine.common.arrays import Ints
from engine.hybrid.context import Context, RegionSums


def grow(context: Context, labels: Ints, hurried: Callable[[], bool]) -> Iterator[Ints]:
    """Place the areas labelled −1, cheapest first, in waves. Yields `labels`, changed in place, after each.

    Every region must be contiguous, and every connected component must hold one. Once `hurried`, the
    areas that are left join the nearest region.
    """
    problem = context.problem
    sums: RegionSums | None = None
    tails, heads = context.tails, context.heads
    # Larger maps take more of the frontier at once, which keeps the waves few.
    share = float(np.clip(problem.n / 20_000, 0.15, 0.7))
    while (unplaced := labels[heads] < 0).any():
        if hurried():
            yield _flood(context, labels)
            return
        sums = sums or RegionSums(context, labels)
        tails, heads = tails[unplaced], heads[unplaced]
        frontier = np.flatnonzero(labels[tails] >= 0)
        offers, contacts = np.unique(
            heads[frontier] * problem.p + labels[tails[frontier]], return_counts=True
        )
        areas, regions = np.divmod(offers, problem.p)
        order = np.argsort(sums.cost(areas, regions) - problem.border_weight * contacts, kind="stable")
        if problem.bounds:
            order = order[np.argsort(_fullness(context, labels)[regions[order]], kind="stable")]
        cheapest = order[: 1 + int(share * len(order))]
        taken = cheapest[np.unique(areas[cheapest], return_index=True)[1]]
        labels[areas[taken]] = regions[taken]
        sums.add(areas[taken], regions[taken])
        yield labels


def _fullness(context: Context, labels: Ints) -> Ints:
    """Regions well below a minimum choose first, and those at a maximum last."""
    placed = labels >= 0
    totals = np.column_stack(
        [np.bincount(labels[placed], amounts[placed], context.problem.p) for amounts in context.amounts.T]
    )
    behind = (totals < context.lowest) & (totals <= np.median(totals, axis=0))
    return 2 * (totals + 1 > context.highest).any(axis=1) - behind.any(axis=1)


def _flood(context: Context, labels: Ints) -> Ints:
    *_, nearest = csgraph.dijkstra(
        context.problem.graph.matrix,
        indices=np.flatnonzero(labels >= 0),
        unweighted=True,
        return_predecessors=True,
        min_only=True,
    )
    labels[:] = labels[nearest]
    return labels
