"""Each area's size and perimeter and each border's length, from which any region's shape is scored."""

from dataclasses import dataclass
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray
from pyproj import CRS, Proj

from engine.areas import Areas
from engine.common.arrays import Bools, Floats, Ints, frozen
from engine.common.rounding import rounded
from engine.errors import InputError

BORDERS = ("pairs", "length")
"""The values of `Problem.border`. The first is the default."""
CONTACT = 0.1
"""What a link or a corner weighs, as a share of the median border. At 0, cutting it would be free."""
# Gaps, as shares of a typical area's width.
HAIRLINE = 0.002
WIDEST_GAP = 0.03
PARALLEL = 0.9
"""The least cosine between two segments that run side by side."""
SEGMENTS_AT_ONCE = 20_000


@dataclass(frozen=True, eq=False)
class Outlines:
    """A map's measures, in metres, or in map units if it has no CRS.

    Attributes:
        pairs: The neighbour pairs, as in `Graph.pairs`.
        lengths: Each pair's shared border; 0 for a link or a corner.
        perimeters: Each area's, holes included.
        sizes: Each area's surface.
    """

    pairs: Ints
    lengths: Floats
    perimeters: Floats
    sizes: Floats

    @property
    def relative_lengths(self) -> Floats:
        """A weight for each pair in proportion to its border, with a mean of 1."""
        measured = self.lengths > 0
        if not measured.any():
            return np.ones(len(self.lengths))
        weights = np.where(measured, self.lengths, CONTACT * np.median(self.lengths[measured]))
        return weights / weights.mean()

    def cut_length(self, labels: Ints) -> float:
        """The length of all borders between regions."""
        return float(self.lengths[labels[self.pairs[:, 0]] != labels[self.pairs[:, 1]]].sum())

    def polsby_popper(self, labels: Ints, p: int) -> Floats:
        """4π·area / perimeter² for each region: 1 for a disc, and NaN for an empty region."""

        def by_region(regions: Ints, amounts: Floats) -> Floats:
            return np.bincount(regions + 1, amounts, p + 1)[1:].astype(float)

        first, second = labels[self.pairs].T
        inner = by_region(first, self.lengths * (first == second))
        perimeters = by_region(labels, self.perimeters) - 2 * inner
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.minimum(4 * np.pi * by_region(labels, self.sizes) / perimeters**2, 1)


class Segments(NamedTuple):
    """Each row is one segment of an area's outline."""

    starts: Floats
    ends: Floats
    areas: Ints

    def take(self, chosen: Ints | Bools) -> "Segments":
        return Segments(self.starts[chosen], self.ends[chosen], self.areas[chosen])


_MEASURED: WeakKeyDictionary[Areas, Outlines] = WeakKeyDictionary()


def has_shapes(areas: Areas) -> bool:
    """Whether every area has a polygon to measure."""
    return areas.shapes is not None and bool((shapely.area(areas.shapes) > 0).all())


def no_shapes() -> InputError:
    """The error for a measure that is asked of areas without shapes."""
    return InputError(
        "These areas have no shapes, so their borders have no length. "
        "Give a map with polygons, or count borders by pairs.",
        option="border",
    )


def outlines_of(areas: Areas) -> Outlines:
    """Measure a map. The result is kept for as long as the map is.

    Args:
        areas: The map.

    Returns:
        Its measures.

    Raises:
        InputError: The areas have no shapes.
    """
    if areas not in _MEASURED:
        if not has_shapes(areas):
            raise no_shapes()
        segments = _segments_of(areas.shapes)
        lengths = _segment_lengths(segments.starts, segments.ends, areas.crs)
        _MEASURED[areas] = Outlines(
            areas.graph.pairs,
            frozen(_shared_lengths(areas, segments, lengths), float),
            frozen(np.bincount(segments.areas, lengths, len(areas)), float),
            frozen(_surface_areas(areas.shapes, areas.crs), float),
        )
    return _MEASURED[areas]


def point_distances(starts: Floats, ends: Floats, crs: CRS | None) -> Floats:
    """From each (x, y) of `starts` to that of `ends`: along the geodesic, or straight on a projected map."""
    if crs is None or not crs.is_geographic:
        return np.hypot(*(ends - starts).T) * _unit(crs)
    return np.asarray(_geod(crs).inv(*_degrees(starts, crs).T, *_degrees(ends, crs).T)[2])


def length_unit(areas: Areas) -> str:
    """Of the lengths and distances that are measured here."""
    return "m" if areas.crs else "map units"


def length_text(length: float, unit: str) -> str:
    """With its unit, in kilometres where it is that long."""
    return f"{rounded(length / 1000)} km" if unit == "m" and length >= 1000 else f"{rounded(length)} {unit}"


def _shared_lengths(areas: Areas, segments: Segments, lengths: Floats) -> Floats:
    """Identical segments first, then those a hairline apart, and last the wider gaps that were closed."""
    first, second = _identical_segments(segments)
    shared = _by_pair(areas, np.column_stack([segments.areas[first], segments.areas[second]]), lengths[first])
    rough, unmatched = shared == 0, lengths.copy()
    unmatched[first] = unmatched[second] = 0
    width = float(np.median(np.sqrt(shapely.area(areas.shapes))))
    widest = max(WIDEST_GAP * width, 1.01 * (areas.options.tolerance or 0))
    # A pair with an identical segment was drawn to fit, so a wide gap beside it is water and no border.
    for reach, wanted in ((HAIRLINE * width, np.ones_like(rough)), (widest, rough)):
        is_wanted = np.isin(segments.areas, areas.graph.pairs[wanted], kind="table")
        loose = np.flatnonzero(is_wanted & (unmatched > lengths / 2))
        facing, starts, ends = _facing_stretches(segments.take(loose), reach)
        found = _segment_lengths(starts, ends, areas.crs)
        shared += wanted * _by_pair(areas, segments.areas[loose[facing]], found)
        unmatched -= np.bincount(loose[facing].ravel(), np.repeat(found, 2), len(lengths))
    # What is left of a corner by rounding error is no border.
    return np.where(shared > 1e-9 * np.median(lengths), shared, 0.0)


def _by_pair(areas: Areas, pairs: Ints, lengths: Floats) -> Floats:
    """The sum of the lengths for each of the graph's pairs. Those of other pairs are dropped."""
    known, keys = areas.graph.pairs @ [len(areas), 1], np.sort(pairs, axis=1) @ [len(areas), 1]
    positions = np.searchsorted(known, keys)
    found = np.append(known, -1)[positions] == keys
    return np.bincount(positions[found], lengths[found], len(known)).astype(float)


def _segment_lengths(starts: Floats, ends: Floats, crs: CRS | None) -> Floats:
    """The length from each (x, y) of `starts` to that of `ends`. With no CRS it is in map units."""
    if crs is None or not crs.is_geographic:
        return point_distances(starts, ends, crs)
    starts, ends = _degrees(starts, crs), _degrees(ends, crs)
    # A map's edge is straight in degrees. A long one along a parallel is no geodesic, so it is measured by
    # a short stretch at its middle.
    stretch = 1 / np.maximum(np.abs(ends - starts).max(axis=1, keepdims=True), 1)
    middle, half = (starts + ends) / 2, (ends - starts) / 2 * stretch
    return _geod(crs).inv(*(middle - half).T, *(middle + half).T)[2] / stretch[:, 0]


def _surface_areas(shapes: NDArray[Any], crs: CRS | None) -> Floats:
    """Each shape's area, in the square of the unit of `_segment_lengths`."""
    if crs is None or not crs.is_geographic:
        return shapely.area(shapes) * _unit(crs) ** 2
    geod = _geod(crs)
    equal_area = Proj(proj="cea", a=geod.a, b=geod.b)

    def project(points: Floats) -> Floats:
        # The projection would wrap longitudes past 180°, which `Areas.shapes` may hold.
        longitudes, latitudes = _degrees(points, crs).T
        return np.column_stack([geod.a * np.radians(longitudes), equal_area(0 * longitudes, latitudes)[1]])

    return shapely.area(shapely.transform(shapes, project))


def _unit(crs: CRS | None) -> float:
    """In metres or radians."""
    return crs.axis_info[0].unit_conversion_factor if crs else 1.0


def _degrees(points: Floats, crs: CRS) -> Floats:
    return np.clip(np.degrees(points * _unit(crs)), [-np.inf, -90], [np.inf, 90])


def _geod(crs: CRS) -> Any:
    return crs.get_geod()


def _segments_of(shapes: NDArray[Any]) -> Segments:
    """Those of all rings, each from its lower end to its higher, so that a shared one is written one way."""
    rings, area_of = shapely.get_parts(shapely.boundary(shapes), return_index=True)
    points, ring_of = shapely.get_coordinates(rings, return_index=True)
    first = np.flatnonzero((ring_of[:-1] == ring_of[1:]) & (points[:-1] != points[1:]).any(axis=1))
    (x, y), (next_x, next_y) = points[first].T, points[first + 1].T
    backward = (next_x < x) | ((next_x == x) & (next_y < y))
    return Segments(points[first + backward], points[first + ~backward], area_of[ring_of[first]])


def _identical_segments(segments: Segments) -> tuple[Ints, Ints]:
    """The positions of pairs of segments with the same ends."""
    # Sorting by one hash is several times quicker than by four keys. Adding 0 turns −0 into 0.
    keys = np.zeros(len(segments.areas), np.uint64)
    for coordinate in (*segments.starts.T, *segments.ends.T):
        keys = pd.util.hash_array(keys ^ (coordinate + 0.0).view(np.uint64))
    order = np.argsort(keys)
    same = np.ones(len(order) - 1, dtype=bool)
    for coordinate in (*segments.starts.T, *segments.ends.T):
        same &= np.diff(coordinate[order]) == 0
    return order[:-1][same], order[1:][same]


def _facing_stretches(segments: Segments, reach: float) -> tuple[Ints, Floats, Floats]:
    """Where segments of two areas run side by side within `reach`: their positions, and the stretch's ends.

    This finds the borders that have a gap or a sliver in them, or other vertices on each side.
    """
    low, high = np.minimum(segments.starts, segments.ends), np.maximum(segments.starts, segments.ends)
    tree = shapely.STRtree(shapely.box(*(low - reach).T, *(high + reach).T))
    found = [(np.empty((0, 2), np.int64), np.empty((0, 2)), np.empty((0, 2)))]
    for start in range(0, len(low), SEGMENTS_AT_ONCE):
        chunk = slice(start, start + SEGMENTS_AT_ONCE)
        own, other = tree.query(shapely.box(*low[chunk].T, *high[chunk].T))
        own += start
        once = segments.areas[own] < segments.areas[other]
        found.append(_alongside(segments, np.column_stack([own, other])[once], reach))
    pairs, starts, ends = (np.concatenate(arrays) for arrays in zip(*found, strict=True))
    return pairs, starts, ends


def _alongside(segments: Segments, pairs: Ints, reach: float) -> tuple[Ints, Floats, Floats]:
    """The part of each pair's first segment onto which its second projects, if they run side by side."""
    own, other = segments.take(pairs[:, 0]), segments.take(pairs[:, 1])
    # As complex numbers, turned and scaled so that `own` runs from 0 to 1 on the real axis.
    axes = np.array([1, 1j])
    origin, span = own.starts @ axes, (own.ends - own.starts) @ axes
    start, end = (other.starts @ axes - origin) / span, (other.ends @ axes - origin) / span
    low, high = np.sort(np.clip([start.real, end.real], 0, 1), axis=0)
    step = end - start
    with np.errstate(divide="ignore", invalid="ignore"):
        gap = np.abs(start.imag + ((low + high) / 2 - start.real) * step.imag / step.real) * np.abs(span)
    kept = (high > low) & (np.abs(step.real) >= PARALLEL * np.abs(step)) & (gap <= reach)
    starts, ends = (own.starts + share[:, None] * (own.ends - own.starts) for share in (low, high))
    return pairs[kept], starts[kept], ends[kept]
