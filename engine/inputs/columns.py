"""The columns in which regions should be alike, as numbers or as categories, and the areas' weights."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from engine.areas import Areas
from engine.areas.areas import current_table
from engine.areas.attributes.columns import empty_texts, holds_numbers
from engine.areas.attributes.marks import read_marked
from engine.areas.keys import attribute_names, distinct_name, texts_of
from engine.areas.wording import about_rows, counted, quoted_list
from engine.bounds import AREA_COUNT, amounts_of
from engine.common.arrays import Floats, frozen
from engine.common.notice import Notice
from engine.errors import InputError
from engine.objectives.outliers import extreme_value_notices
from engine.objectives.scaling import CATEGORY_GAPS, is_constant, scaled
from engine.rules.base import natural_order

LARGEST_VALUE = 1e100
"""Past this, sums of squares could overflow."""
MOST_CATEGORIES = 100
"""Each one is a coordinate of every area, so the search slows with their number."""
MOST_CATEGORIES_PER_AREA = 0.8
BLANK = "(blank)"


class Column(NamedTuple):
    """One of a problem's columns."""

    name: str
    weight: float
    raw: Floats
    """Each area's number, or the position of its category."""
    categories: tuple[str, ...]
    """Empty for a column of numbers."""
    notices: Sequence[Notice]

    @property
    def indicators(self) -> Floats:
        """Areas × categories, with 1 where the area has the category."""
        return np.eye(len(self.categories))[self.raw.astype(int)]


def read_columns(
    areas: Areas, names: Sequence[str], weights: Sequence[float], categorical: Sequence[str], scale: str
) -> list[Column]:
    """The columns, with empty values filled. All names are in the table's own spelling."""
    if strays := [name for name in categorical if name not in names]:
        raise InputError(
            f"'{strays[0]}' is named as categorical, but is not among the columns. Add it to them.",
            option="columns",
        )
    if len(weights) and not names:
        raise InputError("There are column weights, but no columns. Choose some.", option="columns")
    for name, count in Counter(names).items():
        if count > 1:
            raise InputError(f"The column '{name}' is repeated. Give it once, with a higher weight.")
    weights = [float(weight) for weight in weights] or [1.0] * len(names)
    if names and (
        len(weights) != len(names) or not all(0 <= w < math.inf for w in weights) or not any(weights)
    ):
        raise InputError(
            f"The column weights do not fit. Give {len(names)}, one for each column, "
            "none negative and not all 0."
        )
    return [
        _categories(areas, name, weight, is_asked=name in categorical)
        if name in categorical or is_text_column(areas, name)
        else _numbers(areas, name, weight, scale)
        for name, weight in zip(names, weights, strict=True)
    ]


def scaled_columns(columns: Sequence[Column], scale: str) -> tuple[Floats, Floats]:
    """The columns made comparable, with the numbers first and then each category; and the weight of each."""
    numeric = [column for column in columns if not column.categories]
    blocks = [scaled(np.column_stack([column.raw for column in numeric]), scale)] if numeric else []
    weights = [column.weight for column in numeric]
    for column in columns:
        if column.categories:
            # Two areas of different categories differ in two indicators, so each carries half the weight.
            blocks.append(CATEGORY_GAPS[scale] * column.indicators)
            weights += [column.weight / 2] * len(column.categories)
    return np.hstack(blocks), np.array(weights)


def read_area_weights(areas: Areas, column: object) -> tuple[str, Floats, Sequence[Notice]]:
    """The column's own spelling, its values scaled to a mean of 1, and the notices on reading it."""
    if not isinstance(column, str):
        raise InputError(
            "Area weights are the name of a column, such as people. Add yours to the table, and name it.",
            option="area_weights",
        )
    weights, notices = amounts_of(areas, column)
    name = column if column == AREA_COUNT else areas.find_column(column)
    if weights.min() < 0 or not weights.any():
        least = int(weights.argmin())
        cause = f"is {weights[least]:.10g} in {areas.names[least]}" if weights.any() else "is 0 throughout"
        raise InputError(
            f"'{name}' cannot weigh the areas, since it {cause}. Choose a count, such as people.",
            option="area_weights",
        )
    weights = weights / weights.max()
    return name, frozen(weights / weights.mean(), float), notices


def is_text_column(areas: Areas, column: str) -> bool:
    """Whether a column holds several texts and no number, so that it is taken as categories unasked."""
    cells = current_table(areas)[areas.find_column(column)].iloc[areas.rows]
    if holds_numbers(cells, areas.options.no_data):
        return False
    parsed = [read_marked(text) for text in set(_texts(areas, column))]
    return not any(cell.is_number for cell in parsed) and len(parsed) > 1 and not all(c.empty for c in parsed)


def category_columns(areas: Areas) -> list[str]:
    """The columns that could be categories: those of text or of whole numbers, with a few values."""
    table, found = current_table(areas), []
    for name in attribute_names(table):
        cells = table[name].iloc[areas.rows]
        if cells.dtype.kind == "f" and (cells.dropna() % 1 != 0).any():
            continue
        most = _most_categories(areas)
        if cells.head(10 * most).astype(str).nunique() <= most and 2 <= len(set(_texts(areas, name))) <= most:
            found.append(name)
    return found


def _most_categories(areas: Areas) -> int:
    return min(MOST_CATEGORIES, max(int(MOST_CATEGORIES_PER_AREA * len(areas)), 2))


def _texts(areas: Areas, column: str) -> list[str]:
    """Each area's cell, or "" if that is empty or a no-data code."""
    cells = current_table(areas)[areas.find_column(column)].iloc[areas.rows]
    return np.where(empty_texts(cells, areas.options.no_data), "", np.array(texts_of(cells), object)).tolist()


def _categories(areas: Areas, name: str, weight: float, is_asked: bool) -> Column:
    texts = _texts(areas, name)
    found = sorted(set(texts), key=lambda text: (not text, natural_order(text), text))
    if found == [""]:
        raise InputError(f"The column '{name}' is empty in every area. Choose one with values.")
    if len(found) > _most_categories(areas):
        raise InputError(
            f"The column '{name}' {'has' if is_asked else 'does not hold numbers, and has'} "
            f"{len(found):,} different values in {len(areas):,} areas, which is too many for categories. "
            f"Choose a numeric column, or one with up to {_most_categories(areas)} values."
        )
    position = {text: k for k, text in enumerate(found)}
    raw = np.array([position[text] for text in texts], float)
    categories = tuple(text or distinct_name(BLANK, found) for text in found)
    notices = _constant(name, raw)
    if not is_asked:
        text = f"'{name}' holds text, so it is taken as {len(found)} categories: {quoted_list(categories)}."
        notices.append(Notice("read as", text))
    blanks = areas.rows[raw == position.get("", -1)]
    text = f"Took {counted(len(blanks), 'empty value')} of '{name}' as a category of its own"
    return Column(name, weight, raw, categories, notices + about_rows("filled", text, blanks))


def _numbers(areas: Areas, name: str, weight: float, scale: str) -> Column:
    raw, on_reading = areas.filled(name)
    raw = np.full(len(raw), np.median(raw)) if is_constant(raw) else raw
    if (largest := np.abs(raw).max()) > LARGEST_VALUE:
        raise InputError(
            f"The column '{name}' holds {largest:.3g}, which is too large to compute with. "
            "If it stands for an empty value, name it as a no-data code; otherwise rescale the column."
        )
    notices = [*on_reading, *_constant(name, raw)]
    if weight and scale != "rank":
        notices += extreme_value_notices(name, raw, areas.names, areas.rows)
    return Column(name, weight, raw, (), notices)


def _constant(name: str, raw: Floats) -> list[Notice]:
    text = f"'{name}' is the same in every area, so it has no effect on the regions."
    return [] if np.ptp(raw) else [Notice("constant", text)]
