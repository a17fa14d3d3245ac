"""Open a project of format 1, which holds the files and the runs, but not how the files were read.

Each run is put on today's reading, and its flows and energies show what has changed since it was solved.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from engine.areas import Areas, ReadOptions, restoring, table_view
from engine.areas.restoring import SAVED, median_totals, on_rows, with_numbers, with_totals
from engine.areas.wording import counted, listed, quoted, quoted_list
from engine.bounds import AREA_COUNT, amounts_of
from engine.common.flows import tree_flows
from engine.common.graph import Graph
from engine.common.notice import Notice
from engine.errors import InputError
from engine.objectives import scoring
from engine.project.differences import other_rows
from engine.project.format_1.reading import read_as_format_1
from engine.project.members import Reader
from engine.project.readings import options_from_json
from engine.project.run_json import run_from_json
from engine.project.runs import Run
from engine.project.schema import SavedProject1, SavedRun1, require, table_rows, whole_numbers
from engine.project.terms import columns_of
from engine.solution import Solution


def read(manifest: SavedProject1, reader: Reader, paths: Sequence[Path]) -> tuple[Areas, list[Run]]:
    """The project's map, which tells of every difference that was found, and its runs."""
    require(manifest["files"])
    source = restoring.source_of([reader.file(entry) for entry in manifest["files"]], paths)
    own = options_from_json(manifest["options"], reader)
    options = [options_from_json(run["options"], reader) for run in manifest["runs"]]
    columns: dict[ReadOptions, list[str]] = {own: []}
    for each, run in zip(options, manifest["runs"], strict=True):
        columns.setdefault(each, []).extend(columns_of(run["problem"]))
    readings, earlier = {}, None
    for each, used in columns.items():
        readings[each] = earlier = read_as_format_1(source, each, list(dict.fromkeys(used)), earlier)
    opened = [_restored_run(readings[each], run) for each, run in zip(options, manifest["runs"], strict=True)]
    notices = [notice for _, found in opened for notice in found]
    return restoring.with_notices(readings[own], notices), [run for run, _ in opened]


def _restored_run(areas: Areas, saved: SavedRun1) -> tuple[Run, list[Notice]]:
    """The run, and notices on what differs. The run keeps their texts among its remarks."""
    areas, found = _on_saved_rows(areas, saved)
    areas, unread = _with_every_column(areas, saved)
    bounded = [name for name in columns_of({**saved["problem"], "columns": ()}) if name != AREA_COUNT]
    areas = with_totals(areas, {name: median_totals(areas, name) for name in bounded})
    values, on_seeds = _with_todays_seeds(areas, saved)
    run = run_from_json(areas, values)
    solution, on_borders = _judged_on_todays_borders(run.solution)
    found += [*on_seeds, *on_borders, *(unread or _on_energy(solution))]
    texts = [f"{quoted(run.title)} {predicate}" for predicate in found]
    solution = replace(solution, remarks=(*solution.remarks, *texts))
    return replace(run, solution=solution), [Notice(SAVED, text) for text in texts]


def _on_saved_rows(areas: Areas, saved: SavedRun1) -> tuple[Areas, list[str]]:
    if saved["rows"] == areas.rows.tolist():
        return areas, []
    rows = table_rows(saved["rows"], len(table_view(areas)))
    found = " and ".join(other_rows(rows, areas.rows))
    return on_rows(areas, rows), [f"keeps the areas that it was solved on. Today's reader has {found}."]


def _with_every_column(areas: Areas, saved: SavedRun1) -> tuple[Areas, list[str]]:
    unread = {}
    for column in columns_of(saved["problem"]):
        try:
            amounts_of(areas, column)
        except InputError as error:
            unread[column] = error.text
    require("geometry" not in unread)
    found = [
        f"keeps its regions, but its figures mean nothing: {quoted(name)} has to count as 0. {why}"
        for name, why in unread.items()
    ]
    return with_numbers(areas, dict.fromkeys(unread, np.zeros(len(areas)))), found


def _with_todays_seeds(areas: Areas, saved: SavedRun1) -> tuple[dict[str, Any], list[str]]:
    """Seeds were saved by position as well as by id, and the position cannot have changed."""
    old = saved["problem"]["seeds"]
    positions = whole_numbers(saved["seeds"], (-1,), 0, len(areas))[: len(old)]
    require(len(positions) == len(old))
    new = [areas.ids[position] for position in positions]
    values = {**saved, "problem": {**saved["problem"], "seeds": new}}
    found = [f"had the seeds {quoted_list(old)}, whose ids are now {quoted_list(new)}."]
    return values, found if new != list(old) else []


def _judged_on_todays_borders(solution: Solution) -> tuple[Solution, list[str]]:
    """Flow ran only between neighbours, so an arc that joins none today shows a false border."""
    graph, names = solution.problem.graph, solution.problem.areas.names
    arcs = Graph(graph.n, solution.flows[:, :2])
    false = arcs.pairs[~np.isin(arcs.pairs @ [graph.n, 1], graph.pairs @ [graph.n, 1])]
    if not len(false):
        return solution, []
    pairs = listed((f"{quoted(names[a])} with {quoted(names[b])}" for a, b in false.tolist()), 3)
    count = counted(len(false), "neighbour pair")
    cause = f"was solved with {count} that today's reader does not find ({pairs})."
    if any(violation.kind == "in_pieces" for violation in solution.violations):
        return solution, [f"{cause} It keeps its regions, but they are not contiguous. Solve it again."]
    # Only a false border may be excused: a read whose flows were wrong stays invalid.
    labels = solution.labels
    others = {violation.kind for violation in solution.violations} - {"border_flow", "bound"}
    if others or (labels[arcs.pairs[:, 0]] != labels[arcs.pairs[:, 1]]).any():
        return solution, [cause]
    rerouted = replace(solution, flows=tree_flows(graph, labels, solution.seeds))
    return rerouted, [f"{cause} Its regions are contiguous all the same, so only its flows were drawn anew."]


def _on_energy(solution: Solution) -> list[str]:
    """The values were not saved, but energies were, and they show whether anything has moved."""
    problem, labels = solution.problem, solution.labels
    frame = next((f for f in reversed(solution.frames) if f.energy is not None and f.labels.min() >= 0), None)
    if frame is not None and frame.energy is not None:
        objective = scoring.region_objectives(problem.values, frame.labels, problem.p, problem.measure).sum()
        then, now = frame.energy, objective + problem.border_energy(frame.labels)
    elif solution.model_energy and labels.min() >= 0:
        then = sum(solution.model_energy.get(term, 0.0) for term in ("objective", "compactness"))
        now = solution.objective + problem.border_energy(labels)
    else:
        return []
    if math.isclose(then, now, rel_tol=1e-6, abs_tol=1e-9):
        return []
    return [
        f"was solved on values or neighbours that are read differently today: an energy of {then:,.6g} is "
        f"now {now:,.6g}. It keeps its regions, and is judged on today's reading."
    ]
