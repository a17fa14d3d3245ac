"""A map that is ready to be split."""

from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import shapely
from numpy.typing import NDArray
from pyproj import CRS

from engine.areas.attributes import columns, keys
from engine.areas.attributes.identity import Identity
from engine.areas.attributes.join import JoinReport
from engine.areas.cache import Groundwork
from engine.areas.options import File, ReadOptions
from engine.areas.wording import about_rows, counted, quoted
from engine.common.arrays import Floats, Ints, frozen
from engine.common.graph import Graph
from engine.common.notice import Notice
from engine.errors import InputError

Column = tuple[Floats, tuple[Notice, ...]]


@dataclass(frozen=True, eq=False, repr=False)
class Areas:
    """Polygons, their attributes and their neighbours. Area i is row `rows[i]` of `table`.

    `read_areas` makes them.
    """

    table: gpd.GeoDataFrame
    """Every input row in order, with the user's own values, geometry and CRS, and any joined columns."""
    rows: Ints
    shapes: NDArray[Any]
    """Each area's valid 2D geometry in the table's CRS, in one block across the 180th meridian."""
    graph: Graph
    links: Ints
    """The pairs of the graph that share no border: island links and the user's own."""
    ids: tuple[str, ...]
    """Unique."""
    names: tuple[str, ...]
    notices: tuple[Notice, ...] = ()
    files: tuple[File, ...] = ()
    options: ReadOptions = field(default_factory=ReadOptions)
    _: KW_ONLY
    crs: CRS | None
    """None if there is none, or if the coordinates contradict it."""
    _identity: Identity
    _groundwork: Groundwork
    _numbers: dict[str, Column] = field(default_factory=dict, init=False)

    def __len__(self) -> int:
        return len(self.rows)

    def __repr__(self) -> str:
        return f"<Areas: {counted(len(self), 'area')}, {counted(len(self.graph.pairs), 'neighbour pair')}>"

    @property
    def id_column(self) -> str | None:
        """None if the ids are row numbers."""
        return self._identity.id_column

    @property
    def name_column(self) -> str | None:
        return self._identity.name_column

    @property
    def layers(self) -> tuple[str, ...]:
        """The polygon layers that the `layer` option can pick."""
        return self._groundwork.layers

    @property
    def join_report(self) -> JoinReport | None:
        return self._groundwork.joined.report

    @property
    def paths(self) -> tuple[Path, ...]:
        """The files on disk that were read."""
        return self._groundwork.source.paths

    @cached_property
    def points(self) -> Floats:
        """A point inside each area, as (x, y)."""
        return frozen(shapely.get_coordinates(shapely.point_on_surface(self.shapes)), float)

    @cached_property
    def numeric_columns(self) -> tuple[str, ...]:
        """The columns that hold numbers, also as text."""
        names = columns.attribute_names(self.table)
        return tuple(name for name in names if columns.holds_numbers(self.table[name].iloc[self.rows]))

    @cached_property
    def suggested_columns(self) -> tuple[str, ...]:
        """Up to three columns to start with: no ids, codes, constants or measures of the shapes."""
        return columns.suggest(self.table, self.numeric_columns, (self.id_column, self.name_column))

    def with_options(self, **changes: Any) -> "Areas":
        """The same source, read with some of the options of `read_areas` changed."""
        from engine.areas.reading import reread  # That module builds Areas, and so imports this one.

        return reread(self._groundwork, changes)

    def find_column(self, name: str) -> str:
        """The table's own spelling of a column name."""
        return keys.find_column(name, columns.attribute_names(self.table))

    def find_area(self, id_or_name: object) -> int:
        """The position of the area with this id, or else with this name."""
        row = self._identity.find_row(id_or_name)
        if row not in self._position_of:
            raise InputError(f"The area {quoted(id_or_name)} (row {row + 1}) is set aside. Choose another.")
        return self._position_of[row]

    def numbers(self, column: str) -> Column:
        """Each area's value, NaN where it is empty, and notices on how the column was read."""
        name = self.find_column(column)
        if name not in self._numbers:
            values, notices = self._groundwork.joined.numbers(name, self.rows, self.options)
            if np.isnan(values).all():
                raise InputError(
                    f"The column {quoted(name)} is empty in every area. Choose one with numbers."
                )
            self._numbers[name] = frozen(values, float), tuple(notices)
        return self._numbers[name]

    def filled(self, column: str) -> Column:
        """As `numbers`, with empty values replaced by the median."""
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
