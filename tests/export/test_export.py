import csv
import datetime
import io
import json
import os
from contextlib import nullcontext
from pathlib import Path

import geopandas as gpd
import numpy as np
import openpyxl
import pandas as pd
import pyogrio
import pytest
import shapely
from pyproj import CRS

from engine import Bound, InputError, Problem, Settings, Solution, read_areas
from engine.areas import File, write_gal
from engine.export import FORMATS, check_target, export_bytes, save, table_csv, write_atomically
from tests.areas.towns import INCOME, NAMES, assert_is_towns, towns

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")

LABELS = [0, 1, 1, 0, 0, 1]
MAPS = ["geojson", "gpkg", "zip"]
RISKY = ["=1+1", "+cmd", "-x", "@SUM(A1)", "'=quoted", "\t=1"]


def solved(source, labels=LABELS, **options):
    problem = Problem(read_areas(source, **options), max(labels) + 1, ["income"])
    return Solution.from_labels(problem, Settings(), np.array(labels))


def read_back(export):
    return read_areas(File("regions" + export.suffix, export.data))


def csv_rows(data):
    return list(csv.reader(io.StringIO(data.decode("utf-8-sig"), newline="")))


@pytest.mark.parametrize("suffix", [*MAPS, "shp"])
@pytest.mark.parametrize("crs", [4326, 4269, 3035, "+proj=laea +lat_0=3 +lon_0=7 +datum=WGS84", None])
def test_each_map_reads_back_with_its_rows_text_geometry_and_crs(tmp_path, suffix, crs):
    frame = towns().to_crs(crs) if crs else towns().set_crs(None, allow_override=True)
    path = tmp_path / f"out.{suffix}"
    assert len(save(solved(frame), path)) == (suffix == "geojson" and crs != 4326)
    assert_is_towns(read_areas(path))
    theirs = gpd.read_file(path, layer=0)
    assert theirs["name"].tolist() == NAMES
    assert theirs["region"].tolist() == [1, 2, 2, 1, 1, 2]
    assert theirs["region"].dtype.kind == "i"
    assert theirs.normalize().to_wkb().tolist() == frame.normalize().to_wkb().tolist()
    if crs:
        assert theirs.crs.equals(CRS(crs), ignore_axis_order=True)
    else:
        assert read_areas(path).table.crs is None


@pytest.mark.parametrize("fmt", FORMATS)
def test_rows_set_aside_have_no_region_and_the_users_own_is_kept(fmt):
    frame = towns(REGION=list("abcdef"))
    frame.loc[5, "geometry"] = None
    export = export_bytes(solved(frame, LABELS[:5]), fmt, names=["West", "East"])
    readers = {"csv": pd.read_csv, "xlsx": pd.read_excel}
    table = readers[fmt](io.BytesIO(export.data)) if fmt in readers else read_back(export).table
    own, ours, name = (table.iloc[:, position] for position in (3, 4, 5))
    assert own.tolist() == list("abcdef")
    assert (ours.name, ours.fillna(0).tolist()) == ("region", [1, 2, 2, 1, 1, 0])
    assert name.fillna("").tolist() == ["West", "East", "East", "West", "West", ""]
    assert "'REGION'" in export.notices[0]


@pytest.mark.parametrize("fmt", MAPS)
def test_the_users_own_invalid_and_raised_geometry_is_exported(fmt):
    frame = towns()
    frame.loc[0, "geometry"] = shapely.Polygon([(0, 0), (1, 1), (1, 0), (0, 1)])
    table = read_back(export_bytes(solved(frame.set_geometry(frame.force_3d(7))), fmt)).table
    assert not table.geometry[0].is_valid
    assert set(table.get_coordinates(include_z=True)["z"]) == {7}


@pytest.mark.parametrize("fmt", FORMATS)
def test_awkward_columns_survive(fmt):
    frame = towns(
        fid=list("aabbcc"),
        geom=1,
        Name="other",
        big=pd.array([2**53 + 1, None, 1, 2, 3, 4], dtype="Int64"),
        day=datetime.date(2020, 3, 1),
        at=pd.Timestamp("2020-03-01 10:30", tz="Asia/Tokyo"),
        nested=[[1, "é"], {"a": 1}, None, [], [], []],
        mixed=[1, "x", None, 2.5, True, ""],
        tiny=1e-30,
        nothing=None,
    )
    export = export_bytes(solved(frame), fmt)
    if fmt in MAPS:
        table = read_back(export).table
    else:
        table = read_areas(towns()[["id", "geometry"]], join=File("table", export.data)).table
    first = table.iloc[0]
    assert len(table.columns) == len(frame.columns) + 1
    assert (first["fid"], first["geom"], first["name"], first.iloc[5]) == ("a", 1, "Yucatán", "other")
    assert (int(first["big"]), float(first["tiny"])) == (2**53 + 1, 1e-30)
    assert pd.Timestamp(first["day"]) == pd.Timestamp("2020-03-01")
    assert pd.Timestamp(first["at"]) == frame["at"][0]
    assert (first["nested"] if fmt == "geojson" else json.loads(first["nested"])) == [1, "é"]
    assert [str(cell) for cell in table["mixed"][:2]] == ["1", "x"]


def test_a_shapefile_keeps_short_headers_distinct_and_tells_what_it_cut():
    frame = towns(population_2010=1, population_2020=2, population=3, 人口密度の推移=4, story="é" * 200)
    export = export_bytes(solved(frame), "zip")
    first = read_back(export).table.iloc[0]
    assert [first[name] for name in ("populati_2", "populati_3", "population", "人口密")] == [1, 2, 3, 4]
    assert first["story"] == "é" * 127
    assert "'population_2020' is 'populati_3'" in export.notices[0]
    assert "'story' is cut short" in export.notices[1]


def test_the_geopackage_has_regions_and_flows(tmp_path):
    solution, path = solved(towns()), tmp_path / "out.gpkg"
    save(solution, path, ["West", "East"])
    assert pyogrio.list_layers(path)[:, 0].tolist() == ["areas", "regions", "flows"]
    regions, flows = (gpd.read_file(path, layer=layer) for layer in ("regions", "flows"))
    assert shapely.equals(
        regions.geometry.to_numpy(), towns().dissolve(np.array(LABELS)).geometry.to_numpy()
    ).all()
    assert regions["region_name"].tolist() == ["West", "East"]
    assert flows["flow"].tolist() == solution.flows[:, 2].tolist()
    outlines = towns().set_index("id").geometry
    for flow in flows.itertuples():
        assert outlines[flow.from_id].contains(shapely.get_point(flow.geometry, 0))
        assert outlines[flow.to_id].contains(shapely.get_point(flow.geometry, 1))


def test_overlapping_areas_dissolve_and_a_map_may_have_no_flows():
    frame = towns().set_crs(None, allow_override=True)
    frame = frame.set_geometry(frame.buffer(0.01))
    regions = read_areas(File("a.gpkg", export_bytes(solved(frame), "gpkg").data), layer="regions")
    assert shapely.area(regions.shapes) == pytest.approx(frame.dissolve(np.array(LABELS)).area.to_numpy())
    assert_is_towns(read_back(export_bytes(solved(towns(), list(range(6))), "gpkg")))


def test_an_invalid_solution_says_so():
    export = export_bytes(solved(towns(), [0, 1, 0, -1, 1, 1]), "csv")
    assert "invalid" in export.notices[0]
    assert [row[-1] for row in csv_rows(export.data)[1:]] == ["1", "2", "1", "", "2", "2"]


def test_formulas_stay_text_and_negative_numbers_stay_numbers():
    signed = ["-5", "-1,234.5", "+3", "-2e-3", "-5%", "-"]
    solution = solved(towns(**{"=head": RISKY, "signed": signed}))
    export = export_bytes(solution, "csv")
    header, *rows = csv_rows(export.data)
    assert header[3] == "'=head"
    assert [row[3] for row in rows] == ["'" + text for text in RISKY]
    assert [row[4] for row in rows] == signed
    assert [float(row[2]) for row in rows] == INCOME
    joined = read_areas(towns()[["id", "geometry"]], join=File("out.csv", export.data))
    assert_is_towns(joined)
    assert (joined.table["=head"].tolist(), joined.table["signed"].tolist()) == (RISKY, signed)
    sheet = openpyxl.load_workbook(io.BytesIO(export_bytes(solution, "xlsx").data)).active
    assert [(cell.value, cell.data_type) for cell in sheet["D"]] == [
        (text, "s") for text in ["=head", *RISKY]
    ]


def test_any_table_as_csv():
    table = pd.DataFrame({"a": ["-1+2", "two\nlines"], 2020: [-1.5, None]}, index=[7, 8])
    assert csv_rows(table_csv(table)) == [["a", "2020"], ["'-1+2", "-1.5"], ["two\nlines", ""]]


def test_no_input_is_ever_overwritten(tmp_path):
    towns().to_file(tmp_path / "towns.shp")
    (tmp_path / "table.csv").write_text("id,w\n1,5\n2,6\n")
    (tmp_path / "gal.json").write_bytes(write_gal(read_areas(towns())))
    (tmp_path / "soft.csv").symlink_to(tmp_path / "table.csv")
    os.link(tmp_path / "towns.dbf", tmp_path / "hard.dbf")
    areas = read_areas(tmp_path / "towns.shp", join=tmp_path / "table.csv")
    areas = areas.with_options(neighbours=tmp_path / "gal.json")
    solution = Solution.from_labels(Problem(areas, 2, ["income"]), Settings(), np.array(LABELS))
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    for name in ("towns.shp", "TOWNS.SHP", "table.csv", "soft.csv", "hard.shp", "gal.json"):
        with pytest.raises(InputError, match="input"):
            save(solution, tmp_path / name)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


@pytest.mark.parametrize(
    ("name", "words"), [("a.doc", "format"), ("no/a.csv", "not exist"), ("b.csv", "folder")]
)
def test_a_bad_target_is_known_before_solving(tmp_path, name, words):
    (tmp_path / "b.csv").mkdir()
    with pytest.raises(InputError, match=words):
        check_target(Problem(towns(), 1, bounds=[Bound("areas", 1)]), tmp_path / name)


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    def disk_full(_):
        raise OSError(28, "No space left on device")

    path = tmp_path / "out.csv"
    write_atomically(path, b"old")
    monkeypatch.setattr(os, "fsync", disk_full)
    with pytest.raises(InputError, match="No space"):
        write_atomically(path, b"new")
    assert {file: file.read_bytes() for file in tmp_path.iterdir()} == {path: b"old"}


def test_a_new_shapefile_does_not_inherit_an_old_prj(tmp_path):
    path = Path(tmp_path, "out.shp")
    save(solved(towns()), path)
    save(solved(towns().set_crs(None, allow_override=True)), path)
    assert not path.with_suffix(".prj").exists()


def test_bad_arguments_get_a_message():
    with pytest.raises(InputError, match="export format"):
        export_bytes(solved(towns()), "pdf")
    with pytest.raises(InputError, match="one for each region"):
        export_bytes(solved(towns()), "csv", ["Only"])


@pytest.mark.parametrize(("refusals", "content"), [(3, b"new"), (99, b"old")])
def test_a_replace_that_windows_refuses_is_tried_again(tmp_path, monkeypatch, refusals, content):
    answers, replace = iter(range(refusals, -1, -1)), os.replace

    def held_open(source, target):
        if next(answers):
            raise PermissionError(13, "Access is denied")
        replace(source, target)

    (tmp_path / "x.csv").write_bytes(b"old")
    monkeypatch.setattr(os, "replace", held_open)
    monkeypatch.setattr("engine.export.saving._RETRY_SECONDS", [0] * 5)
    with nullcontext() if content == b"new" else pytest.raises(InputError, match="Close any program"):
        write_atomically(tmp_path / "x.csv", b"new")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [content]
