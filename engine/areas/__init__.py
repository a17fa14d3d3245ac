"""Read, clean and join a map, and find its neighbours."""

from typing import Any

import geopandas as gpd
import numpy as np
import shapely

from engine.areas.areas import Areas
from engine.areas.options import File, ReadOptions
from engine.graph import Graph

__all__ = ["Areas", "File", "ReadOptions", "read_areas"]


def read_areas(source: Any, **options: Any) -> Areas:
    chosen = ReadOptions(**options)
    table = (source if isinstance(source, gpd.GeoDataFrame) else gpd.read_file(source)).reset_index(drop=True)
    shapes = shapely.make_valid(table.geometry.to_numpy())
    pairs = shapely.STRtree(shapes).query(shapes, predicate="intersects").T
    pairs = pairs[pairs[:, 0] < pairs[:, 1]]
    if chosen.contiguity == "rook":
        pairs = pairs[~shapely.relate_pattern(shapes[pairs[:, 0]], shapes[pairs[:, 1]], "F***0****")]
    ids = tuple(str(row + 1) for row in range(len(table)))
    no_links = np.empty((0, 2), dtype=np.int64)
    return Areas(
        table, np.arange(len(table)), shapes, Graph(len(table), pairs), no_links, ids, ids, options=chosen
    )
