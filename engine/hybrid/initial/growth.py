"""Step 2: regions grow outward until every area is in one."""

from collections.abc import Callable, Iterator

import numpy as np

from engine.common.arrays import Floats, Ints
from engine.core.instance import TOLERANCE, Instance
from engine.core.level import FIRST_AMOUNT, NORM, SIZE, RegionStats, add_rows


def grow(instance: Instance, labels: Ints, hurried: Callable[[], bool]) -> Iterator[Ints]:
    """Place the areas labelled −1, cheapest first, in waves. Yields `labels`, changed in place, after each.

    Every region must be contiguous, and every connected component must hold one. Once `hurried`, the
    areas that are left join the nearest region.
    """
    matrix, p, regions_now = instance.graph.matrix, instance.p, None
    border_weight = instance.border_weights.sum() / max(len(instance.border_weights), 1)
    # The arcs from a placed area to one that is not. A wave looks at no others.
    tails, heads = (ends.astype(np.int64) for ends in matrix.nonzero())
    frontier = (labels[tails] >= 0) & (labels[heads] < 0)
    tails, heads = tails[frontier], heads[frontier]
    # Larger maps take more of the frontier at once, which keeps the waves few.
    share = float(np.clip(instance.n / 20_000, 0.15, 0.7))
    while len(heads):
        if hurried():
            labels[:] = instance.graph.flooded(labels)
            yield labels
            return
        placed = labels >= 0
        regions_now = regions_now or instance.stats.rows(placed).summed(labels[placed].astype(np.uint32), p)
        offers, contacts = np.unique(heads * p + labels[tails], return_counts=True)
        areas, regions = np.divmod(offers, p)
        costs = _joining_costs(instance, regions_now, areas, regions)
        order = np.argsort(costs - border_weight * contacts, kind="stable")
        if instance.amounts.size:
            order = order[np.argsort(_fullness(instance, regions_now)[regions[order]], kind="stable")]
        cheapest = order[: 1 + int(share * len(order))]
        taken = cheapest[np.unique(areas[cheapest], return_index=True)[1]]
        labels[areas[taken]] = regions[taken]
        add_rows(regions_now, regions[taken].astype(np.uint32), instance.stats.rows(areas[taken]))
        onward = matrix[areas[taken]]
        tails = np.concatenate([tails, np.repeat(areas[taken], np.diff(onward.indptr))])
        heads = np.concatenate([heads, onward.indices])
        unplaced = labels[heads] < 0
        tails, heads = tails[unplaced], heads[unplaced]
        yield labels


def _joining_costs(instance: Instance, sums: RegionStats, areas: Ints, regions: Ints) -> Floats:
    """Each area's distance to all of a region's areas or, for `variance`, to their mean; and its own cost."""
    sizes, (weights, norms) = sums.totals[regions, SIZE], instance.stats.totals[areas][:, [SIZE, NORM]].T
    products = np.einsum("ij,ij->i", instance.stats.points[areas], sums.points[regions])
    own = instance.unary[areas, regions] if instance.costs else 0.0
    if instance.measure.over_pairs:
        return own + sizes * norms + weights * sums.totals[regions, NORM] - 2 * products
    return own + norms - 2 * products / sizes + weights * sums.squares[regions] / sizes**2


def _fullness(instance: Instance, sums: RegionStats) -> Ints:
    """Regions well below a minimum choose first, and those at a maximum last."""
    (lowest, highest), totals = (
        instance.widened_limits(TOLERANCE, instance.units),
        sums.totals[:, FIRST_AMOUNT:],
    )
    behind = (totals < lowest) & (totals <= np.median(totals, axis=0))
    return np.asarray(2 * (totals + 1 > highest).any(axis=1) - behind.any(axis=1))
