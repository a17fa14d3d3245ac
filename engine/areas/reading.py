"""From a file or a GeoDataFrame to `Areas`."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import fields, replace
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
from pyproj import CRS
from shapely.errors import GEOSException

from engine.areas.areas import Areas
from engine.areas.attributes.columns import attribute_names, holds_numbers
from engine.areas.attributes.identity import identify
from engine.areas.attributes.join import Joined
from engine.areas.attributes.keys import find_column
from engine.areas.attributes.numbers import read_cell
from engine.areas.attributes.spreadsheet import table_csv
from engine.areas.cache import Groundwork, Source, prepare
from engine.areas.files.formats import frame
from engine.areas.files.sources import gather_file, gather_map
from engine.areas.geometry.crs import named_crs
from engine.areas.neighbours import gal
from engine.areas.neighbours.links import connect
from engine.areas.options import File, ReadOptions
from engine.areas.wording import about_rows, counted, quoted
from engine.common.arrays import Ints, frozen
from engine.common.notice import Notice
from engine.errors import InputError, require_choice

FileLike = str | os.PathLike[str] | File


def read_areas(
    source: FileLike | Sequence[FileLike] | gpd.GeoDataFrame,
    *,
    contiguity: str = "rook",
    id_column: str | None = None,
    name_column: str | None = None,
    layer: str | None = None,
    encoding: str | None = None,
    crs: str | int | CRS | None = None,
    decimal: str | None = None,
    no_data: Iterable[float] = (),
    require: Iterable[str] = (),
    join: FileLike | pd.DataFrame | None = None,
    on: str | None = None,
    sheet: str | None = None,
    neighbours: Any = None,
    tolerance: float | None = None,
    islands: str = "link",
    add_links: Iterable[Sequence[object]] = (),
    remove_links: Iterable[Sequence[object]] = (),
) -> Areas:
    """Read a map of polygons and find its neighbours. `Areas.notices` tells of every change made.

    Args:
        source: A shapefile, GeoJSON, TopoJSON, GeoPackage, KML, FlatGeobuf or GeoParquet file; a zip or
            folder that holds one; a shapefile's loose parts; or a GeoDataFrame, which is left untouched.
        contiguity: "rook" for a shared border, "queen" for a shared border or corner.
        id_column: The ids that seeds and links use. None guesses, or numbers the rows from 1.
        name_column: The names to show. None guesses, or shows the ids.
        layer: Which polygon layer to take, where several differ.
        encoding: Of a shapefile's text, and of text files that are not Unicode. None guesses.
        crs: Says what the coordinates are, in place of the file's word. Nothing is reprojected.
        decimal: "." or ",", for numbers such as "1,234" that read both ways.
        no_data: Codes such as -9999 that stand for an empty value.
        require: Rows with an empty value in one of these columns are set aside instead of filled.
        join: A CSV or Excel file, or a DataFrame, whose columns are added to the map.
        on: The join's key, as one name or as "map column=table column". None guesses.
        sheet: The Excel sheet to join.
        neighbours: A GAL file, a libpysal Graph or W, or a networkx graph, used instead of the geometry.
        tolerance: Gaps up to this wide, in the map's units, count as borders. None finds a value.
        islands: "link" each separate piece to its nearest area, keep it "apart", or set it "aside".
        add_links: Pairs of ids or names to make neighbours.
        remove_links: Pairs of ids or names that are not to be neighbours.

    Raises:
        ChoiceNeeded: The input reads in several ways; it names the option that settles it.
        InputError: The input cannot be used; it names the cause and the remedy.
    """
    given = {
        "contiguity": contiguity,
        "id_column": id_column,
        "name_column": name_column,
        "layer": layer,
        "encoding": encoding,
        "crs": crs,
        "decimal": decimal,
        "no_data": no_data,
        "require": require,
        "join": join,
        "on": on,
        "sheet": sheet,
        "neighbours": neighbours,
        "tolerance": tolerance,
        "islands": islands,
        "add_links": add_links,
        "remove_links": remove_links,
    }
    if isinstance(source, gpd.GeoDataFrame):
        opened = Source(frame=frame.load(source), index=source.index)
    else:
        opened = Source(*gather_map(source))
    return _read(*_with_changes(opened, ReadOptions(), given))


def reread(earlier: Groundwork, changes: Mapping[str, Any]) -> Areas:
    for name in changes:
        require_choice("option", name, [field.name for field in fields(ReadOptions)])
    return _read(*_with_changes(earlier.source, earlier.options, changes), earlier)


def _read(source: Source, options: ReadOptions, earlier: Groundwork | None = None) -> Areas:
    try:
        with np.errstate(all="ignore"):
            return _finish(prepare(source, options, earlier))
    except GEOSException as error:
        raise InputError(f"A shape is too broken to work with ({error}). Repair the map in a GIS.") from error


def _with_changes(
    source: Source, options: ReadOptions, given: Mapping[str, Any]
) -> tuple[Source, ReadOptions]:
    """Turn tables and graphs into `File`s, so that the options can be saved."""
    changes, paths = dict(given), source.paths
    if isinstance(changes.get("join"), pd.DataFrame):
        changes["join"] = File("table.csv", table_csv(frame.plain_table(changes["join"])))
    if graph := gal.from_graph(changes.get("neighbours"), source.index):
        changes["neighbours"] = graph
    for name, what in (("join", "a table"), ("neighbours", "neighbours")):
        if changes.get(name) is not None:
            changes[name], read = gather_file(changes[name], what)
            paths += read
    return replace(source, paths=paths), replace(options, **changes)


def _finish(work: Groundwork) -> Areas:
    options, outlines, table = work.options, work.outlines, work.joined.table
    # Exports keep a CRS that the user or the file states, even a doubtful one, but not a wrong default.
    if options.crs or work.loaded.crs_is_assumed:
        table = table.set_crs(named_crs(options.crs) if options.crs else outlines.crs, allow_override=True)
    identity = identify(table, outlines.rows, options.id_column, options.name_column)
    rows, incomplete = _complete_rows(work.joined, outlines.rows, options)
    if options.neighbours is not None:
        touching, on_neighbours = gal.read_gal(options.neighbours, table, identity, rows)
    else:
        assert work.contacts is not None
        touching = outlines.rows[work.contacts.pairs(options.contiguity)]
        on_neighbours = list(work.contacts.notices)
    network = connect(outlines, rows, touching, identity, options)
    notices = (
        *work.loaded.notices,
        *outlines.notices,
        *work.joined.notices,
        *identity.notices,
        *incomplete,
        *on_neighbours,
        *network.notices,
    )
    return Areas(
        table,
        frozen(network.rows),
        outlines.shapes[np.searchsorted(outlines.rows, network.rows)],
        network.graph,
        network.links,
        tuple(identity.ids[row] for row in network.rows.tolist()),
        tuple(identity.names[row] for row in network.rows.tolist()),
        notices,
        work.source.files,
        options,
        crs=outlines.crs,
        _identity=identity,
        _groundwork=work,
    )


def _complete_rows(joined: Joined, rows: Ints, options: ReadOptions) -> tuple[Ints, list[Notice]]:
    table, notices = joined.table, []
    for name in options.require:
        column = find_column(name, attribute_names(table))
        if holds_numbers(table[column]):
            values, on_reading = joined.numbers(column, rows, options)
            empty = np.isnan(values)
            notices += [notice for notice in on_reading if notice.kind == "emptied"]
        else:
            empty = np.array([read_cell(cell).empty for cell in table[column].iloc[rows].tolist()])
        if empty.all():
            raise InputError(
                f"No row is left once those without {quoted(column)} are set aside. Leave it out."
            )
        text = f"Set aside {counted(int(empty.sum()), 'row')} with no value of {quoted(column)}"
        notices += about_rows("set aside", text, rows[empty])
        rows = rows[~empty]
    return rows, notices
