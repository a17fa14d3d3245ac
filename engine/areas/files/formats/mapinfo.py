"""MapInfo TAB and MIF.

A .tab can be a view or a seamless table, which name other files. So GDAL never sees the user's header, only
one written here from its list of columns.
"""

import csv
import io
import re
import struct
from collections.abc import Mapping, Sequence
from pathlib import PurePosixPath

import pandas as pd

from engine.areas.files.formats import dbase, gdal
from engine.areas.files.formats.layer import Layer, LayerData, assemble, damaged
from engine.areas.files.limits import enforce, enforce_size
from engine.areas.files.sources import File, parts_of
from engine.areas.geometry.shapes import kind_of_shapes
from engine.areas.wording import quoted
from engine.errors import InputError

TAB_START = re.compile(r"!table\s", re.IGNORECASE)
MIF_START = re.compile(r"version\s+\d+\s+(charset|delimiter|coordsys|columns|index|unique)\s", re.IGNORECASE)

_FLAGS = re.IGNORECASE | re.MULTILINE | re.ASCII
_COLUMN = re.compile(
    r'\s*("[^"]+"|\S+)\s+'
    r"(char *\( *\d+ *\)|decimal *\( *\d+ *, *\d+ *\)"
    r"|(?:integer|smallint|largeint|float|logical|datetime|date|time)\b)",
    _FLAGS,
)
_PLACING = re.compile(r'^[ \t]*((?:coordsys|affine|bounds|transform)\b[\w \t.,()"+-]*)', _FLAGS)
_POINTERS = {
    r"^[ \t]*(create view|open table)": "a MapInfo view of other tables",
    r'isseamless"\s*=\s*"true': "a seamless MapInfo table, which only lists other tables",
    r'^[ \t]*type\s+"?(raster|grid|wms|tileserver)': "a MapInfo raster",
}
# Latin-1 hands every byte through, so the true encoding can be judged from the text alone.
_EVERY_BYTE = 'Charset "ISO8859_1"'
_CHARSETS = {
    "windowslatin1": "cp1252", "windowslatin2": "cp1250", "windowscyrillic": "cp1251",
    "windowsgreek": "cp1253", "windowsturkish": "cp1254", "windowshebrew": "cp1255",
    "windowsarabic": "cp1256", "windowsbalticrim": "cp1257", "windowsvietnamese": "cp1258",
    "windowsthai": "cp874", "windowsjapanese": "cp932", "windowssimpchinese": "gb18030",
    "windowskorean": "cp949", "windowstradchinese": "cp950", "macroman": "mac-roman",
}  # fmt: skip


def tab_layer(tab: File, files: Sequence[File], encoding: str | None) -> Layer:
    header = tab.data.decode("latin-1")
    for pattern, what in _POINTERS.items():
        if re.search(pattern, header, _FLAGS):
            raise _not_native(tab, what)
    storage = re.search(r"^[ \t]*type\s+\"?(\w+)", header, _FLAGS)
    if storage and storage[1].upper() not in ("NATIVE", "LINKED", "DBF"):
        raise _not_native(tab, f"a MapInfo table of the type {quoted(storage[1])}")
    kind, suffix = ("DBF", ".dbf") if storage and storage[1].upper() == "DBF" else ("NATIVE", ".dat")
    columns = _columns(header, "fields", tab.name)
    parts = _parts(tab, files, (suffix, ".map", ".id"))
    lines = [
        "!table",
        "!version 1520",
        "!charset ISO8859_1",
        "Definition Table",
        f"Type {kind} {_EVERY_BYTE}",
    ]
    lines += [f"Fields {len(columns)}", *(f"f{at} {form} ;" for at, (_, form) in enumerate(columns)), ""]
    rows = _live_rows(parts[suffix], parts[".id"], tab.name)
    contents = {".tab": "\n".join(lines).encode(), **{key: part.data for key, part in parts.items()}}
    with gdal.on_disk(tab.name, contents) as path:
        loaded = gdal.read(path, tab.name, rows=rows)
    return _layer(tab, loaded, columns, header, encoding)


def mif_layer(mif: File, files: Sequence[File], encoding: str | None) -> Layer:
    text = mif.data.decode("latin-1").replace("\r\n", "\n").replace("\r", "\n")
    header, *body = re.split(r"^[ \t]*data[ \t]*$", text, maxsplit=1, flags=_FLAGS)
    if not body:
        raise damaged(mif.name)
    columns = _columns(header, "columns", mif.name)
    mid = _parts(mif, files, (".mid",))[".mid"]
    stated = re.search(r'^[ \t]*delimiter\s*"([ -~\t]|\\t)"', header, _FLAGS)
    delimiter = stated[1].replace("\\t", "\t") if stated else "\t"
    rows = _mid_rows(mid, delimiter, len(columns))
    placing = _PLACING.findall(re.split(r"^[ \t]*columns\b", header, maxsplit=1, flags=_FLAGS)[0])
    # The blank lines are all that GDAL's other drivers see when they look for their own marks.
    lines = ["Version 1520", _EVERY_BYTE, f'Delimiter "{delimiter}"', "\n" * gdal.SNIFFED_BYTES]
    lines += placing
    lines += [f"Columns {len(columns)}", *(f"f{at} {form}" for at, (_, form) in enumerate(columns)), "Data"]
    contents = {".mif": ("\n".join(lines) + body[0]).encode("latin-1"), ".mid": mid.data}
    with gdal.on_disk(mif.name, contents) as path:
        loaded = gdal.read(path, mif.name, rows=rows)
    return _layer(mif, loaded, columns, header, encoding)


def _not_native(tab: File, what: str) -> InputError:
    return InputError(
        f"{quoted(tab.name)} is {what}, which regionflow does not read. "
        "Save a copy of the polygons as a plain MapInfo table or a GeoPackage."
    )


def _columns(header: str, keyword: str, name: str) -> list[tuple[str, str]]:
    """Each column's name and type."""
    stated = re.search(rf"^[ \t]*{keyword}\s+(\d{{1,9}})[ \t]*[\r\n]", header, _FLAGS)
    if not stated:
        raise damaged(name, "it lists no columns")
    count = int(stated[1])
    enforce("columns", count, quoted(name))
    lines = re.findall(r"[^\r\n]+", header[stated.end() :])
    found = [match for line in lines if (match := _COLUMN.match(line))][:count]
    if len(found) < count:
        raise damaged(name, "its list of columns is incomplete")
    return [(match[1].strip('"'), match[2]) for match in found]


def _parts(main: File, files: Sequence[File], suffixes: Sequence[str]) -> dict[str, File]:
    parts = parts_of(main, files)
    if missing := [suffix for suffix in suffixes if suffix not in parts]:
        raise InputError(
            f"The {missing[0]} of {quoted(main.name)} is missing. Give it together with its "
            f"{', '.join(suffixes)}, or all in one zip."
        )
    return {suffix: parts[suffix] for suffix in suffixes}


def _live_rows(table: File, index: File, name: str) -> int:
    """How many rows are not marked as deleted. The table is laid out as a .dbf."""
    if len(table.data) < 32:
        raise damaged(table.name)
    count, start, width = struct.unpack_from("<IHH", table.data, 4)
    enforce_size(count, start // 32 - 1, quoted(name))
    if not width or start + count * width > len(table.data):
        raise damaged(table.name)
    if len(index.data) < 4 * count:
        raise damaged(index.name)
    return table.data[start : start + count * width : width].count(b" ")


def _mid_rows(mid: File, delimiter: str, columns: int) -> int:
    text = mid.data.decode("latin-1").rstrip("\x1a")
    try:
        widths = [len(row) for row in csv.reader(io.StringIO(text, newline=None), delimiter=delimiter)]
    except (csv.Error, ValueError):
        raise damaged(mid.name) from None
    # A blank line is a row only where there is one column, and it is empty.
    widths = [width for width in widths if width or columns == 1]
    enforce_size(len(widths), columns, quoted(mid.name))
    if columns > 1 and min(widths, default=columns) < columns:
        raise damaged(mid.name, "a row has too few values")
    return len(widths)


def _layer(
    file: File, loaded: LayerData, columns: Sequence[tuple[str, str]], header: str, encoding: str | None
) -> Layer:
    names: Mapping[str, str] = {f"f{at}": name for at, (name, _) in enumerate(columns)}
    attributes = pd.DataFrame(loaded.table.drop(columns="geometry"))
    attributes, notices = dbase.redecode_text(attributes, file.name, _charset(header), encoding, names)
    shapes = loaded.table.geometry.to_numpy()
    whole = assemble(attributes, shapes, loaded.table.crs, [*loaded.notices, *notices])
    return Layer(file.name, PurePosixPath(file.name).stem, kind_of_shapes(shapes), lambda: whole, True)


def _charset(header: str) -> str | None:
    stated = re.findall(r'charset\s+"?([\w-]+)', header, _FLAGS)
    name = stated[-1].lower() if stated else ""
    return _CHARSETS.get(name) or dbase.known_encoding(name.replace("codepage", "cp"))
