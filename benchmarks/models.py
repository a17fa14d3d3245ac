"""Model × sampler × size: valid reads, gap to the hybrid method, time, and variables.

Run it as `python -m benchmarks.models`. It prints Markdown tables, and calls no remote sampler.
"""

import argparse
import json
import sys
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.tables import table
from engine import InputError, Problem, Settings, read_areas, solve
from engine.direct import require_room
from engine.models import create_model
from engine.samplers import CONTROLS
from engine.tuning import expected_seconds

SAMPLES = Path(__file__).parent.parent / "sample_data"
SAMPLE_NAMES = ("grid", "mexico", "columbus", "north_carolina")
PATCH_AREAS, PATCH_REGIONS = 160, 8
ROWS = (
    ("flow", "qubo", "flow"),
    ("flow", "dqm", "flow"),
    ("flow", "qubo", "annealing"),
    ("flow", "qubo", "tabu"),
    ("flow", "qubo", "path-integral"),
    ("flow", "qubo", "steepest-descent"),
    ("flow", "qubo", "random"),
    ("tree", "qubo", "tabu"),
    ("tree", "qubo", "annealing"),
    ("tree", "qubo", "steepest-descent"),
    ("tree", "qubo", "random"),
    ("published", "qubo", "annealing"),
)
SIZED_MODELS = (("flow", "qubo"), ("flow", "dqm"), ("tree", "qubo"))


def problems() -> Iterator[tuple[str, Problem]]:
    """Each map's name and problem, from the smallest to the largest."""
    cases = json.loads((SAMPLES / "samples.json").read_text(encoding="utf-8"))["cases"]
    for name in SAMPLE_NAMES:
        case = cases[name]
        yield name, Problem(read_areas(SAMPLES / case["file"]), case["p"], case["columns"])
    case = cases["us_counties"]
    counties = read_areas(SAMPLES / case["file"])
    offsets = np.linalg.norm(counties.points - np.median(counties.points, axis=0), axis=1)
    patch = counties.table.iloc[np.sort(counties.rows[np.argsort(offsets)[:PATCH_AREAS]])]
    yield "central_counties", Problem(read_areas(patch), PATCH_REGIONS, case["columns"])


def measure(problem: Problem, settings: Settings, reference: float, patience: float) -> str:
    """One cell: the count of valid reads and, if there are any, the gap to `reference` and the time."""
    model = create_model(problem, settings)
    try:
        require_room(model, settings)
    except InputError:
        return "too large"
    if expected_seconds(model, settings) > patience:
        return "not run"
    solution = solve(problem, settings)
    assert solution.sampling is not None
    if not solution.valid:
        return "0"
    gap = round(solution.objective / reference - 1, 3) + 0.0
    return f"{solution.sampling.valid_reads} ({gap:+.1%}, {solution.seconds:.2f} s)"


def count_variables(problem: Problem, model: str, method: str) -> str:
    """One cell: the model's size, counted without building it."""
    return f"{create_model(problem, Settings(method=method, model=model)).size.variables:,}"


def main(given: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--maps", nargs="+", choices=[*SAMPLE_NAMES, "central_counties"], help="default: all")
    parser.add_argument("--seeds", choices=["hybrid", "dispersion"], default="hybrid")
    parser.add_argument("--random-seed", type=int, default=1)
    parser.add_argument(
        "--patience", type=float, default=20.0, help="skip rows expected to take more seconds"
    )
    arguments = parser.parse_args(given)
    maps = []
    reads = {
        row: [f"{row[0]} {row[1].upper()}", row[2] + " (control)" * (row[2] in CONTROLS)] for row in ROWS
    }
    sizes = {row: [f"{row[0]} {row[1].upper()}"] for row in SIZED_MODELS}
    for name, problem in problems():
        if arguments.maps and name not in arguments.maps:
            continue
        print(name, file=sys.stderr)
        maps.append(f"{name} ({problem.n}, {problem.p})")
        hybrid = solve(problem, Settings(random_seed=arguments.random_seed))
        if arguments.seeds == "hybrid":
            problem = replace(problem, seeds=[problem.areas.ids[seed] for seed in hybrid.seeds])
        for (model, method, sampler), cells in reads.items():
            settings = Settings(
                method=method, model=model, sampler=sampler, random_seed=arguments.random_seed
            )
            cells.append(measure(problem, settings, hybrid.objective, arguments.patience))
        for (model, method), cells in sizes.items():
            cells.append(count_variables(problem, model, method))
    print(table(["Model", "Sampler", *maps], reads.values()), end="\n\n")
    print(table(["Variables", *maps], sizes.values()))


if __name__ == "__main__":
    main()
