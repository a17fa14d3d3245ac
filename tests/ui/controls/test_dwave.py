"""D-Wave's controls, with no browser, against the fake service."""

import pytest

from tests.maps import random_frame
from tests.samplers.fake_service import TOKEN
from ui.session import opening


@pytest.fixture
def small(app, service, monkeypatch):
    monkeypatch.setenv("DWAVE_API_TOKEN", TOKEN)
    app.upload("Or upload", ("map.geojson", random_frame(5, 1).to_json(drop_id=True).encode()))
    choices = app.work.choices
    choices.columns, choices.p, choices.method, choices.model = ["a"], 2, "dqm", "tree"
    return app.run()


def test_the_price_comes_first_and_the_job_can_be_fetched_again(small, service):
    small.work.choices.time_limit = 2.0
    small.set("selectbox", "Sampler", "leap").press("Solve")
    assert "**1 billed call**" in small.said("markdown") and "**5 s of solver time**" in small.said(
        "markdown"
    )
    assert "minimum time" in small.said("warning") and not service.jobs
    small.press("Send").set("text_input", "Problem id", "0").press("Fetch its answer")
    sent, fetched = (run.solution for run in small.work.runs[-2:])
    assert (list(sent.labels), len(service.jobs)) == (list(fetched.labels), 1)
    assert fetched.settings.problem_id == "0"
    assert "no problem id" in small.set("text_input", "Problem id", " ").press("Fetch its answer").work.error


def test_a_method_whose_default_is_billed_asks_too(small, service):
    small.work.choices.method = "nonlinear"
    assert "fake_nl" in small.run().press("Solve").said("markdown")
    assert not service.jobs


def test_what_cannot_be_priced_cannot_be_sent(small):
    small.set("selectbox", "Sampler", "qpu").set("text_input", "D-Wave token", "WRONG").press("Solve")
    assert "refused the token" in small.said("error")
    assert "Send" not in [button.label for button in small.test.button]


def test_the_simulated_qpu_takes_its_chain_strength_and_noise_unasked(small):
    small.set("selectbox", "Sampler", "simulated-qpu").set("number_input", "Noise", 0.03)
    settings = small.set("number_input", "Chain strength", 9.0).press("Solve").work.run.solution.settings
    assert (settings.sampler, settings.noise, settings.chain_strength) == ("simulated-qpu", 0.03, 9.0)
    assert opening.open_project(opening.saved_project(small.work)).choices.noise == 0.03
