"""Keep the rows that hold given values, and find the column to filter by."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.areas.attributes.spreadsheet import cell_text
from engine.areas.keys import SPELLINGS, as_text, attribute_names, find_column, spelt_like
from engine.areas.options import Filters, ReadOptions
from engine.areas.wording import about_rows, counted, listed, nearest, quoted, quoted_list
from engine.common.arrays import Bools, Ints
from engine.common.notice import Notice, Remedy
from engine.errors import InputError

MOST_REMEDIES = 30
_YEAR = re.compile(r"(1[89]|2[01])\d\d(\d\d){0,2}(?![\d.,])")
_PERIOD = re.compile(r"year|yr|date|time|period|jahr|ann[eéo]|año", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Offered:
    """What a filter must know of a joined column, beyond the cells that reached the map."""

    cells: pd.Series
    """The column as its own table has it, such as with every year."""
    lacking: Bools
    """The map's rows that the table has no row for."""


def filtered_rows(
    table: pd.DataFrame, rows: Ints, where: Filters, joined: Mapping[str, Offered]
) -> tuple[Ints, list[Notice]]:
    """Those of `rows` that pass every filter, and notices on the others."""
    notices = []
    for name, values in where:
        try:
            column = find_column(name, attribute_names(table))
        except InputError as error:
            raise InputError(error.text, option="where") from None
        texts = _texts(table[column])
        known = {*texts, *(_texts(joined[column].cells) if column in joined else ())}
        kept = {text for value in values for text in _required(known, value, column)}
        passes = np.array([text in kept for text in texts], dtype=bool)[rows]
        wanted = " or ".join(map(quoted, values))
        if not passes.any():
            text = f"No area is left once {quoted(column)} must be {wanted}. Drop a filter, or add values."
            raise InputError(text, option="where")
        if column in joined:
            # Nothing is known of these areas, so the filter has no reason to set them aside.
            unknown = joined[column].lacking[rows] & ~passes
            count = counted(int(unknown.sum()), "area")
            text = f"The filter on {quoted(column)} keeps {count} that the table has no row for"
            remedy = "To set those aside, require a value in that column."
            notices += about_rows("unmatched", text, rows[unknown], remedy, "require")
            passes |= unknown
        text = f"Set aside {counted(int((~passes).sum()), 'row')} where {quoted(column)} is not {wanted}"
        notices += about_rows("set aside", text, rows[~passes])
        rows = rows[passes]
    return rows, notices


def passing(table: pd.DataFrame, where: Filters) -> Bools:
    """For one side of a join: the rows that pass those filters whose column and values it has."""
    passes = np.ones(len(table), dtype=bool)
    for name, values in where:
        if len(alike := spelt_like(name, attribute_names(table))) == 1:
            texts = _texts(table[alike[0]])
            kept = {text for value in values for text in _spellings(set(texts), value)}
            narrower = passes & np.array([text in kept for text in texts], dtype=bool)
            passes = narrower if narrower.any() else passes
    return passes


def distinct_values(column: pd.Series) -> list[str]:
    """A column's values in order, written as a filter takes them."""
    cells = column.dropna()
    if cells.dtype != object:
        return [text for text in _texts(cells.drop_duplicates().sort_values()) if text]
    return sorted(set(_texts(cells)) - {""}, key=lambda text: text.zfill(20) if text.isdecimal() else text)


def holds_years(column: pd.Series) -> bool:
    """Judged from its header and its first cells."""
    texts = _texts(column.dropna().head(20))
    return bool(_PERIOD.search(str(column.name))) and all(_YEAR.match(text) for text in texts)


def telling_column(table: pd.DataFrame, groups: Sequence[Sequence[int]]) -> str | None:
    """The column, such as a year, whose few values tell apart the rows of each group."""
    rows = [row for group in groups for row in group]
    owners = np.repeat(np.arange(len(groups)), [len(group) for group in groups])
    most = min(2 * max(map(len, groups)), len(rows) // min(len(groups), 2))
    found = []
    for name in attribute_names(table):
        codes, values = pd.factorize(np.array(_texts(table[name].iloc[rows]), dtype=object))
        if 1 < len(values) <= most:
            left = len(rows) - len(np.unique(owners * len(values) + codes))
            if left < len(rows) - len(groups):
                found.append((left, not _PERIOD.search(name), len(values), name))
    return min(found, key=lambda each: each[:3])[3] if found else None


def keep_one_value(column: pd.Series, options: ReadOptions) -> tuple[str, list[Remedy]]:
    """A sentence that offers a filter on the column, and a remedy for each of its values."""
    name, values = str(column.name), distinct_values(column)
    others = tuple(each for each in options.where if not spelt_like(each[0], [name]))
    text = f"The column {quoted(name)} tells them apart, with {listed(map(quoted, values))}."
    remedies = [
        Remedy(f"Keep {name} {value}", {"where": (*others, (name, (value,)))})
        for value in values[-MOST_REMEDIES:]
    ]
    return f"{text} Keep one value, as in {name}={values[-1]}.", remedies


def _texts(column: pd.Series) -> list[str]:
    return [as_text(cell) if isinstance(cell, str | float) else cell_text(cell) for cell in column.tolist()]


def _spellings(texts: set[str], value: str) -> set[str]:
    """The texts that stand for `value`, by the strictest spelling that finds any."""
    for spell in SPELLINGS:
        wanted = spell(value)
        if alike := {text for text in texts if spell(text) == wanted}:
            break
    return alike


def _required(texts: set[str], value: str, column: str) -> set[str]:
    alike = _spellings(texts, value)
    if not alike:
        known = sorted(texts - {""})
        choices = quoted_list(nearest(value, known) if len(known) > 20 else [], 20) or quoted_list(known, 20)
        remedy = f"Choose from {choices}." if known else "The column is empty, so choose another."
        raise InputError(f"No row has {quoted(value)} in {quoted(column)}. {remedy}", option="where")
    return alike
