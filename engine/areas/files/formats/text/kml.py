"""KML. Only placemarks are read: links to other documents are never followed."""

import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import PurePosixPath
from typing import Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import shapely
from shapely.errors import ShapelyError

from engine.areas.files.formats.layer import Layer, damaged, typed_texts
from engine.areas.files.formats.text.geojson import Feature, layer_of, polygon
from engine.areas.files.formats.text.html_table import table_values
from engine.areas.files.formats.text.markup import xml_text
from engine.areas.files.limits import enforce, enforce_size
from engine.areas.files.sources import File
from engine.areas.keys import distinct_name
from engine.areas.wording import quoted
from engine.errors import InputError

_NUMBER_TYPES = {"int": int, "uint": int, "short": int, "ushort": int, "float": float, "double": float}


def layers(file: File, encoding: str | None) -> list[Layer]:
    """Folders whose placemarks have the same columns make one layer, unless they cover the same ground."""
    text, notices = xml_text(file, encoding)
    enforce("areas", text.count("<Placemark"), quoted(file.name))
    stem = PurePosixPath(file.name).stem
    try:
        folders = list(_folders(ElementTree.fromstring(text.lstrip()), stem))
        if len(folders) > 1 and _are_one_map([features for _, features, _ in folders]):
            features = [feature for _, features, _ in folders for feature in features]
            folders = [(stem, features, [placemark for *_, own in folders for placemark in own])]
        for _, features, placemarks in folders:
            _add_untyped(features, placemarks)
    except InputError:
        raise
    except (ElementTree.ParseError, ValueError, IndexError, RecursionError, ShapelyError) as error:
        raise damaged(file.name) from error
    return [layer_of(file.name, name, features, "EPSG:4326", notices, True) for name, features, _ in folders]


def _are_one_map(folders: list[list[Feature]]) -> bool:
    if len({frozenset(name for feature in folder for name in feature.properties) for folder in folders}) > 1:
        return False
    shapes = [feature.shape for folder in folders for feature in folder]
    if len(set(shapely.get_dimensions(shapes).tolist()) - {-1}) > 1:
        return False
    if shapely.get_dimensions(shapes).max() == 0:
        return True
    inner_points = shapely.point_on_surface(shapes)
    return shapely.STRtree(shapes).query(inner_points, predicate="within").shape[1] < 1.1 * len(shapes)


def _folders(root: Element, stem: str) -> Iterator[tuple[str, list[Feature], list[Element]]]:
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    types = {
        field.get("name", ""): field.get("type", "").removeprefix("xsd:")
        for field in root.iter("SimpleField")
    }
    for folder in root.iter():
        if placemarks := folder.findall("Placemark"):
            features = [_feature(placemark, types) for placemark in placemarks]
            yield folder.findtext("name") or stem, features, placemarks


def _add_untyped(features: list[Feature], placemarks: list[Element]) -> None:
    """Add the data in a namespace of its own, and the HTML tables of placemarks that have no other data."""
    records = []
    for feature, placemark in zip(features, placemarks, strict=True):
        record = dict(_own_data(placemark))
        if not record and feature.properties.keys() <= {"name", "description"}:
            record = table_values(feature.properties.get("description", ""))
        records.append(record)
    names = dict.fromkeys(name for record in records for name in record)
    enforce_size(len(records), len(names), "The KML file")
    taken = {name for feature in features for name in feature.properties}
    for name in names:
        cells = [record.get(name) for record in records]
        if name in taken and cells == [feature.properties.get(name) for feature in features]:
            continue
        header = distinct_name(name, [*taken, *names]) if name in taken else name
        for feature, cell in zip(features, typed_texts(cells, dot_is_decimal=False), strict=True):
            feature.properties[header] = cell


def _own_data(placemark: Element) -> Iterator[tuple[str, str]]:
    for item in placemark.findall("ExtendedData/*"):
        if item.tag not in ("Data", "SchemaData", "SimpleData"):
            yield from ((leaf.tag, (leaf.text or "").strip()) for leaf in item.iter() if not len(leaf))


def _feature(placemark: Element, types: dict[str, str]) -> Feature:
    data = {item.get("name", ""): item.findtext("value") for item in placemark.iter("Data")}
    data |= {item.get("name", ""): item.text for item in placemark.iter("SimpleData")}
    properties: dict[str, Any] = {
        tag: text.strip() for tag in ("name", "description") if (text := placemark.findtext(tag))
    }
    for name, text in data.items():
        properties[name] = text
        if text and types.get(name) in _NUMBER_TYPES:
            with suppress(ValueError):
                properties[name] = _NUMBER_TYPES[types[name]](text)
    return Feature(properties, _shape(placemark))


def _shape(placemark: Element) -> Any:
    sides = ("outerBoundaryIs", "innerBoundaryIs")
    parts = [
        polygon([_points(ring) for side in sides for ring in part.findall(f"{side}/LinearRing")])
        for part in placemark.iter("Polygon")
    ]
    if parts:
        return parts[0] if len(parts) == 1 else shapely.MultiPolygon(parts)
    if (line := placemark.find(".//LineString")) is not None:
        return shapely.LineString(_points(line))
    points = [point for element in placemark.iter("Point") for point in _points(element)]
    return shapely.MultiPoint(points) if len(points) > 1 else shapely.Point(points) if points else None


def _points(element: Element) -> list[list[float]]:
    text = re.sub(r",\s+", ",", element.findtext("coordinates") or "")
    return [[float(number) for number in point.split(",")] for point in text.split()]
