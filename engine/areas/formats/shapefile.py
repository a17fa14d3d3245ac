"""Shapefiles: find the parts, check that they are whole, and decode their text."""

import codecs
import struct
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from pathlib import PurePosixPath
from typing import Any

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray
from pyproj import CRS

from engine.areas import encodings
from engine.areas.crs import declared_crs
from engine.areas.formats import gdal
from engine.areas.formats.layer import Layer, Loaded, assemble, damaged
from engine.areas.limits import enforce, enforce_size
from engine.areas.options import File
from engine.areas.sources import suffix_of
from engine.areas.wording import quoted, row_list
from engine.arrays import Bools, Floats
from engine.errors import InputError
from engine.notice import Notice

MAGIC = b"\x00\x00\x27\x0a"
HEADER_BYTES = 100

_IN_NUMBERS = np.isin(np.arange(256), list(b"0123456789 +-.,*#?\0eEnNaAiIfFuUlLdDQ"))
_KINDS = {0: "no shapes", 1: "points", 8: "points", 3: "lines"}
# A .dbf's language byte. The Western values are left out: programs write them whatever the text is.
_CODE_PAGES = {
    0x13: "cp932", 0x7B: "cp932", 0x4D: "gb18030", 0x7A: "gb18030", 0x4E: "cp949", 0x79: "cp949",
    0x4F: "cp950", 0x78: "cp950", 0x50: "cp874", 0x7C: "cp874", 0x26: "cp866", 0x65: "cp866", 0x64: "cp852",
    0x7D: "cp1255", 0x7E: "cp1256", 0xC8: "cp1250", 0xC9: "cp1251", 0xCA: "cp1254", 0xCB: "cp1253",
}  # fmt: skip


def layer(shp: File, files: Sequence[File], encoding: str | None) -> Layer:
    if len(shp.data) < HEADER_BYTES:
        raise _incomplete(shp)
    stem = _stem(shp)
    # An exact spelling comes last, and so wins.
    siblings = sorted(files, key=lambda file: _stem(file) == stem)
    parts = {suffix_of(file.name): file for file in siblings if _stem(file).casefold() == stem.casefold()}
    # The last digit of the type is the same with and without Z or M.
    kind = "polygons" if shp.data[32] == 31 else _KINDS.get(shp.data[32] % 10, "polygons")
    return Layer(shp.name, PurePosixPath(shp.name).stem, kind, partial(_load, shp, parts, encoding))


def _stem(file: File) -> str:
    return file.name.rpartition(".")[0]


def _load(shp: File, parts: dict[str, File], encoding: str | None) -> Loaded:
    if ".dbf" not in parts:
        raise InputError(
            f"The .dbf of {quoted(shp.name)} is missing, and it holds the columns. "
            "Give the .shp, .dbf, .shx and .prj together, or in one zip."
        )
    dbf = parts[".dbf"]
    records = _records(shp, parts.get(".shx"))
    deleted = _deleted_rows(dbf, len(records))
    index = shp.data[:24] + struct.pack(">i", 50 + 4 * len(records)) + shp.data[28:HEADER_BYTES]
    index += np.array(records, dtype=">i4").tobytes()
    # Latin-1 hands every byte through, so the true encoding can be judged from the text alone.
    with gdal.on_disk(shp.name, {".shp": shp.data, ".shx": index, ".dbf": _without(dbf, deleted)}) as path:
        loaded = gdal.read(path, shp.name, encoding="ISO-8859-1")
    shapes = loaded.table.geometry.to_numpy()
    if lost := _garbled_shapes(shp, records, shapes):
        raise damaged(shp.name, f"the shape in {row_list(lost)} cannot be read")
    attributes = pd.DataFrame(loaded.table.drop(columns="geometry")).drop(index=deleted)
    attributes, notices = _decoded(attributes, dbf, parts.get(".cpg"), encoding)
    if deleted:
        notices.append(
            Notice("dropped", f"Left out what the .dbf marks as deleted: its {row_list(deleted)}.")
        )
    if ".shx" not in parts:
        notices.append(Notice("repaired", "The .shx index is missing, so it was rebuilt from the .shp."))
    crs = None
    if ".prj" in parts and (prj := parts[".prj"]).data.strip():
        text = prj.data.decode(encodings.marked_encoding(prj.data) or "latin-1", "ignore")
        crs, unread = declared_crs(text.strip("\0"), prj.name)
        notices += unread
        if crs is not None and (code := crs.to_authority(min_confidence=90)):
            crs = CRS.from_authority(*code)
    return assemble(attributes, np.delete(shapes, deleted), crs, [*loaded.notices, *notices])


def _records(shp: File, shx: File | None) -> list[tuple[int, int]]:
    """Each shape's offset and length, in 16-bit words."""
    size = 2 * struct.unpack_from(">i", shp.data, 24)[0]
    if size > len(shp.data):
        raise _incomplete(shp)
    # After editing in place, only the index knows the order. It is trusted if the .shp agrees with it.
    if shx and len(shx.data) > HEADER_BYTES and shx.data[24:28] == struct.pack(">i", len(shx.data) // 2):
        enforce("areas", (len(shx.data) - HEADER_BYTES) // 8, quoted(shp.name))
        with suppress(struct.error):
            indexed = list(struct.iter_unpack(">ii", shx.data[HEADER_BYTES:]))
            if all(_record_length(shp, offset) == length for offset, length in indexed):
                return indexed
    records = []
    offset = HEADER_BYTES // 2
    while 2 * offset < size:
        length = _record_length(shp, offset)
        if length is None:
            raise _incomplete(shp)
        records.append((offset, length))
        enforce("areas", len(records), quoted(shp.name))
        offset += 4 + length
    return records


def _record_length(shp: File, offset: int) -> int | None:
    length = int.from_bytes(shp.data[2 * offset + 4 : 2 * offset + 8])
    return length if offset > 0 and length >= 2 and 2 * (offset + 4 + length) <= len(shp.data) else None


def _garbled_shapes(shp: File, records: Sequence[tuple[int, int]], shapes: NDArray[Any]) -> list[int]:
    """Records that gave no shape, or one that lies outside both its own stated box and the file's."""
    # A record of 24 words or fewer has no room for a single point.
    rows = np.flatnonzero([length > 24 for _, length in records])
    own = np.array([struct.unpack_from("<4d", shp.data, 2 * records[row][0] + 12) for row in rows]).reshape(
        -1, 4
    )
    bounds = shapely.bounds(shapes[rows])

    def sticks_out(boxes: Floats) -> Bools:
        low, high = boxes[:, :2], boxes[:, 2:]
        margin = np.where(high > low, (high - low) / 100, np.inf)
        return np.asarray(((bounds[:, :2] < low - margin) | (bounds[:, 2:] > high + margin)).any(axis=1))

    whole = np.array([struct.unpack_from("<4d", shp.data, 36)])
    return list(rows[shapely.is_missing(shapes[rows]) | (sticks_out(own) & sticks_out(whole))].tolist())


def _check_numbers(dbf: File, count: int, start: int, width: int) -> None:
    """GDAL would read a garbled number as 0, or as its first few digits."""
    cells = np.frombuffer(dbf.data, np.uint8, count * width, start).reshape(count, width)
    offset = 1
    for at in range(32, start - 32, 32):
        if dbf.data[at] == ord("\r"):
            break
        kind, size = chr(dbf.data[at + 11]), dbf.data[at + 16]
        if kind in "NF" and len(
            bad := np.flatnonzero(~_IN_NUMBERS[cells[:, offset : offset + size]].all(axis=1))
        ):
            raise damaged(dbf.name, f"a number in {row_list(bad.tolist())} cannot be read")
        offset += size


def _deleted_rows(dbf: File, shapes: int) -> list[int]:
    if len(dbf.data) < 32:
        raise _incomplete(dbf)
    count, start, width = struct.unpack_from("<IHH", dbf.data, 4)
    enforce_size(shapes, start // 32 - 1, quoted(dbf.name))
    if not width or start + count * width > len(dbf.data):
        raise _incomplete(dbf)
    if count != shapes:
        raise InputError(
            f"The .shp has {shapes:,} shapes, but {quoted(dbf.name)} has {count:,} rows. One of them is "
            "incomplete or belongs to another map. Export the shapefile again."
        )
    _check_numbers(dbf, count, start, width)
    return [
        row for row, flag in enumerate(dbf.data[start : start + count * width : width]) if flag == ord("*")
    ]


def _without(dbf: File, deleted: Sequence[int]) -> bytes:
    """The .dbf less its deletion marks, so that its rows still line up with the records."""
    start, width = struct.unpack_from("<HH", dbf.data, 8)
    data = bytearray(dbf.data)
    for row in deleted:
        data[start + row * width] = ord(" ")
    return bytes(data)


def _decoded(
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


def _incomplete(part: File) -> InputError:
    return InputError(
        f"The {suffix_of(part.name)} file {quoted(part.name)} is incomplete: it stops before its last row. "
        "Download or export the shapefile again."
    )
