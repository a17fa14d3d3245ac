"""Shapes for a table that names H3 cells."""

import re
from typing import Any

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

from engine.areas.keys import attribute_names, texts_of
from engine.areas.points.locations import MOSTLY

SAMPLE_ROWS = 50
# In hexadecimal, or as the whole number that databases store.
_CELL = re.compile(r"(?i)8[0-9a-f]{14}|[56][0-9]{17}")


def h3_column(table: pd.DataFrame) -> str | None:
    """The column of H3 ids. Of several, the one with the finest cells."""
    found = {}
    for name in attribute_names(table):
        texts = [text for text in texts_of(table[name].dropna().head(SAMPLE_ROWS)) if text]
        cells = list(filter(None, map(_cell, texts)))
        if cells and len(cells) >= MOSTLY * len(texts):
            # The second digit is the resolution.
            found[name] = max(cell[1] for cell in cells)
    return max(found, key=found.__getitem__, default=None)


def h3_shapes(column: pd.Series) -> NDArray[Any]:
    """Each row's cell in WGS 84, or None if it has no valid id."""
    import h3

    shapes = np.full(len(column), None)
    for row, cell in enumerate(map(_cell, texts_of(column))):
        if cell:
            corners = np.array(h3.cell_to_boundary(cell))[:, ::-1]
            if np.ptp(corners[:, 0]) > 180:
                corners[:, 0] %= 360
            shapes[row] = shapely.polygons(corners)
    return shapes


def _cell(text: str) -> str | None:
    if not _CELL.fullmatch(text):
        return None
    import h3  # Seldom needed.

    cell = text.lower() if len(text) == 15 else h3.int_to_str(int(text))
    return cell if h3.is_valid_cell(cell) else None
