"""Each format's bytes."""

import datetime
import io
import json
import math
import zipfile
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import geopandas as gpd
import pandas as pd
import shapely

from engine.areas.attributes.spreadsheet import cell_text, json_value, table_csv
from engine.errors import require_choice
from engine.export import gis
from engine.export.layers import areas_layer, flows_layer, regions_layer
from engine.solution import Solution

_MIME_TYPES = {
    "csv": "text/csv",
    "geojson": "application/geo+json",
    "gpkg": "application/geopackage+sqlite3",
    "zip": "application/zip",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}
FORMATS = tuple(_MIME_TYPES)
"""The formats of `export_bytes`. "zip" is a zipped shapefile."""

EXCEL_CHARACTERS = 32_767
EXCEL_WHOLE_NUMBERS = 10**15


@dataclass(frozen=True, repr=False)
class Export:
    """An exported file, in memory.

    Attributes:
        data: The file's content.
        notices: What had to change to fit the format.
        mime: Its media type.
        suffix: Its suffix, with the dot.
    """

    data: bytes
    notices: tuple[str, ...]
    mime: str
    suffix: str


def export_bytes(solution: Solution, fmt: str, names: Sequence[str] | None = None) -> Export:
    """Export a solution in memory.

    Args:
        solution: The solution.
        fmt: One of `FORMATS`.
        names: One name for each region, for the column `region_name`.

    Returns:
        The file and its notices.

    Raises:
        InputError: The format is unknown or cannot hold the table, or `names` has the wrong length.
    """
    require_choice("export format", fmt, FORMATS)
    table, notices = areas_layer(solution, names)
    attributes = pd.DataFrame(table.drop(columns="geometry"))
    more: list[str] = []
    if fmt == "csv":
        data = table_csv(attributes)
    elif fmt == "xlsx":
        data, more = _workbook(attributes)
    elif fmt == "geojson":
        data = _geojson(table, attributes)
    elif fmt == "gpkg":
        layers = {"areas": table, "regions": regions_layer(solution, names), "flows": flows_layer(solution)}
        data, more = gis.geopackage(layers)
    else:
        parts, more = gis.shapefile(table)
        data = _zipped(parts)
    return Export(data, (*notices, *more), _MIME_TYPES[fmt], f".{fmt}")


def column_notices(solution: Solution, names: Sequence[str] | None = None) -> tuple[str, ...]:
    """Tell what the exports would do to the user's columns, without making any.

    Args:
        solution: The solution.
        names: As for `export_bytes`.

    Returns:
        The notices on the columns, for all formats together.
    """
    table, notices = areas_layer(solution, names)
    return (*notices, *gis.geopackage_columns(table)[2], *gis.shapefile_columns(table)[2])


def _zipped(parts: dict[str, bytes]) -> bytes:
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED, compresslevel=3) as archive:
        for suffix, data in parts.items():
            archive.writestr(f"regions{suffix}", data)
    return stream.getvalue()


def _geojson(table: gpd.GeoDataFrame, attributes: pd.DataFrame) -> bytes:
    """Written here, since GDAL rounds coordinates and gives each column a single type."""
    header: dict[str, Any] = {"type": "FeatureCollection"}
    if table.crs is None:
        header["crs"] = None
    elif not table.crs.equals("EPSG:4326", ignore_axis_order=True):
        code = gis.crs_code(table.crs)
        name = "urn:ogc:def:crs:{}::{}".format(*code) if code else table.crs.to_wkt()
        header["crs"] = {"type": "name", "properties": {"name": name}}
    columns = [[json_value(cell) for cell in column.tolist()] for _, column in attributes.items()]
    headers = list(attributes.columns)
    properties = (
        json.dumps(dict(zip(headers, row, strict=True)), ensure_ascii=False)
        for row in zip(*columns, strict=True)
    )
    features = ",\n".join(
        f'{{"type": "Feature", "properties": {values}, "geometry": {shape or "null"}}}'
        for values, shape in zip(properties, shapely.to_geojson(table.geometry.to_numpy()), strict=True)
    )
    return f'{json.dumps(header)[:-1]}, "features": [\n{features}\n]}}\n'.encode(errors="replace")


def _workbook(table: pd.DataFrame) -> tuple[bytes, list[str]]:
    import openpyxl  # Slow to import, and seldom needed.
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, WriteOnlyCell

    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet("areas")
    notices = set()

    def cell(value: Any) -> Any:
        if isinstance(value, datetime.date) and not pd.isna(value) and not getattr(value, "tzinfo", None):
            return value
        plain = json_value(value)
        if plain is None or (isinstance(plain, int) and abs(plain) < EXCEL_WHOLE_NUMBERS):
            return plain
        if isinstance(plain, float) and math.isfinite(plain):
            return plain
        text = cell_text(value)
        fitted = ILLEGAL_CHARACTERS_RE.sub(" ", text)[:EXCEL_CHARACTERS]
        if fitted != text:
            notices.add(
                "Excel holds neither control characters nor very long text, so some text was trimmed."
            )
        written = WriteOnlyCell(sheet, fitted)
        # Otherwise text that starts with "=" is stored as a formula.
        written.data_type = "s"
        return written

    sheet.append([cell(header) for header in table.columns])
    for row in zip(*(column.tolist() for _, column in table.items()), strict=True):
        sheet.append([cell(value) for value in row])
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue(), list(notices)
