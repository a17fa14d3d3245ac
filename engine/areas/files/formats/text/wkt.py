"""CSV with the shapes in a column, as WKT or as the hexadecimal WKB that PostGIS writes."""

import csv
import io
import re
from collections import Counter
from collections.abc import Sequence
from pathlib import PurePosixPath
from typing import Any

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray
from pyproj import CRS

from engine.areas.files.counting import enforce_table_size
from engine.areas.files.encodings import decode
from engine.areas.files.formats.layer import Layer, assemble, damaged, prj_crs, typed_column, typed_texts
from engine.areas.files.limits import enforce, enforce_size
from engine.areas.files.sources import File, parts_of
from engine.areas.geometry.crs import declared_crs
from engine.areas.geometry.shapes import kind_of_shapes
from engine.areas.wording import about_rows, counted, quoted, row_list
from engine.common.notice import Notice
from engine.errors import InputError

SEPARATORS = "\t;|,"

_START = (
    r"(?:SRID=(\d{1,9});\s*)?(?:(?:MULTI)?(?:POLYGON|LINESTRING|POINT)|GEOMETRYCOLLECTION) *(?:ZM|Z|M)?\s*"
)
_BRACKETS = r'\((?:[^()"]++|' * 5 + r"(?!)" + r")*+\)" * 5
_HEX = r"(?:\\x)?0(?:10[1-7]0000[028A]0|1E[B-E]030000|00000000[1-7])[0-9A-F]{32,}+"
_SHAPE = re.compile(rf"(?<!\w)(?:{_START}(?:EMPTY|(?=\(\s*[-+.\d(PMLG]){_BRACKETS})|{_HEX})", re.IGNORECASE)
_ANY_POLYGON = re.compile(r"POLYGON *Z?M?\s*\(\s*\(", re.IGNORECASE)
# While the cells are split, a short mark stands for each shape: those are full of commas, not always
# quoted, and often longer than the csv module allows.
_MARK = re.compile("\uf8f0([0-9]+)\uf8f1")
_NO_SHAPE = {"", "na", "n/a", "nan", "null", "none", "\\n", "-"}


def layers(file: File, files: Sequence[File], encoding: str | None) -> list[Layer]:
    """The table's one layer, or none if it has no column of shapes."""
    # Also for a table of points, which is read only once it has shown no shapes here.
    enforce_table_size(file, "areas")
    text, notices = decode(file.data, file.name, encoding)
    # The search for shapes is slow, and each has a bracket, is EMPTY or is hexadecimal.
    if not any(sign in text for sign in ("(", "EMPTY", "empty", "Empty", "0000")):
        return []
    marked, shapes = _set_shapes_apart(text, file.name)
    header, body, separator, skipped = _table(marked, file.name) if shapes else ([], [], "", 0)
    if not body:
        if _ANY_POLYGON.search(text):
            raise damaged(file.name, "no column holds whole shapes")
        return []
    columns = [list(column) for column in zip(*body, strict=True)]
    at = max(range(len(columns)), key=lambda at: _merit(columns[at], shapes))
    columns = [[_MARK.sub(lambda mark: shapes[int(mark[1])], cell) for cell in column] for column in columns]
    geometry, codes, repairs = _shapes(columns[at], file.name)
    kept = [k for k, column in enumerate(columns) if k != at and (header[k] or any(column))]
    attributes = pd.DataFrame(
        {k: typed_column(typed_texts(columns[k], separator == ",")) for k in kept}, index=range(len(body))
    ).set_axis([header[k] for k in kept], axis="columns")
    if skipped:
        text = f"Skipped {counted(skipped, 'line')} above the header of {quoted(file.name)}."
        notices.append(Notice("skipped", text))
    crs, unread = _crs(codes, file, files)
    loaded = assemble(attributes, geometry, crs, [*notices, *repairs, *unread])
    return [Layer(file.name, PurePosixPath(file.name).stem, kind_of_shapes(geometry), lambda: loaded, True)]


def _set_shapes_apart(text: str, name: str) -> tuple[str, list[str]]:
    shapes: list[str] = []

    def mark(found: re.Match[str]) -> str:
        shapes.append(found[0])
        enforce("table_rows", len(shapes), quoted(name))
        return f"\uf8f0{len(shapes) - 1}\uf8f1"

    return _SHAPE.sub(mark, text.rstrip("\x1a\0").replace("\uf8f0", "").replace("\0", "")), shapes


def _table(text: str, name: str) -> tuple[list[str], list[list[str]], str, int]:
    """The header, the rows at its width, the separator, and how many lines stand above the header."""
    beside = re.findall("([\t;|,])[ \"']*\uf8f0|\uf8f1[ \"']*([\t;|,])", text[:500_000])
    counts = Counter(before or after for before, after in beside)
    separator = max(SEPARATORS, key=lambda separator: counts[separator])
    rows = _rows(re.sub(r'(?i)\A"?sep=.*', "", text), separator, name)
    first = next((at for at, row in enumerate(rows) if any(map(_MARK.fullmatch, row))), None)
    if first is None:
        return [], [], separator, 0
    place = next(at for at, cell in enumerate(rows[first]) if _MARK.fullmatch(cell))
    # The header names the shapes' column. Rows with no shape may follow it, and titles come before.
    named = [at for at in range(first) if len(rows[at]) > place and rows[at][place].lower() not in _NO_SHAPE]
    if not named:
        raise InputError(f"{quoted(name)} has no header. Put the names of its columns in the first line.")
    start = max(named, key=lambda at: (sum(map(bool, rows[at])), -at))
    header, body = rows[start], [row for row in rows[start + 1 :] if row != rows[start]]
    enforce_size(len(body), len(header), quoted(name))
    if spilled := [at for at, row in enumerate(body) if any(row[len(header) :])]:
        raise InputError(
            f"{quoted(name)} has more values than headers in {row_list(spilled)}. Give every column a "
            f"header, and put quotes round values that contain {separator!r}."
        )
    return header, [(row + [""] * len(header))[: len(header)] for row in body], separator, start


def _rows(text: str, separator: str, name: str) -> list[list[str]]:
    rows = []
    # A line of our own shows whether an unclosed quote swallowed the end of the file.
    lines = io.StringIO(text + "\nend", newline="")
    try:
        for row in csv.reader(lines, delimiter=separator, skipinitialspace=True):
            if any(cells := [cell.strip() for cell in row]):
                rows.append(cells)
                enforce("table_rows", len(rows), quoted(name))
    except csv.Error:
        rows = []
    if rows[-1:] != [["end"]]:
        raise damaged(name, "a quotation mark or a shape is never closed")
    return rows[:-1]


def _merit(cells: Sequence[str], shapes: Sequence[str]) -> tuple[int, int]:
    """Outlines come before the points that some tables also have, and are longer."""
    own = [shapes[int(mark[1])] for cell in cells if (mark := _MARK.fullmatch(cell))]
    return sum("polygon" in shape[:60].lower() for shape in own), sum(map(len, own))


def _shapes(cells: Sequence[str], name: str) -> tuple[NDArray[Any], set[int], list[Notice]]:
    """The shapes, the CRS codes that they carry, and a notice on those that had to be closed."""
    shapes = np.full(len(cells), None, dtype=object)
    codes, closed, lost = set(), [], []
    for row, cell in enumerate(cells):
        if cell.lower() in _NO_SHAPE:
            continue
        code, _, text = cell.rpartition(";")
        parse = shapely.from_wkb if text[:1] in ("0", "\\") else shapely.from_wkt
        text = text.removeprefix("\\x")
        if _SHAPE.fullmatch(cell):
            shapes[row] = parse(text, on_invalid="ignore")
            if shapes[row] is None:
                shapes[row] = parse(text, on_invalid="fix")
                closed.append(row)
        if shapes[row] is None:
            lost.append(row)
        else:
            codes.add(int(code[5:]) if code else int(shapely.get_srid(shapes[row])))
    if lost:
        raise InputError(
            f"In {quoted(name)}, the shape in {row_list(lost)} cannot be read. Spreadsheets cut long cells "
            "short: export the map again, best as a GeoPackage."
        )
    if (measured := shapely.has_m(shapes)).any():
        shapes[measured] = shapely.force_2d(shapes[measured])
    repairs = about_rows("repaired", "Outlines that did not end where they began were closed", closed)
    return shapes, codes - {0}, repairs


def _crs(codes: set[int], file: File, files: Sequence[File]) -> tuple[CRS | None, list[Notice]]:
    if len(codes) > 1:
        raise InputError(f"The shapes of {quoted(file.name)} are in several CRSs. Export them in one.")
    return declared_crs(f"EPSG:{min(codes)}", file.name) if codes else prj_crs(parts_of(file, files))
