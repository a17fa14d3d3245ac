"""Esri File Geodatabases: a folder of tables, each in a .gdbtable with its row offsets in a .gdbtablx."""

import re
import struct
from collections.abc import Sequence
from functools import cache, partial
from pathlib import PurePosixPath

import pyogrio

from engine.areas.files.formats import gdal
from engine.areas.files.formats.layer import Layer, LayerData, damaged, kind_of
from engine.areas.files.sources import File
from engine.areas.wording import quoted
from engine.errors import InputError

CATALOGUE = "a00000001.gdbtable"

_TABLE = re.compile(r"a[0-9a-f]{8}\.gdbtabl[ex]")
_HEADER_BYTES = 40


def layers(folder: str, parts: Sequence[File]) -> list[Layer]:
    """The layers of the geodatabase whose files are `parts`."""
    name = PurePosixPath(folder).name or parts[0].name
    # Only names of this one pattern reach the disk.
    tables = {
        inner: part.data for part in parts if _TABLE.fullmatch(inner := PurePosixPath(part.name).name.lower())
    }
    _require_whole(name, tables)
    contents = {f".gdb/{inner}": data for inner, data in tables.items()}
    with gdal.on_disk(name, contents) as path:
        types = pyogrio.list_layers(path.parent).tolist()
    if not types:
        raise InputError(f"{quoted(name)} has no layer of shapes that can be read. Give a map of polygons.")
    return [
        Layer(
            folder or name, layer, kind_of([kind or ""]), cache(partial(_load, name, contents, layer)), True
        )
        for layer, kind in types
    ]


def _require_whole(name: str, tables: dict[str, bytes]) -> None:
    for inner in sorted({CATALOGUE, *(table[:-1] + last for table in tables for last in "ex")}):
        if inner not in tables:
            raise InputError(
                f"The File Geodatabase {quoted(name)} lacks its file {quoted(inner)}. "
                "Zip the whole .gdb folder, and give the zip."
            )
        data = tables[inner]
        if inner.endswith("e") and (
            len(data) < _HEADER_BYTES or struct.unpack_from("<q", data, 24)[0] > len(data)
        ):
            raise damaged(name, f"its file {quoted(inner)} is incomplete")


def _load(name: str, contents: dict[str, bytes], layer: str) -> LayerData:
    with gdal.on_disk(name, contents) as path:
        return gdal.read(path.parent, name, layer)
