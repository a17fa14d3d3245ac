import json
import pickle
import sqlite3

import numpy as np
import pandas as pd
import pytest
import shapely

from engine import InputError, read_areas
from engine.areas import ChoiceNeeded, File
from tests.areas.towns import assert_is_towns, notice, pairs_of, saved, shapefile, towns, written, zipped


def geojson(frame=None, **members):
    return {**json.loads((towns() if frame is None else frame).to_json(drop_id=True)), **members}


def as_file(document):
    return File("map.geojson", json.dumps(document).encode())


@pytest.mark.parametrize("suffix", ["geojson", "geojsonl", "gpkg", "fgb", "parquet"])
def test_each_format_is_known_by_its_content(suffix):
    file = saved(towns(), f"map.{suffix}", **({"SPATIAL_INDEX": "NO"} if suffix == "fgb" else {}))
    for source in (file, File("download", file.data), zipped({f"a/{file.name}": file.data})):
        areas = read_areas(source)
        assert_is_towns(areas)
        assert areas.crs == "EPSG:4326"


@pytest.mark.parametrize("driver", ["KML", "LIBKML"])
def test_kml_and_kmz(driver):
    file = saved(towns().rename(columns={"id": "code"}), "map.kml", driver=driver)
    assert_is_towns(read_areas(file))
    assert_is_towns(read_areas(zipped({"doc.kml": file.data}, "map.kmz")))


def test_kml_folders_side_by_side_are_one_map():
    def folder(x):
        ring = f"<LinearRing><coordinates>{x},0 {x + 1},0 {x + 1},1 {x},1 {x},0</coordinates></LinearRing>"
        data = f'<ExtendedData><Data name="v"><value>{x}</value></Data></ExtendedData>'
        shape = f"<Polygon><outerBoundaryIs>{ring}</outerBoundaryIs></Polygon>"
        return f"<Folder><Placemark>{data}{shape}</Placemark></Folder>"

    areas = read_areas(File("a.kml", f"<kml>{folder(0)}{folder(1)}</kml>".encode()))
    assert pairs_of(areas) == {(0, 1)}
    assert areas.numbers("v")[0].tolist() == [0, 1]


def test_topojson():
    topology = {
        "type": "Topology",
        "transform": {"scale": [0.5, 0.5], "translate": [10, 20]},
        "arcs": [[[2, 0], [0, 2]], [[2, 2], [-2, 0], [0, -2], [2, 0]], [[2, 0], [2, 0], [0, 2], [-2, 0]]],
        "objects": {
            "wards": {
                "type": "GeometryCollection",
                "geometries": [
                    {"type": "Polygon", "arcs": [[0, 1]], "id": "007", "properties": {"v": 1}},
                    {"type": "MultiPolygon", "arcs": [[[2, -1]]], "id": "008", "properties": {"v": 2}},
                    {"type": None, "id": "009"},
                ],
            },
            "border": {"type": "LineString", "arcs": [0]},
        },
    }
    areas = read_areas(as_file(topology))
    assert areas.ids == ("007", "008")
    assert shapely.equals(areas.shapes, [shapely.box(10, 20, 11, 21), shapely.box(11, 20, 12, 21)]).all()


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "mac-roman"]
)
def test_geojson_in_any_encoding(encoding):
    assert_is_towns(read_areas(File("a.json", json.dumps(geojson(), ensure_ascii=False).encode(encoding))))


def test_geojson_edited_by_hand():
    text = "// towns\n" + json.dumps(geojson(note="http://a, ]"), ensure_ascii=False)[:-1] + ", }"
    data = text.encode().replace("ü".encode(), "ü".encode("cp1252"))
    assert_is_towns(read_areas(File("a.json", data)))


def test_geojson_values_stay_as_they_are():
    document = geojson()
    cells = ["2020/01/02", 5, None, [1], {"a": 2}, 2**70]
    for feature, cell in zip(document["features"], cells, strict=True):
        feature["properties"] |= {"mixed": cell, "big": cell and 2**53 + 1}
    table = read_areas(as_file(document)).table
    assert table["mixed"].tolist() == cells
    assert table["big"][0] == 2**53 + 1


def test_an_open_ring_is_closed():
    document = geojson()
    document["features"][2]["geometry"]["coordinates"][0].pop()
    areas = read_areas(as_file(document))
    assert_is_towns(areas)
    assert notice(areas.notices, "closed").rows == (2,)


def test_the_crs_of_geojson():
    metres = towns().translate(10, 50).to_crs(3035).to_frame("geometry")
    unnamed = {key: value for key, value in geojson(metres).items() if key != "crs"}
    for member in ({"name": "urn:ogc:def:crs:EPSG::3035"}, {"code": 3035}):
        assert read_areas(as_file(unnamed | {"crs": {"properties": member}})).crs == "EPSG:3035"
    areas = read_areas(as_file(unnamed))
    assert areas.crs is None
    assert areas.table.crs is None
    assert notice(areas.notices, "do not fit")
    assert areas.with_options(crs="epsg:3035").crs == "EPSG:3035"


def test_degrees_under_a_projected_crs_are_not_placed_in_silence():
    degrees = towns().translate(0.3, 51.5).to_frame("geometry")
    areas = read_areas(degrees.set_crs(27700, allow_override=True))
    assert (areas.crs, areas.table.crs) == (None, "EPSG:27700")
    assert notice(read_areas(degrees.to_crs(3857), crs=27700).notices, "unlikely")


def test_layers(tmp_path):
    path = tmp_path / "map.gpkg"
    towns().set_geometry(shapely.points(np.zeros((6, 2))), crs=4326).to_file(path, layer="halls")
    assert read_areas(path).kind == "points"
    towns().to_file(path, layer="towns")
    assert_is_towns(read_areas(path))
    towns(income=range(6)).to_file(path, layer="later")
    with pytest.raises(ChoiceNeeded, match="--layer") as asked:
        read_areas(path)
    choice = pickle.loads(pickle.dumps(asked.value))
    assert (choice.option, set(choice.choices)) == ("layer", {"towns", "later"})
    areas = read_areas(path, layer="LATER")
    assert set(areas.layers) == {"towns", "later"}
    assert_is_towns(areas.with_options(layer="towns"))


def test_copies_of_one_map_need_no_choice_and_the_longest_headers_win():
    frame = towns(households_2020=range(6))
    areas = read_areas(
        zipped(shapefile(frame) | written(frame, "towns.gpkg") | written(frame, "towns.geojson"))
    )
    assert_is_towns(areas)
    assert "households_2020" in areas.numeric_columns
    assert len(areas.layers) == 3


def test_a_geopackages_own_key_is_a_column():
    frame = towns(id=[11, 12, 13, 14, 15, 20])
    assert read_areas(saved(frame, "map.gpkg", FID="id")).ids == ("11", "12", "13", "14", "15", "20")


def test_a_geopackage_row_may_have_no_shape():
    frame = towns(rowid=range(6, 0, -1))
    frame.loc[0, "geometry"] = None
    assert read_areas(saved(frame, "map.gpkg")).rows.tolist() == [1, 2, 3, 4, 5]


def test_a_geodataframe_is_taken_as_it_is_and_left_alone():
    frame = towns().rename_geometry("outline").set_index("id")
    frame[2020], frame["geometry"], frame["centre"] = range(6), "text", frame.representative_point()
    before = frame.copy()
    areas = read_areas(frame)
    assert_is_towns(areas)
    assert areas.numbers(2020)[0].tolist() == list(range(6))
    assert areas.table["geometry_2"][0] == "text"
    pd.testing.assert_frame_equal(frame, before)
    frame["income"] = 0
    assert_is_towns(areas.with_options(islands="apart"))


@pytest.mark.parametrize("name", ["a.vrt", "a.geojson", "a.shp", "a.gpkg", "a.kml", "a.fgb"])
def test_a_file_cannot_make_another_be_read(tmp_path, name):
    other = tmp_path / "private.geojson"
    towns().to_file(other)
    pointer = f'<OGRVRTDataSource><OGRVRTLayer name="private"><SrcDataSource>{other}</SrcDataSource>'
    pointer += "</OGRVRTLayer></OGRVRTDataSource>"
    for start in (b"", b"fgb\x03fgb\x01", b"{", b"<!-- kml -->"):
        with pytest.raises(InputError):
            read_areas(File(name, start + pointer.encode()))


def test_links_inside_a_file_are_not_followed(tmp_path):
    (tmp_path / "crs.wkt").write_text(towns().crs.to_wkt())
    link = {"type": "link", "properties": {"href": (tmp_path / "crs.wkt").as_uri(), "type": "ogcwkt"}}
    assert read_areas(as_file(geojson(crs=link))).crs is None
    with pytest.raises(InputError, match="entities"):
        read_areas(File("a.kml", b'<!DOCTYPE kml [<!ENTITY a "b">]><kml>&a;</kml>'))
    path = tmp_path / "map.gpkg"
    towns().to_file(path)
    database = sqlite3.connect(path)
    database.executescript(
        "PRAGMA writable_schema = ON; INSERT INTO sqlite_master VALUES "
        "('table', 'v', 'v', 0, 'CREATE VIRTUAL TABLE v USING VirtualOGR(''other.shp'')')"
    )
    database.close()
    with pytest.raises(InputError, match="computed table"):
        read_areas(path)


@pytest.mark.parametrize(
    ("source", "words"),
    [
        ("nowhere.zip", "no file"),
        ([], "No file"),
        (7, "not a map"),
        (pd.DataFrame({"a": [1]}), "table with no shapes"),
        (File("a.geojson", b""), "empty"),
        (File("a.json", b'{"a": 1}'), "not GeoJSON"),
        (File("a.json", b"[" * 100_000), "damaged"),
        (File("a.json", b'{"type": "FeatureCollection", "features": []}'), "no shapes"),
        (File("a.csv", b"id,v\n1,2"), "join the table"),
        (zipped({"readme.txt": b"hello"}), "holds no map"),
        (towns()[:0], "no shapes"),
    ],
)
def test_what_is_no_map_gets_a_message(source, words):
    with pytest.raises(InputError, match=words):
        read_areas(source)


@pytest.mark.parametrize(
    "option",
    [
        {"contiguity": "bishop"},
        {"islands": "sink"},
        {"decimal": ";"},
        {"encoding": "base64"},
        {"crs": "EPSG:0"},
        {"tolerance": -1},
        {"tolerance": "wide"},
        {"no_data": [None]},
        {"add_links": [("01",)]},
        {"add_links": [("01", "1")]},
        {"id_column": "nothing"},
        {"join": 5},
        {"neighbours": 5},
        {"colour": "red"},
    ],
)
def test_bad_options_get_a_message(option):
    with pytest.raises(InputError):
        read_areas(towns()).with_options(**option)


def test_a_list_among_a_columns_numbers_is_taken_as_empty():
    document = geojson()
    document["features"][0]["properties"]["income"] = [None]
    assert notice(read_areas(as_file(document)).numbers("income")[1], "taken as empty").rows == (0,)
