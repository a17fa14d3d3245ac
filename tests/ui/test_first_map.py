import subprocess
import sys
import threading
from importlib.util import module_from_spec

import numpy as np

from engine import Progress, solve
from engine.cli import command_line
from tests.maps import ROOT
from ui.session import proof, sample_cache, solved_samples, workspace
from ui.session.samples import FIRST_SAMPLE

IMPORTS = """
import ast, gc, pathlib, sys
tree = ast.parse(pathlib.Path("app.py").read_text("utf-8"))
tree.body = [line for line in tree.body if isinstance(line, ast.Import | ast.ImportFrom)]
exec(compile(tree, "app.py", "exec"))
slow = {"matplotlib", "openpyxl", "xlrd", "scipy.stats", "dwave.cloud", "dwave.system", "plotly.express"}
print(sorted(slow & set(sys.modules)), gc.isenabled())
"""


def restart(monkeypatch, module, **settings):
    """For the rest of the test, the module is as a new process would find it."""
    fresh = module_from_spec(module.__spec__)
    module.__spec__.loader.exec_module(fresh)
    vars(fresh).update(settings)
    for name, value in vars(fresh).items():
        monkeypatch.setattr(module, name, value)


def test_the_map_page_imports_no_slow_library_that_it_can_do_without():
    assert subprocess.check_output([sys.executable, "-c", IMPORTS], cwd=ROOT, text=True) == "[] True\n"


def test_the_areas_are_drawn_while_the_first_solve_compiles(app, monkeypatch):
    compiled = threading.Event()

    def compiling(problem, settings, on_progress, stop):
        on_progress(Progress("Compiling", 0.0, 0.0, compiling=True))
        compiled.wait()
        return solve(problem, settings)

    monkeypatch.setattr(workspace, "solve", compiling)
    restart(monkeypatch, solved_samples)
    try:
        app.test.session_state["tab"].start_afresh()
        app.test.run()
        assert app.work.run is None and not app.work.job.wait()
        assert len(app.test.get("component_instance")) == 1
    finally:
        compiled.set()
    assert app.run().work.run.solution.valid


def test_a_sample_is_solved_and_proven_once_for_all_tabs(monkeypatch):
    monkeypatch.delenv(proof.SWITCH, raising=False)
    restart(monkeypatch, solved_samples)
    first = solved_samples.open_sample(FIRST_SAMPLE)
    assert first.job.wait(120)
    first.collect()
    first.start_proof()
    assert first.proof.job.wait(120)
    first.collect()
    second = solved_samples.open_sample(FIRST_SAMPLE)
    assert second.job is None and second.proof is None and second.run.solution.optimal
    assert np.array_equal(second.run.solution.labels, first.run.solution.labels)


def test_the_next_server_takes_a_sample_from_disk_unless_that_is_outdated_or_damaged(monkeypatch, tmp_path):
    def after_a_restart():
        restart(monkeypatch, solved_samples)
        restart(monkeypatch, sample_cache, is_on=True)
        work = solved_samples.open_sample(FIRST_SAMPLE)
        was_solved = work.job is not None and work.job.wait(120)
        work.collect()
        assert work.run.solution.valid and not work.stale
        return was_solved, work.run.solution

    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    (was_solved, first), (was_solved_again, second) = after_a_restart(), after_a_restart()
    assert (was_solved, was_solved_again) == (True, False)
    assert np.array_equal(first.labels, second.labels) and first.stages == second.stages
    assert len(first.frames) == len(second.frames) and command_line(first) == command_line(second)

    (kept,) = tmp_path.glob("*.regionflow")
    kept.write_bytes(kept.read_bytes()[:-100])
    assert after_a_restart()[0]
    monkeypatch.setattr(np, "__version__", f"{np.__version__}.post1")
    assert after_a_restart()[0] and not kept.exists()
