"""Write a table as CSV that is safe to open in a spreadsheet."""

import csv
import datetime
import io
import json
from typing import Any

import numpy as np
import pandas as pd

from engine.areas.attributes.delimited import escape_formula


def is_missing(cell: Any) -> bool:
    return bool(pd.api.types.is_scalar(cell) and pd.isna(cell))


def cell_text(cell: Any) -> str:
    """Any cell as text: lists and dicts as JSON, dates as ISO 8601."""
    if isinstance(cell, str):
        return cell
    if is_missing(cell):
        return ""
    if isinstance(cell, list | tuple | dict | np.ndarray):
        return json.dumps(json_value(cell), ensure_ascii=False)
    if isinstance(cell, datetime.datetime) and cell.tzinfo is None and cell.time() == datetime.time():
        return cell.date().isoformat()
    if isinstance(cell, datetime.date | datetime.time):
        return cell.isoformat()
    return cell.hex() if isinstance(cell, bytes) else str(cell)


def json_value(cell: Any) -> Any:
    if is_missing(cell):
        return None
    if isinstance(cell, np.ndarray | np.number | np.bool_):
        cell = cell.tolist()
    if isinstance(cell, dict):
        return {str(key): json_value(value) for key, value in cell.items()}
    if isinstance(cell, list | tuple):
        return [json_value(value) for value in cell]
    if isinstance(cell, int) or (isinstance(cell, float) and np.isfinite(cell)):
        return cell
    return cell_text(cell)


def table_csv(table: pd.DataFrame) -> bytes:
    """Write a table as CSV. Text that a spreadsheet would run as a formula gets an apostrophe in front.

    Args:
        table: The table. Its index is left out.

    Returns:
        The content of the file, in UTF-8.

    Example:
        >>> table_csv(pd.DataFrame({"note": ["=1+1"], "change": [-2]})).decode().split()
        ['note,change', "'=1+1,-2"]
    """
    columns = [_cells(column) for _, column in table.items()]
    stream = io.StringIO()
    writer = csv.writer(stream)
    writer.writerow(escape_formula(str(header)) for header in table.columns)
    writer.writerows(zip(*columns, strict=True))
    text = stream.getvalue()
    # Excel reads UTF-8 only after a byte-order mark, and some other programs stumble over one.
    return text.encode("utf-8" if text.isascii() else "utf-8-sig", "replace")


def _cells(column: pd.Series) -> list[str]:
    if pd.api.types.is_numeric_dtype(column):
        return list(column.astype(str).where(column.notna(), "").tolist())
    return [escape_formula(cell_text(cell)) for cell in column.tolist()]
