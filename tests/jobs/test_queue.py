"""The order in which jobs run. They run on threads here."""

import pytest

from engine.jobs import JobStopped, Lane, queue
from tests.jobs.work import ThreadQueue, heed_stop, processes_of, until


@pytest.fixture
def jobs(monkeypatch):
    monkeypatch.setattr(queue, "core_count", lambda: 2)
    with ThreadQueue() as made:
        yield made


def finish(job):
    processes_of(job)
    job.stop()
    assert job.result() is True


def test_owners_take_turns_and_each_job_knows_its_place(jobs):
    submitted = {name: jobs.submit(heed_stop, owner=name[0]) for name in ("a1", "a2", "a3", "b1", "b2", "c1")}
    order = ["a1", "b1", "c1", "a2", "b2", "a3"]
    while order:
        assert [submitted[name].place for name in order] == [None, *range(1, len(order))]
        finish(submitted[order.pop(0)])


def test_newcomers_cannot_keep_a_job_waiting_for_ever(jobs):
    first, second, other = (jobs.submit(heed_stop, owner) for owner in "aab")
    finish(first)
    late = jobs.submit(heed_stop, "c")
    assert (other.place, second.place, late.place) == (None, 1, 2)


def test_a_job_stopped_in_the_queue_never_runs(jobs):
    ran = []
    first, second = jobs.submit(heed_stop), jobs.submit(lambda on_progress, stop: ran.append(1))
    third = jobs.submit(heed_stop)
    second.stop()
    assert second.wait() and third.place == 1
    finish(first)
    with pytest.raises(JobStopped):
        second.result()
    assert not ran


def test_short_and_billed_jobs_pass_long_ones_and_background_work_waits(jobs):
    lanes = Lane.LONG, Lane.LONG, Lane.SHORT, Lane.BILLED, Lane.BACKGROUND
    first, second, short, billed, background = (jobs.submit(heed_stop, lane=lane) for lane in lanes)
    assert [job.place for job in (first, second, short, billed, background)] == [None, 1, None, None, 1]
    finish(first)
    assert background.place == 1
    finish(second)
    assert background.place is None
    assert jobs.submit(heed_stop).place is None


def test_short_jobs_that_turn_out_long_let_the_next_pass_up_to_a_limit(jobs, monkeypatch):
    monkeypatch.setattr(queue, "REVIEW_SECONDS", 0.01)
    short = [jobs.submit(heed_stop, lane=Lane.SHORT) for _ in range(4)]
    assert [job.place for job in short] == [None, 1, 2, 3]
    monkeypatch.setattr(queue, "SHORT_SECONDS", 0.0)
    until(lambda: short[2].place is None)
    assert jobs.submit(heed_stop, lane=Lane.SHORT).place == 2
