"""How even and how compact the regions are: their totals, shapes and distances."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from engine.analysis.profiles import region_means, region_profiles
from engine.areas.keys import distinct_name
from engine.borders import has_shapes, length_text, length_unit, outlines_of
from engine.bounds import amounts_of
from engine.common.arrays import Floats
from engine.objectives import scoring
from engine.problem import Problem
from engine.rules.centres import distances_to_own
from engine.solution import Solution


def totals(solution: Solution, column: str) -> Floats:
    """Sum a column by region, with empty values filled as they are for bounds.

    Args:
        solution: A result.
        column: A numeric column, or "areas" to count them.

    Returns:
        Each region's total.
    """
    amounts = amounts_of(solution.problem.areas, column)[0]
    return np.array([amounts[solution.members(region)].sum() for region in range(solution.problem.p)])


@dataclass(frozen=True, eq=False)
class Territories:
    """Each region's totals and shape.

    Attributes:
        totals: For each bounded column, each region's total.
        deviations: For each bounded column, how far each total lies from its target, as a fraction of
            that target: 0.02 is 2% above it. NaN where the target is 0.
        allowed: For each bounded column, its minimums and maximums as deviations.
        polsby_popper: Each region's 4π·area / perimeter², from near 0 to 1 for a disc. None with no shapes.
        border_length: Of all borders between regions. None with no shapes.
        length_unit: "m", or "map units" for a map with no CRS.
        targets: For each bounded column, what each region aims at: an equal share, or its own.
    """

    totals: dict[str, Floats]
    deviations: dict[str, Floats]
    polsby_popper: Floats | None
    border_length: float | None
    length_unit: str
    allowed: dict[str, list[float]] = field(default_factory=dict)
    targets: dict[str, Floats] = field(default_factory=dict)

    @property
    def length_text(self) -> str:
        """`border_length` with its unit, in kilometres where it is that long."""
        return length_text(self.border_length or 0.0, self.length_unit)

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
    tables = totals_against_targets(solution)
    totals, deviations, targets = (
        {column: table[key].to_numpy() for column, table in tables.items()}
        for key in ("total", "deviation", "target")
    )
    allowed: dict[str, list[float]] = {column: [] for column in tables}
    for bound in problem.bounds:
        for limits in bound.region_limits(problem.p):
            allowed[bound.column] += dict.fromkeys(_deviations(limits, targets[bound.column]).tolist())
    unit = length_unit(problem.areas)
    if not has_shapes(problem.areas):
        return Territories(totals, deviations, None, None, unit, allowed, targets)
    outlines = outlines_of(problem.areas)
    scores = outlines.polsby_popper(labels, problem.p)
    return Territories(totals, deviations, scores, outlines.cut_length(labels), unit, allowed, targets)


def totals_against_targets(solution: Solution) -> dict[str, pd.DataFrame]:
    """For each bounded column, each region's total, target, deviation, minimum and maximum."""
    problem, tables = solution.problem, {}
    for column, amounts in zip((bound.column for bound in problem.bounds), problem.amounts.T, strict=True):
        bounds = [bound for bound in problem.bounds if bound.column == column]
        limits = np.array([bound.region_limits(problem.p) for bound in bounds])
        # Of several bounds on one column, the last that gives each region its own limits sets the targets.
        leading = max(reversed(bounds), key=lambda bound: bound.region_count or 0)
        sums = np.array([amounts[solution.members(region)].sum() for region in range(problem.p)])
        targets = leading.targets(float(amounts.sum()), problem.p)
        tables[column] = pd.DataFrame(
            {
                "total": sums,
                "target": targets,
                "deviation": _deviations(sums, targets),
                "minimum": limits[:, 0].max(axis=0),
                "maximum": limits[:, 1].min(axis=0),
            }
        )
    return tables


def region_table(solution: Solution, names: Sequence[str]) -> pd.DataFrame:
    """Tabulate the regions in plain numbers.

    Args:
        solution: A result.
        names: One for each region.

    Returns:
        A row for each region from 1 to p: its size, seed, heterogeneity, means and bounded totals, each
        total with its target and its deviation as a fraction of that.
    """
    problem, profiles = solution.problem, region_profiles(solution)
    columns: dict[str, Any] = {
        "name": list(names),
        "areas": profiles.sizes,
        "seed": [problem.areas.ids[seed] for seed in solution.seeds],
    }
    if problem.has_heterogeneity:
        columns["heterogeneity"] = solution.region_objectives
    if problem.columns:
        columns["description"] = profiles.descriptions
    for name, means in zip(profiles.columns, profiles.means.T, strict=True):
        columns[distinct_name(f"mean {name}", columns)] = means
    for name, table in totals_against_targets(solution).items():
        for key in ("total", "target", "deviation"):
            columns[distinct_name(f"{key} {name}", columns)] = table[key].to_numpy()
    return pd.DataFrame(columns, index=pd.RangeIndex(1, problem.p + 1, name="region"))


def _deviations(sums: Floats, targets: Floats) -> Floats:
    return (sums - targets) / np.where(targets == 0, np.nan, np.abs(targets))


@dataclass(frozen=True, eq=False)
class CentreDistances:
    """How far the areas of each centre's region lie from it. Both are NaN for an empty region.

    Attributes:
        mean: For each centre, weighted by any area weights.
        greatest: For each centre.
        unit: "m", or "map units" for a map with no CRS.
    """

    mean: Floats
    greatest: Floats
    unit: str


def centre_distances(solution: Solution) -> CentreDistances:
    """Measure from a point inside each area to the centre of its region, as the crow flies.

    Args:
        solution: A result.

    Returns:
        The mean and the greatest distance for each centre. They are empty if the problem has no centres.
    """
    problem, unit = solution.problem, length_unit(solution.problem.areas)
    if problem.centres is None:
        return CentreDistances(np.zeros(0), np.zeros(0), unit)
    served, distances = distances_to_own(problem, problem.centres.points, solution.labels)
    members = scoring.members_of(solution.labels[served], len(problem.centres))
    greatest = np.array([distances[own].max() if len(own) else np.nan for own in members])
    means = region_means(distances[:, None], problem.relative_weights[served], members)[:, 0]
    return CentreDistances(np.where(np.isnan(greatest), np.nan, means), greatest, unit)


def asks_for_territories(solution: Solution) -> bool:
    """Whether totals or lengths matter. Measuring a large map takes seconds, so it is done only then."""
    return bool(solution.problem.bounds) or solution.problem.border == "length"


def limits_on(problem: Problem, column: str) -> list[float]:
    """The minimums and maximums that a total of this column is judged against."""
    own = (bound for bound in problem.bounds if bound.column == column)
    return [
        limit for bound in own for limit in np.ravel(bound.region_limits(bound.region_count or 1)).tolist()
    ]
