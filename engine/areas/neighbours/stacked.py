"""Rows that lie on top of others: an outline of the whole, or the same shapes once a year."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

from engine.areas.attributes.filters import keep_one_value, telling_column
from engine.areas.attributes.identity import Identity
from engine.areas.options import ReadOptions
from engine.areas.wording import about_rows, counted, quoted_list
from engine.common.arrays import Floats, Ints
from engine.common.graph import Graph
from engine.common.notice import Notice, Remedy

INSIDE = 0.95
"""An area lies inside another that holds this share of it."""


@dataclass(frozen=True, eq=False)
class Stacked:
    """Rows of the table that are no areas beside the others."""

    covering: Ints
    repeats: tuple[Ints, ...]
    """Each group of rows with one shape, in order."""

    @property
    def surplus(self) -> Ints:
        """The rows to set aside, so that one layer of areas is left."""
        return np.unique(np.concatenate([self.covering, *(group[1:] for group in self.repeats)]))


def find_stacked(shapes: NDArray[Any], rows: Ints, pairs: Ints, shared: Floats) -> Stacked:
    """`pairs` are the positions of shapes that overlap, and `shared` is the area of each overlap."""
    size = shapely.area(shapes)
    inside = shared[:, None] >= INSIDE * size[pairs]
    copies = Graph(len(shapes), pairs[inside.all(axis=1)]).components
    repeated = np.flatnonzero(np.bincount(copies)[copies] > 1)
    groups = pd.Series(repeated).groupby(copies[repeated]).indices.values()
    is_first = ~pd.Series(copies).duplicated().to_numpy()
    nested = inside.sum(axis=1) == 1
    inner, outer = pairs[nested][inside[nested]], pairs[nested][~inside[nested]]
    inner, outer = inner[is_first[inner]], outer[is_first[inner]]
    count = np.bincount(outer, minlength=len(shapes))
    filled = np.bincount(outer, size[inner], minlength=len(shapes))
    # A county drawn with no holes for its towns is still an area of its own.
    covering = (count > 1) & ((2 * filled > size) | (count >= is_first.sum() - 1))
    return Stacked(rows[covering], tuple(rows[repeated[group]] for group in groups))


def stacked_notices(
    stacked: Stacked, table: pd.DataFrame, rows: Ints, identity: Identity, options: ReadOptions
) -> list[Notice]:
    """Name the covering rows and the repeats among `rows`, with their remedies."""
    covering = stacked.covering[np.isin(stacked.covering, rows)]
    names = quoted_list(identity.names[row] for row in covering.tolist())
    verb, it = ("covers", "it") if len(covering) == 1 else ("cover", "them")
    notices = about_rows(
        "covering",
        f"{names} {verb} other areas, as the outline of a total does, so regions can jump across the map",
        covering,
        f"To leave {it} out, set stacked rows to 'aside'.",
        "stacked",
        [Remedy(f"Set aside {counted(len(covering), 'covering row')}", {"stacked": "aside"})],
    )
    in_use = set(rows.tolist())
    kept = ([row for row in group.tolist() if row in in_use] for group in stacked.repeats)
    groups = [group for group in kept if len(group) > 1]
    return notices + (_about_repeats(groups, table, rows, identity, options) if groups else [])


def _about_repeats(
    groups: list[list[int]], table: pd.DataFrame, rows: Ints, identity: Identity, options: ReadOptions
) -> list[Notice]:
    repeated = [row for group in groups for row in group]
    text = (
        f"The map repeats {counted(len(groups), 'shape')}, so a region may be a stack of copies: "
        f"{quoted_list(identity.names[group[0]] for group in groups)}"
    )
    column = telling_column(table, groups) if 2 * len(repeated) > len(rows) else None
    if column is None:
        remedy = "To keep the first row of each, set stacked rows to 'aside'."
        first = Remedy("Keep the first row of each shape", {"stacked": "aside"})
        return about_rows("repeated shapes", text, repeated, remedy, "stacked", [first])
    remedy, remedies = keep_one_value(table[column].iloc[rows], options)
    return about_rows("repeated shapes", text, repeated, remedy, "where", remedies)
