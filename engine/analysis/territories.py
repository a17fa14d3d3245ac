"""How even and how compact the regions are."""

from dataclasses import dataclass, field

import numpy as np

from engine.borders import has_shapes, outlines_of
from engine.common.arrays import Floats
from engine.common.rounding import rounded
from engine.problem import Problem
from engine.solution import Solution


@dataclass(frozen=True, eq=False)
class Territories:
    """Each region's totals and shape.

    Attributes:
        totals: For each bounded column, each region's total.
        deviations: For each bounded column, how far each total lies from an equal share, as a fraction of
            that share: 0.02 is 2% above it. NaN where the share is 0.
        allowed: For each bounded column, its minimums and maximums as deviations.
        polsby_popper: Each region's 4π·area / perimeter², from near 0 to 1 for a disc. None with no shapes.
        border_length: Of all borders between regions. None with no shapes.
        length_unit: "m", or "map units" for a map with no CRS.
    """

    totals: dict[str, Floats]
    deviations: dict[str, Floats]
    polsby_popper: Floats | None
    border_length: float | None
    length_unit: str
    allowed: dict[str, list[float]] = field(default_factory=dict)

    @property
    def length_text(self) -> str:
        """`border_length` with its unit, in kilometres where it is that long."""
        length, unit = self.border_length or 0.0, self.length_unit
        is_long = unit == "m" and length >= 1000
        return f"{rounded(length / 1000)} km" if is_long else f"{rounded(length)} {unit}"

    @property
    def mean_polsby_popper(self) -> float | None:
        """None if no region has a score."""
        scores = self.polsby_popper
        return None if scores is None or np.isnan(scores).all() else float(np.nanmean(scores))


def territories(solution: Solution) -> Territories:
    """Measure the regions as territories. The first call on a large map takes some seconds.

    Args:
        solution: A result.

    Returns:
        Its regions' totals, deviations and Polsby–Popper scores.
    """
    problem, labels = solution.problem, solution.labels
    totals, deviations, allowed = {}, {}, {}
    for bound, amounts in zip(problem.bounds, problem.amounts.T, strict=True):
        sums = np.bincount(labels + 1, amounts, problem.p + 1)[1:].astype(float)
        for area, regions in solution.overlaps.items():
            sums[list(regions)] += amounts[area]
        share = amounts.sum() / problem.p
        totals[bound.column] = sums
        deviations[bound.column] = (sums - share) / (abs(share) or np.nan)
        limits = limits_on(problem, bound.column)
        allowed[bound.column] = [(limit - share) / (abs(share) or np.nan) for limit in limits]
    unit = "m" if problem.areas.crs else "map units"
    if not has_shapes(problem.areas):
        return Territories(totals, deviations, None, None, unit, allowed)
    outlines = outlines_of(problem.areas)
    scores = outlines.polsby_popper(labels, problem.p)
    return Territories(totals, deviations, scores, outlines.cut_length(labels), unit, allowed)


def asks_for_territories(solution: Solution) -> bool:
    """Whether totals or lengths matter. Measuring a large map takes seconds, so it is done only then."""
    return bool(solution.problem.bounds) or solution.problem.border == "length"


def limits_on(problem: Problem, column: str) -> list[float]:
    """The minimums and maximums that a total of this column is judged against."""
    return [limit for bound in problem.bounds if bound.column == column for limit in bound.limits]
