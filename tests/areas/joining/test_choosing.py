import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from engine import InputError, Problem, read_areas, solve
from engine.areas import ChoiceNeeded, File, ReadOptions, format_1_guesses
from engine.project import Project, Run, project_bytes, read_project
from tests.areas.towns import notice, saved, strip
from tests.project.manifests import as_format_1

PLACES = {"county": ["Lake", "Polk", "Lake", "Knox"], "state": ["OH", "OH", "IN", "IN"]}
PLACES_CSV = "county,state,x\nKnox,IN,4\nLake,OH,1\nLake,IN,3\nPolk,OH,2\n"


def shapes(**columns):
    return strip([0.5] * len(next(iter(columns.values()))), **columns).drop(columns="v")


def joined(text, columns, **options):
    return read_areas(shapes(**columns), join=File("table.csv", text.encode()), **options)


def values(areas):
    return areas.numbers("x")[0].tolist()


@pytest.mark.parametrize("on", [None, "county,state", "State, County", ["county", "state"]])
def test_a_key_of_two_columns(on):
    areas = joined(PLACES_CSV, PLACES, on=on)
    assert values(areas) == [1, 2, 3, 4]
    assert areas.join_report.is_success
    assert values(areas.with_options(on=areas.join_report.on)) == [1, 2, 3, 4]
    own, theirs = map(dict, areas.join_report.sample[-1])
    assert (own, theirs) == ({"county": "Knox", "state": "IN"}, {"county": "Knox", "state": "IN", "x": "4"})


@pytest.mark.parametrize(
    ("header", "on"),
    [
        ("a,b", "county,state=a,b"),
        ('"a, short",b=c', "county,state=a, short,b=c"),
        ("a,b", "state,county=b,a"),
    ],
)
def test_key_columns_under_other_names(header, on):
    assert values(joined(PLACES_CSV.replace("county,state", header), PLACES, on=on)) == [1, 2, 3, 4]


@pytest.mark.parametrize("name", ["a,b", "a=b"])
def test_a_key_whose_name_holds_a_comma_or_an_equals_sign(name):
    columns = {name: ["p", "q"], "a": ["r", "s"], "b": ["t", "u"]}
    assert values(joined(f'"{name}",a,b,x\nq,r,t,2\np,s,u,1\n', columns, on=name)) == [1, 2]


def test_state_and_county_codes_are_guessed_together():
    columns = {"STATEFP": ["01", "01", "02", "02"], "COUNTYFP": ["001", "003", "001", "003"]}
    assert values(joined("state,county,x\n2,1,3\n1,1,1\n1,3,2\n2,3,4\n", columns)) == [1, 2, 3, 4]


def test_one_column_against_its_parts():
    text = "st,co,x\n39,003,2\n39,001,1\n"
    assert values(joined(text, {"GEOID": ["39001", "39003"]}, on="GEOID=st,co")) == [1, 2]


def test_a_named_key_takes_the_first_of_its_repeats_and_warns_if_they_differ():
    areas = joined(PLACES_CSV, PLACES, on="county")
    assert values(areas) == [1, 2, 1, 4]
    assert not areas.join_report.is_success
    assert notice(areas.join_report.warnings, "Add 'state' to the key").rows == (0, 2)
    assert joined("id,x\na,1\nb,2\nb,2\n", {"id": ["a", "b"]}).join_report.is_success


@pytest.mark.parametrize(
    ("text", "columns", "words"),
    [
        ("county,x\nLake,1\nPolk,2\nKnox,4\n", PLACES, "several rows of the map"),
        ("id,x\na,1\nb,2\nb,3\n", {"id": ["a", "b"]}, "several rows of the table"),
        ("id,name,x\n2,Ash,1\n1,Elm,2\n", {"id": [1, 2], "name": ["Ash", "Elm"]}, "pairs the map's"),
        ("id,name,x\n2,Ash County,1\n1,Elm County,2\n", {"id": [1, 2], "name": ["Ash", "Elm"]}, "pairs the"),
        ("id,FIPS,x\n2,04,1\n1,06,2\n", {"id": [1, 2], "GEOID": ["04", "06"]}, "pairs the map's"),
        ("OBJECTID,x\n1,5\n2,6\n", {"OBJECTID": [1, 2]}, "not clear"),
    ],
)
def test_a_doubtful_key_is_asked_for(text, columns, words):
    with pytest.raises(ChoiceNeeded, match=words) as asked:
        joined(text, columns)
    assert joined(text, columns, on=asked.value.choices[0]).join_report.matched == len(shapes(**columns))


def test_row_numbers_yield_to_a_real_key():
    text, columns = "FID,code,x\n0,48005,2\n1,48003,1\n", {"FID": [0, 1], "GEOID": ["48003", "48005"]}
    assert values(joined(text, columns)) == [1, 2]
    assert notice(joined(text, columns, on="FID").join_report.warnings, "another's values").rows == (0, 1)


def test_of_two_keys_that_agree_the_one_that_matches_more_is_taken():
    columns = {"name": ["Ash", "Elm", "St. Ives"], "GEOID": ["E01", "E02", "E03"]}
    assert values(joined("name,area,x\nElm,E02,2\nAsh,E01,1\nSaint Ives,E03,3\n", columns)) == [1, 2, 3]


@pytest.mark.parametrize("mark", ",.' ")
def test_keys_with_thousands_separators(mark):
    text = f"id;x\n4{mark}000;3\n3{mark}000;2\n"
    assert joined(text, {"id": [3, 3000, 4000, 4]}).table["x"].fillna(0).tolist() == [0, 2, 3, 0]


def test_keys_with_three_decimals():
    assert values(joined("id,x\n2.000,6\n1.000,5\n", {"id": [1, 2]})) == [5, 6]


@pytest.mark.parametrize("on", [None, "GEOID"])
def test_keys_that_a_spreadsheet_rounded(on):
    with pytest.raises(InputError, match="spreadsheet has rounded the keys"):
        joined("GEOID;x\n3,9E+10;1\n3,9E+10;2\n", {"GEOID": ["39000000100", "39000000200"]}, on=on)


def test_a_table_with_a_row_for_each_year_joins_once_a_year_is_kept():
    text, columns = "id,year,x\na,2019,1\nb,2019,2\nc,2019,3\nb,2021,5\na,2021,4\n", {"id": list("abc")}
    with pytest.raises(ChoiceNeeded, match="'year' tells them apart"):
        joined(text, columns)
    first = joined(text, columns, on="id")
    later = first.with_options(**notice(first.notices, "repeats").remedies[1].changes)
    for areas in (later, joined(text, columns, where={"year": 2021})):
        assert (areas.ids, values(areas), areas.join_report.is_success) == (("a", "b"), [4, 5], True)


@settings(max_examples=50, derandomize=True, deadline=None, database=None)
@given(st.data())
def test_a_shuffled_table_with_decoy_keys_joins_rightly_or_asks(data):
    n = data.draw(st.integers(4, 12))
    order = data.draw(st.permutations(range(n)))[: data.draw(st.integers(n - 1, n))]
    true = data.draw(
        st.sampled_from(
            [
                {("GEOID", "FIPS"): [f"{6001 + 2 * k:05}" for k in range(n)]},
                {("name", "Place"): [f"Town {chr(65 + k)}" for k in range(n)]},
                {("id", "id"): list(range(1, n + 1))},
                {
                    ("county", "county"): [f"C{k % (n - 1)}" for k in range(n)],
                    ("state", "state"): ["North" if 2 * k < n else "South" for k in range(n)],
                },
            ]
        )
    )
    own = {left: cells for (left, _), cells in true.items()}
    table = {right: [cells[k] for k in order] for (_, right), cells in true.items()}
    decoys = [
        ("OBJECTID", "OBJECTID"),
        ("FID", "fid"),
        ("row_id", "ID2"),
        ("number", "number"),
        ("n", "rank"),
    ]
    for left, right in data.draw(st.lists(st.sampled_from(decoys), min_size=1, unique=True)):
        own[left] = list(range(1, n + 1))
        numbers = range(1, len(order) + 1)
        table[right] = data.draw(st.just(list(numbers)) | st.permutations(numbers))
    try:
        areas = read_areas(shapes(**own), join=pd.DataFrame(table | {"x": [k + 0.5 for k in order]}))
    except ChoiceNeeded as asked:
        assert asked.option == "on"
        assert "number" in own or "id" in own
    else:
        assert areas.table["x"].fillna(-1).tolist() == [k + 0.5 if k in order else -1 for k in range(n)]


@pytest.mark.parametrize(("is_old", "expected"), [(True, [1, 2, 1, 4]), (False, [1, 2, 3, 4])])
def test_a_project_keeps_the_key_that_its_release_guessed(is_old, expected):
    areas = read_areas(
        saved(shapes(**PLACES).set_crs(4326), "map.geojson"), join=File("t.csv", PLACES_CSV.encode())
    )
    project = Project("map", areas, (Run(solve(Problem(areas, 1, ["x"])), "run", ("all",)),))
    data = as_format_1(project) if is_old else project_bytes(project)
    assert read_project(data).runs[0].solution.problem.raw[:, 0].tolist() == expected


def test_an_old_project_is_not_asked_for_its_decimal_mark():
    file, table = (
        saved(shapes(id=["a", "b"]).set_crs(4326), "map.geojson"),
        File("t.csv", b"id,x\na,850\nb,12.500"),
    )
    assert values(read_areas(file, join=table, **format_1_guesses([file], ReadOptions(join=table)))) == [
        850,
        12.5,
    ]


@pytest.mark.parametrize(("own", "theirs"), [("cartodb_id", "pref_code"), ("ID_1", "code"), ("id", "id")])
@pytest.mark.parametrize(
    ("names", "written"), [(["Akita", "Gifu", "Nara"], "Pref. of {}"), (["秋田", "岐阜", "奈良"], "{}県")]
)
def test_names_veto_a_key_of_two_numberings(own, theirs, names, written):
    text = f"{theirs},place,x\n" + "".join(
        f"{k},{written.format(name)},{k}0\n" for k, name in enumerate(names, 1)
    )
    shuffled = {own: [1, 2, 3], "name": [*names[1:], names[0]]}
    with pytest.raises(ChoiceNeeded):
        joined(text, shuffled)
    assert notice(joined(text, shuffled, on=f"{own}={theirs}").notices, "another's values").rows == (0, 1, 2)
    if own != "cartodb_id":
        assert values(joined(text, {own: [1, 2, 3], "name": names})) == [10, 20, 30]


def test_the_maps_own_numbering_is_not_guessed_on_no_evidence():
    with pytest.raises(ChoiceNeeded, match="its own row numbers"):
        joined("pref_code,x\n2,5\n1,6\n3,7\n", {"id": [1, 2, 3]})
    with pytest.raises(ChoiceNeeded):
        joined("id,x\n2,5\n1,6\n3,7\n", {"code": ["A01", "A02", "A03"]})


@pytest.mark.parametrize(
    ("own", "theirs"),
    [
        (["101", "102", "103"], ["CED101", "CED102", "CED103"]),
        (["3520", "3521", "3524"], ["2021A00033520", "2021A00033521", "2021A00033524"]),
        (["9350001.00", "9350002.01", "9350002.10"], ["9350001.00", "9350002.01", "9350002.10"]),
        ([9350001.0, 9350002.01, 9350002.1], ["9350001.00", "9350002.01", "9350002.10"]),
        (
            ["9350001.00", "9350002.01", "9350002.10"],
            [f"2021S0507935000{k}" for k in ("1.00", "2.01", "2.10")],
        ),
        (["A01", "A02", "A03"], ["A01 : Ash", "A02 : Elm", "A03 : Old Oak"]),
        (["01001", "01002", "01003"], ["01001 Ash", "01002 Elm", "01003 Oak"]),
        (["A01", "A02", "A03"], ["Ash (A01)", "Elm (A02)", "Oak (A03)"]),
        (["Ash", "Elm", "Oak"], ["A01 - Ash", "A02 - Elm", "A03 - Oak"]),
        (["Gifu", "Nara", "Kyoto"], ["Gifu-ken", "Nara-ken", "Kyoto-fu"]),
        (["Gifu", "Nara", "Old Oak"], ["Gifu Prefecture", "Nara Prefecture", "Old Oak"]),
        (["02134", "02135", "10001"], ["02134-1001", "02135", "10001-0042"]),
    ],
)
def test_keys_that_are_written_another_way_are_found(own, theirs):
    text = f"AREA_CODE_2021,x\n{theirs[2]},3\n{theirs[0]},1\n{theirs[1]},2\n"
    assert values(joined(text, {"CTUID" if "." in str(own[0]) else "CED_CODE21": own})) == [1, 2, 3]


def test_a_very_long_cell_is_a_key_only_as_written():
    """Trying it against every pattern would take minutes."""
    long = "9" * 100_000
    text = f"place,x\nA02 - Elm,2\n{long},3\nA01 - Ash,1\n{long} - Oak,4\n"
    assert values(joined(text, {"place": ["A01", "A02", long]}, on="place")) == [1, 2, 3]


def test_a_column_of_amounts_is_never_offered_as_the_key():
    with pytest.raises(InputError, match="No column of the map") as raised:
        joined("place,rent\nAsh,103\nElm,250\nOak,101\nFir,340\n", {"code": [101, 102, 103, 104]})
    assert not isinstance(raised.value, ChoiceNeeded)
