"""Sampler only, the direct methods, blocks and Refine, on the Map page."""

import io
import json
import zipfile

import dimod
import pandas as pd
import pytest
import streamlit as st
from dwave.samplers import SimulatedAnnealingSampler

from engine import Settings, solve, stages
from engine.cli import command_line
from engine.direct import build_model_zip
from engine.display.settings import described_settings
from engine.methods import METHODS
from tests.maps import is_contiguous, network, random_frame
from tests.samplers.fake_service import TOKEN
from tests.ui.views.test_pages import visit_everything
from ui.session import opening

SAMPLER_ONLY = "rounds"


def labels(app):
    kinds = ("number_input", "selectbox", "select_slider", "button_group", "toggle")
    return {widget.label for kind in kinds for widget in app.test.get(kind)}


def test_sampler_only_takes_its_rounds_and_says_so(app):
    assert "Rounds" not in labels(app) and "Effort" in labels(app)
    app.set("button_group", "Method", SAMPLER_ONLY).set("number_input", "Rounds", 12)
    app.set("number_input", "Bits", 16).set("number_input", "Contiguity weight", 3.0).press("Solve")
    solution = app.work.run.solution
    assert solution.settings == Settings(anneal=False, rounds=12, round_bits=16, round_weight=3.0)
    assert [stage.name for stage in solution.stages] == [stages.GROW, stages.ROUNDS]
    assert app.work.run.title.endswith("Sampler only") and "Effort" not in labels(app) and not app.work.stale
    assert described_settings(solution)["Rounds"] == "12"
    assert "merges neighbouring blocks" in app.go(
        "pages/how_it_works.py", how_it_works="Replay the solve"
    ).said("markdown")
    assert app.go("app.py").set("button_group", "Method", "hybrid").work.choices.settings() == Settings()


@pytest.mark.parametrize("name", [name for name, method in METHODS.items() if method.direct])
def test_a_direct_method_has_only_the_controls_that_it_takes(app, name):
    shown, taken = labels(app.set("button_group", "Method", name)), METHODS[name].settings
    controls = {
        "Model": "model",
        "Reads": "reads",
        "λ1 one region each": "weights",
        "Most flow on an arc (M)": "flow_bound",
        "Automatic seeds": "seed_source",
        "Blocks": "blocks",
        "Warm start": "start",
        "Effort": "effort",
    }
    assert shown & set(controls) == {label for label, setting in controls.items() if setting in taken}
    assert (
        ("no local solver" in app.said("info"))
        == (name == "nonlinear")
        == app.find("button", "Solve").disabled
    )


@pytest.mark.parametrize(("name", "member"), [("cqm", "model.cqm"), ("nonlinear", "model.nl")])
def test_a_constrained_model_is_downloaded_with_no_token(app, monkeypatch, name, member):
    makers = {}
    monkeypatch.setattr(st, "download_button", lambda label, make, *_, **__: makers.update({label: make}))
    app.set("selectbox", "Map", "grid").set("button_group", "Method", name)
    archive = zipfile.ZipFile(io.BytesIO(makers["Download the model"]()))
    assert member in archive.namelist()
    if name == "cqm":
        model = dimod.ConstrainedQuadraticModel.from_file(archive.read(member))
        assert len(model.variables) == len(pd.read_csv(archive.open("variables.csv")))


def test_a_large_map_gets_blocks_and_its_read_is_refined(app):
    app.upload("Or upload", ("map.geojson", random_frame(400, 1).to_json(drop_id=True).encode()))
    app.set("multiselect", "Alike in", ["a"]).set("button_group", "Method", "qubo").press("Solve")
    read = app.work.run.solution
    count = len(set(read.blocks))
    assert count == read.settings.blocks < 400 and f"merged into {count} blocks" in app.said("caption")
    assert f"--blocks {count}" in command_line(read) and not app.work.stale
    assert app.set("number_input", "Blocks", 15).work.stale

    app.press("Solve").set("number_input", "Rounds", 10)
    assert not app.work.stale
    refined = app.press("Refine").work.run.solution
    assert app.work.run.title.endswith("QUBO on 15 blocks, refined") and not app.work.stale
    gained = sum(app.work.runs[-2].solution.energy.values()) - sum(refined.energy.values())
    assert refined.stages[-1].gain == pytest.approx(gained) and gained > 0
    assert is_contiguous(network(refined.problem), refined.labels, 5)
    assert solve(refined.problem, refined.settings).labels.tolist() == refined.labels.tolist()
    assert app.find("button", "Refine").disabled and "already" in app.find("button", "Refine").help

    restored = opening.open_project(opening.saved_project(app.work))
    assert restored.choices == app.work.choices and not restored.stale
    visit_everything(app)


def test_an_invalid_read_cannot_be_refined_until_it_is_repaired(app):
    app.work.choices.method, app.work.choices.weights, app.work.choices.rounds = "qubo", (0.001,) * 4, 5
    button = app.run().press("Solve").find("button", "Refine")
    assert button.disabled and "Repair" in button.help
    assert app.press("Repair").press("Refine").work.run.solution.stages[-1].name == stages.ROUNDS


def test_refining_on_a_billed_sampler_asks_first(app, service, monkeypatch):
    monkeypatch.setenv("DWAVE_API_TOKEN", TOKEN)
    app.upload("Or upload", ("map.geojson", random_frame(5, 1).to_json(drop_id=True).encode()))
    vars(app.work.choices).update(columns=["a"], p=2, method="dqm", model="tree", sampler="leap", max_calls=3)
    app.run().press("Solve").press("Send").press("Refine")
    assert "up to **2 billed calls**" in app.said("markdown") and len(service.jobs) == 1
    assert app.press("Send").work.run.solution.settings.refine and 1 < len(service.jobs) <= 3


def test_the_reads_of_a_downloaded_model_become_a_run(app):
    app.run().set("button_group", "Method", "qubo").set("selectbox", "Model", "tree")
    app.set("number_input", "Blocks", 7).set("selectbox", "Sampler", "annealing")
    archive = zipfile.ZipFile(io.BytesIO(build_model_zip(app.work.problem(), app.work.choices.settings())))
    reads = SimulatedAnnealingSampler().sample(
        dimod.BQM.from_file(archive.read("model.bqm")), num_reads=9, seed=1
    )
    file = "Our *chip*.json", json.dumps(reads.to_serializable()).encode()
    run = app.upload("A sample set", file).work.run
    assert run.title.endswith("Our *chip* (outside sampler)") and not app.work.stale
    assert run.solution.valid and sum(run.solution.energy.values()) == pytest.approx(reads.first.energy)
    app.set("number_input", "Blocks", 9).upload("A sample set", file)
    assert "another model" in app.said("error") and app.work.run is run
    app.work.adopt(app.work.shown)
    assert app.run().press("Solve").work.run.solution.settings.sampler is None
