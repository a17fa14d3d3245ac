"""File Geodatabases, MapInfo, GML, native Parquet and a GeoPackage's log, as GDAL and Arrow write them."""

import gzip
import io
import json
import shlex
import sqlite3
import struct
from contextlib import closing

import numpy as np
import pyarrow as pa
import pytest
import shapely
from pyarrow import parquet
from pyproj import CRS

from engine import InputError, Problem, Settings, Solution, read_areas
from engine.areas import MAP_SUFFIXES, File
from engine.cli import command_line, main, needed_files
from tests.areas.files.samples import SAMPLES, gdb, gml, mapinfo, placed
from tests.areas.files.test_damage import lower
from tests.areas.towns import assert_is_towns, loose, notice, saved, shapefile, towns, written, zipped


@pytest.mark.parametrize("kind", SAMPLES)
def test_each_format_reads_loose_zipped_and_from_disk(tmp_path, kind):
    parts = SAMPLES[kind]()
    for name, data in parts.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_bytes(data)
    main_file = next(name for name in parts if not name.endswith((".dat", ".id", ".map", ".mid")))
    assert kind == "gdb" or all(name.endswith(MAP_SUFFIXES) for name in parts)
    uploads = [File(name.rpartition("/")[2], data) for name, data in parts.items()]
    in_zip = zipped({f"a/{name}": data for name, data in parts.items()} | {"readme.txt": b"Towns"})
    for source in (uploads, in_zip, tmp_path, tmp_path / main_file.partition("/")[0]):
        areas = read_areas(source, id_column="code")
        assert_is_towns(areas)
        assert areas.crs == "EPSG:4326"
        assert np.allclose(shapely.bounds(areas.shapes), placed().bounds, atol=1e-5)
        assert not [each for each in areas.notices if each.kind == "skipped"]


@pytest.mark.parametrize("kind", ["gdb", "tab", "mif"])
def test_the_printed_command_reads_a_map_of_several_files(tmp_path, monkeypatch, kind):
    original, copy = tmp_path / "original", tmp_path / "copy"
    for name, data in SAMPLES[kind]().items():
        (original / name).parent.mkdir(exist_ok=True, parents=True)
        (original / name).write_bytes(data)
    problem = Problem(read_areas(original / f"towns.{kind}"), 2, ["income"])
    solution = Solution.from_labels(problem, Settings(random_seed=1), np.array([0, 1, 1, 0, 0, 1]))
    copy.mkdir()
    for file in needed_files(solution):
        (copy / file.name).write_bytes(file.data)
    for folder in (original, copy):
        monkeypatch.chdir(folder)
        assert not main(shlex.split(command_line(solution))[1:])
        assert len((folder / "regions.csv").read_text().splitlines()) == 7


@pytest.mark.parametrize("kind", SAMPLES)
def test_a_part_that_is_cut_short_is_refused_or_whole(kind):
    parts = SAMPLES[kind]()
    for name in [name for name in parts if kind != "gdb" or "a00000009" in name]:
        for share in (0.3, 0.6, 0.9):
            data = parts[name][: int(share * len(parts[name]))]
            try:
                areas = read_areas(zipped(parts | {name: data}), id_column="code")
            except InputError:
                continue
            assert_is_towns(areas)


@pytest.mark.parametrize("kind", SAMPLES)
@pytest.mark.parametrize(
    ("limit", "most", "words"),
    [
        ("unpacked_bytes", 300, "unpacks to more"),
        ("areas", 5, "more than 5 areas"),
        ("columns", 2, "more than 2 columns"),
        ("cells", 10, "more than 10 values"),
    ],
)
def test_the_limits_hold(monkeypatch, kind, limit, most, words):
    source = zipped(SAMPLES[kind]())
    lower(monkeypatch, **{limit: most})
    with pytest.raises(InputError, match=words):
        read_areas(source)


def test_limits_on_gzip(monkeypatch):
    nested = b"{}"
    for _ in range(4):
        nested = gzip.compress(nested)
    with pytest.raises(InputError, match="3 deep"):
        read_areas(File("a.gz", nested))
    lower(monkeypatch, unpacked_bytes=2**20)
    half = gzip.compress(bytes(600_000))
    for source in (File("a.json.gz", half + half), zipped({"a.json.gz": half, "b.json.gz": half})):
        with pytest.raises(InputError, match="unpacks to more than 1 MB"):
            read_areas(source)


def test_any_map_may_be_gzipped():
    for parts in (shapefile(), written(towns(), "towns.gpkg"), {"a.zip": zipped(shapefile()).data}):
        assert_is_towns(read_areas([File(f"{name}.gz", gzip.compress(data)) for name, data in parts.items()]))


@pytest.mark.parametrize(
    ("kind", "lost", "words"),
    [
        ("tab", ".map", r"\.map of 'towns.tab' is missing"),
        ("tab", ".tab", r"\.tab that goes with"),
        ("mif", ".mid", r"\.mid of 'towns.mif' is missing"),
        ("gdb", "9.gdbtablx", "lacks its file"),
    ],
)
def test_a_missing_part_is_named(kind, lost, words):
    with pytest.raises(InputError, match=words):
        read_areas(loose({name: data for name, data in SAMPLES[kind]().items() if not name.endswith(lost)}))


def test_a_copy_in_a_rarer_format_is_offered_but_asks_nothing():
    areas = read_areas(zipped(shapefile() | mapinfo("tab", placed().assign(income=7.0))))
    assert_is_towns(areas)
    assert areas.layers == ("towns", "towns.tab")
    assert areas.with_options(layer="towns.tab").table["income"].tolist() == [7] * 6


@pytest.mark.parametrize("kind", ["tab", "mif"])
def test_mapinfo_text_follows_its_charset_and_keeps_its_projection(kind):
    frame = placed().to_crs(32632).assign(name="Győr").rename(columns={"income": "jövő"})
    areas = read_areas(loose(mapinfo(kind, frame, dataset_options={"ENCODING": "CP1250"})))
    assert (areas.table["name"][0], areas.table["jövő"][0]) == ("Győr", 1200.5)
    assert np.allclose(areas.table.to_crs(4326).bounds, placed().bounds, atol=1e-5)


def test_a_row_deleted_in_mapinfo_is_left_out():
    parts = mapinfo("tab")
    start, width = struct.unpack_from("<HH", parts["towns.dat"], 8)
    at = start + 5 * width
    parts["towns.dat"] = parts["towns.dat"][:at] + b"*" + parts["towns.dat"][at + 1 :]
    parts["towns.id"] = parts["towns.id"][:20] + bytes(4)
    assert read_areas(loose(parts)).table["code"].tolist() == ["01", "02", "03", "04", "05"]


def test_a_geodatabase_offers_its_polygon_layers(tmp_path):
    path = tmp_path / "city.gdb"
    for layer, frame in (("wards", placed()), ("halls", placed().set_geometry(shapely.points([[0, 0]] * 6)))):
        frame.set_crs(4326, allow_override=True).to_file(path, layer=layer, driver="OpenFileGDB")
    assert read_areas(path).layers == ("wards",)
    assert_is_towns(read_areas(path / "gdb", id_column="code"))
    assert_is_towns(read_areas(zipped({name[10:]: data for name, data in gdb().items()}), id_column="code"))


@pytest.mark.parametrize("version", ["GML2", "GML3", "GML3.2"])
@pytest.mark.parametrize("crs", [4258, 3035])
def test_gml_puts_the_axes_in_order(version, crs):
    frame = placed().to_crs(crs)
    areas = read_areas(loose(gml(frame, dataset_options={"FORMAT": version})))
    assert list(areas.table.columns[-4:]) == ["code", "name", "income", "geometry"]
    assert areas.crs == f"EPSG:{crs}"
    assert np.allclose(areas.table.bounds, frame.bounds)


def test_gml_from_a_service_with_label_points_and_more_rows_to_come():
    crs = 'srsName="http://www.opengis.net/def/crs/EPSG/0/4258"'
    members = "".join(
        f"<member><a:Ward><a:pop>{x}</a:pop><a:outline><g:Polygon {crs}><g:exterior><g:LinearRing><g:posList>"
        f"50 {x} 51 {x} 51 {x + 1} 50 {x + 1} 50 {x}</g:posList></g:LinearRing></g:exterior></g:Polygon>"
        f"</a:outline><a:label><g:Point {crs}><g:pos>50 {x}</g:pos></g:Point></a:label></a:Ward></member>"
        for x in (7, 8)
    )
    text = (
        '<FeatureCollection xmlns="http://www.opengis.net/wfs/2.0" xmlns:g="http://www.opengis.net/gml/3.2" '
        f'xmlns:a="urn:a" numberMatched="9" numberReturned="2">{members}</FeatureCollection>'
    )
    areas = read_areas(File("wfs.xml", text.encode("utf-16")))
    assert areas.table.total_bounds.tolist() == [7, 50, 9, 51]
    assert areas.table["pop"].tolist() == [7, 8]
    assert notice(areas.notices, "probably missing")


class Wkb(pa.ExtensionType):
    """Arrow writes a column of this type as Parquet's own GEOMETRY."""

    def __init__(self, facts):
        self.facts = facts
        super().__init__(pa.binary(), "geoarrow.wkb")

    def __arrow_ext_serialize__(self):
        return json.dumps(self.facts).encode()

    @classmethod
    def __arrow_ext_deserialize__(cls, storage, facts):
        return cls(json.loads(facts))


@pytest.mark.parametrize(
    ("facts", "code"),
    [
        ({"crs": "OGC:CRS84"}, 4326),
        ({"crs": "OGC:CRS84", "edges": "spherical"}, 4326),
        ({"crs": "EPSG:3035"}, 3035),
        ({"crs": CRS(3035).to_json_dict()}, 3035),
    ],
)
def test_parquets_own_geometry_type(facts, code):
    frame, stream = placed().to_crs(code), io.BytesIO()
    shapes = pa.ExtensionArray.from_storage(Wkb(facts), pa.array(frame.geometry.to_wkb().tolist()))
    table = pa.table({"outline": shapes, **frame.drop(columns="geometry").to_dict("list")})
    parquet.write_table(table, stream, store_schema=False)
    assert b"geo" not in (parquet.read_metadata(stream).metadata or {})
    areas = read_areas(File("a.parquet", stream.getvalue()))
    assert_is_towns(areas)
    assert areas.crs == f"EPSG:{code}"


def test_parquet_is_limited_by_what_it_unpacks_to(monkeypatch):
    file = saved(towns(text="x" * 300_000), "a.parquet")
    lower(monkeypatch, unpacked_bytes=2**20)
    with pytest.raises(InputError, match="unpacks"):
        read_areas(file)


def test_the_edits_in_a_geopackages_log_are_read_or_missed_aloud(tmp_path):
    path = tmp_path / "towns.gpkg"
    towns().to_file(path, layer_options={"SPATIAL_INDEX": "NO"})
    with closing(sqlite3.connect(path)) as gis:
        gis.executescript("PRAGMA journal_mode = WAL; UPDATE towns SET income = 7")
        parts = {part.name: part.read_bytes() for part in tmp_path.iterdir()}
        for source in (path, zipped(parts), loose(parts)):
            areas = read_areas(source)
            assert areas.table["income"].tolist() == [7] * 6
            assert notice(areas.notices, "were read from 'towns.gpkg-wal'")
        assert (tmp_path / "towns.gpkg-wal").read_bytes() == parts["towns.gpkg-wal"]
    assert notice(read_areas(File("towns.gpkg", parts["towns.gpkg"])).notices, "None was given")
    assert notice(read_areas(loose(parts | {"towns.gpkg-wal": b"x" * 99})).notices, "holds no edits")


def test_a_mif_as_mapinfo_itself_writes_it():
    mif = (
        'Version   450\nCharset "WindowsLatin1"\nDelimiter ";"\nIndex 1\n'
        'CoordSys Earth Projection 8, 104, "m", 9, 0, 0.9996, 500000, 0\n Bounds (0, 0) (1e6, 9e6)\n'
        "Columns 2\n  Name Char(20)\n  Bounds Decimal(8, 2)\nData\n\n"
        "Region  1\n  4\n5e5 5e6\n6e5 5e6\n6e5 6e6\n5e5 5e6\n    Pen (1,2,0)\n    Center 55e4 52e5\nnone\n"
    )
    parts = {
        "A.MIF": mif.replace("\n", "\r\n").encode(),
        "a.mid": '"Côte; d’Or";1.25\r\n"";2\r\n'.encode("cp1252"),
    }
    areas = read_areas(loose(parts))
    assert (areas.table["Name"][0], areas.table["Bounds"].tolist()) == ("Côte; d’Or", [1.25, 2])
    assert (areas.crs.to_epsg(), areas.rows.tolist()) == (32632, [0])
