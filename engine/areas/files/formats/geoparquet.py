"""Parquet files: GeoParquet, and tables with a column of Parquet's own GEOMETRY or GEOGRAPHY type."""

import io
import json
from dataclasses import replace
from pathlib import PurePosixPath
from typing import Any

import geopandas as gpd
import numpy as np
import pyarrow as pa
import shapely
from pyarrow import parquet
from pyproj import CRS
from pyproj.exceptions import ProjError
from shapely.errors import ShapelyError

from engine.areas.files.formats import frame, gdal
from engine.areas.files.formats.layer import Layer, LayerData, assemble, damaged
from engine.areas.files.limits import enforce, enforce_size
from engine.areas.files.sources import File
from engine.areas.geometry.crs import declared_crs
from engine.areas.geometry.shapes import kind_of_shapes
from engine.areas.wording import quoted
from engine.common.notice import Notice
from engine.errors import InputError

MAGIC = b"PAR1"


def layers(file: File) -> list[Layer]:
    try:
        facts = checked_facts(file)
        is_geoparquet = b"geo" in (facts.metadata or {})
        loaded = _geoparquet(file) if is_geoparquet else _native(file, facts)
    except InputError:
        raise
    except (*gdal.DAMAGE, ShapelyError, ProjError, TypeError, AttributeError) as error:
        raise damaged(file.name) from error
    kind = kind_of_shapes(loaded.table.geometry.to_numpy())
    return [Layer(file.name, PurePosixPath(file.name).stem, kind, lambda: loaded, not is_geoparquet)]


def checked_facts(file: File) -> parquet.FileMetaData:
    """The file's metadata, once its content is known to be sound and within the limits."""
    facts = parquet.read_metadata(io.BytesIO(file.data))
    enforce_size(facts.num_rows, facts.num_columns, quoted(file.name))
    size = sum(facts.row_group(group).total_byte_size for group in range(facts.num_row_groups))
    enforce("unpacked_bytes", size, quoted(file.name))
    size = 0
    for batch in parquet.ParquetFile(io.BytesIO(file.data)).iter_batches(256):
        # A value that repeats is stored once, so the stated size can be far too low.
        size += batch.nbytes
        enforce("unpacked_bytes", size, quoted(file.name))
        # Garbled text would otherwise fail much later, when it is first used.
        batch.validate(full=True)
    return facts


def _geoparquet(file: File) -> LayerData:
    return frame.load(
        gpd.read_parquet(io.BytesIO(file.data), to_pandas_kwargs={"integer_object_nulls": True})
    )


def _native(file: File, facts: parquet.FileMetaData) -> LayerData:
    types = {
        column.path: json.loads(column.logical_type.to_json())
        for column in map(facts.schema.column, range(facts.num_columns))
    }
    table = parquet.ParquetFile(io.BytesIO(file.data)).read()
    read = {
        name: gdal.from_wkb(np.array(_stored(table[name]).to_pylist(), dtype=object), file.name)
        for name in table.column_names
        if types.get(name, {}).get("Type") in ("Geometry", "Geography")
    }
    if not read:
        raise InputError(f"{quoted(file.name)} is a Parquet table with no shapes. Save it as GeoParquet.")
    main = max(read, key=lambda name: kind_of_shapes(read[name][0]) == "polygons")
    shapes, repairs = read.pop(main)
    attributes = gdal.from_arrow(table.drop_columns([main, *read]))
    for name, (others, _) in read.items():
        attributes[name] = shapely.to_wkt(others, rounding_precision=-1)
    crs, unread = _crs(types[main].get("crs"), facts, file.name)
    return replace(
        assemble(attributes, shapes, crs, repairs + unread), crs_is_assumed="crs" not in types[main]
    )


def _stored(column: pa.ChunkedArray) -> pa.ChunkedArray:
    return column.cast(getattr(column.type, "storage_type", column.type))


def _crs(stated: Any, facts: parquet.FileMetaData, name: str) -> tuple[CRS | None, list[Notice]]:
    text = json.dumps(stated) if isinstance(stated, dict) else str(stated or "OGC:CRS84")
    scheme, _, rest = text.partition(":")
    if scheme == "projjson":
        text = (facts.metadata or {}).get(rest.encode(), b"").decode()
    elif scheme == "srid":
        text = f"EPSG:{rest}"
    if text == "EPSG:0":
        return None, []
    return declared_crs("EPSG:4326" if text == "OGC:CRS84" else text, name)
