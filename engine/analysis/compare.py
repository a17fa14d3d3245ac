"""Two maps of the same areas, side by side."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import sparse

from engine.analysis.counts import is_count
from engine.areas import Areas, table_view
from engine.borders import outlines_of
from engine.bounds import AREA_COUNT, Bound, amounts_of
from engine.common.arrays import Floats, Ints
from engine.objectives import scoring
from engine.problem import Problem
from engine.project.runs import Run
from engine.rules.base import MOST_GIVEN_REGIONS, labels_from_column
from engine.settings import Settings
from engine.solution import Solution

LEAST_COHESION = 0.7
_PLAN_NAME = re.compile(r"(region|district|territory|zone|ward|cluster|plan|group)[\W_\d]*$", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Comparison:
    """The second map, seen on the first one's areas.

    Attributes:
        partners: For each region of the second map, the region of the first that it best overlaps, or −1.
        second_labels: The second map's region for each of the first one's areas, or −1.
        differing: The areas that lie in a region and not in its partner.
        adjusted_rand: 1 for the same grouping, about 0 for two that agree only by chance.
    """

    partners: Ints
    second_labels: Ints
    differing: Ints
    adjusted_rand: float


@dataclass(frozen=True, eq=False)
class Change:
    """What moves from the first map to the second, on the first one's areas.

    Attributes:
        comparison: The pairing of their regions.
        moved: The areas that leave their region for another than its partner.
        placed: The areas that have a region in both maps. No other counts as moved.
        column: What is added up.
        amounts: Each area's.
        first_totals: Of each region of the first map.
        second_totals: Of each region of the second.
    """

    comparison: Comparison
    moved: Ints
    placed: Ints
    column: str
    amounts: Floats
    first_totals: Floats
    second_totals: Floats

    @property
    def amount(self) -> float:
        """How much of `column` moves."""
        return float(self.amounts[self.moved].sum())


@dataclass(frozen=True)
class Score:
    """A map's figures under some problem.

    Attributes:
        objective: Its heterogeneity.
        r_squared: The share of the variance that lies between regions; NaN with no columns.
        cut_pairs: The pairs of neighbours in different regions.
        border_energy: What those pairs add to the energy, by their number or their length.
        border_length: Their length, if the problem measures borders so.
    """

    objective: float
    r_squared: float
    cut_pairs: int
    border_energy: float
    border_length: float | None


def compare_maps(first: Solution, second: Solution) -> Comparison:
    """Pair the regions of two maps by greatest overlap.

    Args:
        first: A result.
        second: A result on the same file, however it was read.

    Returns:
        The pairing, and where the maps differ.
    """
    return _compared(first, second, ())


def _compared(first: Solution, second: Solution, fixed_pairs: Sequence[tuple[int, int]]) -> Comparison:
    labels = matched_labels(second, first.problem.areas)
    both = (first.labels >= 0) & (labels >= 0)
    shape = (first.problem.p, second.problem.p)
    shared = _overlaps(first.labels[both], labels[both], shape).toarray()
    for pair in fixed_pairs:
        shared[pair] += len(labels) + 1
    partners = np.full(second.problem.p, -1)
    for own, other in zip(*_cheapest_pairing(-shared), strict=True):
        partners[other] = own
    agrees = both & (partners[labels] == first.labels)
    return Comparison(
        partners, labels, np.flatnonzero(~agrees), adjusted_rand(_apart(first.labels), _apart(labels))
    )


def matched_labels(solution: Solution, areas: Areas) -> Ints:
    """A result's labels for the same file read with other options.

    Args:
        solution: A result.
        areas: Another reading of its file.

    Returns:
        The region of each of `areas`; −1 where the result set its row aside.
    """
    by_row = np.full(len(table_view(areas)), -1)
    own = solution.problem.areas
    if len(table_view(own)) == len(table_view(areas)):
        by_row = np.append(solution.labels, -1)[own.area_of_row]
    return by_row[areas.rows]


def what_changed(first: Solution, second: Solution, column: str = AREA_COUNT) -> Change:
    """Measure what moves from one map to another.

    Regions that carry on the same region of a plan, or have the same centre, are partners. The others are
    paired by greatest overlap.

    Args:
        first: A result.
        second: A result on the same file, however it was read.
        column: What to add up: a numeric column of the first map, or "areas".

    Returns:
        The areas and the amounts that change region.
    """
    comparison = _compared(first, second, _namesakes(first.problem, second.problem))
    labels, amounts = comparison.second_labels, amounts_of(first.problem.areas, column)[0]
    is_placed = (first.labels >= 0) & (labels >= 0)
    moved = comparison.differing[is_placed[comparison.differing]]
    totals = (
        np.bincount(own + 1, amounts, solution.problem.p + 1)[1:].astype(float)
        for own, solution in ((first.labels, first), (labels, second))
    )
    return Change(comparison, moved, np.flatnonzero(is_placed), column, amounts, *totals)


def _namesakes(first: Problem, second: Problem) -> list[tuple[int, int]]:
    plans = [problem.plan.plan if problem.plan else None for problem in (first, second)]
    names = set(first.centre_names) & set(second.centre_names)
    if first.plan and plans[0] == plans[1]:
        names |= set(first.plan.plan_names)
    others = {name: region for region, name in enumerate(second.region_names) if name in names}
    return [(own, others[name]) for own, name in enumerate(first.region_names) if name in others]


def score(solution: Solution, terms: Problem, among: Ints | None = None) -> Score | None:
    """Judge a map by another problem's columns and objective.

    Args:
        solution: The map.
        terms: A problem on the same file.
        among: The areas of `terms` to judge it on. By default, all to which it gives a region. Leaving areas
            out lowers every sum, so give two maps the same ones.

    Returns:
        Its figures, or None if no area is left.
    """
    labels = matched_labels(solution, terms.areas)
    if among is not None:
        labels = np.where(np.isin(np.arange(terms.n), among), labels, -1)
    if labels.max() < 0:
        return None
    if terms.is_max_p:
        terms = replace(terms, p=max(solution.problem.p, terms.graph.component_count), seeds=())
    objective = scoring.region_objectives(terms.values, labels, solution.problem.p, terms.measure).sum()
    ends = labels[terms.graph.pairs]
    is_cut = (ends[:, 0] != ends[:, 1]) & (ends >= 0).all(axis=1)
    return Score(
        float(objective),
        terms.r_squared(labels, np.flatnonzero(labels >= 0)),
        int(is_cut.sum()),
        float(terms.border_weights[is_cut].sum()),
        float(outlines_of(terms.areas).lengths[is_cut].sum()) if terms.border == "length" else None,
    )


def adjusted_rand(first: Ints, second: Ints) -> float:
    """1 for the same grouping, about 0 for two that agree only by chance."""
    if len(first) < 2:
        return 1.0

    def pairs(sizes: Ints) -> float:
        return float((sizes * (sizes - 1) // 2).sum())

    together = pairs(_overlaps(first, second).data)
    in_first, in_second = pairs(np.bincount(first)), pairs(np.bincount(second))
    by_chance = in_first * in_second / pairs(np.array([len(first)]))
    at_best = (in_first + in_second) / 2
    return 1.0 if at_best == by_chance else (together - by_chance) / (at_best - by_chance)


def label_columns(areas: Areas) -> list[str]:
    """Find the columns that could name regions, since their values repeat.

    Counts and other measures repeat too. So a column of whole numbers must have a name such as "zone", or
    else be no count and have its equal values side by side on the map.

    Args:
        areas: The map.

    Returns:
        Their names, text columns before whole numbers.
    """
    found = []
    for name, values in table_view(areas).drop(columns=table_view(areas).geometry.name).items():
        has_numbers = pd.api.types.is_numeric_dtype(values)
        if has_numbers and (values.dropna().astype(float) % 1 != 0).any():
            continue
        labels, distinct = pd.factorize((values if has_numbers else values.astype("string")).iloc[areas.rows])
        if not 2 <= len(distinct) <= min(0.75 * len(areas), MOST_GIVEN_REGIONS):
            continue
        is_number = has_numbers or name in areas.numeric_columns
        is_plain = not is_number or _PLAN_NAME.search(name)
        if is_plain or (_cohesion(areas, labels) >= LEAST_COHESION and not is_count(areas, name)):
            found.append((is_number, name))
    return [name for _, name in sorted(found, key=lambda entry: entry[0])]


def _cohesion(areas: Areas, labels: Ints) -> float:
    """1 if each label's areas are contiguous, and 0 if no two of them touch.

    It is a mean over the labels, so that the zeros of a rare count, which do touch, weigh little.
    """
    placed = labels[labels >= 0]
    _, firsts = np.unique(areas.graph.within(labels).components[labels >= 0], return_index=True)
    sizes, pieces = np.bincount(placed), np.bincount(placed[firsts])
    return (
        float(np.mean((sizes - pieces) / np.maximum(sizes - 1, 1), where=sizes > 1))
        if sizes.max() > 1
        else 0.0
    )


def run_from_column(problem: Problem, column: str) -> Run:
    """Judge the user's existing regions like any result.

    Args:
        problem: Gives the areas, columns and objective. Its rules apply, and so do its bounds if p is
            the same, or "max", and its centres if each lies in a region of its own.
        column: The column that names each area's region.

    Returns:
        A run whose regions have the column's values as names.

    Raises:
        InputError: As `labels_from_column`.
    """
    labels, names = labels_from_column(problem.areas, column)
    # Territories are judged by their totals, so they keep the bounded columns without the limits.
    totalled = [bound.column for bound in problem.bounds] or [AREA_COUNT]
    unlimited = () if problem.has_heterogeneity else tuple(map(Bound, totalled))
    keeps_bounds = problem.is_max_p or len(names) == problem.p
    bounds = (problem.bounds if keeps_bounds else ()) or unlimited
    held = labels[list(problem.seed_areas[: len(problem.centre_names)])]
    centres = problem.centres if len(set(held.tolist()) - {-1}) == len(held) else None
    same_terms = replace(problem, p=len(names), seeds=(), bounds=bounds, centres=centres)
    regions = _matching_regions(same_terms, labels, names)
    solution = Solution.from_labels(same_terms, Settings(), np.append(regions, -1)[labels], origin="given")
    return Run(solution, f"Your column: {column}", tuple(names[own] for own in np.argsort(regions)))


def _matching_regions(problem: Problem, labels: Ints, names: tuple[str, ...]) -> Ints:
    """For each given region, the problem's: that of its centre, its name, or most of its areas."""
    if not problem.region_names:
        return np.arange(problem.p)
    worth = np.zeros((problem.p, problem.p))
    if plan := problem.plan:
        both = (labels >= 0) & (plan.homes >= 0)
        np.add.at(worth, (labels[both], plan.homes[both]), plan.amounts[both] / plan.amounts.sum())
    # All overlaps together are worth 1 at most, and all names less than one centre.
    if set(names) <= set(problem.region_names) and not all(map(str.isdecimal, names)):
        worth += 2 * (np.array(names)[:, None] == np.array(problem.region_names))
    worth[labels[list(problem.seed_areas)], np.arange(len(problem.seed_areas))] += 2 * problem.p + 2
    return _cheapest_pairing(-worth)[1]


def _cheapest_pairing(costs: Floats) -> tuple[Ints, Ints]:
    from scipy.optimize import linear_sum_assignment  # Slow to import, and `import regionflow` comes here.

    return linear_sum_assignment(costs)


def _apart(labels: Ints) -> Ints:
    """Each area with no region as a group of its own."""
    return np.where(labels >= 0, labels, labels.max() + np.cumsum(labels < 0))


def _overlaps(first: Ints, second: Ints, shape: tuple[int, int] | None = None) -> sparse.csr_array:
    return sparse.csr_array((np.ones(len(first), dtype=np.int64), (first, second)), shape=shape)
