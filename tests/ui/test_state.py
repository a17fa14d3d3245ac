"""Nothing changes but what was touched: on any map, on any page, and after any reload."""

import json
import random
from dataclasses import asdict

import pytest

from tests.maps import grid_frame
from tests.ui.conftest import App
from tests.ui.views.test_pages import geojson
from ui import state
from ui.controls.site import AREA
from ui.session.choices import SITE

MAP, WHAT_IF, COMPARE, EXPLAIN = "app.py", "pages/what_if.py", "pages/compare.py", "pages/explain.py"
LAB = "pages/penalty_lab.py"
PAGES = [
    ("pages/data.py", {}),
    ("pages/share.py", {}),
    (COMPARE, {}),
    (EXPLAIN, {"explain": "How many regions?"}),
    (LAB, {"lab_section": "Reads"}),
    (LAB, {"lab_section": "Rounds"}),
    ("pages/how_it_works.py", {"how_it_works": "Replay the solve"}),
]


def upload(app, name, rows):
    """A small grid whose column and ids no other map has."""
    frame = grid_frame(rows)[["a", "geometry"]].rename(columns={"a": name})
    frame["id"] = [f"{name}{k}" for k in range(len(frame))]
    app.upload("Or upload", (f"{name}.geojson", geojson(frame)))
    vars(app.work.choices).update(columns=[name], p=2, effort="quick", reads=2, rounds=3)
    return app.run()


def request(app, with_clicks=False):
    """What the browser would send now: the values of all its widgets."""
    sent = app.test.main.root.get_widget_states()
    for widget in list(sent.widgets):
        if widget.trigger_value and not with_clicks:
            sent.widgets.remove(widget)
    return sent


def arrive_late(app, sent):
    """As when the browser sends a request before it has drawn the server's last answer."""
    app.test._run(sent)
    return app._rerun()


def facts(app):
    """All that is saved, for each of the user's own maps."""
    found = {("", "arrows"): app.tab.store.preferences.arrows, ("", "active"): app.tab.active}
    for map_id in app.tab.own_maps():
        work = app.tab.workspaces.get(map_id) or app.tab.store.get(map_id).to_workspace()
        values = asdict(work.choices) | {"title": work.title, "locked": list(work.locked)}
        values |= {f"site_{name}": value for name, value in values.pop("site").items()}
        values["runs"] = [(run.id, run.title, run.solution.labels.tolist()) for run in work.runs]
        values["names"] = [run.own_names for run in work.runs if run.own_names]
        values["shown"] = work.run.id
        found |= {(map_id, name): value for name, value in values.items()}
    return found


class Walk:
    """Each step sets one widget or makes one move, and returns the names of what it may change."""

    own_steps = ("lock", "name")

    def __init__(self, app, random_seed):
        self.app, self.random, self.page = app, random.Random(random_seed), None

    def go(self, page, **tabs):
        if (page, tabs) != self.page:
            self.page = page, tabs
            self.app.go(page, **tabs)
        return self.app

    def control(self):
        kind, label, name, values = self.random.choice(
            [
                ("number_input", "Regions (p)", "p", [2, 3]),
                ("number_input", "Random seed", "random_seed", range(9)),
                ("slider", "Compactness", "compactness", [0.0, 0.25, 1.0]),
                ("multiselect", "Seeds", "seeds", [[area] for area in self.app.work.areas.ids]),
            ]
        )
        self.go(MAP).find(kind, label).set_value(value := self.random.choice(values))
        return {name: value}

    def arrows(self):
        switch = self.go(MAP).find("toggle", "Flow arrows")
        return {"arrows": switch.set_value(not switch.value).value}

    def solve(self):
        self.go(MAP).find("button", "Solve").click()
        return {"runs": ..., "shown": ...}

    def other_map(self):
        (other,) = self.app.tab.own_maps() - {self.app.tab.active}
        self.go(MAP).find("selectbox", "Map").set_value(other)
        return {"active": other}

    def other_map_while_solving(self):
        self.solving = self.go(MAP).work
        self.solving.start_solve()
        return self.other_map() | {"runs": ..., "shown": ...}

    def visit(self):
        page, tabs = self.random.choice(PAGES)
        self.go(page, **tabs)
        return {}

    def lock(self):
        area = self.random.choice(self.app.work.areas.ids)
        switch = self.go(WHAT_IF).set("selectbox", "Area", area).find("toggle", "Lock")
        switch.set_value(not switch.value)
        return {"locked": ...}

    def name(self):
        self.go(EXPLAIN, explain="What sets each region apart?")
        self.app.find("text_input", "New name").set_value(f"Name {self.random.random()}")
        return {"names": ...}

    def reload(self, restart=False):
        key = self.app.test.session_state["browser_key"]
        self.app.tab.store.save(120)
        if restart:
            state.tabs.clear()
        self.app, self.page = App(key), None
        return {}

    def restart(self):
        return self.reload(restart=True)


class SiteWalk(Walk):
    """Each map has a run of regions too."""

    own_steps = ("control", "mark")

    def control(self):
        kind, label, name, values = self.random.choice(
            [
                ("number_input", "Budget", "site_budget", [4.0, 5.0, 6.0]),
                ("number_input", "Most pieces", "site_pieces", [1, 2]),
                ("number_input", "Random seed", "random_seed", range(9)),
                ("slider", "Compactness", "site_compactness", [0.0, 0.25, 1.0]),
            ]
        )
        self.go(MAP).find(kind, label).set_value(value := self.random.choice(values))
        return {name: value}

    def mark(self):
        area = self.random.choice(self.app.work.areas.ids)
        self.go(MAP).find("multiselect", "Include").set_value([AREA + area])
        return {"site_include": {"columns": [], "ids": [area]}}


@pytest.mark.parametrize(("kind", "random_seed"), [(Walk, 0), (SiteWalk, 1)])
def test_a_random_walk_changes_only_what_it_touches(app, kind, random_seed):
    for name, rows in (("hill", [[0, 1, 5], [2, 7, 9.5]]), ("vale", [[3, 1], [2, 8.5], [4, 9], [0, 6]])):
        upload(app, name, rows).press("Solve")
        if kind is SiteWalk:
            app.set("segmented_control", "Make", SITE).press("Solve")
    walk = kind(app, random_seed)
    steps = [*["control", "visit"] * 4, *["other_map"] * 3, "other_map_while_solving", "solve"]
    steps += [*walk.own_steps, "arrows", "reload", "restart"]
    walk.random.shuffle(steps)
    for position, step in enumerate(steps):
        expected, map_id = facts(walk.app), walk.app.tab.active
        touched = getattr(walk, step)()
        sent = request(walk.app)
        walk.app._rerun()
        if step == "other_map_while_solving" and (job := walk.solving.job):
            assert job.wait(120)
        found = facts(arrive_late(walk.app, sent))
        for name, value in touched.items():
            key = ("" if name in ("active", "arrows") else map_id), name
            assert value is not ... or found[key] != expected[key], steps[: position + 1]
            expected[key] = found[key] if value is ... else value
        assert found == expected, steps[: position + 1]


def test_a_late_request_neither_undoes_what_the_page_has_set_nor_repeats_an_upload(app):
    upload(app, "hill", [[0, 1, 5], [2, 7, 9.5]]).press("Solve").set("number_input", "Regions (p)", 3)
    app.press("Solve").go(MAP, your_work=True)
    sent = request(app)
    app.test.button(f"show_{app.work.runs[0].id}").click()
    assert app._rerun().work.choices.p == 2 and arrive_late(app, sent).work.choices.p == 2

    app.find("file_uploader", "Or upload").set_value(
        [("b.json", geojson(grid_frame([[0, 1]])), "text/plain")]
    )
    sent = request(app)
    assert len(arrive_late(app._rerun(), sent).tab.own_maps()) == 2


def test_a_record_with_another_maps_settings_opens(app, tmp_path):
    labels = upload(app, "hill", [[0, 1, 5], [2, 7, 9.5]]).press("Solve").work.run.solution.labels.tolist()
    app.tab.store.save(120)
    (path,) = tmp_path.rglob(f"{app.tab.active}.json")
    record = json.loads(path.read_text())
    record["dashboard"]["choices"] |= {"columns": ["income"], "seeds": ["Durango"], "bounded": ["people"]}
    record["dashboard"]["choices"] |= {"warm_start": "state", "p": 30}
    path.write_text(json.dumps(record))
    state.tabs.clear()
    back = App(app.test.session_state["browser_key"])
    assert "have been dropped" in back.said("info") and back.work.run.solution.labels.tolist() == labels
    assert back.set("number_input", "Regions (p)", 3).press("Solve").work.run.solution.problem.p == 3


def test_a_double_click_on_move_moves_once_and_compare_can_pick_runs_that_share_a_title(app):
    work = upload(app, "hill", [[0, 1, 9], [1, 0, 9.5]]).press("Solve").work
    app.go(WHAT_IF).set("selectbox", "Area", "hill1").find("button", "Move to").click()
    click = request(app, with_clicks=True)
    arrive_late(app._rerun(), click)
    assert [run.title for run in work.runs] == ["Run 1: 2 regions, Hybrid", "Run 2: 2 regions, edited"]
    assert len(app.press("Undo").work.runs) == 1

    app.press("Move to").work.rename_run(1, work.runs[0].title)
    assert "1 of 6 areas changes" in app.go(COMPARE).said("markdown")
    app.set("selectbox", "Left", "Run 1: 2 regions, Hybrid")
    assert app.find("selectbox", "Left").value == ("run", work.runs[0].id)
    app.set("selectbox", "Right", "Run 1: 2 regions, Hybrid (2)")
    assert "1 of 6 areas changes" in app.said("markdown")


def test_use_p_keeps_the_tuned_weights_and_the_models_sampler(app):
    choices = upload(app, "hill", [[0, 1, 5], [2, 7, 9.5]]).work.choices
    vars(choices).update(method="qubo", sampler="annealing", weights=(1.0, 2.0, 3.0, 4.0), p=4)
    app.go(EXPLAIN, explain="How many regions?")
    if app.work.studies.region_counts is None:
        app.press("Solve the range")
    app.press("Use p = 3")
    qubo = app.work.choices.with_method("qubo")
    assert (qubo.p, qubo.weights, qubo.sampler) == (3, (1.0, 2.0, 3.0, 4.0), "annealing")
    assert app.work.run.solution.problem.p == 3


def test_the_labs_rounds_leave_the_whole_model_and_the_comparison_alone(app):
    work = upload(app, "hill", [[0, 1, 5], [2, 7, 9.5]]).work
    work.choices.use_method("qubo")
    work.studies.view["lab_calls"], qubo = 10, work.choices.settings()
    app.go(LAB, lab_section="Rounds").set("selectbox", "Sampler", "simulated-qpu")
    work.choices.sampling("rounds").update(chain_strength=0.01, noise=1.0)
    assert work.choices.settings() == qubo
    app.go(LAB, lab_section="Samplers")
    if not work.studies.lab_map.comparisons:
        app.press("Compare the samplers")
    compared = work.studies.lab_map.comparisons.popitem()[1].settings
    assert (compared.chain_strength, compared.noise) == (None, qubo.noise)

    work.start("Sweeping", lambda on_progress, stop: stop.wait(120), lambda _: None)
    app.test.session_state["lab_section"] = "Rounds"
    app.test.run()
    assert app.find("button", "Use on the Map page").disabled
    work.stop()

    used = app.go(LAB, lab_section="Rounds").press("Use on the Map page").work.run.solution.settings
    assert (used.sampler, used.chain_strength, used.noise) == ("simulated-qpu", 0.01, 1.0)
    assert app.go(MAP).set("pills", "Method", "qubo").work.choices.settings() == qubo
