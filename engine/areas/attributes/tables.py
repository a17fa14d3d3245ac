"""Read a CSV, Excel or .dbf table: find its sheet, its header and its rows."""

import re
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass
from itertools import zip_longest
from typing import Any

import pandas as pd

from engine.areas.attributes import delimited, headers, packed
from engine.areas.attributes.numbers import read_cell
from engine.areas.attributes.workbook import Rows, is_workbook, read_sheets, trimmed_rows
from engine.areas.choice import ChoiceNeeded
from engine.areas.files.counting import enforce_table_size
from engine.areas.files.encodings import decode
from engine.areas.files.formats.layer import WHOLE, typed_column, with_distinct_headers
from engine.areas.files.sources import File
from engine.areas.keys import folded, spelt_like
from engine.areas.wording import counted, quoted, quoted_list
from engine.common.notice import Notice
from engine.errors import InputError

_DECIMAL = re.compile(r"-?(0|[1-9][0-9]{0,14})(\.[0-9]+)?([eE][+-][0-9]+)?")


@dataclass(frozen=True, eq=False)
class TextTable:
    """A table's cells as they are, and what its file shows about numbers."""

    cells: pd.DataFrame
    is_text: bool
    """The file stores no numbers as such."""
    dot_is_decimal: bool
    notices: list[Notice]
    header_rows: str | None
    """Those that were taken, as the option names them."""


def read_table(
    file: File,
    likely_headers: Collection[str],
    *,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    header_rows: str | None = None,
    map_table: pd.DataFrame | None = None,
) -> TextTable:
    """A row that has one of `likely_headers` is the header, and one with a key of `map_table` is not."""
    likely = {folded(name) for name in likely_headers}
    file, sheet, on_unpacking = packed.unpacked(file, sheet)
    rows, separator, notices = _rows_of(file, likely, sheet, encoding)
    header_rows = "1" if packed.is_dbase(file.data) else header_rows
    found = headers.find_header(rows, likely, header_rows, map_table)
    if found is None or found.stop >= len(rows):
        raise InputError(
            f"{quoted(file.name)} holds no table. It needs a header, then rows with a key and some values.",
            option="header_rows" if found and header_rows else None,
        )
    header, body = rows[found.start : found.stop], [row for row in rows[found.stop :] if row]
    if found and not any(header):
        text = f"{quoted(file.name)} is blank where its header should be. Name other header rows."
        raise InputError(text, option="header_rows")
    if separator:
        width = max(map(len, header)) if header else Counter(map(len, body)).most_common(1)[0][0]
        _refuse_spilled_rows(max(width, 2), body, separator, file.name)
    table, renamed = _named_columns(header, body)
    notices += _header_notices(rows, found, table, file.name, is_guessed=header_rows is None)
    dot_is_decimal = separator == "," and decimal != ","
    taken = headers.checked_header_rows([at + 1 for at in found] or 0)
    return TextTable(table, bool(separator), dot_is_decimal, on_unpacking + notices + renamed, taken)


def read_rows(file: File) -> tuple[Rows, str]:
    """A table's rows with no search for a header; and its separator, which is empty unless it is text."""
    file, sheet, _ = packed.unpacked(file, None)
    return _rows_of(file, set(), sheet, None)[:2]


def _rows_of(
    file: File, likely: set[str], sheet: str | None, encoding: str | None
) -> tuple[Rows, str, list[Notice]]:
    separator = ""
    if packed.is_dbase(file.data):
        rows, notices = packed.dbase_rows(file, encoding)
    elif is_workbook(file):
        rows, notices = _pick_sheet(read_sheets(file), file.name, sheet, likely)
    else:
        enforce_table_size(file)
        text, notices = decode(file.data, file.name, encoding)
        lines, separator = delimited.split(text, file.name)
        rows = trimmed_rows(lines, file.name)
    return rows, separator, notices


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
        tables = [title for title, rows in sheets.items() if sum(headers.filled(row) > 1 for row in rows) > 1]
        keyed = [title for title in tables if headers.naming_row(sheets[title], likely) is not None]
        fitting, cause = keyed or tables or list(sheets)[:1], "has several sheets that could be joined"
    if len(fitting) != 1:
        text = f"{quoted(name)} {cause}. Choose a sheet from {quoted_list(sheets, 20)}."
        raise ChoiceNeeded(text, "sheet", sheets)
    taken = Notice("sheet", f"The sheet {quoted(fitting[0])} of {quoted(name)} was taken.")
    return sheets[fitting[0]], [taken] if len(sheets) > 1 and not wanted else []


def _named_columns(header: Rows, body: Rows) -> tuple[pd.DataFrame, list[Notice]]:
    names = headers.column_names(header, max(map(len, [*header, *body])))
    columns = zip_longest(names, zip_longest(*body), fillvalue=(None,) * len(body))
    used = [(name, cells) for name, cells in columns if name or any(cell is not None for cell in cells)]
    table = pd.DataFrame({at: pd.Series(cells, dtype=object) for at, (_, cells) in enumerate(used)})
    labels = [name if header else f"column_{at + 1}" for at, (name, _) in enumerate(used)]
    return with_distinct_headers(table.set_axis(labels, axis=1))


def _header_notices(
    rows: Rows, header: range, table: pd.DataFrame, name: str, *, is_guessed: bool
) -> list[Notice]:
    notices, last = [], quoted(table.columns[-1])
    if skipped := sum(map(bool, rows[: header.start])):
        part = "header" if header else "data"
        text = f"Skipped {counted(skipped, 'line')} above the {part} of {quoted(name)}."
        notices.append(Notice("skipped", text))
    if not header:
        kind, text = "read as", f"{quoted(name)} has no header, so its columns are numbered, up to {last}."
    elif len(header) > 1:
        where = f"Rows {header.start + 1} to {header.stop} of {quoted(name)}"
        kind, text = "read as", f"{where} name its columns together, as in {last}."
    elif is_guessed and (number := headers.measure_in(rows[header.start])) is not None:
        where = f"Row {header.stop} of {quoted(name)}"
        kind, text = "check", f"{where} was taken as its header, though it holds the number {quoted(number)}."
    else:
        return notices
    if is_guessed:
        text += " If that is wrong, name the header rows, or 0 for none."
    return [*notices, Notice(kind, text, option="header_rows" if is_guessed else None)]


def _refuse_spilled_rows(width: int, body: Rows, separator: str, name: str) -> None:
    """An unquoted separator inside a value would shift every later value into the wrong column."""
    if spilled := next((row for row in body if len(row) > width), None):
        line = separator.join(cell or "" for cell in spilled)
        raise InputError(
            f"In {quoted(name)}, the row {quoted(line)} has {len(spilled)} values for {width} headers. "
            f"Give every column a header, and put quotes round values that contain {separator!r}."
        )
