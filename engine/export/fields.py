"""Fit a table's headers and values to what GeoPackages and shapefiles can hold."""

from collections.abc import Sequence
from contextlib import suppress
from itertools import count

import numpy as np
import pandas as pd
import pyarrow as pa

from engine.areas.attributes.spreadsheet import cell_text, is_missing

_STORABLE = (
    pa.types.is_boolean,
    pa.types.is_signed_integer,
    pa.types.is_floating,
    pa.types.is_string,
    pa.types.is_large_string,
    pa.types.is_date32,
    pa.types.is_timestamp,
    pa.types.is_binary,
)


def fitted_headers(headers: Sequence[str], most_bytes: int | None = None) -> list[str]:
    """Distinct in more than letter case. A header that already fits is never the one to change."""
    fitted: dict[int, str] = {}
    taken: set[str] = set()
    for position in sorted(range(len(headers)), key=lambda at: cut(headers[at], most_bytes) != headers[at]):
        for number in count(1):
            ending = f"_{number}" if number > 1 else ""
            name = cut(headers[position], most_bytes and most_bytes - len(ending)).rstrip() + ending
            if name and name.casefold() not in taken:
                break
        fitted[position] = name
        taken.add(name.casefold())
    return [fitted[position] for position in range(len(headers))]


def cut(text: str, most_bytes: int | None) -> str:
    return text.encode(errors="replace")[:most_bytes].decode(errors="ignore")


def typed_field(column: pd.Series) -> pa.Array | None:
    """The column as one plain type, or None if only text can hold it."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        column = column.astype(object)
    if pd.api.types.infer_dtype(column) in ("mixed", "mixed-integer"):
        return None
    with suppress(pa.ArrowException, OverflowError, ValueError, TypeError):
        field = pa.array(column, from_pandas=True)
        if pa.types.is_null(field.type):
            return field.cast(pa.string())
        if pa.types.is_unsigned_integer(field.type):
            return field.cast(pa.int64())
        if pa.types.is_float16(field.type):
            return field.cast(pa.float64())
        return field if any(holds(field.type) for holds in _STORABLE) else None
    return None


def text_field(column: pd.Series, most_bytes: int | None = None) -> pa.Array:
    cells = [None if is_missing(cell) else cut(cell_text(cell), most_bytes) for cell in column.tolist()]
    return pa.array(cells, pa.string())


def dbf_field(column: pd.Series) -> pa.Array | None:
    """As `typed_field`, for a .dbf: it has no times of day, and writes numbers with a fixed point."""
    field = typed_field(column)
    if field is None or pa.types.is_binary(field.type):
        return None
    if pa.types.is_timestamp(field.type):
        times = pd.to_datetime(column).dropna()
        is_dates = field.type.tz is None and (times == times.dt.normalize()).all()
        return field.cast(pa.date32()) if is_dates else None
    if pa.types.is_floating(field.type) or pa.types.is_integer(field.type):
        sizes = np.abs(field.drop_null().to_numpy().astype(float))
        if (sizes >= 1e17).any() or 0 < sizes.max(initial=0) < 1e-6:
            return None
    return field
