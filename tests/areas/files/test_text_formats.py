"""Esri JSON, CSV with WKT and KML's data, and the formats that are named but not read."""

import gzip
import json
import tarfile

import pandas as pd
import pytest
import shapely

from engine import InputError, read_areas
from engine.areas import File
from tests.areas.files.samples import esri_document, placed, wkt_csv
from tests.areas.files.test_formats import as_file, geojson
from tests.areas.towns import assert_is_towns, notice, shapefile, zipped


def ring(west, south, east, north):
    return [[west, south], [west, north], [east, north], [east, south], [west, south]]


def esri_shape(rings, **members):
    features = [{"attributes": {"v": 1}, "geometry": {"rings": rings}}]
    return read_areas(as_file({"features": features, **members})).table.geometry[0]


@pytest.mark.parametrize("step", [1, -1])
def test_esri_rings_become_holes_and_islands_in_any_order_and_winding(step):
    rings = [ring(2, 2, 8, 8)[::step], ring(4, 4, 6, 6), ring(0, 0, 10, 10), ring(20, 0, 21, 1)]
    lake = shapely.box(0, 0, 10, 10) - shapely.box(2, 2, 8, 8)
    assert esri_shape(rings).equals(lake | shapely.box(4, 4, 6, 6) | shapely.box(20, 0, 21, 1))


def test_esri_measures_are_no_heights_and_quantized_steps_are_added_up():
    assert not esri_shape([[[*point, 9] for point in ring(0, 0, 1, 1)]], hasM=True).has_z
    transform = {"originPosition": "upperLeft", "scale": [0.5, 0.5, 0, 0], "translate": [10, 20, 0, 0]}
    steps = [[2, 2], [2, 0], [0, 2], [-2, 0], [0, -2]]
    assert esri_shape([steps], transform=transform).equals(shapely.box(11, 18, 12, 19))


@pytest.mark.parametrize(
    ("stated", "crs"),
    [
        ({"wkid": 102100}, "EPSG:3857"),
        ({"wkid": 102003}, "ESRI:102003"),
        ({"wkt": placed().crs.to_wkt()}, 4326),
    ],
)
def test_the_crs_of_esri_json(stated, crs):
    assert read_areas(as_file(esri_document(spatialReference=stated))).table.crs == crs


def test_esri_dates_pages_and_curves():
    document = esri_document(fields=[{"name": "day", "type": "esriFieldTypeDate"}])
    document["features"][0]["attributes"]["day"] = 86_400_000
    first = document | {"features": document["features"][:4], "exceededTransferLimit": True}
    pages = json.dumps(first) + json.dumps(document | {"features": document["features"][4:]})
    areas = read_areas(File("a.json", pages.encode()))
    assert_is_towns(areas)
    assert (areas.table["day"][0], areas.notices) == (pd.Timestamp("1970-01-02"), ())
    document["features"][0]["geometry"] = {"curveRings": []}
    with pytest.raises(InputError, match="true curves"):
        read_areas(as_file(document))


def test_a_download_that_the_server_cut_off_gets_a_notice():
    flag = {"exceededTransferLimit": True}
    for document in (esri_document(**flag), geojson(**flag), geojson(properties=flag)):
        assert notice(read_areas(as_file(document)).notices, "probably missing")
    assert read_areas(as_file(geojson(exceededTransferLimit=False))).notices == ()


@pytest.mark.parametrize(
    "text",
    [
        wkt_csv(),
        wkt_csv(sep=";", decimal=",", lineterminator="\r\n"),
        wkt_csv().replace("Plain", "Plain\0"),
        "Towns, 2020\n\n" + wkt_csv(sep="\t"),
        wkt_csv().replace('"POLYGON', "polygon").replace('))"', "))"),
        wkt_csv(placed().geometry.to_wkb(hex=True)),
        wkt_csv(placed().segmentize(0.001).to_wkt(rounding_precision=9, trim=False)),
        placed()
        .to_wkt()
        .assign(centre="POINT (1 2)", note="Point (1) of 2")
        .iloc[:, ::-1]
        .to_csv(index=False),
    ],
    ids=["plain", "semicolons", "padded", "title", "unquoted", "wkb", "long", "points too"],
)
def test_csv_with_shapes(text):
    areas = read_areas(File("a.csv", text.encode("cp1252")))
    assert_is_towns(areas)
    assert shapely.equals(areas.shapes, placed().geometry.to_numpy()).all()
    assert areas.crs is None


def test_a_csv_takes_its_crs_from_a_prj_and_may_lack_a_shape(tmp_path):
    (tmp_path / "a.csv").write_text(wkt_csv([None, *placed().geometry.to_wkt()[1:]]), encoding="utf-8")
    (tmp_path / "a.prj").write_bytes(shapefile()["towns.prj"])
    areas = read_areas(tmp_path / "a.csv")
    assert (areas.crs, areas.rows.tolist()) == ("EPSG:4326", [1, 2, 3, 4, 5])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (wkt_csv([*placed().geometry.to_wkt()[:5], "POLYGON ((1 2, 3"]), "shape in row 6"),
        (wkt_csv(header=False), "no header"),
        (wkt_csv().replace('"O\'Neil, East"', "O'Neil, East"), "more values than headers in row 4"),
        ("v,shape\n1,LINESTRING (1 2, 3 4)", "holds lines"),
    ],
)
def test_a_faulty_csv_is_refused(text, words):
    with pytest.raises(InputError, match=words):
        read_areas(File("a.csv", text.encode()))


def kml(data):
    placemarks = "".join(
        f"<Placemark><name>W{x}</name>{data.format(x)}<Polygon><outerBoundaryIs><LinearRing><coordinates>"
        f"{x},0 {x + 1},0 {x + 1},1 {x},1 {x},0</coordinates></LinearRing></outerBoundaryIs>"
        "</Polygon></Placemark>"
        for x in (1, 2)
    )
    return File("a.kml", f'<kml xmlns:c="urn:census"><Document>{placemarks}</Document></kml>'.encode())


@pytest.mark.parametrize(
    "data",
    [
        "<ExtendedData><c:code>0{0}</c:code><c:all><c:pop>{0}0</c:pop></c:all><c:note/></ExtendedData>",
        "<description><![CDATA[<html><table><tr><td>W{0}</td></tr><tr><td><table><tr bgcolor='#eee'><td>code"
        "</td><td>0{0}</td></tr><TR><TH>pop<TD><b>{0}0</b><tr><td>note</td><td>&lt;Null&gt;</td></tr></table>"
        "</td></tr></table>]]></description>",
        "<description><![CDATA[<table><tr><th>code<th>pop<th>note<tr><td>0{0}<td>{0}0<td></table>]]></description>",
    ],
    ids=["namespace", "ArcGIS", "headings"],
)
def test_kml_data_outside_its_own_elements(data):
    table = read_areas(kml(data)).table.drop(columns=["geometry", "description"], errors="ignore")
    assert table.to_dict("list") == {
        "name": ["W1", "W2"],
        "code": ["01", "02"],
        "pop": [10, 20],
        "note": [None, None],
    }


@pytest.mark.parametrize(
    ("name", "data", "words"),
    [
        ("a.dxf", b"999\nmade by hand\n0\nSECTION\n", "DXF drawing"),
        ("a.xml", b'<?xml version="1.0"?><osm version="0.6"/>', "OpenStreetMap"),
        ("a.osm.pbf", b"\0\0\0\r\n\tOSMHeader", "OpenStreetMap"),
        ("a.tif", b"II*\0\x08\0", "TIFF raster"),
        ("a.zip", b"7z\xbc\xaf\x27\x1c", "7z archive"),
        ("a.rar", b"Rar!\x1a\x07\0", "RAR archive"),
        ("a.mdb", b"\0\1\0\0Standard Jet DB", "Access database"),
        ("a.pdf", b"%PDF-1.7", "PDF document"),
        ("a.geojson", b"<!DOCTYPE html><html>Get the kml here</html>", "web page"),
        ("a.zip", zipped({"a/b.dwg": b"AC1032", "notes.pdf": b"", "notes.txt": b"x"}).data, "DWG drawing"),
        ("a.tab", b'!table\nDefinition Table\n  File "a.tif"\n  Type "RASTER"\n', "MapInfo raster"),
        ("a.gml", b'<a xmlns:gml="http://www.opengis.net/gml"/>', "GML with no features"),
        ("a.tar.gz", gzip.compress(tarfile.TarInfo("a.shp").tobuf(), mtime=0), "tar archive"),
        ("a.xyz", b"\1\2\3", "no format that regionflow reads"),
    ],
)
def test_a_format_that_is_not_read_is_named_and_not_called_damaged(name, data, words):
    with pytest.raises(InputError, match=words) as refusal:
        read_areas(File(name, data))
    assert "damaged" not in refusal.value.text
