"""`regionflow compare`. Its jobs run on threads here, and on a cluster in tests/jobs."""

import sys

import pandas as pd
import pytest

from engine.cli import compare
from tests.cli.running import run
from tests.jobs.work import ThreadQueue
from tests.maps import ROOT
from tests.samplers.conftest import no_real_service, service
from tests.samplers.fake_service import TOKEN

__all__ = ["no_real_service", "service"]

MAP = ("compare", ROOT / "sample_data/grid.gpkg", "-p", 3, "--columns", "height", "--rounds", 4)
OWN = """
import dimod

class Idle(dimod.Sampler):
    parameters, properties = {}, {}

    def sample(self, bqm):
        return dimod.SampleSet.from_samples_bqm(dict.fromkeys(bqm.variables, 0), bqm)

class Broken(Idle):
    def sample(self, bqm):
        raise RuntimeError("no luck")
"""


@pytest.fixture(autouse=True)
def own_module(monkeypatch, tmp_path):
    monkeypatch.setattr(compare, "JobQueue", lambda scheduler: ThreadQueue())
    monkeypatch.setattr(sys, "path", sys.path.copy())
    monkeypatch.chdir(tmp_path)
    (tmp_path / "my_module.py").write_text(OWN)


def test_each_run_has_a_row_and_each_sampler_a_line(capsys):
    samplers = "annealing,random,my_module:Idle"
    outcome = run(capsys, *MAP, "--samplers", samplers, "--random-seeds", 3, "--out", "runs.csv")
    rows = pd.read_csv("runs.csv")
    assert outcome.status == 0 and len(rows) == 9
    assert rows[["bits", "reads", "weight"]].nunique().tolist() == [1, 1, 1]
    assert (rows.groupby("random_seed").start_energy.nunique() == 1).all()
    for name, own in rows.groupby("sampler"):
        (line,) = (line for line in outcome.out.splitlines() if line.startswith(name))
        assert f"{own.gap.median():.1%} ({own.gap.min():.1%} to {own.gap.max():.1%})" in line
    assert "my_module:Idle was asked for 20 reads in each call, and 1 were" in outcome.err


def test_a_sampler_that_fails_does_not_lose_the_others_runs(capsys):
    outcome = run(
        capsys, *MAP, "--samplers", "my_module:Broken,random", "--best-known", 9, "--out", "runs.csv"
    )
    assert outcome.status == 1 and outcome.err.count("no luck") == 1
    assert pd.read_csv("runs.csv").sampler.tolist() == ["random"] * 10


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (("--samplers", "anealing"), "Unknown sampler 'anealing'"),
        (("--samplers", "my_module:Absent"), "cannot be loaded"),
        (("--samplers", "builtins:dict"), "cannot sample"),
        (("--samplers", "highs"), "only the CQM"),
        (("--samplers", ","), "No sampler"),
        (("--random-seeds", 0), "1 or more"),
        (("--out", "runs.gpkg"), "ends in .csv"),
    ],
)
def test_bad_input_is_refused_before_any_run(capsys, words, message):
    outcome = run(capsys, *MAP, *words)
    assert (outcome.status, outcome.out) == (2, "") and message in outcome.err


def test_the_cap_on_billed_calls_holds_for_the_whole_study(capsys, service, monkeypatch):
    monkeypatch.setenv("DWAVE_API_TOKEN", TOKEN)
    words = (*MAP, "--rounds", 2, "--samplers", "qpu,random", "--random-seeds", 2, "--best-known", 9)
    assert "would make 4 billed calls" in run(capsys, *words, "--max-calls", 3).err and not service.jobs
    outcome = run(capsys, *words, "--max-calls", 4)
    assert outcome.status == 0 and "qpu makes up to 4 billed calls" in outcome.err
    assert [job["params"]["num_reads"] for job in service.jobs] == [20] * 4
