"""What every reader returns."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from engine.areas.files.limits import enforce_size
from engine.areas.keys import distinct_name
from engine.areas.wording import quoted
from engine.common.notice import Notice
from engine.errors import InputError


@dataclass(frozen=True, eq=False)
class LayerData:
    """A layer once it has been read."""

    table: gpd.GeoDataFrame
    """Rows numbered from 0, distinct text headers, and the shapes in `geometry`."""
    notices: tuple[Notice, ...] = ()
    crs_is_assumed: bool = False
    """The file names no CRS, and its format's default stands in."""


@dataclass(frozen=True, eq=False)
class Layer:
    """A layer that a file offers. `load` reads it."""

    file: str
    name: str
    holds: str
    """ "polygons", "points", "lines" or "no shapes"."""
    load: Callable[[], LayerData]


def kind_of(type_names: Iterable[str]) -> str:
    names = " ".join(type_names).lower()
    for kind, words in (
        ("polygons", ("polygon", "surface")),
        ("lines", ("line", "curve")),
        ("points", ("point",)),
    ):
        if any(word in names for word in words):
            return kind
    return "no shapes"


def damaged(name: str, detail: str = "") -> InputError:
    return InputError(
        f"{quoted(name)} is damaged or cut short{detail and ': '}{detail}. Save or download it again."
    )


def with_distinct_headers(table: pd.DataFrame) -> tuple[pd.DataFrame, list[Notice]]:
    """Headers as text, none blank, repeated or called "geometry"."""
    given = ["_".join(map(str, label)) if isinstance(label, tuple) else str(label) for label in table.columns]
    headers: dict[str, None] = {}
    notices = []
    for position, header in enumerate(given):
        name = header
        if not header.strip() or header in headers or header == "geometry":
            name = distinct_name(header.strip() or f"column_{position + 1}", [*given, *headers])
            notices.append(
                Notice("renamed", f"Column {position + 1}, {quoted(header)}, is now {quoted(name)}.")
            )
        headers[name] = None
    return table.set_axis(list(headers), axis="columns"), notices


def assemble(
    attributes: pd.DataFrame, shapes: NDArray[Any], crs: Any, notices: Sequence[Notice] = ()
) -> LayerData:
    enforce_size(len(shapes), attributes.shape[1], "The map")
    attributes, renamed = with_distinct_headers(attributes.reset_index(drop=True))
    geometry = gpd.GeoSeries(gpd.array.from_shapely(np.array(shapes, dtype=object), crs=crs))
    return LayerData(gpd.GeoDataFrame(attributes.copy(), geometry=geometry), (*notices, *renamed))


def typed_column(cells: Sequence[Any]) -> pd.Series:
    """Whole numbers stay whole beside empty cells, and mixed values stay as they are."""
    kinds = set(map(type, cells))
    has_gaps = type(None) in kinds
    kinds.discard(type(None))
    if int in kinds and any(type(cell) is int and abs(cell) >= 2**63 for cell in cells):
        return pd.Series(cells, dtype=object)
    if has_gaps and kinds in ({int}, {bool}):
        return pd.Series(cells, dtype="Int64" if int in kinds else "boolean")
    return pd.Series(cells, dtype=None if kinds <= {int, float} or len(kinds) == 1 else object)


def from_records(records: Sequence[dict[str, Any]], subject: str) -> pd.DataFrame:
    names = dict.fromkeys(name for record in records for name in record)
    enforce_size(len(records), len(names), subject)
    columns = {name: typed_column([record.get(name) for record in records]) for name in names}
    return pd.DataFrame(columns, index=range(len(records)))
