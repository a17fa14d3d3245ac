"""A shapefile's .dbf: check its rows, and decode its text."""

import codecs
import struct
from collections.abc import Mapping
from contextlib import suppress

import numpy as np
import pandas as pd

from engine.areas.files import code_pages, encodings
from engine.areas.files.formats.layer import damaged
from engine.areas.files.limits import enforce_size
from engine.areas.files.sources import File, suffix_of
from engine.areas.wording import quoted, row_list
from engine.common.notice import Notice
from engine.errors import InputError

_IN_NUMBERS = np.isin(np.arange(256), list(b"0123456789 +-.,*#?\0eEnNaAiIfFuUlLdDQ"))
# A .dbf's language byte. Windows' Western values are left out: programs write them whatever the text is.
_CODE_PAGES = {
    0x13: "cp932", 0x7B: "cp932", 0x4D: "gb18030", 0x7A: "gb18030", 0x4E: "cp949", 0x79: "cp949",
    0x4F: "cp950", 0x78: "cp950", 0x50: "cp874", 0x7C: "cp874", 0x26: "cp866", 0x65: "cp866",
    0x7D: "cp1255", 0x7E: "cp1256", 0xC8: "cp1250", 0xC9: "cp1251", 0xCA: "cp1254", 0xCB: "cp1253",
    0xCC: "cp1257", 0x1C: "cp863", 0x6C: "cp863", 0x24: "cp860", 0x67: "cp861", 0x6A: "cp737",
    0x86: "cp737", 0x6B: "cp857", 0x88: "cp857", 0x04: "mac-roman", 0x96: "mac-cyrillic",
    0x97: "mac-latin2", 0x98: "mac-greek",
    **dict.fromkeys((0x01, 0x09, 0x0B, 0x0D, 0x0F, 0x11, 0x15, 0x18, 0x19, 0x1B), "cp437"),
    **dict.fromkeys((0x02, 0x0A, 0x0E, 0x10, 0x12, 0x14, 0x16, 0x1A, 0x1D, 0x25, 0x37), "cp850"),
    **dict.fromkeys((0x1F, 0x22, 0x23, 0x40, 0x64, 0x87), "cp852"),
    **dict.fromkeys((0x08, 0x17, 0x66), "cp865"),
}  # fmt: skip
# Old programs leave these marks on Windows text too, so the text must bear them out.
_WESTERN_DOS = ("cp437", "cp850", "cp860", "cp863", "cp865")


def checked(dbf: File, shapes: int) -> tuple[bytes, list[int]]:
    """The file as GDAL should see it, with one row for each shape; and the rows marked as deleted."""
    if len(dbf.data) < 32:
        raise incomplete(dbf)
    count, start, width = struct.unpack_from("<IHH", dbf.data, 4)
    enforce_size(shapes, start // 32 - 1, quoted(dbf.name))
    if not width or start + count * width > len(dbf.data):
        raise incomplete(dbf)
    if count != shapes:
        raise InputError(
            f"The .shp has {shapes:,} shapes, but {quoted(dbf.name)} has {count:,} rows. One of them is "
            "incomplete or belongs to another map. Export the shapefile again."
        )
    data = np.frombuffer(dbf.data, np.uint8).copy()
    rows = data[start : start + count * width].reshape(count, width)
    deleted = np.flatnonzero(rows[:, 0] == ord("*"))
    rows[deleted] = ord(" ")
    offset = 1
    for field in range(32, start - 32, 32):
        if dbf.data[field] == ord("\r"):
            break
        kind, size = chr(dbf.data[field + 11]), dbf.data[field + 16]
        if kind in "NF":
            # GDAL stops reading a number at the first odd byte, a decimal comma included.
            cells = rows[:, offset : offset + size]
            cells[cells == ord(",")] = ord(".")
            if garbled := np.flatnonzero(~_IN_NUMBERS[cells].all(axis=1)).tolist():
                raise damaged(dbf.name, f"a number in {row_list(garbled)} cannot be read")
        offset += size
    return data.tobytes(), deleted.tolist()


def decoded(
    table: pd.DataFrame, dbf: File, cpg: File | None, given: str | None
) -> tuple[pd.DataFrame, list[Notice]]:
    """The table, read as Latin-1, with its text in the true encoding."""
    stated = known_encoding(cpg.data[:50].decode("ascii", "ignore")) if cpg else None
    marked = _CODE_PAGES.get(dbf.data[29])
    if not stated and marked in _WESTERN_DOS:
        words = list(_foreign_cells(table, {}).values())
        marked = marked if words and code_pages.is_plausible(words, marked) else None
    return redecode_text(table, dbf.name, stated or marked, given, {})


def redecode_text(
    table: pd.DataFrame, name: str, declared: str | None, given: str | None, headers: Mapping[str, str]
) -> tuple[pd.DataFrame, list[Notice]]:
    """As `decoded`, for any file that declares its encoding. `headers` replace the table's own."""
    foreign = _foreign_cells(table, headers)
    spelt: dict[str, str] = {}
    notices: list[Notice] = []
    if foreign:
        encoding, notices = _encoding(list(foreign.values()), name, declared, given)
        decoder = codecs.getincrementaldecoder(encoding)
        spelt = {cell: decoder("replace").decode(raw) for cell, raw in foreign.items()}
        for column in _text_columns(table):
            table[column] = table[column].map(lambda cell: spelt.get(cell, cell), na_action="ignore")
    return table.rename(columns=headers).rename(columns=spelt), notices


def known_encoding(name: str) -> str | None:
    with suppress(InputError):
        return encodings.named_encoding(name)
    return None


def _text_columns(table: pd.DataFrame) -> list[str]:
    return [name for name in table.columns if pd.api.types.infer_dtype(table[name]) == "string"]


def _foreign_cells(table: pd.DataFrame, headers: Mapping[str, str]) -> dict[str, bytes]:
    cells = [headers.get(name, name) for name in table.columns]
    cells += [cell for name in _text_columns(table) for cell in table[name].dropna().unique().tolist()]
    return {cell: cell.encode("latin-1", "replace") for cell in cells if not cell.isascii()}


def _encoding(
    words: list[bytes], name: str, declared: str | None, given: str | None
) -> tuple[str, list[Notice]]:
    # Windows writes its own wider sets under the standards' names.
    declared = {"shift_jis": "cp932", "gb2312": "gb18030", "euc_kr": "cp949", "big5": "cp950"}.get(
        declared or "", declared
    )
    # Text that is declared as UTF-8 and proves it needs no override: that one is meant for a joined table.
    if given and not (declared == "utf-8" and code_pages.fits(words, "utf-8")):
        if not code_pages.fits(words, encodings.named_encoding(given)):
            raise encodings.wrong_encoding(name, given)
        return encodings.named_encoding(given), []
    # Legacy text is almost never valid UTF-8 by chance, so a .cpg that says otherwise is stale.
    if code_pages.fits(words, "utf-8") and not (declared and _is_multibyte(declared, words)):
        encoding = "utf-8"
    elif declared and code_pages.fits(words, declared):
        encoding = declared
    else:
        encoding = "utf-8" if encodings.is_mostly_utf8(words) else code_pages.guess_encoding(words)
    return encoding, [] if encoding == declared else [encodings.guess_notice(name, encoding, words[0])]


def _is_multibyte(encoding: str, words: list[bytes]) -> bool:
    return code_pages.fits(words, encoding) and len(words[0].decode(encoding, "ignore")) < len(words[0])


def incomplete(part: File) -> InputError:
    return InputError(
        f"The {suffix_of(part.name)} file {quoted(part.name)} is incomplete: it stops before its last row. "
        "Download or export the shapefile again."
    )
