"""Formats that are not read. Naming one spares the user a search for damage that is not there."""

from pathlib import PurePosixPath

from engine.areas.wording import quoted
from engine.errors import InputError

_CONVERT = "Open it in a GIS such as QGIS, and save its polygons as a GeoPackage."
_UNPACK = "Unpack it, and give the map's files or a zip of them."
_POLYGONS = "Give a map of polygons, such as a GeoPackage or a shapefile."
_DATA = "Give the data file that it points to."

# What it is, the remedy, its suffixes, and the bytes that it starts with.
_FORMATS: tuple[tuple[str, str, str, tuple[bytes, ...]], ...] = (
    ("a 7z archive", _UNPACK, ".7z", (b"7z\xbc\xaf\x27\x1c",)),
    ("a RAR archive", _UNPACK, ".rar", (b"Rar!\x1a\x07",)),
    ("a tar archive", _UNPACK, ".tar .tgz", ()),
    ("a bzip2 archive", _UNPACK, ".bz2", tuple(b"BZh%d1AY" % level for level in range(1, 10))),
    ("an xz archive", _UNPACK, ".xz", (b"\xfd7zXZ\0",)),
    ("a Zstandard archive", _UNPACK, ".zst", (b"\x28\xb5\x2f\xfd",)),
    ("a DXF drawing", _CONVERT, ".dxf", (b"AutoCAD Binary DXF", b"  0\r\nSECTION", b"  0\nSECTION")),
    ("a DWG drawing", _CONVERT, ".dwg", ()),
    ("a DGN drawing", _CONVERT, ".dgn", ()),
    ("an OpenStreetMap file", _CONVERT, ".osm .pbf .o5m", ()),
    ("an Access database or Personal Geodatabase", _CONVERT, ".mdb .accdb", (b"\0\1\0\0Standard ",)),
    ("a compressed File Geodatabase", _CONVERT, ".cdf", ()),
    ("an ArcInfo coverage or grid", _CONVERT, ".e00 .adf", (b"EXP  0", b"EXP  1")),
    ("a set of map tiles", _CONVERT, ".mbtiles .pmtiles .mvt .vtpk .tpk .tpkx", (b"PMTiles",)),
    ("a SpatiaLite or mobile geodatabase", _CONVERT, ".sqlite .spatialite .geodatabase", ()),
    ("an Arrow or Feather file", _CONVERT, ".arrow .feather", (b"ARROW1",)),
    ("an INTERLIS file", _CONVERT, ".itf .xtf", ()),
    ("a SOSI file", _CONVERT, ".sos", (b".HODE",)),
    ("an ArcGIS package", _CONVERT, ".lpk .lpkx .mpk .mpkx .ppkx", ()),
    ("an R data file", "Save the map with sf::st_write as a GeoPackage.", ".rds .rda .rdata", (b"RDX",)),
    ("a GPX file of tracks and points", _POLYGONS, ".gpx", ()),
    ("a TIFF raster", _POLYGONS, ".tif .tiff", (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")),
    ("a NetCDF or HDF raster", _POLYGONS, ".nc .hdf .h5", (b"CDF\1", b"CDF\2", b"\x89HDF")),
    (
        "a raster",
        _POLYGONS,
        ".asc .img .jp2 .ecw .sid .bil .grd .grib .grb .hgt .dem",
        (b"ncols ", b"NCOLS "),
    ),
    ("a point cloud", _POLYGONS, ".las .laz", (b"LASF",)),
    ("a PDF document", _POLYGONS, ".pdf", (b"%PDF-",)),
    ("a picture", _POLYGONS, ".png .jpg .jpeg .gif .bmp .webp .svg", (b"\x89PNG", b"\xff\xd8\xff", b"GIF8")),
    ("an office document", _POLYGONS, ".doc .docx .ppt .pptx .odt", ()),
    ("a GDAL virtual file (VRT)", _DATA, ".vrt", ()),
    ("a GIS project or layer file", _DATA, ".qgs .qgz .qlr .mxd .aprx .lyr .lyrx .wor", ()),
    ("a Git LFS pointer", _DATA, "", (b"version https://git-lfs",)),
    ("a web page", "Download the map itself, from the link on that page.", ".html .htm", ()),
)
_BY_SUFFIX = {suffix: row for row in _FORMATS for suffix in row[2].split()}
# Tags near the start of an XML file, and the suffix that each implies.
_TAGS = {
    b"<osm ": ".osm", b"<gpx": ".gpx", b"<html": ".html", b"<!doctype html": ".html", b"<svg": ".svg",
    b"<ogrvrtdatasource": ".vrt", b"<vrtdataset": ".vrt",
}  # fmt: skip

UNREAD_SUFFIXES = tuple(_BY_SUFFIX)
"""The suffixes of the formats that are named but not read. Data comes before documents."""


def unread_format(name: str, data: bytes = b"") -> InputError | None:
    """The refusal of a format that is known by its first bytes or its suffix, and is not read."""
    start = data[:512].lstrip(b"\xef\xbb\xbf \t\r\n").lower()
    rows = [row for row in _FORMATS if data.startswith(row[3])]
    rows += [_BY_SUFFIX[suffix] for tag, suffix in _TAGS.items() if start.startswith(b"<") and tag in start]
    rows += [_BY_SUFFIX[".tar"]] if data.startswith((b"ustar\0", b"ustar  \0"), 257) else []
    row = rows[0] if rows else _BY_SUFFIX.get(PurePosixPath(name).suffix.lower())
    if row is None:
        return None
    return InputError(f"{quoted(name)} is {row[0]}, which regionflow does not read. {row[1]}")
