"""One reader for each format on offer. The content of a file picks its reader, never its name."""

from collections.abc import Sequence

from engine.areas.files.encodings import marked_encoding
from engine.areas.files.formats import flatgeobuf, geojson, geopackage, geoparquet, kml, shapefile
from engine.areas.files.formats.layer import Layer
from engine.areas.files.sources import SHAPEFILE_SUFFIXES, TABLE_SUFFIXES, File, suffix_of
from engine.areas.wording import quoted
from engine.errors import InputError

OFFERED = "a shapefile, GeoJSON, TopoJSON, GeoPackage, KML, FlatGeobuf or GeoParquet file"

_SIDECARS = (".sbn", ".sbx", ".qix", ".qpj", ".qmd", ".xml", ".atx")


def find_layers(files: Sequence[File], encoding: str | None) -> tuple[list[Layer], list[InputError]]:
    """Every layer in the files, and what is wrong with each file that gave none."""
    layers: list[Layer] = []
    failures: list[InputError] = []
    parts = [file for file in files if suffix_of(file.name) in SHAPEFILE_SUFFIXES]
    for file in files:
        try:
            layers += _layers_of(file, parts, encoding)
        except InputError as failure:
            failures.append(failure)
    if parts and not layers and not failures:
        failures.append(
            InputError(
                f"The .shp that goes with {quoted(parts[0].name)} is missing. Give all parts together."
            )
        )
    return layers, failures


def _layers_of(file: File, parts: Sequence[File], encoding: str | None) -> list[Layer]:
    suffix = suffix_of(file.name)
    if (suffix in SHAPEFILE_SUFFIXES and suffix != ".shp") or (parts and suffix in _SIDECARS):
        return []
    if not file.data:
        raise InputError(f"{quoted(file.name)} is empty. Save or download it again.")
    if file.data.startswith(shapefile.MAGIC):
        return [shapefile.layer(file, parts, encoding)]
    for reader in (geopackage, flatgeobuf, geoparquet):
        if file.data.startswith(reader.MAGIC):
            return list(reader.layers(file))
    start = (
        file.data[:4096].decode(marked_encoding(file.data) or "latin-1", "ignore").lstrip("\ufeff\x1e \t\r\n")
    )
    if start.startswith(("{", "[", "//", "/*", "```")):
        return geojson.layers(file, encoding)
    if start.startswith("<") and "kml" in start:
        return kml.layers(file, encoding)
    if suffix in TABLE_SUFFIXES:
        raise InputError(
            f"{quoted(file.name)} is a table with no shapes. Give a map, and join the table to it."
        )
    raise InputError(f"{quoted(file.name)} cannot be read: it is damaged, or not a map. Give {OFFERED}.")
