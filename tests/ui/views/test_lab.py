"""The Penalty lab page, with no browser."""

import pytest

from tests.maps import grid_frame, random_frame
from tests.samplers.fake_service import TOKEN

LAB = "pages/penalty_lab.py"
TABS = ("Reads", "Sweeps", "Anatomy", "Side by side", "New to this?")


def open_map(app, frame, p):
    app.upload("Or upload", ("map.geojson", frame.to_json(drop_id=True).encode()))
    app.work.choices.columns, app.work.choices.p, app.work.choices.reads = ["a"], p, 3
    return app


def texts(elements):
    return " ".join(element.value for element in elements).replace("\\", "")


@pytest.mark.parametrize(("model", "method"), [("flow", "dqm"), ("tree", "qubo"), ("published", "dqm")])
def test_every_tab_draws(app, model, method):
    choices = open_map(app, grid_frame([[0, 1, 5], [2, 7, 9]]), 2).work.choices
    choices.model, choices.method, choices.objective = model, method, "variance"
    for tab in TABS:
        assert not app.go(LAB, lab_section=tab).test.error
    assert "uses the pairwise objective" in texts(app.test.info)
    assert app.work.studies.lab.reads.result.valid.any() == (model != "published")


def test_sweeps_and_the_comparison_are_drawn(app):
    open_map(app, grid_frame([[0, 1, 5], [2, 7, 9]]), 2).go(LAB, lab_section="Sweeps").press("Run the sweep")
    assert len(app.go(LAB, lab_section="Sweeps").test.get("plotly_chart")) == 1
    app.set("selectbox", "Second weight", "lambda3").press("Run the sweep")
    assert len(app.go(LAB, lab_section="Sweeps").test.get("plotly_chart")) == 2
    app.go(LAB, lab_section="Side by side").press("Compare the models").go(LAB, lab_section="Side by side")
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


def test_a_model_too_large_offers_one_that_fits(app):
    open_map(app, random_frame(150, 1), 3).work.choices.method = "dqm"
    assert "hybrid method" in texts(app.go(LAB).test.warning)
    app.press("Use the flow QUBO")
    assert app.work.studies.lab.model.form == "qubo"
