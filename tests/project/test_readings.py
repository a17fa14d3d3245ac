"""No later reader can change a saved run."""

from dataclasses import replace

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from engine import Bound, ChoiceNeeded, Problem, Settings, Table, read_areas, read_project, solve
from engine.areas import File, assembly, cache
from engine.areas.joining import join
from engine.export import export_bytes
from engine.project import Project, Run, project_bytes, reread
from tests.maps import ROOT, SAMPLES

QUICK = Settings(anneal=False)
IDS = [f"{column}{row}" for column in "ABCDE" for row in range(1, 5)]
RAIN = File(
    "rain.csv", ("id,rain\n" + "".join(f"{id_},{k * 7 % 11}.5%\n" for k, id_ in enumerate(IDS[1:]))).encode()
)


def reopened(*solutions):
    runs = tuple(Run(solution, "Run") for solution in solutions)
    return read_project(project_bytes(Project("Map", solutions[-1].problem.areas, runs)))


def told(areas):
    return " ".join(notice.text for notice in areas.notices if notice.kind == "saved project")


def assert_same(new, old):
    assert (new.violations, new.objective, new.energy) == (old.violations, old.objective, old.energy)
    assert (new.problem.areas.ids, new.problem.areas.names) == (
        old.problem.areas.ids,
        old.problem.areas.names,
    )
    for name in ("raw", "amounts", "border_weights"):
        np.testing.assert_array_equal(getattr(new.problem, name), getattr(old.problem, name))
    np.testing.assert_array_equal(new.problem.graph.pairs, old.problem.graph.pairs)
    np.testing.assert_array_equal(new.labels, old.labels)


@pytest.fixture(scope="module")
def solution():
    areas = read_areas(SAMPLES / "grid.gpkg", join=RAIN)
    terms = {"compactness": 0.4, "border": "length", "seeds": ["B2"], "bounds": [Bound("rain", 20)]}
    return solve(Problem(areas, 3, ["height", "rain"], **terms), QUICK)


def test_each_tables_options_are_saved_and_hold_under_a_later_reader(monkeypatch):
    def table(name, mark):
        return File(
            "t.csv",
            (f"id;{name}\n" + "".join(f"{id_};{k + 1}{mark}500\n" for k, id_ in enumerate(IDS))).encode(),
        )

    tables = [Table(table("de", "."), decimal=","), Table(table("us", ","), "id", decimal=".", header_rows=1)]
    areas = read_areas(SAMPLES / "grid.gpkg", join=tables)
    data = project_bytes(Project("Map", areas))
    for later in (cache.join_tables, ask):
        monkeypatch.setattr(cache, "join_tables", later)
        opened = read_project(data).areas
        assert (opened.options, bool(told(opened))) == (areas.options, later is ask)
        assert [opened.numbers(name)[0][0] for name in ("de", "us")] == [1500, 1500]


def test_format_2_keeps_its_join_under_a_later_reader_and_is_saved_as_format_3(monkeypatch):
    data = (ROOT / "tests/projects/format_2.regionflow").read_bytes()
    then = read_project(data)
    assert not told(then.areas) and [table.file for table in then.areas.options.tables] == [
        then.areas.options.join
    ]
    monkeypatch.setattr(cache, "join_tables", ask)
    for project in (read_project(data), read_project(project_bytes(read_project(data)))):
        assert "Which is it?" in told(project.areas)
        for new, old in zip(project.runs, then.runs, strict=True):
            assert_same(new.solution, old.solution)


def ask(*_):
    raise ChoiceNeeded("Which is it?", "on", ["id"])


def after(change):
    return lambda real: lambda *arguments: change(real(*arguments))


LATER_READERS = {
    "fewer neighbour pairs": (
        assembly, "connect", lambda real: lambda *given: real(*given[:2], given[2][::2], *given[3:]),
    ),
    "rows 1 and 2 set aside": (cache, "filtered_rows", after(lambda kept: (kept[0][2:], kept[1]))),
    "other cells in 'rain'": (join, "_match_rows", after(lambda got: replace(got, first=got.first[::-1]))),
    "other values of 'rain'": (join, "read_numbers", after(lambda read: (read[0] ** 2, read[1]))),
    "other ids": (assembly, "identify", after(lambda identity: replace(identity, ids=identity.ids[::-1]))),
    "“Which is it?”": (cache, "join_tables", lambda _: ask),
    "stop with “Which is it?”": (cache, "read_layer", lambda _: ask),
    "the reader would fail": (cache, "read_layer", lambda _: None),
    "would stop with “Which is it?”": (join, "read_numbers", lambda _: ask),
}  # fmt: skip


@pytest.mark.parametrize("words", LATER_READERS)
def test_a_later_reader_changes_nothing_and_is_told_of(solution, words, monkeypatch):
    data = project_bytes(Project("Map", solution.problem.areas, (Run(solution, "Run"),)))
    exported = export_bytes(solution, "geojson").data
    module, name, patched = LATER_READERS[words]
    monkeypatch.setattr(module, name, patched(getattr(module, name)))
    first = read_project(data)
    for project in (first, read_project(project_bytes(first))):
        new = project.runs[0].solution
        assert_same(new, solution)
        assert words in told(project.areas) and words in " ".join(new.notices)
        assert export_bytes(new, "geojson").data == exported
        np.testing.assert_array_equal(replace(new.problem, p=4).raw, solution.problem.raw)
    monkeypatch.undo()
    assert len(first.areas.with_options(contiguity="queen").graph.pairs) == 55


def test_border_weights_are_the_saved_ones(solution, monkeypatch):
    data = project_bytes(Project("Map", solution.problem.areas, (Run(solution, "Run"),)))
    monkeypatch.setattr("engine.problem.outlines_of", ask)
    assert_same(read_project(data).runs[0].solution, solution)


def test_each_run_keeps_the_edits_that_it_was_solved_on():
    areas = read_areas(SAMPLES / "grid.gpkg")
    areas.table["own"], areas.table["dropped"] = np.arange(20) % 7, np.arange(20.0)
    areas.table["height"] *= 2
    first = solve(Problem(areas, 2, ["own", "height", "dropped"], bounds=[Bound("own", 3)]), QUICK)
    areas.table["own"] = np.arange(20) % 3
    del areas.table["dropped"]
    second = solve(Problem(areas, 2, ["own"]), QUICK)
    project = reopened(first, second)
    for run, old in zip(project.runs, (first, second), strict=True):
        assert_same(run.solution, old)
    assert project.areas.table[list(areas.table)].equals(areas.table) and not told(project.areas)
    assert project.areas.with_options(contiguity="queen").table["own"].max() == 2


def frames():
    grid = read_areas(SAMPLES / "grid.gpkg").table.assign(
        v=np.arange(20) % 6 / 3, mixed=[1, "a", None, [2]] * 5
    )
    places = pd.DataFrame(
        {"lon": [1, 1, 2, 3, 2.5, 4], "lat": [5, 5, 6, 5, 7, 8], "v": [1, 2, None, 4, 8, 9]}
    )
    return {
        "polygons": read_areas(grid, join=RAIN, rates={"r": "v/height"}, where={"id": IDS[:12]}),
        "a graph": read_areas(grid, neighbours=nx.cycle_graph(20)),
        "points": read_areas(places),
        "no shapes": read_areas(places[["v"]].assign(id=list("abcdef")), neighbours=nx.path_graph(6)),
    }


@pytest.mark.parametrize("kind", ["polygons", "a graph", "points", "no shapes"])
@pytest.mark.parametrize("is_readable", [True, False])
def test_a_map_from_python_is_saved(kind, is_readable, monkeypatch):
    areas = frames()[kind]
    old = solve(Problem(areas, 2, ["v"], bounds=[Bound("v", 1), Bound("areas", 2)]), QUICK)
    if not is_readable:
        monkeypatch.setattr(cache, "read_layer", ask)
    project = reopened(old)
    assert_same(project.runs[0].solution, old)
    assert bool(told(project.areas)) != is_readable, told(project.areas)
    assert (project.areas.kind, project.areas.options) == (areas.kind, areas.options)
    np.testing.assert_array_equal(project.areas.points, areas.points)
    assert export_bytes(project.runs[0].solution, "csv").data.count(b"\n") == len(areas.table) + 1


def test_removing_a_join_drops_the_filters_and_rates_on_its_columns():
    rates = {"wet": "Rain/height", "wetter": "wet/height", "one": "height/height"}
    where = {"RAIN": ["0.5%", "7.5%", "3.5%"], "id": IDS[:12]}
    areas = read_areas(SAMPLES / "grid.gpkg", join=RAIN, rates=rates, where=where, require=["wet"])
    options = reread(areas, {"join": None}).options
    assert (options.rates, options.where) == ((("one", "height/height"),), (("id", tuple(IDS[:12])),))
    assert options.require == ()
