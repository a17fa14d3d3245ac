"""The proof in the background, against a list of all maps."""

import threading
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from engine import Settings, Solution, read_areas, solve
from engine.analysis import total_energy
from engine.cli import command_line
from engine.exact import prove
from tests.maps import grid_frame, is_contiguous, network
from ui.session import opening, proof
from ui.session.choices import Choices
from ui.session.workspace import Workspace


@pytest.fixture
def work(monkeypatch, tmp_path):
    monkeypatch.delenv(proof.SWITCH, raising=False)
    grid_frame([[1, 2, 9], [2, 8, 9], [1, 1, 7]]).set_crs(3857).to_file(tmp_path / "nine.gpkg")
    return Workspace("nine", read_areas(tmp_path / "nine.gpkg"), Choices(2, ["a"]))


def finish_proof(work):
    work.start_proof()
    assert work.proof.job.wait(120)
    work.collect()
    assert work.proof is None
    return work.run.solution


def least_energy(problem):
    maps = (labels for labels in product((0, 1), repeat=9) if is_contiguous(network(problem), labels, 2))
    return min(total_energy(Solution.from_labels(problem, Settings(), np.array(m))) for m in maps)


def test_a_verdict_goes_on_the_run_and_into_the_project(work):
    work.keep(solve(work.problem()))
    proven = finish_proof(work)
    assert proven.optimal and total_energy(proven) == pytest.approx(least_energy(proven.problem))
    assert len(work.runs) == 1 and not work.stale and "--prove" in command_line(proven)
    assert opening.open_project(opening.saved_project(work)).run.solution.optimal


def test_a_better_map_is_a_new_run_and_is_announced(work):
    poor = Solution.from_labels(work.problem(), Settings(), np.array([0, 0, 0, 1, 1, 1, 1, 1, 1]))
    work.keep(poor)
    better = finish_proof(work)
    assert work.runs[0].solution is poor and "better map" in work.remark and work.shown == 1
    assert better.optimal and total_energy(better) == pytest.approx(least_energy(poor.problem))
    assert total_energy(solve(better.problem, better.settings)) == pytest.approx(total_energy(better))


def test_only_the_annealers_own_maps_are_tried(work):
    problem = work.problem()
    solved = solve(problem)
    below_ceiling = replace(solved, ceiling=3)
    others = [
        solve(problem, Settings(anneal=False, rounds=3)),
        solve(problem, Settings(method="qubo", reads=2)),
    ]
    others += [replace(solved, origin=origin) for origin in ("edited", "stopped", "given")]
    assert proof.is_provable(solved) and proof.is_provable(replace(solved, ceiling=2))
    assert not any(map(proof.is_provable, [below_ceiling, *others]))


def test_a_new_solve_does_not_wait_for_the_proof(work, monkeypatch):
    begun, stopped = threading.Event(), threading.Event()

    def endless(solution, monitor):
        begun.set()
        monitor.stop.wait(120)
        stopped.set()
        return prove(solution, monitor)

    monkeypatch.setattr(proof, "prove", endless)
    work.keep(solve(work.problem()))
    work.start_proof()
    assert begun.wait(120)
    work.choices.p = 3
    work.start_solve()
    assert work.job.wait(120)
    work.collect()
    assert stopped.wait(120) and work.proof.run_id == work.runs[1].id
    assert [run.solution.origin for run in work.runs] == ["solved"] * 2


def test_impossible_bounds_are_said_plainly(app):
    frame = grid_frame([[5, 5, 1, 1]])
    app.upload("Or upload", ("row.geojson", frame.to_json(drop_id=True).encode()))
    vars(app.work.choices).update(goal="territories", p=2, sized_by=["a"], balance={"a": 1.0})
    assert "Proven impossible" in app.run().press("Solve").said("warning")
