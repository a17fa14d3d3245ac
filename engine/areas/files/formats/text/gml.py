"""GML, as INSPIRE and WFS services publish it. GDAL reads a copy from which every link has been taken."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import Any
from xml.parsers import expat

import pyogrio
from pyogrio.errors import DataLayerError, DataSourceError

from engine.areas.files.formats import gdal
from engine.areas.files.formats.layer import Layer, LayerData, NotAMap, cut_off, damaged, kind_of
from engine.areas.files.formats.text.markup import xml_text
from engine.areas.files.limits import enforce
from engine.areas.files.sources import File
from engine.areas.geometry.shapes import kind_of_shapes
from engine.areas.wording import quoted
from engine.common.notice import Notice
from engine.errors import InputError

NAMESPACE = "http://www.opengis.net/gml"

_VALUE = r"""\s*=\s*(?:"[^"<]*"|'[^'<]*')"""
_LINK = re.compile(rf"""(?<=\s)(?:[\w.-]++:)?(?:\w*[sS]chemaLocation|href(?!\s*=\s*["']#)){_VALUE}""")
_CRS_NAME = re.compile(rf"srsName{_VALUE}")
_CRS_CODE = re.compile(
    r"""srsName\s*=\s*.(?:(?!https?:)[\w:.,*-]+|https?://www\.opengis\.net/(?:def/crs|gml/srs)/[\w./#]+).""",
    re.ASCII,
)
# GDAL hands a file with one of these to a driver that reads other files or hosts.
_OTHER_DRIVERS = re.compile(r"<(?:OGR\w{1,9}DataSource|(?:\w{1,9}:)?WFS_Capabilities|!DOCTYPE)")
_POLYGON = re.compile(r"<(?:[\w.-]+:)?(?:Polygon|Surface|PolygonPatch)[\s>]")
_POINT = re.compile(r"<((?:[\w.-]+:)?Point)(?:\s[^<>]*)?>(?:[^<]*+<[^<>]*>){2}\s*</\1>")
# GDAL's own list of known schemas has some that it would download.
_NO_SCHEMAS = b"<gml_registry/>"


def layers(file: File, encoding: str | None) -> list[Layer]:
    text, notices = xml_text(file, encoding)
    notices += _cut_off(text[:20_000], file.name)
    contents = {".gml": _without_links(text, file.name), ".registry": _NO_SCHEMAS}
    with gdal.on_disk(file.name, contents) as path:
        # This saves the layers and columns that GDAL finds in a .gfs, so that it looks for them only once.
        try:
            pyogrio.read_info(path, layer=0, **_options(path))
        except (DataLayerError, DataSourceError):
            raise NotAMap(f"{quoted(file.name)} is GML with no features. Give a map of polygons.") from None
        contents[".gfs"] = path.with_suffix(".gfs").read_bytes()
        count = contents[".gfs"].count(b"<GMLFeatureClass>")
        enforce("entries", count, quoted(file.name))
        infos = [pyogrio.read_info(path, layer=at, **_options(path)) for at in range(count)]
    found = []
    for name, type_name in ((info["layer_name"], info["geometry_type"]) for info in infos):
        load = cache(partial(_load, file.name, contents, name, notices))
        is_mixed = type_name and type_name.startswith(("Unknown", "GeometryCollection"))
        kind = kind_of_shapes(load().table.geometry.to_numpy()) if is_mixed else kind_of([type_name or ""])
        found.append(Layer(file.name, name, kind, load, True))
    return found


def _without_links(text: str, name: str) -> bytes:
    text = _LINK.sub("", text)
    text = _CRS_NAME.sub(lambda found: found[0] if _CRS_CODE.fullmatch(found[0]) else "", text)
    if _POLYGON.search(text):
        # Of a feature's several shapes GDAL takes the last, which is often the place for its label.
        text = _POINT.sub("", text)
    if _OTHER_DRIVERS.search(text):
        raise InputError(f"{quoted(name)} points to other files or to a service. Give the map itself.")
    data = f"<!-- {NAMESPACE}{' ' * gdal.SNIFFED_BYTES}-->{text}".encode(errors="replace")
    try:
        expat.ParserCreate().Parse(data, True)
    except expat.ExpatError as error:
        raise damaged(name, f"its XML breaks at line {error.lineno:,}") from None
    return data


def _options(path: Path) -> dict[str, Any]:
    return {"DOWNLOAD_SCHEMA": "NO", "REGISTRY": str(path.with_suffix(".registry")), "WRITE_GFS": "YES"}


def _load(name: str, contents: dict[str, bytes], layer: str, notices: Sequence[Notice]) -> LayerData:
    with gdal.on_disk(name, contents) as path:
        loaded = gdal.read(path, name, layer, **_options(path))
    # GDAL takes the corners of each feature's bounding box for columns.
    table = loaded.table.drop(columns=["lowerCorner", "upperCorner"], errors="ignore")
    # GDAL numbers the features as it writes them, which says nothing.
    if "gml_id" in table and table["gml_id"].tolist() == [f"{layer}.{row}" for row in range(len(table))]:
        table = table.drop(columns="gml_id")
    return replace(loaded, table=table, notices=(*notices, *loaded.notices))


def _cut_off(start: str, name: str) -> list[Notice]:
    matched, returned = (re.search(rf"number{key}=.(\d{{1,12}})", start) for key in ("Matched", "Returned"))
    return [cut_off(name)] if matched and returned and int(matched[1]) > int(returned[1]) else []
