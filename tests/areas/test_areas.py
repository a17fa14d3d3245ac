import numpy as np
import pandas as pd
import pytest

from engine import InputError, Problem, read_areas, save, solve
from engine.areas import cache
from tests.areas.towns import (
    GRID_PAIRS,
    INCOME,
    by_libpysal,
    notice,
    pairs_of,
    saved,
    square,
    towns,
)

pytestmark = pytest.mark.filterwarnings("ignore:The inplace keyword")


def test_other_options_reuse_the_slow_steps(monkeypatch):
    areas = read_areas(saved(towns(), "map.geojson"))
    for step in ("read_layer", "clean", "find_contiguity"):
        monkeypatch.delattr(cache, step)
    changed = areas.with_options(id_column="name", contiguity="queen", add_links=[("Yucatán", "Plain")])
    assert pairs_of(changed) == by_libpysal(towns(), "queen") | {(0, 5)}
    assert pairs_of(areas) == GRID_PAIRS


def add_column(table):
    table["rate"] = range(6)


def add_twin_column(table):
    table["INCOME"] = range(6)


def overwrite_column(table):
    table["income"] = range(6)


def overwrite_cell(table):
    table.loc[2, "income"] = 0.0


def reverse_rows(table):
    table.iloc[:] = table.iloc[::-1].to_numpy()


def move_shape(table):
    table.loc[0, "geometry"] = square(9)


def drop_row(table):
    table.drop(index=2, inplace=True)


def sort_rows(table):
    table.sort_values("income", inplace=True)


@pytest.mark.parametrize(
    ("edit", "column"),
    [
        (add_column, "rate"),
        (add_twin_column, "INCOME"),
        (overwrite_column, "income"),
        (overwrite_cell, "income"),
    ],
)
def test_a_problem_reads_the_table_as_it_is(edit, column):
    areas = read_areas(saved(towns(), "map.geojson"))
    earlier, sibling = Problem(areas, 3, ["income"]), areas.with_options(contiguity="queen")
    edit(areas.table)
    edited = areas.table[column].tolist()
    assert edited != INCOME
    assert column in areas.numeric_columns
    assert Problem(areas, 3, [column]).raw[:, 0].tolist() == edited
    assert (
        Problem(areas.with_options(islands="apart").with_options(crs=4269), 3, [column]).raw[:, 0].tolist()
        == edited
    )
    assert earlier.raw[:, 0].tolist() == sibling.table["income"].tolist() == INCOME
    areas.table[column] *= 2
    assert Problem(areas, 3, [column]).raw[:, 0].tolist() == [2 * value for value in edited]


@pytest.mark.parametrize("edit", [reverse_rows, move_shape, drop_row, sort_rows])
def test_edited_rows_and_shapes_are_refused_and_the_remedy_works(edit, tmp_path):
    areas = read_areas(towns())
    solution = solve(Problem(areas, 1, ["income"]))
    edit(areas.table)
    for use in (
        lambda: Problem(areas, 3, ["income"]),
        areas.with_options,
        lambda: save(solution, tmp_path / "a.csv"),
    ):
        with pytest.raises(InputError, match="Pass the edited table to read_areas"):
            use()
    assert (
        Problem(read_areas(areas.table), 3, ["income"]).raw[:, 0].tolist() == areas.table["income"].tolist()
    )


def test_a_column_added_for_plotting_does_not_stop_the_next_solve():
    areas = read_areas(towns(tags=[["a"], None, {"b": 1}, np.arange(2), np.nan, pd.NA]))
    areas.table["region"] = areas.table[0] = 1
    assert Problem(areas.with_options(contiguity="queen"), 2, ["income"]).raw[:, 0].tolist() == INCOME
    assert Problem(areas, 2, ["income"]).raw[:, 0].tolist() == INCOME


def test_other_options_see_an_added_column():
    areas = read_areas(towns())
    areas.table["side"] = list("aabaab")
    assert areas.with_options(where={"side": "b"}).ids == ("03", "06")


def test_an_export_holds_the_edits(tmp_path):
    areas = read_areas(towns())
    add_column(areas.table)
    solution = solve(Problem(areas, 1, ["rate"]))
    overwrite_cell(areas.table)
    del areas.table["name"]
    areas.table.set_index("id", inplace=True)
    assert not save(solution, tmp_path / "out.csv")
    exported = pd.read_csv(tmp_path / "out.csv")
    assert list(exported) == ["id", "income", "rate", "region"]
    assert (exported["income"][2], exported["rate"].tolist()) == (0, list(range(6)))


def test_a_notice_names_its_flag_only_as_a_string():
    code = notice(read_areas(towns(v=[1, 2, 3, 4, 5, -9999])).numbers("v")[1], "looks like a code")
    assert code.text.endswith("(row 6). If it is one, name it as a no-data code.")
    assert str(code).endswith("no-data code (--no-data).")
