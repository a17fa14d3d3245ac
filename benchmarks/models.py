"""Model × sampler × size: variables, valid reads, gap to the hybrid method, and time.

Run it as `python -m benchmarks.models`. It prints a Markdown table, and calls no remote sampler.
"""

import argparse
import json
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from engine import InputError, Problem, Settings, read_areas, solve
from engine.direct.dispatch import require_room
from engine.models import create_model
from engine.tuning.trials import expected_seconds

SAMPLES = Path(__file__).parent.parent / "sample_data"
SAMPLE_NAMES = ("grid", "mexico", "columbus", "north_carolina")
PATCH_AREAS, PATCH_REGIONS = 160, 8
ROWS = (
    ("flow", "qubo", "flow"),
    ("flow", "dqm", "flow"),
    ("flow", "qubo", "annealing"),
    ("flow", "qubo", "tabu"),
    ("flow", "qubo", "path-integral"),
    ("tree", "qubo", "tabu"),
    ("tree", "dqm", "tabu"),
    ("tree", "qubo", "annealing"),
    ("tree", "qubo", "path-integral"),
    ("published", "qubo", "annealing"),
)
HEADER = ("Map (areas, p)", "Model", "Sampler", "Variables", "Valid reads", "Gap", "Time")


def problems() -> Iterator[tuple[str, Problem]]:
    cases = json.loads((SAMPLES / "samples.json").read_text(encoding="utf-8"))["cases"]
    for name in SAMPLE_NAMES:
        case = cases[name]
        yield name, Problem(read_areas(SAMPLES / case["file"]), case["p"], case["columns"])
    case = cases["us_counties"]
    counties = read_areas(SAMPLES / case["file"])
    offsets = np.linalg.norm(counties.points - np.median(counties.points, axis=0), axis=1)
    patch = counties.table.iloc[np.sort(counties.rows[np.argsort(offsets)[:PATCH_AREAS]])]
    yield "central_counties", Problem(read_areas(patch), PATCH_REGIONS, case["columns"])


def measure(problem: Problem, settings: Settings, yardstick: float, patience: float) -> tuple[str, ...]:
    model = create_model(problem, settings)
    variables = f"{model.size.variables:,}"
    try:
        require_room(model, settings)
    except InputError:
        return variables, "too large", "", ""
    if expected_seconds(model, settings) > patience:
        return variables, "not run", "", ""
    solution = solve(problem, settings)
    assert solution.sampling is not None
    gap = f"{round(solution.objective / yardstick - 1, 3) + 0.0:+.1%}" if solution.valid else "–"
    valid = f"{solution.sampling.valid_reads} of {solution.sampling.reads}"
    return f"{solution.sampling.variables:,}", valid, gap, f"{solution.seconds:.2f} s"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--maps", nargs="+", choices=[*SAMPLE_NAMES, "central_counties"], help="default: all")
    parser.add_argument("--seeds", choices=["hybrid", "dispersion"], default="hybrid")
    parser.add_argument("--random-seed", type=int, default=1)
    parser.add_argument(
        "--patience", type=float, default=20.0, help="skip rows expected to take more seconds"
    )
    arguments = parser.parse_args()
    print_row(*HEADER)
    print_row(*["---"] * 3, *["---:"] * 4)
    for name, problem in problems():
        if arguments.maps and name not in arguments.maps:
            continue
        hybrid = solve(problem, Settings(random_seed=arguments.random_seed))
        if arguments.seeds == "hybrid":
            problem = replace(problem, seeds=[problem.areas.ids[seed] for seed in hybrid.seeds])
        for model, method, sampler in ROWS:
            settings = Settings(
                method=method, model=model, sampler=sampler, random_seed=arguments.random_seed
            )
            figures = measure(problem, settings, hybrid.objective, arguments.patience)
            print_row(f"{name} ({problem.n}, {problem.p})", f"{model} {method.upper()}", sampler, *figures)


def print_row(*cells: str) -> None:
    print("| " + " | ".join(cells) + " |", flush=True)


if __name__ == "__main__":
    main()
