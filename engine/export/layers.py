"""What is exported: the areas, the dissolved regions and the flows."""

from collections.abc import Sequence
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

from engine.areas.areas import Areas, current_table
from engine.areas.geometry.shapes import dissolve
from engine.areas.keys import distinct_name
from engine.areas.wording import quoted
from engine.common.notice import Notice
from engine.errors import InputError
from engine.export import wgs84
from engine.solution import Solution

EXCEL_ROWS = 2**20 - 1
"""Below the header."""


def require_fit(areas: Areas, fmt: str) -> None:
    """Refuse a format that cannot hold these areas."""
    if fmt == "xlsx" and len(areas.area_of_row) > EXCEL_ROWS:
        raise InputError(f"An Excel sheet holds {EXCEL_ROWS:,} rows, and the map has more. Save it as .csv.")
    if areas.kind == "no shapes" and fmt not in ("csv", "xlsx"):
        raise InputError("These areas have no shapes, so they make no map file. Save them as .csv or .xlsx.")


def areas_layer(solution: Solution, names: Sequence[str] | None) -> tuple[gpd.GeoDataFrame, list[str]]:
    """Every input row with its region, and notices."""
    areas, p = solution.problem.areas, solution.problem.p
    if names is not None and (isinstance(names, str) or len(names) != p):
        raise InputError(f"The names do not fit. Give {p}, one for each region.")
    original = current_table(areas)
    labels = np.append(solution.labels, -1)[areas.area_of_row]
    ours = _region_columns(labels, names)
    table = pd.DataFrame(original.drop(columns="geometry"))
    notices = []
    if not solution.valid:
        notices.append(f"This map is invalid, and is exported as it is. {solution.violations[0].text}")
    for column in [column for column in table.columns if column.casefold() in ours]:
        kept = distinct_name(f"{column}_input", table.columns)
        table = table.rename(columns={column: kept})
        notices.append(f"Your own column {quoted(column)} is exported as {quoted(kept)}.")
    return gpd.GeoDataFrame(table.assign(**ours), geometry=original.geometry), notices


def regions_layer(solution: Solution, names: Sequence[str] | None) -> gpd.GeoDataFrame:
    areas, regions = solution.problem.areas, np.arange(solution.problem.p)
    members = [solution.members(region) for region in regions.tolist()]
    columns = {
        **_region_columns(regions, names),
        "areas": [int(areas.row_counts[inside].sum()) for inside in members],
        "seed": [areas.ids[seed] for seed in solution.seeds],
        "objective": solution.region_objectives,
    }
    outlines = [dissolve(areas.shapes[inside]) for inside in members]
    return gpd.GeoDataFrame(columns, geometry=outlines, crs=current_table(areas).crs)


def flows_layer(solution: Solution) -> gpd.GeoDataFrame:
    areas = solution.problem.areas
    tails, heads, amounts = solution.flows.T
    ids = pd.array(areas.ids, dtype="string")
    columns = {
        "from_id": ids[tails],
        "to_id": ids[heads],
        "flow": amounts,
        **_region_columns(solution.labels[tails], None),
    }
    lines = shapely.linestrings(areas.points[solution.flows[:, :2]])
    return gpd.GeoDataFrame(columns, geometry=lines, crs=current_table(areas).crs)


def in_wgs84(solution: Solution, table: gpd.GeoDataFrame) -> tuple[gpd.GeoDataFrame, list[Notice]]:
    """A layer in WGS 84; or as it is, with a notice of why."""
    if solution.problem.areas.crs is None:
        return table, [wgs84.NO_CRS]
    placed = wgs84.to_wgs84(table)
    return (table, [wgs84.UNPLACED]) if placed is None else (placed, [])


def _region_columns(labels: NDArray[Any], names: Sequence[str] | None) -> dict[str, Any]:
    columns = {"region": pd.arrays.IntegerArray((labels + 1).astype(np.int32), labels < 0)}
    if names is not None:
        columns["region_name"] = pd.array([None if k < 0 else str(names[k]) for k in labels], dtype="string")
    return columns
