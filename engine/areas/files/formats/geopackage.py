"""GeoPackages."""

import re
import sqlite3
from collections.abc import Sequence
from contextlib import closing
from dataclasses import replace
from functools import cache, partial
from pathlib import Path

import numpy as np
import pyogrio
import shapely

from engine.areas.files.formats import gdal
from engine.areas.files.formats.layer import Layer, LayerData, damaged, kind_of
from engine.areas.files.limits import enforce
from engine.areas.files.sources import File, parts_of
from engine.areas.files.unread import unread_format
from engine.areas.geometry.shapes import kind_of_shapes
from engine.areas.wording import quoted, row_list
from engine.common.notice import Notice
from engine.errors import InputError

MAGIC = b"SQLite format 3\0"

_WAL_MODE = b"\2"
_SPATIAL_INDEX = re.compile(r'CREATE VIRTUAL TABLE ("[^"]*"|\w+) USING rtree ?\([\w ,"]*\)', re.IGNORECASE)


def layers(file: File, files: Sequence[File]) -> list[Layer]:
    file, notices = _with_log(file, files)
    with gdal.on_disk(file.name, {".gpkg": file.data}) as path:
        tables = _checked_tables(path, file.name)
        types = {name: kind for name, kind in pyogrio.list_layers(path).tolist() if name in tables}
    found = []
    for name, type_name in types.items():
        load = cache(partial(_load, file, name, notices))
        is_mixed = type_name and type_name.startswith(("Unknown", "GeometryCollection"))
        kind = kind_of_shapes(load().table.geometry.to_numpy()) if is_mixed else kind_of([type_name or ""])
        found.append(Layer(file.name, name, kind, load))
    return found


def _with_log(file: File, files: Sequence[File]) -> tuple[File, list[Notice]]:
    """The file with the edits in its write-ahead log, where a GIS keeps them while the file is open."""
    name, log = quoted(file.name), parts_of(file, files).get(".gpkg-wal")
    remedy = "Close the file in the GIS and give it again"
    if log is None:
        text = (
            f"{name} may be open in a GIS, which keeps its latest edits in a -wal file beside it. "
            f"None was given. {remedy}, or give both files."
        )
        return file, [Notice("check", text)] if file.data[18:19] == _WAL_MODE else []
    if not log.data:
        return file, []
    with gdal.on_disk(file.name, {".gpkg": file.data, ".gpkg-wal": log.data}) as path:
        try:
            with closing(sqlite3.connect(path)) as database:
                pages, size = (
                    database.execute(f"PRAGMA page_{key}").fetchone()[0] for key in ("count", "size")
                )
                enforce("unpacked_bytes", pages * size, name)
                applied = database.execute("PRAGMA wal_checkpoint(FULL)").fetchone()[2]
        except sqlite3.Error:
            applied = 0
        if applied > 0:
            text = f"The latest edits to {name} were read from {quoted(log.name)}."
            return File(file.name, path.read_bytes()), [Notice("read as", text)]
    return file, [Notice("check", f"{quoted(log.name)} holds no edits that can be read. {remedy}.")]


def _connect(path: Path) -> closing[sqlite3.Connection]:
    return closing(sqlite3.connect(f"{path.as_uri()}?immutable=1", uri=True))


def _checked_tables(path: Path, name: str) -> set[str]:
    """The plain tables. Views and virtual tables run code, which can read other files or never end."""
    try:
        with _connect(path) as database:
            schema = database.execute("SELECT type, name, rootpage, sql FROM sqlite_master").fetchall()
            tables = {table for kind, table, page, _ in schema if kind == "table" and page}
            for kind, table, page, sql in schema:
                is_virtual = kind == "table" and not page and not _SPATIAL_INDEX.fullmatch(sql)
                if is_virtual or (kind == "view" and table.lower().startswith(("gpkg", "rtree"))):
                    raise InputError(
                        f"{quoted(name)} has a computed table, {quoted(table)}, which is not opened. "
                        "Export the layer to a new GeoPackage."
                    )
            if "gpkg_contents" not in tables:
                raise unread_format(name) or InputError(
                    f"{quoted(name)} is a database, but no GeoPackage. Export the map as one."
                )
            if database.execute("PRAGMA quick_check(1)").fetchone() != ("ok",):
                raise damaged(name)
    except (sqlite3.Error, TypeError, AttributeError):
        raise damaged(name) from None
    return tables


def _load(file: File, layer: str, notices: Sequence[Notice]) -> LayerData:
    with gdal.on_disk(file.name, {".gpkg": file.data}) as path, _connect(path) as database:
        info = pyogrio.read_info(path, layer=layer)
        column, key = info["geometry_name"], _identifier(info["fid_column"] or "rowid")
        try:
            rows = database.execute(f"SELECT count(*) FROM {_identifier(layer)}").fetchone()[0]
            enforce("areas", rows, quoted(file.name))
            loaded = gdal.read(path, file.name, layer)
            # GDAL gives a shape that it cannot parse as no shape.
            missing = shapely.is_missing(loaded.table.geometry.to_numpy())
            query = f"SELECT length({_identifier(column)}) > 0 FROM {_identifier(layer)} ORDER BY {key}"
            stored = [bool(has) for (has,) in database.execute(query)] if missing.any() else [False] * rows
        except sqlite3.Error:
            raise damaged(file.name) from None
        if len(stored) != len(missing):
            raise damaged(file.name)
        if lost := np.flatnonzero(np.array(stored, dtype=bool) & missing).tolist():
            raise damaged(file.name, f"the shape in {row_list(lost)} cannot be read")
    return replace(loaded, notices=(*notices, *loaded.notices))


def _identifier(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'
