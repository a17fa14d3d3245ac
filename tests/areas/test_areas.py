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


@pytest.mark.parametrize("name", ["map.geojson", "map.gpkg"])
@pytest.mark.parametrize(
    ("edit", "column"),
    [
        (add_column, "rate"),
        (add_twin_column, "INCOME"),
        (overwrite_column, "income"),
        (overwrite_cell, "income"),
        (reverse_rows, "income"),
        (move_shape, "income"),
    ],
)
def test_using_an_edited_table_is_refused_and_the_remedy_works(name, edit, column):
    areas = read_areas(saved(towns(), name))
    earlier, sibling = Problem(areas, 3, ["income"]), areas.with_options(contiguity="queen")
    edit(areas.table)
    with pytest.raises(InputError, match=r"edited.*pass it to read_areas"):
        Problem(areas, 3, [column])
    assert Problem(read_areas(areas.table), 3, [column]).raw[:, 0].tolist() == areas.table[column].tolist()
    assert earlier.raw[:, 0].tolist() == sibling.table["income"].tolist() == INCOME


def test_a_column_added_for_plotting_does_not_stop_the_next_solve():
    areas = read_areas(towns(tags=[["a"], None, {"b": 1}, np.arange(2), np.nan, pd.NA]))
    areas.table["region"] = areas.table[0] = 1
    assert Problem(areas.with_options(contiguity="queen"), 2, ["income"]).raw[:, 0].tolist() == INCOME
    assert Problem(areas, 2, ["income"]).raw[:, 0].tolist() == INCOME


def test_other_options_do_not_drop_an_edit_in_silence():
    areas = read_areas(towns())
    overwrite_cell(areas.table)
    with pytest.raises(InputError, match="edited in 'income'"):
        areas.with_options(contiguity="queen")


def test_an_export_holds_the_values_that_were_solved_and_names_the_edits(tmp_path):
    areas = read_areas(towns())
    solution = solve(Problem(areas, 1, ["income"]))
    add_column(areas.table)
    overwrite_column(areas.table)
    (told,) = save(solution, tmp_path / "out.csv")
    assert "'income' and 'rate' in Areas.table are not exported" in told
    exported = pd.read_csv(tmp_path / "out.csv")
    assert exported["income"].tolist() == INCOME
    assert "rate" not in exported


def test_a_notice_names_its_flag_only_as_a_string():
    code = notice(read_areas(towns(v=[1, 2, 3, 4, 5, -9999])).numbers("v")[1], "looks like a code")
    assert code.text.endswith("(row 6). If it is one, name it as a no-data code.")
    assert str(code).endswith("no-data code (--no-data).")
