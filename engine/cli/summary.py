"""A result as the command line prints it."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from engine.cli.territories import territory_lines, territory_values
from engine.solution import TERM_NAMES, Solution

MOST_VIOLATIONS = 10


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
        "stopped": solution.origin == "stopped",
        "energy": dict(solution.energy),
        "sizes": [len(solution.members(region)) for region in range(problem.p)],
        "seeds": [problem.areas.ids[seed] for seed in solution.seeds],
        "stages": [asdict(stage) for stage in solution.stages],
        "violations": [violation.text for violation in solution.violations],
        "notices": list(notices),
    }
    return values | territory_values(solution) | (asdict(solution.sampling) if solution.sampling else {})


def summary_text(solution: Solution) -> str:
    problem, sampling = solution.problem, solution.sampling
    fit = f"Objective ({problem.objective}) {_figure(solution.objective)}, R² {solution.r_squared:.3f}, "
    lines = [
        f"{'Valid' if solution.valid else 'NOT VALID'}: {problem.n:,} areas in {problem.p:,} regions, "
        f"{solution.seconds:.2f} s",
        *_ceiling_lines(solution),
        f"{fit if problem.columns else ''}"
        f"{solution.cut_pairs:,} of {len(problem.graph.pairs):,} neighbour pairs cut",
        *territory_lines(solution),
    ]
    if solution.optimal or solution.infeasible:
        lines.append("Proven best" if solution.optimal else "Proven impossible: no map meets the bounds")
    if sampling:
        lines.append(
            f"{sampling.sampler}: {sampling.variables:,} variables, {sampling.valid_reads} of "
            f"{sampling.reads} reads valid"
        )
        lines += [f"  {TERM_NAMES[term]:<34}{_figure(value):>14}" for term, value in solution.energy.items()]
    for stage in solution.stages:
        gain = f"gain {_figure(stage.gain)}" if stage.gain else ""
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


def _figure(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 1e5 else f"{value:,.6g}"
