"""How even and how compact the regions are."""

from dataclasses import dataclass

import numpy as np

from engine.borders import has_shapes, outlines_of
from engine.common.arrays import Floats
from engine.solution import Solution


@dataclass(frozen=True, eq=False)
class Territories:
    """Each region's totals and shape.

    Attributes:
        totals: For each bounded column, each region's total.
        deviations: For each bounded column, how far each total lies from an equal share, as a fraction of
            that share: 0.02 is 2% above it. NaN where the share is 0.
        polsby_popper: Each region's 4π·area / perimeter², from near 0 to 1 for a disc. None with no shapes.
        border_length: Of all borders between regions. None with no shapes.
        length_unit: "m", or "map units" for a map with no CRS.
    """

    totals: dict[str, Floats]
    deviations: dict[str, Floats]
    polsby_popper: Floats | None
    border_length: float | None
    length_unit: str


def territories(solution: Solution) -> Territories:
    """Measure the regions as territories. The first call on a large map takes some seconds.

    Args:
        solution: A result.

    Returns:
        Its regions' totals, deviations and Polsby–Popper scores.
    """
    problem, labels = solution.problem, solution.labels
    totals, deviations = {}, {}
    for bound, amounts in zip(problem.bounds, problem.amounts.T, strict=True):
        sums = np.bincount(labels + 1, amounts, problem.p + 1)[1:].astype(float)
        for area, regions in solution.overlaps.items():
            sums[list(regions)] += amounts[area]
        share = amounts.sum() / problem.p
        totals[bound.column] = sums
        deviations[bound.column] = (sums - share) / (abs(share) or np.nan)
    unit = "m" if problem.areas.crs else "map units"
    if not has_shapes(problem.areas):
        return Territories(totals, deviations, None, None, unit)
    outlines = outlines_of(problem.areas)
    scores = outlines.polsby_popper(labels, problem.p)
    return Territories(totals, deviations, scores, outlines.cut_length(labels), unit)
