import csv
import io
from dataclasses import fields

import openpyxl
import pandas as pd
import pytest

from engine import InputError, read_areas
from engine.areas import ChoiceNeeded, File, ReadOptions
from tests.areas.towns import INCOME, NAMES, assert_is_towns, notice, saved, towns

SHAPES = towns()[["id", "geometry"]]
ROWS = [["id", "name", "income"], *reversed([[k + 1, NAMES[k], INCOME[k]] for k in range(6)])]


def table(rows=ROWS, separator=",", encoding="utf-8", above=""):
    stream = io.StringIO()
    csv.writer(stream, delimiter=separator).writerows(rows)
    return File("table.csv", (above + stream.getvalue()).encode(encoding))


def workbook(**sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    stream = io.BytesIO()
    book.save(stream)
    return File("table.xlsx", stream.getvalue())


@pytest.mark.parametrize("separator", ",;\t|")
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252", "cp850"])
def test_any_separator_and_encoding(separator, encoding):
    assert_is_towns(read_areas(SHAPES, join=table(ROWS, separator, encoding)))


@pytest.mark.parametrize(
    "file",
    [
        table(above="Income by town, 2020\n\nSource: census\n"),
        table(above="Income,,\n,,\n"),
        table(above="Income, by town, in pesos\n"),
        table(separator=";", above="sep=;\n"),
        table([*ROWS[:3], [], ["", "", ""], *ROWS[3:], ["Source: census"]]),
        table([["", *row, ""] for row in ROWS]),
        table([[" ID ", "name", "income"], *ROWS[1:]]),
        table([[str(cell).replace(".", ",") for cell in row] for row in ROWS], ";"),
        table([["town_id", "name", "income"], *ROWS[1:]], above="Income\n"),
        workbook(Notes=[["About"], ["source", "census"], ["year", 2020]], Data=[["Income"], [], *ROWS]),
        pd.DataFrame(ROWS[1:], columns=ROWS[0]).set_index("id"),
    ],
)
def test_tables_as_people_lay_them_out(file):
    areas = read_areas(SHAPES, join=file)
    assert_is_towns(areas)
    assert areas.join_report.matched == 6


def test_the_report_tells_both_sides_and_a_repeat_adds_no_row():
    areas = read_areas(SHAPES, join=table([*ROWS[:-1], [2, "Again", 0], [99, "Elsewhere", 0]]), on="id")
    expected = {
        "matched": 5,
        "map_key": "id",
        "table_key": "id",
        "unmatched_map_keys": ("01",),
        "unmatched_table_keys": ("99",),
        "repeated_keys": ("2",),
        "columns": ("name", "income"),
        "on": "id",
        "is_success": False,
    }
    assert {name: getattr(areas.join_report, name) for name in expected} == expected
    assert areas.names == ("01", *NAMES[1:])
    assert notice(areas.notices, "no row for").rows == (0,)
    assert notice(areas.notices, "repeats").rows == (1,)


def test_codes_keep_their_zeros_and_a_clashing_column_is_kept_apart():
    rows = [["town", "zip", "income"], *([name.upper(), f"00{k}", k] for k, name in enumerate(NAMES))]
    areas = read_areas(towns(), join=table(rows))
    assert_is_towns(areas)
    assert areas.table["zip"][1] == "001"
    assert areas.table["income_2"].tolist() == list(range(6))


def test_a_dot_in_a_comma_separated_file_is_a_decimal_point():
    rows = [["id", "v"], [1, "1.234"], [2, "NA"], [3, "5.678"]]
    assert read_areas(SHAPES, join=table(rows)).numbers("v")[0][0] == 1.234
    with pytest.raises(ChoiceNeeded):
        read_areas(SHAPES, join=table(rows, ";")).numbers("v")


def test_an_unclear_key_is_asked_for():
    file = table([["rank", "number", "v"], *([7 - k, k, k + 0.5] for k in range(1, 7))])
    for given in (None, "nothing"):
        with pytest.raises(ChoiceNeeded, match="--on") as asked:
            read_areas(SHAPES, join=file, on=given)
        assert (asked.value.option, asked.value.choices) == ("on", ("id=rank", "id=number"))
    assert read_areas(SHAPES, join=file, on="id=rank").table["v"][0] == 6.5


def test_an_unclear_sheet_is_asked_for():
    file = workbook(Old=[["id", "v"], [1, 2]], New=ROWS)
    with pytest.raises(ChoiceNeeded, match="--sheet") as asked:
        read_areas(SHAPES, join=file)
    assert asked.value.choices == ("Old", "New")
    assert_is_towns(read_areas(SHAPES, join=file, sheet="new"))


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (b"", "no table"),
        (b"id,v\n", "no table"),
        (b"id,v\n71,1\n72,2\n", "No key matches"),
        (b"id,v\n1,1,200\n2,2\n", "3 values for 2 headers"),
        (b'id,v\n1,"1\n2,2\n', "never closed"),
        (bytes(range(32)) * 9, "not a table"),
    ],
)
def test_a_table_that_cannot_be_joined(data, words):
    with pytest.raises(InputError, match=words):
        read_areas(SHAPES, join=File("table.csv", data), on="id")


def test_files_and_options_rebuild_the_areas(tmp_path):
    (tmp_path / "table.csv").write_bytes(table().data)
    areas = read_areas(saved(SHAPES, "map.gpkg"), join=tmp_path / "table.csv", crs=4269, no_data=[-1])
    (tmp_path / "table.csv").unlink()
    again = read_areas(
        areas.files, **{field.name: getattr(areas.options, field.name) for field in fields(ReadOptions)}
    )
    assert_is_towns(again)
    assert (again.options, again.notices, again.crs) == (areas.options, areas.notices, areas.crs)
    assert areas.with_options(join=None).join_report is None
