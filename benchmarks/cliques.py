"""What 20 calls reach on one clique and on a full chip, beside controls with the same bits and reads."""

import math
import sys
from collections.abc import Sequence
from statistics import median

from benchmarks.cases import Case, Instance
from benchmarks.tables import gap, table
from engine import Problem, Settings, read_areas, solve
from engine.hybrid import round_bits, round_weight
from engine.samplers import CONTROLS

CALLS, READS = 20, 20
SAMPLER = "simulated-qpu"
ROWS = [(SAMPLER, 1), *((sampler, 16) for sampler in (SAMPLER, *CONTROLS))]


def report(cases: Sequence[Case], seeds: int) -> str:
    """For each sampler and case: the median gap under `pairwise`, and the lowest and the highest."""
    columns = [_column(case, seeds) for case in cases]
    names, cliques = zip(*((f"`{sampler}`", str(count)) for sampler, count in ROWS), strict=True)
    header = [f"{CALLS} calls to", "cliques", *(case.name for case in cases)]
    return table(header, zip(names, cliques, *columns, strict=True))


def _column(case: Case, seeds: int) -> list[str]:
    areas = read_areas(case.file)
    instance, problem = Instance.from_areas(areas, case), Problem(areas, case.p, case.columns)
    on_chip = Settings(sampler=SAMPLER)

    def run(sampler: str, cliques: int, seed: int) -> float:
        print(f"{case.name}: {sampler}, {cliques} cliques, random seed {seed}", file=sys.stderr)
        settings = Settings(
            method="rounds",
            sampler=sampler,
            random_seed=seed,
            rounds=CALLS,
            cliques=cliques,
            round_bits=round_bits(problem, on_chip),
            round_reads=READS,
            round_weight=round_weight(on_chip),
        )
        return (instance.score(solve(problem, settings).labels) or {"pairwise": math.inf})["pairwise"]

    results = [[run(*row, seed) for seed in range(1, seeds + 1)] for row in ROWS]
    best = case.best_known.get("pairwise", min(map(min, results)))
    return [f"{gap(median(row), best)} ({gap(min(row), best)} to {gap(max(row), best)})" for row in results]
