"""Tables that come zipped, gzipped or as a .dbf."""

import re
import struct
from pathlib import PurePosixPath

import pyogrio

from engine.areas.attributes.workbook import Rows, trimmed_rows
from engine.areas.choice import ChoiceNeeded
from engine.areas.files import sources
from engine.areas.files.archive import is_gzip, is_zip, open_zip, unpack
from engine.areas.files.formats import dbase, gdal
from engine.areas.files.formats.layer import damaged
from engine.areas.files.limits import enforce
from engine.areas.files.sources import File, is_clutter, suffix_of
from engine.areas.keys import spelt_like
from engine.areas.wording import quoted, quoted_list
from engine.common.notice import Notice
from engine.errors import InputError

_INNER_SUFFIXES = (*sources.TABLE_SUFFIXES, ".dbf")
TABLE_SUFFIXES = (*_INNER_SUFFIXES, ".zip", ".gz")
"""The suffixes of the tables that can be joined to a map."""

_ABOUT_DATA = re.compile(r"meta_?-?data|read_?me|notes|licen[cs]e|codebook|dictionary", re.IGNORECASE)
_DBASE_VERSIONS = b"\x03\x04\x05\x30\x31\x32\x43\x63\x83\x8b\xcb\xf5"


def unpacked(file: File, wanted: str | None) -> tuple[File, str | None, list[Notice]]:
    """The table inside a zip or gzip, the sheet that is still to be picked, and notices."""
    if not (is_gzip(file.data) or (is_zip(file.data) and not _is_document(file))):
        return file, wanted, []
    tables = {inner.name: inner for inner in unpack([file], _table_files)}
    if not tables:
        raise InputError(f"The zip {quoted(file.name)} holds no table. Give a CSV, Excel or .dbf file.")
    named = spelt_like(wanted, list(tables)) if wanted else []
    fitting = named or [name for name in tables if not _ABOUT_DATA.search(PurePosixPath(name).name)]
    fitting = [name for name in fitting if suffix_of(name) != ".txt"] or fitting or list(tables)
    if len(fitting) > 1:
        text = f"{quoted(file.name)} holds several tables. Choose one from {quoted_list(tables, 20)}."
        raise ChoiceNeeded(text, "sheet", tables)
    inner = tables[fitting[0]]
    enforce("upload_bytes", len(inner.data), quoted(inner.name))
    taken = Notice("sheet", f"The table {quoted(inner.name)} of {quoted(file.name)} was taken.")
    return inner, None if named else wanted, [taken] if len(tables) > 1 and not named else []


def is_dbase(data: bytes) -> bool:
    """A version byte, then a date, and a first field of a known type."""
    return len(data) > 64 and data[0] in _DBASE_VERSIONS and data[2] <= 12 and data[43] in b"CNFDLMIBYT@+O"


def dbase_rows(file: File, encoding: str | None) -> tuple[Rows, list[Notice]]:
    """The header, then each row that is not marked as deleted."""
    data, deleted = dbase.checked(file, struct.unpack_from("<I", file.data, 4)[0])
    # Latin-1 hands every byte through, so the true encoding can be judged from the text alone.
    with gdal.on_disk(file.name, {".dbf": data}) as path:
        arrow = pyogrio.read_arrow(path, encoding="ISO-8859-1", read_geometry=False)[1]
        table = gdal.from_arrow(arrow).drop(index=deleted)
    if not table.columns.is_unique:
        raise damaged(file.name, "two columns have one name")
    table, notices = dbase.decoded(table, file, None, encoding)
    cells = table.astype(object).where(table.notna(), None).to_numpy().tolist()
    return trimmed_rows([list(table.columns), *cells], file.name), notices


def _is_document(file: File) -> bool:
    """A workbook is a zip too, whatever it is called."""
    with open_zip(file) as archive:
        return bool({"[Content_Types].xml", "mimetype"} & set(archive.namelist()))


def _table_files(names: list[str]) -> list[str]:
    return [
        name
        for name in names
        if suffix_of(name.removesuffix(".gz")) in _INNER_SUFFIXES and not is_clutter(name)
    ]
