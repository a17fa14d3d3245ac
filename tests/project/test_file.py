import io
import json
import zipfile
from dataclasses import replace

import numpy as np
import pytest

from engine import Bound, InputError, Problem, Settings, read_areas, solve
from engine.analysis.what_if import move_area
from engine.areas import File
from engine.project.file import Project, project_bytes, read_project
from engine.project.runs import Run, problem_values
from tests.maps import ROOT, SAMPLES
from ui.session.opening import open_project


@pytest.fixture(scope="module")
def project():
    table = "id,rain\n" + "".join(
        f"{column}{row},{row * 7 % 5}\n" for column in "ABCDE" for row in range(1, 5)
    )
    areas = read_areas(SAMPLES / "grid.gpkg", join=File("rain.csv", table.encode()), on="id")
    problem = Problem(areas, 3, ["height", "rain"], seeds=["A1"], column_weights=[2, 1], compactness=0.2)
    bounded = replace(problem, areas=areas.with_options(contiguity="queen"), bounds=[Bound("areas", 5)])
    hybrid = solve(problem, Settings())
    runs = (
        Run(hybrid, "First", ("Plain", "Höhe <b>", "=Marsh")),
        Run(solve(bounded, Settings(anneal=False, random_seed=4)), "Bounded"),
        Run(solve(problem, Settings(method="qubo", model="published", reads=2)), "Invalid"),
        Run(move_area(hybrid, *next(_moves(hybrid))), "Edited"),
    )
    return Project("A town", areas, runs, 1, {"locked": ["B2"]})


def _moves(solution):
    for area in range(solution.problem.n):
        for region in range(solution.problem.p):
            try:
                move_area(solution, area, region)
                yield area, region
            except InputError:
                continue


def rewritten(data, change):
    buffer = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(buffer, "w") as new:
        manifest = json.loads(old.read("project.json"))
        change(manifest)
        for name in old.namelist():
            new.writestr(name, json.dumps(manifest) if name == "project.json" else old.read(name))
    return buffer.getvalue()


def test_everything_comes_back(project):
    restored = read_project(project_bytes(project))
    assert (restored.title, restored.shown, restored.dashboard) == ("A town", 1, {"locked": ["B2"]})
    assert restored.areas.table.equals(project.areas.table)
    assert [run.solution.valid for run in restored.runs] == [True, True, False, True]
    for run, saved in zip(restored.runs, project.runs, strict=True):
        new, old = run.solution, saved.solution
        assert (run.title, run.names) == (saved.title, saved.names)
        assert problem_values(new.problem) == problem_values(old.problem)
        assert new.problem.areas.options == old.problem.areas.options
        for name in (
            "settings",
            "seeds",
            "energy",
            "violations",
            "stages",
            "sampling",
            "notices",
            "origin",
            "seconds",
        ):
            assert getattr(new, name) == getattr(old, name), name
        np.testing.assert_array_equal(new.flows, old.flows)
        assert [f.labels.tolist() for f in (new, *new.frames)] == [
            f.labels.tolist() for f in (old, *old.frames)
        ]


def test_a_project_holds_json_and_the_users_files(project):
    with zipfile.ZipFile(io.BytesIO(project_bytes(project))) as archive:
        contents = {name: archive.read(name) for name in archive.namelist()}
    assert json.loads(contents.pop("project.json"))["format"] == "regionflow project"
    assert set(contents.values()) == {(SAMPLES / "grid.gpkg").read_bytes(), project.areas.options.join.data}


def test_the_stored_example_of_format_1_opens_whole():
    work = open_project((ROOT / "tests/projects/format_1.regionflow").read_bytes())
    first, bounded, invalid, edited = work.runs
    assert (work.title, work.shown, work.locked, work.totalled) == ("A town", 3, ["B2"], ["rain"])
    assert (work.choices.seeds, work.choices.balance, work.choices.weights) == (
        ["A1"],
        {"areas": 25},
        (40, 12, 4, 0),
    )
    assert first.names == ("Plain", "Höhe <b>", "=Marsh")
    assert first.solution.labels.tolist() == [0, 0, 1, 1, 1, 0, 0, 0, 1, 1, 0, 0, 2, 2, 1, 0, 2, 2, 2, 2]
    assert first.solution.objective == pytest.approx(93.572116)
    assert first.solution.problem.columns == ("height", "rain") and first.solution.frames
    assert bounded.solution.problem.areas.options.contiguity == "queen"
    assert bounded.solution.problem.bounds == (Bound("areas", 5),)
    assert not invalid.solution.valid and invalid.solution.sampling.reads == 2
    assert edited.solution.valid and edited.solution.origin == "edited"


def test_a_later_format_asks_for_an_upgrade(project):
    with pytest.raises(InputError, match="Upgrade regionflow"):
        read_project(
            rewritten(project_bytes(project), lambda manifest: manifest.update(version=2, runs=None))
        )


@pytest.mark.parametrize(
    "change",
    [
        lambda m: m.pop("runs"),
        lambda m: m.update(format="other"),
        lambda m: m.update(version="one"),
        lambda m: m.update(shown=9),
        lambda m: m["dashboard"].update(choices=5),
        lambda m: m["options"].update(join="a path.csv"),
        lambda m: m["files"][0].update(member="absent"),
        lambda m: m["runs"][0]["labels"].pop(),
        lambda m: m["runs"][0].update(seeds=[0, 1, 99]),
        lambda m: m["runs"][0].update(flows=[[0, 99, 1]]),
        lambda m: m["runs"][0].update(names=["one"]),
        lambda m: m["runs"][0]["frames"][0].update(labels=[7] * 20),
    ],
)
def test_a_manifest_of_the_wrong_shape_is_called_damaged(project, change):
    with pytest.raises(InputError, match="damaged"):
        read_project(rewritten(project_bytes(project), change))


def test_cut_or_corrupted_bytes_give_a_message_or_the_same_project(project):
    data, rng = project_bytes(project), np.random.default_rng(1)
    copies = [data[:length] for length in (0, 10, len(data) // 2, len(data) - 5)]
    copies += [
        data[:at] + bytes([data[at] ^ 0xFF]) + data[at + 1 :] for at in rng.integers(len(data), size=60)
    ]
    for copy in copies:
        try:
            restored = read_project(copy)
        except InputError as error:
            assert "project" in str(error)
        else:
            assert restored.runs[0].solution.labels.tolist() == project.runs[0].solution.labels.tolist()
