"""FlatGeobuf files."""

from pathlib import PurePosixPath

from engine.areas.files.formats import gdal
from engine.areas.files.formats.layer import Layer, damaged
from engine.areas.files.sources import File
from engine.areas.geometry.shapes import kind_of_shapes

MAGIC = b"fgb\x03fgb"


def layers(file: File) -> list[Layer]:
    # GDAL looks for other formats' marks up to the first zero byte. A sound header's size has one.
    if b"\0" not in file.data[:12]:
        raise damaged(file.name)
    with gdal.on_disk(file.name, {".fgb": file.data}) as path:
        loaded = gdal.read(path, file.name)
    kind = kind_of_shapes(loaded.table.geometry.to_numpy())
    return [Layer(file.name, PurePosixPath(file.name).stem, kind, lambda: loaded)]
