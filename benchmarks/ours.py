"""regionflow's side of the comparison."""

import math
import threading
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass

from benchmarks.cases import OBJECTIVES, Case, Instance
from engine import Problem, Progress, Settings, read_areas, solve

Target = tuple[str, float]
"""An objective, and a peer's value of it."""
TIE = 1e-9


@dataclass(frozen=True)
class Runs:
    """Each list has one entry for each random seed."""

    time_limit: float
    values: Mapping[str, list[float]]
    """By objective. Infinite for a map that the judge refuses."""
    longest_seconds: float
    seconds_to_match: Mapping[Target, list[float]]


def prepare_reading(case: Case) -> Callable[[], Instance]:
    return lambda: Instance.from_areas(read_areas(case.file), case)


def prepare_runs(case: Case, seeds: int, targets: list[Target]) -> Callable[[], Runs]:
    areas = read_areas(case.file)
    instance, limit = Instance.from_areas(areas, case), case.seconds_for(len(areas))
    problems = {
        objective: Problem(areas, case.p, case.columns, objective=objective) for objective in OBJECTIVES
    }
    # Start-up, which is left out for the peers too: imports, and loading the compiled code.
    solve(problems["pairwise"], Settings(time_limit=0.1))

    def run(objective: str, seed: int, target: float = -math.inf) -> tuple[float, float]:
        """The judge's value, and the seconds until `solve` returned. It is stopped at `target`."""
        stop = threading.Event()

        def watch(progress: Progress) -> None:
            if progress.energy is not None and progress.energy <= target * (1 + TIE):
                stop.set()

        began = time.perf_counter()
        settings = Settings(random_seed=seed, time_limit=limit)
        labels = solve(problems[objective], settings, on_progress=watch, stop=stop).labels
        seconds = time.perf_counter() - began
        return (instance.score(labels) or {objective: math.inf})[objective], seconds

    def seconds_to_match(objective: str, target: float, seed: int) -> float:
        value, seconds = run(objective, seed, target)
        return seconds if value <= target * (1 + 2 * TIE) else math.inf

    def work() -> Runs:
        numbers = range(1, seeds + 1)
        full = {objective: [run(objective, seed) for seed in numbers] for objective in OBJECTIVES}
        return Runs(
            limit,
            {objective: [value for value, _ in runs] for objective, runs in full.items()},
            max(seconds for runs in full.values() for _, seconds in runs),
            {target: [seconds_to_match(*target, seed) for seed in numbers] for target in set(targets)},
        )

    return work
