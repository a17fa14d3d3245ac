"""A GeoDataFrame or DataFrame that the caller already holds."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from engine.areas.files.formats.layer import LayerData, assemble
from engine.errors import InputError


def load(frame: pd.DataFrame) -> LayerData:
    if not isinstance(frame, gpd.GeoDataFrame):
        if frame.empty:
            raise InputError("The DataFrame is empty. Give one with a row for each area.")
        cells = frame["geometry"].dropna() if list(frame.columns).count("geometry") == 1 else []
        if not len(cells) or not all(isinstance(cell, shapely.Geometry) for cell in cells):
            return assemble(plain_table(frame), np.full(len(frame), None), None)
        # A merge turns a GeoDataFrame into a DataFrame, and keeps its shapes.
        frame = gpd.GeoDataFrame(frame, geometry="geometry")
    if frame.active_geometry_name not in frame.columns:
        raise InputError("The GeoDataFrame has no active geometry column. Choose one with set_geometry.")
    attributes = plain_table(pd.DataFrame(frame).drop(columns=frame.active_geometry_name))
    return assemble(attributes, frame.geometry.to_numpy(), frame.crs)


def plain_table(frame: pd.DataFrame) -> pd.DataFrame:
    """A copy with each named index level as a column, and any further shapes as text."""
    levels = [name for name in frame.index.names if name is not None and name not in frame.columns]
    table = pd.DataFrame(frame).copy().reset_index(level=levels) if levels else pd.DataFrame(frame).copy()
    for position, dtype in enumerate(table.dtypes):
        if dtype.name == "geometry":
            table.isetitem(position, gpd.GeoSeries(table.iloc[:, position]).to_wkt(rounding_precision=-1))
    return table
