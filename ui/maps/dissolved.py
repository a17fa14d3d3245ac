"""A map drawn as a few dissolved shapes in place of its areas, so that it can follow a slider."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, lru_cache
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
import shapely

from engine import Areas
from engine.common import Floats, Ints
from ui.maps.geometry import KEPT_DISSOLVES, SLIVER, Display, display_of
from ui.maps.mesh import Mesh

MOST_UNIONS = 600
"""Up to this many areas, a true union is quick enough, and it closes gaps."""
TOLERANCE = 1e-3
"""As a share of the map's width: under a pixel."""


class DissolvedDisplay(Display):
    """The shapes of a detailed display, simplified further and only ever sent dissolved."""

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
