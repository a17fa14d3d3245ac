"""The Penalty lab page, with no browser."""

import re

import pytest

from tests.maps import grid_frame, random_frame
from tests.samplers.fake_service import TOKEN
from ui.session.workspace import Workspace
from ui.views.lab import measuring, reads

LAB = "pages/penalty_lab.py"
TABS = ("Reads", "Sweeps", "Anatomy", "Side by side", "Rounds", "Samplers", "Chains", "New to this?")


def open_map(app, frame, p):
    app.upload("Or upload", ("map.geojson", frame.to_json(drop_id=True).encode()))
    app.work.choices.columns, app.work.choices.p, app.work.choices.reads = ["a"], p, 3
    app.work.studies.view["lab_calls"] = 10
    return app


def texts(elements):
    return " ".join(element.value for element in elements).replace("\\", "")


@pytest.mark.parametrize(("model", "method"), [("flow", "dqm"), ("tree", "qubo"), ("published", "dqm")])
def test_every_tab_draws(app, model, method):
    choices = open_map(app, grid_frame([[0, 1, 5], [2, 7, 9]]), 2).work.choices
    choices.model, choices.method, choices.objective = model, method, "variance"
    for tab in TABS if model == "flow" else TABS[:4]:
        assert not app.go(LAB, lab_section=tab).test.error
        assert tab in ("Reads", "New to this?") or app.test.get("plotly_chart") or app.test.dataframe
    assert "pairwise objective stands in for variance" in texts(app.go(LAB, lab_section="Reads").test.caption)
    assert app.work.studies.lab.reads.result.valid.any() == (model != "published")


def test_the_primer_comes_first_and_every_tab_stands_under_a_question(app):
    open_map(app, grid_frame([[0, 1, 5], [2, 7, 9]]), 2).go(LAB)
    assert [tab.label for tab in app.test.tabs] == [TABS[-1], *TABS[:-1]]
    assert "Valid reads" in app.said("success")
    heads = next(each.proto.body for each in app.test.get("html") if 'class="questions"' in each.proto.body)
    assert sum(map(int, re.findall(r"flex: (\d)", heads))) == len(TABS)


def test_the_lab_says_why_a_weight_has_no_effect(app):
    choices = open_map(app, grid_frame([[0, 1, 5], [2, 7, 9]]), 2).work.choices
    assert "λ1 has no effect" not in texts(app.go(LAB).test.caption)
    choices.method = "dqm"
    assert "λ1 has no effect, since a DQM's" in texts(app.run().test.caption)
    assert "λ1 has no effect" in app.set("select_slider", "λ1", 0.001).said("success")
    app.go(LAB, lab_section="Sweeps").set("selectbox", "Weight", "lambda4")
    assert "enough here. λ4 has no effect while the other rules hold" in texts(app.test.caption)


def test_quick_sweeps_and_comparisons_run_unasked(app):
    open_map(app, grid_frame([[0, 1, 5], [2, 7, 9]]), 2).go(LAB, lab_section="Sweeps")
    assert len(app.test.get("plotly_chart")) == 1
    assert len(app.set("selectbox", "Second weight", "lambda3").test.get("plotly_chart")) == 2
    app.go(LAB, lab_section="Side by side")
    assert app.test.dataframe[0].value["Valid reads"].tolist() == ["0 of 3", "3 of 3", "3 of 3", "–"]


def test_a_slider_never_makes_a_billed_call(app, service, monkeypatch):
    monkeypatch.setenv("DWAVE_API_TOKEN", TOKEN)
    app.go(LAB).set("selectbox", "Sampler", "leap").set("select_slider", "λ2", 1.0).press("Too low")
    assert app.find("button", "Find weights").disabled
    app.press("Sample")
    assert not service.jobs
    app.press("Send")
    assert len(service.jobs) == 1
    assert "Leap" in app.work.studies.lab.reads.result.sampler


def test_a_large_map_gets_blocks_that_can_be_changed_and_handed_over(app):
    choices = open_map(app, random_frame(300, 1), 3).go(LAB).work.choices
    blocks = app.work.studies.lab.model.blocks
    assert blocks.n < 300 and f"**{blocks.n} blocks**, to keep" in texts(app.test.caption)
    assert "Valid reads: 3 of 3" in app.said("success")

    place = app.press("Too low").find("select_slider", "λ2").value
    assert "Block " in texts(app.test.text) + texts(app.test.markdown)
    assert "at least 3 blocks" in app.set("number_input", "Blocks", 2).said("warning")
    assert app.set("number_input", "Blocks", 12).find("select_slider", "λ2").value == place

    best = app.press("Automatic").work.studies.lab.reads.result.best
    solution = app.press("Use on the Map page").work.run.solution
    assert (choices.method, solution.blocks.max() + 1) == ("qubo", 12)
    assert solution.labels.tolist() == best.labels.tolist()


@pytest.mark.parametrize(
    ("chosen", "said"),
    [
        ({"method": "cqm", "sampler": "highs"}, "QUBO stands in for the CQM"),
        ({"method": "nonlinear"}, "QUBO stands in for the Nonlinear"),
        ({"bounded": ["people"], "balance": {"people": 20}}, "bounds are set aside"),
        ({"goal": "territories", "sized_by": ["people"], "balance": {"people": 20}}, "positions stand in"),
        ({"goal": "max_p", "sized_by": ["people"], "minimum": {"people": 700}}, "in place of max-p"),
    ],
)
def test_the_lab_works_and_says_what_it_sets_aside(app, chosen, said):
    vars(open_map(app, random_frame(24, 1), 3).work.choices).update(chosen)
    assert said in texts(app.go(LAB).test.caption) and "Valid reads: 3 of 3" in app.said("success")
    assert not app.go(LAB, lab_section="Rounds").test.error
    assert len(app.work.studies.lab_map.runs["annealing"].result.calls) == 10
    assert chosen.items() <= vars(app.work.choices).items()


def test_tuned_rounds_reach_the_map_page_as_sampler_only(app):
    open_map(app, random_frame(40, 1), 3).go(LAB, lab_section="Rounds")
    app.set("selectbox", "Sampler", "simulated-qpu").set("select_slider", "Bits", 8)
    app.set("select_slider", "Weight", 2.0).set("select_slider", "Noise", 0.05).set(
        "slider", "Round shown", 7
    )
    run = app.work.studies.lab_map.runs["simulated-qpu"].result
    assert (run.weight, max(call.bits for call in run.calls)) == (2.0, 8)
    assert f"**Round 7** had {run.calls[6].bits} bits" in texts(app.test.markdown)

    app.work.choices.rounds = 10
    solution = app.press("Use on the Map page").work.run.solution
    assert app.work.choices.sampler_only and solution.labels.tolist() == run.solution.labels.tolist()


def test_a_long_run_waits_for_its_button(app, monkeypatch):
    runs = open_map(app, random_frame(40, 1), 3).go(LAB, lab_section="Rounds").work.studies.lab_map.runs
    monkeypatch.setattr(measuring, "LIVE_SECONDS", 0.0)
    assert "too long to follow" in app.set("select_slider", "Calls", 20).said("info")
    assert len(runs["annealing"].result.calls) == 10
    app.press("Run")
    assert len(runs["annealing"].result.calls) == 20


def test_the_rounds_never_reach_a_billed_sampler(app, service, monkeypatch):
    monkeypatch.setenv("DWAVE_API_TOKEN", TOKEN)
    open_map(app, grid_frame([[0, 1, 5], [2, 7, 9]]), 2).work.choices.sampler = "leap"
    offered = app.go(LAB, lab_section="Rounds").find("selectbox", "Sampler").options
    app.work.studies.view |= {"lab_calls": 10, "lab_random_seeds": 3}
    compared = app.go(LAB, lab_section="Samplers").test.dataframe[0].value["Sampler"].tolist()
    assert all("classical" in label for label in offered) and not service.jobs
    assert set(compared) <= set(offered) and sum("control" in label for label in compared) == 2
    assert not any("D-Wave" in label for label in app.find("multiselect", "Samplers").options)


def test_many_broken_chains_are_not_shown_as_a_success(app):
    open_map(app, random_frame(24, 1), 3).go(LAB, lab_section="Chains")
    app.set("select_slider", "Chain strength", float(app.find("select_slider", "Chain strength").options[1]))
    assert app.work.studies.lab_map.runs["simulated-qpu"].result.broken > 0.1
    assert "Raise the chain strength" in app.said("warning") and not app.test.success


def test_the_chains_tab_fills_the_chip(app, monkeypatch):
    monkeypatch.setattr("ui.views.lab.rounds._sweep", lambda bench: None)
    open_map(app, random_frame(24, 1), 3).work.studies.view["lab_calls"] = 10
    app.work.choices.cliques = 2
    app.go(LAB, lab_section="Chains").set("slider", "Round shown", 1)
    assert "in 2 cliques" in app.said("caption")
    assert app.work.studies.lab_map.runs["simulated-qpu"].result.calls[0].chains.clique_sizes[1] > 0


@pytest.mark.parametrize(
    ("tab", "button"),
    [("Reads", "Sample"), ("Sweeps", "Run the sweep"), ("Side by side", "Compare the models")],
)
def test_a_stopped_experiment_says_so(app, monkeypatch, tab, button):
    for module, name in (measuring, "LIVE_SECONDS"), (measuring, "FIRST_SECONDS"), (reads, "LIVE_SECONDS"):
        monkeypatch.setattr(module, name, 0.0)
    open_map(app, random_frame(24, 1), 3).go(LAB, lab_section=tab)
    start = Workspace.start
    monkeypatch.setattr(Workspace, "start", lambda work, *job: (start(work, *job), work.stop()))
    app.press(button)
    assert "**Stopped" in app.said("warning") and not app.test.success
