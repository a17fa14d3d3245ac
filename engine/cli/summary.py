"""A result as the command line prints it."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import asdict
from typing import Any

import pandas as pd

from engine.analysis.measures import Territories, asks_for_territories, limits_on, territories
from engine.analysis.rules import PlanChange, RuleReport, Splits, rule_report
from engine.analysis.sentence import energy_terms, result_sentence
from engine.analysis.sites import piece_table, totals_of_site
from engine.areas.wording import counted, listed
from engine.borders import length_text
from engine.bounds import AREA_COUNT, plain
from engine.common.arrays import Floats
from engine.common.rounding import rounded
from engine.project import AnySolution
from engine.rules.pairs import PairRule
from engine.sites import SiteSolution
from engine.solution import Solution

MOST_VIOLATIONS = 10
MOST_ROWS = 30
MOST_CATEGORIES = 3


def summary_values(solution: AnySolution, notices: Sequence[str]) -> dict[str, Any]:
    problem = solution.problem
    values = {
        "areas": problem.n,
        **(_site_values(solution) if isinstance(solution, SiteSolution) else _region_values(solution)),
        "valid": solution.valid,
        "sentence": result_sentence(solution),
        "optimal": solution.optimal,
        "infeasible": solution.infeasible,
        "cut_pairs": solution.cut_pairs,
        "neighbour_pairs": len(problem.graph.pairs),
        "seconds": solution.seconds,
        "stopped": solution.stopped,
        "energy": dict(solution.energy),
        "seeds": [problem.areas.ids[seed] for seed in solution.seeds],
        "stages": [asdict(stage) for stage in solution.stages],
        "violations": _violations(solution),
        "notices": list(notices),
    }
    return values | (solution.sampling.figures() if solution.sampling else {})


def _region_values(solution: Solution) -> dict[str, Any]:
    problem = solution.problem
    values = {
        "regions": problem.p,
        "ceiling": solution.ceiling,
        "ceiling_reached": None if solution.ceiling is None else solution.reaches_ceiling,
        "objective": solution.objective if problem.has_heterogeneity else None,
        "r_squared": solution.r_squared if problem.has_heterogeneity else None,
        "sizes": [len(solution.members(region)) for region in range(problem.p)],
    }
    return values | _territory_values(solution) | _rule_values(solution, rule_report(solution))


def _site_values(solution: SiteSolution) -> dict[str, Any]:
    site = solution.problem
    return {
        "chosen": [area for area, chosen in zip(site.areas.ids, solution.chosen, strict=True) if chosen],
        "pieces": solution.piece_count,
        "sizes": piece_table(solution)["areas"].tolist(),
        "cost": solution.cost,
        "budget": site.budget,
        "benefit": solution.benefit,
        "totals": solution.totals,
        "targets": dict(site.needs),
    }


def summary_text(solution: AnySolution) -> str:
    if isinstance(solution, SiteSolution):
        size, lines = (
            f"{solution.chosen.sum():,} of {counted(solution.problem.n, 'area')}",
            _site_lines(solution),
        )
        has_rules = False
    else:
        size = f"{counted(solution.problem.n, 'area')} in {counted(solution.problem.p, 'region')}"
        lines, has_rules = _map_lines(solution), bool(solution.problem.rules)
    verdict = "Valid" if solution.valid else "NOT VALID"
    heading = f"{verdict}: {size}, {solution.seconds:.2f} s{', stopped early' * solution.stopped}"
    return "\n".join([heading, result_sentence(solution), *lines, *_solver_lines(solution, has_rules)])


def _site_lines(solution: SiteSolution) -> list[str]:
    totals = totals_of_site(solution)
    table = [
        ["", *(each.role.capitalize() for each in totals)],
        ["Column", *(each.column for each in totals)],
        ["In the site", *(plain(each.total, each.limit) for each in totals)],
        ["Limit", *("–" if math.isnan(each.limit) else plain(each.limit, each.total) for each in totals)],
        ["Share", *_cells([each.share for each in totals], lambda share: rounded(share, 1, [0, 1], "%"))],
    ]
    names = solution.problem.areas.names
    lines = _table_lines(table, len(totals))
    if chosen := [name for name, inside in zip(names, solution.chosen, strict=True) if inside]:
        lines.append(f"Chosen: {listed(chosen, MOST_ROWS)}")
    return lines + ["Proven best"] * solution.optimal + ["Proven impossible"] * solution.infeasible


def _map_lines(solution: Solution) -> list[str]:
    problem, report = solution.problem, rule_report(solution)
    # R² means nothing while an area is in no region or in several.
    explained = f"R² {rounded(solution.r_squared, 3, [1], 'f')}, " if solution.labels.min() >= 0 else ""
    fit = f"Objective ({problem.objective}) {rounded(solution.objective, 6)}, {explained}"
    lines = [
        *_ceiling_lines(solution),
        f"{fit if problem.has_heterogeneity else ''}"
        f"{solution.cut_pairs:,} of {counted(len(problem.graph.pairs), 'neighbour pair')} cut",
        *_region_lines(solution, report),
        *_rule_lines(report),
    ]
    if solution.optimal or solution.infeasible:
        demands = "the bounds and rules" if problem.rules else "the bounds"
        lines.append("Proven best" if solution.optimal else f"Proven impossible: no map meets {demands}")
    return lines


def _solver_lines(solution: AnySolution, has_rules: bool) -> list[str]:
    """The reads, the energy, the stages and the violations."""
    sampling, lines = solution.sampling, []
    if sampling:
        lines.append(
            f"{sampling.sampler}: {counted(sampling.variables, 'variable')}, {sampling.valid_reads} of "
            f"{counted(sampling.reads, 'read')} valid"
        )
    elif has_rules:
        lines.append("Energy")
    if sampling or has_rules:
        names = energy_terms(solution)
        width = max(34, *map(len, names.values()))
        lines += [f"  {name:<{width}}{rounded(solution.energy[term], 6):>14}" for term, name in names.items()]
    lines += ["Stages"] * has_rules
    for stage in solution.stages:
        gain = f"gain {rounded(stage.gain, 6)}" if stage.gain else ""
        lines.append(f"  {stage.name:<22}{stage.seconds:7.2f} s  {gain:<20}{stage.worker}")
    lines += _violations(solution)[:MOST_VIOLATIONS]
    if len(solution.violations) > MOST_VIOLATIONS:
        lines.append(f"… and {len(solution.violations) - MOST_VIOLATIONS:,} more; --json lists them all.")
    return lines


def _ceiling_lines(solution: Solution) -> list[str]:
    if solution.ceiling is None:
        return []
    if solution.reaches_ceiling:
        return [f"Max-p: the ceiling of {solution.ceiling:,} is reached, so no map has more regions"]
    found = f"{solution.problem.p:,} found" if solution.valid else "no valid map found"
    return [f"Max-p: {found}, under a ceiling of {solution.ceiling:,} that may be out of reach"]


def _territory_values(solution: Solution) -> dict[str, Any]:
    found = _measured(solution)
    return {
        "totals": {column: _listed(totals) for column, totals in found.totals.items()},
        "deviations": {column: _listed(shares) for column, shares in found.deviations.items()},
        "targets": {column: _listed(targets) for column, targets in found.targets.items()},
        "polsby_popper": None if found.polsby_popper is None else _listed(found.polsby_popper),
        "border_length": found.border_length,
        "length_unit": None if found.border_length is None else found.length_unit,
    }


def _violations(solution: AnySolution) -> list[str]:
    names = () if isinstance(solution, SiteSolution) else solution.problem.region_names
    return [violation.with_names(names) if names else violation.text for violation in solution.violations]


def _rule_values(solution: Solution, report: RuleReport) -> dict[str, Any]:
    change, distances = report.change, report.distances
    return {
        "region_names": list(solution.problem.region_names) or None,
        "change": change
        and vars(change)
        | {
            "table": {
                "from": list(change.table.index),
                "to": list(change.table.columns),
                "amounts": change.table.to_numpy().tolist(),
            },
            "areas": change.areas.to_dict("records"),
        },
        "splits": {column: asdict(splits) for column, splits in report.splits.items()},
        "pairs": [
            {"rule": rule.name, "first": rule.first, "second": rule.second, "kept": not violations}
            for rule, violations in report.demands.items()
            if isinstance(rule, PairRule)
        ],
        "distances": None
        if distances is None
        else {key: _listed(distances[key].to_numpy()) for key in distances} | {"unit": report.distance_unit},
        "category_shares": {
            column: {category: _listed(table[category].to_numpy()) for category in table}
            for column, table in report.categories.items()
        },
    }


def _region_lines(solution: Solution, report: RuleReport) -> list[str]:
    """A table with a row for each region, if there is more to say of them than their numbers."""
    problem, found, lines = solution.problem, _measured(solution), []
    table = [["Region", *report.names]]
    if problem.region_names and AREA_COUNT not in found.totals:
        table.append(["Areas", *(f"{len(solution.members(region)):,}" for region in range(problem.p))])
    for column, totals in found.totals.items():
        limits, targets = limits_on(problem, column), found.targets[column]
        table.append([column, *(plain(total, *limits) for total in totals[:MOST_ROWS])])
        if targets.min() < targets.max():
            table.append(["Target", *map(rounded, targets)])
        shares = found.deviations[column][:MOST_ROWS]
        table.append(["Deviation", *(_deviation(share, found.allowed[column]) for share in shares)])
    if found.polsby_popper is not None and found.border_length is not None:
        table.append(["Polsby–Popper", *_cells(found.polsby_popper, "{:.3f}".format)])
        score = found.mean_polsby_popper
        mean = "" if score is None else f", mean Polsby–Popper score {score:.3f}"
        lines.append(f"Borders between regions {found.length_text}{mean}")
    if report.distances is not None:
        for key, distances in report.distances.items():
            texts = _cells(distances, lambda distance: length_text(distance, report.distance_unit))
            table.append([f"{str(key).capitalize()} distance", *texts, *"–" * (problem.p - len(texts))])
    for column, categories in report.categories.items():
        table.append([column, *(_largest_shares(row) for _, row in categories.iterrows())])
    return lines + _table_lines(table, problem.p) if len(table) > 1 else []


def _rule_lines(report: RuleReport) -> list[str]:
    lines = _change_lines(report.change) if report.change else []
    for column, splits in report.splits.items():
        lines += _split_lines(column, splits)
    if report.demands:
        kept = sum(not violations for violations in report.demands.values())
        lines.append(f"Kept {kept:,} of {counted(len(report.demands), 'rule')} on pairs")
    return lines


def _change_lines(change: PlanChange) -> list[str]:
    if change.areas.empty:
        return [f"No area has moved from the plan '{change.plan}'"]
    share = rounded(change.moved / change.total, 1, [0, 1], "%")
    amount = f"{plain(change.moved)} of {plain(change.total)}"
    if change.amount == AREA_COUNT:
        amount += " areas"
    else:
        amount = f"{counted(len(change.areas), 'area')}, with {amount} in '{change.amount}'"
    moves = change.areas.groupby(["from", "to"]).agg(amount=("amount", "sum"), names=("name", list))
    moves = moves.sort_values("amount", ascending=False, kind="stable").reset_index()
    table = [["From", *moves["from"]], ["To", *moves["to"]], ["Moved", *map(plain, moves["amount"])]]
    table.append(["Areas", *(listed(names, 3) for names in moves["names"])])
    heading = f"Moved from the plan '{change.plan}': {amount} ({share})"
    return [heading, *_table_lines(table, len(moves), last_is_text=True)]


def _split_lines(column: str, splits: Splits) -> list[str]:
    groups = counted(splits.group_count, "group")
    if not splits.count:
        return [f"None of the {groups} of '{column}' is split"]
    table = [[column, *splits.groups], ["Regions", *map(", ".join, splits.groups.values())]]
    heading = f"{counted(splits.count, 'split')}, in {len(splits.groups):,} of the {groups} of '{column}'"
    return [heading, *_table_lines(table, len(splits.groups), last_is_text=True)]


def _table_lines(columns: Sequence[Sequence[str]], rows: int, last_is_text: bool = False) -> list[str]:
    """Each column is a header and its cells."""
    shown = [cells[: MOST_ROWS + 1] for cells in columns]
    padded = [[cell.rjust(max(map(len, cells)) + 2) for cell in cells] for cells in shown]
    if last_is_text:
        padded[-1] = [f"  {cell}" for cell in shown[-1]]
    lines = ["".join(row) for row in zip(*padded, strict=True)]
    return lines + [f"  … and {rows - MOST_ROWS:,} more; --json lists them all."] * (rows > MOST_ROWS)


def _cells(values: Iterable[float], text: Callable[[float], str]) -> list[str]:
    return ["–" if math.isnan(value) else text(value) for value in values]


def _largest_shares(shares: pd.Series) -> str:
    largest = shares[shares > 0].nlargest(MOST_CATEGORIES)
    return (
        ", ".join(f"{category} {rounded(share, 0, [0, 1], '%')}" for category, share in largest.items())
        or "–"
    )


def _measured(solution: Solution) -> Territories:
    return territories(solution) if asks_for_territories(solution) else Territories({}, {}, None, None, "")


def _listed(values: Floats) -> list[float | None]:
    return [None if math.isnan(value) else value for value in values.tolist()]


def _deviation(share: float, allowed: list[float]) -> str:
    return "–" if math.isnan(share) else "+" * bool(share >= 0) + rounded(share, 2, allowed, "%")
