import networkx as nx
import pandas as pd
import pytest

from engine import InputError, read_areas
from tests.areas.towns import notice, pairs_of, towns

STATES = ["ND", "ND", "NA", "ND", None, "X"]


@pytest.mark.parametrize(
    ("where", "rows"),
    [
        ({"STATE": "nd"}, [0, 1, 3]),
        ({"state": ["NA", "X"]}, [2, 5]),
        ([("state", "NA"), ("state", "X")], [2, 5]),
        ({"state": "ND", "id": [2, 4, 6]}, [1, 3]),
        ({"year": "2020"}, [0, 1, 2]),
        ({"day": "2021-03-04"}, [5]),
    ],
)
def test_a_filter_sets_the_other_rows_aside(where, rows):
    days = pd.to_datetime(["2020-01-01"] * 5 + ["2021-03-04"])
    areas = read_areas(towns(state=STATES, year=[2020.0] * 3 + [None] * 3, day=days), where=where)
    assert (areas.rows.tolist(), len(areas.table)) == (rows, 6)
    aside = [row for each in areas.notices if each.kind == "set aside" for row in each.rows]
    assert sorted(aside + rows) == list(range(6))


def test_a_filter_on_a_joined_column():
    table = pd.DataFrame({"id": range(6, 0, -1), "side": list("eewwew")})
    areas = read_areas(towns(), join=table, where={"side": "e"})
    assert (areas.ids, pairs_of(areas)) == (("02", "05", "06"), {(0, 1), (1, 2)})
    assert areas.table["side"].tolist() == list("wewwee")
    assert areas.join_report.is_success


@pytest.mark.parametrize(
    ("where", "words"),
    [
        ({"stat": "ND"}, "Did you mean 'state'"),
        ({"state": ["ND", "SD"]}, "No row has 'SD'.*'NA', 'ND' and 'X'"),
        ({"state": "X", "id": 1}, "No area is left"),
        ("state=ND", "Give a mapping"),
    ],
)
def test_a_filter_that_cannot_be_met(where, words):
    with pytest.raises(InputError, match=words):
        read_areas(towns(state=STATES), where=where)


def test_codes_that_look_like_empty_marks_are_values_in_a_column_of_text():
    areas = read_areas(towns(state=STATES), require=["state"])
    assert areas.rows.tolist() == [0, 1, 2, 3, 5]
    assert areas.with_options(no_data=["NA"]).rows.tolist() == [0, 1, 3, 5]


def test_a_graph_from_python_is_not_called_a_file():
    areas = read_areas(towns(), neighbours=nx.path_graph(6))
    assert ".gal" not in notice(areas.notices, "neighbours come from").text
