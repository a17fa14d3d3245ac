"""Several solves in a row: over p, to choose it, and over random seeds, to see how stable a map is."""

import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from engine.analysis.compare import compare_maps
from engine.analysis.profiles import pseudo_f
from engine.common.arrays import Floats
from engine.errors import InputError
from engine.problem import Problem
from engine.progress import Monitor, Progress
from engine.settings import Settings
from engine.solution import Solution
from engine.solving import solve

OnProgress = Callable[[Progress], None] | None
MOST_REPLAYED_AREAS = 5000


@dataclass(frozen=True)
class RegionCountSweep:
    """One problem, solved for several numbers of regions.

    Attributes:
        solutions: The valid ones, by rising p.
        skipped: Why each other p gave no map.
    """

    solutions: tuple[Solution, ...]
    skipped: tuple[str, ...]

    @property
    def suggested(self) -> Solution | None:
        """The elbow of R²: the p that stands highest above the line from the first to the last."""
        if len(self.solutions) < 3:
            return self.highest_pseudo_f
        p = np.array([solution.problem.p for solution in self.solutions])
        explained = np.array([solution.r_squared for solution in self.solutions])
        above = explained - np.interp(p, p[[0, -1]], explained[[0, -1]])
        return self.solutions[int(above.argmax())] if above.max() > 0 else self.highest_pseudo_f

    @property
    def highest_pseudo_f(self) -> Solution | None:
        """None with no columns, where nothing speaks for one p."""
        fitted = [solution for solution in self.solutions if solution.problem.columns]
        return max(fitted, key=lambda solution: np.nan_to_num(pseudo_f(solution)), default=None)


@dataclass(frozen=True, eq=False)
class Stability:
    """How far a map depends on the random seed.

    Attributes:
        reference: The map that was tested.
        solutions: The valid results of the other random seeds.
        stay_share: For each area, the share of those that kept it with its region.
        adjusted_rand: Each one's agreement with the reference.
    """

    reference: Solution
    solutions: tuple[Solution, ...]
    stay_share: Floats
    adjusted_rand: tuple[float, ...]


def sweep_p(
    problem_for: Callable[[int], Problem],
    counts: Sequence[int],
    settings: Settings,
    *,
    on_progress: OnProgress = None,
    stop: threading.Event | None = None,
) -> RegionCountSweep:
    """Solve for each of several numbers of regions.

    Args:
        problem_for: Makes each p's problem, since seeds and balance bounds depend on p.
        counts: The values of p, rising.
        settings: For every solve.
        on_progress: As for `solve`, over the whole series.
        stop: Set it to end the series, keeping the solves that have finished.

    Returns:
        The valid maps, and why the other values gave none.
    """
    monitor = Monitor(on_progress, stop)
    solutions, skipped = [], []
    for step, p in enumerate(counts):
        try:
            solution = _solve_step(problem_for(p), settings, monitor, f"{p} regions", step, len(counts))
        except InputError as error:
            skipped.append(f"p = {p}: {error.text}")
            continue
        if monitor.stopped:
            break
        if solution.valid:
            solutions.append(solution)
        else:
            skipped.append(f"p = {p}: {solution.violations[0].text}")
    return RegionCountSweep(tuple(solutions), tuple(skipped))


def study_stability(
    reference: Solution,
    repeats: int,
    time_limit: float | None = None,
    *,
    on_progress: OnProgress = None,
    stop: threading.Event | None = None,
) -> Stability:
    """Solve a result's problem afresh with the next random seeds, by the local hybrid method.

    Args:
        reference: The result to test.
        repeats: The number of solves.
        time_limit: Seconds for each, or None for the full effort.
        on_progress: As for `solve`, over the whole series.
        stop: Set it to end the series, keeping the solves that have finished.

    Returns:
        How often each area stayed with its region.

    Raises:
        InputError: No solve ended with a valid map.
    """
    monitor = Monitor(on_progress, stop)
    solutions = []
    for step in range(repeats):
        settings = Settings(
            random_seed=reference.settings.random_seed + 1 + step,
            anneal=reference.settings.anneal,
            time_limit=time_limit,
        )
        solution = _solve_step(
            reference.asked, settings, monitor, f"Solve {step + 1} of {repeats}", step, repeats
        )
        if monitor.stopped:
            break
        if solution.valid:
            solutions.append(solution)
    return stability_of(reference, solutions)


def stability_of(reference: Solution, solutions: Sequence[Solution]) -> Stability:
    if not solutions:
        raise InputError(
            "No solve ended with a valid map, so there is nothing to compare. Give them more time."
        )
    comparisons = [compare_maps(reference, solution) for solution in solutions]
    strayed = np.bincount(np.concatenate([c.differing for c in comparisons]), minlength=reference.problem.n)
    agreement = tuple(comparison.adjusted_rand for comparison in comparisons)
    return Stability(reference, tuple(solutions), 1 - strayed / len(solutions), agreement)


def _solve_step(
    problem: Problem, settings: Settings, monitor: Monitor, title: str, step: int, steps: int
) -> Solution:
    solution = solve(
        problem, settings, on_progress=partial(_report, monitor, title, step, steps), stop=monitor.stop
    )
    # A series keeps many maps, and nobody replays them all.
    return solution if problem.n <= MOST_REPLAYED_AREAS else replace(solution, frames=())


def _report(monitor: Monitor, title: str, step: int, steps: int, progress: Progress) -> None:
    monitor.report(f"{title}: {progress.stage}", (step + progress.fraction) / steps)
