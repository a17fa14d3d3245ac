"""Jobs in real worker processes."""

import os
from functools import partial

import numpy as np
import psutil
import pytest

from engine import ChoiceNeeded, InputError, Settings, solve
from engine.common.arrays import frozen
from engine.jobs import JobFailed, JobQueue, JobStopped, Lane, workers
from engine.samplers import UnansweredJob
from tests.jobs import work
from tests.maps import grid_problem
from tests.samplers.conftest import no_real_service, service
from tests.samplers.fake_service import TOKEN

__all__ = ["no_real_service", "service"]


@pytest.fixture(scope="module")
def jobs():
    with JobQueue() as queue:
        yield queue


@pytest.fixture(scope="module")
def problem():
    return grid_problem([[0, 1, 7, 3], [2, 9, 4, 4], [8, 1, 0, 5]], 3)


def test_a_worker_gives_the_same_map_on_the_callers_own_problem(jobs, problem):
    seen, settings = [], Settings(effort="quick")
    there = jobs.submit(partial(solve, problem, settings), on_progress=seen.append).result()
    assert np.array_equal(there.labels, solve(problem, settings).labels)
    assert there.problem is problem and there.valid and not there.labels.flags.writeable
    assert seen[-1].fraction == 1


def test_arrays_stay_read_only_or_writable(jobs):
    arrays = [frozen([1, 2]), frozen(np.zeros((0, 3))), frozen([[1], [2]], float), np.arange(3)]
    back = jobs.submit(partial(work.give, arrays)).result()
    assert [array.flags.writeable for array in back] == [False, False, False, True]


def test_errors_keep_their_class_and_details_and_cost_no_worker(jobs):
    def error_of(*arguments, **options):
        with pytest.raises(Exception) as raised:
            jobs.submit(partial(work.fail, *arguments, **options)).result()
        return raised.value

    before = jobs.submit(work.whereabouts).result()
    lost = error_of(UnansweredJob, "No answer.", problem_id="7", option="problem_id")
    assert (type(lost), str(lost), lost.problem_id) == (UnansweredJob, "No answer (--problem-id).", "7")
    asked = error_of(ChoiceNeeded, "Which?", "layer", ["a"])
    assert (type(asked), asked.text, asked.option, asked.choices) == (ChoiceNeeded, "Which?", "layer", ("a",))
    assert "in fail\n" in str(error_of(KeyError, "a bug"))
    assert jobs.submit(work.whereabouts).result() == before and before[0] != os.getpid()


def test_a_stop_reaches_the_work_and_not_the_next_job(jobs, problem):
    job = jobs.submit(work.heed_stop)
    worker, _ = work.processes_of(job)
    assert psutil.Process(worker).nice() != psutil.Process().nice()
    job.stop()
    assert job.result() is True
    assert jobs.submit(partial(solve, problem, Settings(effort="quick"))).result().origin == "solved"


def test_work_that_ignores_a_stop_is_ended(jobs):
    job = jobs.submit(work.ignore_stop)
    worker, _ = work.processes_of(job)
    job.stop()
    with pytest.raises(JobStopped, match="Stopped before"):
        job.result()
    assert not psutil.pid_exists(worker)


def test_a_dead_worker_costs_only_its_own_job(jobs):
    doomed, beside = jobs.submit(work.ignore_stop), jobs.submit(work.heed_stop, lane=Lane.SHORT)
    work.processes_of(beside)
    psutil.Process(work.processes_of(doomed)[0]).kill()
    with pytest.raises(JobFailed, match="ended unexpectedly"):
        doomed.result()
    beside.stop()
    assert beside.result() is True
    assert jobs.submit(partial(work.give, 5)).result() == 5


def test_a_job_over_the_memory_cap_is_ended(monkeypatch):
    monkeypatch.setenv(workers.MEMORY_VARIABLE, "0.5")
    with JobQueue() as jobs:
        assert jobs.submit(partial(work.give, 5)).result() == 5
        with pytest.raises(JobFailed, match=r"more than the 0\.5 GB"):
            jobs.submit(partial(work.ignore_stop, megabytes=500)).result()


@pytest.mark.parametrize("given", ["lots", "0", "nan"])
def test_a_bad_memory_cap_is_refused(monkeypatch, given):
    monkeypatch.setenv(workers.MEMORY_VARIABLE, given)
    with pytest.raises(InputError, match="number of gigabytes"):
        JobQueue()


def test_the_id_of_a_billed_job_outlives_a_stop_and_its_worker(service, monkeypatch):
    billed = partial(
        solve, grid_problem([[0, 1, 7]], 2), Settings(method="qubo", sampler="leap", token=TOKEN)
    )
    service.mood, told, take = "busy", [], workers._Reports.take
    monkeypatch.setattr(
        workers._Reports, "take", lambda self, report: (take(self, report), told.append(report))
    )
    with JobQueue() as jobs:
        worker, _ = jobs.submit(work.whereabouts).result()
        monkeypatch.setattr(workers, "STOP_SECONDS", 0.0)
        stopped = jobs.submit(billed)
        work.until(lambda: "problem id is 0" in str(told))
        stopped.stop()
        with pytest.raises(UnansweredJob, match="job 0 was cancelled"):
            stopped.result()
        assert service.cancelled == [0]

        killed = jobs.submit(billed)
        work.until(lambda: "problem id is 1" in str(told))
        psutil.Process(worker).kill()
        with pytest.raises(JobFailed, match=r"ended unexpectedly.*problem id is 1"):
            killed.result()
