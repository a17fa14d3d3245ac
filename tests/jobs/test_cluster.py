"""A real Dask scheduler and two workers, on loopback. The tests share them, so their order matters."""

import json
import os
import socket
import subprocess
import sys
from functools import partial
from types import SimpleNamespace

import dimod
import numpy as np
import psutil
import pytest
from distributed import LocalCluster

from engine import InputError, Settings, solve
from engine.cli import main
from engine.jobs import JobFailed, JobQueue, JobStopped, Lane
from engine.jobs import cluster as cluster_module
from tests.common.test_child import has_ended
from tests.jobs import work
from tests.maps import ROOT, grid_problem


@pytest.fixture(scope="module")
def cluster():
    with LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address=None, scheduler_port=0) as local:
        command = [sys.executable, "-m", "distributed.cli.dask_worker", local.scheduler_address]
        command += ["--host=127.0.0.1", "--nthreads=1", "--no-nanny", "--no-dashboard"]
        environment = os.environ | {"PYTHONPATH": str(ROOT)}
        workers = [subprocess.Popen(command, env=environment, stderr=subprocess.DEVNULL) for _ in range(2)]
        try:
            local.wait_for_workers(2, timeout=120)
            with JobQueue(local.scheduler_address) as jobs:
                by_pid = {worker.pid: worker for worker in workers}
                yield SimpleNamespace(jobs=jobs, workers=by_pid, local=local)
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()


def test_the_command_gives_the_same_result_on_the_cluster(cluster, capsys):
    def summary(*more):
        words = ["solve", str(ROOT / "sample_data/grid.gpkg"), "-p", "3", "--columns", "height", "--json"]
        assert main([*words, "--effort", "quick", *more]) == 0
        values = json.loads(capsys.readouterr().out)
        return {name: value for name, value in values.items() if name not in ("seconds", "stages")}

    assert summary("--scheduler", cluster.local.scheduler_address) == summary()
    assert any(psutil.Process(pid).children() for pid in cluster.workers)


def test_a_comparison_goes_to_the_cluster_with_a_sampler_of_ones_own(cluster, monkeypatch):
    sent, run = [], cluster_module.Cluster.run
    monkeypatch.setattr(cluster_module.Cluster, "run", lambda *given: sent.append(1) or run(*given))
    words = [
        "compare",
        str(ROOT / "sample_data/grid.gpkg"),
        "-p",
        "3",
        "--columns",
        "height",
        "--rounds",
        "3",
    ]
    words += ["--samplers", "dwave.samplers:TabuSampler", "--random-seeds", "1", "--best-known", "1"]
    assert main([*words, "--scheduler", cluster.local.scheduler_address]) == 0 and len(sent) == 1


def test_two_jobs_run_at_once_and_a_short_one_does_not_wait_for_them(cluster):
    first, second, third = (cluster.jobs.submit(work.heed_stop) for _ in range(3))
    assert {work.processes_of(job)[1] for job in (first, second)} == set(cluster.workers)
    assert (first.progress.energy, third.place) == (7, 1)
    assert cluster.jobs.submit(work.whereabouts, lane=Lane.SHORT).result()[1] == os.getpid()
    for job in (third, second, first):
        job.stop()
    assert first.result() is second.result() is True


@pytest.mark.parametrize(
    "settings",
    [{"token": "DEV-secret"}, {"sampler": "qpu"}, {"method": "nonlinear"}, {"sampler": dimod.ExactSolver()}],
)
def test_tokens_and_billed_work_stay_on_this_computer(cluster, settings):
    def parent_for(settings):
        return cluster.jobs.submit(partial(work.whereabouts, [{"deep": settings}])).result()[1]

    assert parent_for(Settings(**settings)) == os.getpid()
    assert parent_for(Settings()) in cluster.workers


def test_an_error_and_another_version_are_told(cluster, monkeypatch):
    with pytest.raises(InputError, match=r"No \(--blocks\)"):
        cluster.jobs.submit(partial(work.fail, InputError, "No.", option="blocks")).result()
    monkeypatch.setattr(cluster_module, "_version", lambda: "0.0")
    with pytest.raises(JobFailed, match="Install the same version"):
        cluster.jobs.submit(work.whereabouts).result()


def test_a_job_whose_worker_is_killed_is_done_by_the_other(cluster, tmp_path):
    problem = grid_problem([[0, 1, 7, 3], [2, 9, 4, 4], [8, 1, 0, 5]], 3)
    solving = partial(solve, problem, Settings(effort="quick"))
    job = cluster.jobs.submit(partial(work.after_file, tmp_path / "go", solving))
    child, parent = work.processes_of(job)
    orphan = psutil.Process(child)
    cluster.workers[parent].kill()
    assert has_ended(orphan)
    (tmp_path / "go").touch()
    assert np.array_equal(job.result().labels, solving().labels) and job.result().problem is problem


def test_a_job_ends_when_its_sender_has_gone(cluster):
    other = JobQueue(cluster.local.scheduler_address)
    job = other.submit(work.ignore_stop)
    child = psutil.Process(work.processes_of(job)[0])
    other._cluster.close()
    assert has_ended(child)
    with pytest.raises(JobFailed):
        job.result()


def test_with_no_worker_a_job_waits_and_a_lost_scheduler_is_told(cluster):
    for worker in cluster.workers.values():
        worker.kill()
    work.until(lambda: not cluster.local.scheduler.workers)
    job = cluster.jobs.submit(work.whereabouts)
    work.until(lambda: job.progress.stage == cluster_module.WAITING)
    job.stop()
    with pytest.raises(JobStopped):
        job.result()
    job = cluster.jobs.submit(work.whereabouts)
    work.until(lambda: job.progress.stage == cluster_module.WAITING)
    cluster.local.close()
    with pytest.raises(JobFailed, match="was lost"):
        job.result()


def test_a_missing_scheduler_or_dask_is_refused(monkeypatch):
    monkeypatch.setattr(cluster_module, "CONNECT_SECONDS", 0.2)
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        for address in (f"tcp://127.0.0.1:{unused.getsockname()[1]}", "nonsense://127.0.0.1:1", ""):
            with pytest.raises(InputError, match=r"No Dask scheduler answers.*--scheduler"):
                JobQueue(address)
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"regionflow\[dask\]"):
        JobQueue("tcp://127.0.0.1:1")
