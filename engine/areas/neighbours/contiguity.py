"""Rook and queen contiguity: which areas touch, judged by their geometry and not by matching vertices."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

from engine.areas.files.limits import enforce
from engine.areas.geometry.antimeridian import eastward, is_in_degrees
from engine.areas.geometry.measures import distances_within, total_bounds
from engine.areas.geometry.shapes import CleanShapes
from engine.areas.geometry.threads import in_chunks
from engine.areas.neighbours import gaps, rounding
from engine.areas.neighbours.coverage import match_edges
from engine.areas.neighbours.overlaps import Overlaps
from engine.areas.neighbours.remote import through_remote_parts
from engine.areas.neighbours.stacked import Stacked
from engine.areas.wording import about_rows, counted
from engine.common.arrays import Bools, Floats, Ints
from engine.common.graph import Graph
from engine.common.notice import Notice, Remedy

# Widths, as shares of a typical area's width.
HAIRLINE = 0.002
WIDEST_GAP = 0.03
"""Tried only where most areas touch nothing at all."""

FEW_GAPS = 0.05
"""As a share of all borders."""
SHARP_CORNER = 5
"""In gap widths: how far a corner may lie from one that it would touch without the gap."""
CORNERS_SAMPLED = 500


@dataclass(frozen=True, eq=False)
class Contiguity:
    """How some rows of the table meet. Every pair is a pair of the table's rows."""

    rows: Ints
    borders: Ints
    corners: Ints
    remote: Ints
    """Those of the borders and corners that only a remote part makes."""
    stacked: Stacked
    notices: tuple[Notice, ...]

    def pairs(self, contiguity: str) -> Ints:
        return self.borders if contiguity == "rook" else np.concatenate([self.borders, self.corners])


def find_contiguity(cleaned: CleanShapes, tolerance: float | None) -> Contiguity:
    """Gaps up to `tolerance` wide count as borders. None finds a width from the size of the areas."""
    width = float(np.median(np.sqrt(shapely.area(cleaned.shapes))))
    error = rounding.rounding_error(cleaned.shapes, width)
    cleaned = replace(cleaned, shapes=rounding.snapped(cleaned.shapes, error))
    borders, corners, stacked, notices = _contacts(cleaned, tolerance, width, error)
    both = np.concatenate([borders, corners])
    remote = both[through_remote_parts(cleaned.shapes, both, width)]
    wrapped_borders, wrapped_corners = _across_antimeridian(cleaned)
    rows = cleaned.rows
    return Contiguity(
        rows,
        rows[np.concatenate([borders, wrapped_borders])],
        rows[np.concatenate([corners, wrapped_corners])],
        rows[remote],
        stacked,
        tuple(notices),
    )


def _contacts(
    cleaned: CleanShapes, tolerance: float | None, width: float, error: float
) -> tuple[Ints, Ints, Stacked, list[Notice]]:
    """The borders and the corners, as positions in `cleaned`."""
    shapes, is_automatic = cleaned.shapes, tolerance is None
    reach = gaps.rounded(HAIRLINE * width) if tolerance is None else tolerance
    enclosed, matched = match_edges(shapes)
    known = matched[enclosed[matched].any(axis=1)]
    pairs, meet, border, overlap = _candidate_pairs(shapes, reach, known)
    if is_automatic and 2 * np.count_nonzero(np.bincount(pairs[meet].ravel())) < len(shapes):
        reach = gaps.rounded(WIDEST_GAP * width)
        pairs, meet, border, overlap = _candidate_pairs(shapes, reach, known)

    deepest_sliver = WIDEST_GAP * width if is_automatic else 0
    overlaps = Overlaps(cleaned, pairs, overlap, error)
    at_corners = overlaps.corners(border, deepest_sliver, has_tolerance=bool(tolerance))
    border &= ~at_corners
    distance, apart = np.where(meet, 0, np.inf), ~meet & ~enclosed[pairs].all(axis=1)
    distance[apart] = in_chunks(partial(distances_within, gaps.DIAGONAL * reach), *shapes[pairs[apart].T])
    candidates = ~enclosed[pairs].any(axis=1) & ~border & (distance <= gaps.SLACK * reach) & (reach > 0)
    finder = gaps.GapFinder(shapes, reach, spares_small_areas=is_automatic)
    if is_automatic:
        widths, are_few = _search_gaps(
            finder, pairs, candidates, distance, border, is_rough=bool(overlap.any() and not at_corners.any())
        )
    else:
        widths, are_few = finder.widths(pairs, distance, candidates), False
    used = float(widths.max(initial=0)) if is_automatic else reach
    if not are_few:
        border |= widths > 0
        # A sharp corner draws back further than the sides beside it.
        meet |= distance <= min(gaps.DIAGONAL * reach, SHARP_CORNER * used)
    notices = overlaps.notices(at_corners & ~border)
    notices += _gap_notices(cleaned, pairs[widths > 0], used, are_closed=not are_few)
    return pairs[border], pairs[(meet | (distance <= error)) & ~border], overlaps.stacked, notices


def _candidate_pairs(
    shapes: NDArray[Any], reach: float, known_borders: Ints
) -> tuple[Ints, Bools, Bools, Bools]:
    """The pairs whose boxes come within reach, and how each is related."""
    tree = shapely.STRtree(shapes)
    boxes = shapely.box(*(shapely.bounds(shapes) + gaps.DIAGONAL * reach * np.array([-1, -1, 1, 1])).T)
    found, count, step = [], 0, 100
    for start in range(0, len(shapes), step):
        near = tree.query(boxes[start : start + step]).T + np.array([start, 0])
        found.append(near[near[:, 0] < near[:, 1]])
        count += len(found[-1])
        enforce("close_pairs", count, "The map")
    pairs = np.concatenate(found)
    meet = pd.Index(pairs @ [len(shapes), 1]).isin(pd.unique(known_borders @ [len(shapes), 1]))
    border, overlap, unknown = meet.copy(), np.zeros(len(pairs), dtype=bool), ~meet
    meet[unknown], border[unknown], overlap[unknown] = _relate(*shapes[pairs[unknown].T])
    return pairs, meet, border, overlap


def _relate(first: NDArray[Any], second: NDArray[Any]) -> tuple[Bools, Bools, Bools]:
    """Whether each pair meets at all, meets in more than points, and overlaps."""
    matrix = in_chunks(shapely.relate, first, second).astype("U9").view("U1").reshape(-1, 9)
    interiors, boundaries = matrix[:, 0], matrix[:, 4]
    overlap = interiors != "F"
    return overlap | (boundaries != "F"), overlap | (boundaries == "1"), overlap


def _search_gaps(
    finder: gaps.GapFinder, pairs: Ints, candidates: Bools, distance: Floats, border: Bools, *, is_rough: bool
) -> tuple[Floats, bool]:
    """The width of each pair's gap, and whether the gaps are better left open.

    They are in a rough map, digitised with slivers both ways, if they are few and cut nothing off. That map
    then has the neighbours that a GIS finds in it.
    """
    components = Graph(len(finder.shapes), pairs[border]).components[pairs]
    splits = components[:, 0] != components[:, 1]
    # Pairs that meet in a point are many, and nearly always true corners, so a sample goes first.
    corners = candidates & (distance == 0) & ~splits
    stride = max(int(corners.sum()) // CORNERS_SAMPLED, 1)
    tried = candidates & (~corners | (corners.cumsum() % stride == 0))
    widths = finder.widths(pairs, distance, tried)
    found = widths > 0
    estimate = np.where(corners[found], stride, 1).sum()
    if is_rough and not splits[found].any() and estimate < FEW_GAPS * (border.sum() + estimate):
        return widths, True
    if found.any():
        widths += finder.widths(pairs, distance, candidates & ~tried)
    return widths, False


def _gap_notices(cleaned: CleanShapes, pairs: Ints, tolerance: float, *, are_closed: bool) -> list[Notice]:
    unit = cleaned.crs.axis_info[0].unit_name.replace("foot", "feet") if cleaned.crs else "map unit"
    distance = f"{tolerance:g} {unit}{'' if tolerance == 1 or 'feet' in unit else 's'}"
    count, rows = counted(len(pairs), "pair"), cleaned.rows[pairs].ravel()
    if are_closed:
        text = f"Closed the gap between {count} of areas, now neighbours, with a tolerance of {distance}"
        return about_rows("gaps closed", text, rows)
    text = f"Hairline gaps keep at least {count} of areas apart, but cut nothing off"
    remedy = f"To count them as neighbours, set the tolerance to {distance}."
    return about_rows(
        "check", text, rows, remedy, "tolerance", [Remedy("Close the gaps", {"tolerance": tolerance})]
    )


def _across_antimeridian(cleaned: CleanShapes) -> tuple[Ints, Ints]:
    """The borders and corners that join the two edges of a map of the whole world."""
    shapes, boxes = cleaned.shapes, shapely.bounds(cleaned.shapes)
    western = np.flatnonzero(boxes[:, 0] + 360 <= boxes[:, 2].max())
    if not len(western) or not is_in_degrees(cleaned.crs, total_bounds(shapes)):
        return np.empty((0, 2), dtype=np.int64), np.empty((0, 2), dtype=np.int64)
    copies = shapely.make_valid(eastward(shapes[western]))
    copy, other = shapely.STRtree(shapes).query(copies)
    meet, border, _ = _relate(copies[copy], shapes[other])
    pairs = np.column_stack([western[copy], other])
    return pairs[border], pairs[meet & ~border]
