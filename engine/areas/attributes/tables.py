"""Read a CSV, Excel or .dbf table: find its sheet, its header and its rows."""

import re
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import pandas as pd

from engine.areas.attributes import delimited, packed
from engine.areas.attributes.numbers import read_cell
from engine.areas.attributes.workbook import Rows, filled_rows, is_workbook, read_sheets
from engine.areas.choice import ChoiceNeeded
from engine.areas.files.encodings import decode
from engine.areas.files.formats.layer import WHOLE, typed_column, with_distinct_headers
from engine.areas.files.sources import File
from engine.areas.keys import as_text, folded, spelt_like
from engine.areas.options import ReadOptions
from engine.areas.wording import counted, quoted, quoted_list
from engine.common.notice import Notice
from engine.errors import InputError

HEADER_WITHIN = 50

_DECIMAL = re.compile(r"-?(0|[1-9][0-9]{0,14})(\.[0-9]+)?([eE][+-][0-9]+)?")


@dataclass(frozen=True, eq=False)
class TextTable:
    """A table's cells as they are, and what its file shows about numbers."""

    cells: pd.DataFrame
    is_text: bool
    """The file stores no numbers as such."""
    dot_is_decimal: bool
    notices: list[Notice]


def read_table(file: File, options: ReadOptions, keys: Collection[str]) -> TextTable:
    """`keys` are names that the header is likely to have."""
    likely = {folded(key) for key in keys}
    file, sheet, on_unpacking = packed.unpacked(file, options.sheet)
    is_dbase = packed.is_dbase(file.data)
    if is_dbase:
        (rows, notices), separator = packed.dbase_rows(file, options.encoding), ""
    elif is_workbook(file):
        rows, notices = _pick_sheet(read_sheets(file), file.name, sheet, likely)
        separator = ""
    else:
        text, notices = decode(file.data, file.name, options.encoding)
        lines, separator = delimited.split(text, file.name)
        rows = filled_rows(lines, file.name)
    start = 0 if is_dbase and rows else _header_row(rows, likely)
    if start is None or start == len(rows) - 1:
        raise InputError(
            f"{quoted(file.name)} holds no table. It needs a header, then rows with a key and some values."
        )
    header, body = rows[start], rows[start + 1 :]
    if start:
        text = f"Skipped {counted(start, 'line')} above the header of {quoted(file.name)}."
        notices.append(Notice("skipped", text))
    if separator:
        _refuse_spilled_rows(header, body, separator, file.name)
    width = max(map(len, rows[start:]))
    columns = zip(*(row + [None] * (width - len(row)) for row in rows[start:]), strict=True)
    used = [column for column in columns if any(cell is not None for cell in column)]
    table = pd.DataFrame({at: pd.Series(column[1:], dtype=object) for at, column in enumerate(used)})
    table, renamed = with_distinct_headers(table.set_axis([as_text(column[0]) for column in used], axis=1))
    dot_is_decimal = separator == "," and options.decimal != ","
    return TextTable(table, bool(separator), dot_is_decimal, on_unpacking + notices + renamed)


def with_types(cells: list[Any], dot_is_decimal: bool) -> pd.Series:
    """Plainly written numbers become numbers. Anything else stays as typed, to be read on demand."""
    if all(cell is None or isinstance(cell, str) for cell in cells):
        texts = set(cells) - {None}
        if all(map(WHOLE.fullmatch, texts)):
            return typed_column([cell and int(cell) for cell in cells])
        if (
            all(map(_DECIMAL.fullmatch, texts))
            and (dot_is_decimal or any(read_cell(text).mark for text in texts))
            and len(set(map(float, texts))) == len(texts)
        ):
            return typed_column([cell and float(cell) for cell in cells])
    return typed_column(cells)


def _pick_sheet(
    sheets: dict[str, Rows], name: str, wanted: str | None, likely: set[str]
) -> tuple[Rows, list[Notice]]:
    if not sheets:
        return [], []
    if wanted:
        fitting, cause = (
            spelt_like(wanted, list(sheets)),
            f"has no sheet {quoted(wanted)} with anything on it",
        )
    else:
        tables = [title for title, rows in sheets.items() if sum(_filled(row) > 1 for row in rows) > 1]
        keyed = [title for title in tables if _keyed_row(sheets[title], likely) is not None]
        fitting, cause = keyed or tables or list(sheets)[:1], "has several sheets that could be joined"
    if len(fitting) != 1:
        text = f"{quoted(name)} {cause}. Choose a sheet from {quoted_list(sheets, 20)}."
        raise ChoiceNeeded(text, "sheet", sheets)
    taken = Notice("sheet", f"The sheet {quoted(fitting[0])} of {quoted(name)} was taken.")
    return sheets[fitting[0]], [taken] if len(sheets) > 1 and not wanted else []


def _filled(row: list[Any]) -> int:
    return sum(cell is not None for cell in row)


def _usual_width(rows: Rows) -> int:
    widths = Counter(width for row in rows[:1000] if (width := _filled(row)) > 1)
    return max(widths, key=lambda width: (widths[width], width), default=2)


def _keyed_row(rows: Rows, likely: set[str]) -> int | None:
    least = max(_usual_width(rows) - 1, 2)
    for position, row in enumerate(rows[:HEADER_WITHIN]):
        if _filled(row) >= least and any(isinstance(cell, str) and folded(cell) in likely for cell in row):
            return position
    return None


def _header_row(rows: Rows, likely: set[str]) -> int | None:
    """The first row that names a likely key, or else the first that is as wide as the data."""
    keyed = _keyed_row(rows, likely)
    if keyed is not None:
        return keyed
    usual = _usual_width(rows)
    # A header may leave its first cell blank, above the keys.
    wide = (
        at for at, row in enumerate(rows) if _filled(row) + (row[0] is None and len(row) == usual) >= usual
    )
    return next(wide, None)


def _refuse_spilled_rows(header: list[Any], body: Rows, separator: str, name: str) -> None:
    """An unquoted separator inside a value would shift every later value into the wrong column."""
    if spilled := next((row for row in body if len(row) > len(header)), None):
        line = separator.join(cell or "" for cell in spilled)
        raise InputError(
            f"In {quoted(name)}, the row {quoted(line)} has {len(spilled)} values for {len(header)} headers. "
            f"Give every column a header, and put quotes round values that contain {separator!r}."
        )
