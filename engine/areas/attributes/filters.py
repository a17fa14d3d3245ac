"""Keep the rows that hold given values, and find the column to filter by."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from engine.areas.attributes.spreadsheet import cell_text
from engine.areas.keys import SPELLINGS, as_text, attribute_names, find_column, spelt_like
from engine.areas.options import ReadOptions
from engine.areas.wording import about_rows, counted, listed, nearest, quoted, quoted_list
from engine.common.arrays import Bools, Ints
from engine.common.notice import Notice, Remedy
from engine.errors import InputError

MOST_REMEDIES = 30
_PERIOD = re.compile(r"year|yr|date|time|period|jahr|ann[eéo]|año", re.IGNORECASE)


def filtered_rows(table: pd.DataFrame, rows: Ints, options: ReadOptions) -> tuple[Ints, list[Notice]]:
    """Those of `rows` that pass every filter of `where`, and notices on the others."""
    notices = []
    for name, values in options.where:
        try:
            column = find_column(name, attribute_names(table))
        except InputError as error:
            raise InputError(error.text, option="where") from None
        texts = _texts(table[column])
        passes = np.any([_required(texts, value, column) for value in values], axis=0)[rows]
        wanted = " or ".join(map(quoted, values))
        if not passes.any():
            text = f"No area is left once {quoted(column)} must be {wanted}. Drop a filter, or add values."
            raise InputError(text, option="where")
        text = f"Set aside {counted(int((~passes).sum()), 'row')} where {quoted(column)} is not {wanted}"
        notices += about_rows("set aside", text, rows[~passes])
        rows = rows[passes]
    return rows, notices


def passing(table: pd.DataFrame, options: ReadOptions) -> Bools:
    """For one side of a join: the rows that pass those filters whose column and values it has."""
    passes = np.ones(len(table), dtype=bool)
    for name, values in options.where:
        if len(alike := spelt_like(name, attribute_names(table))) == 1:
            texts = _texts(table[alike[0]])
            narrower = passes & np.any([_holding(texts, value) for value in values], axis=0)
            passes = narrower if narrower.any() else passes
    return passes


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
    name, values = str(column.name), sorted(set(_texts(column)) - {""})
    others = tuple(each for each in options.where if not spelt_like(each[0], [name]))
    text = f"The column {quoted(name)} tells them apart, with {listed(map(quoted, values))}."
    remedies = [
        Remedy(f"Keep {name} {value}", {"where": (*others, (name, (value,)))})
        for value in values[-MOST_REMEDIES:]
    ]
    return f"{text} Keep one value, as in {name}={values[-1]}.", remedies


def _texts(column: pd.Series) -> list[str]:
    return [as_text(cell) if isinstance(cell, str | float) else cell_text(cell) for cell in column.tolist()]


def _holding(texts: Sequence[str], value: str) -> Bools:
    distinct = set(texts)
    for spell in SPELLINGS:
        wanted = spell(value)
        if alike := {text for text in distinct if spell(text) == wanted}:
            break
    return np.array([text in alike for text in texts], dtype=bool)


def _required(texts: Sequence[str], value: str, column: str) -> Bools:
    holding = _holding(texts, value)
    if not holding.any():
        known = sorted(set(texts) - {""})
        choices = quoted_list(nearest(value, known) if len(known) > 20 else [], 20) or quoted_list(known, 20)
        remedy = f"Choose from {choices}." if known else "The column is empty, so choose another."
        raise InputError(f"No row has {quoted(value)} in {quoted(column)}. {remedy}", option="where")
    return holding
