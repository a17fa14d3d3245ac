import errno
import json
import os
import random
import threading
import time
from dataclasses import replace
from functools import cache

import pytest

from engine import InputError, Problem, SamplerError, Settings, read_project, solve
from engine.areas import File
from engine.export import saving
from tests.maps import SAMPLES
from ui.session import editing, limits, proof
from ui.session.autosave import folder, store
from ui.session.opening import open_files, saved_dashboard
from ui.session.samples import FIRST_SAMPLE
from ui.session.tabs import Tabs

KEY, OTHER_KEY = "a" * 64, "b" * 64


@pytest.fixture(autouse=True)
def data(monkeypatch, tmp_path):
    monkeypatch.setenv(folder.DATA_DIR, str(tmp_path / "data"))
    monkeypatch.setenv(proof.SWITCH, "1")
    return tmp_path / "data"


class Browser:
    """A tab, driven as a page would. A new `server` stands for a restart."""

    def __init__(self, server=None, key=KEY):
        self.server, self.online = server or Tabs(), True
        self.tab = self.server.connect(key, lambda: self.online)
        self.rerun()

    @property
    def work(self):
        return self.tab.workspace()

    def rerun(self):
        assert self.work.job is None or self.work.job.wait(120)
        self.tab.sync()
        self.tab.remember_map()
        self.tab.store.save(120)
        return self

    def upload(self, runs=1):
        self.server.make_room(self.tab)
        self.tab.add(open_files([File("grid.gpkg", (SAMPLES / "grid.gpkg").read_bytes())], {}))
        for p in range(2, 2 + runs):
            self.solve(p)
        return self.rerun()

    def solve(self, p):
        self.work.choices.p = p
        self.work.keep(_solved(self.work.areas, p))
        return self.rerun()

    def titles(self):
        return [run.title for run in self.work.runs]


@cache
def _solved(areas, p):
    return solve(Problem(areas, p, [areas.suggested_columns[0]]), Settings(effort="quick"))


def facts(work):
    runs = [(run.title, run.names, run.solution.labels.tolist(), run.solution.valid) for run in work.runs]
    return work.title, work.areas.ids, work.shown, saved_dashboard(work), runs


def files(data):
    return [path for path in data.rglob("*") if path.is_file()]


def test_a_restart_finds_every_map_as_it_was_left():
    user = Browser()
    user.work.choices.p = 7
    user.rerun().upload(runs=3)
    work = user.work
    work.rename_run(0, "Two <b>halves</b>")
    work.runs[1] = work.runs[1].renamed(["Hill", "Plain", "Marsh"])
    work.shown, work.choices.seeds = 1, [work.areas.ids[3]]
    editing.set_locks(work, [work.areas.ids[5]], True)
    user.tab.rename(user.tab.active, "../My map")
    user.rerun()

    back = Browser()
    assert facts(back.work) == facts(work)
    back.tab.active = FIRST_SAMPLE
    assert facts(back.work) == facts(user.tab.workspaces[FIRST_SAMPLE])
    assert back.work.choices.p == 7 and back.work.story


def test_another_browser_finds_nothing_and_the_disk_holds_no_key_or_token(data):
    user = Browser().upload()
    user.tab.token = "DEV-secret"
    solution = user.work.run.solution
    user.work.keep(replace(solution, settings=replace(solution.settings, token="DEV-secret")))
    user.rerun()
    for server in (user.server, None):
        assert Browser(server, OTHER_KEY).tab.own_maps() == set()
    (project,) = data.rglob("*.regionflow")
    assert [run.solution.settings.token for run in read_project(project).runs] == [None, None]
    for path in files(data):
        assert KEY not in str(path) and b"secret" not in path.read_bytes()
    assert project.parent.stat().st_mode & 0o077 == 0


def test_a_visit_or_no_key_writes_nothing(data):
    Browser().rerun()
    Browser(key=None).upload()
    assert not data.exists()


def test_a_moved_control_leaves_the_project_file_alone(data):
    user = Browser().upload()
    before = set(files(data))
    user.work.choices.compactness = 0.9
    user.rerun()
    assert set(files(data)) == before
    assert Browser().work.choices.compactness == 0.9
    user.solve(4)
    assert len(files(data)) == len(before) and set(files(data)) != before


@pytest.mark.parametrize("failing_write", [1, 2])
def test_a_full_disk_keeps_the_old_state_and_says_so_until_it_is_mended(monkeypatch, failing_write):
    user = Browser().upload()
    saved, writes = facts(user.work), []

    def fsync(_):
        writes.append(1)
        if len(writes) >= failing_write:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with monkeypatch.context() as patch:
        patch.setattr(saving.os, "fsync", fsync)
        user.solve(3)
    assert "No space left" in user.tab.store.failure
    assert facts(Browser().work) == saved
    assert facts(Browser(user.server).work) == facts(user.work)

    monkeypatch.setattr(store, "RETRY_SECONDS", 0)
    assert user.rerun().tab.store.failure is None
    assert facts(Browser().work) == facts(user.work)


def test_a_data_folder_that_cannot_be_made_gives_a_notice(data):
    data.write_text("a file is in the way")
    user = Browser().upload()
    assert "cannot be written" in user.tab.store.failure and len(user.work.runs) == 1
    user.tab.start_afresh()
    assert user.rerun().tab.store.failure is None


@pytest.mark.parametrize("cap", ["MOST_BROWSER_DISK", "MOST_DISK"])
def test_at_a_disk_cap_nothing_is_dropped_and_deleting_makes_room(monkeypatch, cap):
    user = Browser().upload()
    first, saved = user.tab.active, facts(user.work)
    monkeypatch.setattr(limits, cap, user.tab.store.folder.size() * 1.5)
    monkeypatch.setattr(store, "RETRY_SECONDS", 1e6)
    user.upload()
    assert "would take more than" in user.tab.store.failure
    back = Browser()
    back.tab.active = first
    assert facts(back.work) == saved
    user.tab.delete(first)
    assert user.rerun().tab.store.failure is None


def test_the_caps_on_maps_and_runs_refuse_more(monkeypatch):
    monkeypatch.setattr(limits, "MOST_MAPS", 1)
    monkeypatch.setattr(limits, "MOST_RUNS", 2)
    user = Browser().upload(runs=2)
    with pytest.raises(InputError, match="Delete some"):
        user.work.start_solve()
    with pytest.raises(InputError, match="Delete one"):
        user.upload()
    assert len(user.work.runs) == 2 and user.work.job is None


def test_at_the_memory_cap_saved_maps_leave_memory_and_unsaved_ones_stay(monkeypatch):
    user = Browser().upload()
    first, saved = user.tab.active, facts(user.work)
    monkeypatch.setattr(limits, "MOST_MEMORY", user.server.memory() + 1)
    user.upload().upload()
    assert first not in user.tab.workspaces and user.tab.store.entries[first].latest is None
    user.tab.active = first
    assert facts(user.work) == saved

    unsaved = Browser(key=None).upload().upload()
    with pytest.raises(InputError, match="memory"):
        unsaved.upload()
    assert len(unsaved.tab.workspaces) == 3


@pytest.mark.parametrize("pattern", ["*.json", "*.regionflow"])
def test_a_damaged_map_is_named_and_left_on_disk(data, pattern):
    Browser().upload()
    (path,) = data.rglob(pattern)
    path.write_bytes(path.read_bytes()[:100])
    back = Browser()
    assert back.tab.active == FIRST_SAMPLE and "could not be opened" in back.work.error
    assert back.upload().tab.store.failure is None and path.exists()


def test_deleting_reaches_the_disk_and_the_other_tabs(data):
    user = Browser().upload(runs=3)
    other = Browser(user.server)
    user.work.delete_run(1)
    user.solve(5)
    assert [title[:8] for title in Browser().titles()] == ["Run 1: 2", "Run 3: 4", "Run 4: 5"]
    assert other.rerun().titles() == user.titles()
    user.tab.start_afresh()
    user.rerun()
    assert "deleted in another tab" in other.rerun().work.remark
    assert files(data) == []


def test_undo_and_the_present_result_follow_a_deletion():
    work = Browser().upload(runs=3).work
    states = work.undo[work.run.id] = [work.runs[0]]
    shown = work.run
    work.delete_run(0)
    assert work.run is shown and work.undo == {shown.id: states}
    work.delete_run(1)
    work.delete_run(0)
    assert work.run is None and work.undo == {}


def test_tabs_keep_their_own_controls_and_share_their_runs():
    first = Browser()
    second = Browser(first.server)
    first.solve(2)
    second.solve(3)
    first.rerun()
    assert [(tab.work.choices.p, tab.work.run.solution.problem.p) for tab in (first, second)] == [
        (2, 2),
        (3, 3),
    ]
    back = Browser().work
    assert [run.solution.problem.p for run in back.runs] == [4, 3, 2] and back.choices.p == 3


@pytest.mark.parametrize("random_seed", range(5))
def test_no_order_of_changes_in_three_tabs_loses_a_run_or_a_lock(random_seed):
    rng = random.Random(random_seed)
    first = Browser().upload(runs=0)
    tabs, runs, locks = [first, Browser(first.server), Browser(first.server)], set(), set()
    unlocked = list(first.work.areas.ids)
    for step in range(20):
        user, name = rng.choice(tabs), f"step {step}"
        work, action = user.work, rng.choice(["solve", "solve", "rename", "delete", "lock"])
        if action == "lock":
            locks.add(unlocked[-1])
            editing.set_locks(work, [unlocked.pop()], True)
        elif action == "solve" or not work.runs:
            work.keep(_solved(work.areas, 2))
            work.rename_run(work.shown, name)
            runs.add(name)
        else:
            position = rng.randrange(len(work.runs))
            runs.discard(work.runs[position].title)
            if action == "delete":
                work.delete_run(position)
            else:
                work.rename_run(position, name)
                runs.add(name)
        user.tab.sync()
    for user in (*[tab.rerun() for tab in tabs], Browser()):
        assert sorted(user.titles()) == sorted(runs) and set(user.work.locked) == locks


def test_five_tabs_solve_at_once_and_each_shows_its_own_result():
    first = Browser()
    tabs = [first, *(Browser(first.server) for _ in range(4))]
    for p, each in enumerate(tabs, 5):
        each.work.choices.p = p
        each.work.start_solve()
    shown = [each.rerun().work.run.solution for each in tabs]
    assert [(solution.problem.p, solution.valid) for solution in shown] == [(p, True) for p in range(5, 10)]
    assert sorted(run.solution.problem.p for run in Browser().work.runs) == list(range(4, 10))


def test_a_tab_follows_another_that_reads_the_map_anew():
    first = Browser().upload()
    second = Browser(first.server)
    first.work.reread(contiguity="queen")
    first.rerun()
    second.solve(3)
    assert second.work.areas.options.contiguity == Browser().work.areas.options.contiguity == "queen"
    assert len(first.rerun().work.runs) == 2 and "Another tab" in second.work.remark


def test_two_servers_on_one_folder_keep_both_versions():
    first = Browser().upload()
    second = Browser()
    first.solve(3)
    second.solve(4)
    back, found = Browser(), []
    for map_id in back.tab.own_maps():
        back.tab.active = map_id
        found.append([run.solution.problem.p for run in back.work.runs])
    assert sorted(found) == [[2, 3], [2, 4]]


def test_a_solve_outlives_its_tab_and_a_reload_gets_the_tab_back_without_the_token():
    user = Browser().upload()
    user.tab.token, user.online = "DEV-secret", False
    user.work.start_solve()
    job = user.work.job
    user.server.tidy()
    assert job.wait(120) and not job.is_stopped
    user.server.tidy()
    user.tab.store.save(120)
    assert len(Browser().work.runs) == 2
    assert Browser(user.server).tab is user.tab and user.tab.token == ""


def test_a_solve_that_ends_while_another_map_is_on_show_is_saved_with_no_click():
    user = Browser().upload()
    map_id, work = user.tab.active, user.work
    user.upload()
    work.start_solve()
    assert work.job.wait(120)
    user.server.tidy()
    user.tab.store.save(120)
    back = Browser()
    back.tab.active = map_id
    assert len(back.work.runs) == 2


def test_what_the_disk_has_refused_is_tried_again_as_the_server_stops(data):
    data.write_text("a file is in the way")
    user = Browser().upload()
    data.unlink()
    user.tab.store.save_now()
    back = Browser()
    (back.tab.active,) = back.tab.own_maps()
    assert facts(back.work) == facts(user.work)


def test_a_tab_that_stays_away_is_stopped_and_leaves_memory(monkeypatch):
    user = Browser().upload()
    user.work.start("Waiting", lambda on_progress, stop: stop.wait(120), lambda _: None)
    job, user.online = user.work.job, False
    monkeypatch.setattr(limits, "DISCONNECTED_SECONDS", -1)
    user.server.tidy()
    assert job.wait(120) and job.result is True
    user.server.tidy()
    assert user.server.memory() == 0
    assert facts(Browser(user.server).work) == facts(user.work)


def test_a_solve_that_a_restart_cut_short_is_reported_once():
    user = Browser().upload()
    user.work.start_run("Solving", lambda on_progress, stop: stop.wait(120), lambda _: None)
    user.tab.sync()
    user.tab.store.save(120)
    assert "under way when the server stopped" in Browser().work.remark
    assert Browser().work.remark is None
    user.work.stop()


def test_a_solve_is_left_to_end_and_its_failure_is_told_after_a_restart(monkeypatch):
    def fail(on_progress, stop):
        released.wait(120)
        raise SamplerError("Its problem id is 123.")

    user, released = Browser().upload(), threading.Event()
    user.work.start_run("Solving", fail, user.work.keep)
    job, user.online = user.work.job, False
    monkeypatch.setattr(limits, "DISCONNECTED_SECONDS", -1)
    user.server.tidy()
    released.set()
    assert job.wait(120) and not job.is_stopped
    user.server.tidy()
    user.tab.store.save(120)
    assert Browser().work.remark == "Its problem id is 123."


def test_only_work_whose_key_has_expired_is_deleted():
    old, recent = Browser().upload(), Browser(key=OTHER_KEY).upload()
    for user, days in ((old, limits.KEPT_DAYS + 1), (recent, limits.KEPT_DAYS - 1)):
        os.utime(user.tab.store.folder.path, (time.time() - days * 86400,) * 2)
    folder.delete_expired()
    assert [user.tab.store.folder.path.exists() for user in (old, recent)] == [False, True]


def test_a_later_record_is_never_overwritten(data):
    user = Browser()
    user.solve(2)
    (path,) = data.rglob("*.json")
    later = json.dumps(json.loads(path.read_text()) | {"version": folder.VERSION + 1})
    path.write_text(later)
    user.solve(3)
    assert later in [path.read_text() for path in data.rglob("*.json")]
