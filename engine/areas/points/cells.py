"""From points to areas: one Voronoi cell for each place, however many rows lie there."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import shapely

from engine.areas.geometry.measures import is_valid
from engine.areas.geometry.shapes import CleanShapes
from engine.areas.points.voronoi import Diagram, clipped_voronoi
from engine.areas.wording import about_rows, counted
from engine.common.arrays import Floats, Ints
from engine.common.notice import Notice

LONE_RADIUS = 0.01
"""In degrees. On a plane it is one unit."""
HIGHEST_LATITUDE = 89.99
SEAM = 60
"""Degrees. On a map of the whole world, points this near to one edge are repeated beyond the other."""


@dataclass(frozen=True, eq=False)
class Cells:
    """The cells of some rows. Every pair is a pair of the table's rows."""

    rows: Ints
    leaders: Ints
    """For each of `rows`, the first row at the same place, which stands for them all."""
    cleaned: CleanShapes
    """The leaders and their cells."""
    borders: Ints
    corners: Ints

    def pairs(self, contiguity: str) -> Ints:
        return self.borders if contiguity == "rook" else np.concatenate([self.borders, self.corners])


def cells_of(located: CleanShapes, rows: Ints) -> Cells:
    """The cells that the points of `rows` have among themselves."""
    points = shapely.get_coordinates(located.shapes[np.searchsorted(located.rows, rows)])
    place, distinct = pd.factorize(points[:, 0] + 1j * points[:, 1])
    places = np.column_stack([distinct.real, distinct.imag])
    in_degrees = located.crs is not None and located.crs.is_geographic
    diagram = _on_globe(places) if in_degrees else clipped_voronoi(places, 1.0)
    place = diagram.same_as[place]
    leader = np.full(len(places), rows[-1])
    np.minimum.at(leader, place, rows)
    first = leader[place] == rows
    notices = tuple(_notices(rows, leader[place]))
    cleaned = CleanShapes(rows[first], diagram.cells[place[first]], located.crs, notices)
    return Cells(rows, leader[place], cleaned, leader[diagram.borders], leader[diagram.corners])


def _on_globe(places: Floats) -> Diagram:
    """In Mercator's plane, which keeps angles: near points lie as they do on the globe, at any latitude."""
    n, x = len(places), places[:, 0]
    y = np.degrees(np.arcsinh(np.tan(np.radians(places[:, 1].clip(-HIGHEST_LATITUDE, HIGHEST_LATITUDE)))))
    west, east = np.flatnonzero(x + 360 < x.max() + SEAM), np.flatnonzero(x - 360 > x.min() - SEAM)
    original = np.concatenate([np.arange(n), west, east])
    plane = np.column_stack([np.concatenate([x, x[west] + 360, x[east] - 360]), y[original]])
    diagram = clipped_voronoi(plane, LONE_RADIUS, SEAM / 2)
    same_as = original[diagram.same_as]
    same_as = np.where(diagram.same_as[:n] == np.arange(n), np.arange(n), same_as[:n])[original]
    cells = shapely.transform(diagram.cells[:n], _from_mercator)
    bent = ~is_valid(cells)
    cells[bent] = shapely.convex_hull(cells[bent])
    borders, corners = (
        same_as[pairs[(pairs < n).any(axis=1)]] for pairs in (diagram.borders, diagram.corners)
    )
    return replace(diagram, cells=cells, borders=borders, corners=corners, same_as=same_as[:n])


def _from_mercator(plane: Floats) -> Floats:
    return np.column_stack([plane[:, 0], np.degrees(np.arctan(np.sinh(np.radians(plane[:, 1]))))])


def _notices(rows: Ints, leaders: Ints) -> list[Notice]:
    text = (
        f"The map holds {counted(len(rows), 'point')}. Each stands for its Voronoi cell, the ground nearer "
        "to it than to any other, clipped near the points. Points whose cells meet are neighbours."
    )
    shared = np.bincount(leaders)[leaders] > 1
    places = counted(len(np.unique(leaders[shared])), "place")
    together = f"{shared.sum():,} points lie at only {places}"
    how = (
        "Those at one place are one area, named after the first, and so stay in one region. Its totals are "
        "their sums, and 'areas' counts each of them. In heterogeneity it counts once, with their mean."
    )
    return [Notice("points", text), *about_rows("same place", together, rows[shared], how)]
