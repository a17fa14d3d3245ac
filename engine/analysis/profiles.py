"""What sets each region apart."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engine.bounds import amounts_of
from engine.common.arrays import Floats, Ints
from engine.objectives import scoring
from engine.objectives.scaling import scaled
from engine.solution import Solution

# How far a region's mean must lie from the map's, in standard deviations, to earn each word.
DEGREES = ((1.25, "very "), (0.4, ""), (0.15, "slightly "))
MOST_TRAITS = 3


@dataclass(frozen=True, eq=False)
class Profiles:
    """Each region's means, against the whole map's.

    Attributes:
        sizes: The number of areas in each region.
        means: Regions × the problem's columns, in the user's units.
        map_means: The whole map's, for each column.
        contrasts: Each mean's distance from the map's, in standard deviations.
        descriptions: Each region in a few words.
        column_r_squared: For each column, the share of its variance that lies between regions.
    """

    sizes: Ints
    means: Floats
    map_means: Floats
    contrasts: Floats
    descriptions: tuple[str, ...]
    column_r_squared: Floats


def region_profiles(solution: Solution) -> Profiles:
    """Find what sets each region apart.

    Args:
        solution: A result.

    Returns:
        Its regions' profiles in the problem's columns.
    """
    problem = solution.problem
    members = [solution.members(region) for region in range(problem.p)]

    def means(values: Floats) -> Floats:
        return np.array([values[areas].sum(axis=0) / max(len(areas), 1) for areas in members])

    contrasts = means(scaled(problem.raw, "z"))
    return Profiles(
        sizes=np.array([len(areas) for areas in members]),
        means=means(problem.raw),
        map_means=problem.raw.mean(axis=0),
        contrasts=contrasts,
        descriptions=tuple(describe(problem.columns, row) for row in contrasts),
        column_r_squared=np.array(
            [scoring.r_squared(column[:, None], solution.labels) for column in problem.raw.T]
        ),
    )


def describe(columns: Sequence[str], contrasts: Floats) -> str:
    """Such as "Very high income, low crime rate", with the strongest trait first."""
    traits = []
    for k in np.argsort(-np.abs(contrasts), kind="stable")[:MOST_TRAITS]:
        degree = next((word for least, word in DEGREES if abs(contrasts[k]) >= least), None)
        if degree is not None:
            traits.append(f"{degree}{'high' if contrasts[k] > 0 else 'low'} {columns[k].replace('_', ' ')}")
    text = ", ".join(traits) or ("close to the map's average" if columns else "")
    return text[:1].upper() + text[1:]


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


def pseudo_f(solution: Solution) -> float:
    """Calinski and Harabasz's index.

    Args:
        solution: A result.

    Returns:
        The ratio of variance between regions to variance within. It is infinite for a perfect fit, and NaN
        where it is undefined: with one region, one for each area, or no columns.
    """
    n, p, explained = solution.problem.n, solution.problem.p, solution.r_squared
    if not 1 < p < n:
        return math.nan
    if explained >= 1:
        return math.inf
    return explained / (p - 1) / ((1 - explained) / (n - p))
