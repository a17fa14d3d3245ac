"""Two of shapely's functions, without its use of `warnings.catch_warnings`, which is not safe in threads."""

from typing import Any

import numpy as np
import shapely

from engine.common.arrays import Floats
from engine.common.quiet import quiet


def is_valid(shapes: Any) -> Any:
    with quiet():
        return shapely.lib.is_valid(shapes)


def total_bounds(shapes: Any) -> Floats:
    """Find the box round some shapes.

    Args:
        shapes: One shape, or several.

    Returns:
        West, south, east and north. They are NaN if no shape has a point.
    """
    boxes = shapely.bounds(shapes).reshape(-1, 4)
    low = np.fmin.reduce(boxes[:, :2], axis=0, initial=np.nan)
    return np.concatenate([low, np.fmax.reduce(boxes[:, 2:], axis=0, initial=np.nan)])
