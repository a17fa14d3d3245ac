"""The search for the most regions in a whole problem: one connected component at a time, on a budget."""

import math
from dataclasses import replace

import numpy as np
from scipy.sparse import csgraph, csr_array

from engine import stages
from engine.common.arrays import Ints
from engine.errors import InputError
from engine.hybrid.context import LIMIT_TOLERANCE
from engine.hybrid.effort import EFFORT_FACTORS
from engine.hybrid.initial.warm_start import pinned_areas, read_start
from engine.hybrid.max_p.packing import Packing
from engine.hybrid.max_p.recombination import mend_regions, split_regions
from engine.objectives.scoring import members_of
from engine.problem import Problem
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
    labels, seeded = _first_map(problem, settings, int(spans[1].sum())), pinned_areas(problem, settings)
    _precompile(monitor)
    rng = np.random.default_rng(settings.random_seed)
    lowest, highest = np.array([bound.limits for bound in problem.bounds], dtype=float).T
    limits = lowest - LIMIT_TOLERANCE * np.abs(lowest), highest + LIMIT_TOLERANCE * np.abs(highest)
    members = members_of(problem.graph.components, problem.graph.component_count)
    budget, p = _Budget(problem.n, settings, monitor), 0
    # Small components first, so that the largest gets the time that they leave.
    for component in np.argsort([len(areas) for areas in members], kind="stable"):
        areas, span = members[component], (int(spans[0][component]), int(spans[1][component]))
        found = np.unique(labels[areas], return_inverse=True)[1]
        if span[1] == 1:
            found[:] = 0
        elif not monitor.stopped:
            matrix = problem.graph.matrix[areas][:, areas]
            packing = Packing(matrix, problem.amounts[areas], limits, seeded[areas], found, span, rng)
            budget.spend_on(packing, p)
            found = packing.best_labels
        labels[areas] = p + found
        p += int(found.max()) + 1
        budget.areas_done += len(areas)
    return labels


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
    if (labels < 0).all():
        return np.zeros(problem.n, np.int64)
    sources = np.flatnonzero(labels >= 0)
    *_, nearest = csgraph.dijkstra(
        problem.graph.matrix, indices=sources, unweighted=True, return_predecessors=True, min_only=True
    )
    return np.where(nearest >= 0, labels[np.maximum(nearest, 0)], 0)


def _precompile(monitor: Monitor) -> None:
    """Load or compile the kernels before the clock starts; on a thread, so that a stop need not wait."""
    if mend_regions.signatures:
        return
    monitor.await_compiling(COMPILING, [split_regions, mend_regions], _pack_two_areas)
    monitor.restart_clock()


def _pack_two_areas() -> None:
    limits, labels = (np.ones(1), np.ones(1)), np.zeros(2, np.int64)
    matrix, rng = csr_array(1 - np.eye(2)), np.random.default_rng(0)
    Packing(matrix, np.ones((2, 1)), limits, labels > 0, labels, (2, 2), rng).step()
