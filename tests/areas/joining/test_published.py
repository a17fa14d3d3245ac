import gzip
import random
from contextlib import suppress
from math import nan

import numpy as np
import pytest

from engine import InputError, read_areas
from engine.areas import ChoiceNeeded, File
from tests.areas.towns import assert_is_towns, notice, shapefile, strip, towns, zipped

COUNTIES = strip([0.5] * 3, GEOID=["06001", "06003", "06005"])
PLAIN = b"GEOID,x\n06005,3\n06001,1\n06003,2\n"


def joined(text, **options):
    return read_areas(COUNTIES, join=File("table.csv", text.encode()), **options)


def column(cells, name="x", **options):
    rows = "".join(f'{key},"{cell}"\n' for key, cell in zip(COUNTIES["GEOID"], cells, strict=True))
    return joined(f"GEOID,{name}\n{rows}", **options).numbers(name)


@pytest.mark.parametrize("prefix", ["0500000US", "05000US", "geoId/", "US"])
@pytest.mark.parametrize("on", [None, "GEOID=GEO_ID"])
def test_a_census_download(prefix, on):
    rows = "".join(f'"{prefix}0600{k}","County {k}","{k}00","{k}",\n' for k in (5, 1, 3))
    labels = '"Geography","Geographic Area Name","Estimate!!Total","Margin of Error!!Total",\n'
    areas = joined(f'"GEO_ID","NAME","B01_001E","B01_001M",\n{labels}{rows}', on=on)
    assert areas.table["B01_001E"].tolist() == [100, 300, 500]
    assert areas.descriptions["B01_001E"] == "Estimate: Total"
    assert (areas.join_report.is_success, areas.join_report.unmatched_table_keys) == (True, ())


def test_a_first_row_of_data_is_no_header():
    assert joined("GEOID,x\n06001,Suppressed\n06003,2\n06005,3\n").descriptions == {}
    assert joined("GEOID,x\nTotal,5\n06003,2\n06005,3\n").join_report.unmatched_table_keys == ("Total",)


def test_two_different_prefixes_do_not_match():
    with pytest.raises(InputError, match="No key matches"):
        read_areas(
            strip([1, 2], id=["AB1001", "AB1002"]), join=File("t", b"id,x\nCD1001,1\nCD1002,2"), on="id"
        )


def test_a_eurostat_download():
    rows = ["freq,unit,geo\\TIME_PERIOD\t2021 \t2022 ", "A,PC,DE1\t1.5 ep\t: ", "A,PC,DE2\t: c\t4.25 b"]
    file = File(
        "t.tsv.gz", gzip.compress("\n".join([*rows, "A,THS,DE1\t7 \t8 ", "A,THS,DE2\t9 \t9 "]).encode())
    )
    shapes = strip([1, 2], NUTS_ID=["DE2", "DE1"])
    with pytest.raises(ChoiceNeeded, match="'unit' tells them apart"):
        read_areas(shapes, join=file)
    areas = read_areas(shapes, join=file, where={"unit": "PC"})
    np.testing.assert_array_equal(
        [areas.numbers(year)[0] for year in ("2021", "2022")], [[nan, 1.5], [4.25, nan]]
    )
    assert notice(areas.numbers("2022")[1], "without the flag").rows == (0,)


@pytest.mark.parametrize(
    ("cells", "name", "expected", "words"),
    [
        (["41000", "250,000+", "2,500-"], "x", [41000, 250000, 2500], "bottom-coded"),
        (["41,000", "250,000+", "3,100"], "x", [41000, 250000, 3100], "top-coded"),
        (["41000", "-", "2,500-"], "x", [41000, nan, 2500], "bottom-coded"),
        (["900", "100-", "800"], "B25064_001E", [900, 100, 800], "bottom-coded"),
        (["9.0+", "3.5", "2"], "x", [9, 3.5, 2], "top-coded"),
        (["900", "100-", "800"], "x", [900, -100, 800], "as text"),
        (["2,500-", "1,200.50", "40-"], "x", [-2500, 1200.5, -40], "as text"),
        (["1.5*", "2 (p)", "[x]"], "x", [1.5, 2, nan], "without the flag"),
    ],
)
def test_marks_beside_numbers(cells, name, expected, words):
    values, notices = column(cells, name)
    np.testing.assert_array_equal(values, expected)
    assert notice(notices, words)


@pytest.mark.parametrize("cell", ["3 bn", "3 m", "3 k", "Suppressed", "<5"])
def test_other_text_is_empty_only_once_it_is_named(cell):
    with pytest.raises(InputError, match="--no-data"):
        column(["1", cell, "2"])
    np.testing.assert_array_equal(column(["1", cell, "2"], no_data=[cell.upper(), 2])[0], [1, nan, nan])


def test_dots_that_group_thousands_in_a_file_with_commas():
    text = 'GEOID,x,share\n06001,4.321,"0,5"\n06003,75,"1,25"\n06005,1.111,2\n'
    assert joined(text).numbers("x")[0].tolist() == [4321, 75, 1111]
    with pytest.raises(ChoiceNeeded, match="--decimal"):
        column(["4.320", "75", "1.111"])
    assert column(["4.320", "75", "1.111"], decimal=".")[0].tolist() == [4.32, 75, 1.111]
    assert column(["4.320", "75.000", "1.111"])[0].tolist() == [4.32, 75, 1.111]


@pytest.mark.parametrize(
    "file",
    [
        File("t.csv.gz", gzip.compress(PLAIN)),
        zipped({"a/t.csv": PLAIN, "__MACOSX/a/._t.csv": b"\0"}),
        zipped({"T-Column-Metadata.csv": b"a,b\n1,2", "T-Data.csv": PLAIN, "T-Table-Notes.txt": b"Notes"}),
    ],
)
def test_a_packed_table(file):
    assert read_areas(COUNTIES, join=file).table["x"].tolist() == [1, 2, 3]


def test_a_zip_of_several_tables_asks_which():
    file = zipped({"old.csv": PLAIN.replace(b",3", b",9"), "new.csv": PLAIN})
    with pytest.raises(ChoiceNeeded) as asked:
        read_areas(COUNTIES, join=file)
    assert (asked.value.option, asked.value.choices) == ("sheet", ("old.csv", "new.csv"))
    assert read_areas(COUNTIES, join=file, sheet="new.csv").table["x"].tolist() == [1, 2, 3]


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_a_dbf(encoding):
    parts = shapefile(towns().iloc[::-1], encoding=encoding)
    for file in (File("towns.dbf", parts["towns.dbf"]), zipped(parts)):
        assert_is_towns(read_areas(towns()[["id", "geometry"]], join=file))


def test_a_garbled_table_raises_only_input_errors():
    rng, shapes = random.Random(1), read_areas(towns()[["id", "geometry"]])
    text = b'u,id\\t\tx\nU,Id\tLabel\nA,01\t"2,500-"\nA,02\t4 b\nA,03\t9+\nB,03\t1.200\n'
    matched = 0
    for data in (text, gzip.compress(text), shapefile()["towns.dbf"]) * 30:
        garbled = bytearray(data)
        for _ in range(rng.randrange(3)):
            garbled[rng.randrange(len(data))] = rng.choice(b'\0\t\n",.+-\\09x\xff')
        with suppress(InputError):
            areas = shapes.with_options(join=File("table", bytes(garbled)), on="id")
            matched += areas.join_report.matched > 0
            areas.numbers(areas.join_report.columns[-1] if areas.join_report.columns else "id")
    assert 20 < matched < 90
