import zipfile

import dimod
import pytest

from tests.cli.running import run
from tests.maps import SAMPLES

MEXICO = ("solve", SAMPLES / "mexico.gpkg", "-p", 4, "--columns", "income_1940")


def test_the_saved_model_is_the_one_that_is_sampled(capsys, tmp_path):
    path = tmp_path / "model.zip"
    outcome = run(capsys, *MEXICO, "--method", "qubo", "--blocks", 12, "--save-model", path, "--json")
    with zipfile.ZipFile(path) as archive:
        assert len(dimod.BQM.from_file(archive.read("model.bqm"))) == outcome.json["variables"]


@pytest.mark.parametrize(
    ("method", "name", "message"),
    [("hybrid", "a.zip", "no model"), ("cqm", "a.cqm", "ends in .zip"), ("cqm", "out.zip", "same file")],
)
def test_refusals(capsys, tmp_path, method, name, message):
    flags = "--method", method, "--save-model", tmp_path / name, "--out", tmp_path / "out.zip"
    outcome = run(capsys, *MEXICO, *flags)
    assert (outcome.status, list(tmp_path.iterdir())) == (2, [])
    assert message in outcome.err
