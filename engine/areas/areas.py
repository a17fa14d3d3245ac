"""A map that is ready to be split."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray
from pyproj import CRS
from shapely.errors import GEOSException

from engine.areas import keys
from engine.areas.assembly import apply_options, assemble
from engine.areas.attributes import edits
from engine.areas.attributes.columns import holds_numbers, marked_cells
from engine.areas.attributes.filters import distinct_values
from engine.areas.attributes.identity import Identity
from engine.areas.attributes.suggestions import suggest
from engine.areas.cache import ReadCache, Source, prepare
from engine.areas.files.formats import frame
from engine.areas.files.sources import File
from engine.areas.joining.join import Joined
from engine.areas.joining.report import JoinReport
from engine.areas.neighbours.gal import to_gal
from engine.areas.options import ReadOptions
from engine.areas.wording import about_rows, counted, quoted
from engine.common.arrays import Floats, Ints, frozen
from engine.common.graph import Graph
from engine.common.notice import Notice
from engine.common.rounding import rounded
from engine.errors import InputError, require_choice

Column = tuple[Floats, tuple[Notice, ...]]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Areas:
    """Polygons, their attributes and their neighbours. `read_areas` makes them.

    Area i is row `rows[i]` of `table`, and `len(areas)` counts the areas.

    Attributes:
        rows: Each area's row of `table`, from 0. Rows that were set aside are missing. Points at one place
            are one area, and this is the first of their rows: see `area_of_row`.
        shapes: Each area's valid 2D geometry in the table's CRS, unwrapped at the 180th meridian. A point
            has its Voronoi cell. A table without shapes has points, laid out by the graph.
        graph: The neighbour graph, with one node for each area.
        links: The pairs of the graph that share no border: island links and the user's own.
        ids: Each area's unique id.
        names: Each area's name, or its id if it has none.
        notices: Everything that was repaired, guessed or set aside.
        files: The map's files as they were read. Empty for a GeoDataFrame.
        options: The options that the map was read with.
        crs: The CRS, or None if there is none or the coordinates contradict it.

    Example:
        >>> from regionflow import read_areas
        >>> areas = read_areas("sample_data/mexico.gpkg")
        >>> areas.ids[areas.find_area("Nayarit")]
        'MX18'
        >>> areas.table["growth"] = areas.table["income_2000"] / areas.table["income_1940"]
        >>> "growth" in areas.numeric_columns
        True
    """

    rows: Ints
    shapes: NDArray[Any]
    graph: Graph
    links: Ints
    ids: tuple[str, ...]
    names: tuple[str, ...]
    notices: tuple[Notice, ...]
    files: tuple[File, ...]
    options: ReadOptions
    crs: CRS | None
    _joined: Joined
    _identity: Identity
    _cache: ReadCache
    _leaders: Ints | None = None
    _saved_totals: Mapping[str, Column] = field(default_factory=dict)
    """What a saved run was solved on, where `totals` would give something else."""
    _numbers: dict[str, Column] = field(default_factory=dict, init=False)

    def __len__(self) -> int:
        return len(self.rows)

    def __repr__(self) -> str:
        return f"<Areas: {counted(len(self), 'area')}, {counted(len(self.graph.pairs), 'neighbour pair')}>"

    @cached_property
    def table(self) -> gpd.GeoDataFrame:
        """Every input row in order, with the user's own values, geometry and CRS, and any joined columns.

        Under the option `dissolve`, the rows of each area are one.

        Columns may be added, changed or dropped: a `Problem` and an export read the table as it is when
        they are made, and `with_options` carries the edits on. Ids and names stay as they were read.
        Once rows are dropped or reordered, or a shape is changed, all three raise `InputError`.
        """
        return self._joined.table.copy()

    @property
    def descriptions(self) -> Mapping[str, str]:
        """What some columns mean, by name: a joined table's labels, and the terms of each rate."""
        return dict(self._joined.descriptions)

    @property
    def id_column(self) -> str | None:
        """The column that holds the ids, or None if they are row numbers."""
        return self._identity.id_column

    @property
    def name_column(self) -> str | None:
        """The column that holds the names, or None if the ids stand in."""
        return self._identity.name_column

    @property
    def layers(self) -> tuple[str, ...]:
        """The polygon layers that the `layer` option can pick."""
        return self._cache.layers

    @property
    def join_report(self) -> JoinReport | None:
        """The first of `join_reports`, or None if no table was joined."""
        return next(iter(self.join_reports), None)

    @property
    def join_reports(self) -> tuple[JoinReport, ...]:
        """For each joined table, what was matched and missed."""
        return self._cache.joined.reports

    @property
    def paths(self) -> tuple[Path, ...]:
        """The files on disk that were read."""
        return self._cache.source.paths

    @property
    def kind(self) -> str:
        """What the rows came with: "polygons", "points" or "no shapes"."""
        return self._cache.cleaned.kind

    @property
    def coordinate_columns(self) -> tuple[str, ...]:
        """The columns of x and y that a table's points were made from. Empty for any other map."""
        return self._cache.loaded.coordinates

    @cached_property
    def area_of_row(self) -> Ints:
        """Each row's area, or −1 if it is set aside. Only points at one place share an area."""
        areas = np.full(len(self._joined.table) + 1, -1)
        areas[self.rows] = np.arange(len(self))
        return frozen(areas[:-1] if self._leaders is None else areas[self._leaders])

    @cached_property
    def row_counts(self) -> Ints:
        """How many rows each area stands for."""
        return frozen(np.bincount(self.area_of_row[self._rows_in_use], minlength=len(self)))

    @cached_property
    def points(self) -> Floats:
        """A point inside each area, as (x, y). For a map of points, those themselves."""
        if self.kind == "points":
            located = self._cache.cleaned
            return frozen(
                shapely.get_coordinates(located.shapes[np.searchsorted(located.rows, self.rows)]), float
            )
        return frozen(shapely.get_coordinates(shapely.point_on_surface(self.shapes)), float)

    @property
    def numeric_columns(self) -> tuple[str, ...]:
        """The columns that hold numbers, also as text."""
        table = current_table(self)
        return self._numeric_as_read if table is self._joined.table else self._numeric_in(table)

    @property
    def suggested_columns(self) -> tuple[str, ...]:
        """Up to three columns to start with: measures, and no ids, codes, coordinates or constants."""
        table = current_table(self)
        return self._suggested_as_read if table is self._joined.table else self._suggested_in(table)

    def with_options(self, **changes: Any) -> "Areas":
        """Read the same source with other options, repeating only the steps that they affect.

        Args:
            **changes: Options of `read_areas`. The others stay as they are.

        Returns:
            New areas.

        Raises:
            InputError: As `read_areas` does, or the rows or shapes of `table` have been edited.
        """
        for name in changes:
            require_choice("option", name, [option.name for option in fields(ReadOptions)])
        source, options = apply_options(self._cache.source, self.options, changes)
        # Another layer has other rows, which the edits do not fit.
        edited = _all_edits(self) if options.layer == self.options.layer else {}
        rows_then, rows_now = (
            each.dissolve and (each.dissolve, each.where) for each in (self.options, options)
        )
        if edited and rows_then != rows_now:
            raise InputError(
                "Areas.table has been edited, and the edits would not fit rows that are dissolved otherwise. "
                "Pass the edited table to read_areas."
            )
        return build_areas(replace(source, edited=edited), options, self._cache)

    def find_column(self, name: str) -> str:
        """The table's own spelling of `name`, which may differ in letter case and spaces.

        Raises:
            InputError: No single column fits, or the rows or shapes of `table` have been edited.
        """
        return keys.find_column(name, keys.attribute_names(current_table(self)))

    def find_area(self, id_or_name: object) -> int:
        """The position, from 0, of the area with this id, or else with this name.

        Raises:
            InputError: No single area fits, or its row was set aside.
        """
        row = self._identity.find_row(id_or_name)
        if self.area_of_row[row] < 0:
            raise InputError(f"The area {quoted(id_or_name)} (row {row + 1}) is set aside. Choose another.")
        return int(self.area_of_row[row])

    def numbers(self, column: str) -> Column:
        """Read a column as numbers.

        Args:
            column: Its name, as `find_column` takes it.

        Returns:
            Each area's value, NaN where it is empty; and notices on how the column was read. Points at one
            place give their mean.

        Raises:
            ChoiceNeeded: The decimal mark is unclear.
            InputError: `find_column` refuses the name, or the column holds no numbers.
        """
        values, notices = self._row_numbers(column)
        return self._means(values), notices

    def filled(self, column: str) -> Column:
        """As `numbers`, with empty values replaced by the median, and a notice that says so."""
        values, notices = self._row_numbers(column)
        median, means = np.nanmedian(values), self._means(values)
        told = self._on_empty(column, values, "Filled", f"with the median, {rounded(median, 6)}")
        return frozen(np.where(np.isnan(means), median, means), float), (*notices, *told)

    def totals(self, column: str) -> Column:
        """What each area adds to a region's total: 0 if it is empty, and the sum of points at one place."""
        values, notices = self._row_numbers(column)
        if self._saved_totals and (saved := self._saved_totals.get(self.find_column(column))):
            return saved[0], (*notices, *saved[1])
        told = self._on_empty(column, values, "Counted", "as 0 in totals")
        return frozen(self._summed(np.nan_to_num(values)), float), (*notices, *told)

    def _on_empty(self, column: str, by_row: Floats, verb: str, how: str) -> list[Notice]:
        rows = self._rows_in_use[np.isnan(by_row)]
        if not len(rows):
            return []
        text = f"{verb} {counted(len(rows), 'empty value')} of {quoted(self.find_column(column))} {how}"
        return about_rows("filled", text, rows)

    def _means(self, by_row: Floats) -> Floats:
        if len(by_row) == len(self):
            return by_row
        counts = self._summed((~np.isnan(by_row)).astype(float))
        return frozen(self._summed(np.nan_to_num(by_row)) / np.where(counts, counts, np.nan), float)

    def _summed(self, by_row: Floats) -> Floats:
        return np.bincount(self.area_of_row[self._rows_in_use], by_row, len(self)).astype(float)

    def _row_numbers(self, column: str) -> Column:
        table = current_table(self)
        name = keys.find_column(column, keys.attribute_names(table))
        # An edited table may be edited again, so its numbers are not kept.
        known = self._numbers if table is self._joined.table else {}
        if name not in known:
            values, notices = replace(self._joined, table=table).numbers(
                name, self._rows_in_use, self.options
            )
            if np.isnan(values).all():
                raise InputError(
                    f"The column {quoted(name)} is empty in every area. Choose one with numbers."
                )
            known[name] = frozen(values, float), tuple(notices)
        return known[name]

    @cached_property
    def _rows_in_use(self) -> Ints:
        return np.flatnonzero(self.area_of_row >= 0)

    @cached_property
    def _numeric_as_read(self) -> tuple[str, ...]:
        return self._numeric_in(self._joined.table)

    @cached_property
    def _suggested_as_read(self) -> tuple[str, ...]:
        return self._suggested_in(self._joined.table)

    def _numeric_in(self, table: gpd.GeoDataFrame) -> tuple[str, ...]:
        names, no_data = keys.attribute_names(table), self.options.no_data
        return tuple(name for name in names if holds_numbers(table[name].iloc[self._rows_in_use], no_data))

    def _suggested_in(self, table: gpd.GeoDataFrame) -> tuple[str, ...]:
        rates = dict(self.options.rates)
        measures = [name for name in self.numeric_columns if name not in self.coordinate_columns]
        numeric = sorted(measures, key=lambda name: name not in rates)
        return suggest(
            table.iloc[self.rows], self.shapes, numeric, (self.id_column, self.name_column), self.descriptions
        )


def build_areas(source: Source, options: ReadOptions, earlier: ReadCache | None = None) -> Areas:
    """Run every step of reading, except those that `earlier` already holds."""
    try:
        with np.errstate(all="ignore"):
            cache = prepare(source, options, earlier)
            parts = assemble(cache)
    except GEOSException as error:
        raise InputError(f"A shape is too broken to work with ({error}). Repair the map in a GIS.") from error
    rows = parts.linked.rows
    return Areas(
        rows=frozen(rows),
        shapes=parts.shapes,
        graph=parts.linked.graph,
        links=parts.linked.links,
        ids=tuple(parts.identity.ids[row] for row in rows.tolist()),
        names=tuple(parts.identity.names[row] for row in rows.tolist()),
        notices=parts.notices,
        files=source.files,
        options=options,
        crs=cache.cleaned.crs,
        _joined=parts.joined,
        _identity=parts.identity,
        _cache=cache,
        _leaders=parts.leaders,
    )


def table_view(areas: Areas) -> gpd.GeoDataFrame:
    """`areas.table`, for a caller that only reads it.

    Asking for `areas.table` makes a copy, which every later use of a column must search for edits.
    """
    return vars(areas).get("table", areas._joined.table)


def current_table(areas: Areas) -> gpd.GeoDataFrame:
    """The table with the user's edits, under plain headers and row numbers. The caller must not change it."""
    read = areas._joined.table
    if "table" not in vars(areas):
        return read
    copy = areas.table
    edits.require_same_rows(read, copy)
    is_as_read = copy.columns.equals(read.columns) and copy.crs == read.crs
    if is_as_read and edits.is_unchanged(read, copy, keys.attribute_names(read)):
        return read
    return frame.load(copy).table


def filter_values(areas: Areas, column: str) -> list[str]:
    """The values that `where` can keep. A joined column offers all of its table's, such as every year."""
    name = areas.find_column(column)
    offered = areas._joined.offered.get(name)
    return distinct_values(offered.cells if offered else current_table(areas)[name])


def with_marks_apart(areas: Areas, used: Collection[str]) -> tuple[gpd.GeoDataFrame, list[str]]:
    """`current_table`, with numbers for a table's columns of numbers that are held as text; and notices.

    A cell that says more than its number, such as "250,000+", is kept in a column of notes. `used` are the
    columns that a solve has read as numbers.
    """
    table, notices = current_table(areas), []
    is_table = bool(areas.files) and not areas.layers
    joined = {name for report in areas.join_reports for name in report.columns}
    kept = {*edited_columns(areas), areas.id_column, areas.name_column}
    reader, columns = replace(areas._joined, table=table), {}
    for name, column in pd.DataFrame(table).drop(columns="geometry").items():
        columns[name] = column
        if not (is_table or name in joined) or name in kept:
            continue
        if (marked := marked_cells(column, name in used)) is None:
            continue
        try:
            values = _every_row(areas, reader, name, name in used)
        except InputError:
            continue
        columns[name] = pd.Series(values).convert_dtypes()
        if marked.any():
            columns[note := keys.distinct_name(f"{name}_note", [*table, *columns])] = column.where(marked)
            example = quoted(column[marked].iloc[0])
            notices.append(
                f"{quoted(name)} is exported as numbers, and cells like {example} as {quoted(note)}."
            )
    return gpd.GeoDataFrame(pd.DataFrame(columns, index=table.index), geometry=table.geometry), notices


def _every_row(areas: Areas, reader: Joined, name: str, is_used: bool) -> Floats:
    """A project keeps the numbers that were solved on, whatever today's reader makes of their cells."""
    rows, in_use = np.arange(len(reader.table)), areas._rows_in_use
    # Zeros stand in for a column of project format 1 that cannot be read, and must not replace its cells.
    if not is_used or not (solved := areas._row_numbers(name)[0]).any():
        return reader.numbers(name, rows, areas.options)[0]
    if len(in_use) == len(rows):
        return solved
    values = reader.numbers(name, rows, areas.options)[0].copy()
    values[in_use] = solved
    return values


def edited_columns(areas: Areas) -> list[str]:
    """The columns that have been added, removed or changed in `Areas.table`, which no file holds."""
    return list(_all_edits(areas))


def _all_edits(areas: Areas) -> edits.Edits:
    read, table = areas._joined.table, current_table(areas)
    return {**areas._cache.source.edited, **({} if table is read else edits.between(read, table))}


def write_gal(areas: Areas) -> bytes:
    """Write the neighbours in use, links included, for GeoDa, libpysal or `read_areas`.

    Args:
        areas: The map.

    Returns:
        The content of a GAL file, keyed by the ids, or by row numbers where GeoDa could not match the ids.
    """
    return to_gal(areas.graph, current_table(areas), areas.id_column, areas.rows)
