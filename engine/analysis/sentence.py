"""What was found, in one plain sentence and in the user's own units."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator

import numpy as np
import pandas as pd

from engine.analysis.measures import totals_against_targets
from engine.analysis.profiles import column_titles
from engine.analysis.sites import totals_of_site
from engine.areas import table_view
from engine.areas.wording import counted, listed
from engine.bounds import AREA_COUNT
from engine.common.rounding import SAME, rounded
from engine.problem import Problem
from engine.rules import KeepWhole
from engine.rules.pairs import PairRule
from engine.sites import Site, SiteSolution
from engine.sites.solution import SITE_TERM_NAMES
from engine.solution import TERM_NAMES, Solution

NUMBERS = ("no", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten")
MOST_COLUMNS = 3
AREA_FAULTS = {"no_region": "in no region", "several_regions": "in several regions"}
REGION_FAULTS = {"empty_region": "empty", "in_pieces": "not connected", "bound": "out of bounds"}


def result_sentence(solution: Solution | SiteSolution) -> str:
    """Say what was found, such as "Six connected territories, each within 4.3% of an equal population."

    Args:
        solution: A result. One that is not valid, or was stopped, says so first.

    Returns:
        Plain text. A deviation is rounded up, so that "within" is true.
    """
    if isinstance(solution, SiteSolution):
        return _site_sentence(solution)
    if not solution.valid:
        return f"Not a valid map{', and stopped early' * solution.stopped}: {_faults(solution)}."
    problem = solution.problem
    text = f"{_spelt(problem.p)} connected {region_noun(problem, problem.p)}"
    offices = len(problem.centre_names)
    if problem.p == 1:
        text += f", which holds {'the only area' if problem.n == 1 else f'all {problem.n:,} areas'}"
    else:
        sizes = ["around its own office"] * (offices == problem.p) + [*_sizes(solution)]
        outcomes = [f"{_spelt(offices)} around an office"] * (0 < offices < problem.p)
        text += _fit(solution) + _clauses(
            sizes, [*outcomes, *_moved(solution), *_splits(solution), *_pairs(problem)]
        )
    if solution.ceiling is not None:
        text += "; no map has more" if solution.reaches_ceiling else "; no map with more was found"
    return f"Stopped early: {text}." if solution.stopped else f"{text[0].upper()}{text[1:]}."


def earlier_sentence(solution: Solution, when: str) -> str:
    """Say the same of the map that a result was made from, which need not be valid.

    Args:
        solution: That map, such as a plan.
        when: How the sentence begins, such as "Before".

    Returns:
        Plain text, which ends with any faults.
    """
    problem = solution.problem
    text = f"{when}: {_spelt(problem.p)} {region_noun(problem, problem.p)}"
    text += _fit(solution) if solution.labels.min() >= 0 else ""
    text += _clauses([*_sizes(solution, "up to {} from")], [*_splits(solution)])
    return f"{text}." if solution.valid else f"{text}; {_faults(solution)}."


def region_noun(problem: Problem, count: int) -> str:
    """Regions with nothing to be alike in are territories. The word is plural unless `count` is 1."""
    one, many = ("region", "regions") if problem.has_heterogeneity else ("territory", "territories")
    return one if count == 1 else many


def energy_terms(solution: Solution | SiteSolution) -> dict[str, str]:
    """Name the terms of a result's energy.

    Args:
        solution: A result.

    Returns:
        Plain words for each term that means something. Without columns, there is no heterogeneity.
    """
    if isinstance(solution, SiteSolution):
        return {term: SITE_TERM_NAMES[term] for term in solution.energy}
    names = {term: TERM_NAMES[term] for term in solution.energy}
    if not solution.problem.has_heterogeneity:
        names = {term: name for term, name in names.items() if term != "objective"} | {
            "compactness": "Borders"
        }
    return names


def _clauses(sizes: list[str], outcomes: list[str]) -> str:
    return f", each {listed(sizes)}" * bool(sizes) + f", with {listed(outcomes)}" * bool(outcomes)


def _spelt(number: int) -> str:
    return NUMBERS[number] if number < len(NUMBERS) else f"{number:,}"


def _title(problem: Problem | Site, column: str) -> str:
    return " ".join(column_titles(problem.areas, [column])[0].replace("_", " ").split()) or column


def _is_area_count(problem: Problem | Site, column: str) -> bool:
    return column == AREA_COUNT and column not in table_view(problem.areas)


def _unit(problem: Problem | Site) -> str:
    return "point" if problem.areas.kind == "points" else "area"


def _fit(solution: Solution) -> str:
    problem = solution.problem
    used = [column.name for column in problem.attributes if column.weight and np.ptp(column.raw)]
    if not (used or problem.dissimilarity) or math.isnan(solution.r_squared):
        return ""
    text = f" that explain {rounded(max(solution.r_squared, 0), 0, [0, 1], '%')} of "
    if not used:
        return text + "the dissimilarity between areas"
    titles = [_title(problem, column) for column in used]
    columns = listed(titles) if len(used) <= MOST_COLUMNS else f"{_spelt(len(used))} columns"
    return text + f"the variation in {'the ranks of ' * (problem.scale == 'rank')}{columns}"


def _sizes(solution: Solution, near: str = "within {} of") -> Iterator[str]:
    """What holds for each region's total, for each bounded column."""
    problem = solution.problem
    for column, table in totals_against_targets(solution).items():
        is_count = _is_area_count(problem, column)
        title = f"{_unit(problem)}s" if is_count else _title(problem, column)
        lows, highs, targets = (table[key].to_numpy() for key in ("minimum", "maximum", "target"))
        is_balance = np.isfinite([lows, highs]).all() and np.allclose((lows + highs) / 2, targets, atol=0)
        if not (is_balance or np.isinf([lows, highs]).all()) or table["deviation"].isna().any():
            yield _range(table, title, _unit(problem) if is_count else "")
            continue
        if np.ptp(targets):
            goal = f"its own share of {title}"
        elif is_count:
            goal = f"an equal number of {title}"
        else:
            goal = f"an equal {'' if title.casefold().endswith('population') else 'share of '}{title}"
        furthest = float(table["deviation"].abs().max())
        yield f"with exactly {goal}" if furthest < SAME else f"{near.format(_rounded_up(furthest))} {goal}"


def _rounded_up(share: float) -> str:
    """As a percentage with one decimal, or with two significant digits if it is below 1%."""
    decimals = max(1 - math.floor(math.log10(100 * share)), 1)
    return f"{math.ceil(100 * share * 10**decimals - 1e-6) / 10**decimals:,g}%"


def _range(table: pd.DataFrame, title: str, unit: str) -> str:
    """The least and the greatest total, which say more than the limits that they keep to."""
    low, high = float(table["total"].min()), float(table["total"].max())
    limits = [*table["minimum"], *table["maximum"]]
    span = " to ".join(dict.fromkeys(rounded(end, 4, [low, high, *limits]) for end in (low, high)))
    span = span.replace("-", "−")
    return f"with {span} {unit}{'s' * (high != 1)}" if unit else f"with total {title} of {span}"


def _moved(solution: Solution) -> Iterator[str]:
    problem, labels = solution.problem, solution.labels
    if plan := problem.plan:
        moved = plan.moved(labels)
        amount, what = float(plan.amounts[moved].sum()), counted(int(moved.sum()), "area")
        share = rounded(amount / float(plan.amounts.sum()), 1, [0, 1], "%")
        if _is_area_count(problem, plan.amount):
            what = f"{counted(round(amount), _unit(problem))} ({share})"
        else:
            what += f" ({share} of {_title(problem, plan.amount)})"
        yield f"{what if moved.any() else 'nothing'} moved from the plan"


def _splits(solution: Solution) -> Iterator[str]:
    problem, labels = solution.problem, solution.labels
    for rule in problem.rules:
        if isinstance(rule, KeepWhole):
            split, groups = len(rule.splits(labels)), _title(problem, rule.column)
            groups += " group" * (not groups.casefold().endswith("group"))
            yield (
                f"{split:,} of {counted(len(rule.group_names), groups)} split"
                if split
                else f"no {groups} split"
            )


def _pairs(problem: Problem) -> Iterator[str]:
    for kind in ("together", "apart"):
        if pairs := sum(isinstance(rule, PairRule) and rule.name == kind for rule in problem.rules):
            yield f"{_spelt(pairs)} pair{'s' * (pairs > 1)} kept {kind}"


def _site_sentence(solution: SiteSolution) -> str:
    if not solution.valid:
        return f"Not a valid site{', and stopped early' * solution.stopped}: {_site_faults(solution)}."
    site, size = solution.problem, counted(int(solution.chosen.sum()), "area")
    text = f"a connected site of {size}"
    if solution.piece_count > 1:
        text = f"a site of {size} in {_spelt(solution.piece_count)} pieces"
    clauses = [*_site_holdings(solution)]
    if _is_area_count(site, site.cost):
        if site.budget is not None:
            clauses.append(f"keeps to a budget of {counted(int(site.budget), _unit(site))}")
    else:
        budget = [] if site.budget is None else [site.budget]
        within = "".join(f" of a budget of {rounded(limit, 4, [solution.cost])}" for limit in budget)
        clauses.append(f"costs {rounded(solution.cost, 4, budget)}{within}")
    text += f" that {listed(clauses)}" * bool(clauses) + "; no site is better" * solution.optimal
    return f"Stopped early: {text}." if solution.stopped else f"{text[0].upper()}{text[1:]}."


def _site_holdings(solution: SiteSolution) -> Iterator[str]:
    site, included = solution.problem, np.flatnonzero(solution.problem.included)
    if len(included):
        is_named = len(included) <= MOST_COLUMNS and site.areas.name_column
        verb = "joins" if len(included) > 1 and solution.piece_count == 1 else "contains"
        count = "the included area" if len(included) == 1 else f"the {_spelt(len(included))} included areas"
        yield f"{verb} {listed(site.areas.names[area] for area in included) if is_named else count}"
    for each in totals_of_site(solution):
        if each.role == "benefit":
            share = "" if math.isnan(each.share) else f" ({rounded(each.share, 0, [0, 1], '%')} of the map's)"
            yield f"has total {_title(site, each.column)} of {rounded(each.total).replace('-', '−')}{share}"
    if 0 < len(site.needs) <= MOST_COLUMNS:
        titles = listed(_title(site, column) for column in site.needs)
        yield f"meets the target{'s' * (len(site.needs) > 1)} for {titles}"
    elif site.needs:
        yield f"meets all {_spelt(len(site.needs))} targets"


def _site_faults(solution: SiteSolution) -> str:
    if solution.infeasible:
        return "no site can meet every demand"
    if not solution.piece_count:
        return "it is empty"
    kinds = Counter(fault.kind for fault in solution.violations)
    faults = {
        "in_pieces": f"is in {_spelt(solution.piece_count)} pieces",
        "small_piece": f"has {counted(kinds['small_piece'], 'piece')} with too few areas",
        "budget": "is over the budget",
        "target": f"misses {counted(kinds['target'], 'target')}",
        "include": f"lacks {counted(kinds['include'], 'included area')}",
        "exclude": f"holds {counted(kinds['exclude'], 'excluded area')}",
    }
    found = [text for kind, text in faults.items() if kinds[kind]]
    return f"it {listed(found)}" if found else "its flows do not add up"


def _faults(solution: Solution) -> str:
    problem, places = solution.problem, defaultdict(set)
    for fault in solution.violations:
        places[fault.kind].add(fault.region if fault.kind in REGION_FAULTS else (fault.areas, fault.text))
    faults = []
    for kind, state in (AREA_FAULTS | REGION_FAULTS | {"rule": "broken"}).items():
        if count := len(places[kind]):
            subject = counted(count, "rule" if kind == "rule" else "area")
            if kind in REGION_FAULTS:
                subject = f"{count:,} of {problem.p:,} {region_noun(problem, problem.p)}"
            faults.append(f"{subject} {'is' if count == 1 else 'are'} {state}")
    if not faults:
        faults = ["a seed is out of place" if places["stray_seed"] else "its flows do not add up"]
    demands = "the bounds" + " and the rules" * bool(problem.given_rules)
    pins = " with these seeds and locked areas" * bool(problem.seed_areas or solution.settings.locked)
    return listed(faults) + f", and no map{pins} can meet {demands}" * solution.infeasible
