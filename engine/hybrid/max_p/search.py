"""The search for the most regions in a whole problem: one connected component at a time, on a budget."""

import math
from dataclasses import replace

import numpy as np

from engine import stages
from engine.common.arrays import Ints
from engine.core.instance import Instance
from engine.core.level import add_rows, sample_level
from engine.errors import InputError
from engine.hybrid.effort import EFFORT_FACTORS
from engine.hybrid.initial.warm_start import pinned_areas, read_start
from engine.hybrid.max_p.packing import Packing, mend_regions
from engine.objectives.scoring import members_of
from engine.problem import NO_HETEROGENEITY, Problem
from engine.progress import Monitor
from engine.settings import Settings

AREAS = (4, 12, 30, 100, 400, 3000, 65_000, 1_000_000)
WORK = (1e5, 4e5, 2e6, 1e7, 1e7, 4e7, 1.5e8, 3e8)
"""The areas that the search visits with no time limit. A core visits several million in a second."""
LEAST_WORK = 100_000
"""For a small island beside a large map."""
TIME_SHARE = 0.5
"""Of a time limit. The rest is for the heterogeneity."""
LONGEST_TIME_SHARE = 0.8
"""The same while p still rises at once, as it does on a map that is large for its time limit."""
RECENT_STEPS = 3
LONGEST_DROUGHT = 8
"""Under a time limit, the search ends after this many times its usual work with no gain."""
POLL_SECONDS = 0.1
COMPILING = "Compiling the search for max-p (first run only)"


def most_regions(problem: Problem, settings: Settings, spans: tuple[Ints, Ints], monitor: Monitor) -> Ints:
    """Labels of as many valid, contiguous regions as are found; failing any, of the map that came nearest."""
    ceiling = int(spans[1].sum())
    labels = _first_map(problem, settings, ceiling)
    _precompile(monitor)
    if monitor.stopped:
        return problem.graph.within(labels).components
    rng = np.random.default_rng(settings.random_seed)
    # This stage sees the totals alone, so wishes wait for the next.
    demands = [rule for rule in problem.rules if rule.cost(problem, labels) is None]
    instance = Instance(replace(problem, p=ceiling, border="pairs", rules=demands, **NO_HETEROGENEITY))
    labels = labels[instance.order]
    members = members_of(problem.graph.components[instance.order], problem.graph.component_count)
    budget, p = _Budget(problem.n, settings, monitor), 0
    # Small components first, so that the largest gets the time that they leave.
    for component in np.argsort([len(areas) for areas in members], kind="stable"):
        areas, fewest, most = members[component], int(spans[0][component]), int(spans[1][component])
        found = np.unique(labels[areas], return_inverse=True)[1].astype(np.uint32)
        if most == 1:
            found[:] = 0
        elif not monitor.stopped:
            # A warm start may have more regions here than can be valid.
            room = np.arange(max(most, int(found.max()) + 1))
            packing = Packing(instance.level.part(areas, room), found, (fewest, most), rng)
            budget.spend_on(packing, p)
            found = packing.best_labels
        labels[areas] = p + found
        p += int(found.max()) + 1
        budget.areas_done += len(areas)
    return labels[instance.place]


class _Budget:
    """Shares the work, or the time, among the connected components by their sizes."""

    def __init__(self, n: int, settings: Settings, monitor: Monitor) -> None:
        self._n, self._limit, self._monitor = n, settings.time_limit, monitor
        self._work = EFFORT_FACTORS[settings.effort] * _usual_work(n)
        self.areas_done = 0

    def spend_on(self, packing: Packing, p_before: int) -> None:
        gained_at, idle_steps, reported = 0, 0, -math.inf
        while not (packing.finished or self._monitor.stopped):
            is_spent, fraction = self._spent(packing, packing.work - gained_at, idle_steps < RECENT_STEPS)
            if is_spent:
                return
            if self._monitor.seconds - reported >= POLL_SECONDS:
                reported, so_far = self._monitor.seconds, p_before + packing.best_p
                text = f": {so_far:,} regions so far" if so_far > 1 else ""
                self._monitor.report(stages.MAX_P + text, TIME_SHARE * min(fraction, 1))
            before = packing.best_p
            packing.step()
            idle_steps += 1
            if packing.best_p > before:
                gained_at, idle_steps = packing.work, 0

    def _spent(self, packing: Packing, drought: int, is_rising: bool) -> tuple[bool, float]:
        """Whether this component has had its part, and the fraction of the whole budget that is gone."""
        size = len(packing.best_labels)
        work = max(self._work * size / self._n, min(LEAST_WORK, self._work))
        if self._limit is None:
            return packing.work >= work, (self.areas_done + size * packing.work / work) / self._n
        gone = self._monitor.seconds / self._limit
        is_due = gone >= TIME_SHARE * (self.areas_done + size) / self._n
        is_due &= packing.work >= LEAST_WORK and not is_rising
        return is_due or gone >= LONGEST_TIME_SHARE or drought > LONGEST_DROUGHT * work, gone / TIME_SHARE


def _usual_work(n: int) -> float:
    return float(np.exp(np.interp(np.log(n), np.log(AREAS), np.log(WORK))))


def _first_map(problem: Problem, settings: Settings, ceiling: int) -> Ints:
    """The warm start; or else a region for each seed, and one for each component that has none."""
    labels = np.full(problem.n, -1)
    if settings.start is None:
        labels[list(problem.seed_areas)] = np.arange(len(problem.seed_areas))
    else:
        count, needed = len(set(settings.start) - {-1}), len(problem.seed_areas) or 1
        if not needed <= count <= ceiling:
            raise InputError(
                f"The warm start has {count:,} regions, and max-p can start from {needed:,} to {ceiling:,} "
                "here. Give another, or solve without a warm start.",
                option="start",
            )
        labels = read_start(replace(problem, p=count), settings, pinned_areas(problem, settings)).labels
    return np.maximum(problem.graph.flooded(labels), 0)


def _precompile(monitor: Monitor) -> None:
    """Load or compile the kernels before the clock starts; on a thread, so that a stop need not wait."""
    if mend_regions.signatures:
        return
    monitor.await_compiling(COMPILING, [add_rows, mend_regions], _call_kernels)
    monitor.restart_clock()


def _call_kernels() -> None:
    level = sample_level(bounds=1).contract(np.arange(3, dtype=np.uint32))
    Packing(level, np.zeros(3, np.uint32), (2, 2), np.random.default_rng(0)).step()
