"""A row added to one of the engine's tables is offered by the dashboard, and works there."""

from dataclasses import replace

import numpy as np
from dwave.samplers import SteepestDescentSolver
from scipy.spatial.distance import cdist, pdist

from engine.methods import METHODS
from engine.objectives import OBJECTIVES, Features, SumOverPairs
from engine.samplers import SAMPLERS, Sampler


class Chebyshev(SumOverPairs):
    name, label, help = "chebyshev", "Largest difference", "Only the column that differs most counts."

    def distances(self, rows, others):
        return cdist(rows, others, "chebyshev")

    def features(self, values, p):
        return Features.from_points(values)


class Descent(Sampler):
    name, label, help = "descent", "Steepest descent (classical)", "It only goes downhill."

    def sample(self, qubo, random_seed, reads, sweeps):
        return SteepestDescentSolver().sample(qubo, num_reads=reads, seed=random_seed)


def described(app):
    """The last run's row on the Compare page."""
    assert not app.go("pages/compare.py").test.error
    return app.test.dataframe[-1].value.iloc[-1]


def labels(app, kind):
    return [widget.label for widget in app.test.get(kind)]


def test_a_new_objective(app, monkeypatch):
    monkeypatch.setitem(OBJECTIVES, "chebyshev", Chebyshev())
    solution = app.run().set("selectbox", "Objective", "chebyshev").press("Solve").work.run.solution
    regions = [solution.problem.values[solution.labels == region] for region in range(4)]
    assert np.isclose(solution.objective, sum(pdist(values, "chebyshev").sum() for values in regions))
    assert Chebyshev.help in app.said("caption") and "Distance" not in labels(app, "selectbox")
    assert described(app)["Objective"] == Chebyshev.label
    assert app.go("pages/penalty_lab.py").work.studies.lab.model.problem.objective == "chebyshev"


def test_a_new_sampler(app, monkeypatch):
    monkeypatch.setitem(SAMPLERS, "descent", Descent())
    solution = app.run().set("selectbox", "Sampler", "descent").press("Solve").work.run.solution
    assert solution.valid and Descent.label in {stage.worker for stage in solution.stages}
    assert described(app)["Sampler"] == Descent.label


def test_a_new_method_gets_the_controls_that_it_reads(app, monkeypatch):
    row = replace(METHODS["hybrid"], name="cold", label="Cold start", settings=("effort",))
    monkeypatch.setitem(METHODS, "cold", row)
    app.run().set("button_group", "Method", "cold").press("Solve")
    assert not {"Warm start", "Model"} & set(labels(app, "selectbox")) and not app.work.stale
    assert described(app)["Method"] == "Cold start"


def test_a_new_direct_method_reaches_the_lab(app, monkeypatch):
    monkeypatch.setitem(METHODS, "binary", replace(METHODS["qubo"], name="binary", label="Binary"))
    app.run().set("button_group", "Method", "binary").set("number_input", "Reads", 2).press("Solve")
    assert app.work.run.title.endswith("Binary") and app.work.run.solution.sampling.reads == 2
    assert app.go("pages/penalty_lab.py").find("button_group", "Form").value == "binary"
    assert app.work.studies.lab.reads.settings.method == "binary"
