import json
from itertools import product

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

from engine import InputError, read_areas
from engine.areas import ChoiceNeeded, File

LON, LAT = [13.405, 11.582, 9.993, 6.961, 8.682], [52.521, 48.135, 53.551, 50.937, 50.111]
PLACES = np.column_stack([LON, LAT])
SALES = [5, 9, 2, 7, 4]


def csv(table, **options):
    return File("shops.csv", pd.DataFrame(table).to_csv(index=False, **options).encode())


def shops(geometry=None):
    return gpd.GeoDataFrame({"sales": np.int32(SALES)}, geometry=geometry or shapely.points(PLACES), crs=4326)


@pytest.mark.parametrize(
    ("lon", "lat"),
    [
        ("lng", "lat"),
        ("Longitude", "Latitude"),
        ("shop_long", "shop_lat"),
        ("decimalLongitude", "decimalLatitude"),
        ("Längengrad", "Breitengrad"),
    ],
)
@pytest.mark.parametrize("options", [{}, {"sep": ";", "decimal": ","}])
def test_coordinates_are_found_by_name(lon, lat, options):
    areas = read_areas(csv({lat: LAT, lon: LON, "long_term": SALES}, **options))
    assert np.array_equal(areas.points, PLACES)
    assert (areas.crs.to_epsg(), areas.coordinate_columns) == (4326, (lon, lat))
    assert areas.suggested_columns == ("long_term",)


def test_a_workbook_and_a_data_frame(tmp_path):
    table = pd.DataFrame({"lat": LAT, "lon": LON, "sales": SALES})
    with pd.ExcelWriter(tmp_path / "shops.xlsx") as book:
        table.to_excel(book, sheet_name="all", index=False, startrow=2)
        table[:3].to_excel(book, sheet_name="some", index=False)
    with pytest.raises(ChoiceNeeded, match="Choose a sheet"):
        read_areas(tmp_path / "shops.xlsx")
    areas = read_areas(tmp_path / "shops.xlsx", sheet="all")
    assert np.array_equal(areas.points, read_areas(table).points)
    assert len(areas.with_options(sheet="some")) == 3


@pytest.mark.parametrize(
    ("table", "choices"),
    [
        (
            {"from_lon": LON, "from_lat": LAT, "to_lon": LAT, "to_lat": LON},
            ("from_lon,from_lat", "to_lon,to_lat"),
        ),
        ({"lat": np.add(LON, 100), "lon": LAT}, ("lat,lon", "lon,lat")),
        ({"a": LON, "b": LAT, "sales": SALES}, ("a,b", "b,a")),
        ({"long_term": LON, "lat": LAT}, ("long_term,lat",)),
    ],
)
def test_doubtful_columns_are_asked_for(table, choices):
    with pytest.raises(ChoiceNeeded, match="--coordinates") as asked:
        read_areas(csv(table))
    assert asked.value.choices == choices
    areas = read_areas(csv(table), coordinates=choices[0])
    assert np.array_equal(areas.points.T, [table[name] for name in choices[0].split(",")])
    assert not set(areas.suggested_columns) & set(areas.coordinate_columns)


def test_x_and_y_leave_the_crs_open():
    areas = read_areas(csv({"x": LON, "y": LAT}))
    assert areas.crs is None
    assert areas.with_options(crs=4326).crs.to_epsg() == 4326


def test_hemispheres_minutes_and_mistakes():
    lat = ["33°52'12\"S", "33.5 S", "-34", "S 35", "32,25S", "", "-999"]
    areas = read_areas(pd.DataFrame({"lat": lat, "lon": "70.5 W"}))
    assert areas.points == pytest.approx(np.column_stack([[-70.5] * 5, [-33.87, -33.5, -34, -35, -32.25]]))
    assert [notice.rows for notice in areas.notices if notice.kind == "set aside"] == [(5,), (6,)]


@pytest.mark.parametrize(
    ("source", "coordinates", "message"),
    [
        (csv({"id": [1, 2], "sales": [3, 4]}), None, "table with no shapes"),
        (csv({"lon": LON, "lat": LAT}), "lon,height", "does not name two columns"),
        (shops(), "sales,sales", "shapes of its own"),
        (pd.DataFrame(), None, "is empty"),
    ],
)
def test_refusals(source, coordinates, message):
    with pytest.raises(InputError, match=message):
        read_areas(source, coordinates=coordinates)


# GDAL writes each point of a multipoint to MapInfo as a row of its own.
@pytest.mark.parametrize(
    ("suffix", "several"),
    [
        *product(["shp", "gpkg", "geojson", "kml", "fgb", "gml", "gdb", "parquet", "csv"], [False, True]),
        ("mif", False),
        ("tab", False),
    ],
)
def test_a_point_layer_in_each_format(tmp_path, suffix, several):
    path = tmp_path / f"shops.{suffix}"
    table = shops([shapely.MultiPoint([xy - 0.1, xy, xy + 0.1]) for xy in PLACES] if several else None)
    if suffix == "parquet":
        table.to_parquet(path)
    elif suffix == "csv":
        table.to_csv(path, index=False)
    else:
        table.to_file(path, driver={"kml": "KML", "gdb": "OpenFileGDB"}.get(suffix))
    areas = read_areas(path)
    assert np.sort(areas.points, axis=0) == pytest.approx(np.sort(PLACES, axis=0), abs=1e-4)


def test_esri_points_may_be_quantized():
    features = [{"attributes": {"v": k}, "geometry": {"x": k, "y": 2}} for k in range(3)]
    transform = {"originPosition": "upperLeft", "scale": [0.5, 0.5], "translate": [10, 50]}
    text = json.dumps({"geometryType": "esriGeometryPoint", "transform": transform, "features": features})
    assert read_areas(File("shops.json", text.encode())).points.tolist() == [[10, 49], [10.5, 49], [11, 49]]


def test_polygons_go_before_points(tmp_path):
    shops().to_file(tmp_path / "both.gpkg", layer="shops")
    shops(list(shapely.box(np.arange(5), 0, np.arange(5) + 1, 1))).to_file(
        tmp_path / "both.gpkg", layer="wards"
    )
    areas = read_areas(tmp_path / "both.gpkg")
    assert (areas.kind, areas.layers) == ("polygons", ("wards",))


def test_a_data_frame_may_still_hold_its_shapes():
    areas = read_areas(pd.DataFrame(shops()))
    assert np.array_equal(areas.points, PLACES)
    assert areas.crs.to_epsg() == 4326


GAL = File("shops.gal", b"5\n1 1\n2\n2 2\n1 3\n3 2\n2 4\n4 2\n3 5\n5 1\n4\n")


@pytest.mark.parametrize("step", [1, -1])
def test_a_neighbour_file_that_comes_with_the_points_is_offered(step):
    areas = read_areas([csv({"lon": LON, "lat": LAT, "sales": SALES}), GAL][::step])
    (offer,) = [each for each in areas.notices if each.option == "neighbours"]
    assert areas.with_options(**offer.remedies[0].changes).graph.pairs.tolist() == [
        [0, 1],
        [1, 2],
        [2, 3],
        [3, 4],
    ]


@pytest.mark.parametrize(
    ("other", "words"),
    [
        (GAL, "'shops.gal' alone, give that file as the table's neighbours"),
        (File("b.csv", b"a\n1\n"), "all tables"),
    ],
)
def test_a_refusal_of_several_files_names_the_other_file(other, words):
    with pytest.raises(InputError, match=words):
        read_areas([csv({"id": range(1, 6), "sales": SALES}), other])
