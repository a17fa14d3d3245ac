"""From a file or a GeoDataFrame to `Areas`."""

import os
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeAlias

import pandas as pd
from pyproj import CRS

from engine.areas.areas import Areas, build_areas
from engine.areas.assembly import apply_options
from engine.areas.cache import Source
from engine.areas.files.formats import frame
from engine.areas.files.sources import File, gather_map
from engine.areas.options import ReadOptions, Table

FileLike = str | os.PathLike[str] | File
TableLike: TypeAlias = FileLike | pd.DataFrame | Table


def read_areas(
    source: FileLike | Sequence[FileLike] | pd.DataFrame,
    *,
    contiguity: str = "rook",
    id_column: str | None = None,
    name_column: str | None = None,
    layer: str | None = None,
    encoding: str | None = None,
    crs: str | int | CRS | None = None,
    decimal: str | None = None,
    brackets: str | None = None,
    no_data: Iterable[float | str] = (),
    require: Iterable[str] = (),
    join: TableLike | Sequence[TableLike] | None = None,
    on: str | Sequence[str] | None = None,
    sheet: str | None = None,
    neighbours: Any = None,
    tolerance: float | None = None,
    islands: str = "link",
    add_links: Iterable[Sequence[object]] = (),
    remove_links: Iterable[Sequence[object]] = (),
    where: Mapping[str, Any] | Iterable[Sequence[Any]] = (),
    rates: Mapping[str, str | Sequence[str]] | Iterable[Sequence[Any]] = (),
    stacked: str = "keep",
    remote_parts: str = "keep",
    coordinates: str | Sequence[str] | None = None,
    header_rows: int | str | Sequence[int] | None = None,
    combine: str | None = None,
    dissolve: str | Sequence[str] | None = None,
) -> Areas:
    """Read a map of polygons or points, and find its neighbours. `Areas.notices` tells of every change.

    Args:
        source: A shapefile, GeoJSON, TopoJSON, GeoPackage, KML, FlatGeobuf or GeoParquet file; a zip or
            folder that holds one; a shapefile's loose parts; or a GeoDataFrame, which is left untouched.
            A file is a path or a `File`. A CSV or Excel file, or a DataFrame, serves if it has
            coordinates or H3 ids, or if `neighbours` are given. So does a graph in networkx's JSON.
        contiguity: "rook" for a shared border, "queen" for a shared border or corner.
        id_column: The ids that seeds and links use. None guesses, or numbers the rows from 1.
        name_column: The names to show. None guesses, or shows the ids.
        layer: Which layer to take, where several differ. None takes the only one.
        encoding: The encoding of a shapefile's text, and of text files that are not Unicode.
            None guesses.
        crs: The CRS of the coordinates, in place of the one that the file states. Nothing is reprojected.
        decimal: "." or ",", for numbers such as "1,234" that read both ways.
        brackets: Whether "(5800)" is "negative", or positive with a "flag". None asks, unless it is a ledger.
        no_data: Codes such as -9999, and words such as "Suppressed", that stand for an empty value.
        require: Rows with an empty value in one of these columns are set aside instead of filled.
        join: A CSV, Excel or .dbf file, also zipped or gzipped, or a DataFrame. Its columns are added.
            A list joins several. Each is then a file, or a `Table` with its own key and options, and
            `sheet`, `header_rows`, `encoding` and `decimal` hold for the map alone.
        on: The join's key, as one name or as "map column=table column". Either side may list several
            columns, as in "county,state". None guesses.
        sheet: The Excel sheet, or the table in a zip, to join or else to read points from. None guesses.
        neighbours: A GAL, GWT or networkx JSON file, a libpysal Graph or W, or a networkx graph, used instead
            of the geometry.
        tolerance: Gaps up to this wide, in the map's units, count as borders. None finds a value.
        islands: "link" each connected component to its nearest area, keep it "apart", or set it
            "aside" unless it is the largest.
        add_links: Pairs of ids or names to make neighbours.
        remove_links: Pairs of ids or names that are not to be neighbours.
        where: The value or values to keep, by column, as in {"year": 2020}. Other rows are set aside.
        rates: Columns to add, each one column over another, as in {"death_rate": "deaths/population"}.
            A pair of names serves too.
        stacked: "keep" the rows that cover other areas or repeat an earlier shape, or set them "aside".
        remote_parts: "keep" or "unlink" the neighbours that meet only through a remote part.
        coordinates: A table's columns of longitude and latitude, or x and y, as in "lon,lat". None guesses.
        header_rows: The rows that name the columns, counted from 1, as in 3 or "3-4"; 0 if none does. They
            are those of the table to join, or else of a table of points. None guesses.
        combine: "sum", "mean" or "first": what to do with the numbers in several rows of one area, in the
            table to join or under `dissolve`.
        dissolve: A column of the map, or several. Rows with the same value become one area, before any join.

    Returns:
        The areas, with their table and their neighbour graph.

    Raises:
        ChoiceNeeded: The input reads in several ways; it names the option that settles it.
        InputError: The input cannot be used; it names the cause and the remedy.

    Example:
        >>> read_areas("sample_data/mexico.gpkg")
        <Areas: 32 areas, 65 neighbour pairs>
        >>> read_areas("sample_data/mexico.gpkg", contiguity="queen", id_column="name").ids[:2]
        ('Baja California', 'Baja California Sur')
    """
    given = {name: value for name, value in locals().items() if name != "source"}
    if isinstance(source, pd.DataFrame):
        opened = Source(frame=frame.load(source), index=source.index)
    else:
        opened = Source(*gather_map(source))
    return build_areas(*apply_options(opened, ReadOptions(), given))
