"""Shapefiles: find the parts, and check that they are whole."""

import struct
from collections.abc import Sequence
from functools import partial
from pathlib import PurePosixPath
from typing import Any

import numpy as np
import pandas as pd
import shapely
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from engine.areas.files.formats import dbase, gdal
from engine.areas.files.formats.layer import Layer, LayerData, assemble, damaged, prj_crs
from engine.areas.files.limits import enforce
from engine.areas.files.sources import File, parts_of
from engine.areas.wording import quoted, row_list
from engine.common.arrays import Bools, Floats, Ints
from engine.common.notice import Notice
from engine.errors import InputError

MAGIC = b"\x00\x00\x27\x0a"
HEADER_BYTES = 100

_KINDS = {0: "no shapes", 1: "points", 8: "points", 3: "lines"}


def layer(shp: File, files: Sequence[File], encoding: str | None) -> Layer:
    if len(shp.data) < HEADER_BYTES:
        raise dbase.incomplete(shp)
    parts = parts_of(shp, files)
    # The last digit of the type is the same with and without Z or M.
    kind = "polygons" if shp.data[32] == 31 else _KINDS.get(shp.data[32] % 10, "polygons")
    return Layer(shp.name, PurePosixPath(shp.name).stem, kind, partial(_load, shp, parts, encoding))


def _load(shp: File, parts: dict[str, File], encoding: str | None) -> LayerData:
    if ".dbf" not in parts:
        raise InputError(
            f"The .dbf of {quoted(shp.name)} is missing, and it holds the columns. "
            "Give the .shp, .dbf, .shx and .prj together, or in one zip."
        )
    dbf = parts[".dbf"]
    records = _records(shp, parts.get(".shx"))
    rows, deleted = dbase.checked(dbf, len(records))
    index = shp.data[:24] + struct.pack(">i", 50 + 4 * len(records)) + shp.data[28:HEADER_BYTES]
    index += records.astype(">i4").tobytes()
    # Latin-1 hands every byte through, so the true encoding can be judged from the text alone.
    with gdal.on_disk(shp.name, {".shp": shp.data, ".shx": index, ".dbf": rows}) as path:
        loaded = gdal.read(path, shp.name, encoding="ISO-8859-1")
    shapes = loaded.table.geometry.to_numpy()
    if lost := _garbled_shapes(shp, records, shapes):
        raise damaged(shp.name, f"the shape in {row_list(lost)} cannot be read")
    attributes = pd.DataFrame(loaded.table.drop(columns="geometry")).drop(index=deleted)
    attributes, notices = dbase.decoded(attributes, dbf, parts.get(".cpg"), encoding)
    if deleted:
        notices.append(
            Notice("dropped", f"Left out what the .dbf marks as deleted: its {row_list(deleted)}.")
        )
    if ".shx" not in parts:
        notices.append(Notice("repaired", "The .shx index is missing, so it was rebuilt from the .shp."))
    crs, unread = prj_crs(parts)
    return assemble(attributes, np.delete(shapes, deleted), crs, [*loaded.notices, *notices, *unread])


def _records(shp: File, shx: File | None) -> Ints:
    """Each shape's offset and length, in 16-bit words."""
    size = 2 * struct.unpack_from(">i", shp.data, 24)[0]
    if size > len(shp.data):
        raise dbase.incomplete(shp)
    # After editing in place, only the index knows the order. It is trusted if the .shp agrees with it.
    if shx and len(shx.data) > HEADER_BYTES and shx.data[24:28] == struct.pack(">i", len(shx.data) // 2):
        enforce("areas", (len(shx.data) - HEADER_BYTES) // 8, quoted(shp.name))
        if (len(shx.data) - HEADER_BYTES) % 8 == 0:
            indexed = np.frombuffer(shx.data, ">i4", offset=HEADER_BYTES).astype(np.int64).reshape(-1, 2)
            offsets, lengths = indexed.T
            fit = (offsets > 0) & (lengths >= 2) & (2 * (offsets + 4 + lengths) <= len(shp.data))
            if fit.all() and (_bytes_at(shp, 2 * offsets + 4, 4).view(">i4")[:, 0] == lengths).all():
                return indexed
    records = []
    offset = HEADER_BYTES // 2
    while 2 * offset < size:
        length = _record_length(shp, offset)
        if length is None:
            raise dbase.incomplete(shp)
        records.append((offset, length))
        enforce("areas", len(records), quoted(shp.name))
        offset += 4 + length
    return np.array(records, dtype=np.int64).reshape(-1, 2)


def _bytes_at(file: File, starts: Ints, count: int) -> NDArray[np.uint8]:
    return sliding_window_view(np.frombuffer(file.data, np.uint8), count)[starts]


def _record_length(shp: File, offset: int) -> int | None:
    length = int.from_bytes(shp.data[2 * offset + 4 : 2 * offset + 8])
    return length if offset > 0 and length >= 2 and 2 * (offset + 4 + length) <= len(shp.data) else None


def _garbled_shapes(shp: File, records: Ints, shapes: NDArray[Any]) -> list[int]:
    """Records that gave no shape, or one that lies outside both its own stated box and the file's."""
    # A record of 24 words or fewer has no room for a single point.
    rows = np.flatnonzero(records[:, 1] > 24)
    own = _bytes_at(shp, 2 * records[rows, 0] + 12, 32).view("<f8")
    bounds = shapely.bounds(shapes[rows])

    def sticks_out(boxes: Floats) -> Bools:
        low, high = boxes[:, :2], boxes[:, 2:]
        margin = np.where(high > low, (high - low) / 100, np.inf)
        return np.asarray(((bounds[:, :2] < low - margin) | (bounds[:, 2:] > high + margin)).any(axis=1))

    whole = np.array([struct.unpack_from("<4d", shp.data, 36)])
    return list(rows[shapely.is_missing(shapes[rows]) | (sticks_out(own) & sticks_out(whole))].tolist())
