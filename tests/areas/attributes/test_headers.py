import pytest

from engine import InputError, read_areas
from engine.areas import File
from engine.areas.attributes.headers import FORMAT_1, checked_header_rows
from engine.areas.attributes.tables import read_table
from tests.areas.joining.test_join import workbook
from tests.areas.towns import notice, strip

MAP = strip([0.5, 1.5, 2.5], code=["A1", "A2", "A3"], name=["Oak", "Ash", "Yew"])
BODY = "A1,Oak,10,11\nA2,Ash,20,21\nA3,Yew,30,31\n"
TOTAL = "A0,All,60,63\n"
UNNAMED = ["column_1", "column_2"]


def read(text, **options):
    return read_table(File("t.csv", text.encode()), ["code", "name"], map_table=MAP, **options)


@pytest.mark.parametrize(
    ("top", "names"),
    [
        (",,2019,2020\n", [*UNNAMED, "2019", "2020"]),
        ("People by year\n,,2019,2020\n", [*UNNAMED, "2019", "2020"]),
        ("People by year\n\n,,men,women\n\n", [*UNNAMED, "men", "women"]),
        ("key,,men,women\n", ["key", "column_2", "men", "women"]),
        (",label,Day,Day\n,,1.1.2019,1.1.2020\n", ["column_1", "label", "Day: 1.1.2019", "Day: 1.1.2020"]),
        (",,Day,Day\n,,1.1.2019,1.1.2020\n", [*UNNAMED, "1.1.2019", "1.1.2020"]),
        ("Title\ncode,name,People,\n,,2019,2020\n", ["code", "name", "People: 2019", "People: 2020"]),
        ("code,name,Age,Age\n,,0,1\n", ["code", "name", "Age: 0", "Age: 1"]),
        (",,men,women\ncode,name,2020,2020\n", ["code", "name", "men: 2020", "women: 2020"]),
        (",,People,\ncode,name,2019,2020\n", ["code", "name", "2019", "2020"]),
        ("code,name,All,\n,,Born,\n,,m,f\n", ["code", "name", "All: Born: m", "All: Born: f"]),
        ("key,label,0,1\n", ["key", "label", "0", "1"]),
    ],
)
@pytest.mark.parametrize("total", ["", TOTAL])
def test_no_area_is_lost_to_the_header(top, names, total):
    cells = read(top + total + BODY).cells
    assert cells.iloc[-3:, 2].tolist() == ["10", "20", "30"]
    assert (list(cells), len(cells)) == (names, 3 + bool(total))


def test_a_blank_corner_needs_no_map():
    cells = read_table(File("t.csv", f",,2019,2020\n{TOTAL}{BODY}".encode()), []).cells
    assert cells["2019"].tolist() == ["60", "10", "20", "30"]


def test_first_rows_with_blanks_are_data():
    cells = read(",,2019,2020\nA1,,,\n" + BODY.partition("\n")[2] + TOTAL).cells
    assert cells["2019"].tolist() == [None, "20", "30", "60"]


def test_a_year_in_the_header_is_no_key():
    numbered = strip([0.5] * 4, id=[2019, 2020, 2021, 2022])
    file = File("t.csv", b"geo,2019\nx1,2020\nx2,2021\nx3,2022\n")
    assert list(read_table(file, [], map_table=numbered).cells) == ["geo", "2019"]


def test_merged_cells_of_a_workbook_and_the_last_row_picks_a_column():
    top = [["Title"], ["code", "Income", None, "Rent", None], [None, 2021, 2022, 2022, 2023]]
    areas = read_areas(
        MAP, join=workbook(Data=[*top, *([f"A{k}", k, 2 * k, 3 * k, 4 * k] for k in (3, 1, 2))])
    )
    assert areas.join_report.columns == ("Income: 2021", "Income: 2022", "Rent: 2022", "Rent: 2023")
    assert areas.numbers("2023")[0].tolist() == [4, 8, 12]
    assert notice(areas.notices, "Rows 2 to 3").option == "header_rows"
    with pytest.raises(InputError, match="fits the columns 'Income: 2022' and 'Rent: 2022'"):
        areas.numbers("2022")


@pytest.mark.parametrize("title", [b"", b"People\n"])
def test_a_table_with_no_header_joins_whole(title):
    areas = read_areas(MAP, join=File("t.csv", title + b"A3,30\nA1,10\nA2,20\n"))
    assert areas.numbers("column_2")[0].tolist() == [10, 20, 30]
    assert notice(areas.notices, "has no header")


def test_leading_dots_that_indent_names_are_passed_over():
    text = b'Area,v\nOhio,6\n".Yew County, Ohio",3\n".Oak County, Ohio",1\n".Ash County, Ohio",2\n'
    assert read_areas(MAP, join=File("t.csv", text)).numbers("v_2")[0].tolist() == [1, 2, 3]


def test_a_doubtful_header_is_pointed_out():
    assert notice(read("x,17\ny,25\nz,31\n").notices, "holds the number '17'").option == "header_rows"


@pytest.mark.parametrize(
    ("given", "last", "length"),
    [("3", "women", 4), ("3-4", "women: 2020", 3), ("4", "2020", 3), (FORMAT_1, "women", 4)],
)
def test_header_rows_count_as_in_a_spreadsheet(given, last, length):
    cells = read(f"Title\n\ncode,name,men,women\n,,2019,2020\n{BODY}", header_rows=given).cells
    assert (cells.columns[-1], len(cells)) == (last, length)


def test_no_header_can_be_named():
    assert len(read("x,17\ny,25\nz,31\n", header_rows="0").cells) == 3


@pytest.mark.parametrize("given", ["2", "9"])
def test_header_rows_that_hold_no_header(given):
    with pytest.raises(InputError) as refusal:
        read(f"Title\n\n{BODY}", header_rows=given)
    assert refusal.value.option == "header_rows"


def test_ways_to_name_header_rows():
    given = [None, "", 3, "3 - 4", [3, 4], "3,4,5", 0, "none"]
    assert list(map(checked_header_rows, given)) == [None, None, "3", "3-4", "3-4", "3-5", "0", "0"]
    for wrong in ("4-3", "3,5", "-1", "top", "1-99", 1.5):
        with pytest.raises(InputError, match="as in 3-4"):
            checked_header_rows(wrong)
