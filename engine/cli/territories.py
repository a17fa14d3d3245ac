"""The regions' totals and shapes, as the command line prints them."""

import math
from typing import Any

import numpy as np

from engine.analysis.territories import Territories, territories
from engine.bounds import plain
from engine.common.arrays import Floats
from engine.solution import Solution

MOST_ROWS = 30


def territory_values(solution: Solution) -> dict[str, Any]:
    found = _measured(solution) or Territories({}, {}, None, None, "")
    return {
        "totals": {column: _listed(totals) for column, totals in found.totals.items()},
        "deviations": {column: _listed(shares) for column, shares in found.deviations.items()},
        "polsby_popper": None if found.polsby_popper is None else _listed(found.polsby_popper),
        "border_length": found.border_length,
        "length_unit": None if found.border_length is None else found.length_unit,
    }


def territory_lines(solution: Solution) -> list[str]:
    found, p = _measured(solution), solution.problem.p
    if found is None:
        return []
    lines, shown = [], slice(MOST_ROWS)
    table = [["Region", *map(str, range(1, p + 1)[shown])]]
    for column, totals in found.totals.items():
        table.append([column, *map(plain, totals[shown])])
        table.append(["Deviation", *(_text(share, "+.2%") for share in found.deviations[column][shown])])
    if found.polsby_popper is not None and found.border_length is not None:
        table.append(["Polsby–Popper", *(_text(score, ".3f") for score in found.polsby_popper[shown])])
        length, unit = found.border_length, found.length_unit
        length, unit = (length / 1000, "km") if unit == "m" and length >= 1000 else (length, unit)
        figure = f"{length:,.0f}" if length >= 1000 else f"{length:.4g}"
        scores = found.polsby_popper[~np.isnan(found.polsby_popper)]
        mean = f", mean Polsby–Popper score {scores.mean():.3f}" if len(scores) else ""
        lines.append(f"Borders between regions {figure} {unit}{mean}")
    padded = [[cell.rjust(max(map(len, cells)) + 2) for cell in cells] for cells in table]
    lines += ["".join(row) for row in zip(*padded, strict=True)]
    return lines + [f"  … and {p - MOST_ROWS:,} more; --json lists them all."] * (p > MOST_ROWS)


def _measured(solution: Solution) -> Territories | None:
    """Only for a problem that asks about totals or lengths, since measuring a large map takes seconds."""
    problem = solution.problem
    return territories(solution) if problem.bounds or problem.border == "length" else None


def _listed(values: Floats) -> list[float | None]:
    return [None if math.isnan(value) else value for value in values.tolist()]


def _text(value: float, layout: str) -> str:
    return "–" if math.isnan(value) else format(value, layout)
