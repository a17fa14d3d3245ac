"""Tell a border with a gap in it from two areas that merely come close."""

import math
from functools import cached_property, partial
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from engine.areas.geometry.threads import in_chunks
from engine.areas.neighbours.rounding import speck_lengths
from engine.common.arrays import Bools, Floats, Ints

BORDER_LENGTH = 20
"""A border runs alongside for this many gap widths; a corner for about two."""
CUSP_LENGTH = 100
"""The same for areas that touch, since curved outlines part slowly from a point of contact."""
LONG_SIDE = 0.3
"""Running alongside for this share of the smaller area's width is enough, however wide the gap."""
SMALL_AREA = 20
"""An automatic tolerance stays this many times below the width of the areas that it joins."""
DIAGONAL = 1.5
"""Where two gaps cross, opposite corners lie up to this many widths apart."""
SLACK = 1.001
"""A gap exactly as wide as the tolerance counts, whatever the rounding."""


def rounded(width: float) -> float:
    return float(f"{width:.0e}")


class GapFinder:
    """Measures the gaps, up to `reach` wide, along which two areas run side by side."""

    def __init__(self, shapes: NDArray[Any], reach: float, *, spares_small_areas: bool) -> None:
        self.shapes = shapes
        self._reach = reach
        self._spares_small_areas = spares_small_areas

    @cached_property
    def _tree(self) -> shapely.STRtree:
        return shapely.STRtree(self.shapes)

    def widths(self, pairs: Ints, distances: Floats, wanted: Bools) -> Floats:
        """For each wanted pair, the least of a few round tolerances that gives it a border; otherwise 0."""
        widths = np.zeros(len(pairs))
        if not wanted.any():
            return widths
        if not wanted.all():
            widths[wanted] = self.widths(pairs[wanted], distances[wanted], wanted[wanted])
            return widths
        smaller = np.sqrt(shapely.area(self.shapes))[pairs].min(axis=1)
        boxes = shapely.bounds(self.shapes)[pairs]
        room = (boxes[:, :, 2:].min(axis=1) - boxes[:, :, :2].max(axis=1)).sum(axis=1)
        speck = speck_lengths(self.shapes, pairs, np.unique(pairs))
        top = math.ceil(math.log10(self._reach))
        # A short border shows only at a tolerance well below its length, so start low.
        steps = {float(f"{digit}e{power}"): digit for power in range(top - 6, top) for digit in (1, 2, 5)}
        for width in (*(step for step in steps if step < self._reach), self._reach):
            # Areas that touch give no hint of the gap's width, so they try only a few steps.
            is_main = width == self._reach or (steps[width] == 1 and width >= self._reach / 1000)
            within = np.where(distances > 0, distances <= width * SLACK, is_main)
            needed = np.minimum(
                np.where(distances > 0, BORDER_LENGTH, CUSP_LENGTH) * width, LONG_SIDE * smaller
            ).clip(min=speck)
            tried = (widths == 0) & within & (room + 4 * width > needed)
            if self._spares_small_areas:
                tried &= SMALL_AREA * width <= smaller
            found = in_chunks(partial(self._run_alongside, width * SLACK), pairs[tried], needed[tried])
            widths[np.flatnonzero(tried)[found]] = width
        return widths

    def _run_alongside(self, width: float, pairs: Ints, needed: Floats) -> Bools:
        first, second = self.shapes[pairs.T]
        # Only the stretch that faces the other area is widened: whole outlines can be very long.
        boxes = shapely.bounds(first) + 2 * width * np.array([-1, -1, 1, 1])
        facing = np.array(
            [
                shapely.clip_by_rect(line, *box)
                for line, box in zip(shapely.boundary(second), boxes, strict=True)
            ],
            dtype=object,
        )
        stretch = shapely.intersection(shapely.boundary(first), shapely.buffer(facing, width, quad_segs=2))
        found = np.asarray(shapely.length(stretch) > needed)
        long = np.flatnonzero(found)
        # What lies between them must be empty, and not a thin third area.
        middle = shapely.line_interpolate_point(stretch[long], 0.5, normalized=True)
        between = shapely.centroid(shapely.shortest_line(middle, second[long]))
        point, area = self._tree.query(between)
        third = (pairs[long[point]] != area[:, None]).all(axis=1)
        covered = shapely.contains(self.shapes[area[third]], between[point[third]])
        found[long[point[third][covered]]] = False
        return found
