"""Tables past a limit are refused by counting, and are never parsed."""

import gzip

import pytest

from engine import InputError, read_areas
from engine.areas import File
from engine.areas.attributes import delimited
from engine.areas.files import archive, counting
from engine.project import Project, project_bytes
from tests.areas.files.test_damage import lower
from tests.areas.towns import towns, zipped

ROWS = "".join(f'{k},"a, b;\r\nc",48.{k}1,11.{k}2\r\n' for k in range(1, 7))
TEXT = f"id,note,lat,lon\r\n{ROWS}"


@pytest.fixture(autouse=True)
def small_chunks(monkeypatch):
    for module in (archive, counting):
        monkeypatch.setattr(module, "CHUNK", 22)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize(
    ("limit", "exact", "words"), [("table_rows", 6, "rows"), ("areas", 6, "areas"), ("cells", 24, "values")]
)
def test_rows_and_cells_are_counted_exactly_and_before_parsing(monkeypatch, encoding, limit, exact, words):
    file = File("t.csv", TEXT.encode(encoding))
    lower(monkeypatch, **{limit: exact})
    counting.enforce_table_size(file, "areas" if limit == "areas" else "table_rows")
    lower(monkeypatch, **{limit: exact - 1})
    monkeypatch.delattr(delimited, "split")
    with pytest.raises(InputError, match=f"'t.csv' has more than {exact - 1} {words}"):
        read_areas(file) if limit == "areas" else read_areas(towns()[["id", "geometry"]], join=file)


def test_an_archive_is_unpacked_only_as_far_as_the_limit(monkeypatch):
    data = b"id,v\n" + b"1,2\n" * 5000
    lower(monkeypatch, table_rows=50)
    # The gzip is cut short, which would show at its end.
    for file in (File("t.csv.gz", gzip.compress(data)[:-8]), zipped({"t.csv": data})):
        with pytest.raises(InputError, match="more than 50 rows"):
            archive.unpack([file])


def test_a_project_under_another_name_is_called_a_project():
    file = File("map.zip", project_bytes(Project("Map", read_areas(towns()))))
    for read in (read_areas, lambda table: read_areas(towns(), join=table)):
        with pytest.raises(InputError, match="is a regionflow project"):
            read(file)
