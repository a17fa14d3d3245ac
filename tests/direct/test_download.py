import io
import zipfile

import dimod
import pandas as pd
import pytest
from dimod.serialization.fileview import load

from engine import Problem, Settings, read_areas, solve
from engine.direct import model_zip
from engine.models import chosen_weights
from engine.progress import Monitor
from engine.tuning import seeded_model
from tests.maps import grid_frame, grid_problem
from tests.models.states import ALL_FORMS


def unzipped(problem, settings):
    """By the two calls that the lab makes."""
    data = model_zip(seeded_model(problem, settings, Monitor()), chosen_weights(problem, settings))
    archive = zipfile.ZipFile(io.BytesIO(data))
    model = load(archive.read("model.dqm" if settings.method == "dqm" else "model.bqm"))
    return model, pd.read_csv(archive.open("variables.csv"), dtype=str, keep_default_na=False)


@pytest.mark.parametrize(("name", "form"), ALL_FORMS)
def test_plain_dimod_finds_the_same_ground_state(name, form):
    problem = grid_problem([[0, 1, 3]], 2)
    settings = Settings(method=form, model=name, sampler="exact", reads=1)
    model, key = unzipped(problem, settings)
    ground = (dimod.ExactDQMSolver().sample_dqm if form == "dqm" else dimod.ExactSolver().sample)(model).first
    solution = solve(problem, settings)
    assert ground.energy == pytest.approx(sum(solution.energy.values()))
    values = key["variable"].astype(int).map(dict(ground.sample))
    chosen = key[values == (key["case"].astype(int) if form == "dqm" else 1)]
    placed = chosen[chosen["kind"].isin(["region", "parent"])]
    assert len(placed)
    for row in placed.itertuples():
        assert problem.areas.ids.index(row.area_id) in solution.members(int(row.region) - 1)


def test_the_key_holds_no_formula():
    frame = grid_frame([[0, 1, 3]]).assign(name=["=1+1", "@SUM(A1)", "-A1+3"])
    problem = Problem(read_areas(frame), 2, ["a"])
    assert problem.areas.names[0] == "=1+1"
    key = unzipped(problem, Settings(method="qubo", model="published"))[1]
    assert set(key["area"]) == {"'=1+1", "'@SUM(A1)", "'-A1+3"}
