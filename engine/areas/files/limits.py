"""How much the readers take. Each limit lies far above real use, and is checked before the work is done."""

from dataclasses import dataclass

from engine.errors import InputError

MEGABYTE = 2**20


@dataclass(frozen=True)
class Limits:
    """The most of each thing that is read. Larger input raises `InputError`."""

    upload_bytes: int = 1500 * MEGABYTE
    unpacked_bytes: int = 1500 * MEGABYTE
    entries: int = 5_000
    """Files in a zip or a folder."""
    nesting: int = 3
    """Zip or gzip files inside one another."""
    areas: int = 2_000_000
    columns: int = 5_000
    table_rows: int = 4_000_000
    cells: int = 100_000_000
    """Rows times columns."""
    close_pairs: int = 20_000_000
    """Pairs of areas whose bounding boxes meet."""


LIMITS = Limits()
"""The limits in force."""

_REFUSALS = {
    "upload_bytes": "is larger than {}. Simplify the shapes or drop columns, and zip it.",
    "unpacked_bytes": "unpacks to more than {}. Keep only the layer and columns that you need.",
    "entries": "holds more than {} files. Keep only the map's own files.",
    "nesting": "has archives more than {} deep. Unpack it and give the map itself.",
    "areas": "has more than {} areas. Split the map, or merge small areas first.",
    "columns": "has more than {} columns. Keep only the ones that you need.",
    "table_rows": "has more than {} rows. Keep one row for each area.",
    "cells": "has more than {} values. Keep only the columns that you need.",
    "close_pairs": "has more than {} pairs of areas that lie on or beside each other. "
    "Remove stacked copies of the shapes, or lower the tolerance.",
}


def enforce(limit: str, amount: int, subject: str) -> None:
    """Refuse `subject` if `amount` is past the field of `LIMITS` that is named `limit`."""
    most = getattr(LIMITS, limit)
    if amount > most:
        shown = f"{most / MEGABYTE:,.0f} MB" if limit.endswith("bytes") else f"{most:,}"
        raise InputError(f"{subject} {_REFUSALS[limit].format(shown)}")


def enforce_size(rows: int, columns: int, subject: str, row_limit: str = "areas") -> None:
    enforce(row_limit, rows, subject)
    enforce("columns", columns, subject)
    enforce("cells", rows * columns, subject)
