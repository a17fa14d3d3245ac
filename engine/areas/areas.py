"""A map that is ready to be split."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

from engine.areas.options import File, ReadOptions
from engine.arrays import Floats, Ints
from engine.errors import InputError
from engine.graph import Graph
from engine.notice import Notice


@dataclass(frozen=True, eq=False, repr=False)
class Areas:
    """Polygons, their attributes and their neighbours. Area i is row `rows[i]` of `table`."""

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

    def __len__(self) -> int:
        return len(self.rows)

    @cached_property
    def points(self) -> Floats:
        """A point inside each area, as (x, y)."""
        return shapely.get_coordinates(shapely.point_on_surface(self.shapes))

    @cached_property
    def numeric_columns(self) -> tuple[str, ...]:
        """The columns that hold numbers, also as text."""
        return tuple(self.table.select_dtypes("number").columns)

    def find_column(self, name: str) -> str:
        """The table's own spelling of a column name."""
        if name not in self.table:
            raise InputError(f"There is no column '{name}'. Choose from: {', '.join(self.numeric_columns)}.")
        return name

    def find_area(self, id_or_name: object) -> int:
        """The position of the area with this id, or else with this name."""
        if str(id_or_name) not in self.ids:
            raise InputError(f"No area has the id '{id_or_name}'. Use one such as '{self.ids[0]}'.")
        return self.ids.index(str(id_or_name))

    def numbers(self, column: str) -> tuple[Floats, tuple[Notice, ...]]:
        """Each area's value, NaN where it is empty, and notices on how the column was read."""
        return pd.to_numeric(self.table[self.find_column(column)]).to_numpy(float)[self.rows], ()

    def filled(self, column: str) -> tuple[Floats, tuple[Notice, ...]]:
        """As `numbers`, with empty values replaced by the median."""
        values, notices = self.numbers(column)
        return np.where(np.isnan(values), np.nanmedian(values), values), notices
