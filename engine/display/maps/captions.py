"""Where names stand on a map."""

from typing import Any

import numpy as np
import shapely

from engine.common import Floats
from engine.display.maps.geometry import display_of
from engine.display.maps.scene import Caption, Scene

WIDTH = np.array([2.0, 1.0])
"""A name is wider than it is high, so it looks for room in a map that is narrowed this much."""
BADGE = 0.015
"""A badge's radius, as a share of the map's width."""
MOST_AVOIDED = 100


def placed_captions(scene: Scene) -> list[tuple[Caption, Floats]]:
    """Each where its class has the most room, clear of the badges. The largest classes come first."""
    if not scene.captions:
        return []
    display = display_of(scene.areas)
    shapes, width = display.dissolved(scene.classes), float(np.ptp(display.frame.reshape(2, 2), axis=0).max())
    badges = np.reshape([mark.at(display) for mark in scene.marks[:MOST_AVOIDED]], (-1, 2))
    taken = shapely.union_all(shapely.buffer(shapely.points(badges), BADGE * width, quad_segs=2))
    parts = {k: _largest_part(shapes[k]) for k in scene.captions if k in shapes and not shapes[k].is_empty}
    placed = []
    for k, part in sorted(parts.items(), key=lambda item: -item[1].area):
        free = shapely.difference(part, taken) if part.is_valid else part
        narrowed = shapely.transform(part if free.is_empty else free, lambda xy: xy / WIDTH)
        radius = shapely.maximum_inscribed_circle(narrowed, width / 1000)
        placed.append((scene.captions[k], shapely.get_coordinates(radius)[0] * WIDTH))
    return placed


def _largest_part(shape: Any) -> Any:
    """On a very large map, a hole is a part of its own that runs clockwise."""
    parts = shapely.get_parts(shape)
    part, rings = parts[shapely.area(parts).argmax()], shapely.get_exterior_ring(parts)
    holes = rings[~shapely.is_ccw(rings) & shapely.contains_properly(part, parts)]
    return shapely.Polygon(part.exterior, [*part.interiors, *holes])
