"""Flags, brackets and blanks among numbers: how they are read, totalled, exported and saved."""

import io
import json

import numpy as np
import pandas as pd
import pytest

from engine import Bound, ChoiceNeeded, Problem, Settings, Solution, read_areas, read_project
from engine.areas import Areas, File, restoring
from engine.export import export_bytes
from engine.project import Project, Run, project_bytes
from tests.areas.towns import notice, saved, strip
from tests.project.manifests import as_format_1

MAP = saved(strip([1.5, 2.5, 4.5, 9.5], code=list("abcd")).set_crs(4326), "map.geojson")


def joined(columns, **options):
    text = pd.DataFrame({"code": list("abcd"), **columns}).to_csv(sep=";", index=False)
    return read_areas(MAP, join=File("table.csv", text.encode()), **options)


def halves(areas, column="v", bounds=()):
    return Solution.from_labels(
        Problem(areas, 2, [column], bounds=bounds), Settings(), np.array([0, 0, 1, 1])
    )


@pytest.mark.parametrize("cell", ["2600E", "2600 E", "2,600p", "2600ᴱ"])
def test_a_flag_close_to_its_number(cell):
    values, notices = joined({"x": ["1,200.0", cell, "5", "6"]}).numbers("x")
    assert values[1] == 2600
    assert notice(notices, "without the flag").rows == (1,)


def test_brackets_among_counts_are_asked_about():
    areas = joined({"people": ["1200", "(5800)", "5", "6"]})
    with pytest.raises(ChoiceNeeded, match=r"'\(5800\)' may be a negative") as asked:
        areas.numbers("people")
    answers = [
        areas.with_options(**remedy.changes).numbers("people")[0][1] for remedy in asked.value.remedies
    ]
    assert answers == [-5800, 5800]


@pytest.mark.parametrize(
    ("name", "first"), [("Net income", "1200"), ("x", "$1200"), ("x", "12.50"), ("x", "-3")]
)
def test_brackets_are_a_sign_in_a_ledger(name, first):
    assert joined({name: [first, "(5800)", "5", "6"]}).numbers(name)[0][1] == -5800


def test_an_old_project_keeps_its_brackets_negative():
    old = halves(joined({"x": ["1200", "(5800)", "5", "6"]}, brackets="negative"), "x")
    data = as_format_1(Project("Map", old.problem.areas, (Run(old, "Old", ("A", "B")),)))
    assert read_project(data).runs[0].solution.problem.raw[1, 0] == -5800


def test_a_blank_adds_nothing_to_a_total_and_is_the_median_in_likeness():
    problem = Problem(joined({"x": ["500", "", "700", "600"]}), 1, ["x"], bounds=[Bound("x", 1000)])
    assert (problem.amounts[1, 0], problem.raw[1, 0]) == (0, 600)
    assert notice(problem.notices, "as 0 in totals").rows == (1,)


@pytest.mark.parametrize("save", [project_bytes, as_format_1])
def test_a_saved_run_keeps_the_median_in_its_totals(monkeypatch, save):
    with monkeypatch.context() as earlier:
        earlier.setattr(Areas, "totals", lambda areas, name: (restoring.median_totals(areas, name), ()))
        old = halves(joined({"x": ["500", "", "700", "600"]}), "x", [Bound("x", 1000)])
        data = save(Project("Map", old.problem.areas, (Run(old, "Old", ("A", "B")),)))
    first = read_project(data)
    for project in (first, read_project(project_bytes(first))):
        solution = project.runs[0].solution
        assert (solution.valid, solution.problem.amounts[:, 0].tolist()) == (True, [500, 600, 700, 600])
        assert notice(solution.problem.notices, "A new run would have 1,800")
        assert project.areas.totals("x")[0].sum() == 1800


def test_no_margin_of_error_is_suggested():
    names = ["B01_001M", "pop_moe", "Standard error", "M_POV", "E_POV", "B01_001E"]
    areas = joined({name: [170 + at, 20, 3500, 41] for at, name in enumerate(names)})
    assert areas.suggested_columns == ("v", "E_POV", "B01_001E")


def test_a_top_code_leaves_the_exported_column_numbers():
    columns = {
        "x": ["41000", "250,000+", "-", "900"],
        "y": ["1", "(X)", "3", "4"],
        "z": ["01", "-", "03", "04"],
    }
    solution = halves(joined(columns))
    rows = [each["properties"] for each in json.loads(export_bytes(solution, "geojson").data)["features"]]
    assert [[row[name] for row in rows] for name in ("x", "x_note", "y", "z")] == [
        [41000, 250000, None, 900],
        [None, "250,000+", None, None],
        [1, None, 3, 4],
        columns["z"],
    ]
    assert pd.read_excel(io.BytesIO(export_bytes(solution, "xlsx").data))["x"].sum() == 291_900


def test_padded_numbers_and_those_solved_on_are_exported_as_numbers():
    columns = {
        "padded": ["41000 ", "7 ", "-3 ", "900 "],
        "solved": ["1.234,5", "2,5", "17", "8,25"],
        "lists": ["1,2", "2,3", "1,4", "3"],
        "long": ["12345678901234567", "-", "3", "4"],
    }
    data = export_bytes(halves(joined(columns), "solved"), "geojson").data
    rows = [each["properties"] for each in json.loads(data)["features"]]
    assert {name: [row[name] for row in rows] for name in columns} == columns | {
        "padded": [41000, 7, -3, 900],
        "solved": [1234.5, 2.5, 17, 8.25],
    }
