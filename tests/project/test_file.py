import io
import json
import zipfile
from dataclasses import replace

import numpy as np
import pytest

from engine import Bound, InputError, Problem, Settings, read_areas, solve
from engine.analysis.what_if import destinations, move_areas
from engine.areas import File
from engine.project.file import UNEXPECTED, VERSION, Project, project_bytes, read_project
from engine.project.runs import Run, problem_values
from tests.maps import ROOT, SAMPLES
from tests.project.manifests import rewritten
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
        Run(move_areas(hybrid, *next(_moves(hybrid))), "Edited"),
    )
    return Project("A town", areas, runs, 1, {"locked": ["B2"]})


@pytest.fixture(scope="module")
def data(project):
    return project_bytes(project)


def _moves(solution):
    for area in range(solution.problem.n):
        for region in destinations(solution, [area]):
            try:
                move_areas(solution, [area], region)
                yield [area], region
            except InputError:
                continue


def test_everything_comes_back(project):
    restored = read_project(project_bytes(project))
    assert (restored.title, restored.shown, restored.dashboard) == ("A town", 1, {"locked": ["B2"]})
    assert restored.areas.table.equals(project.areas.table)
    assert [run.solution.valid for run in restored.runs] == [True, True, False, True]
    for run, saved in zip(restored.runs, project.runs, strict=True):
        new, old = run.solution, saved.solution
        assert (run.title, run.names, run.id) == (saved.title, saved.names, saved.id)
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


def test_a_project_holds_the_users_files_and_shares_its_arrays(project):
    with zipfile.ZipFile(io.BytesIO(project_bytes(project))) as archive:
        contents = {name: archive.read(name) for name in archive.namelist()}
    manifest = json.loads(contents["project.json"])
    files = {data for name, data in contents.items() if name.startswith("files/")}
    assert files == {(SAMPLES / "grid.gpkg").read_bytes(), project.areas.options.join.data}
    assert len(set(contents.values())) == len(contents)
    assert len({reading["geometry"] for reading in manifest["readings"]}) == 1 < len(manifest["readings"])
    labels = np.load(io.BytesIO(contents[manifest["runs"][0]["labels"]]), allow_pickle=False)
    assert labels.dtype == np.int8 and labels.tolist() == project.runs[0].solution.labels.tolist()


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


def test_the_stored_example_of_format_2_opens_whole():
    work = open_project((ROOT / "tests/projects/format_2.regionflow").read_bytes())
    proven, territories, most, blocks, impossible = (run.solution for run in work.runs)
    assert (work.title, work.shown, work.locked, work.runs[0].names) == ("A town", 1, ["B2"], ("Low", "Höhe"))
    options = work.areas.options
    assert (options.rates, options.stacked, len(work.areas)) == ((("wet", "rain/height"),), "aside", 16)
    assert options.where == (("side", ("west",)),) and work.areas.join_report.on == "id"
    assert proven.optimal and proven.settings.prove and proven.problem.columns == ("wet", "own")
    assert proven.labels.tolist() == [0, 0, 0, 0, 0, 0, 0, 1, 0, 0, 1, 1, 0, 1, 1, 1]
    assert proven.objective == pytest.approx(103.781516)
    assert (territories.problem.columns, territories.problem.border) == ((), "length")
    assert (most.asked.p, most.problem.p, most.ceiling, most.settings.effort) == ("max", 3, 3, "quick")
    assert (blocks.settings.blocks, len(set(blocks.blocks)), blocks.settings.refine) == (6, 6, True)
    assert [run.solution.valid for run in work.runs] == [True, True, True, True, False]
    assert impossible.infeasible


def test_the_stored_example_of_format_3_opens_whole():
    work = open_project((ROOT / "tests/projects/format_3.regionflow").read_bytes())
    (run,), (german, orders) = work.runs, work.areas.options.tables
    assert (work.title, run.names, work.areas.options.dissolve) == ("Pieces", ("West", "East"), "code")
    assert (german.decimal, orders.on, orders.combine, orders.decimal) == (",", "code=area", "sum", None)
    assert run.solution.problem.raw.tolist() == [[1500, 3], [1750, 4], [9250, 30]]
    assert run.solution.valid and run.solution.labels.tolist() == [0, 0, 1]


def test_a_later_format_asks_for_an_upgrade(project):
    with pytest.raises(InputError, match="Upgrade regionflow"):
        read_project(
            rewritten(
                project_bytes(project), lambda manifest: manifest.update(version=VERSION + 1, runs=None)
            )
        )


@pytest.mark.parametrize(
    "change",
    [
        lambda m: m.pop("runs"),
        lambda m: m.update(format="other"),
        lambda m: m.update(version="one"),
        lambda m: m.update(shown=9),
        lambda m: m["dashboard"].update(choices=5),
        lambda m: m.update(readings=[]),
        lambda m: m["readings"][0]["options"].update(join="a path.csv"),
        lambda m: m["readings"][0]["files"][0].update(member="absent"),
        lambda m: m["readings"][0].update(pairs=m["readings"][0]["rows"]),
        lambda m: m["readings"][0].update(table=m["readings"][0]["rows"]),
        lambda m: m["readings"][0].update(crs="{}"),
        lambda m: m["runs"][0].update(labels=m["runs"][0]["flows"]),
        lambda m: m["runs"][0].update(labels="project.json"),
        lambda m: m["runs"][0].update(raw=[]),
        lambda m: m["runs"][0].update(reading=-1),
        lambda m: m["runs"][0].update(seeds=[0, 1, 99]),
        lambda m: m["runs"][0].update(seeds=[0, 1, 10**30]),
        lambda m: m["runs"][0].update(names=["one"]),
        lambda m: m["runs"][0]["settings"].update(time_limit="soon"),
        lambda m: m["runs"][0]["frames"][0].update(labels=m["runs"][0]["rows"]),
    ],
)
def test_a_manifest_of_the_wrong_shape_is_called_damaged(data, change):
    with pytest.raises(InputError, match="damaged"):
        read_project(rewritten(data, change))


@pytest.mark.parametrize(
    "change",
    [
        lambda m: m["options"].update(join="a path.csv"),
        lambda m: m["runs"][0]["labels"].pop(),
        lambda m: m["runs"][0].update(rows=[5] * 20),
        lambda m: m["runs"][0].update(flows=[[0, 99, 1]]),
        lambda m: m["runs"][0].update(flows=[[0, 1, 1], [2]]),
        lambda m: m["runs"][0]["frames"][0].update(labels=[7] * 20),
    ],
)
def test_so_is_one_of_format_1(change):
    with pytest.raises(InputError, match="damaged"):
        read_project(rewritten((ROOT / "tests/projects/format_1.regionflow").read_bytes(), change))


def test_a_fault_of_our_own_is_logged_and_not_called_damage(data, monkeypatch, caplog):
    monkeypatch.setattr("engine.project.readings.differences", None)
    with pytest.raises(InputError) as raised:
        read_project(data)
    assert raised.value.text == UNEXPECTED and "damaged" not in UNEXPECTED
    assert "Traceback" in caplog.text and "TypeError" in caplog.text


def test_a_project_that_could_not_be_opened_is_not_written(project, data, monkeypatch):
    monkeypatch.setattr("engine.project.members.MOST_BYTES", 10_000)
    for step in (lambda: project_bytes(project), lambda: read_project(data)):
        with pytest.raises(InputError, match="more than regionflow can hold"):
            step()


def test_cut_or_corrupted_bytes_give_a_message_or_the_same_project(project):
    data, rng = project_bytes(project), np.random.default_rng(1)
    copies = [data[:length] for length in (0, 10, len(data) // 2, len(data) - 5)]
    copies += [
        data[:at] + bytes([data[at] ^ 0xFF]) + data[at + 1 :] for at in rng.integers(len(data), size=30)
    ]
    for copy in copies:
        try:
            restored = read_project(copy)
        except InputError as error:
            assert "project" in str(error)
        else:
            assert restored.runs[0].solution.labels.tolist() == project.runs[0].solution.labels.tolist()
