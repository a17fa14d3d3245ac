"""Columns made by dividing one column by another, since counts mostly measure an area's size."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from engine.areas.joining.join import Joined
from engine.areas.keys import attribute_names, find_column, spelt_like
from engine.areas.options import ReadOptions
from engine.areas.wording import about_rows, counted, quoted
from engine.common.arrays import Ints
from engine.errors import InputError


def with_rates(joined: Joined, rows: Ints, options: ReadOptions, edited: Collection[str]) -> Joined:
    """The table with each rate added for `rows`, except those that the user has `edited` by hand."""
    for name, formula in options.rates:
        if name in edited:
            continue
        if name.casefold() in map(str.casefold, joined.table.columns):
            text = f"The map already has a column {quoted(name)}. Give the rate another name."
            raise InputError(text, option="rates")
        above, below = rate_terms(formula, attribute_names(joined.table))
        (numerator, on_above), (denominator, on_below) = (
            joined.numbers(column, rows, options) for column in (above, below)
        )
        values = np.full(len(joined.table), np.nan)
        values[rows] = numerator / denominator
        values[np.isinf(values)] = np.nan
        notices = [*joined.notices, *on_above, *on_below]
        undefined = np.isnan(denominator) | (denominator == 0)
        for empty, why in (
            (undefined, f"{quoted(below)} is zero or empty"),
            (np.isnan(numerator) & ~undefined, f"{quoted(above)} is empty"),
        ):
            text = f"The rate {quoted(name)} is empty in {counted(int(empty.sum()), 'row')} where {why}"
            notices += about_rows("emptied", text, rows[empty])
        table = joined.table.copy()
        table.insert(table.columns.get_loc("geometry"), name, values)
        descriptions = {**joined.descriptions, name: f"{above} / {below}"}
        joined = replace(
            joined, table=table, notices=tuple(dict.fromkeys(notices)), descriptions=descriptions
        )
    return joined


def rate_terms(formula: str, columns: list[str]) -> tuple[str, str]:
    """The columns above and below the line."""
    # A header may have a slash of its own.
    splits = [(formula[:at], formula[at + 1 :]) for at, sign in enumerate(formula) if sign == "/"]
    above, below = max(splits, key=lambda terms: sum(bool(spelt_like(term, columns)) for term in terms))
    try:
        return find_column(above, columns), find_column(below, columns)
    except InputError as error:
        raise InputError(error.text, option="rates") from None
