import json

import geopandas as gpd
import numpy as np
import pytest
import shapely
from pyproj import Geod

from engine import Problem, Settings, Solution, read_areas, save
from engine.cli import main
from engine.export import export_bytes
from tests.areas.files.samples import placed
from tests.areas.towns import frame_of

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")


def solved(frame):
    labels = np.arange(len(frame)) >= len(frame) // 2
    problem = Problem(read_areas(frame), 2, ["v" if "v" in frame else "income"])
    return Solution.from_labels(problem, Settings(), labels.astype(int))


def exported(frame, **options):
    export = export_bytes(solved(frame), "geojson", **options)
    document = json.loads(export.data)
    shapes = [shapely.geometry.shape(feature["geometry"]) for feature in document["features"]]
    for polygon in shapely.get_parts(shapes):
        assert polygon.exterior.is_ccw
        assert not any(hole.is_ccw for hole in polygon.interiors)
    return document, shapes, export.notices


def test_geojson_keeps_its_crs_with_a_notice_and_is_wound_rightly():
    hole = shapely.box(10.4, 50.4, 10.6, 50.6)
    wrong_way = shapely.Polygon(shapely.box(10, 50, 11, 51, ccw=False).exterior, [hole.exterior])
    frame = frame_of(wrong_way, hole, crs=4326)
    assert exported(frame)[2] == ()
    document, shapes, (notice,) = exported(frame.to_crs(3035))
    assert document["crs"]["properties"]["name"].endswith("3035")
    assert shapely.equals(shapes, frame.to_crs(3035).geometry.to_numpy()).all()
    assert "(--wgs84)" in notice


@pytest.mark.parametrize("crs", [4326, 4258, 3035, 3857])
def test_geojson_in_wgs84_has_no_crs_member(crs):
    document, shapes, notices = exported(placed().to_crs(crs), wgs84=True)
    assert ("crs" in document, notices) == (False, ())
    assert np.allclose(shapely.bounds(shapes), placed().bounds)


@pytest.mark.parametrize("crs", ["over 180", "jumping", 3460])
def test_shapes_are_cut_at_the_antimeridian(crs):
    lake = shapely.box(179.8, -17.6, 180.2, -17.4)
    shapes = [shapely.box(179, -18, 181, -17) - lake, shapely.box(181, -18, 182, -17)]
    if crs != "over 180":
        shapes = shapely.transform(shapes, lambda xy: xy - (xy[:, :1] > 180) * [360, 0])
    frame = frame_of(*shapes, crs=4326)
    _, (cut, beyond), _ = exported(frame.to_crs(crs) if crs == 3460 else frame, wgs84=True)
    sides = sorted(part.bounds[::2] for part in cut.geoms)
    assert np.allclose(sides, [(-180, -179), (179, 180)])
    assert cut.area == pytest.approx(2 - lake.area, rel=1e-3)
    assert np.allclose(beyond.bounds, (-179, -18, -178, -17))


def test_a_shape_round_the_pole_and_a_wide_one_keep_their_ground():
    cap = shapely.Point(0, 0).buffer(1e6)
    _, (shape, _), _ = exported(frame_of(cap, shapely.box(1e6, 0, 2e6, 1e6), crs=6932), wgs84=True)
    assert (shape.bounds[0], shape.bounds[1], shape.bounds[2]) == (-180, -90, 180)
    assert Geod(ellps="WGS84").geometry_area_perimeter(shape)[0] == pytest.approx(cap.area, rel=0.01)
    bands = frame_of(shapely.box(-170, 0, 170, 10), shapely.box(-170, 10, 170, 20), crs=4326).to_crs(3857)
    assert exported(bands, wgs84=True)[1][0].area == pytest.approx(3400)


def test_a_map_with_no_crs_keeps_its_coordinates_and_says_so():
    frame = placed().set_crs(None, allow_override=True)
    _, shapes, (notice,) = exported(frame, wgs84=True)
    assert shapely.equals(shapes, frame.geometry.to_numpy()).all()
    assert "has no CRS" in notice
    assert "(--crs)" in notice
    (plain,) = export_bytes(solved(frame), "geojson", wgs84=True).texts
    assert "has no CRS" in plain
    assert "--" not in plain


@pytest.mark.parametrize("suffix", ["gpkg", "shp", "zip"])
def test_every_layer_of_the_gis_formats_can_be_in_wgs84(tmp_path, suffix):
    path = tmp_path / f"out.{suffix}"
    assert save(solved(placed().to_crs(3035)), path, wgs84=True) == ()
    for layer in gpd.list_layers(path)["name"]:
        table = gpd.read_file(path, layer=layer)
        assert table.crs == "EPSG:4326"
        assert table.within(shapely.box(9.9, 48.9, 13.1, 51.1)).all()


def test_the_flag(tmp_path):
    placed().to_crs(3035).to_file(tmp_path / "in.gpkg")
    words = ["solve", str(tmp_path / "in.gpkg"), "-p", "2", "--columns", "income", "--wgs84"]
    assert not main([*words, "--out", str(tmp_path / "out.geojson")])
    assert np.allclose(gpd.read_file(tmp_path / "out.geojson").bounds, placed().bounds)
