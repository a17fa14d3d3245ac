"""Several tables, several rows for an area, and filters beside a join."""

import pickle
import zipfile

import numpy as np
import pandas as pd
import pytest

from engine import ChoiceNeeded, InputError, Table, read_areas
from engine.areas import File, filter_values
from engine.project import new_ids, reread
from tests.areas.joining.test_join import workbook
from tests.areas.towns import notice, pairs_of, strip

MAP = strip([0.5] * 3, code=list("abc")).drop(columns="v")
GERMAN = File("de.csv", b"code;income\na;82.747\nb;35.567\nc;41.663\n")
AMERICAN = File("us.csv", b'code,pay\na,"82,747"\nb,"35,567"\nc,"41,788"\n')
LONG = File("long.csv", b"code,year,x\na,2020,1\na,2021,2\nb,2020,3\nb,2021,5\n")
SALES = File(
    "sales.csv", b"customer,code,year,sales\nK,a,2020,5\nL,a,2020,5\nM,b,2020,1\nN,b,2020,\nO,b,2020,8\n"
)


def table(text):
    return File("table.csv", text.encode())


def values(areas, column):
    return np.nan_to_num(areas.numbers(column)[0], nan=-1).tolist()


def asked(call, *arguments, **options):
    with pytest.raises(ChoiceNeeded) as raised:
        call(*arguments, **options)
    question = pickle.loads(pickle.dumps(raised.value))
    return {remedy.label: remedy.changes for remedy in question.remedies}


def test_an_answer_belongs_to_its_file():
    areas = read_areas(MAP.assign(own=["1.500", "2.500", "3.500"]), join=GERMAN)
    areas = areas.with_options(**asked(areas.numbers, "income")[","])
    areas = areas.with_options(join=[*areas.options.tables, AMERICAN])
    for column in ("pay", "own"):
        areas = areas.with_options(**asked(areas.numbers, column)["."])
    assert [values(areas, name)[2] for name in ("income", "pay", "own")] == [41663, 41788, 3.5]
    assert [report.columns for report in areas.join_reports] == [("income",), ("pay",)]


def test_one_files_numbers_prove_nothing_about_anothers():
    areas = read_areas(MAP, join=[table("code;share\na;1,5\nb;2,5\nc;3,5\n"), AMERICAN])
    assert list(asked(areas.numbers, "pay")) == [".", ","]


def test_options_beside_a_single_file_hold_for_it_and_the_map():
    areas = read_areas(MAP.assign(own=["1.500"] * 3), join=GERMAN, decimal=",", on="code")
    assert (values(areas, "income")[0], values(areas, "own")[0]) == (82747, 1500)
    assert (areas.options.join, areas.options.on, areas.options.decimal) == (GERMAN, "code", ",")
    assert areas.with_options(join=areas.options.tables).options == areas.options


def test_a_table_in_the_maps_own_zip_is_not_passed_over_in_silence(tmp_path):
    with zipfile.ZipFile(tmp_path / "both.zip", "w") as archive:
        for name, data in (("map.geojson", MAP.to_json()), ("us.csv", AMERICAN.data), ("metadata.csv", "a")):
            archive.writestr(name, data)
    told = [each.text for each in read_areas(tmp_path / "both.zip").notices if each.option == "join"]
    assert told == ["'us.csv' in the zip is a table. To add its columns, unzip it and join it."]


def test_each_table_has_its_own_key_and_encoding():
    shapes = MAP.assign(name=["Аа", "Бб", "Вв"])
    russian = File("ru.csv", "town,y\nБб,2\nАа,1\nВв,3\n".encode("koi8-r"))
    areas = read_areas(
        shapes, join=[Table(russian, "name=town", encoding="koi8-r"), Table(GERMAN, decimal=",")]
    )
    assert (values(areas, "y"), values(areas, "income")[0]) == ([1, 2, 3], 82747)
    assert read_areas(shapes, **vars(areas.options)).options == areas.options


def test_points_from_one_sheet_take_a_table():
    sheets = {
        year: [["store", "lon", "lat"], *([f"S{k}", k, k * k + n] for k in range(4))]
        for n, year in enumerate("AB")
    }
    rows = [["store", "visits"], *([f"S{k}", 10 * k] for k in range(4))]
    stores, visits = workbook(**sheets), table("\n".join(f"{a},{b}" for a, b in rows))
    areas = read_areas(stores, sheet="B", join=visits)
    assert (areas.points[0, 1], values(areas, "visits")) == (1, [0, 10, 20, 30])
    book = workbook(Old=rows[:2], New=rows)
    areas = areas.with_options(**asked(areas.with_options, join=[book])["New"])
    assert (areas.points[0, 1], values(areas, "visits")) == (1, [0, 10, 20, 30])
    with pytest.raises(ChoiceNeeded, match="before and after --join"):
        read_areas(stores, sheet="B", join=book)


def test_removing_a_table_takes_only_its_own_filters_and_rates():
    areas = read_areas(
        MAP,
        join=[LONG, table("code,y\na,1\nb,2\nc,4\n")],
        where={"year": 2021},
        rates={"r": "x/y", "s": "y/y"},
    )
    left = reread(areas, {"join": areas.options.tables[1:]})
    assert (left.options.where, left.options.rates) == ((), (("s", "y/y"),))


@pytest.mark.parametrize(
    ("rule", "expected"), [("sum", [10, 9, -1]), ("mean", [5, 4.5, -1]), ("first", [5, 1, -1])]
)
def test_several_rows_of_an_area_are_combined(rule, expected):
    areas = read_areas(MAP, join=SALES, combine=rule)
    assert (values(areas, "sales"), values(areas, "year")) == (expected, [2020, 2020, -1])
    assert not any("repeats" in each.text for each in areas.notices)


def test_the_question_and_the_warning_offer_to_combine():
    answered = read_areas(MAP, **asked(read_areas, MAP, join=SALES)["Add them up"])
    first = read_areas(MAP, join=SALES, on="code")
    remedied = first.with_options(**notice(first.notices, "rows that differ").remedies[0].changes)
    assert values(answered, "sales") == values(remedied, "sales") == [10, 9, -1]


def test_a_long_table_is_filtered_with_no_key_chosen_and_takes_a_second_year():
    areas = read_areas(MAP, **asked(read_areas, MAP, join=LONG)["Keep year 2021"])
    assert (values(areas, "x"), filter_values(areas, "year")) == ([2, 5, -1], ["2020", "2021"])
    both = areas.with_options(where={"year": [2020, 2021]})
    assert notice(both.join_report.warnings, "rows that differ").rows == (0, 1)
    assert values(both.with_options(combine="mean"), "x") == [1.5, 4, -1]
    with pytest.raises(InputError, match=r"No row has '2019'.*'2020' and '2021'"):
        areas.with_options(where={"year": 2019})


def test_an_area_with_no_row_stays_under_a_filter():
    areas = read_areas(MAP, join=LONG, where={"year": 2021})
    assert (areas.ids, notice(areas.notices, "The filter on").rows) == (("a", "b", "c"), (2,))
    assert areas.with_options(require=["year"]).ids == ("a", "b")


def test_two_long_tables_keep_one_year_or_each_its_own():
    later = table("code,year,y\na,2021,6\na,2022,7\nb,2022,8\nc,2021,9\n")
    areas = read_areas(MAP, join=[LONG, later], where={"year": 2021})
    assert (values(areas, "x"), values(areas, "y")) == ([2, 5, -1], [6, -1, 9])
    apart = areas.with_options(where={"year": 2020, "year_2": 2022})
    assert (values(apart, "x"), values(apart, "y")) == ([1, 3], [7, 8])


def test_a_filter_never_changes_the_key():
    shapes = strip(
        [0.5] * 6,
        FIPS=[37001, 37003, 37005, 39001, 39003, 39005],
        NAME=["Lake", "Polk", "Knox"] * 2,
        ST=list("NNNOOO"),
    )
    rows = (f'0500000US{shapes.FIPS[k]},"{shapes.NAME[k]} County, N",{k + 1}\n' for k in range(3))
    one_state = table("GEO_ID,NAME,x\n" + "".join(rows))
    areas = read_areas(shapes, join=one_state, where={"ST": "N"})
    assert areas.join_report.on == areas.with_options(where={}).join_report.on == "FIPS=GEO_ID"
    with pytest.raises(InputError, match="No key matches: the map's 'FIPS'"):
        areas.with_options(where={"ST": "O"})
    by_name = read_areas(shapes, join=table("NAME,x\nLake,1\nPolk,2\nKnox,3\n"), where={"ST": "N"})
    for each in (areas, by_name):
        assert each.table["x"].fillna(0).tolist() == [1, 2, 3, 0, 0, 0]


PIECES = strip([1, 2, 4, 8], code=list("aaba"), seats=[7, 7, 3, 7], land=[1, 1, 1, 0])


def test_an_area_in_several_rows_is_told_of_and_dissolved():
    areas = read_areas(PIECES, join=table("code,people\na,100\nb,20\n"), on="code")
    told = notice(areas.notices, "The map has 'a' in several rows")
    assert (told.rows, told.option) == ((0, 1, 3), "dissolve")
    whole = areas.with_options(**told.remedies[0].changes)
    assert (whole.ids, values(whole, "people"), pairs_of(whole)) == (("a", "b"), [100, 20], {(0, 1)})
    assert [shape.area for shape in whole.shapes] == [3, 1]
    assert new_ids(areas, whole) == {"1": "a", "2": "a", "3": "b", "4": "a"}
    summed = whole.with_options(**notice(whole.notices, "dissolved rows differ").remedies[0].changes)
    assert (values(summed, "v"), values(summed, "seats")) == ([11, 4], [7, 3])


def test_rows_that_a_filter_sets_aside_are_not_dissolved_into_others():
    areas = read_areas(PIECES, dissolve="code", combine="sum", where={"land": 1})
    assert (values(areas, "v"), [shape.area for shape in areas.shapes]) == ([3, 4], [2, 1])


def test_what_cannot_be_dissolved():
    with pytest.raises(InputError, match=r"no column 'cod'.*--dissolve"):
        read_areas(PIECES, dissolve="cod")
    with pytest.raises(InputError, match="Only polygons"):
        read_areas(pd.DataFrame({"lon": [0, 1, 2], "lat": [0, 2, 1], "code": list("aab")}), dissolve="code")
    areas = read_areas(PIECES)
    areas.table["new"] = 1
    with pytest.raises(InputError, match="has been edited"):
        areas.with_options(dissolve="code")
