"""What every reader returns."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pyproj import CRS

from engine.areas.files.encodings import marked_encoding
from engine.areas.files.limits import enforce_size
from engine.areas.files.sources import File
from engine.areas.geometry.crs import declared_crs
from engine.areas.keys import distinct_name
from engine.areas.wording import quoted
from engine.common.notice import Notice
from engine.errors import InputError

# JSON can spell half of a surrogate pair, as when an emoji was cut in two. No file can be written with one.
_HALF_CHARACTER = re.compile("[\ud800-\udfff]")
# No leading zeros, and no more digits than a float holds: those are codes.
WHOLE = re.compile(r"0|-?[1-9][0-9]{0,14}")
_DECIMAL = re.compile(r"-?(0|[1-9][0-9]{0,14})(\.[0-9]+)?([eE][+-][0-9]{1,2})?")
_MAYBE_THOUSANDS = re.compile(r"-?[1-9][0-9]{0,2}\.[0-9]{3}")


class NotAMap(InputError):
    """A sound file that holds something else."""


@dataclass(frozen=True, eq=False)
class LayerData:
    """A layer once it has been read."""

    table: gpd.GeoDataFrame
    """Rows numbered from 0, distinct text headers, and the shapes in `geometry`."""
    notices: tuple[Notice, ...] = ()
    crs_is_assumed: bool = False
    """The file names no CRS, and its format's default stands in."""
    coordinates: tuple[str, ...] = ()
    """The columns of x and y, if the points were made from them."""
    point_columns: frozenset[str] = frozenset()
    """The columns in which, as the coordinates show, the decimal mark is a point."""


@dataclass(frozen=True, eq=False)
class Layer:
    """A layer that a file offers. `load` reads it."""

    file: str
    name: str
    holds: str
    """ "polygons", "points", "lines" or "no shapes"."""
    load: Callable[[], LayerData]
    gives_way: bool = False
    """Beside a layer in a commoner format, this one is taken only when it is named."""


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


def cut_off(name: str) -> Notice:
    return Notice(
        "check",
        f"The server cut {quoted(name)} off at its limit on rows, so areas are probably missing. "
        "Download the whole layer, in pages or as a file.",
    )


def prj_crs(parts: Mapping[str, File]) -> tuple[CRS | None, list[Notice]]:
    """The CRS in the .prj among a map's parts, if there is one."""
    if ".prj" not in parts or not (prj := parts[".prj"]).data.strip():
        return None, []
    text = prj.data.decode(marked_encoding(prj.data) or "latin-1", "ignore")
    crs, unread = declared_crs(text.strip("\0"), prj.name)
    code = None if crs is None else crs.to_authority(min_confidence=90)
    return CRS.from_authority(*code) if code else crs, unread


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
    if str in kinds and _HALF_CHARACTER.search("".join(cell for cell in cells if type(cell) is str)):
        cells = [_HALF_CHARACTER.sub("\ufffd", cell) if type(cell) is str else cell for cell in cells]
    if int in kinds and any(type(cell) is int and abs(cell) >= 2**63 for cell in cells):
        # No float holds the very largest, so they are text.
        cells = [str(cell) if type(cell) is int and abs(cell) > 1e308 else cell for cell in cells]
        return pd.Series(cells, dtype=object)
    if has_gaps and kinds in ({int}, {bool}):
        return pd.Series(cells, dtype="Int64" if int in kinds else "boolean")
    return pd.Series(cells, dtype=None if kinds <= {int, float} or len(kinds) == 1 else object)


def typed_texts(cells: Sequence[str | None], dot_is_decimal: bool) -> list[Any]:
    """A column of plainly written numbers as numbers. Any other stays text, to be read on demand."""
    texts = {cell for cell in cells if cell}
    if all(map(WHOLE.fullmatch, texts)):
        return [int(cell) if cell else None for cell in cells]
    if all(map(_DECIMAL.fullmatch, texts)) and len(set(map(float, texts))) == len(texts):
        dotted = (text for text in texts if "." in text)
        if dot_is_decimal or not all(map(_MAYBE_THOUSANDS.fullmatch, dotted)):
            return [float(cell) if cell else None for cell in cells]
    return [cell or None for cell in cells]


def from_records(records: Sequence[dict[str, Any]], subject: str) -> pd.DataFrame:
    names = dict.fromkeys(name for record in records for name in record)
    enforce_size(len(records), len(names), subject)
    columns = {name: typed_column([record.get(name) for record in records]) for name in names}
    if any(map(_HALF_CHARACTER.search, map(str, names))):
        columns = {str(name).encode(errors="backslashreplace").decode(): columns[name] for name in names}
    return pd.DataFrame(columns, index=range(len(records)))
