import shlex
from math import nan

import numpy as np
import pandas as pd
import pytest

from engine import InputError, Problem, Settings, read_areas, solve
from engine.cli import main
from engine.cli.reproduce import command_line, python_script
from engine.project import Project, project_bytes, read_project
from tests.areas.towns import notice, saved, towns

COUNTS = {"in/out": [1, 2, 3, None, 5, 6], "people": ["10", "0", "n/a", "8", "2 000", "hidden"]}


@pytest.mark.parametrize("terms", ["in/out/people", "In/Out / People", ("in/out", "people")])
def test_a_rate_is_empty_where_it_is_undefined(terms):
    areas = read_areas(towns(**COUNTS), rates={"share": terms}, no_data=["hidden"])
    np.testing.assert_array_equal(areas.numbers("share")[0], [0.1, nan, nan, nan, 0.0025, nan])
    assert notice(areas.notices, "'people' is zero or empty").rows == (1, 2, 5)
    assert notice(areas.notices, "'in/out' is empty").rows == (3,)
    assert areas.with_options(require=["share"]).ids == ("01", "05")
    assert "share" not in areas.with_options(rates=()).table


@pytest.mark.parametrize(
    ("rates", "words"),
    [
        ({"Income": "id/id"}, "already has"),
        ({"r": "incme/id"}, "Did you mean"),
        ({"r": "income"}, "two columns"),
    ],
)
def test_a_rate_that_cannot_be_made(rates, words):
    with pytest.raises(InputError, match=rf"{words}.*--rate\)"):
        read_areas(towns(), rates=rates)


def test_the_command_the_script_and_a_project_repeat_every_option(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    file = saved(towns(**COUNTS, **{'a="b"': ["x, y", "-z", "x, y", "other", "-z", "-z"]}), "map.geojson")
    (tmp_path / file.name).write_bytes(file.data)
    options = {
        "where": {'a="b"': ["-z", "x, y"]},
        "rates": {"share": "in/out/people"},
        "no_data": ["hidden", -9],
    }
    areas = read_areas(file.name, stacked="aside", remote_parts="unlink", **options)
    solution = solve(Problem(areas, 2, ["share"]), Settings(random_seed=1))
    assert main(shlex.split(command_line(solution))[1:]) == 0
    exported = pd.read_csv("regions.csv")
    assert exported["region"].dropna().tolist() == (solution.labels + 1).tolist()
    assert (exported["share"][0], exported["region"].isna().tolist().index(True)) == (0.1, 3)
    names = {}
    exec(python_script(solution), names)
    assert names["areas"].options == areas.options
    assert read_project(project_bytes(Project("map", areas))).areas.options == areas.options
