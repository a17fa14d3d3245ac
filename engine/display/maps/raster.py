"""The shades of a very large map as an image. As polygons, they would overwhelm the browser."""

import base64
import io
from collections.abc import Sequence
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
import shapely
from numpy.typing import NDArray
from PIL import Image, ImageColor, ImageDraw

from engine.common import Floats
from engine.display.colours import NO_REGION
from engine.display.maps.geometry import Display, Shapes
from engine.display.maps.scene import Shading

PIXELS = 12_000_000
LONGEST_SIDE = 8_000
LAST_LATITUDE = 85.0511287798
"""Where Web Mercator ends."""


class Raster:
    """Which area each pixel shows, in Leaflet's projection. It is kept as runs of equal pixels."""

    def __init__(self, display: Display) -> None:
        parts, owners = shapely.get_parts(display.source, return_index=True)
        # The largest first, so that an enclave is drawn after the hole that it fills.
        order = np.argsort(-shapely.area(shapely.polygons(shapely.get_exterior_ring(parts))))
        rings, part_of_ring = shapely.get_rings(parts[order], return_index=True)
        is_shell = np.diff(part_of_ring, prepend=-1) > 0
        xy = display.place(shapely.get_coordinates(rings))
        if display.on_globe:
            xy[:, 1] = xy[:, 1].clip(-LAST_LATITUDE, LAST_LATITUDE)
        self.bounds = [xy.min(axis=0)[::-1].tolist(), xy.max(axis=0)[::-1].tolist()]
        if display.on_globe:
            xy[:, 1] = np.degrees(np.arcsinh(np.tan(np.radians(xy[:, 1]))))
        pixels = _painted(xy, rings, np.where(is_shell, owners[order][part_of_ring] + 1, 0).tolist())
        self._shape, flat = pixels.shape, pixels.ravel()
        starts = np.flatnonzero(np.r_[True, flat[1:] != flat[:-1]])
        self._runs, self._lengths = flat[starts], np.diff(starts, append=len(flat)).astype(np.int32)
        self._latest: tuple[Any, str] = None, ""

    def data_uri(self, shading: Shading) -> str:
        key, latest = (shading.classes.tobytes(), tuple(shading.colours)), self._latest
        if latest[0] != key:
            entries = np.r_[0, shading.classes + 2].astype(np.uint8)
            image = Image.fromarray(np.repeat(entries[self._runs], self._lengths).reshape(self._shape))
            palette = ["white", NO_REGION, *shading.colours]
            image.putpalette([part for colour in palette for part in ImageColor.getrgb(colour)])
            image.save(buffer := io.BytesIO(), "png", transparency=0)
            latest = self._latest = (
                key,
                f"data:image/png;base64,{base64.b64encode(buffer.getvalue()).decode()}",
            )
        return latest[1]


def _painted(xy: Floats, rings: Shapes, fills: Sequence[int]) -> NDArray[np.int32]:
    spans = np.ptp(xy, axis=0)
    size = np.ceil(spans * min(np.sqrt(PIXELS / spans.prod()), LONGEST_SIDE / spans.max()))
    xy = ((xy - xy.min(axis=0)) * (size / spans)).astype(np.float32)
    image = Image.new("I", (int(size[0]), int(size[1])))
    pen = ImageDraw.Draw(image)
    for ring, fill in zip(
        np.split(xy, np.cumsum(shapely.get_num_coordinates(rings))[:-1]), fills, strict=True
    ):
        pen.polygon(ring.ravel().tolist(), fill=fill)
    return np.asarray(image)[::-1]


_rasters: WeakKeyDictionary[Display, Raster] = WeakKeyDictionary()


def raster_of(display: Display) -> Raster:
    if display not in _rasters:
        _rasters[display] = Raster(display)
    return _rasters[display]
