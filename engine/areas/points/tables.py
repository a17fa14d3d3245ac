"""A table as a map: its rows become points or H3 cells, or have no shapes if their neighbours are given."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
import shapely

from engine.areas.attributes.columns import proven_marks
from engine.areas.attributes.tables import read_table, with_types
from engine.areas.choice import ChoiceNeeded
from engine.areas.files.formats.layer import LayerData, NotAMap, assemble, from_records, prj_crs
from engine.areas.files.sources import TABLE_SUFFIXES, File, parts_of, suffix_of
from engine.areas.joining.published import has_decimal_commas
from engine.areas.neighbours import gal, networkx_json
from engine.areas.options import ReadOptions
from engine.areas.points import coordinates
from engine.areas.points.hexagons import h3_column, h3_shapes
from engine.areas.wording import quoted, quoted_list
from engine.common.notice import Notice
from engine.errors import InputError

_LIKELY_HEADERS = ("latitude", "longitude", "lat", "lon", "lng")


def table_layer(files: Sequence[File], options: ReadOptions, refusal: NotAMap) -> LayerData:
    """The rows of a CSV or Excel file, or a graph's nodes. `refusal` stands if the files are neither."""
    tables = [file for file in files if suffix_of(file.name) != ".prj" and not gal.is_neighbour_file(file)]
    if networkx_json.is_graph(files[0]):
        nodes = from_records(networkx_json.read_graph(files[0])[0], quoted(files[0].name))
        return with_shapes(assemble(nodes, np.full(len(nodes), None), None), quoted(files[0].name), options)
    if len(tables) > 1 and all(suffix_of(file.name) in TABLE_SUFFIXES for file in tables):
        raise NotAMap(
            f"{quoted_list([file.name for file in tables])} are all tables. Give a map, or one table of "
            "points, and join the others to it."
        )
    if len(tables) != 1 or suffix_of(tables[0].name) not in (*TABLE_SUFFIXES, ".zip", ".gz"):
        raise refusal
    file, headers = tables[0], (options.coordinates or "").split(",")
    try:
        read = read_table(
            file,
            [*_LIKELY_HEADERS, *filter(None, headers)],
            sheet=options.own.sheet,
            header_rows=options.own.header_rows,
            encoding=options.encoding,
            decimal=options.decimal,
        )
    except ChoiceNeeded:
        raise
    except InputError as error:
        raise (error if suffix_of(file.name) in TABLE_SUFFIXES else refusal) from None
    columns = {name: with_types(cells.tolist(), read.dot_is_decimal) for name, cells in read.cells.items()}
    crs, unread = prj_crs(parts_of(file, files))
    bare = assemble(pd.DataFrame(columns), np.full(len(read.cells), None), crs, [*read.notices, *unread])
    try:
        placed = with_shapes(bare, quoted(file.name), options)
    except InputError as error:
        graphs = [each for each in files if gal.is_neighbour_file(each)]
        is_settled = options.coordinates or options.neighbours is not None
        if isinstance(error, ChoiceNeeded) or is_settled or not graphs:
            raise
        remedy = f"To go by {quoted(graphs[0].name)} alone, give that file as the table's neighbours."
        raise InputError(f"{error.text} {remedy}", option="neighbours") from None
    # Coordinates that were text show how the file writes fractions. Excel's own numbers do not.
    has_points = all(
        name not in read.cells or proven_marks(read.cells[name]) == {"."} for name in placed.coordinates
    )
    if not (placed.coordinates and has_points and read.is_text) or has_decimal_commas(read.cells):
        return placed
    # They are often pasted in from a web map, so beside them 1.234 may still be a whole number.
    with_commas = (name for name, cells in read.cells.items() if any("," in (cell or "") for cell in cells))
    return replace(placed, point_columns=frozenset(with_commas))


def with_shapes(bare: LayerData, subject: str, options: ReadOptions) -> LayerData:
    """A table without shapes, given those that its columns hold."""
    if coordinates.has_named_pair(bare.table):
        return _with_points(bare, subject, options)
    table = pd.DataFrame(bare.table.drop(columns="geometry"))
    if not options.coordinates and (name := h3_column(table)):
        told = Notice("read as", f"Each row is the H3 cell that {quoted(name)} names.")
        return assemble(table, h3_shapes(table[name]), "EPSG:4326", [*bare.notices, told])
    halves, on_splitting = coordinates.split_pairs(table)
    if halves and (not options.coordinates or any(name in options.coordinates for name in halves)):
        table = pd.concat([table, pd.DataFrame(halves)], axis=1)
        bare = assemble(table, np.full(len(table), None), bare.table.crs, [*bare.notices, *on_splitting])
    return _with_points(bare, subject, options)


def _with_points(bare: LayerData, subject: str, options: ReadOptions) -> LayerData:
    """A table without shapes, given the points that two of its columns hold."""
    table = bare.table
    if options.coordinates:
        pair = coordinates.named_pair(table, options.coordinates)
    elif guessed := coordinates.guessed_pair(table, subject, options):
        pair = guessed
    else:
        return bare
    points = coordinates.read_pair(table, pair, options)
    known = ~np.isnan(points).any(axis=1)
    if not known.any():
        raise InputError(f"No row has both {quoted_list(pair)}. Choose other columns.", option="coordinates")
    in_degrees = table.crs is None and coordinates.are_degrees(points) and not coordinates.is_planar(pair)
    x, y = ("longitude", "latitude") if in_degrees and not options.crs else ("x", "y")
    text = f"Each row is a point, with its {x} in {quoted(pair[0])} and its {y} in {quoted(pair[1])}."
    notice = Notice("read as", text)
    if coordinates.seems_swapped(pair):
        notice = Notice("check", f"{text} If the headers are right, swap them.", option="coordinates")
    shapes = np.full(len(points), None)
    shapes[known] = shapely.points(points[known])
    crs = "EPSG:4326" if in_degrees else table.crs
    placed = assemble(pd.DataFrame(table.drop(columns="geometry")), shapes, crs, [*bare.notices, notice])
    return replace(placed, crs_is_assumed=in_degrees, coordinates=pair)
