"""Each area's size and perimeter and each border's length, from which any region's shape is scored."""

from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np
import shapely

from engine.areas import Areas
from engine.borders.metric import segment_lengths, surface_areas
from engine.borders.segments import Segments, facing_stretches, identical_segments, segments_of
from engine.common.arrays import Floats, Ints, frozen
from engine.errors import InputError

BORDERS = ("pairs", "length")
"""The values of `Problem.border`. The first is the default."""
CONTACT = 0.1
"""What a link or a corner weighs, as a share of the median border. At 0, cutting it would be free."""
# Gaps, as shares of a typical area's width.
HAIRLINE = 0.002
WIDEST_GAP = 0.03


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
        segments = segments_of(areas.shapes)
        lengths = segment_lengths(segments.starts, segments.ends, areas.crs)
        _MEASURED[areas] = Outlines(
            areas.graph.pairs,
            frozen(_shared_lengths(areas, segments, lengths), float),
            frozen(np.bincount(segments.areas, lengths, len(areas)), float),
            frozen(surface_areas(areas.shapes, areas.crs), float),
        )
    return _MEASURED[areas]


def _shared_lengths(areas: Areas, segments: Segments, lengths: Floats) -> Floats:
    """Identical segments first, then those a hairline apart, and last the wider gaps that were closed."""
    first, second = identical_segments(segments)
    shared = _by_pair(areas, np.column_stack([segments.areas[first], segments.areas[second]]), lengths[first])
    rough, unmatched = shared == 0, lengths.copy()
    unmatched[first] = unmatched[second] = 0
    width = float(np.median(np.sqrt(shapely.area(areas.shapes))))
    widest = max(WIDEST_GAP * width, 1.01 * (areas.options.tolerance or 0))
    # A pair with an identical segment was drawn to fit, so a wide gap beside it is water and no border.
    for reach, wanted in ((HAIRLINE * width, np.ones_like(rough)), (widest, rough)):
        is_wanted = np.isin(segments.areas, areas.graph.pairs[wanted], kind="table")
        loose = np.flatnonzero(is_wanted & (unmatched > lengths / 2))
        facing, starts, ends = facing_stretches(segments.take(loose), reach)
        found = segment_lengths(starts, ends, areas.crs)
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
