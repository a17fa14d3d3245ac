"""Write GeoPackages and shapefiles through GDAL, with headers and values fitted to what they can hold."""

import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import pyarrow as pa
import pyogrio
import shapely
from numpy.typing import NDArray
from pyogrio.errors import DataLayerError, DataSourceError
from pyproj import CRS

from engine.areas.attributes.spreadsheet import cell_text, is_missing
from engine.areas.geometry.shapes import kind_of_shapes, polygons_in
from engine.areas.keys import attribute_names, distinct_name
from engine.areas.wording import listed, quoted, quoted_list, row_list
from engine.common.quiet import quiet
from engine.errors import InputError

DBF_HEADER_BYTES = 10
DBF_TEXT_BYTES = 254

FittedColumns = tuple[list[str], list[pa.Array], list[str]]
"""Headers, values, and notices on what had to change."""
_STORABLE = (
    pa.types.is_boolean,
    pa.types.is_signed_integer,
    pa.types.is_floating,
    pa.types.is_string,
    pa.types.is_large_string,
    pa.types.is_date32,
    pa.types.is_timestamp,
    pa.types.is_binary,
)


def geopackage(layers: Mapping[str, gpd.GeoDataFrame]) -> tuple[bytes, list[str]]:
    notices = []
    with _folder("GeoPackage") as folder:
        path = folder / "regions.gpkg"
        for layer, table in layers.items():
            headers, arrays, on_columns = _geopackage_columns(table)
            notices += on_columns
            shapes = table.geometry.to_numpy()
            # The format's own two columns give way to the user's.
            own = {"FID": distinct_name("fid", headers), "GEOMETRY_NAME": distinct_name("geom", headers)}
            kind = "LineString" if layer == "flows" else _common_type(shapes)
            _write(
                path, headers, arrays, shapes, kind, table.crs, driver="GPKG", layer=layer, layer_options=own
            )
        return path.read_bytes(), notices


def _geopackage_columns(table: gpd.GeoDataFrame) -> FittedColumns:
    given = attribute_names(table)
    headers = _fitted_headers(given)
    typed = {name: _typed_field(table[name]) for name in given}
    arrays = [_text_field(table[name]) if field is None else field for name, field in typed.items()]
    notices = _renamed(given, headers, "A GeoPackage ignores letter case in headers")
    return headers, arrays, notices + _as_text(typed, "GeoPackage")


def _shapefile_columns(table: gpd.GeoDataFrame) -> FittedColumns:
    given = attribute_names(table)
    headers = _fitted_headers([name.replace(":", "_") for name in given], DBF_HEADER_BYTES)
    typed = {name: _dbf_field(table[name]) for name in given}
    notices = _renamed(given, headers, "A shapefile's headers have at most 10 bytes, and ignore letter case")
    notices += _as_text(typed, "shapefile")
    arrays = []
    for name, field in typed.items():
        if field is None or field.type in (pa.string(), pa.large_string()):
            field = _text_field(table[name], DBF_TEXT_BYTES)
            if long := _too_long(table[name]):
                notices.append(
                    f"A shapefile holds {DBF_TEXT_BYTES} bytes of text, so {quoted(name)} is cut short in "
                    f"{row_list(long)}. A GeoPackage keeps it whole."
                )
        arrays.append(field)
    return headers, arrays, notices


def shapefile(table: gpd.GeoDataFrame) -> tuple[dict[str, bytes], list[str]]:
    """Each part by its suffix."""
    headers, arrays, notices = _shapefile_columns(table)
    shapes = table.geometry.to_numpy().copy()
    types = shapely.get_type_id(shapes)
    others = ~np.isin(types, [-1, shapely.GeometryType.POLYGON, shapely.GeometryType.MULTIPOLYGON])
    kind = "Polygon"
    if kind_of_shapes(shapes) == "points":
        kind = "Point" if (types <= shapely.GeometryType.POINT).all() else "MultiPoint"
        if kind == "MultiPoint":
            shapes[others] = shapely.extract_unique_points(shapes[others])
        others[:] = False
    for row in np.flatnonzero(others):
        shapes[row] = shapely.MultiPolygon(polygons_in(shapes[row]))
    if others.any():
        rows = row_list(np.flatnonzero(others).tolist())
        notices.append(
            f"A shapefile holds one kind of shape, so the points and lines of {rows} are left out."
        )
    with _folder("shapefile") as folder:
        kind += " Z" if shapely.has_z(shapes).any() else ""
        options = {"driver": "ESRI Shapefile", "encoding": "UTF-8"}
        _write(folder / "regions.shp", headers, arrays, shapes, kind, table.crs, **options)
        return {part.suffix: part.read_bytes() for part in sorted(folder.iterdir())}, notices


def crs_code(crs: CRS) -> tuple[str, str] | None:
    """The authority and code that mean exactly this CRS, if there are any."""
    code = crs.to_authority()
    return code if code and crs.equals(CRS.from_authority(*code), ignore_axis_order=True) else None


@contextmanager
def _folder(what: str) -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix="regionflow-") as folder, quiet():
        try:
            yield Path(folder)
        except (DataLayerError, DataSourceError, OSError) as error:
            raise InputError(
                f"This table cannot be written as a {what}: {error}. Choose another format."
            ) from error


def _write(
    path: Path,
    headers: Sequence[str],
    arrays: Sequence[pa.Array],
    shapes: NDArray[Any],
    kind: str,
    crs: CRS | None,
    **options: Any,
) -> None:
    column = distinct_name("wkb", headers)
    binary = pa.array(shapely.to_wkb(shapes, flavor="iso"), pa.binary())
    code = crs_code(crs) if crs else None
    table = pa.table([*arrays, binary], names=[*headers, column])
    for position, field in enumerate(table.schema):
        # GDAL drops a named time zone, but keeps an offset that is spelt out.
        if pa.types.is_timestamp(field.type) and field.type.tz:
            spelt = pa.field(field.name, pa.string(), metadata={"GDAL:OGR:type": "DateTime"})
            table = table.set_column(position, spelt, _text_field(table[position].to_pandas()))
    pyogrio.write_arrow(
        table,
        path,
        geometry_name=column,
        geometry_type=kind,
        crs=":".join(code) if code else crs and crs.to_wkt(),
        **options,
    )


def _common_type(shapes: NDArray[Any]) -> str:
    samples = shapes[np.unique(2 * shapely.get_type_id(shapes) + shapely.has_z(shapes), return_index=True)[1]]
    kinds = {shape.geom_type + " Z" * shape.has_z for shape in samples if shape is not None}
    return kinds.pop() if len(kinds) == 1 else "Unknown"


def _too_long(column: pd.Series) -> list[int]:
    sizes = (len(cell_text(cell).encode(errors="replace")) for cell in column.tolist())
    return [row for row, size in enumerate(sizes) if size > DBF_TEXT_BYTES]


def _renamed(given: Sequence[str], headers: Sequence[str], why: str) -> list[str]:
    changes = [
        f"{quoted(old)} is {quoted(new)}" for old, new in zip(given, headers, strict=True) if old != new
    ]
    return [f"{why}, so {listed(changes, 40)}."] if changes else []


def _as_text(typed: Mapping[str, pa.Array | None], what: str) -> list[str]:
    names = [name for name, field in typed.items() if field is None]
    return (
        [f"A {what} has no type for the values of {quoted_list(names)}, so they are text."] if names else []
    )


def _fitted_headers(headers: Sequence[str], most_bytes: int | None = None) -> list[str]:
    """Distinct in more than letter case. A header that already fits is never the one to change."""
    fitted: dict[int, str] = {}
    taken: set[str] = set()
    for position in sorted(range(len(headers)), key=lambda at: _cut(headers[at], most_bytes) != headers[at]):
        for number in count(1):
            ending = f"_{number}" if number > 1 else ""
            name = _cut(headers[position], most_bytes and most_bytes - len(ending)).rstrip() + ending
            if name and name.casefold() not in taken:
                break
        fitted[position] = name
        taken.add(name.casefold())
    return [fitted[position] for position in range(len(headers))]


def _cut(text: str, most_bytes: int | None) -> str:
    return text.encode(errors="replace")[:most_bytes].decode(errors="ignore")


def _typed_field(column: pd.Series) -> pa.Array | None:
    """The column as one plain type, or None if only text can hold it."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        column = column.astype(object)
    if pd.api.types.infer_dtype(column) in ("mixed", "mixed-integer"):
        return None
    with suppress(pa.ArrowException, OverflowError, ValueError, TypeError):
        field = pa.array(column, from_pandas=True)
        if pa.types.is_null(field.type):
            return field.cast(pa.string())
        if pa.types.is_unsigned_integer(field.type):
            return field.cast(pa.int64())
        if pa.types.is_float16(field.type):
            return field.cast(pa.float64())
        return field if any(holds(field.type) for holds in _STORABLE) else None
    return None


def _text_field(column: pd.Series, most_bytes: int | None = None) -> pa.Array:
    cells = [None if is_missing(cell) else _cut(cell_text(cell), most_bytes) for cell in column.tolist()]
    return pa.array(cells, pa.string())


def _dbf_field(column: pd.Series) -> pa.Array | None:
    """As `_typed_field`, for a .dbf: it has no times of day, and writes numbers with a fixed point."""
    field = _typed_field(column)
    if field is None or pa.types.is_binary(field.type):
        return None
    if pa.types.is_timestamp(field.type):
        times = pd.to_datetime(column).dropna()
        is_dates = field.type.tz is None and (times == times.dt.normalize()).all()
        return field.cast(pa.date32()) if is_dates else None
    if pa.types.is_floating(field.type) or pa.types.is_integer(field.type):
        sizes = np.abs(field.drop_null().to_numpy().astype(float))
        if (sizes >= 1e17).any() or 0 < sizes.max(initial=0) < 1e-6:
            return None
    return field
