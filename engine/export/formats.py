"""What is exported (the areas, the dissolved regions or site, and the flows), and each format's bytes."""

import datetime
import io
import json
import math
import zipfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

from engine.analysis import piece_table, region_table, site_amounts, totals_of_site
from engine.areas.areas import Areas, current_table, with_marks_apart
from engine.areas.attributes.spreadsheet import cell_text, json_value, table_csv
from engine.areas.geometry.shapes import dissolve
from engine.areas.keys import distinct_name
from engine.areas.wording import quoted
from engine.common.notice import Notice
from engine.errors import InputError, require_choice
from engine.export import gis, wgs84
from engine.export.wgs84 import NO_CRS, is_wgs84
from engine.project import AnySolution, Run
from engine.project.runs import require_names
from engine.sites import SiteSolution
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
EXCEL_ROWS = 2**20 - 1
"""Below the header."""


@dataclass(frozen=True, repr=False)
class Export:
    """An exported file, in memory.

    Attributes:
        data: The file's content.
        notices: What had to change to fit the format.
        texts: The same, without the flags that they name for the command line.
        mime: Its media type.
        suffix: Its suffix, with the dot.
    """

    data: bytes
    notices: tuple[str, ...]
    texts: tuple[str, ...]
    mime: str
    suffix: str


def export_bytes(
    solution: AnySolution, fmt: str, names: Sequence[str] | None = None, *, wgs84: bool = False
) -> Export:
    """Export a solution in memory.

    Args:
        solution: Regions, or a site.
        fmt: One of `FORMATS`.
        names: One name for each region, for the column `region_name`. With None they are the problem's.
        wgs84: Put the shapes in WGS 84 instead of the map's own CRS. GeoJSON then follows RFC 7946.

    Returns:
        The file and its notices.

    Raises:
        InputError: The format is unknown or cannot hold the table, or `names` has the wrong length.
    """
    require_choice("export format", fmt, FORMATS)
    require_fit(solution.problem.areas, fmt)
    table, notices = areas_layer(solution, names)
    attributes = pd.DataFrame(table.drop(columns="geometry"))
    on_crs: list[Notice] = []
    if wgs84 and fmt not in ("csv", "xlsx"):
        table, on_crs = in_wgs84(solution, table)
    more: list[str] = []
    if fmt == "csv":
        data = table_csv(attributes)
    elif fmt == "xlsx":
        data, more = _workbook({"areas": attributes, **_summary_sheets(solution, names)})
    elif fmt == "geojson":
        data, on_crs = _geojson(table, attributes), on_crs if wgs84 else _on_own_crs(table)
    elif fmt == "gpkg":
        layers = {result_name(solution): _dissolved_layer(solution, names), "flows": _flows_layer(solution)}
        if wgs84 and not on_crs:
            layers = {name: in_wgs84(solution, layer)[0] for name, layer in layers.items()}
        data, more = gis.geopackage({"areas": table} | layers)
    else:
        parts, more = gis.shapefile(table)
        data = _zipped(parts, result_name(solution))
    texts = (*notices, *(notice.text for notice in on_crs), *more)
    return Export(data, (*notices, *map(str, on_crs), *more), texts, _MIME_TYPES[fmt], f".{fmt}")


def result_name(solution: AnySolution) -> str:
    """For its layer, its sheet or its file."""
    return "site" if isinstance(solution, SiteSolution) else "regions"


def _zipped(parts: dict[str, bytes], stem: str) -> bytes:
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED, compresslevel=3) as archive:
        for suffix, data in parts.items():
            archive.writestr(stem + suffix, data)
    return stream.getvalue()


def _on_own_crs(table: gpd.GeoDataFrame) -> list[Notice]:
    if table.crs is None:
        return [NO_CRS]
    text = (
        f"The GeoJSON is in the map's own CRS, {quoted(table.crs.name)}. Web maps and the GeoJSON standard "
        "expect WGS 84: ask for that instead."
    )
    return [] if is_wgs84(table.crs) else [Notice("CRS", text, option="wgs84")]


def _geojson(table: gpd.GeoDataFrame, attributes: pd.DataFrame) -> bytes:
    """Written here, since GDAL rounds coordinates and gives each column a single type."""
    header: dict[str, Any] = {"type": "FeatureCollection"}
    if table.crs is None:
        header["crs"] = None
    elif not is_wgs84(table.crs):
        code = gis.crs_code(table.crs)
        name = "urn:ogc:def:crs:{}::{}".format(*code) if code else table.crs.to_wkt()
        header["crs"] = {"type": "name", "properties": {"name": name}}
    columns = [[json_value(cell) for cell in column.tolist()] for _, column in attributes.items()]
    headers = list(attributes.columns)
    properties = (
        json.dumps(dict(zip(headers, row, strict=True)), ensure_ascii=False)
        for row in zip(*columns, strict=True)
    )
    # RFC 7946 winds outer rings counter-clockwise, and holes clockwise.
    shapes = shapely.to_geojson(shapely.orient_polygons(table.geometry.to_numpy()))
    features = ",\n".join(
        f'{{"type": "Feature", "properties": {values}, "geometry": {shape or "null"}}}'
        for values, shape in zip(properties, shapes, strict=True)
    )
    return f'{json.dumps(header)[:-1]}, "features": [\n{features}\n]}}\n'.encode(errors="replace")


def _summary_sheets(solution: AnySolution, names: Sequence[str] | None) -> dict[str, pd.DataFrame]:
    if isinstance(solution, SiteSolution):
        totals = pd.DataFrame(totals_of_site(solution)).rename(columns={"whole": "whole map"})
        return {"site": piece_table(solution).reset_index(), "totals": totals}
    own = Run(solution, "", tuple(map(str, () if names is None else names))).names
    return {"regions": region_table(solution, own).reset_index()}


def _workbook(sheets: Mapping[str, pd.DataFrame]) -> tuple[bytes, list[str]]:
    import openpyxl  # Slow to import, and seldom needed.
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, WriteOnlyCell

    book = openpyxl.Workbook(write_only=True)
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

    for title, table in sheets.items():
        sheet = book.create_sheet(title)
        sheet.append([cell(header) for header in table.columns])
        for row in zip(*(column.tolist() for _, column in table.items()), strict=True):
            sheet.append([cell(value) for value in row])
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue(), list(notices)


def require_fit(areas: Areas, fmt: str) -> None:
    """Refuse a format that cannot hold these areas."""
    if fmt == "xlsx" and len(areas.area_of_row) > EXCEL_ROWS:
        raise InputError(f"An Excel sheet holds {EXCEL_ROWS:,} rows, and the map has more. Save it as .csv.")
    if areas.kind == "no shapes" and fmt not in ("csv", "xlsx"):
        raise InputError("These areas have no shapes, so they make no map file. Save them as .csv or .xlsx.")


def areas_layer(solution: AnySolution, names: Sequence[str] | None) -> tuple[gpd.GeoDataFrame, list[str]]:
    """Every input row with its region, or whether it is in the site; and notices."""
    require_names(solution, names)
    areas = solution.problem.areas
    original, notices = with_marks_apart(areas, _numeric_columns(solution))
    labels = np.append(solution.labels, -1)[areas.area_of_row]
    if isinstance(solution, SiteSolution):
        ours = {"chosen": labels >= 0, "piece": _from_one(labels)}
    else:
        ours = _region_columns(labels, _named(solution, names))
    table = pd.DataFrame(original.drop(columns="geometry"))
    if not solution.valid:
        what = "site" if isinstance(solution, SiteSolution) else "map"
        notices.insert(0, f"This {what} is invalid, and is exported as it is. {solution.violations[0].text}")
    for column in [column for column in table.columns if column.casefold() in ours]:
        kept = distinct_name(f"{column}_input", table.columns)
        table = table.rename(columns={column: kept})
        notices.append(f"Your own column {quoted(column)} is exported as {quoted(kept)}.")
    return gpd.GeoDataFrame(table.assign(**ours), geometry=original.geometry), notices


def _numeric_columns(solution: AnySolution) -> list[str]:
    """Those that were solved on."""
    if isinstance(solution, SiteSolution):
        return [column for _, column, _ in site_amounts(solution.problem)]
    problem = solution.problem
    numeric = [column for column in problem.columns if column not in problem.categories]
    return [*numeric, *(bound.column for bound in problem.bounds)]


def _dissolved_layer(solution: AnySolution, names: Sequence[str] | None) -> gpd.GeoDataFrame:
    """One shape for each region, or for each piece of a site."""
    areas = solution.problem.areas
    if isinstance(solution, SiteSolution):
        pieces = [dissolve(areas.shapes[solution.labels == k]) for k in range(solution.piece_count)]
        return gpd.GeoDataFrame(
            piece_table(solution).reset_index(), geometry=pieces, crs=current_table(areas).crs
        )
    regions = np.arange(solution.problem.p)
    members = [solution.members(region) for region in regions.tolist()]
    columns = {
        **_region_columns(regions, _named(solution, names)),
        "areas": [int(areas.row_counts[inside].sum()) for inside in members],
        "seed": [areas.ids[seed] for seed in solution.seeds],
        "objective": solution.region_objectives,
    }
    outlines = [dissolve(areas.shapes[inside]) for inside in members]
    return gpd.GeoDataFrame(columns, geometry=outlines, crs=current_table(areas).crs)


def _flows_layer(solution: AnySolution) -> gpd.GeoDataFrame:
    areas = solution.problem.areas
    tails, heads, amounts = solution.flows.T
    ids = pd.array(areas.ids, dtype="string")
    columns = {
        "from_id": ids[tails],
        "to_id": ids[heads],
        "flow": amounts,
        "piece" if isinstance(solution, SiteSolution) else "region": _from_one(solution.labels[tails]),
    }
    lines = shapely.linestrings(areas.points[solution.flows[:, :2]])
    return gpd.GeoDataFrame(columns, geometry=lines, crs=current_table(areas).crs)


def in_wgs84(solution: AnySolution, table: gpd.GeoDataFrame) -> tuple[gpd.GeoDataFrame, list[Notice]]:
    """A layer in WGS 84; or as it is, with a notice of why."""
    if solution.problem.areas.crs is None:
        return table, [wgs84.NO_CRS]
    placed = wgs84.to_wgs84(table)
    return (table, [wgs84.UNPLACED]) if placed is None else (placed, [])


def _named(solution: Solution, names: Sequence[str] | None) -> Sequence[str] | None:
    return (solution.problem.region_names or None) if names is None else names


def _from_one(labels: NDArray[Any]) -> Any:
    """Counted from 1, and empty for −1."""
    return pd.arrays.IntegerArray((labels + 1).astype(np.int32), labels < 0)


def _region_columns(labels: NDArray[Any], names: Sequence[str] | None) -> dict[str, Any]:
    columns = {"region": _from_one(labels)}
    if names is not None:
        columns["region_name"] = pd.array([None if k < 0 else str(names[k]) for k in labels], dtype="string")
    return columns
