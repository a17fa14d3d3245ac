"""Which columns to start with: measures, and never codes, coordinates or margins of error."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

from engine.areas.attributes.marks import read_marked
from engine.areas.keys import is_id_name, texts_of
from engine.common.arrays import Floats

SAMPLE_ROWS = 500
ENOUGH_ROWS = 12
"""With fewer, a measure may be sorted, or follow the map, by chance."""

_CODE_NAME = re.compile(
    r"(tract|blkgrp|block|puma|zcta5?|ua|aiannh|taz)ce\d*|(state|county|place|cousub)ns\d*|.*(geoid|areakey).*"
    r"|(state|county)_?\d*"
    r"|(tract|blkgrp|block|puma|taz|cbsa|csa|msa|lsad|gnis|insee|ags|plz|nuts|lau|sumlev|oid|cd)_?\d*"
    r"|(.*_)?(id|key|nr|no|cod|type|class)\d*|(cd|cve|key)_.*|(codigo|código|geocod).*|region(_\d+)?|year|unnamed.*"
)
_COORDINATE_NAME = re.compile(
    r"(.*_)?((intpt)?(lat|lon|lng)|latitude|longitude|easting|northing)\d*|long|[xy]_?(coo?rd|cent|min|max).*"
    r"|(lat|lon|lng|utm|bng)_.*|.*centroid.*|coord.*|(min|max|cent(er|re)?|utm|point)[xy]|row|col"
    r"|(point|cent\w*|utm|inside|label)_[xy]"
)
_ERROR_NAME = re.compile(
    r"(?i)margins? of error|moe\b|\bmoe|\b(standard|std|sampling)\.? ?err|confidence (interval|limit)"
    r"|coefficient of variation|\b(lower|upper) (ci|cl|bound|limit)\b|\bci (lower|upper|low|high)\b"
    r"|^([bcs]\d{4,5}[a-z]*( c\d\d)?|dp\d\d) \d+p?m\b"
)
_SIZE_NAME = re.compile(
    r"(shape|st|geom).*(area|len\w*)\W*|area|perimeter|acres|hectares|[al]water\d*|aland\d*"
    r"|(area_?)?(sq_?)?(km|mi)2?"
)


def suggest(
    table: pd.DataFrame,
    shapes: NDArray[Any],
    numeric: Iterable[str],
    keys: Sequence[str | None],
    descriptions: Mapping[str, str],
) -> tuple[str, ...]:
    """The first three columns that measure something, or failing those, one that may.

    `table` has a row for each shape, and `keys` are its columns of ids and names.
    """
    step = max(len(table) // SAMPLE_ROWS, 1)
    sample, shapes = table.iloc[::step], shapes[::step]
    ids = [texts_of(sample[name]) for name in table if name in keys or is_id_name(name)]
    measures: list[str] = []
    others: list[str] = []
    for name in numeric:
        plain = name.lower().replace(" ", "_")
        if name in keys or is_id_name(re.sub(r"_\d$", "", name)) or f"{name}ID" in table:
            continue
        if _CODE_NAME.fullmatch(plain) or _COORDINATE_NAME.fullmatch(plain):
            continue
        if _is_margin_of_error(name, descriptions.get(name, ""), table):
            continue
        texts = texts_of(sample[name])
        values = np.array([read_marked(cell).value(".") for cell in sample[name].tolist()])
        if table[name].dropna().astype(str).nunique() < 2:
            continue
        if _is_code(table[name], texts, ids) or _is_coordinate(values, shapes):
            continue
        is_weak, is_axis = _is_weak(values, shapes) or _is_numbering(table[name]), plain in ("x", "y")
        if is_weak and is_axis and len(values) >= ENOUGH_ROWS:
            continue
        (others if is_weak or is_axis or _SIZE_NAME.fullmatch(plain) else measures).append(name)
        if len(measures) == 3:
            break
    return tuple(measures or others[:1])


def _is_margin_of_error(name: str, description: str, table: pd.DataFrame) -> bool:
    """By its words, or by an estimate beside it that has E where it has M, as the Census Bureau's have."""
    twins = {re.sub(r"(?<=\d)(P?)M$", r"\1E", name), re.sub(r"^M(P?_)", r"E\1", name)} - {name}
    return bool(_ERROR_NAME.search(f"{name} {description}".replace("_", " "))) or any(
        t in table for t in twins
    )


def _is_code(column: pd.Series, texts: Sequence[str], ids: Sequence[Sequence[str]]) -> bool:
    """Leading zeros, a numbering of the rows, a part of an id, or long numbers of one length."""
    filled = [text for text in texts if text]
    if not filled or not all(re.fullmatch(r"[0-9]{1,18}", text) for text in filled):
        return False
    numbers, widths = np.array(filled, dtype=np.int64), set(map(len, filled))
    if any(re.match(r"0\d", text) for text in filled):
        return True
    # Stored as reals, a run of whole numbers may be a measure, and serves if there is no other.
    if _is_numbering(column) and column.dtype != float:
        return True
    is_long = len(filled) >= ENOUGH_ROWS
    if (max(widths) > 2 or (is_long and numbers.min() > 0)) and any(
        all(text in key for text, key in zip(texts, keys, strict=True)) for keys in ids
    ):
        return True
    if len(widths) > 1 or max(widths) < 5:
        return False
    is_sorted = is_long and bool((np.diff(numbers) >= 0).all())
    return bool(is_sorted or np.ptp(numbers) < 0.02 * numbers.min() or (is_long and max(widths) > 8))


def _is_numbering(column: pd.Series) -> bool:
    values = np.sort(pd.to_numeric(column, errors="coerce").dropna().to_numpy(dtype=float))
    return len(values) > 3 and bool(np.isfinite(values).all() and (np.diff(values) == 1).all())


def _is_coordinate(values: Floats, shapes: NDArray[Any]) -> bool:
    """Nearly every value lies within its own area's range of x, or of y, and these ranges differ."""
    boxes = shapely.bounds(shapes)
    for low, high in (boxes[:, 0::2].T, boxes[:, 1::2].T):
        if low.max() >= high.min() and ((low < values) & (values < high)).mean() > 0.9:
            return True
    return False


def _is_weak(values: Floats, shapes: NDArray[Any]) -> bool:
    """Mostly empty, a flag, a few classes, or a function of the shape, such as x in another CRS."""
    known = np.isfinite(values)
    distinct = np.unique(values[known])
    if 2 * known.sum() < len(values) or set(distinct) <= {0, 1}:
        return True
    if known.sum() < ENOUGH_ROWS:
        return False
    if len(distinct) <= min(10, known.sum() / 4) and distinct[0] == 1 and (np.diff(distinct) == 1).all():
        return True
    shapes, values = shapes[known], values[known] / np.abs(distinct).max()
    centres = shapely.get_coordinates(shapely.centroid(shapes))
    x, y = ((centres - centres.mean(axis=0)) / (np.ptp(centres) or 1)).T
    size, outline = shapely.area(shapes), shapely.length(shapes)
    terms = ([x, y, x * y, x * x, y * y], [size / (size.max() or 1)], [outline / (outline.max() or 1)])
    return any(_explains(columns, values) for columns in terms)


def _explains(columns: Sequence[Floats], values: Floats) -> bool:
    design = np.column_stack([np.ones(len(values)), *columns])
    residuals = values - design @ np.linalg.lstsq(design, values, rcond=None)[0]
    return bool(residuals.var() <= 0.002 * values.var())
