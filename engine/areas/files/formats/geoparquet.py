"""GeoParquet files."""

import io
import warnings
from pathlib import PurePosixPath

import geopandas as gpd
from pyarrow import parquet
from pyproj.exceptions import ProjError
from shapely.errors import ShapelyError

from engine.areas.files.formats import frame, gdal
from engine.areas.files.formats.layer import Layer, damaged
from engine.areas.files.limits import enforce, enforce_size
from engine.areas.files.sources import File
from engine.areas.geometry.shapes import kind_of_shapes
from engine.areas.wording import quoted
from engine.errors import InputError

MAGIC = b"PAR1"


def layers(file: File) -> list[Layer]:
    try:
        _check(file)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            table = gpd.read_parquet(io.BytesIO(file.data), to_pandas_kwargs={"integer_object_nulls": True})
        loaded = frame.load(table)
    except InputError:
        raise
    except (*gdal.DAMAGE, ShapelyError, ProjError, TypeError, AttributeError) as error:
        raise damaged(file.name) from error
    kind = kind_of_shapes(loaded.table.geometry.to_numpy())
    return [Layer(file.name, PurePosixPath(file.name).stem, kind, lambda: loaded)]


def _check(file: File) -> None:
    facts = parquet.read_metadata(io.BytesIO(file.data))
    enforce_size(facts.num_rows, facts.num_columns, quoted(file.name))
    size = sum(facts.row_group(group).total_byte_size for group in range(facts.num_row_groups))
    enforce("unpacked_bytes", size, quoted(file.name))
    if b"geo" not in (facts.metadata or {}):
        raise InputError(f"{quoted(file.name)} is a Parquet table with no shapes. Save it as GeoParquet.")
    # Garbled text would otherwise fail much later, when it is first used.
    for batch in parquet.ParquetFile(io.BytesIO(file.data)).iter_batches():
        batch.validate(full=True)
