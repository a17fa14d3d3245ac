"""What an overlap means: a swollen corner, a border, or one row on top of another."""

from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from engine.areas.geometry.shapes import CleanShapes
from engine.areas.geometry.threads import in_chunks
from engine.areas.neighbours import gaps, rounding
from engine.areas.neighbours.stacked import Stacked, find_stacked
from engine.areas.wording import about_rows, counted
from engine.common.arrays import Bools, Floats, Ints
from engine.common.notice import Notice

LARGE_OVERLAP = 0.01
"""As a share of the smaller area."""
FEW_SPECKS = 0.05
"""As a share of the slight overlaps."""


class Overlaps:
    """The pairs of areas that overlap, measured. `overlap` marks them among `pairs`."""

    def __init__(self, cleaned: CleanShapes, pairs: Ints, overlap: Bools, error: float) -> None:
        self._cleaned, self._pairs, self._overlap = cleaned, pairs, overlap
        first, second = cleaned.shapes[pairs[overlap].T]
        area, self._outline = in_chunks(_measure_overlap, first, second).T
        self._depth = 2 * area / np.maximum(self._outline, np.finfo(float).tiny)
        self._large = area > LARGE_OVERLAP * np.minimum(shapely.area(first), shapely.area(second))
        self._longest = rounding.speck_lengths(cleaned.shapes, pairs, np.unique(pairs[overlap]), error)
        self._specks = ~self._large & (self._outline / 2 <= self._longest[overlap])
        self.stacked: Stacked = find_stacked(cleaned.shapes, cleaned.rows, pairs[overlap], area)

    def corners(self, border: Bools, deepest_sliver: float, *, has_tolerance: bool) -> Bools:
        """Which of the pairs with a `border` meet only at a corner that is swollen or rounded."""
        overlap, found = self._overlap, np.zeros(len(self._pairs), dtype=bool)
        # A rough map, with many slivers and few specks, keeps the neighbours that a GIS finds in it.
        if has_tolerance or self._specks.sum() >= FEW_SPECKS * (~self._large).sum():
            found[overlap] = self._specks
        if not self._specks.any() or found.any():
            thin = ~self._large & ~self._specks & (self._depth <= self._longest[overlap])
            lines, slivers = border & ~overlap, self._pairs[overlap][thin]
            found[lines] = rounding.short_lines(
                self._cleaned.shapes, self._pairs[lines], self._longest[lines], slivers, self._depth[thin]
            )
        # Where most borders overlap, the shapes have all been swollen or shaken, and their corners with them.
        if overlap.sum() > 0.5 * border.sum() and (depth := np.median(self._depth)) < deepest_sliver:
            found[overlap] |= ~self._large & (self._outline < 2 * gaps.BORDER_LENGTH * depth)
        return found

    def notices(self, corners: Bools) -> list[Notice]:
        """Say how each overlap was taken. Stacked rows have notices of their own."""
        rows, is_corner = self._cleaned.rows[self._pairs[self._overlap]], corners[self._overlap]
        is_stacked = np.isin(rows, self.stacked.surplus).any(axis=1)
        notices = []
        for chosen, how in (
            (self._large & ~is_stacked, "by more than 1% of the smaller one"),
            (~self._large & ~self._specks & ~is_corner, "slightly"),
        ):
            text = f"Counted as neighbours {counted(int(chosen.sum()), 'pair')} of areas that overlap {how}"
            notices += about_rows("overlap", text, rows[chosen].ravel())
        kept = self._specks & ~is_corner
        text = (
            f"Counted as neighbours {counted(int(kept.sum()), 'pair')} of areas that overlap in a mere speck"
        )
        remedy = "To take the specks for corners, set a tolerance above 0."
        notices += about_rows("check", text, rows[kept].ravel(), remedy, "tolerance")
        text = f"Took {counted(int(is_corner.sum()), 'speck')} of overlap for corners, not borders"
        return notices + about_rows("overlap", text, rows[is_corner].ravel())


def _measure_overlap(first: NDArray[Any], second: NDArray[Any]) -> Floats:
    shared = shapely.intersection(first, second)
    return np.column_stack([shapely.area(shared), shapely.length(shared)])
