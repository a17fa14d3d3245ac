"""What sets each region apart."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress

import numpy as np

from engine.areas import Areas
from engine.common.arrays import Floats, Ints
from engine.objectives import scoring
from engine.problem import Problem
from engine.solution import Solution

# How far a region's mean must lie from the map's, in standard deviations, to earn each word.
DEGREES = ((1.25, "very "), (0.4, ""), (0.15, "slightly "))
AVERAGE, NO_TRAIT = "average", "near the map's average"
MOST_TRAITS = 3
MOST_CATEGORY_TRAITS = 2
# Under a name in words, a second header row is as likely to hold a unit as a label.
_CODE = re.compile(r"[A-Za-z]{1,4}\d\w*")
# What every Census label says: "Estimate: Total: Income in the past 12 months (in 2022 dollars)".
_PADDING = re.compile(
    r"^(: )?(Estimate:+ )?(Total:+ )?| in the past 12 months| \(in \d{4} [^)]*\)|:(?=:|$)", re.IGNORECASE
)


@dataclass(frozen=True, eq=False)
class Profiles:
    """Each region's means and shares, against the whole map's. Area weights weigh them all.

    Attributes:
        sizes: The number of areas in each region.
        columns: The problem's numeric columns.
        means: Regions × `columns`, in the user's units.
        map_means: The whole map's, for each of `columns`.
        contrasts: Each mean's distance from the map's, in standard deviations.
        shares: For each categorical column, regions × its categories: how much of the region each makes up.
        map_shares: For each categorical column, how much of the whole map each category makes up.
        descriptions: Each region in a few words.
        column_r_squared: For each of the problem's columns, the share of its variation between regions.
    """

    sizes: Ints
    columns: tuple[str, ...]
    means: Floats
    map_means: Floats
    contrasts: Floats
    shares: dict[str, Floats]
    map_shares: dict[str, Floats]
    descriptions: tuple[str, ...]
    column_r_squared: Floats


def region_profiles(solution: Solution) -> Profiles:
    """Find what sets each region apart.

    Args:
        solution: A result.

    Returns:
        Its regions' profiles in the problem's columns.
    """
    problem, weights = solution.problem, solution.problem.relative_weights
    members = [solution.members(region) for region in range(problem.p)]
    is_numeric = [not column.categories for column in problem.attributes]
    columns, raw = tuple(compress(problem.columns, is_numeric)), problem.raw[:, is_numeric]
    contrasts, titles = region_contrasts(raw, weights, members), column_titles(problem.areas, columns)
    categorical = [column for column in problem.attributes if column.categories]
    kinds = category_phrases(problem, members)
    return Profiles(
        sizes=np.array([len(areas) for areas in members]),
        columns=columns,
        means=region_means(raw, weights, members),
        map_means=weights @ raw / problem.n,
        contrasts=contrasts,
        shares={column.name: region_means(column.indicators, weights, members) for column in categorical},
        map_shares={column.name: weights @ column.indicators / problem.n for column in categorical},
        descriptions=tuple(describe(titles, row, own) for row, own in zip(contrasts, kinds, strict=True)),
        column_r_squared=np.array(
            [
                scoring.r_squared(
                    c.indicators if c.categories else c.raw[:, None], solution.labels, 1, weights
                )
                for c in problem.attributes
            ]
        ),
    )


def region_means(values: Floats, weights: Floats, members: Sequence[Ints]) -> Floats:
    """Regions × columns. In a region that weighs nothing, the areas count alike; an empty one has zeros."""
    means = np.zeros((len(members), values.shape[1]))
    for region, areas in enumerate(members):
        if len(areas):
            means[region] = np.average(values[areas], 0, weights[areas] if weights[areas].any() else None)
    return means


def region_contrasts(values: Floats, weights: Floats, members: Sequence[Ints]) -> Floats:
    """Each region's means, in standard deviations from the whole map's."""
    varies = np.ptp(values[weights > 0], axis=0) > 0
    centred = values - weights @ values / weights.sum()
    deviations = np.sqrt(weights @ centred**2 / weights.sum())
    scores = np.divide(centred, deviations, out=np.zeros_like(centred), where=varies)
    return region_means(scores, weights, members)


def category_phrases(problem: Problem, members: Sequence[Ints]) -> list[str]:
    """For each region, such as "land use: forest (80%)": the categories that it has most above the map."""
    used = [
        column for column in problem.attributes if column.categories and column.weight and np.ptp(column.raw)
    ]
    used = sorted(used, key=lambda column: -column.weight)[:MOST_CATEGORY_TRAITS]
    weights, phrases = problem.relative_weights, []
    for column, title in zip(
        used, column_titles(problem.areas, [column.name for column in used]), strict=True
    ):
        shares = region_means(column.indicators, weights, members)
        # Where a region is just like the map, the largest category is named.
        leading = (shares - 0.999 * weights @ column.indicators / problem.n).argmax(axis=1)
        phrases.append(
            [
                f"{_in_words(title)}: {column.categories[k]} ({own[k]:.0%})"
                for own, k in zip(shares, leading.tolist(), strict=True)
            ]
        )
    return [", ".join(own[region] for own in phrases) for region in range(len(members))]


def describe(columns: Sequence[str], contrasts: Floats, categories: str = "") -> str:
    """Such as "Very high income, low crime rate", with the strongest trait first and any categories last."""
    strongest = np.argsort(-np.abs(contrasts), kind="stable")[:MOST_TRAITS].tolist()
    traits = [trait(columns[k], contrasts[k]) for k in strongest if level(contrasts[k]) != AVERAGE]
    text = ", ".join(filter(None, [*traits, categories])) or (NO_TRAIT if columns else "")
    return text[:1].upper() + text[1:]


def trait(column: str, contrast: float) -> str:
    """Such as "very high income"."""
    return f"{level(contrast)} {_in_words(column)}"


def _in_words(column: str) -> str:
    return " ".join(column.replace("_", " ").split()) or column


def level(contrast: float) -> str:
    degree = next((word for least, word in DEGREES if abs(contrast) >= least), None)
    return AVERAGE if degree is None else f"{degree}{'high' if contrast > 0 else 'low'}"


def column_titles(areas: Areas, columns: Sequence[str]) -> list[str]:
    """What a reader is told that each column is.

    Args:
        areas: The map.
        columns: Some of its columns.

    Returns:
        Their names. A code such as "B19013_001E" gives way to the label that its table has for it, and
        follows the label in brackets if another of these columns has the same one.
    """
    labels = {
        name: text for name, text in areas.descriptions.items() if name not in dict(areas.options.rates)
    }
    titles = [_PADDING.sub("", labels.get(name, name)) if _CODE.fullmatch(name) else name for name in columns]
    return [
        name if not title else title if title == name or titles.count(title) == 1 else f"{title} ({name})"
        for name, title in zip(columns, titles, strict=True)
    ]


def pseudo_f(solution: Solution) -> float:
    """Calinski and Harabasz's index.

    Args:
        solution: A result.

    Returns:
        The ratio of variance between regions to variance within. It is infinite for a perfect fit, and NaN
        where it is undefined: with one region, one for each area, or territories.
    """
    n, p, explained = solution.problem.n, solution.problem.p, solution.r_squared
    if not 1 < p < n:
        return math.nan
    if explained >= 1:
        return math.inf
    return explained / (p - 1) / ((1 - explained) / (n - p))
