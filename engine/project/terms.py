"""A run's problem as members of a project, and back, with the very data that it was solved on."""

import math
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from engine.areas import Areas
from engine.areas.restoring import median_totals, spread, with_columns, with_numbers, with_totals
from engine.bounds import AREA_COUNT, amounts_of
from engine.common.arrays import Bools, Floats, Ints, frozen
from engine.errors import InputError
from engine.inputs import Centres, Dissimilarity
from engine.inputs.columns import read_area_weights, read_columns
from engine.problem import Problem
from engine.project.members import Reader, Writer
from engine.project.readings import area_values, notice_from_json, notice_to_json
from engine.project.rules import rule_from_json, rule_to_json
from engine.project.runs import problem_values
from engine.project.schema import (
    DAMAGED,
    SavedCentres,
    SavedDissimilarity,
    SavedProblem,
    SavedRun2,
    SavedSiteRun,
    require,
    select_keys,
    whole_numbers,
)
from engine.rules import KeepWhole, StayClose, labels_from_column
from engine.sites import Site


def problem_to_json(problem: Problem) -> SavedProblem:
    """Its arguments as a checked `project.json` has them, without the centres and the dissimilarity."""
    rules = [rule_to_json(rule) for rule in problem.given_rules]
    return select_keys(SavedProblem, problem_values(problem) | {"rules": rules})


def problem_from_json(areas: Areas, saved: SavedProblem) -> Problem:
    require(max(len(saved["seeds"]), 1) <= saved["p"] <= len(areas))
    terms = saved | {"rules": [rule_from_json(rule) for rule in saved.get("rules", ())]}
    try:
        return Problem(areas, **terms)
    except InputError:
        if terms["rules"] or terms.get("centres"):
            raise
    # Format 1 saved no neighbours, and today's may leave more connected components than p. `Problem`
    # refuses that. Such a run is invalid, and is kept.
    problem = Problem(areas, **terms | {"p": len(areas)})
    object.__setattr__(problem, "p", saved["p"])
    return problem


def columns_of(problem: Mapping[str, Any]) -> list[str]:
    """The columns that a saved problem reads as numbers: its own, its bounds', and what its plan counts."""
    rules = (rule_from_json(rule) for rule in problem.get("rules", ()))
    return [
        *problem["columns"],
        *(bound.column for bound in problem["bounds"]),
        *(rule.amount for rule in rules if isinstance(rule, StayClose)),
    ]


def write_data(problem: Problem, writer: Writer) -> dict[str, Any]:
    """All that the problem has read from its table and from further files, as keys of a saved run."""
    plan = problem.plan
    groupings = {r.column: (r.groups, r.group_names) for r in problem.rules if isinstance(r, KeepWhole)}
    groupings |= {plan.plan: (plan.plan_labels, plan.plan_names)} if plan else {}
    return {
        "raw": [writer.array(column) for column in problem.raw.T],
        "amounts": [writer.array(each) for each in (*problem.amounts.T, *([plan.amounts] if plan else []))],
        "categories": problem.categories,
        "groupings": {
            column: {"names": names, "labels": writer.array(labels)}
            for column, (labels, names) in groupings.items()
        },
        "area_weights": writer.array(problem.relative_weights) if problem.area_weights else None,
        "border_weights": writer.array(problem.border_weights) if problem.border == "length" else None,
        "centres": problem.centres and _write_centres(problem.centres, writer),
        "dissimilarity": problem.dissimilarity and _write_dissimilarity(problem.dissimilarity, writer),
    }


def read_data(areas: Areas, saved: SavedRun2, reader: Reader) -> tuple[Areas, dict[str, Any]]:
    """What `write_data` wrote: the areas with the values solved on, and the further arguments of `Problem`.

    The areas have other values where their table was edited after the run.
    """
    for restore in (_with_categories, _with_groupings, _with_numbers, _with_area_weights):
        areas = restore(areas, saved, reader)
    centres, matrix = saved.get("centres"), saved.get("dissimilarity")
    return areas, {
        "centres": centres and _read_centres(centres, reader),
        "dissimilarity": matrix and _read_dissimilarity(matrix, areas, reader),
    }


def site_columns(site: Mapping[str, Any]) -> list[str]:
    """The columns that a site reads as numbers, from its arguments."""
    return [name for name in (site["cost"], site.get("benefit"), *site["targets"]) if name is not None]


def write_site(site: Site, writer: Writer) -> dict[str, Any]:
    """Its arguments and all that it has read from its table, as keys of a saved run."""
    amounts = [site.costs, *[site.benefits] * (site.benefit is not None), *site.amounts.T]
    return {
        "problem": problem_values(site) | {"compactness": float(site.compactness)},
        "amounts": [writer.array(each) for each in amounts],
        "included": writer.array(np.flatnonzero(site.included)),
        "excluded": writer.array(np.flatnonzero(site.excluded)),
    }


def read_site(areas: Areas, saved: SavedSiteRun, reader: Reader) -> Site:
    """What `write_site` wrote, on the values that it was solved on."""
    terms = saved["problem"]
    areas = _with_values(areas, site_columns(terms), saved["amounts"], reader)
    included, excluded = (
        read_marks(reader, name, len(areas)) for name in (saved["included"], saved["excluded"])
    )
    with suppress(InputError):
        site = Site(areas, **terms)
        if np.array_equal(site.included, included) and np.array_equal(site.excluded, excluded):
            return site
    # A column of marks was edited after the run, or a cost was emptied or filled.
    with suppress(InputError):
        cost, costs = terms["cost"], area_values(reader, saved["amounts"][0], len(areas))
        if cost != AREA_COUNT:
            areas = with_totals(
                with_numbers(areas, {cost: spread(areas, costs / areas.row_counts)}), {cost: costs}
            )
        return Site(areas, **terms | {"include": included, "exclude": excluded})
    raise InputError(DAMAGED)


def read_marks(reader: Reader, member: str, n: int) -> Bools:
    """Whether each area is among the positions that the member holds."""
    return np.isin(np.arange(n), whole_numbers(reader.array(member), (-1,), 0, n))


def _write_centres(centres: Centres, writer: Writer) -> dict[str, Any]:
    files = [writer.file(file) for file in centres.files]
    return select_keys(SavedCentres, vars(centres) | {"files": files, "numbers": dict(centres.numbers)})


def _read_centres(saved: SavedCentres, reader: Reader) -> Centres:
    require(all(len(values) == len(saved["names"]) for values in saved["numbers"].values()))
    arguments: dict[str, Any] = {**saved, "files": tuple(map(reader.file, saved["files"]))}
    return Centres(**arguments)


def _write_dissimilarity(given: Dissimilarity, writer: Writer) -> SavedDissimilarity:
    return {
        "values": writer.array(given.matrix[_above_diagonal(len(given.ids))]),
        "file": writer.file(given.file) if given.file else None,
        "notices": [notice_to_json(notice) for notice in given.notices],
    }


def _read_dissimilarity(saved: SavedDissimilarity, areas: Areas, reader: Reader) -> Dissimilarity:
    n, key = len(areas), (repr(saved), areas.ids)
    if key not in reader.shared:
        values, matrix = area_values(reader, saved["values"], n * (n - 1) // 2), np.zeros((n, n))
        matrix[_above_diagonal(n)] = values
        notices = tuple(notice_from_json(notice, len(areas.area_of_row)) for notice in saved["notices"])
        file = reader.file(saved["file"]) if saved["file"] else None
        reader.shared[key] = Dissimilarity(areas.ids, frozen(matrix + matrix.T, float), file, (), notices)
    return reader.shared[key]


def _above_diagonal(n: int) -> Any:
    return ~np.tri(n, dtype=bool)


def _with_categories(areas: Areas, saved: SavedRun2, reader: Reader) -> Areas:
    problem, categories = saved["problem"], saved.get("categories", {})
    require(len(problem["columns"]) == len(saved["raw"]) and set(categories) <= set(problem["columns"]))
    for column, names in categories.items():
        raw = area_values(reader, saved["raw"][problem["columns"].index(column)], len(areas))
        require(np.isin(raw, range(len(names))).all())
        with suppress(InputError):
            flagged = {column} & set(problem.get("categorical", ()))
            (now,) = read_columns(areas, [column], (), list(flagged), "none")
            if np.array_equal(now.raw, raw) and list(now.categories) == names:
                continue
        areas = _with_texts(areas, column, raw.astype(int), names)
    return areas


def _with_groupings(areas: Areas, saved: SavedRun2, reader: Reader) -> Areas:
    for column, grouping in saved.get("groupings", {}).items():
        names = grouping["names"]
        labels = whole_numbers(reader.array(grouping["labels"]), (len(areas),), -1, len(names))
        with suppress(InputError):
            now, names_now = labels_from_column(areas, column, math.inf)
            if np.array_equal(now, labels) and list(names_now) == names:
                continue
        areas = _with_texts(areas, column, labels, names)
    return areas


def _with_texts(areas: Areas, column: str, labels: Ints, names: Sequence[str]) -> Areas:
    require(column != "geometry")
    cells = np.array([*names, None])[np.append(labels, -1)[areas.area_of_row]]
    return with_columns(areas, {column: pd.Series(cells)})


def _with_numbers(areas: Areas, saved: SavedRun2, reader: Reader) -> Areas:
    columns, members = columns_of(saved["problem"]), [*saved["raw"], *saved["amounts"]]
    return _with_values(areas, columns, members, reader, len(saved["raw"]), saved.get("categories", {}))


def _with_values(
    areas: Areas,
    columns: Sequence[str],
    members: Sequence[str],
    reader: Reader,
    raw_count: int = 0,
    categories: Collection[str] = (),
) -> Areas:
    """The first `raw_count` columns are values to be alike in, and the others are amounts to add up."""
    require(len(columns) == len(members) and "geometry" not in columns)
    numbers: dict[str, Floats] = {}
    totals: dict[str, Floats] = {}
    for position, (column, member) in enumerate(zip(columns, members, strict=True)):
        values = area_values(reader, member, len(areas))
        require(not np.isnan(values).any())
        is_bound, is_same = position >= raw_count, False
        if not is_bound and column in categories:
            continue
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


def _with_area_weights(areas: Areas, saved: SavedRun2, reader: Reader) -> Areas:
    column, member = saved["problem"].get("area_weights"), saved.get("area_weights")
    if column is None or member is None:
        return areas
    weights = area_values(reader, member, len(areas))
    require(column != "geometry" and not np.isnan(weights).any())
    with suppress(InputError):
        if np.allclose(read_area_weights(areas, column)[1], weights, rtol=1e-12, atol=0):
            return areas
    return with_numbers(areas, {column: spread(areas, weights / areas.row_counts)})
