"""What 20 calls reach on one clique and on a full chip, beside controls with the same bits and reads."""

import math
import sys
from collections.abc import Sequence
from statistics import median

from benchmarks.cases import Case, Instance
from benchmarks.tables import gap, table
from engine import Problem, Settings, read_areas
from engine.samplers import CONTROLS
from engine.tuning import compare_samplers

CALLS, CLIQUES = 20, (1, 16)
SAMPLERS = ("simulated-qpu", *CONTROLS)


def report(cases: Sequence[Case], seeds: int) -> str:
    """For each number of cliques, sampler and case: the median gap under `pairwise`, and the range."""
    columns = [_column(case, seeds) for case in cases]
    rows = [[*key, *(column[key] for column in columns)] for key in columns[0]]
    return table(["cliques", "sampler", *(case.name for case in cases)], rows)


def _column(case: Case, seeds: int) -> dict[tuple[str, str], str]:
    areas = read_areas(case.file)
    instance, problem = Instance.from_areas(areas, case), Problem(areas, case.p, case.columns)
    known, scores = case.best_known.get("pairwise"), {}
    for cliques in CLIQUES:
        print(f"{case.name}: {CALLS} calls, cliques: {cliques}", file=sys.stderr)
        settings = Settings(rounds=CALLS, cliques=cliques)
        compared = compare_samplers(problem, settings, SAMPLERS, seeds, best_known=known)
        for name, trials in compared.by_sampler.items():
            judged = (instance.score(trial.labels) or {"pairwise": math.inf} for trial in trials)
            title = f"`{name}`" + " (control)" * (name in CONTROLS)
            scores[str(cliques), title] = [score["pairwise"] for score in judged]
    best = known or min(map(min, scores.values()))
    return {
        key: f"{gap(median(own), best)} ({gap(min(own), best)} to {gap(max(own), best)})"
        for key, own in scores.items()
    }
