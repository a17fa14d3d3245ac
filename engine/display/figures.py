"""A result's figures and tables as text, for the pages and the report. None is given that means nothing."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from engine import SiteSolution, Solution, analysis
from engine.areas import table_view
from engine.bounds import AREA_COUNT
from engine.display.text import count, duration, number, percent, region_numbers
from engine.project import AnySolution, Run
from engine.samplers import is_outside

STOPPED = "stopped early"
POLSBY_POPPER = "Polsby–Popper"
DEVIATION = "How far the most uneven region's total lies from its target, which is its share of the whole."
TERRITORY_TERMS = (
    "A deviation is a total's distance from its target: an equal share, unless the region has its own. The "
    "Polsby–Popper score is 1 for a disc, and near 0 for a ragged shape."
)
LONGEST_BAR = 10
"""For a rule's term, as a multiple of the largest other term."""
DWARFS = (
    " A striped bar is cut short. Its rule weighs so much that it comes first, as at strength 1, and the "
    "other terms mostly break ties."
)


class Figure(NamedTuple):
    label: str
    value: str
    help: str


def key_figures(solution: AnySolution) -> list[Figure]:
    if isinstance(solution, SiteSolution):
        figures = _site_figures(solution)
    else:
        figures = [_validity(solution), *_stop(solution), *_ceiling(solution), *_verdict(solution)]
        figures += _fit(solution) if solution.problem.has_heterogeneity else _territory_figures(solution)
    if sampling := solution.sampling:
        help_text = f"{sampling.sampler}, on {count(sampling.variables, 'variable')}."
        figures.append(Figure("Valid reads", f"{sampling.valid_reads} of {sampling.reads}", help_text))
    elif isinstance(solution, Solution):
        figures.append(borders(solution))
    if is_outside(solution.settings.sampler) and sampling:
        help_text = f"The reads came from {sampling.sampler}."
        return [*figures, Figure("Sampler", "Outside", help_text)]
    return [*figures, Figure("Time", duration(solution.seconds), "The solve alone, with any proof.")]


def caveats(solution: AnySolution) -> list[str]:
    """What must be said of a result wherever it is listed. A title cannot say it, since users rename runs."""
    return ["not valid"] * (not solution.valid) + [STOPPED] * solution.stopped


def with_caveats(title: str, solution: AnySolution) -> str:
    """Such as "Run 2: 4 regions, QUBO (not valid)"."""
    return f"{title} ({', '.join(words)})" if (words := caveats(solution)) else title


def explained(solution: Solution) -> str:
    """R², which means nothing without columns, or while an area is in no region or in several."""
    return (
        percent(solution.r_squared)
        if solution.problem.has_heterogeneity and solution.labels.min() >= 0
        else "–"
    )


def heterogeneity(solution: Solution) -> str:
    """A read that leaves areas out would seem to beat every valid map."""
    return number(solution.objective) if solution.labels.min() >= 0 else "–"


def borders(solution: Solution, border: str | None = None) -> Figure:
    """By "pairs" or "length", or as the problem measures them."""
    if (border or solution.problem.border) == "pairs":
        return Figure("Borders", number(solution.cut_pairs), "Pairs of neighbours in different regions.")
    length = analysis.territories(solution).length_text
    return Figure("Borders", length, "The length of all borders between regions.")


def largest_deviation(solution: Solution) -> float:
    """From a region's target, as a fraction of it. NaN if no total has a share."""
    shares = [abs(share) for column in analysis.territories(solution).deviations.values() for share in column]
    return max((share for share in shares if not math.isnan(share)), default=math.nan)


def largest_deviation_text(solution: Solution) -> str:
    allowed = [abs(limit) for column in analysis.territories(solution).allowed.values() for limit in column]
    return percent(largest_deviation(solution), 2, against=allowed)


def total_texts(solution: Solution, column: str) -> list[str]:
    """Each region's total, with the digits that it takes to see on which side of a limit it lies."""
    limits = analysis.limits_on(solution.problem, column)
    return [number(total, against=limits) for total in analysis.totals(solution, column)]


def energy_meaning(solution: AnySolution) -> str:
    if isinstance(solution, SiteSolution):
        terms = "cost" if solution.benefit is None else "benefit with a minus sign, so that more is better"
        borders = ", plus a penalty for its border" * bool(solution.problem.compactness)
        rules = ". The QUBO adds penalties for broken rules" * bool(solution.model_energy)
        return f"Energy is what the solver lowers: the site's {terms}{borders}{rules}."
    problem = solution.problem
    weighted = ", each weighed by its border's length" * (problem.border == "length")
    terms = (
        "heterogeneity, plus penalties for borders and broken rules"
        if problem.has_heterogeneity
        else f"the pairs of neighbours in different regions{weighted}"
    )
    wishes = " Your rules add their own terms." * any(problem.rule_weights)
    has_risen = problem.bounds and any(stage.gain < 0 for stage in solution.stages)
    rise = " The bounds come first, so a stage may raise it in order to meet them." * bool(has_risen)
    return f"Energy is what the solver lowers: {terms}.{wishes}{DWARFS * bool(cut_terms(solution))}{rise}"


def cut_terms(solution: AnySolution) -> dict[str, float]:
    """The rules' terms that would leave the others no visible bar, each with the length that it is cut to."""
    if isinstance(solution, SiteSolution):
        return {}
    problem = solution.problem
    wishes = {rule.name for rule, weight in zip(problem.rules, problem.rule_weights, strict=True) if weight}
    rest = max(abs(value) for term, value in solution.energy.items() if term not in wishes)
    return {term: 1.5 * rest for term in wishes if solution.energy.get(term, 0) > LONGEST_BAR * rest > 0}


def notice_texts(solution: AnySolution) -> list[str]:
    """As `Solution.notices`, without the flags that those name for the command line."""
    return [*(notice.text for notice in solution.problem.notices), *solution.remarks]


def violation_texts(solution: AnySolution, names: Sequence[str] = ()) -> list[str]:
    """They call the regions by these names, or else by the plan's or the offices'."""
    names = () if isinstance(solution, SiteSolution) else names or solution.problem.region_names
    return [violation.with_names(names) if names else violation.text for violation in solution.violations]


def territory_table(run: Run) -> pd.DataFrame:
    """Each region's bounded totals, their deviations from its targets, and its Polsby–Popper score."""
    solution, measured = run.solution, analysis.territories(run.solution)
    sizes = np.bincount(solution.labels + 1, minlength=len(run.names) + 1)[1:]
    table = {"Name": list(run.names), "Areas": [number(size) for size in sizes]}
    titles = analysis.column_titles(solution.problem.areas, list(measured.deviations))
    for title, (column, shares) in zip(titles, measured.deviations.items(), strict=True):
        if column != AREA_COUNT or column in table_view(solution.problem.areas):
            table[f"Total {title}"] = total_texts(solution, column)
        if np.ptp(targets := measured.targets[column]):
            table["Target" if len(titles) == 1 else f"Target for {title}"] = list(map(number, targets))
        label = "Deviation" if len(titles) == 1 else f"Deviation in {title}"
        table[label] = [percent(share, 2, True, measured.allowed[column]) for share in shares]
    if measured.polsby_popper is not None:
        table[POLSBY_POPPER] = [_score(score) for score in measured.polsby_popper]
    return pd.DataFrame(table, index=region_index(run))


def site_table(solution: SiteSolution) -> pd.DataFrame:
    """The cost, the benefit and each target's total, beside its limit and the whole map's."""
    sides = {"cost": "at most", "target": "at least"}
    rows = [
        (
            each.role.capitalize(),
            analysis.column_titles(solution.problem.areas, [each.column])[0],
            number(each.total, against=[each.limit]),
            "–"
            if math.isnan(each.limit)
            else f"{sides[each.role]} {number(each.limit, against=[each.total])}",
            number(each.whole),
            percent(each.share, 1),
        )
        for each in analysis.totals_of_site(solution)
    ]
    return pd.DataFrame(rows, columns=["Role", "Column", "In the site", "Limit", "Whole map", "Share"])


def region_index(run: Run) -> pd.Index:
    """The numbers that the map shows."""
    problem = run.solution.problem
    return pd.Index(map(int, region_numbers(problem.region_names, problem.p)), name="Region")


def stage_table(solution: AnySolution) -> pd.DataFrame:
    rows = [
        (
            stage.name,
            stage.worker,
            duration(stage.seconds) if stage.seconds else "–",
            number(stage.gain or None),
            number(stage.energy),
        )
        for stage in solution.stages
    ]
    return pd.DataFrame(rows, columns=["Stage", "Done by", "Time", "Gain", "Energy after"])


def _site_figures(solution: SiteSolution) -> list[Figure]:
    site, size = solution.problem, count(int(solution.chosen.sum()), "area")
    meaning = (
        "Valid means that the site is connected as asked, holds every included area and no excluded one, "
        "keeps to the budget and meets every target."
    )
    figures = [
        Figure("Result", f"{'Valid' if solution.valid else 'Not valid'}: {size}", meaning),
        *_stop(solution),
    ]
    figures += [Figure("Proof", "Proven best", "No valid site has a lower energy.")] * solution.optimal
    figures += [Figure("Proof", "Proven impossible", "No site meets every demand.")] * solution.infeasible
    if solution.benefit is not None:
        figures.append(
            Figure("Benefit", number(solution.benefit), "The total over the site. Higher is better.")
        )
    budget = [] if site.budget is None else [site.budget]
    within = "".join(f" The budget is {number(limit, against=[solution.cost])}." for limit in budget)
    figures.append(Figure("Cost", number(solution.cost, against=budget), f"The total over the site.{within}"))
    if site.needs:
        met = len(site.needs) - sum(violation.kind == "target" for violation in solution.violations)
        figures.append(Figure("Targets met", f"{met} of {len(site.needs)}", "Each is a least total."))
    if site.pieces > 1 or solution.piece_count > 1:
        meaning = f"Connected pieces. The site may have {site.pieces:,}."
        figures.append(Figure("Pieces", number(solution.piece_count), meaning))
    return figures


def _validity(solution: Solution) -> Figure:
    value = f"{'Valid' if solution.valid else 'Not valid'}: {count(solution.problem.p, 'region')}"
    help_text = (
        "Valid means that every area is in one region, every region is contiguous and within bounds, and any "
        "pairs are together or apart as asked."
    )
    return Figure("Result", value, help_text)


def _stop(solution: AnySolution) -> list[Figure]:
    help_text = "This is the best map that had been found by then. A full solve may give a better one."
    return [Figure("Search", STOPPED.capitalize(), help_text)] * solution.stopped


def _ceiling(solution: Solution) -> list[Figure]:
    if solution.ceiling is None:
        return []
    help_text = "The totals allow no more regions than this. "
    if solution.reaches_ceiling:
        return [Figure("Ceiling", f"{solution.ceiling:,}, reached", help_text + "So no map has more.")]
    help_text += "Contiguity may allow fewer, so a map with more than were found may or may not exist."
    return [Figure("Ceiling", f"{solution.ceiling:,}", help_text)]


def _verdict(solution: Solution) -> list[Figure]:
    terms = "with this number of regions" + ", these seeds and these locked areas" * bool(
        solution.problem.seed_areas or solution.settings.locked
    )
    demands = "the bounds and the rules" if solution.problem.rules else "the bounds"
    if solution.optimal:
        return [Figure("Proof", "Proven best", f"No valid map {terms} has a lower energy.")]
    return [Figure("Proof", "Proven impossible", f"No map {terms} meets {demands}.")] * solution.infeasible


def _fit(solution: Solution) -> list[Figure]:
    favours = " Summed over pairs, it favours regions with equal numbers of areas."
    lower = (
        "The objective. Lower means more alike within regions."
        + favours * solution.problem.measure.over_pairs
    )
    share = "The share of the variation in your data that lies between regions rather than within them."
    return [
        Figure("Heterogeneity", heterogeneity(solution), lower),
        Figure("Explained (R²)", explained(solution), share),
    ]


def _territory_figures(solution: Solution) -> list[Figure]:
    if solution.labels.min() < 0:
        return []
    deviation = [Figure("Largest deviation", largest_deviation_text(solution), DEVIATION)] * bool(
        solution.problem.bounds
    )
    if (score := analysis.territories(solution).mean_polsby_popper) is None:
        return deviation
    help_text = "The regions' mean compactness: 1 for a disc, and near 0 for a ragged shape or coast."
    return [*deviation, Figure(POLSBY_POPPER, _score(score), help_text)]


def _score(value: float) -> str:
    return "–" if math.isnan(value) else f"{value:.2f}"
