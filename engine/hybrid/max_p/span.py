"""The fewest and the most regions that arithmetic allows each connected component."""

import numpy as np

from engine.bounds import plain
from engine.common.arrays import Floats, Ints
from engine.errors import InputError
from engine.feasibility import ROUNDING
from engine.problem import Problem


def region_ceiling(problem: Problem) -> int:
    """Bound the number of regions from above, by ⌊Σ min(x, minimum) / minimum⌋ in each connected component.

    Args:
        problem: Any problem. Its p plays no part.

    Returns:
        A number of regions that no valid map exceeds. It may be out of reach.

    Raises:
        InputError: If arithmetic shows that no number of regions meets the bounds.
    """
    return int(region_spans(problem)[1].sum())


def region_spans(problem: Problem) -> tuple[Ints, Ints]:
    """For each connected component, the fewest regions and the most. Raises as `region_ceiling` does."""
    components = problem.graph.components
    most = np.bincount(components).astype(float)
    seeds = np.bincount(components[list(problem.seed_areas)], minlength=len(most))
    fewest = np.ones(len(most))
    for bound, amounts in zip(problem.bounds, problem.amounts.T, strict=True):
        low, high = _tightened(bound.limits, amounts)
        totals = np.bincount(components, amounts)
        if low > 0:
            usable = np.minimum(totals, np.bincount(components, np.clip(amounts, 0, low)))
            most = np.minimum(most, np.floor(usable / low * (1 + ROUNDING)))
            for component in np.flatnonzero(most < 1):
                raise InputError(
                    f"{_subject(problem, component)} has {plain(totals[component], low)} "
                    f"in '{bound.column}', below the minimum of {plain(low, totals[component])} for even one "
                    "region. Lower the minimum"
                    f"{', link the islands, or set them aside' if len(most) > 1 else ''}.",
                    option="min_total",
                )
        if low < 0:
            fewest = np.maximum(fewest, np.ceil(totals / low * (1 - ROUNDING)))
        if high > 0:
            fewest = np.maximum(fewest, np.ceil(totals / high * (1 - ROUNDING)))
    for needed, cause, remedy in ((seeds, "seeds", "Drop some"), (fewest, "other limits", "Widen those")):
        for component in np.flatnonzero(needed > most):
            raise InputError(
                f"{_subject(problem, component)} has room for no more regions than {most[component]:,.0f}, "
                f"and the {cause} call for {needed[component]:,.0f}. {remedy}, or lower a minimum."
            )
    return np.maximum(fewest, seeds).astype(np.int64), most.astype(np.int64)


def _tightened(limits: tuple[float, float], amounts: Floats) -> tuple[float, float]:
    """RegionStats of whole numbers are whole."""
    low, high = limits
    if (amounts != np.round(amounts)).any():
        return limits
    return float(np.ceil(low - ROUNDING * abs(low))), float(np.floor(high + ROUNDING * abs(high)))


def _subject(problem: Problem, component: np.integer) -> str:
    if problem.graph.component_count == 1:
        return "The map"
    name = problem.areas.names[int(np.argmax(problem.graph.components == component))]
    return f"The connected component that holds {name}"
