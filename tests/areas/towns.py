"""A small map, and ways to save it."""

import io
import tempfile
import warnings
import zipfile
from pathlib import Path

import geopandas as gpd
import libpysal
import numpy as np
import shapely

from engine.areas import File
from tests.maps import grid_frame

NAMES = ["Yucatán", "Nuevo León", "São Paulo", "O'Neil, East", "Zürich", "Plain"]
INCOME = [1200.5, 35000.25, 1234567.0, 800.0, -45.5, 0.125]
GRID_PAIRS = {(0, 1), (1, 2), (3, 4), (4, 5), (0, 3), (1, 4), (2, 5)}


def towns(**columns):
    """Two rows of three squares."""
    shapes = grid_frame(np.zeros((2, 3))).geometry
    own = {"id": ["01", "02", "03", "04", "05", "06"], "name": NAMES, "income": INCOME}
    return gpd.GeoDataFrame({**own, **columns}, geometry=shapes, crs=4326)


def strip(values, **columns):
    """A row of squares with the values in the column `v`."""
    shapes = [shapely.box(x, 0, x + 1, 1) for x in range(len(values))]
    return gpd.GeoDataFrame({"v": values, **columns}, geometry=shapes)


def frame_of(*shapes, crs=None):
    return gpd.GeoDataFrame({"v": range(len(shapes))}, geometry=list(shapes), crs=crs)


def written(frame, name, **options):
    """Each file that GDAL writes, by name."""
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        path = Path(folder, name)
        if name.endswith(".parquet"):
            frame.to_parquet(path)
        else:
            frame.to_file(path, **options)
        return {part.name: part.read_bytes() for part in sorted(Path(folder).iterdir())}


def saved(frame, name, **options):
    return File(name, written(frame, name, **options)[name])


def shapefile(frame=None, *, without=(), **options):
    parts = written(towns() if frame is None else frame, "towns.shp", **options)
    return {name: data for name, data in parts.items() if Path(name).suffix not in without}


def loose(parts):
    return [File(name, data) for name, data in parts.items()]


def zipped(parts, name="map.zip"):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for inner, data in parts.items():
            archive.writestr(inner, data)
    return File(name, stream.getvalue())


def pairs_of(areas):
    return set(map(tuple, areas.graph.pairs.tolist()))


def notice(notices, words):
    """The one notice that has these words."""
    (found,) = [notice for notice in notices if words in notice.text]
    return found


def assert_is_towns(areas):
    assert areas.ids == ("01", "02", "03", "04", "05", "06")
    assert list(areas.names) == NAMES
    assert areas.numbers("income")[0].tolist() == INCOME
    assert pairs_of(areas) == GRID_PAIRS


def by_libpysal(frame, contiguity="rook"):
    graph = libpysal.graph.Graph.build_contiguity(frame, rook=contiguity == "rook")
    return {(a, b) for a, others in graph.neighbors.items() for b in others if a < b}


def square(x, y=0):
    return shapely.box(x, y, x + 1, y + 1)
