"""What samplers reach with no CPU annealer, beside the controls at the same bits and reads."""

import math
import sys
from collections.abc import Sequence
from statistics import median

from benchmarks.cases import Case, Instance
from benchmarks.tables import gap, table
from engine import Problem, Settings, read_areas
from engine.samplers import CONTROLS
from engine.tuning import compare_samplers

STUDIES = {
    "200 rounds of 16 to 32 bits, 20 reads": (Settings(rounds=200), ("simulated-qpu", "annealing")),
    "200 rounds of 64 bits, 4 reads": (Settings(rounds=200, round_bits=64, round_reads=4), ("annealing",)),
}


def report(cases: Sequence[Case], seeds: int) -> str:
    """For each study, sampler and case: the median gap under `pairwise`."""
    columns = [_column(case, seeds) for case in cases]
    rows = [[*key, *(column[key] for column in columns)] for key in columns[0]]
    return table(["rounds", "sampler", *(case.name for case in cases)], rows)


def _column(case: Case, seeds: int) -> dict[tuple[str, str], str]:
    areas = read_areas(case.file)
    instance, problem = Instance.from_areas(areas, case), Problem(areas, case.p, case.columns)
    best_known, medians = case.best_known.get("pairwise"), {}
    for title, (settings, samplers) in STUDIES.items():
        print(f"{case.name}: {title}", file=sys.stderr)
        compared = compare_samplers(problem, settings, (*samplers, *CONTROLS), seeds, best_known=best_known)
        for name, trials in compared.by_sampler.items():
            # The benchmark's own scorer judges each map, as it does the peers'.
            scores = [
                (instance.score(trial.labels) or {"pairwise": math.inf})["pairwise"] for trial in trials
            ]
            medians[title, f"`{name}`" + " (control)" * (name in CONTROLS)] = median(scores)
    return {key: gap(value, best_known or min(medians.values())) for key, value in medians.items()}
