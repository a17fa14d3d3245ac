"""A map that is ready to be split."""

from collections.abc import Iterable
from dataclasses import dataclass, field, fields
from functools import cached_property
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import shapely
from numpy.typing import NDArray
from pyproj import CRS
from shapely.errors import GEOSException

from engine.areas import keys
from engine.areas.assembly import apply_options, assemble
from engine.areas.attributes import columns, edits
from engine.areas.attributes.identity import Identity
from engine.areas.attributes.join import JoinReport
from engine.areas.cache import ReadCache, Source, prepare
from engine.areas.files.sources import File
from engine.areas.neighbours.gal import to_gal
from engine.areas.options import ReadOptions
from engine.areas.wording import about_rows, counted, quoted
from engine.common.arrays import Floats, Ints, frozen
from engine.common.graph import Graph
from engine.common.notice import Notice
from engine.errors import InputError, require_choice

Column = tuple[Floats, tuple[Notice, ...]]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Areas:
    """Polygons, their attributes and their neighbours. `read_areas` makes them.

    Area i is row `rows[i]` of `table`, and `len(areas)` counts the areas.

    Attributes:
        rows: Each area's row of `table`, from 0. Rows that were set aside are missing.
        shapes: Each area's valid 2D geometry in the table's CRS, unwrapped at the 180th meridian.
        graph: The neighbour graph, with one node for each area.
        links: The pairs of the graph that share no border: island links and the user's own.
        ids: Each area's unique id.
        names: Each area's name, or its id if it has none.
        notices: Everything that was repaired, guessed or set aside.
        files: The map's files as they were read. Empty for a GeoDataFrame.
        options: The options that the map was read with.
        crs: The CRS, or None if there is none or the coordinates contradict it.

    Example:
        >>> from engine import read_areas
        >>> areas = read_areas("sample_data/mexico.gpkg")
        >>> areas.ids[areas.find_area("Nayarit")]
        'MX18'
        >>> table = areas.table.copy()
        >>> table["growth"] = table["income_2000"] / table["income_1940"]
        >>> "growth" in read_areas(table).numeric_columns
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
    _table: gpd.GeoDataFrame
    _identity: Identity
    _cache: ReadCache
    _numbers: dict[str, Column] = field(default_factory=dict, init=False)

    def __len__(self) -> int:
        return len(self.rows)

    def __repr__(self) -> str:
        return f"<Areas: {counted(len(self), 'area')}, {counted(len(self.graph.pairs), 'neighbour pair')}>"

    @cached_property
    def table(self) -> gpd.GeoDataFrame:
        """Every input row in order, with the user's own values, geometry and CRS, and any joined columns.

        It is a copy, so an edit never changes the areas. Using an edited column raises `InputError`.
        To change values, edit `table.copy()` and pass that to `read_areas`.
        """
        # One copy is kept, and not a new one for each call, so that edits can be seen and refused.
        return self._table.copy()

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
        """What the join matched and missed, or None if no table was joined."""
        return self._cache.joined.report

    @property
    def paths(self) -> tuple[Path, ...]:
        """The files on disk that were read."""
        return self._cache.source.paths

    @cached_property
    def points(self) -> Floats:
        """A point inside each area, as (x, y)."""
        return frozen(shapely.get_coordinates(shapely.point_on_surface(self.shapes)), float)

    @cached_property
    def numeric_columns(self) -> tuple[str, ...]:
        """The columns that hold numbers, also as text."""
        names = keys.attribute_names(self._table)
        return tuple(name for name in names if columns.holds_numbers(self._table[name].iloc[self.rows]))

    @cached_property
    def suggested_columns(self) -> tuple[str, ...]:
        """Up to three columns to start with: no ids, codes, constants or measures of the shapes."""
        return columns.suggest(self._table, self.numeric_columns, (self.id_column, self.name_column))

    def with_options(self, **changes: Any) -> "Areas":
        """Read the same source with other options, repeating only the steps that they affect.

        Args:
            **changes: Options of `read_areas`. The others stay as they are.

        Returns:
            New areas.

        Raises:
            InputError: As `read_areas` does, or a column that was read has been edited in `table`.
        """
        for name in changes:
            require_choice("option", name, [option.name for option in fields(ReadOptions)])
        edits.refuse_edits(self._edited(self._table.columns))
        return build_areas(*apply_options(self._cache.source, self.options, changes), self._cache)

    def find_column(self, name: str) -> str:
        """The table's own spelling of `name`, which may differ in letter case and spaces.

        Raises:
            InputError: No single column fits, or the column or the geometry has been edited in `table`.
        """
        own = keys.attribute_names(self._table)
        copied = [column for column in vars(self).get("table", ()) if isinstance(column, str)]
        edits.refuse_edits(self._edited([*keys.spelt_like(str(name), [*own, *copied]), "geometry"]))
        return keys.find_column(name, own)

    def find_area(self, id_or_name: object) -> int:
        """The position, from 0, of the area with this id, or else with this name.

        Raises:
            InputError: No single area fits, or its row was set aside.
        """
        row = self._identity.find_row(id_or_name)
        if row not in self._position_of:
            raise InputError(f"The area {quoted(id_or_name)} (row {row + 1}) is set aside. Choose another.")
        return self._position_of[row]

    def numbers(self, column: str) -> Column:
        """Read a column as numbers.

        Args:
            column: Its name, as `find_column` takes it.

        Returns:
            Each area's value, NaN where it is empty; and notices on how the column was read.

        Raises:
            ChoiceNeeded: The decimal mark is unclear.
            InputError: `find_column` refuses the name, or the column holds no numbers.
        """
        name = self.find_column(column)
        if name not in self._numbers:
            values, notices = self._cache.joined.numbers(name, self.rows, self.options)
            if np.isnan(values).all():
                raise InputError(
                    f"The column {quoted(name)} is empty in every area. Choose one with numbers."
                )
            self._numbers[name] = frozen(values, float), tuple(notices)
        return self._numbers[name]

    def filled(self, column: str) -> Column:
        """As `numbers`, with empty values replaced by the median, and a notice that says so."""
        values, notices = self.numbers(column)
        empty = np.isnan(values)
        if not empty.any():
            return values, notices
        median = np.median(values[~empty])
        text = (
            f"Filled {counted(int(empty.sum()), 'empty value')} of {quoted(self.find_column(column))} "
            f"with the median, {median:.10g}"
        )
        filled = frozen(np.where(empty, median, values), float)
        return filled, (*notices, *about_rows("filled", text, self.rows[empty]))

    @cached_property
    def _position_of(self) -> dict[int, int]:
        return {row: position for position, row in enumerate(self.rows.tolist())}

    def _edited(self, names: Iterable[str]) -> list[str]:
        return edits.edited_columns(self._table, self.table, names) if "table" in vars(self) else []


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
        shapes=cache.cleaned.shapes[np.searchsorted(cache.cleaned.rows, rows)],
        graph=parts.linked.graph,
        links=parts.linked.links,
        ids=tuple(parts.identity.ids[row] for row in rows.tolist()),
        names=tuple(parts.identity.names[row] for row in rows.tolist()),
        notices=parts.notices,
        files=source.files,
        options=options,
        crs=cache.cleaned.crs,
        _table=parts.table,
        _identity=parts.identity,
        _cache=cache,
    )


def original_table(areas: Areas) -> gpd.GeoDataFrame:
    """The table as it was read, whatever has been done to `Areas.table`. The caller must not change it."""
    return areas._table


def edited_columns(areas: Areas) -> list[str]:
    """The columns that have been added, removed or changed in `Areas.table`."""
    return areas._edited([*areas._table, *vars(areas).get("table", ())])


def write_gal(areas: Areas) -> bytes:
    """Write the neighbours in use, links included, for GeoDa, libpysal or `read_areas`.

    Args:
        areas: The map.

    Returns:
        The content of a GAL file. Spaces in ids become underscores.
    """
    return to_gal(areas.graph, areas.ids, areas.id_column, areas.rows)
