"""One run as JSON values, and back."""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from engine.areas import Areas
from engine.areas.restoring import median_totals, spread, with_columns, with_numbers, with_totals
from engine.bounds import AREA_COUNT, amounts_of
from engine.common.arrays import Floats, Ints, frozen
from engine.errors import InputError
from engine.problem import Problem
from engine.project import schema
from engine.project.members import Reader, Writer
from engine.project.readings import area_values
from engine.project.rules import rule_from_json, rule_to_json
from engine.project.runs import Run, problem_values, settings_values
from engine.project.schema import SavedProblem, require, select_keys, whole_numbers
from engine.rules import KeepWhole, StayClose, labels_from_column
from engine.settings import Settings
from engine.solution import TERM_NAMES, Solution
from engine.stages import Frame

ARRAYS = ("rows", "labels", "flows", "blocks")
"""The keys whose values are members of the zip in format 2."""


def run_to_json(run: Run) -> dict[str, Any]:
    """All of a run but its areas and their values. Arrays stay arrays."""
    solution = run.solution
    if not isinstance(solution.settings.sampler, str | None):
        raise InputError(
            f"'{run.title}' used a sampler object, which a project cannot hold. Use a sampler's name."
        )
    return {
        "title": run.title,
        "names": run.names,
        "id": run.id,
        "number": run.number,
        "problem": problem_to_json(solution.problem)
        | {"bounds": [asdict(bound) for bound in solution.problem.bounds]},
        "settings": settings_values(solution.settings),
        "rows": solution.problem.areas.rows,
        "labels": solution.labels,
        "seeds": solution.seeds,
        "flows": solution.flows,
        "overlaps": list(solution.overlaps.items()),
        "model_energy": solution.model_energy and dict(solution.model_energy),
        "sampling": solution.sampling and asdict(solution.sampling),
        "blocks": solution.blocks,
        "stages": [asdict(stage) for stage in solution.stages],
        "frames": [dict(vars(frame)) for frame in solution.frames],
        "remarks": solution.remarks,
        "seconds": solution.seconds,
        "origin": solution.origin,
        "ceiling": solution.ceiling,
        "optimal": solution.optimal,
        "infeasible": solution.infeasible,
    }


def problem_to_json(problem: Problem) -> SavedProblem:
    """As a checked `project.json` has it."""
    rules = [rule_to_json(rule) for rule in problem.rules]
    return select_keys(SavedProblem, problem_values(problem) | {"rules": rules})


def run_from_json(areas: Areas, values: Mapping[str, Any]) -> Run:
    """The run on these areas, which must come from the rows that it was solved on. `values` are `checked`."""
    require(np.array_equal(values["rows"], areas.rows))
    problem = _problem(areas, values["problem"])
    n, p, energy = problem.n, problem.p, values["model_energy"]
    flows = whole_numbers(values["flows"], (-1, 3), -(2**62), 2**62)
    whole_numbers(flows[:, :2], (-1, 2), 0, n)
    require(len(values["names"]) == p and set(energy or ()) <= set(TERM_NAMES))
    for area, regions in values["overlaps"]:
        require(0 <= area < n and len(whole_numbers(regions, (-1,), 0, p)))
    blocks = values.get("blocks")
    if blocks is not None:
        blocks = whole_numbers(blocks, (n,), 0, n)
        require(np.bincount(blocks).all())
    solution = Solution(
        problem,
        Settings(**values["settings"]),
        whole_numbers(values["labels"], (n,), -1, p),
        tuple(whole_numbers(values["seeds"], (p,), 0, n)),
        flows,
        overlaps={area: tuple(regions) for area, regions in values["overlaps"]},
        model_energy=energy,
        sampling=values["sampling"],
        blocks=blocks,
        stages=tuple(values["stages"]),
        frames=tuple(_frame(frame, n, p) for frame in values["frames"]),
        remarks=tuple(values["remarks"]),
        seconds=values["seconds"],
        origin=values["origin"],
        ceiling=values.get("ceiling"),
        optimal=values.get("optimal", False),
        infeasible=values.get("infeasible", False),
    )
    # A run from an earlier format gets a new id.
    identity = {key: values[key] for key in ("id", "number") if key in values}
    return Run(solution, values["title"], tuple(values["names"]), **identity)


def write_run(run: Run, writer: Writer) -> dict[str, Any]:
    """As `run_to_json`, with the values that it was solved on, and with its arrays as members."""
    values, problem = run_to_json(run), run.solution.problem
    values |= {key: writer.array(values[key]) for key in ARRAYS if values[key] is not None}
    for frame in values["frames"]:
        frame["labels"] = writer.array(frame["labels"])
    amounts = [*problem.amounts.T, *([problem.plan.amounts] if problem.plan else [])]
    return values | {
        "raw": [writer.array(column) for column in problem.raw.T],
        "amounts": [writer.array(column) for column in amounts],
        "groupings": {
            column: {"names": names, "labels": writer.array(labels)}
            for column, (labels, names) in _groupings(problem).items()
        },
        "border_weights": writer.array(problem.border_weights) if problem.border == "length" else None,
    }


def read_run(areas: Areas, saved: schema.SavedRun2, reader: Reader) -> Run:
    """The run that `write_run` wrote, on the values that it was solved on."""
    values: dict[str, Any] = dict(saved)
    values |= {key: reader.array(values[key]) for key in ARRAYS if values[key] is not None}
    values["frames"] = [{**frame, "labels": reader.array(frame["labels"])} for frame in saved["frames"]]
    run = run_from_json(_as_solved(_as_grouped(areas, saved, reader), saved, reader), values)
    if saved["border_weights"] is not None:
        weights = area_values(reader, saved["border_weights"], len(areas.graph.pairs))
        vars(run.solution.problem)["border_weights"] = frozen(weights, float)
    return run


def columns_of(problem: Mapping[str, Any]) -> list[str]:
    """The columns that a saved problem reads as numbers: its own, its bounds', and what its plan counts."""
    moved = (rule_from_json(rule) for rule in problem.get("rules", ()))
    return [
        *problem["columns"],
        *(bound.column for bound in problem["bounds"]),
        *(rule.amount for rule in moved if isinstance(rule, StayClose)),
    ]


def _groupings(problem: Problem) -> dict[str, tuple[Ints, tuple[str, ...]]]:
    found = {r.column: (r.groups, r.group_names) for r in problem.rules if isinstance(r, KeepWhole)}
    return found | ({plan.plan: (plan.plan_labels, plan.plan_names)} if (plan := problem.plan) else {})


def _as_grouped(areas: Areas, saved: schema.SavedRun2, reader: Reader) -> Areas:
    """With the plan and the groups solved on, where the table has others."""
    columns = {}
    for column, grouping in saved.get("groupings", {}).items():
        names = grouping["names"]
        labels = whole_numbers(reader.array(grouping["labels"]), (len(areas),), -1, len(names))
        require(column != "geometry")
        with suppress(InputError):
            now, names_now = labels_from_column(areas, column, math.inf)
            if np.array_equal(now, labels) and list(names_now) == names:
                continue
        columns[column] = pd.Series(np.array([*names, None])[np.append(labels, -1)[areas.area_of_row]])
    return with_columns(areas, columns) if columns else areas


def _as_solved(areas: Areas, saved: schema.SavedRun2, reader: Reader) -> Areas:
    """With the values solved on, where the areas have others, as when the table was edited after the run."""
    columns, members = columns_of(saved["problem"]), [*saved["raw"], *saved["amounts"]]
    require(len(columns) == len(members) and "geometry" not in columns)
    numbers: dict[str, Floats] = {}
    totals: dict[str, Floats] = {}
    for position, (column, member) in enumerate(zip(columns, members, strict=True)):
        values = area_values(reader, member, len(areas))
        require(not np.isnan(values).any())
        is_bound, is_same = position >= len(saved["raw"]), False
        with suppress(InputError):
            column = column if column == AREA_COUNT else areas.find_column(column)
            is_same = np.array_equal(
                (amounts_of(areas, column) if is_bound else areas.filled(column))[0], values
            )
            is_same = is_same or (is_bound and np.array_equal(median_totals(areas, column), values))
        if is_bound and column != AREA_COUNT:
            totals[column] = values
        if not is_same:
            numbers.setdefault(column, spread(areas, values / areas.row_counts if is_bound else values))
    return with_totals(with_numbers(areas, numbers), totals)


def _problem(areas: Areas, saved: SavedProblem) -> Problem:
    require(max(len(saved["seeds"]), 1) <= saved["p"] <= len(areas))
    terms = saved | {"rules": [rule_from_json(rule) for rule in saved.get("rules", ())]}
    try:
        return Problem(areas, **terms)
    except InputError:
        if terms["rules"]:
            raise
    # Format 1 saved no neighbours, and today's may leave more connected components than p. `Problem`
    # refuses that. Such a run is invalid, and is kept.
    problem = Problem(areas, **terms | {"p": len(areas)})
    object.__setattr__(problem, "p", saved["p"])
    return problem


def _frame(values: Mapping[str, Any], n: int, p: int) -> Frame:
    marked = (whole_numbers(values[name], (-1,), 0, n) for name in ("seeds", "movable", "articulation"))
    labels = whole_numbers(values["labels"], (n,), -1, p)
    return Frame(values["stage"], labels, values["energy"], *(tuple(each.tolist()) for each in marked))
