"""Centres, such as offices: read them, find the areas that hold them, and apply their shares."""

import math
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from engine.areas import Areas, ChoiceNeeded, File, ReadOptions, total_bounds
from engine.areas.attributes.columns import holds_numbers, read_numbers
from engine.areas.attributes.spreadsheet import table_csv
from engine.areas.cache import Source, load_layer
from engine.areas.files.formats import frame
from engine.areas.files.formats.layer import LayerData
from engine.areas.files.sources import gather_map
from engine.areas.geometry.crs import fits_degrees, is_map_crs
from engine.areas.geometry.shapes import LARGEST_COORDINATE
from engine.areas.keys import attribute_names, distinct_name, find_column, folded, texts_of
from engine.areas.points.locations import on_earth
from engine.areas.wording import counted, quoted
from engine.borders import length_text, length_unit, point_distances
from engine.bounds import Bound, amounts_of
from engine.common.arrays import Floats
from engine.common.notice import Notice
from engine.errors import InputError
from engine.rules.base import MOST_GIVEN_REGIONS

OFF_THE_MAP = 0.05
"""A centre may lie outside the map by this share of the map's diagonal, or by the nearest area's width."""
_NAME_HEADERS = (r"(?i)name|office|cent(re|er)|site|branch|depot", r"(?i).*name.*|label|title")


@dataclass(frozen=True)
class Centres:
    """Places, such as offices, of which the k-th seeds and names region k. `read_centres` makes them.

    Attributes:
        names: Each one's, all different.
        points: Each one's x and y, in the map's CRS.
        shares: The relative sizes of their regions, or None.
        share_column: The column that the shares were read from, or None.
        files: What they were read from. Empty for a DataFrame.
        paths: Those of the files that lie on disk.
        numbers: The values in each numeric column of their table, other than the coordinates.
    """

    names: tuple[str, ...]
    points: tuple[tuple[float, float], ...]
    shares: tuple[float, ...] | None = None
    share_column: str | None = field(default=None, compare=False)
    files: tuple[File, ...] = field(default=(), compare=False)
    paths: tuple[Path, ...] = field(default=(), compare=False, repr=False)
    numbers: Mapping[str, tuple[float, ...]] = field(default_factory=dict, compare=False, repr=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "names", tuple(self.names))
        object.__setattr__(self, "points", tuple((float(x), float(y)) for x, y in self.points))
        if self.shares is not None:
            object.__setattr__(self, "shares", tuple(map(float, self.shares)))
        if not self.names or {len(self.points), len(self.shares or self.names)} != {len(set(self.names))}:
            raise _refusal("Each centre needs a name of its own and a point, and a share if any has one.")
        for name, point in zip(self.names, self.points, strict=True):
            if not (np.abs(point) < LARGEST_COORDINATE).all():
                raise _refusal(f"The centre {quoted(name)} has no usable coordinates. Correct or remove it.")
        for name, share in zip(self.names, self.shares or (), strict=False):
            if not 0 < share < math.inf:
                raise InputError(
                    f"The share of the centre {quoted(name)} is {'empty' if math.isnan(share) else share}. "
                    "Give each centre a number above 0.",
                    option="shares",
                )

    def __len__(self) -> int:
        return len(self.names)

    def as_file(self) -> File:
        """One file that gives these centres again: their own, or else a CSV file in the map's CRS."""
        if len(self.files) == 1:
            return self.files[0]
        table = pd.DataFrame(self.points, columns=["x", "y"]).assign(name=self.names)
        if self.shares:
            table[self.share_column or "share"] = self.shares
        return File("centres.csv", table_csv(table))


def read_centres(source: Any, areas: Areas, shares: str | None = None) -> Centres:
    """Read a table or a layer of points as the centres of a map's regions.

    Args:
        source: A path, a `File`, a GeoDataFrame, or a DataFrame with coordinates. Longitudes and latitudes,
            and layers with a CRS, are reprojected. Columns called x and y are taken to be in the map's CRS.
        areas: The map.
        shares: The column that holds the regions' relative sizes. None takes a column called share or
            shares, if there is one, and "" takes none.

    Returns:
        A value for `Problem(centres=…)`.

    Raises:
        InputError: The source holds no usable points, or the shares are not all above 0.

    Example:
        >>> from regionflow import read_areas
        >>> offices = pd.DataFrame({"name": ["West"], "lon": [-103.3], "lat": [20.7], "staff": [12]})
        >>> read_centres(offices, read_areas("sample_data/mexico.gpkg"), shares="staff").shares
        (12.0,)
    """
    try:
        is_frame = isinstance(source, pd.DataFrame)
        opened = Source(frame=frame.load(source)) if is_frame else Source(*gather_map(source))
        layer = load_layer(opened, ReadOptions())[0]
    except InputError as error:
        if error.option != "coordinates":
            is_open = isinstance(error, ChoiceNeeded) and error.option in ("layer", "sheet")
            text = (
                f"Their file has several {error.option}s. Save them on their own." if is_open else error.text
            )
            raise _refusal(f"The centres cannot be read. {text}") from None
        raise _refusal(
            "The centres have no coordinates that can be read. Give their table one column called longitude "
            "and one called latitude, in degrees, or columns called x and y in the map's CRS. "
            "Check that the two are not swapped."
        ) from None
    table = layer.table
    if len(table) > MOST_GIVEN_REGIONS:
        raise _refusal(
            f"There are {len(table):,} centres. Give one for each region, up to {MOST_GIVEN_REGIONS:,}."
        )
    columns = [name for name in attribute_names(table) if name not in layer.coordinates]
    numbers: dict[str, tuple[float, ...]] = {}
    for name in columns:
        if holds_numbers(table[name]):
            with suppress(InputError):
                numbers[name] = _numbers(table, name)
    if shares is None:
        shares = next((name for name in columns if folded(name) in ("share", "shares")), "")
    column = find_column(shares, columns, " among the centres") if shares else None
    if column is not None and column not in numbers:
        text = (
            f"The centres' column {quoted(column)} cannot be read as shares. Give a plain number in each row."
        )
        raise InputError(text, option="shares")
    return Centres(
        _names(table, [name for name in columns if name != column], numbers),
        tuple(_points(layer, areas).tolist()),
        None if column is None else numbers[column],
        column,
        opened.files,
        opened.paths,
        numbers,
    )


def _numbers(table: pd.DataFrame, column: str) -> tuple[float, ...]:
    return tuple(read_numbers(table, column, np.arange(len(table)), None, ())[0].tolist())


def _names(table: pd.DataFrame, columns: Sequence[str], numeric: Mapping[str, Any]) -> tuple[str, ...]:
    """From a column whose header speaks of names, or else the first of text in which no two are the same."""
    texts = {name: texts_of(table[name]) for name in columns}
    called = [name for pattern in _NAME_HEADERS for name in columns if re.fullmatch(pattern, name)]
    unique = [name for name in columns if name not in numeric and len(set(texts[name])) == len(table)]
    given = next((texts[name] for name in called + unique if any(texts[name])), [""] * len(table))
    names: list[str] = []
    for number, name in enumerate(given, start=1):
        names.append(distinct_name(name or f"Centre {number}", names))
    return tuple(names)


def _points(layer: LayerData, areas: Areas) -> Floats:
    """In the map's CRS, with NaN for a row that has none. A polygon gives a point inside it."""
    places = gpd.GeoSeries(shapely.point_on_surface(layer.table.geometry.to_numpy()), crs=layer.table.crs)
    places[places.is_empty] = None
    if areas.crs is None:
        return np.column_stack([places.x, places.y])
    bounds = total_bounds(areas.shapes)
    is_on_earth = on_earth(np.column_stack([places.x, places.y])).all()
    if places.crs is None or not is_map_crs(places.crs) or (layer.crs_is_assumed and not is_on_earth):
        # On a projected map, no real centres all lie this near to the origin.
        are_degrees = is_on_earth and not fits_degrees(bounds)
        places = places.set_crs("EPSG:4326" if are_degrees else areas.crs, allow_override=True)
    places = places.to_crs(areas.crs)
    points = np.column_stack([places.x, places.y])
    if areas.crs.is_geographic:  # The map may be unwrapped at the 180th meridian.
        points[:, 0] += 360 * np.round((bounds[::2].mean() - points[:, 0]) / 360)
    return points


def locate(centres: Centres, areas: Areas) -> tuple[tuple[int, ...], list[Notice]]:
    """The area that holds each centre, or else the nearest; and a notice for each that is off the map."""
    if areas.kind == "no shapes":
        raise _refusal("These areas have no shapes, so no centre can be placed among them. Give seeds.")
    points, notices = shapely.points(centres.points), []
    found, holders = shapely.STRtree(areas.shapes).query_nearest(points)
    # A point on a border is as near to both sides.
    nearest = [int(holders[found == k].min()) for k in range(len(centres))]
    diagonal = math.dist(*np.reshape(total_bounds(areas.shapes), (2, 2)))
    for name, point, area in zip(centres.names, points, nearest, strict=True):
        line = shapely.shortest_line(point, areas.shapes[area])
        if not line.length:
            continue
        ends = shapely.get_coordinates(line)
        gap = length_text(float(point_distances(ends[:1], ends[1:], areas.crs)[0]), length_unit(areas))
        where = f"The centre {quoted(name)} lies {gap} outside the map"
        if line.length > max(OFF_THE_MAP * diagonal, math.sqrt(areas.shapes[area].area)):
            check = "whether they are swapped" if areas.crs else "that they are in the units of the map"
            raise _refusal(f"{where}. Check its coordinates, and {check}; or remove it.")
        text = f"{where}, so it takes the nearest area, {areas.names[area]}."
        notices.append(Notice("check", text, (int(areas.rows[area]),)))
    for k, area in enumerate(nearest):
        if (first := nearest.index(area)) < k:
            raise _refusal(
                f"The centres {quoted(centres.names[first])} and {quoted(centres.names[k])} are both in "
                f"{areas.names[area]}, which cannot be split. Merge them, or use a map of smaller areas."
            )
    return tuple(nearest), notices


def with_shares(
    bounds: Sequence[Bound], centres: Centres | None, areas: Areas, p: int
) -> tuple[list[Bound], list[Notice]]:
    """The bounds, with those that balance a total equally turned into balances by the centres' shares."""
    if centres is None or centres.shares is None:
        return list(bounds), []
    shares = np.array([*centres.shares, *[np.mean(centres.shares)] * (p - len(centres))])
    shared, is_used, fractions = [], False, shares / shares.sum()
    for bound in bounds:
        total, (low, high) = float(amounts_of(areas, bound.column)[0].sum()), bound.limits
        if bound.region_count is None and total and math.isclose(low + high, 2 * total / p):
            percent = round(100 * (high - low) / abs(low + high), 9)
            bound = Bound.balanced(areas, bound.column, p, percent, shares.tolist())
        is_used |= bool(bound.region_count) and np.allclose(bound.targets(total, p), total * fractions)
        shared.append(bound)
    if not is_used:
        text = "The centres' shares have no effect. Balance a total, and give it no shares of its own."
        return shared, [Notice("check", text, option="balance")]
    text = f"The mean of the centres' shares goes to {counted(p - len(centres), 'region')} with no centre."
    return shared, [Notice("check", text)] if p > len(centres) else []


def _refusal(text: str) -> InputError:
    return InputError(text, option="centres")
