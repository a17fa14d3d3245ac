"""The pages and the queue. Other page tests run their jobs on threads; the first here uses real workers."""

import psutil
import pytest

from engine.jobs import JobQueue, Lane
from tests.jobs import work as tasks
from ui.session import jobs, proof
from ui.session.tabs import Tab
from ui.views.lab import measuring, reads


@pytest.fixture
def use(monkeypatch):
    """Give the pages another queue, with one slot in each lane."""
    monkeypatch.setattr("engine.jobs.queue.core_count", lambda: 2)
    made = []

    def use(kind):
        made.append(kind())
        monkeypatch.setattr(jobs, "_queue", made[-1])
        monkeypatch.setattr(made[-1], "warm_up", lambda: None)
        return made[-1]

    yield use
    for queue in made:
        queue.close()


def test_every_kind_of_job_runs_in_a_worker_and_its_death_loses_no_run(app, use, monkeypatch):
    use(JobQueue)
    work, studies = app.work, app.work.studies
    for module in (measuring, reads):
        monkeypatch.setattr(module, "LIVE_SECONDS", 0.0)
    monkeypatch.setattr(measuring, "FIRST_SECONDS", 0.0)

    app.go("pages/compare.py")
    assert studies.second_runs.trial.solution.problem.areas is work.areas
    app.go("pages/explain.py", explain="How many regions?")
    assert all(picture.startswith(b"\x89PNG") for picture in studies.region_counts.pictures)
    app.go("pages/explain.py", explain="How sure is the map?")
    assert studies.stability.reference is work.run.solution

    vars(work.choices).update(p=2, reads=2, blocks=6, rounds=2)
    app.go("pages/penalty_lab.py").press("Sample")
    assert len(studies.lab.reads.result) == 2
    assert app.press("Find weights").work.choices.weights == studies.lab.search.result.trial.weights

    work.choices.method = "qubo"
    app.go("app.py").press("Solve")
    work.start_refining(work.run)
    assert app.run().work.run.solution.settings.refine and len(work.runs) == 3

    monkeypatch.delenv(proof.SWITCH)
    work.choices.method = "hybrid"
    app.press("Solve")
    assert work.proof is None or work.proof.job.wait(120)
    assert app.run().work.run.solution.optimal

    runs = list(work.runs)
    work.start("Solving", tasks.ignore_stop, work.keep)
    psutil.Process(tasks.processes_of(work.job)[0]).kill()
    assert "ended unexpectedly" in app.run().said("error") and work.runs == runs


def test_the_page_shows_the_place_in_the_queue_and_stop_leaves_it(app, use):
    queue = use(tasks.ThreadQueue)
    for owner in "ab":
        queue.submit(tasks.heed_stop, owner, Lane.LONG)
    assert len(app.press("Solve").work.runs) == 2, "A quick solve does not wait behind long ones."

    app.work.choices.time_limit = 60.0
    app.run().find("button", "Solve").click()
    app.test.run()
    assert "place 2 in the queue" in app.test.get("progress")[0].proto.text
    app.press("Stop")
    assert "Stopped before there was a result" in app.said("info") and not app.said("error")
    assert len(app.work.runs) == 2


def test_the_tabs_of_one_browser_share_a_turn(app, use):
    use(tasks.ThreadQueue)
    works = [tab.workspace() for tab in (app.tab, Tab(app.tab.store), Tab())]
    for work in works:
        work.start("Solving", tasks.heed_stop, print)
    assert [work.job.place for work in works] == [None, 2, 1]
