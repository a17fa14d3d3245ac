"""Turn an invalid read into a valid map. This is never done unasked."""

import time
from dataclasses import replace

import numpy as np

from engine.common.arrays import Ints
from engine.common.flows import tree_flows
from engine.problem import Problem
from engine.solution import Solution
from engine.stages import CPU, REPAIR, Stage


def repair(solution: Solution) -> Solution:
    """Keep what hangs together with each seed, let the rest join a neighbour, and route the flows anew.

    A valid solution is returned as it is.
    """
    if solution.valid:
        return solution
    started = time.perf_counter()
    problem, seeds = solution.problem, list(solution.seeds)
    labels = solution.labels.copy()
    labels[seeds] = np.arange(problem.p)
    components = problem.graph.within(labels).components
    labels[~np.isin(components, components[seeds])] = -1
    _join_loose_areas(problem, labels)

    placed = int((solution.labels < 0).sum())
    moved = int((labels != solution.labels).sum()) - placed
    remark = (
        "Repaired on the CPU, so this map is not the sampler's own. "
        f"Areas placed that were in no region or in several: {placed}. "
        f"Areas moved to another region: {moved}. The flows were routed anew."
    )
    repaired = replace(
        solution,
        labels=labels,
        flows=tree_flows(problem.graph, labels, seeds),
        overlaps={},
        model_energy=None,
        remarks=(*solution.remarks, remark),
        origin="repaired",
    )
    stage = Stage(REPAIR, CPU, time.perf_counter() - started, sum(repaired.energy.values()))
    return replace(repaired, stages=(*solution.stages, stage), seconds=solution.seconds + stage.seconds)


def _join_loose_areas(problem: Problem, labels: Ints) -> None:
    """In waves, each loose area beside a region joins the one to which it adds least."""
    while len(beside := np.flatnonzero((labels < 0) & (problem.graph.matrix @ (labels >= 0) > 0))):
        for area in beside.tolist():
            around = labels[problem.graph.neighbours(area)]
            regions = np.unique(around[around >= 0]).tolist()
            costs = [
                _added_heterogeneity(problem, labels, area, k) + problem.border_weight * (around != k).sum()
                for k in regions
            ]
            labels[area] = regions[np.argmin(costs)]


def _added_heterogeneity(problem: Problem, labels: Ints, area: int, region: int) -> float:
    rows = problem.values[labels == region]
    joined = np.vstack([rows, problem.values[area]])
    return problem.measure.heterogeneity(joined) - problem.measure.heterogeneity(rows)
