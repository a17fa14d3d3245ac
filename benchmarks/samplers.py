"""What a sampler reaches with no CPU annealer, beside random reads in its place."""

import math
import sys
import time
from collections.abc import Sequence
from dataclasses import replace
from statistics import median

import dimod

from benchmarks.cases import Case, Instance
from benchmarks.tables import duration, gap, table
from engine import Problem, Settings, read_areas, solve

ROUTES = {
    "simulated annealing, 200 rounds of 64 bits": Settings(method="rounds", rounds=200, round_bits=64),
    "control: random reads, 200 rounds of 64 bits": Settings(
        method="rounds", rounds=200, round_bits=64, sampler=dimod.RandomSampler()
    ),
    "simulated annealing, default rounds": Settings(method="rounds"),
    "`simulated-qpu`, 200 rounds of 16 to 32 bits": Settings(
        method="rounds", rounds=200, sampler="simulated-qpu"
    ),
    "control: random reads, 200 rounds of 32 bits": Settings(
        method="rounds", rounds=200, round_bits=32, sampler=dimod.RandomSampler()
    ),
    "`--method qubo --blocks 60 --refine`": Settings(method="qubo", blocks=60, refine=True),
}


def report(cases: Sequence[Case], seeds: int) -> str:
    """For each route and case: the median gap under `pairwise`, and the median time."""
    columns = [_column(case, seeds) for case in cases]
    return table(["sampler", *(case.name for case in cases)], zip(ROUTES, *columns, strict=True))


def _column(case: Case, seeds: int) -> list[str]:
    areas = read_areas(case.file)
    instance, problem = Instance.from_areas(areas, case), Problem(areas, case.p, case.columns)
    solve(problem, Settings(method="rounds", rounds=1))  # It loads the compiled code.

    def run(settings: Settings, seed: int) -> tuple[float, float]:
        began = time.perf_counter()
        labels = solve(problem, replace(settings, random_seed=seed)).labels
        return (instance.score(labels) or {"pairwise": math.inf})["pairwise"], time.perf_counter() - began

    results = []
    for name, settings in ROUTES.items():
        print(f"{case.name}: {name}", file=sys.stderr)
        values, times = zip(*(run(settings, seed) for seed in range(1, seeds + 1)), strict=True)
        results.append((median(values), median(times)))
    reference = case.best_known.get("pairwise", min(value for value, _ in results))
    return [f"{gap(value, reference)} in {duration(seconds)}" for value, seconds in results]
