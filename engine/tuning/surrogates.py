"""Problems that stand in for the user's: one that a QUBO can express, and one whose areas are its blocks."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from engine.models import Blocks
from engine.models.base import BlockMap
from engine.objectives import OBJECTIVES
from engine.problem import Problem
from engine.rules import Rule
from engine.solution import Solution

SMALL_P = 8
POSITION_COLUMNS = ("position (east)", "position (north)")


class SurrogateProblem(NamedTuple):
    """A problem, and each way in which it differs from the user's, as a clause in plain words."""

    problem: Problem
    changes: tuple[str, ...]


def with_fixed_p(problem: Problem, p: int | None = None) -> SurrogateProblem:
    """The problem itself, or for max-p the same with a number of regions.

    Args:
        problem: Any problem.
        p: The number that a solve has found. With None it is a small one, well within the minimums' reach.
    """
    if not problem.is_max_p:
        return SurrogateProblem(problem, ())
    minimums = [bound.limits[0] for bound in problem.bounds]
    totals = problem.amounts.sum(axis=0).tolist()
    room = min(total / least for total, least in zip(totals, minimums, strict=True) if least > 0)
    components = problem.graph.components
    unseeded = problem.graph.component_count - len(set(components[list(problem.seed_areas)].tolist()))
    wanted = p or min(SMALL_P, max(int(room * 0.75), min(int(room), 2)))
    p = min(max(wanted, len(problem.seed_areas) + unseeded), problem.n)
    return SurrogateProblem(replace(problem, p=p), (f"p is fixed at {p:,} in place of max-p",))


def qubo_surrogate(problem: Problem) -> SurrogateProblem:
    """The nearest problem with the same p that a QUBO or DQM can hold: a sum over pairs, with no bounds."""
    changes, objective = ["the bounds are set aside"] if problem.bounds else [], problem.objective
    if not OBJECTIVES[objective].over_pairs:
        objective = next(name for name, row in OBJECTIVES.items() if row.over_pairs)
        changes.append(f"the {objective} objective stands in for {problem.objective}")
    rules, has_aim = [], problem.has_heterogeneity
    for rule, (parts, weight) in zip(problem.rules, problem.weighted_parts, strict=True):
        if parts.limits or (parts.groups is not None and weight):
            changes.append(f"the rule “{rule}” is set aside")
        else:
            rules.append(rule)
            has_aim |= parts.costs is not None and weight > 0
    if not has_aim:
        changes.append("the areas' positions stand in for columns")
        return SurrogateProblem(_by_position(problem, objective, rules), tuple(changes))
    return SurrogateProblem(
        replace(problem, bounds=(), rules=rules, objective=objective) if changes else problem, tuple(changes)
    )


def _by_position(problem: Problem, objective: str, rules: list[Rule]) -> Problem:
    """Distances between positions ask for what territories are: compact regions of about equal size."""
    areas, points = replace(problem.areas), problem.areas.points
    positions = np.full((len(areas.table), 2), np.nan)
    positions[areas.rows] = (points - points.mean(axis=0)) / (points.std(axis=0).max() or 1.0)
    areas.table[list(POSITION_COLUMNS)] = positions
    return replace(
        problem,
        areas=areas,
        columns=POSITION_COLUMNS,
        scale="none",
        objective=objective,
        bounds=(),
        rules=rules,
    )


def block_problem(blocks: Blocks) -> Problem:
    """A problem with an area for each block, for checking and drawing reads. Its values mean nothing."""
    problem, centres = blocks.problem, blocks.centres
    names = tuple(f"Block {block + 1}" for block in range(blocks.n))
    links = blocks.of_area[problem.areas.links]
    areas = replace(
        problem.areas,
        rows=problem.areas.rows[centres],
        shapes=problem.areas.shapes[centres],
        graph=blocks.graph,
        links=links[links[:, 0] != links[:, 1]],
        ids=names,
        names=names,
    )
    areas.table[POSITION_COLUMNS[0]] = np.arange(len(areas.table), dtype=float)
    return Problem(areas, problem.p, POSITION_COLUMNS[:1], scale="none")


def on_blocks(problem: Problem, read: BlockMap, like: Solution) -> Solution:
    """A read as its model has it, so that each broken rule is told once for a block and not for each area.

    Args:
        problem: From `block_problem`.
        read: The read on those blocks.
        like: The same read on areas, whose settings and energy it takes.
    """
    labels, seeds, flows, overlaps = read
    return Solution(problem, like.settings, labels, seeds, flows, overlaps=overlaps, model_energy=like.energy)
