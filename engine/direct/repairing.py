"""Turn an invalid read into a valid map. This is never done unasked."""

import time
from dataclasses import replace

import numpy as np

from engine.common.arrays import Ints
from engine.common.flows import tree_flows
from engine.core.blocks import Blocks
from engine.solution import Solution
from engine.stages import CPU, REPAIR, Stage


def repair(solution: Solution) -> Solution:
    """Keep what hangs together with each seed, let the rest join a neighbour, and route the flows anew.

    A read on blocks is repaired block by block. Bounds are not mended. A valid solution is returned as it is.
    """
    if solution.valid:
        return solution
    started = time.perf_counter()
    problem, seeds = solution.problem, list(solution.seeds)
    blocks = Blocks(problem, solution.blocks)
    if (solution.labels != solution.labels[blocks.centres][blocks.of_area]).any():
        blocks = Blocks(problem)
    labels, roots = solution.labels[blocks.centres], blocks.of_area[seeds]
    labels[roots] = np.arange(problem.p)
    components = blocks.graph.within(labels).components
    labels[~np.isin(components, components[roots])] = -1
    _join_loose_blocks(blocks, labels)
    labels = labels[blocks.of_area]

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
        origin="stopped" if solution.stopped else "repaired",
    )
    stage = Stage(REPAIR, CPU, time.perf_counter() - started, sum(repaired.energy.values()))
    return replace(repaired, stages=(*solution.stages, stage), seconds=solution.seconds + stage.seconds)


def _join_loose_blocks(blocks: Blocks, labels: Ints) -> None:
    """In waves, each loose block beside a region joins the one to which it adds least."""
    matrix, weights = blocks.graph.matrix, blocks.graph.arc_values(blocks.border_weights)
    while len(beside := np.flatnonzero((labels < 0) & (matrix @ (labels >= 0) > 0))):
        for block in beside.tolist():
            around = labels[blocks.graph.neighbours(block)]
            borders = weights[matrix.indptr[block] : matrix.indptr[block + 1]]
            regions = np.unique(around[around >= 0]).tolist()
            costs = [
                _added_heterogeneity(blocks, labels, block, k) + borders @ (around != k) for k in regions
            ]
            labels[block] = regions[np.argmin(costs)]


def _added_heterogeneity(blocks: Blocks, labels: Ints, block: int, region: int) -> float:
    values, measure = blocks.problem.values, blocks.problem.measure
    rows = values[labels[blocks.of_area] == region]
    joined = np.vstack([rows, values[blocks.members[block]]])
    return measure.heterogeneity(joined) - measure.heterogeneity(rows)
