"""Remapping ids and results to the same file read another way: with a CRS, a joined table or other ids."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, overload

import numpy as np
import shapely

from engine.areas import Areas, File, Table, table_view
from engine.areas.keys import spelt_like
from engine.areas.rates import rate_terms
from engine.bounds import AREA_COUNT
from engine.errors import InputError
from engine.problem import Problem
from engine.rules import KeepWhole, Rule, StayClose
from engine.rules.pairs import PairRule
from engine.sites import Site, SiteSolution
from engine.solution import Solution


def new_ids(old: Areas, new: Areas) -> dict[str, str]:
    """Match the ids of two readings of one file, row by row.

    Args:
        old: The earlier reading.
        new: The later one.

    Returns:
        The new id for each old one, except where the row is now set aside.
    """
    is_dissolved = old.options.dissolve or new.options.dissolve
    if is_dissolved and not table_view(old).geometry.equals(table_view(new).geometry):
        # The rows are numbered otherwise, so each area is found by a point inside it.
        found = shapely.STRtree(new.shapes).query(shapely.points(old.points), "within")
        return {old.ids[then]: new.ids[now] for then, now in found.T.tolist()}
    by_row = dict(zip(new.rows.tolist(), new.ids, strict=True))
    return {id_: by_row[row] for id_, row in zip(old.ids, old.rows.tolist(), strict=True) if row in by_row}


def remapped_rules(rules: Iterable[Rule], old: Areas, new: Areas) -> list[Rule]:
    """Carry rules over to another reading of their file.

    Args:
        rules: On the earlier reading. A pair names its areas by their ids.
        old: The earlier reading.
        new: The later one.

    Returns:
        The rules with the new ids, less those whose areas or columns have gone.
    """
    ids, columns, kept = new_ids(old, new), set(table_view(new)), list[Rule]()
    for rule in rules:
        if isinstance(rule, PairRule):
            first, second = ids.get(rule.first), ids.get(rule.second)
            if first is not None and second is not None and first != second:
                kept.append(replace(rule, first=first, second=second))
        elif isinstance(rule, StayClose):
            kept += [rule] * (rule.plan in columns and rule.amount in (AREA_COUNT, *columns))
        elif not isinstance(rule, KeepWhole) or rule.column in columns:
            kept.append(rule)
    return kept


def _lost_columns(areas: Areas, changes: Mapping[str, Any]) -> list[str]:
    """The joined columns that go, or get another name, when these changes take a table away."""
    if "join" not in changes:
        return []
    join = changes["join"]
    kept = (
        {_cells_of(each) for each in join if isinstance(each, Table)}
        if isinstance(join, list | tuple)
        else ()
    )
    lost: list[str] = []
    for table, report in zip(areas.options.tables, areas.join_reports, strict=False):
        # Once income has gone, a later table's income_2 takes its name.
        lost += [
            name for name in report.columns if _cells_of(table) not in kept or name.rpartition("_")[0] in lost
        ]
    return lost


def _cells_of(table: Table) -> tuple[File, str | None, str | None]:
    """What decides which columns a table has."""
    return table.file, table.sheet, table.header_rows


def reread(areas: Areas, changes: Mapping[str, Any]) -> Areas:
    """As `Areas.with_options`, and the other options follow what the changes take away or rename.

    Args:
        areas: The present reading.
        changes: New values for arguments of `read_areas`.

    Returns:
        The new reading.

    Raises:
        InputError: The file cannot be read that way.
    """
    options, changes = areas.options, dict(changes)
    wanted = replace(options, rates=changes.get("rates", options.rates)).rates
    if gone := [*_lost_columns(areas, changes), *dict(options.rates).keys() - dict(wanted).keys()]:
        changes["rates"] = []
        # In order, since a rate may be made of an earlier one.
        for name, formula in wanted:
            if (name, formula) in options.rates and set(rate_terms(formula, list(table_view(areas)))) & set(
                gone
            ):
                gone.append(name)
            else:
                changes["rates"].append((name, formula))
        changes.setdefault("require", [name for name in options.require if not _is_among(areas, name, gone)])
        changes.setdefault("where", [each for each in options.where if not _is_among(areas, each[0], gone)])
        for name in ("id_column", "name_column"):
            if _is_among(areas, getattr(options, name) or "", gone):
                changes.setdefault(name, None)
    links = {"add_links": options.add_links, "remove_links": options.remove_links}
    if changes.keys() & {"id_column", "join", "encoding", "dissolve"} and any(links.values()):
        unlinked = areas.with_options(**changes | {"add_links": (), "remove_links": (), "islands": "apart"})
        renamed = new_ids(areas, unlinked)
        for name, pairs in links.items():
            moved = ([renamed.get(end, end) for end in pair] for pair in pairs)
            changes.setdefault(name, [pair for pair in moved if pair[0] != pair[1]])
    return areas.with_options(**changes)


def _is_among(areas: Areas, name: str, columns: list[str]) -> bool:
    """An option may spell a column's name in its own way."""
    return bool(set(spelt_like(name, list(table_view(areas).columns))) & set(columns))


@overload
def remapped(solution: Solution, areas: Areas) -> Solution: ...
@overload
def remapped(solution: SiteSolution, areas: Areas) -> SiteSolution: ...
def remapped(solution: Solution | SiteSolution, areas: Areas) -> Solution | SiteSolution:
    """Move a solution to another reading of its file.

    Args:
        solution: A result on the earlier reading.
        areas: The new reading.

    Returns:
        The solution on `areas` if its rows, neighbours and values are the same there; otherwise `solution`.
    """
    then = solution.problem.areas
    same_map = np.array_equal(areas.rows, then.rows) and np.array_equal(areas.graph.pairs, then.graph.pairs)
    if areas is then or not same_map:
        return solution
    if isinstance(solution, SiteSolution):
        return _remapped_site(solution, areas)
    old = solution.problem
    try:
        seeds = [areas.ids[old.areas.find_area(seed)] for seed in old.seeds]
        rules, matrix = remapped_rules(old.given_rules, old.areas, areas), old.dissimilarity
        if matrix is not None and matrix.ids != areas.ids:  # Its file may know only the old ids.
            matrix = replace(matrix, ids=areas.ids, file=None)
        new = replace(old, areas=areas, seeds=seeds, rules=rules, dissimilarity=matrix)
    except InputError:
        return solution
    if len(new.rules) != len(old.rules) or not all(map(np.array_equal, _data(new), _data(old))):
        return solution
    # Another CRS gives borders other lengths, and a proof holds only for the weights that it was made with.
    if solution.optimal and not np.array_equal(new.border_weights, old.border_weights):
        return solution
    locked = [areas.ids[old.areas.find_area(area)] for area in solution.settings.locked]
    return replace(solution, problem=new, settings=replace(solution.settings, locked=locked))


def _remapped_site(solution: SiteSolution, areas: Areas) -> SiteSolution:
    old = solution.problem
    include, exclude = (
        marks if isinstance(marks, str) else [areas.ids[old.areas.find_area(area)] for area in marks]
        for marks in (old.include, old.exclude)
    )
    try:
        new = replace(old, areas=areas, include=include, exclude=exclude)
    except InputError:
        return solution
    return replace(solution, problem=new) if all(map(np.array_equal, _data(new), _data(old))) else solution


def _data(problem: Problem | Site) -> list[Any]:
    """All that a problem has read from its table."""
    if isinstance(problem, Site):
        return [problem.costs, problem.benefits, problem.amounts, problem.included, problem.excluded]
    data: list[Any] = [problem.raw, problem.amounts, problem.relative_weights, problem.seed_areas]
    for rule in problem.rules:
        if isinstance(rule, StayClose):
            data += [rule.plan_labels, rule.amounts]
        elif isinstance(rule, KeepWhole):
            data.append(rule.groups)
    return data
