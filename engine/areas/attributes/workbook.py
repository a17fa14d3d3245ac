"""The cells of Excel workbooks."""

import io
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from engine.areas.files.archive import is_zip, open_zip
from engine.areas.files.limits import enforce, enforce_size
from engine.areas.files.sources import File
from engine.areas.wording import quoted
from engine.common.quiet import quiet
from engine.errors import InputError

Rows = list[list[Any]]

_CHECK_EVERY = 1000
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"


def is_workbook(file: File) -> bool:
    return is_zip(file.data) or file.data.startswith(_OLD_EXCEL)


def read_sheets(file: File) -> dict[str, Rows]:
    """The rows of each sheet that has any."""
    try:
        with quiet():
            sheets = _new_sheets(file) if is_zip(file.data) else _old_sheets(file)
            return {name: kept for name, rows in sheets if (kept := trimmed_rows(rows, file.name))}
    except InputError:
        raise
    # Both libraries let all sorts of errors through from a damaged file.
    except Exception as error:
        raise InputError(
            f"{quoted(file.name)} cannot be read as an Excel workbook: it is damaged, locked or of another "
            "kind. Save it as .xlsx or CSV."
        ) from error


def trimmed_rows(rows: Iterable[Sequence[Any]], name: str) -> Rows:
    """Each row down to the last that holds anything, with None for blank cells, within the limits."""
    kept: Rows = []
    width, filled, subject = 0, 0, quoted(name)
    for row in rows:
        cells = [None if isinstance(cell, str) and not cell.strip() else cell for cell in row]
        while cells and cells[-1] is None:
            cells.pop()
        kept.append(cells)
        filled += bool(cells)
        if len(cells) > width or len(kept) % _CHECK_EVERY == 0:
            width = max(width, len(cells))
            enforce("table_rows", len(kept), subject)
            enforce_size(filled, width, subject, "table_rows")
    enforce_size(filled, width, subject, "table_rows")
    while kept and not kept[-1]:
        kept.pop()
    return kept


def _new_sheets(file: File) -> Iterator[tuple[str, Iterable[Sequence[Any]]]]:
    import openpyxl  # Slow to import, and seldom needed.

    with open_zip(file) as archive:
        enforce("unpacked_bytes", sum(entry.file_size for entry in archive.infolist()), quoted(file.name))
    book = openpyxl.load_workbook(io.BytesIO(file.data), read_only=True, data_only=True, keep_links=False)
    for sheet in book.worksheets:
        # Some programs state a sheet's size wrongly.
        sheet.reset_dimensions()
        yield sheet.title, sheet.iter_rows(values_only=True)


def _old_sheets(file: File) -> Iterator[tuple[str, Iterable[Sequence[Any]]]]:
    import xlrd

    book = xlrd.open_workbook(file_contents=file.data, logfile=io.StringIO())

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return None
        return (
            int(cell.value) if cell.ctype == xlrd.XL_CELL_NUMBER and cell.value.is_integer() else cell.value
        )

    for sheet in book.sheets():
        yield sheet.name, ([value(cell) for cell in row] for row in sheet.get_rows())
