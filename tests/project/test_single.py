import shutil

import pytest

from engine import InputError, Problem, Settings, read_project, save, solve
from engine.cli import main
from tests.maps import SAMPLES
from ui.session.opening import open_project

COMMAND = ["solve", str(SAMPLES / "grid.gpkg"), "-p", "3", "--columns", "height", "--out"]


@pytest.fixture(scope="module")
def solution():
    return solve(Problem(SAMPLES / "grid.gpkg", 2, ["height"]), Settings(anneal=False))


def test_the_dashboard_opens_what_save_writes(solution, tmp_path):
    assert save(solution, tmp_path / "a.regionflow", names=["Low", "High"]) == ()
    work = open_project((tmp_path / "a.regionflow").read_bytes())
    assert (work.title, work.run.names, work.stale) == ("grid.gpkg", ("Low", "High"), False)
    assert work.run.solution.labels.tolist() == solution.labels.tolist()


@pytest.mark.parametrize("names", [["One"], ["Same", "Same"]])
def test_names_that_do_not_fit_write_nothing(solution, tmp_path, names):
    with pytest.raises(InputError, match="name"):
        save(solution, tmp_path / "a.regionflow", names=names)
    assert not list(tmp_path.iterdir())


def test_a_project_is_an_input_that_save_keeps(tmp_path):
    path = shutil.copy(SAMPLES.parent / "tests/projects/format_1.regionflow", tmp_path)
    with pytest.raises(InputError, match="input files"):
        save(read_project(path).runs[0].solution, path)


def test_the_command_writes_a_project(tmp_path):
    assert main([*COMMAND, str(tmp_path / "a.regionflow")]) == 0
    (run,) = read_project(tmp_path / "a.regionflow").runs
    assert run.title == "Run 1: 3 regions, Hybrid" and run.solution.valid


def test_a_map_too_large_for_a_project_is_refused_before_the_solve(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr("engine.project.members.MOST_BYTES", 1000)
    monkeypatch.setattr("engine.cli.solve.solve", None)
    assert main([*COMMAND, str(tmp_path / "a.regionflow")]) == 2
    assert "more than regionflow can hold" in capsys.readouterr().err


@pytest.mark.parametrize("path", ["absent.regionflow", SAMPLES, 5])
def test_what_is_no_file_gets_a_message(path):
    with pytest.raises(InputError, match="path"):
        read_project(path)
