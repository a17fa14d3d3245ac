"""One reader for each format on offer. The content of a file picks its reader, never its name."""

import re
from collections.abc import Callable, Iterator, Sequence
from functools import partial

from engine.areas.files import sources
from engine.areas.files.encodings import marked_encoding
from engine.areas.files.formats import flatgeobuf, geodatabase, geopackage, geoparquet, mapinfo, shapefile
from engine.areas.files.formats.layer import Layer, NotAMap
from engine.areas.files.formats.text import geojson, gml, kml, wkt
from engine.areas.files.sources import File, suffix_of
from engine.areas.files.unread import unread_format
from engine.areas.wording import quoted
from engine.common.quiet import quiet
from engine.errors import InputError

OFFERED = (
    "a shapefile, GeoPackage, GeoJSON, TopoJSON, Esri JSON, File Geodatabase, MapInfo, GML, KML, FlatGeobuf "
    "or Parquet file, or a CSV file with WKT"
)

# Each part that is read with another file, and that file's suffix.
_MAIN_FILE = {
    **dict.fromkeys((".shx", ".dbf", ".prj", ".cpg"), ".shp"),
    **dict.fromkeys((".dat", ".map", ".id", ".ind"), ".tab"),
    **dict.fromkeys((".gpkg-wal", ".gpkg-shm"), ".gpkg"),
    ".mid": ".mif",
}
_SIDECARS = (".sbn", ".sbx", ".qix", ".qpj", ".qmd", ".xml", ".atx", ".xsd", ".gfs", ".csvt")
_JSON_START = re.compile(r"(```\w*\s*)?([{\[]|//|/\*)")
_XML_ROOT = re.compile(r"<(?:[\w.-]+:)?([A-Za-z][\w.-]*)")


def find_layers(files: Sequence[File], encoding: str | None) -> tuple[list[Layer], list[InputError]]:
    """Every layer in the files, and what is wrong with each file that gave none."""
    layers: list[Layer] = []
    failures: list[InputError] = []
    for read in _readers(files, encoding):
        try:
            with quiet():
                layers += read()
        except InputError as failure:
            failures.append(failure)
    parts = [file.name for file in files if suffix_of(file.name) in _MAIN_FILE]
    if parts and not layers and all(isinstance(failure, NotAMap) for failure in failures):
        main = _MAIN_FILE[suffix_of(parts[0])]
        failures.append(
            InputError(f"The {main} that goes with {quoted(parts[0])} is missing. Give all parts together.")
        )
    return layers, failures


def _readers(files: Sequence[File], encoding: str | None) -> Iterator[Callable[[], list[Layer]]]:
    folders: dict[str, list[File]] = {}
    for file in files:
        if suffix_of(file.name) in sources.GEODATABASE_SUFFIXES:
            folders.setdefault(file.name.rpartition("/")[0], []).append(file)
    for folder, parts in folders.items():
        yield partial(geodatabase.layers, folder, parts)
    for file in files:
        is_geodatabase = file.name.rpartition("/")[0] in folders and sources.is_geodatabase_part(file.name)
        if not is_geodatabase and not _is_part(file, files):
            yield partial(_layers_of, file, files, encoding)


def _is_part(file: File, files: Sequence[File]) -> bool:
    suffix = suffix_of(file.name)
    if suffix in _SIDECARS and len(files) > 1:
        return suffix != ".xml" or any(suffix_of(other.name) == ".shp" for other in files)
    # Other programs use .dat and .map for files that stand alone.
    return suffix in _MAIN_FILE and not (suffix in (".dat", ".map") and file.data.startswith((b"{", b"<")))


def _layers_of(file: File, files: Sequence[File], encoding: str | None) -> list[Layer]:
    if not file.data:
        empty = InputError(f"{quoted(file.name)} is empty. Save or download it again.")
        raise unread_format(file.name) or empty
    if file.data.startswith(shapefile.MAGIC):
        return [shapefile.layer(file, files, encoding)]
    if file.data.startswith(geopackage.MAGIC):
        return geopackage.layers(file, files)
    for reader in (flatgeobuf, geoparquet):
        if file.data.startswith(reader.MAGIC):
            return list(reader.layers(file))
    return _text_layers(file, files, encoding)


def _text_layers(file: File, files: Sequence[File], encoding: str | None) -> list[Layer]:
    start = file.data[:20_000].decode(marked_encoding(file.data) or "latin-1", "ignore")
    start, suffix = start.lstrip("\ufeff\x1e \t\r\n"), suffix_of(file.name)
    if _JSON_START.match(start):
        return geojson.layers(file, encoding)
    if mapinfo.TAB_START.match(start):
        return [mapinfo.tab_layer(file, files, encoding)]
    if mapinfo.MIF_START.match(start):
        return [mapinfo.mif_layer(file, files, encoding)]
    unread = unread_format(file.name, file.data)
    if start.startswith("<") and (root := _XML_ROOT.search(start)):
        if root[1] != "kml" and gml.NAMESPACE in start:
            return gml.layers(file, encoding)
        if root[1] == "kml" or ("kml" in start and not unread):
            return kml.layers(file, encoding)
    if unread:
        raise unread
    if 100 * start.rstrip("\0").count("\0") <= len(start) and (found := wkt.layers(file, files, encoding)):
        return found
    if suffix in (*sources.TABLE_SUFFIXES, ".ods"):
        raise NotAMap(f"{quoted(file.name)} is a table with no shapes. Give a map, and join the table to it.")
    if suffix in sources.MAP_SUFFIXES and suffix not in (".xml", ".tab"):
        raise InputError(f"{quoted(file.name)} cannot be read: it is damaged, or not a map. Give {OFFERED}.")
    raise NotAMap(f"{quoted(file.name)} is in no format that regionflow reads. Give {OFFERED}.")
