"""What sets each region apart, and how even and how compact the regions are."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd

from engine.areas import Areas
from engine.areas.keys import distinct_name
from engine.borders import has_shapes, length_text, length_unit, outlines_of
from engine.bounds import amounts_of
from engine.common.arrays import Floats, Ints
from engine.objectives import scoring
from engine.problem import Problem
from engine.rules.centres import distances_to_own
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
        where it is undefined: with one region, one for each area, or territories.
    """
    n, p, explained = solution.problem.n, solution.problem.p, solution.r_squared
    if not 1 < p < n:
        return math.nan
    if explained >= 1:
        return math.inf
    return explained / (p - 1) / ((1 - explained) / (n - p))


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
