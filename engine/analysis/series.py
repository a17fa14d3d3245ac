"""Several solves in a row: over p, to choose it, and over random seeds, to see how stable a map is."""

import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from engine.analysis.compare import compare_maps
from engine.analysis.profiles import pseudo_f
from engine.areas.wording import counted
from engine.common.arrays import Floats
from engine.errors import InputError
from engine.problem import Problem
from engine.progress import Monitor, Progress, ask_for_grace
from engine.samplers import chosen_sampler, is_outside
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
        skipped: Why each p that was tried in vain gave no map.
        untried: The values of p that a stop left out.
    """

    solutions: tuple[Solution, ...]
    skipped: tuple[str, ...]
    untried: tuple[int, ...] = ()

    @property
    def suggested(self) -> Solution | None:
        """The elbow, or else the highest pseudo-F. None after a stop, since both depend on the range."""
        return None if self.untried else self.elbow or self.highest_pseudo_f

    @property
    def elbow(self) -> Solution | None:
        """The p whose R² stands highest above the line from the first to the last, if any is above it."""
        if len(self.solutions) < 3:
            return None
        p = np.array([solution.problem.p for solution in self.solutions])
        explained = np.array([solution.r_squared for solution in self.solutions])
        above = explained - np.interp(p, p[[0, -1]], explained[[0, -1]])
        return self.solutions[int(above.argmax())] if above.max() > 0 else None

    @property
    def falls(self) -> list[int]:
        """The values of p whose map explains less than the one before it."""
        return [
            more.problem.p
            for fewer, more in pairwise(self.solutions)
            if more.r_squared < fewer.r_squared - 1e-9
        ]

    @property
    def highest_pseudo_f(self) -> Solution | None:
        """None for territories, where nothing speaks for one p."""
        fitted = [solution for solution in self.solutions if solution.problem.has_heterogeneity]
        return max(fitted, key=lambda solution: np.nan_to_num(pseudo_f(solution)), default=None)


@dataclass(frozen=True, eq=False)
class Stability:
    """How far a map depends on the random seed.

    Attributes:
        reference: The map that was tested.
        solutions: The valid results of the other random seeds.
        stay_share: For each area, the share of those that kept it with its region.
        adjusted_rand: Each one's agreement with the reference.
        invalid: How many more solves ended with no valid map.
        untried: How many a stop left out.
    """

    reference: Solution
    solutions: tuple[Solution, ...]
    stay_share: Floats
    adjusted_rand: tuple[float, ...]
    invalid: int = 0
    untried: int = 0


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
    solutions: list[Solution] = []
    skipped: list[str] = []
    for step, p in enumerate(counts):
        try:
            solution = _solve_step(problem_for(p), settings, monitor, counted(p, "region"), step, len(counts))
        except InputError as error:
            skipped.append(f"p = {p}: {error.text}")
            continue
        if monitor.stopped:
            return RegionCountSweep(tuple(solutions), tuple(skipped), tuple(counts[step:]))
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
    """Solve a result's problem again with the next random seeds, as `repeat_settings` says.

    Args:
        reference: The result to test.
        repeats: The number of solves.
        time_limit: Seconds for each, or None for the result's own limit.
        on_progress: As for `solve`, over the whole series.
        stop: Set it to end the series, keeping the solves that have finished.

    Returns:
        How often each area stayed with its region.

    Raises:
        InputError: No solve ended with a valid map.
    """
    monitor, settings = Monitor(on_progress, stop), repeat_settings(reference, time_limit)
    solver = _solve_and_repair if reference.was_repaired else solve
    ended: list[Solution] = []
    for step in range(repeats):
        own, title = (
            replace(settings, random_seed=settings.random_seed + 1 + step),
            f"Solve {step + 1} of {repeats}",
        )
        solution = _solve_step(reference.asked, own, monitor, title, step, repeats, solver)
        if monitor.stopped:
            break
        ended.append(solution)
    if not (valid := [solution for solution in ended if solution.valid]):
        raise InputError(
            "The test was stopped before any solve had given a valid map. Start it again, and let it run."
            if monitor.stopped
            else f"None of the {repeats:,} other random seeds gave a valid map, "
            "so there is nothing to compare. Give the solves more time, or use the hybrid method."
        )
    return replace(
        stability_of(reference, valid), invalid=len(ended) - len(valid), untried=repeats - len(ended)
    )


def repeat_settings(reference: Solution, time_limit: float | None = None) -> Settings:
    """The settings with which a result's stability is tested.

    Args:
        reference: The result.
        time_limit: Seconds for each solve, or None for the result's own limit.

    Returns:
        Its own, less any proof. If its sampler is billed or ran elsewhere, the local hybrid method stands in.
    """
    used = reference.settings
    if chosen_sampler(used).remote or is_outside(used.sampler):
        is_direct = used.chosen_method.direct
        used = (
            Settings(random_seed=used.random_seed) if is_direct else replace(used, sampler=None, solver=None)
        )
    return replace(used, prove=False, time_limit=time_limit or reference.settings.time_limit)


def stability_of(reference: Solution, solutions: Sequence[Solution]) -> Stability:
    comparisons = [compare_maps(reference, solution) for solution in solutions]
    strayed = np.bincount(np.concatenate([c.differing for c in comparisons]), minlength=reference.problem.n)
    agreement = tuple(comparison.adjusted_rand for comparison in comparisons)
    return Stability(reference, tuple(solutions), 1 - strayed / len(solutions), agreement)


def _solve_and_repair(problem: Problem, settings: Settings, **monitoring: Any) -> Solution:
    # Imported here, since dimod and numba take seconds to load.
    from engine.direct import can_refine, refine, repair

    read = repair(solve(problem, replace(settings, refine=False), **monitoring))
    return refine(read, settings, **monitoring) if settings.refine and can_refine(read) else read


def _solve_step(
    problem: Problem,
    settings: Settings,
    monitor: Monitor,
    title: str,
    step: int,
    steps: int,
    solver: Callable[..., Solution] = solve,
) -> Solution:
    part = monitor.part(title, step / steps, 1 / steps)
    solution = solver(problem, settings, on_progress=partial(_report, part), stop=monitor.stop)
    ask_for_grace()
    # A series keeps many maps, and nobody replays them all.
    return solution if problem.n <= MOST_REPLAYED_AREAS else replace(solution, frames=())


def _report(monitor: Monitor, progress: Progress) -> None:
    monitor.report(progress.stage, progress.fraction)
