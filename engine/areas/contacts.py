"""Which areas touch, judged by their geometry and not by matching vertices."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from engine.areas import gaps
from engine.areas.limits import enforce
from engine.areas.meridian import eastward, is_in_degrees
from engine.areas.shapes import Outlines
from engine.areas.threads import in_chunks
from engine.areas.wording import about_rows, counted
from engine.arrays import Bools, Floats, Ints
from engine.graph import Graph
from engine.notice import Notice

# Widths, as shares of a typical area's width.
HAIRLINE = 0.002
WIDEST_GAP = 0.03
"""Tried only where most areas touch nothing at all."""

FEW_GAPS = 0.05
"""As a share of all borders."""
LARGE_OVERLAP = 0.01
"""As a share of the smaller area."""
CORNERS_SAMPLED = 500


@dataclass(frozen=True, eq=False)
class Contacts:
    """Pairs of positions among the outlines."""

    borders: Ints
    corners: Ints
    notices: tuple[Notice, ...]

    def pairs(self, contiguity: str) -> Ints:
        return self.borders if contiguity == "rook" else np.concatenate([self.borders, self.corners])


def find_contacts(outlines: Outlines, tolerance: float | None) -> Contacts:
    shapes = outlines.shapes
    width = float(np.median(np.sqrt(shapely.area(shapes))))
    reach = gaps.rounded(HAIRLINE * width) if tolerance is None else tolerance
    pairs, meet, border, overlap = _survey(shapes, reach)
    if tolerance is None and 2 * len(np.unique(pairs[meet])) < len(shapes):
        reach = gaps.rounded(WIDEST_GAP * width)
        pairs, meet, border, overlap = _survey(shapes, reach)

    specks, notices = _judge_overlaps(outlines, pairs, overlap, border, HAIRLINE * width)
    if tolerance is None:
        border &= ~specks
    distance = np.zeros(len(pairs))
    distance[~meet] = in_chunks(_distance_within(gaps.DIAGONAL * reach), *shapes[pairs[~meet].T])
    suspects = ~border & ~specks & (distance <= reach) & (reach > 0)
    finder = gaps.GapFinder(shapes, reach, spares_small_areas=tolerance is None)
    if tolerance is None and (left := _gaps_to_leave(finder, pairs, suspects, distance, border, overlap)):
        notices += _left_open(outlines, *left)
    else:
        widths = finder.widths(pairs[suspects], distance[suspects])
        closed = np.flatnonzero(suspects)[widths > 0]
        border[closed] = True
        used = widths.max(initial=0) if tolerance is None else tolerance
        meet |= distance <= gaps.DIAGONAL * used
        text = (
            f"Gaps keep {counted(len(closed), 'pair')} of areas from touching. With a tolerance of "
            f"{used:g}{_unit(outlines)}, they count as neighbours"
        )
        notices += about_rows("gaps closed", text, outlines.rows[pairs[closed]].ravel())
    seam_borders, seam_corners = _across_the_seam(outlines)
    return Contacts(
        np.concatenate([pairs[border], seam_borders]),
        np.concatenate([pairs[meet & ~border], seam_corners]),
        tuple(notices),
    )


def _survey(shapes: NDArray[Any], reach: float) -> tuple[Ints, Bools, Bools, Bools]:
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
    return pairs, *_relate(*shapes[pairs.T])


def _relate(first: NDArray[Any], second: NDArray[Any]) -> tuple[Bools, Bools, Bools]:
    """Whether each pair meets at all, meets in more than points, and overlaps."""
    matrix = in_chunks(shapely.relate, first, second).astype("U9").view("U1").reshape(-1, 9)
    interiors, boundaries = matrix[:, 0], matrix[:, 4]
    overlap = interiors != "F"
    return overlap | (boundaries != "F"), overlap | (boundaries == "1"), overlap


def _distance_within(reach: float) -> Any:
    def measure(first: NDArray[Any], second: NDArray[Any]) -> Floats:
        distance = np.full(len(first), np.inf)
        near = shapely.dwithin(first, second, reach)
        distance[near] = shapely.distance(first[near], second[near])
        return distance

    return measure


def _judge_overlaps(
    outlines: Outlines, pairs: Ints, overlap: Bools, border: Bools, hairline: float
) -> tuple[Bools, list[Notice]]:
    """The overlaps that are only swollen corners, and notices on the others."""
    first, second = outlines.shapes[pairs[overlap].T]
    shared = in_chunks(shapely.intersection, first, second)
    large = shapely.area(shared) > LARGE_OVERLAP * np.minimum(shapely.area(first), shapely.area(second))
    rows = outlines.rows[pairs[overlap]]
    notices = []
    for chosen, how in ((large, "by more than 1% of the smaller one"), (~large, "slightly")):
        text = f"Areas that overlap count as neighbours. Found {counted(int(chosen.sum()), 'pair')} overlapping {how}"
        notices += about_rows("overlap", text, rows[chosen].ravel())
    specks = np.zeros(len(pairs), dtype=bool)
    # Where nearly every border overlaps, the shapes have all been swollen, and their corners with them.
    if overlap.sum() > 0.5 * border.sum():
        depth = np.median(2 * shapely.area(shared) / np.maximum(shapely.length(shared), 1e-300))
        if depth < hairline * 10:
            specks[overlap] = ~large & (shapely.length(shared) < gaps.BORDER_LENGTH * depth)
    text = f"Overlaps of a mere speck count as corners, not borders: {counted(int(specks.sum()), 'pair')}"
    return specks, notices + about_rows("overlap", text, outlines.rows[pairs[specks]].ravel())


def _gaps_to_leave(
    finder: gaps.GapFinder, pairs: Ints, suspects: Bools, distance: Floats, border: Bools, overlap: Bools
) -> tuple[Ints, float] | None:
    """The gaps and their width, if the map is better taken as drawn.

    That is so for a map digitised with slivers both ways, whose few gaps cut nothing off: it then has the
    neighbours that any GIS finds in it.
    """
    if not overlap.any():
        return None
    corners = np.flatnonzero(suspects & (distance == 0))
    stride = max(len(corners) // CORNERS_SAMPLED, 1)
    pieces = Graph(len(finder.shapes), pairs[border]).pieces[pairs]
    splits = pieces[:, 0] != pieces[:, 1]
    certain = suspects & ((distance > 0) | splits)
    tried = np.union1d(np.flatnonzero(certain), corners[::stride])
    widths = finder.widths(pairs[tried], distance[tried])
    found = tried[widths > 0]
    estimate = np.where(certain[found], 1, stride).sum()
    if splits[found].any() or estimate >= FEW_GAPS * (border.sum() + estimate):
        return None
    return pairs[found], float(widths.max(initial=0))


def _left_open(outlines: Outlines, pairs: Ints, width: float) -> list[Notice]:
    text = (
        f"Hairline gaps part at least {counted(len(pairs), 'pair')} of areas, and cut nothing off. To count "
        f"them as neighbours, set the tolerance (--tolerance) to {width:g}{_unit(outlines)}"
    )
    return about_rows("check", text, outlines.rows[pairs].ravel())


def _unit(outlines: Outlines) -> str:
    return f" ({outlines.crs.axis_info[0].unit_name})" if outlines.crs else " (map units)"


def _across_the_seam(outlines: Outlines) -> tuple[Ints, Ints]:
    """The borders and corners that join the two edges of a map of the whole world."""
    shapes, boxes = outlines.shapes, shapely.bounds(outlines.shapes)
    western = np.flatnonzero(boxes[:, 0] + 360 <= boxes[:, 2].max())
    if not len(western) or not is_in_degrees(outlines.crs, shapely.total_bounds(shapes)):
        return np.empty((0, 2), dtype=np.int64), np.empty((0, 2), dtype=np.int64)
    copies = shapely.make_valid(eastward(shapes[western]))
    copy, other = shapely.STRtree(shapes).query(copies)
    meet, border, _ = _relate(copies[copy], shapes[other])
    pairs = np.column_stack([western[copy], other])
    return pairs[border], pairs[meet & ~border]
