"""Step 2: regions grow outward until every area is in one."""

from collections.abc import Callable, Iterator

import numpy as np
from scipy.sparse import csgraph

from engine.common.arrays import Floats, Ints
from engine.hybrid.context import Context, RegionSums, sum_by


def grow(context: Context, labels: Ints, hurried: Callable[[], bool]) -> Iterator[Ints]:
    """Place the areas labelled −1, cheapest first, in waves. Yields `labels`, changed in place, after each.

    Every region must be contiguous, and every connected component must hold one. Once `hurried`, the
    areas that are left join the nearest region.
    """
    problem = context.problem
    sums: RegionSums | None = None
    # The arcs from a placed area to one that is not. A wave looks at no others.
    frontier = np.flatnonzero((labels[context.tails] >= 0) & (labels[context.heads] < 0))
    tails, heads = context.tails[frontier], context.heads[frontier]
    totals = sum_by(labels[labels >= 0], context.amounts[labels >= 0], problem.p)
    # Larger maps take more of the frontier at once, which keeps the waves few.
    share = float(np.clip(problem.n / 20_000, 0.15, 0.7))
    while len(heads):
        if hurried():
            yield _flood(context, labels)
            return
        sums = sums or RegionSums(context, labels)
        offers, contacts = np.unique(heads * problem.p + labels[tails], return_counts=True)
        areas, regions = np.divmod(offers, problem.p)
        order = np.argsort(sums.cost(areas, regions) - problem.border_weight * contacts, kind="stable")
        if problem.bounds:
            order = order[np.argsort(_fullness(context, totals)[regions[order]], kind="stable")]
        cheapest = order[: 1 + int(share * len(order))]
        taken = cheapest[np.unique(areas[cheapest], return_index=True)[1]]
        labels[areas[taken]] = regions[taken]
        sums.add(areas[taken], regions[taken])
        np.add.at(totals, regions[taken], context.amounts[areas[taken]])
        onward = problem.graph.matrix[areas[taken]]
        tails = np.concatenate([tails, np.repeat(areas[taken], np.diff(onward.indptr))])
        heads = np.concatenate([heads, onward.indices])
        unplaced = labels[heads] < 0
        tails, heads = tails[unplaced], heads[unplaced]
        yield labels


def _fullness(context: Context, totals: Floats) -> Ints:
    """Regions well below a minimum choose first, and those at a maximum last."""
    behind = (totals < context.lowest) & (totals <= np.median(totals, axis=0))
    return np.asarray(2 * (totals + 1 > context.highest).any(axis=1) - behind.any(axis=1))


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
