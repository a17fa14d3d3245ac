"""Read a binary file through GDAL, once its first bytes have shown which driver will take it."""

import json
import re
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyogrio
import shapely
from numpy.typing import NDArray
from pyogrio.errors import DataLayerError, DataSourceError

from engine.areas.files.formats.layer import LayerData, assemble, damaged
from engine.areas.files.limits import enforce_size
from engine.areas.geometry.crs import declared_crs
from engine.areas.geometry.shapes import no_polygons
from engine.areas.keys import is_id_name
from engine.areas.wording import about_rows, quoted, row_list
from engine.common.notice import Notice
from engine.common.quiet import quiet
from engine.errors import InputError

DAMAGE = (
    DataSourceError, DataLayerError, pa.ArrowException, OSError, ValueError, LookupError, OverflowError,
    NotImplementedError, MemoryError,
)  # fmt: skip
SNIFFED_BYTES = 1024
"""How much of a file each driver looks at to decide whether it is its own."""


@contextmanager
def on_disk(name: str, contents: Mapping[str, bytes]) -> Iterator[Path]:
    """A private folder with the contents as map.<suffix>. A library's failure inside becomes a message."""
    with tempfile.TemporaryDirectory(prefix="regionflow-") as folder, quiet():
        paths = [Path(folder, "map" + suffix) for suffix in contents]
        for path, data in zip(paths, contents.values(), strict=True):
            path.parent.mkdir(exist_ok=True)
            path.write_bytes(data)
        try:
            yield paths[0]
        except InputError:
            raise
        except DAMAGE as error:
            raise damaged(name) from error


def read(
    path: Path,
    name: str,
    layer: str | None = None,
    encoding: str | None = None,
    *,
    rows: int | None = None,
    **options: str,
) -> LayerData:
    """One layer. `rows` is how many it must have, if not what GDAL says, and `options` are the driver's."""
    opening = {"layer": layer, "encoding": encoding, **options}
    info = pyogrio.read_info(path, **opening)
    enforce_size(info["features"], len(info["fields"]), quoted(name))
    # Arrow keeps whole numbers exact beside empty cells; the plain reader turns curves into polygons.
    _, arrow = pyogrio.read_arrow(path, read_geometry=False, datetime_as_string=True, **opening)
    with quiet("Measured") as on_measures:
        _, fids, binary, _ = pyogrio.raw.read(path, columns=[], return_fids=True, **opening)
    if binary is None:
        raise no_polygons(quoted(name), "no shapes")
    stated = info["features"] if rows is None else rows
    if 0 <= stated != len(binary) or (arrow.num_columns and arrow.num_rows != len(binary)):
        raise damaged(name, "some rows cannot be read")
    attributes = from_arrow(arrow) if arrow.num_columns else pd.DataFrame(index=range(len(binary)))
    _restore_types(attributes, info)
    # A GeoPackage's primary key may be the user's own id, or only the format's numbering.
    key = info["fid_column"]
    is_own = is_id_name(key) or not np.array_equal(fids, np.arange(len(fids)) + 1)
    if key and is_own and not re.fullmatch(r"fid(_\d+)?", key) and key not in attributes:
        attributes.insert(0, key, fids)
    shapes, notices = from_wkb(binary, name)
    if on_measures:
        notices.append(Notice("dropped", "The shapes' measures (M values) are not used, and not exported."))
    crs, unread = declared_crs(info["crs"], name) if info["crs"] else (None, [])
    return assemble(attributes, shapes, crs, notices + unread)


def from_arrow(arrow: pa.Table) -> pd.DataFrame:
    arrow.validate(full=True)
    columns = {}
    for position, column in enumerate(arrow.columns):
        if pa.types.is_nested(column.type):
            columns[position] = pd.Series(column.to_pylist(), dtype=object)
        elif column.null_count and (
            pa.types.is_signed_integer(column.type) or pa.types.is_boolean(column.type)
        ):
            columns[position] = pd.Series(
                column.to_pylist(), dtype="boolean" if column.type == pa.bool_() else "Int64"
            )
        else:
            try:
                columns[position] = column.to_pandas()
            except ValueError:
                # Such as a date in the year 0, which some programs write for "none".
                columns[position] = column.cast(pa.string()).to_pandas()
    return pd.DataFrame(columns, index=range(arrow.num_rows)).set_axis(arrow.column_names, axis="columns")


def from_wkb(binary: NDArray[Any], name: str) -> tuple[NDArray[Any], list[Notice]]:
    with np.errstate(invalid="ignore"):
        shapes = shapely.from_wkb(binary, on_invalid="ignore")
        unclosed = np.flatnonzero(shapely.is_missing(shapes) & pd.notna(binary))
        shapes[unclosed] = shapely.from_wkb(binary[unclosed], on_invalid="fix")
    if lost := unclosed[shapely.is_missing(shapes[unclosed])].tolist():
        raise damaged(name, f"the shape in {row_list(lost)} cannot be read")
    return shapes, about_rows("repaired", "Outlines that did not end where they began were closed", unclosed)


def _restore_types(attributes: pd.DataFrame, info: Mapping[str, Any]) -> None:
    for position, (kind, subtype) in enumerate(zip(info["ogr_types"], info["ogr_subtypes"], strict=True)):
        column = attributes.iloc[:, position]
        # What does not parse, such as times in several zones, stays as the text it is.
        with suppress(ValueError, TypeError):
            if kind == "OFTDateTime":
                attributes.isetitem(position, pd.to_datetime(column, format="ISO8601"))
            elif subtype == "OFSTJSON":
                attributes.isetitem(position, column.map(json.loads, na_action="ignore"))
