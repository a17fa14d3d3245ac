"""The printed command line and Python must give the very labels of the run."""

import shlex
from dataclasses import replace

import pandas as pd
import pytest

from engine import Bound, Problem, Settings, Table, read_areas, solve
from engine.areas import File
from engine.cli import reproduce
from engine.cli.arguments import build_parser
from engine.cli.reading import read_given
from tests.cli.running import run
from tests.maps import random_frame

AWKWARD = '-it\'s, "b"'
RUNS = {
    "defaults": ({}, {}, {}),
    "every problem option": (
        {
            "contiguity": "queen",
            "remove_links": [],
            "add_links": [("1", "30")],
            "no_data": [-9999],
            "require": ["a"],
        },
        {
            "objective": "variance",
            "scale": "range",
            "column_weights": [1 / 3, 2],
            "compactness": 0.35,
            "seeds": ["7", "2"],
            "bounds": [Bound("people", 2000 / 3, 1500), Bound("areas", minimum=5)],
        },
        {"random_seed": 5},
    ),
    "a joined table": ({"join": "extra table.csv", "on": "id"}, {"distance": "squared"}, {"anneal": False}),
    "a direct model": (
        {},
        {},
        {"method": "qubo", "weights": [90.5, 30, 30, 0], "reads": 4, "flow_bound": 20},
    ),
    "the tree model": ({}, {}, {"method": "dqm", "model": "tree", "sampler": "annealing", "reads": 3}),
}


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    frame = random_frame(30, 2).rename(columns={"b": AWKWARD}).assign(id=range(1, 31))
    frame.set_crs(3857).to_file("my map.gpkg")
    pd.DataFrame({"id": range(30, 0, -1), "extra": range(30)}).to_csv("extra table.csv", index=False)
    return tmp_path


def assert_repeats(solution, capsys, monkeypatch, folder):
    """Only the files that `needed_files` names are there to be read."""
    (folder / "elsewhere").mkdir()
    monkeypatch.chdir(folder / "elsewhere")
    for file in reproduce.needed_files(solution):
        (folder / "elsewhere" / file.name).write_bytes(file.data)
    assert reproduce.caveat(solution) is None
    outcome = run(capsys, *shlex.split(reproduce.command_line(solution))[1:])
    assert outcome.status == (0 if solution.valid else 1), outcome.err
    assert pd.read_csv("regions.csv")["region"].fillna(0).tolist() == (solution.labels + 1).tolist()
    script = {}
    exec(reproduce.python_script(solution), script)
    assert script["solution"].labels.tolist() == solution.labels.tolist()


@pytest.mark.parametrize("name", RUNS)
def test_a_run_is_reproduced(name, folder, capsys, monkeypatch):
    options, terms, settings = RUNS[name]
    columns = ["extra" if "join" in options else AWKWARD, "a"]
    problem = Problem(read_areas("my map.gpkg", **options), 3, columns, **terms)
    assert_repeats(solve(problem, Settings(**settings)), capsys, monkeypatch, folder)


ORDERS = File(
    "my map.gpkg", b"id;extra\n" + b"".join(b"%d;%d.000\n" % (k % 30 + 1, k + 1) for k in range(60))
)
ALL_OWN = Table(ORDERS, "id", decimal=",", combine="sum", header_rows=1)


@pytest.mark.parametrize(
    "tables", [[ALL_OWN], [ALL_OWN, "extra table.csv", Table(File("my map.gpkg", b"id,z\n1,2"), "id")]]
)
def test_tables_with_their_own_options_and_the_maps_file_name(tables, folder, capsys, monkeypatch):
    areas = read_areas("my map.gpkg", join=tables)
    solution = solve(Problem(areas, 3, ["extra"]), Settings(anneal=False))
    assert solution.problem.raw[0, 0] == 32000
    assert "'my map_2.gpkg'" in reproduce.caveat(solution)
    monkeypatch.setattr(reproduce, "caveat", lambda _: None)
    assert_repeats(solution, capsys, monkeypatch, folder)
    again = read_given(vars(build_parser().parse_args(shlex.split(reproduce.command_line(solution))[1:])))
    assert again.options.own == areas.options.own
    assert replace(again.options.tables[0], file=ORDERS) == ALL_OWN


@pytest.mark.parametrize("most_inline", [10, 500])
def test_a_warm_start_with_locks_is_reproduced(most_inline, folder, capsys, monkeypatch):
    monkeypatch.setattr(reproduce, "MOST_INLINE_LABELS", most_inline)
    problem = Problem("my map.gpkg", 3, ["a"])
    start = solve(replace(problem, columns=["people"]), Settings(anneal=False)).labels
    assert_repeats(solve(problem, Settings(start=start, locked=["3", "4"])), capsys, monkeypatch, folder)


def test_runs_that_cannot_be_repeated_say_why(folder):
    solution = solve(Problem("my map.gpkg", 3, ["a"]), Settings(anneal=False))
    assert "by hand" in reproduce.caveat(replace(solution, origin="edited"))
    assert "time limit" in reproduce.caveat(replace(solution, settings=Settings(time_limit=1)))


@pytest.mark.parametrize(("p", "columns"), [("max", ["a"]), (3, [])])
def test_max_p_and_territories_are_reproduced(p, columns, folder, capsys, monkeypatch):
    bounds = [Bound("people", 700)]
    solution = solve(Problem("my map.gpkg", p, columns, compactness=0.5, border="length", bounds=bounds))
    assert f"-p {p} " in reproduce.command_line(solution)
    assert_repeats(solution, capsys, monkeypatch, folder)


def test_a_switch_is_printed_without_a_value(folder):
    solution = solve(Problem("my map.gpkg", 3, ["a"]), Settings(anneal=False))
    words = shlex.split(reproduce.command_line(replace(solution, settings=Settings(prove=True))))
    assert build_parser().parse_args(words[1:]).prove
