"""Voronoi cells in the plane, each clipped to a disc that follows the spacing of the points around it."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy import sparse
from scipy.spatial import Delaunay, KDTree

from engine.areas.geometry.threads import in_chunks
from engine.common.arrays import Floats, Ints
from engine.common.graph import Graph

NEAREST = 4
"""A point's spacing is the distance to the farthest of this many nearest points."""
AROUND = 7
"""The median spacing of this many points counts, so that a stray point gets no huge cell."""
REACH = 1.25
"""A cell's radius, in spacings."""
FAR = 20
"""In radii."""
SHORTEST_BORDER = 1e-6
"""As a share of the distance between two points. A shorter border is a corner, as on a grid."""


@dataclass(frozen=True, eq=False)
class Diagram:
    """The cells of some points, and the pairs of points whose cells meet."""

    cells: NDArray[Any]
    borders: Ints
    corners: Ints
    same_as: Ints
    """Each point itself, or another that is too near to tell from it. Only the former have cells."""


def clipped_voronoi(points: Floats, lone_radius: float, largest_radius: float = np.inf) -> Diagram:
    """The cells of some distinct points. A single one gets a disc of `lone_radius`."""
    n = len(points)
    radii = _radii(points).clip(max=largest_radius) if n > 1 else np.array([lone_radius])
    cells, same_as, borders, corners = np.full(n, None), np.arange(n), [], []
    for group in _far_groups(points, radii):
        part = _diagram(points[group], radii[group])
        cells[group], same_as[group] = part.cells, group[part.same_as]
        borders.append(group[part.borders])
        corners.append(group[part.corners])
    return Diagram(cells, np.concatenate(borders), np.concatenate(corners), same_as)


def _far_groups(points: Floats, radii: Floats) -> Iterator[Ints]:
    """Groups whose cells cannot meet. Taken together, one stray point would cost the rest their precision."""
    waiting = [np.arange(len(points))]
    while waiting:
        group = waiting.pop()
        for values in points[group].T:
            order = np.argsort(values, kind="stable")
            if len(gaps := np.flatnonzero(np.diff(values[order]) > FAR * radii[group].max())):
                waiting += np.split(group[order], gaps + 1)
                break
        else:
            yield group


def _diagram(points: Floats, radii: Floats) -> Diagram:
    n, centre = len(points), (points.min(axis=0) + points.max(axis=0)) / 2
    # Four far points close every cell beyond its disc, also where the others lie on one line.
    far = 2 * (np.abs(points - centre).max() + radii.max())
    mesh = Delaunay(np.vstack([points - centre, far * np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]])]))
    vertices = -mesh.equations[:, :2] / (2 * mesh.paraboloid_scale * mesh.equations[:, 2:3])
    pairs, sides = _ridges(mesh, n)
    start, end = vertices[sides.T]
    apart = np.hypot(*(mesh.points[pairs[:, 0]] - mesh.points[pairs[:, 1]]).T)
    is_corner = np.hypot(*(end - start).T) <= SHORTEST_BORDER * apart
    distance = _distance_to_segments(mesh.points[pairs[:, 0]], start, end)
    # Where sparse points meet dense ones, the larger radius holds on both sides.
    reached = pairs[distance < radii[pairs].max(axis=1)]
    np.maximum.at(radii, reached.ravel(), radii[reached[:, ::-1].ravel()])
    meet = distance < 0.98 * radii[pairs].min(axis=1)
    same_as = np.arange(n)
    same_as[mesh.coplanar[:, 0]] = mesh.coplanar[:, 2]
    return Diagram(
        _cells(mesh.simplices, vertices + centre, points, radii),
        pairs[meet & ~is_corner],
        _around_corners(mesh.simplices, sides[meet & is_corner], n),
        same_as,
    )


def _radii(points: Floats) -> Floats:
    distances, nearest = KDTree(points).query(points, min(AROUND, len(points)))
    # Among few points, the fourth nearest may lie in another cluster.
    spacing = distances[:, min(NEAREST, max(len(points) // 4, 1))]
    local = np.median(spacing[nearest], axis=1)
    return np.asarray(REACH * np.maximum(local, np.median(local)))


def _ridges(mesh: Delaunay, n: int) -> tuple[Ints, Ints]:
    """Each edge between two of the first `n` points, and the triangles on its two sides."""
    triangle, corner = np.nonzero(mesh.neighbors > np.arange(len(mesh.simplices))[:, None])
    pairs = mesh.simplices[triangle[:, None], (corner[:, None] + [1, 2]) % 3].astype(np.int64)
    real = (pairs < n).all(axis=1)
    return pairs[real], np.column_stack([triangle, mesh.neighbors[triangle, corner]])[real]


def _distance_to_segments(points: Floats, start: Floats, end: Floats) -> Floats:
    along, offset = end - start, points - start
    share = (offset * along).sum(axis=1) / np.maximum((along**2).sum(axis=1), np.finfo(float).tiny)
    return np.asarray(np.hypot(*(offset - share.clip(0, 1)[:, None] * along).T))


def _around_corners(triangles: Ints, joined: Ints, n: int) -> Ints:
    """All pairs of points round each vertex that several triangles share."""
    used = np.unique(joined)
    vertex = np.repeat(Graph(len(triangles), joined).components[used], 3)
    shape = (len(triangles), n + 4)
    touches = sparse.csr_array((np.ones(len(vertex)), (vertex, triangles[used].ravel())), shape)[:, :n]
    return np.column_stack(sparse.triu(touches.T @ touches, 1).nonzero()).astype(np.int64)


def _cells(triangles: Ints, vertices: Floats, points: Floats, radii: Floats) -> NDArray[Any]:
    order = np.argsort(triangles.ravel(), kind="stable")
    order = order[triangles.ravel()[order] < len(points)]
    owners, corners = triangles.ravel()[order], vertices[order // 3]
    outlines = shapely.linestrings(corners, indices=owners, out=np.full(len(points), None))
    cells = in_chunks(shapely.convex_hull, outlines)
    wide = np.unique(owners[np.hypot(*(corners - points[owners]).T) > radii[owners]])
    discs = shapely.buffer(shapely.points(points[wide]), radii[wide], quad_segs=8)
    cells[wide] = in_chunks(shapely.intersection, cells[wide], discs)
    return cells
