"""A damaged file gives a message or the whole map, and every limit refuses."""

import io
import tempfile
from dataclasses import replace

import numpy as np
import pytest
import shapely

from engine import InputError, read_areas
from engine.areas import File
from engine.areas.files import limits
from tests.areas.towns import assert_is_towns, frame_of, loose, saved, shapefile, towns, zipped

KINDS = ["zip", "shp", "dbf", "shx", "geojson", "gpkg", "kml", "fgb", "parquet"]


def sample(kind):
    """The bytes to damage, and how to make a source of them."""
    if kind in ("shp", "dbf", "shx"):
        parts = shapefile()
        return parts[f"towns.{kind}"], lambda data: loose(parts | {f"towns.{kind}": data})
    frame = towns().rename(columns={"id": "code"})
    options = {"fgb": {"SPATIAL_INDEX": "NO"}, "kml": {"driver": "KML"}}.get(kind, {})
    file = zipped(shapefile()) if kind == "zip" else saved(frame, f"map.{kind}", **options)
    return file.data, lambda data: File(file.name, data)


def workbook():
    stream = io.BytesIO()
    towns().drop(columns="geometry").to_excel(stream, index=False)
    return File("table.xlsx", stream.getvalue())


def attempt(source, **options):
    try:
        return read_areas(source, **options)
    except InputError:
        return None


@pytest.mark.parametrize("kind", KINDS)
def test_a_file_cut_short_is_refused_or_whole(kind):
    data, source = sample(kind)
    for size in [*np.linspace(0, len(data) - 1, 15).astype(int), len(data) - 8]:
        if areas := attempt(source(data[:size])):
            assert_is_towns(areas)


@pytest.mark.parametrize("kind", KINDS)
def test_a_corrupted_file_is_refused_or_keeps_every_row(kind):
    data, source = sample(kind)
    rng = np.random.default_rng(1)
    for start in rng.choice(np.flatnonzero(np.frombuffer(data, np.uint8)), 20):
        noise = rng.bytes(min(4, len(data) - start))
        if areas := attempt(source(data[:start] + noise + data[start + len(noise) :])):
            assert len(areas.table) == 6


def test_a_garbled_number_or_coordinate_in_a_shapefile_is_noticed():
    dbf, with_dbf = sample("dbf")
    with pytest.raises(InputError, match="number in row 2"):
        read_areas(with_dbf(dbf.replace(b"35000.25", b"35\x9f00.25")))
    assert_is_towns(read_areas(with_dbf(dbf.replace(b"35000.25", b"35000,25"))))
    shp, with_shp = sample("shp")
    with pytest.raises(InputError, match="shape in row 1"):
        read_areas(with_shp(shp[:172] + np.float64(40).tobytes() + shp[180:]))


def test_a_damaged_workbook_is_refused():
    data = workbook().data
    for size in range(4, len(data), 500):
        with pytest.raises(InputError, match="damaged"):
            read_areas(towns(), join=File("table.xlsx", data[:size]))


def test_nothing_is_left_on_disk(tmp_path, monkeypatch):
    parts = {f"../../{name}": data for name, data in shapefile().items()}
    broken = File("map.gpkg", saved(towns(), "map.gpkg").data[:5000])
    scratch = tmp_path / "a" / "b"
    scratch.mkdir(parents=True)
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    monkeypatch.chdir(scratch)
    assert_is_towns(read_areas(zipped(parts)))
    assert attempt(broken) is None
    assert set(tmp_path.rglob("*")) == {scratch.parent, scratch}


def lower(monkeypatch, **lowered):
    monkeypatch.setattr(limits, "LIMITS", replace(limits.LIMITS, **lowered))


@pytest.mark.parametrize("kind", ["zip", "geojson", "gpkg", "kml", "fgb", "parquet"])
@pytest.mark.parametrize(
    ("limit", "most", "words"),
    [
        ("upload_bytes", 100, "larger than"),
        ("areas", 5, "more than 5 areas"),
        ("columns", 2, "more than 2 columns"),
        ("cells", 10, "more than 10 values"),
    ],
)
def test_limits_on_a_map(monkeypatch, kind, limit, most, words):
    data, source = sample(kind)
    lower(monkeypatch, **{limit: most})
    with pytest.raises(InputError, match=words):
        read_areas(source(data))


def test_an_oversized_file_is_refused_unread(tmp_path):
    with (tmp_path / "map.zip").open("wb") as stream:
        stream.truncate(limits.LIMITS.upload_bytes + 1)
    with pytest.raises(InputError, match="larger than 1,500 MB"):
        read_areas(tmp_path / "map.zip")


def test_limits_on_a_zip(monkeypatch):
    nested = zipped(shapefile())
    for _ in range(limits.LIMITS.nesting):
        nested = zipped({"inner.zip": nested.data})
    with pytest.raises(InputError, match="3 deep"):
        read_areas(nested)
    with pytest.raises(InputError, match="5,000 files"):
        read_areas(zipped({str(number): b"" for number in range(5001)}))
    lower(monkeypatch, unpacked_bytes=2**20)
    halves = {f"{number}.zip": zipped({"a.dbf": bytes(600_000)}).data for number in range(2)}
    with pytest.raises(InputError, match="unpacks to more than 1 MB"):
        read_areas(zipped(halves))


def test_limits_on_a_table(monkeypatch):
    book = workbook()
    lower(monkeypatch, table_rows=4)
    for table in (book, towns().drop(columns="geometry")):
        with pytest.raises(InputError, match="more than 4 rows"):
            read_areas(towns(), join=table)
    lower(monkeypatch, unpacked_bytes=1000)
    with pytest.raises(InputError, match="unpacks"):
        read_areas(towns(), join=book)


def test_the_limit_on_stacked_shapes(monkeypatch):
    lower(monkeypatch, close_pairs=100)
    with pytest.raises(InputError, match="stacked"):
        read_areas(frame_of(*[shapely.box(0, 0, 1, 1)] * 20))
