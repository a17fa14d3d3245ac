"""Follow the user's edits to the table that `Areas.table` hands out."""

import operator
from collections.abc import Iterable, Mapping

import geopandas as gpd
import pandas as pd
import shapely

from engine.errors import InputError

Edits = Mapping[str, pd.Series | None]
"""The new values of each column that was added or changed, and None for each that was dropped."""


def require_same_rows(original: gpd.GeoDataFrame, copy: gpd.GeoDataFrame) -> None:
    """Refuse the edits that would part the table from the neighbours that were found."""
    if len(copy) != len(original):
        cause = f"has {len(copy):,} rows, where {len(original):,} were read"
    elif copy.active_geometry_name not in copy or not _same_shapes(original.geometry, copy.geometry):
        cause = "has had its shapes changed or its rows reordered"
    else:
        return
    raise InputError(
        f"Areas.table {cause}, so the neighbours no longer fit it. Pass the edited table to read_areas."
    )


def is_unchanged(original: gpd.GeoDataFrame, copy: gpd.GeoDataFrame, names: Iterable[str]) -> bool:
    """Whether both tables have the same values under each of these names."""
    names = list(names)
    if not set(names) <= set(original.columns) & set(copy.columns):
        return False
    # Plain frames compare block by block, many times quicker than a GeoDataFrame's columns.
    return bool(pd.DataFrame(original)[names].equals(pd.DataFrame(copy)[names]))


def between(original: gpd.GeoDataFrame, edited: gpd.GeoDataFrame) -> Edits:
    """What was done to the attribute columns."""
    names = [name for name in dict.fromkeys([*original, *edited]) if name != "geometry"]
    before, after = dict(pd.DataFrame(original).items()), dict(pd.DataFrame(edited).items())
    return {
        name: after.get(name)
        for name in names
        if name not in before or not before[name].equals(after.get(name))
    }


def applied(table: gpd.GeoDataFrame, edits: Edits) -> gpd.GeoDataFrame:
    """The table with the edits made. It is not changed itself."""
    if not edits:
        return table
    columns = {name: values for name, values in {**table, **edits}.items() if values is not None}
    shapes = columns.pop("geometry")
    return gpd.GeoDataFrame(pd.DataFrame(columns, index=table.index), geometry=shapes)


def _same_shapes(first: gpd.GeoSeries, second: gpd.GeoSeries) -> bool:
    before, after = first.to_numpy(), second.to_numpy()
    # Shapes are immutable, so comparing their identity is mostly enough, and far quicker.
    return all(map(operator.is_, before, after)) or list(shapely.to_wkb(before)) == list(
        shapely.to_wkb(after)
    )
