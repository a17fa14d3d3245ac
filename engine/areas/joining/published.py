"""The habits of published tables: packed keys, rows of labels, and decimal marks."""

import re
from collections.abc import Collection

import pandas as pd

from engine.areas.attributes.columns import proven_marks
from engine.areas.attributes.marks import read_marked
from engine.areas.attributes.numbers import read_cell
from engine.areas.files.formats.layer import with_distinct_headers
from engine.areas.keys import as_text, texts_of
from engine.areas.wording import quoted, quoted_list
from engine.common.notice import Notice

MOST_LABEL_ROWS = 3


def unpacked_key(table: pd.DataFrame) -> tuple[pd.DataFrame, list[Notice]]:
    """Eurostat packs several fields into the first column, under a header such as "unit,geo\\time"."""
    header = table.columns[0]
    fields, slash, _ = header.partition("\\")
    names = [name.strip() for name in fields.split(",")]
    if not slash or len(names) < 2:
        return table, []
    parts = [text.split(",") for text in texts_of(table[header])]
    if any(len(cells) != len(names) for cells in parts):
        return table, []
    table = pd.concat([pd.DataFrame(parts, columns=names, dtype=object), table.iloc[:, 1:]], axis=1)
    table, renamed = with_distinct_headers(table)
    return table, [
        Notice("read as", f"Split the column {quoted(header)} into {quoted_list(names)}."),
        *renamed,
    ]


def label_rows(table: pd.DataFrame, matched: Collection[int]) -> list[int]:
    """Further header rows: the first rows, if they match no area and have words above the numbers."""
    first = min(matched)
    if first == 0:
        return []
    below = table.iloc[sorted(matched)[:20]]
    numeric = [name for name in table if any(read_marked(cell).is_number for cell in below[name].tolist())]
    rows = []
    for row in range(min(first, MOST_LABEL_ROWS)):
        cells = [read_marked(cell) for cell in table[numeric].iloc[row].tolist()]
        if any(cell.is_number for cell in cells) or all(cell.empty for cell in cells):
            break
        rows.append(row)
    return rows


def labels_of(column: pd.Series, rows: list[int]) -> str:
    """The Census Bureau writes "!!" between the levels of a label."""
    return ", ".join(filter(None, map(as_text, column.iloc[rows].tolist()))).replace("!!", ": ")


def has_decimal_commas(table: pd.DataFrame) -> bool:
    """Whether some column of numbers can only be read with a decimal comma."""
    return any("," in proven_marks(table[name]) for name in table if _has_mark_in_numbers(table[name]))


def may_group_by_dots(cells: Collection[object]) -> bool:
    """As in 850 and 12.500: a program that wrote decimals would have put 850.000, or 12.5."""
    texts = [cell.strip() for cell in cells if isinstance(cell, str)]
    return (
        any(text.endswith("0") and "." in text for text in texts)
        and any(re.fullmatch(r"-?[1-9]\d{0,2}", text) for text in texts)
        and all(read_cell(text).is_ambiguous for text in texts if "." in text.strip("."))
    )


def _has_mark_in_numbers(column: pd.Series) -> bool:
    return any(isinstance(cell, str) and ("," in cell or cell.count(".") > 1) for cell in column.tolist())
