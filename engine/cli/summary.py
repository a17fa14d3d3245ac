"""A result as the command line prints it."""

import math
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from engine.analysis.profiles import Territories, asks_for_territories, limits_on, territories
from engine.bounds import plain
from engine.common.arrays import Floats
from engine.common.rounding import rounded
from engine.solution import TERM_NAMES, Solution

MOST_VIOLATIONS = 10
MOST_ROWS = 30


def summary_values(solution: Solution, notices: Sequence[str]) -> dict[str, Any]:
    problem = solution.problem
    values = {
        "areas": problem.n,
        "regions": problem.p,
        "ceiling": solution.ceiling,
        "ceiling_reached": None if solution.ceiling is None else solution.reaches_ceiling,
        "valid": solution.valid,
        "optimal": solution.optimal,
        "infeasible": solution.infeasible,
        "objective": solution.objective if problem.columns else None,
        "r_squared": solution.r_squared if problem.columns else None,
        "cut_pairs": solution.cut_pairs,
        "neighbour_pairs": len(problem.graph.pairs),
        "seconds": solution.seconds,
        "stopped": solution.stopped,
        "energy": dict(solution.energy),
        "sizes": [len(solution.members(region)) for region in range(problem.p)],
        "seeds": [problem.areas.ids[seed] for seed in solution.seeds],
        "stages": [asdict(stage) for stage in solution.stages],
        "violations": [violation.text for violation in solution.violations],
        "notices": list(notices),
    }
    return values | _territory_values(solution) | (asdict(solution.sampling) if solution.sampling else {})


def summary_text(solution: Solution) -> str:
    problem, sampling = solution.problem, solution.sampling
    # R² means nothing while an area is in no region or in several.
    explained = f"R² {rounded(solution.r_squared, 3, [1], 'f')}, " if solution.labels.min() >= 0 else ""
    fit = f"Objective ({problem.objective}) {rounded(solution.objective, 6)}, {explained}"
    lines = [
        f"{'Valid' if solution.valid else 'NOT VALID'}: {problem.n:,} areas in {problem.p:,} regions, "
        f"{solution.seconds:.2f} s{', stopped early' * solution.stopped}",
        *_ceiling_lines(solution),
        f"{fit if problem.columns else ''}"
        f"{solution.cut_pairs:,} of {len(problem.graph.pairs):,} neighbour pairs cut",
        *_territory_lines(solution),
    ]
    if solution.optimal or solution.infeasible:
        lines.append("Proven best" if solution.optimal else "Proven impossible: no map meets the bounds")
    if sampling:
        lines.append(
            f"{sampling.sampler}: {sampling.variables:,} variables, {sampling.valid_reads} of "
            f"{sampling.reads} reads valid"
        )
        lines += [
            f"  {TERM_NAMES[term]:<34}{rounded(value, 6):>14}" for term, value in solution.energy.items()
        ]
    for stage in solution.stages:
        gain = f"gain {rounded(stage.gain, 6)}" if stage.gain else ""
        lines.append(f"  {stage.name:<22}{stage.seconds:7.2f} s  {gain:<20}{stage.worker}")
    lines += [violation.text for violation in solution.violations[:MOST_VIOLATIONS]]
    if len(solution.violations) > MOST_VIOLATIONS:
        lines.append(f"… and {len(solution.violations) - MOST_VIOLATIONS:,} more; --json lists them all.")
    return "\n".join(lines)


def _ceiling_lines(solution: Solution) -> list[str]:
    if solution.ceiling is None:
        return []
    if solution.reaches_ceiling:
        return [f"Max-p: the ceiling of {solution.ceiling:,} is reached, so no map has more regions"]
    found = f"{solution.problem.p:,} found" if solution.valid else "no valid map found"
    return [f"Max-p: {found}, under a ceiling of {solution.ceiling:,} that may be out of reach"]


def _territory_values(solution: Solution) -> dict[str, Any]:
    found = _measured(solution) or Territories({}, {}, None, None, "")
    return {
        "totals": {column: _listed(totals) for column, totals in found.totals.items()},
        "deviations": {column: _listed(shares) for column, shares in found.deviations.items()},
        "polsby_popper": None if found.polsby_popper is None else _listed(found.polsby_popper),
        "border_length": found.border_length,
        "length_unit": None if found.border_length is None else found.length_unit,
    }


def _territory_lines(solution: Solution) -> list[str]:
    found, p = _measured(solution), solution.problem.p
    if found is None:
        return []
    lines, shown = [], slice(MOST_ROWS)
    table = [["Region", *map(str, range(1, p + 1)[shown])]]
    for column, totals in found.totals.items():
        limits, shares = limits_on(solution.problem, column), found.deviations[column][shown]
        table.append([column, *(plain(total, *limits) for total in totals[shown])])
        table.append(["Deviation", *(_deviation(share, found.allowed[column]) for share in shares)])
    if found.polsby_popper is not None and found.border_length is not None:
        table.append(
            [
                "Polsby–Popper",
                *("–" if math.isnan(score) else f"{score:.3f}" for score in found.polsby_popper[shown]),
            ]
        )
        score = found.mean_polsby_popper
        mean = "" if score is None else f", mean Polsby–Popper score {score:.3f}"
        lines.append(f"Borders between regions {found.length_text}{mean}")
    padded = [[cell.rjust(max(map(len, cells)) + 2) for cell in cells] for cells in table]
    lines += ["".join(row) for row in zip(*padded, strict=True)]
    return lines + [f"  … and {p - MOST_ROWS:,} more; --json lists them all."] * (p > MOST_ROWS)


def _measured(solution: Solution) -> Territories | None:
    return territories(solution) if asks_for_territories(solution) else None


def _listed(values: Floats) -> list[float | None]:
    return [None if math.isnan(value) else value for value in values.tolist()]


def _deviation(share: float, allowed: list[float]) -> str:
    return "–" if math.isnan(share) else "+" * bool(share >= 0) + rounded(share, 2, allowed, "%")
