"""Shapes for the screen: placed on the globe where that is known, simplified, and dissolved."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property, lru_cache
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
import pyproj
import shapely
from numpy.typing import NDArray
from scipy.spatial import KDTree

from engine import Areas
from engine.areas import dissolve, total_bounds
from engine.common import Floats, Ints

Shapes = NDArray[Any]

MOST_AREAS = 8_000
"""A browser holds this many polygons with ease. Larger maps are drawn dissolved."""
MOST_VERTICES = 120_000
PLAIN_WIDTH = 1000.0
"""A map with no CRS is scaled to this size."""
KEPT_DISSOLVES = 6
# As shares of the map's width.
FINEST, COARSEST = 5e-5, 5e-4
GAP = 1e-3
SLIVER = 1e-5
MOST_UNIONS = 600
"""Up to this many areas, a true union is quick enough, and it closes gaps."""
TOLERANCE = 1e-3
"""As a share of the map's width: under a pixel."""


class Mesh:
    """Every area's boundary as directed segments, each with the area on its other side.

    It dissolves a very large map many times quicker than a union: a segment that two areas of one class share
    cancels, and those that are left join up into rings.
    """

    def __init__(self, shapes: NDArray[Any]) -> None:
        parts, area_of_part = shapely.get_parts(shapely.orient_polygons(shapes), return_index=True)
        rings, part_of_ring = shapely.get_rings(parts, return_index=True)
        points, ring_of_point = shapely.get_coordinates(rings, return_index=True)
        distinct, vertex = np.unique(points.view(complex).ravel(), return_inverse=True)
        self._points = distinct.view(float).reshape(-1, 2)
        starts = np.flatnonzero((np.diff(ring_of_point) == 0) & (np.diff(vertex) != 0))
        self._tails, self._heads = vertex[starts], vertex[starts + 1]
        self._owners = area_of_part[part_of_ring[ring_of_point[starts]]]
        self._twins = self._opposite_segments()

    def rings(self, classes: Ints, thinnest: float) -> tuple[NDArray[Any], Ints]:
        """Each ring of each class as a polygon, and its class. Holes run clockwise. Slivers are dropped."""
        own = classes[self._owners]
        kept = np.flatnonzero((self._twins < 0) | (own != own[self._twins]))
        own, tails, heads = own[kept], self._tails[kept], self._heads[kept]
        # As many segments of a class leave a vertex as reach it, so the two sortings pair them off.
        following = np.empty(len(kept), dtype=np.int64)
        following[np.lexsort((heads, own))] = np.lexsort((tails, own))
        order, ring_of = _cycles(following.tolist())
        closes = np.bincount(ring_of)[ring_of] >= 3
        order = order[closes]
        _, firsts, ring_of = np.unique(ring_of[closes], return_index=True, return_inverse=True)
        polygons = shapely.polygons(shapely.linearrings(self._points[tails[order]], indices=ring_of))
        wide = 2 * shapely.area(polygons) > thinnest * shapely.length(polygons)
        return polygons[wide], own[order[firsts]][wide]

    def _opposite_segments(self) -> Ints:
        """For each segment, the one that runs back along it, or −1."""
        forward = self._tails * len(self._points) + self._heads
        backward = self._heads * len(self._points) + self._tails
        order = np.argsort(forward)
        found = order[np.searchsorted(forward, backward, sorter=order).clip(max=len(order) - 1)]
        is_mutual = (forward[found] == backward) & (found[found] == np.arange(len(found)))
        return np.where(is_mutual, found, -1)


class Display:
    """An `Areas` in the screen's coordinates: degrees, or plain units if `on_globe` is false."""

    def __init__(self, areas: Areas) -> None:
        self.source = _discs(areas) if areas.kind == "no shapes" else areas.shapes
        self._has_gaps = any(notice.kind == "gaps closed" for notice in areas.notices)
        self._dissolved: dict[bytes, dict[int, Any]] = {}
        self._borders: dict[bytes, list[Floats]] = {}
        self._bounds = total_bounds(self.source)
        self._extent = float(np.max(self._bounds[2:] - self._bounds[:2]))
        self._to_degrees = _degrees_transformer(areas.crs, areas.points)
        self.on_globe = self._to_degrees is not None
        self._centre = _central_longitude(self._to_degrees, areas.points) if self._to_degrees else None
        self.points: Floats = self.place(areas.points)
        self.is_detailed = len(areas) <= MOST_AREAS

    @cached_property
    def shapes(self) -> Shapes:
        """One for each area."""
        return self._simplified(_coverage(self.source, self._extent / 5000))

    @property
    def frame(self) -> Floats:
        """West, south, east and north of what is drawn."""
        return total_bounds(self.shapes if self.is_detailed else shapely.multipoints(self.points))

    def dissolved(self, classes: Ints) -> dict[int, Any]:
        """One shape for each class. Shells run anticlockwise and holes clockwise."""
        key = classes.astype(np.int64).tobytes()
        found = self._dissolved.get(key)
        if found is None:
            if self.is_detailed:
                found = {value: self._outline(classes == value) for value in np.unique(classes).tolist()}
            else:
                rings, owners = self._mesh.rings(classes, self._extent * SLIVER)
                simple = self._simplified(rings)
                found = {
                    value: shapely.multipolygons(simple[owners == value])
                    for value in np.unique(owners).tolist()
                }
            self._dissolved = dict([*self._dissolved.items(), (key, found)][-KEPT_DISSOLVES:])
        return found

    def borders(self, classes: Ints) -> list[Floats]:
        """The classes' outlines as lines. A shared border comes once, or its dashes would fill each other."""
        key = classes.astype(np.int64).tobytes()
        found = self._borders.get(key)
        if found is None:
            outlines = shapely.boundary([shape for k, shape in self.dissolved(classes).items() if k >= 0])
            lines = shapely.get_parts(shapely.line_merge(shapely.union_all(outlines)))
            found = [shapely.get_coordinates(line) for line in lines]
            self._borders = dict([*self._borders.items(), (key, found)][-KEPT_DISSOLVES:])
        return found

    def merged(self, areas: Sequence[int]) -> Any:
        """One shape for these areas."""
        if self.is_detailed:
            return self._outline(list(areas))
        own = self.source[list(areas)]
        rings, _ = Mesh(own).rings(np.zeros(len(own), dtype=np.int64), 0)
        return shapely.multipolygons(self._simplified(rings))

    def place(self, xy: Floats) -> Floats:
        """From the map's own coordinates to the screen's."""
        if self._to_degrees is None:
            return (xy - self._bounds[:2]) * PLAIN_WIDTH / self._extent
        longitudes, latitudes = self._to_degrees.transform(*xy.T)
        if self._centre is not None:
            longitudes = (longitudes - self._centre + 180) % 360 - 180 + self._centre
        return np.nan_to_num(np.column_stack([longitudes, latitudes]), posinf=0, neginf=0)

    def area_at(self, x: float, y: float) -> int | None:
        """The area at this position on the screen, or None. Of several that overlap there, the smallest."""
        low, high = self._boxes
        near = np.flatnonzero(((low <= (x, y)) & (high >= (x, y))).all(axis=1))
        hits = near[shapely.intersects_xy(shapely.transform(self.source[near], self.place), x, y)]
        return int(hits[shapely.area(self.source[hits]).argmin()]) if len(hits) else None

    @cached_property
    def _boxes(self) -> tuple[Floats, Floats]:
        """Two corners of a box around each area on the screen, with room for a projection's curves."""
        west, south, east, north = shapely.bounds(self.source).T
        corners = [self.place(np.column_stack([x, y])) for x in (west, east) for y in (south, north)]
        low, high = np.min(corners, axis=0), np.max(corners, axis=0)
        room = (high - low).max(axis=1, keepdims=True) / 2
        return low - room, high + room

    @cached_property
    def _mesh(self) -> Mesh:
        return Mesh(self.source)

    def _outline(self, areas: Any) -> Any:
        whole = dissolve(self.shapes[areas])
        if self._has_gaps:
            # Out and in again, or each gap between two areas would be drawn as a border.
            reach = GAP * float(np.ptp(self.points, axis=0).max())
            whole = whole.buffer(reach, join_style="mitre").buffer(-reach, join_style="mitre")
        return shapely.orient_polygons(whole)

    def _simplified(self, coverage: Shapes) -> Shapes:
        excess = shapely.get_num_coordinates(coverage).sum() / MOST_VERTICES
        if excess > 1:
            coverage = shapely.coverage_simplify(coverage, self._extent * min(excess * FINEST, COARSEST))
        return shapely.transform(coverage, self.place)


# Keyed by identity, so an entry goes with its map and no other user can reach it.
_displays: WeakKeyDictionary[Areas, Display] = WeakKeyDictionary()


def display_of(areas: Areas, make: Callable[[], Display] | None = None) -> Display:
    """The first call for these areas may say how their display is made."""
    if areas not in _displays:
        _displays[areas] = make() if make else Display(areas)
    return _displays[areas]


def _degrees_transformer(crs: Any, points: Floats) -> pyproj.Transformer | None:
    if crs is None:
        return None
    try:
        transformer = pyproj.Transformer.from_crs(crs, "EPSG:4326", always_xy=True)
    except pyproj.exceptions.ProjError:
        return None
    return transformer if np.isfinite(transformer.transform(*points.T)).all() else None


def _central_longitude(to_degrees: pyproj.Transformer, points: Floats) -> float | None:
    """The middle of a map that spans under half the globe, around which it is drawn in one block."""
    directions = np.exp(1j * np.radians(to_degrees.transform(*points.T)[0]))
    centre = np.angle(directions.mean())
    return float(np.degrees(centre)) if np.ptp(np.angle(directions / np.exp(1j * centre))) < np.pi else None


def _discs(areas: Areas) -> Shapes:
    """For a graph that has no shapes: a disc for each area, so small that it touches no other."""
    # The layout puts areas with the same neighbours at one place, so those go round it.
    places, place, counts = np.unique(areas.points.round(6), axis=0, return_inverse=True, return_counts=True)
    place = place.ravel()  # NumPy 2.0.0 gives a column.
    room, count = 0.45 * KDTree(places).query(places, 2)[0][:, 1].clip(max=1)[place], counts[place]
    turns = 2 * np.pi * np.argsort(np.argsort(place, kind="stable")) / count
    centres = (
        places[place] + np.column_stack([np.cos(turns), np.sin(turns)]) * (0.6 * room * (count > 1))[:, None]
    )
    radii = room * np.where(count > 1, np.minimum(0.4, 0.55 * np.sin(np.pi / count)), 1)
    return np.asarray(shapely.buffer(shapely.points(centres), radii, quad_segs=4))


def _coverage(shapes: Shapes, gap_width: float) -> Shapes:
    """Shapes that meet edge to edge, so that an outline shows no seam. An area that would vanish stays."""
    try:
        cleaned = shapely.coverage_clean(shapes, gap_width=gap_width)
    except shapely.errors.ShapelyError:
        return shapes
    return np.where(shapely.is_empty(cleaned), shapes, cleaned)


class DissolvedDisplay(Display):
    """The shapes of a detailed display, simplified further and only sent dissolved, to follow a slider."""

    def __init__(self, areas: Areas, detailed: Display) -> None:
        super().__init__(areas)
        self.is_detailed, self._detailed = False, detailed
        self._width = float(np.ptp(shapely.get_coordinates(detailed.shapes), axis=0).max())
        self._kept = lru_cache(KEPT_DISSOLVES)(lambda key: self._dissolve(np.frombuffer(key, np.int64)))

    @property
    def frame(self) -> Floats:
        return self._detailed.frame

    def dissolved(self, classes: Ints) -> dict[int, Any]:
        if len(classes) <= MOST_UNIONS:
            return self._detailed.dissolved(classes)
        return self._kept(classes.astype(np.int64).tobytes())

    def merged(self, areas: Sequence[int]) -> Any:
        if len(self.points) <= MOST_UNIONS:
            return self._detailed.merged(areas)
        chosen = np.isin(np.arange(len(self.points)), areas).astype(np.int64)
        return self._dissolve(chosen).get(1, shapely.MultiPolygon())

    @cached_property
    def _mesh(self) -> Mesh:
        return Mesh(shapely.coverage_simplify(self._detailed.shapes, TOLERANCE * self._width))

    def _dissolve(self, classes: Ints) -> dict[int, Any]:
        rings, owners = self._mesh.rings(classes, SLIVER * self._width)
        return {value: shapely.multipolygons(rings[owners == value]) for value in np.unique(owners).tolist()}


_twins: WeakKeyDictionary[Areas, Areas] = WeakKeyDictionary()


def drawn_dissolved(areas: Areas) -> Areas:
    """The same areas, for a scene that is to be drawn as one shape for each class."""
    detailed = display_of(areas)
    if not detailed.is_detailed:
        return areas
    if areas not in _twins:
        twin = replace(areas)
        display_of(twin, lambda: DissolvedDisplay(areas, detailed))
        _twins[areas] = twin
    return _twins[areas]


def _cycles(following: list[int]) -> tuple[Ints, Ints]:
    """A permutation's elements, cycle after cycle, and the cycle that each is in."""
    order, cycle_of = [], []
    for start in range(len(following)):
        at = start
        while following[at] >= 0:
            order.append(at)
            cycle_of.append(start)
            following[at], at = -1, following[at]
    return np.array(order), np.array(cycle_of)
