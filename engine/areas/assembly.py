"""The quick steps of reading, which are redone whenever an option changes."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

from engine.areas.attributes import edits
from engine.areas.attributes.columns import empty_texts, holds_numbers
from engine.areas.attributes.identity import Identity, identify
from engine.areas.attributes.spreadsheet import table_csv
from engine.areas.cache import ReadCache, Source
from engine.areas.files.formats import frame
from engine.areas.files.sources import File, gather_file, suffix_of
from engine.areas.geometry.crs import named_crs
from engine.areas.joining.beside import tables_among, tables_zipped_with_map
from engine.areas.joining.join import Joined
from engine.areas.keys import attribute_names, find_column
from engine.areas.neighbours import gal, networkx_json
from engine.areas.neighbours.links import LinkedGraph, connect
from engine.areas.neighbours.stacked import stacked_notices
from engine.areas.options import ReadOptions, Table
from engine.areas.points.layout import graph_layout
from engine.areas.points.strays import stray_notices
from engine.areas.rates import with_rates
from engine.areas.wording import about_rows, counted, quoted
from engine.common.arrays import Ints
from engine.common.notice import Notice, Remedy
from engine.errors import InputError


@dataclass(frozen=True, eq=False)
class Assembly:
    """What `Areas` needs besides the cached steps."""

    joined: Joined
    identity: Identity
    linked: LinkedGraph
    notices: tuple[Notice, ...]
    shapes: NDArray[Any]
    """One for each of `linked.rows`."""
    leaders: Ints | None
    """For points: each row's first row at the same place, or −1 if it has no cell."""


def apply_options(
    source: Source, options: ReadOptions, given: Mapping[str, Any]
) -> tuple[Source, ReadOptions]:
    """The options with `given` applied. Tables and graphs become `File`s, so that they can be saved."""
    changes, paths = dict(given), list(source.paths)

    def gathered(value: Any, what: str) -> File:
        if isinstance(value, pd.DataFrame) and what == "a table":
            value = File("table.csv", table_csv(frame.plain_table(value)))
        file, read = gather_file(value, what)
        paths.extend(read)
        return file

    join, neighbours = changes.get("join"), changes.get("neighbours")
    if "neighbours" in changes and neighbours is None:
        # A graph that is given as the map has its own.
        neighbours = next(filter(networkx_json.is_graph, source.files[:1]), None)
    join = [join] if isinstance(join, Table) else join
    if isinstance(join, list | tuple):
        tables = (each if isinstance(each, Table) else Table(each) for each in join)
        changes["join"] = tuple(replace(table, file=gathered(table.file, "a table")) for table in tables)
    elif join is not None:
        changes["join"] = gathered(join, "a table")
    if neighbours is not None:
        changes["neighbours"] = gathered(gal.from_graph(neighbours, source.index) or neighbours, "neighbours")
    return replace(source, paths=tuple(paths)), options.changed(changes)


def assemble(cache: ReadCache) -> Assembly:
    """Add the rates, find the ids, set aside incomplete rows, and build the graph."""
    options, cleaned, edited = cache.options, cache.cleaned, cache.source.edited
    table = edits.applied(cache.joined.table, edited)
    # Exports keep a CRS that the user or the file states, even a doubtful one, but not a wrong default.
    if options.crs or cache.loaded.crs_is_assumed:
        table = table.set_crs(named_crs(options.crs) if options.crs else cleaned.crs, allow_override=True)
    joined = with_rates(replace(cache.joined, table=table), cache.rows, options, edited)
    left_out = frozenset(np.setdiff1d(cleaned.rows, cache.rows, assume_unique=True).tolist())
    identity = identify(table, cache.rows, options.id_column, options.name_column, left_out)
    rows, incomplete = _complete_rows(joined, cache.rows, options)
    cells = cache.cells_for(rows) if cleaned.kind == "points" else None
    remote = np.empty((0, 2), dtype=np.int64)
    if options.neighbours is not None:
        touching, on_neighbours = gal.read_neighbours(options.neighbours, table, identity, rows)
    elif cells:
        touching, on_neighbours = cells.pairs(options.contiguity), []
        if options.islands != "aside":
            on_neighbours = stray_notices(cleaned, cells, identity.names)
    else:
        contiguity = cache.contiguities[-1]
        touching, remote = contiguity.pairs(options.contiguity), contiguity.remote
        on_neighbours = stacked_notices(contiguity.stacked, table, rows, identity, options)
        on_neighbours += contiguity.notices
    shaped, leaders = cleaned, None
    if cells:
        leaders = np.full(len(table), -1)
        leaders[rows] = cells.leaders
        shaped, rows, touching = cells.cleaned, cells.cleaned.rows, leaders[touching]
        on_neighbours = [*shaped.notices, *on_neighbours]
    linked = connect(shaped, rows, touching, remote, identity, options, leaders)
    if shaped.kind == "no shapes":
        shapes = shapely.points(graph_layout(linked.graph))
    else:
        shapes = shaped.shapes[np.searchsorted(shaped.rows, linked.rows)]
    notices = (
        *cache.loaded.notices,
        *_unjoined_tables(cache),
        *gal.unused_notices(cache.source.files if options.neighbours is None else ()),
        *cleaned.notices,
        *joined.notices,
        *cache.on_rows,
        *identity.notices,
        *incomplete,
        *on_neighbours,
        *linked.notices,
    )
    return Assembly(joined, identity, linked, notices, shapes, leaders)


def _unjoined_tables(cache: ReadCache) -> list[Notice]:
    """Tell of the tables among the map's files, which add nothing to it."""
    files, joined = cache.source.files, cache.options.tables
    tables = tables_among(files) if len(files) > 1 and len(cache.layers) == 1 else []
    # A table that has only a .prj beside it is itself the map.
    if all(file in tables or suffix_of(file.name) == ".prj" for file in files):
        return []
    zipped = [
        Notice(
            "skipped",
            f"{quoted(name)} in the zip is a table. To add its columns, unzip it and join it.",
            option="join",
        )
        for name in tables_zipped_with_map(files)
        if not joined
    ]
    return zipped + [
        Notice(
            "skipped",
            f"{quoted(file.name)} is a table, and no part of the map. To add its columns, join it.",
            option="join",
            remedies=(Remedy(f"Join {file.name}", {"join": (*joined, Table(file))}),),
        )
        for file in tables
        if file not in [table.file for table in joined]
    ]


def _complete_rows(joined: Joined, rows: Ints, options: ReadOptions) -> tuple[Ints, list[Notice]]:
    table, notices = joined.table, []
    for name in options.require:
        column = find_column(name, attribute_names(table))
        if holds_numbers(table[column], options.no_data):
            values, on_reading = joined.numbers(column, rows, options)
            empty = np.isnan(values)
            notices += [notice for notice in on_reading if notice.kind == "emptied"]
        else:
            empty = empty_texts(table[column].iloc[rows], options.no_data)
        if empty.all():
            raise InputError(
                f"No row is left once those without {quoted(column)} are set aside. Leave it out."
            )
        text = f"Set aside {counted(int(empty.sum()), 'row')} with no value of {quoted(column)}"
        notices += about_rows("set aside", text, rows[empty])
        rows = rows[~empty]
    return rows, notices
