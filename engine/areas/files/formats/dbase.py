"""A shapefile's .dbf: check its rows, and decode its text."""

import codecs
import struct
from contextlib import suppress

import numpy as np
import pandas as pd

from engine.areas.files import encodings
from engine.areas.files.formats.layer import damaged
from engine.areas.files.limits import enforce_size
from engine.areas.files.sources import File, suffix_of
from engine.areas.wording import quoted, row_list
from engine.common.notice import Notice
from engine.errors import InputError

_IN_NUMBERS = np.isin(np.arange(256), list(b"0123456789 +-.,*#?\0eEnNaAiIfFuUlLdDQ"))
# A .dbf's language byte. The Western values are left out: programs write them whatever the text is.
_CODE_PAGES = {
    0x13: "cp932", 0x7B: "cp932", 0x4D: "gb18030", 0x7A: "gb18030", 0x4E: "cp949", 0x79: "cp949",
    0x4F: "cp950", 0x78: "cp950", 0x50: "cp874", 0x7C: "cp874", 0x26: "cp866", 0x65: "cp866", 0x64: "cp852",
    0x7D: "cp1255", 0x7E: "cp1256", 0xC8: "cp1250", 0xC9: "cp1251", 0xCA: "cp1254", 0xCB: "cp1253",
}  # fmt: skip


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
    texts = [name for name in table.columns if pd.api.types.infer_dtype(table[name]) == "string"]
    cells = [*table.columns, *(cell for name in texts for cell in table[name].dropna().unique().tolist())]
    foreign = {cell: cell.encode("latin-1") for cell in cells if not cell.isascii()}
    if not foreign:
        return table, []
    encoding, notices = _encoding(list(foreign.values()), dbf, cpg, given)
    decoder = codecs.getincrementaldecoder(encoding)
    spelt = {cell: decoder("replace").decode(raw) for cell, raw in foreign.items()}
    for name in texts:
        table[name] = table[name].map(lambda cell: spelt.get(cell, cell), na_action="ignore")
    return table.rename(columns=spelt), notices


def _encoding(words: list[bytes], dbf: File, cpg: File | None, given: str | None) -> tuple[str, list[Notice]]:
    declared = _CODE_PAGES.get(dbf.data[29])
    if cpg:
        with suppress(InputError):
            declared = encodings.named_encoding(cpg.data[:50].decode("ascii", "ignore"))
    # Windows writes its own wider sets under the standards' names.
    declared = {"shift_jis": "cp932", "gb2312": "gb18030", "euc_kr": "cp949", "big5": "cp950"}.get(
        declared or "", declared
    )
    # Text that is declared as UTF-8 and proves it needs no override: that one is meant for a joined table.
    if given and not (declared == "utf-8" and encodings.fits(words, "utf-8")):
        if not encodings.fits(words, encodings.named_encoding(given)):
            raise encodings.wrong_encoding(dbf.name, given)
        return encodings.named_encoding(given), []
    # Legacy text is almost never valid UTF-8 by chance, so a .cpg that says otherwise is stale.
    if encodings.fits(words, "utf-8") and not (declared and _is_multibyte(declared, words)):
        encoding = "utf-8"
    elif declared and encodings.fits(words, declared):
        encoding = declared
    else:
        encoding = "utf-8" if encodings.is_mostly_utf8(words) else encodings.guess_encoding(words)
    return encoding, [] if encoding == declared else [encodings.guess_notice(dbf.name, encoding, words[0])]


def _is_multibyte(encoding: str, words: list[bytes]) -> bool:
    return encodings.fits(words, encoding) and len(words[0].decode(encoding, "ignore")) < len(words[0])


def incomplete(part: File) -> InputError:
    return InputError(
        f"The {suffix_of(part.name)} file {quoted(part.name)} is incomplete: it stops before its last row. "
        "Download or export the shapefile again."
    )
