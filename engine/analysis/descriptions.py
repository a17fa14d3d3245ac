"""Each region in a few words, for a legend."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from engine.analysis.measures import limits_on
from engine.analysis.profiles import (
    AVERAGE,
    DEGREES,
    MOST_TRAITS,
    NO_TRAIT,
    category_phrases,
    column_titles,
    level,
    region_contrasts,
    region_means,
    trait,
)
from engine.areas import table_view
from engine.bounds import AREA_COUNT
from engine.common.arrays import Floats, Ints
from engine.common.rounding import rounded
from engine.problem import Problem
from engine.solution import Solution

LONGEST_NAME = 30
SHORT = 44
"""A second trait that is not needed to tell regions apart is given only within this many characters."""
MARKED = 0.4
"""The least contrast of such a trait, in standard deviations."""
FEWEST_DIGITS, MOST_DIGITS = 3, 10
ROUNDING = 1e-9

Traits = dict[int, int]
"""The columns that are named, each with the significant digits of its mean, or 0 for no mean."""


def describe_regions(solution: Solution) -> tuple[str, ...]:
    """Say what each region is, such as "high income, 8 areas".

    A region is named by the column in which its mean lies furthest from the map's. Regions that would read
    the same get the column that parts them most, or their means. With bounds, they get the first bounded
    total instead. Categories follow the numeric columns. An area that an invalid read puts in several
    regions counts in each.

    Args:
        solution: A result, valid or not.

    Returns:
        One phrase of plain text for each region.
    """
    problem = solution.problem
    members = [solution.members(region) for region in range(problem.p)]
    filled = [region for region, areas in enumerate(members) if len(areas)]
    totalled = _totalled_bound(problem)
    described = [members[region] for region in filled]
    phrases = _trait_phrases(problem, described, brief=totalled is not None)
    texts = ["empty"] * problem.p
    for region, phrase, kinds in zip(filled, phrases, category_phrases(problem, described), strict=True):
        size = _size(problem, members[region])
        if totalled is not None:
            (name,) = _short_names(problem, [problem.bounds[totalled].column])
            total = float(problem.amounts[members[region], totalled].sum())
            limits = limits_on(problem, problem.bounds[totalled].column)
            size = f"total {name.replace('_', ' ')} {_rounded(total, 4, limits)} in {size}"
        texts[region] = ", ".join(filter(None, [phrase, kinds, size]))
    return tuple(texts)


def _totalled_bound(problem: Problem) -> int | None:
    """The first bound on something other than the number of areas, which is given anyway."""
    for position, bound in enumerate(problem.bounds):
        if bound.column != AREA_COUNT or bound.column in table_view(problem.areas):
            return position
    return None


def _size(problem: Problem, areas: Ints) -> str:
    # Points at one place are one area.
    is_points = problem.areas.kind == "points"
    size = int(problem.areas.row_counts[areas].sum()) if is_points else len(areas)
    return f"{size:,} {'point' if is_points else 'area'}{'s' * (size != 1)}"


def _trait_phrases(problem: Problem, members: Sequence[Ints], brief: bool) -> list[str]:
    if not problem.columns or not members:
        return [""] * len(members)
    used = np.flatnonzero([bool(c.weight and not c.categories and np.ptp(c.raw)) for c in problem.attributes])
    if not len(used) or problem.p == 1:
        return [""] * len(members)
    raw, names = problem.raw[:, used], _short_names(problem, [problem.columns[k] for k in used.tolist()])
    means = region_means(raw, problem.relative_weights, members)
    contrasts = region_contrasts(raw, problem.relative_weights, members)
    # A mean of values that cancel would print as 1e-17.
    means[np.abs(means) < 1e-14 * np.abs(raw).max(axis=0)] = 0
    traits = [_first_traits(names, row, brief) for row in contrasts]
    while True:
        phrases = [_phrase(names, *region) for region in zip(traits, contrasts, means, strict=True)]
        alike = defaultdict(list)
        for region, phrase in enumerate(phrases):
            alike[phrase].append(region)
        # A total tells regions apart already.
        if brief or not sum(_tell_apart([traits[k] for k in own], contrasts[own]) for own in alike.values()):
            return phrases


def _first_traits(names: Sequence[str], contrasts: Floats, brief: bool) -> Traits:
    if len(names) == 1:
        return {0: 0 if brief else FEWEST_DIGITS}
    first, second = np.argsort(-np.abs(contrasts), kind="stable")[:2].tolist()
    if level(contrasts[first]) == AVERAGE:
        return {}
    both = {first: 0, second: 0}
    fits = len(_phrase(names, both, contrasts, contrasts)) <= SHORT
    return both if fits and not brief and abs(contrasts[second]) >= MARKED else {first: 0}


def _tell_apart(group: Sequence[Traits], contrasts: Floats) -> bool:
    """Add one detail to regions that read the same. Returns whether there was one to add."""
    named = {k: max(traits.get(k, 0) for traits in group) for k in group[0]}
    spreads = np.ptp(contrasts, axis=0)
    differing = [k for k in np.argsort(-spreads, kind="stable").tolist() if spreads[k] > ROUNDING]
    unnamed = [k for k in differing if k not in named] if len(named) < MOST_TRAITS else []
    # Another word is worth its room only for a clear difference.
    worded = [k for k in unnamed if spreads[k] >= MARKED and len({*map(level, contrasts[:, k])}) > 1]
    measured = [k for k in differing if named.get(k, MOST_DIGITS) < MOST_DIGITS]
    if worded and len(named) < MOST_TRAITS - 1:
        column, digits = worded[0], 0
    elif measured or unnamed:
        column = (measured or unnamed)[0]
        digits = max(named.get(column, 0) + 1, FEWEST_DIGITS)
    else:
        return False
    for traits in group:
        traits[column] = digits
    return True


def _phrase(names: Sequence[str], traits: Traits, contrasts: Floats, means: Floats) -> str:
    """The strongest word first. Columns that share it keep their own order, so equal claims read equal.

    Each column gets its own word, since "low income and rural" would say that the region is rural.
    """
    ordered = sorted(traits, key=lambda k: (sum(abs(contrasts[k]) < least for least, _ in DEGREES), k))
    parts = [
        trait(names[k], contrasts[k]) + (f" (mean {_rounded(means[k], traits[k])})" if traits[k] else "")
        for k in ordered
    ]
    return ", ".join(parts) or NO_TRAIT


def _short_names(problem: Problem, columns: Sequence[str]) -> list[str]:
    """Long names lose their middle, as a year or a unit often ends them. Any that would merge stay whole."""
    half, titles = LONGEST_NAME // 2, column_titles(problem.areas, columns)
    short = [name if len(name) <= LONGEST_NAME else f"{name[:half]}…{name[1 - half :]}" for name in titles]
    return [name if short.count(name) == 1 else whole for name, whole in zip(short, titles, strict=True)]


def _rounded(value: float, digits: int, against: Sequence[float] = ()) -> str:
    return rounded(value, digits, against).replace("-", "−")
