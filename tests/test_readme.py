import re
import shutil
import subprocess
import sys

import geopandas as gpd

import engine
import regionflow
from tests.maps import ROOT, SAMPLES


def test_the_readmes_example_runs(tmp_path, monkeypatch):
    (example,) = re.findall(r"```python\n(.*?)```", (ROOT / "README.md").read_text("utf-8"), re.DOTALL)
    shutil.copytree(SAMPLES, tmp_path / "sample_data")
    monkeypatch.chdir(tmp_path)
    names = {}
    exec(example, names)
    assert names["solution"].valid
    assert set(gpd.read_file("regions.gpkg", layer="areas")["region"]) == {1, 2, 3, 4}


def test_regionflow_is_the_public_api_and_the_command():
    assert regionflow.__all__ == engine.__all__
    assert all(getattr(regionflow, name) is getattr(engine, name) for name in engine.__all__)
    command = [sys.executable, "-X", "importtime", "-m", "regionflow", "solve", "--help"]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, encoding="utf-8", check=True)
    loaded = {line.split()[-1] for line in done.stderr.splitlines()}
    assert "--round-bits" in done.stdout and "engine.settings" in loaded
    assert not loaded & {"dimod", "numba", "streamlit", "plotly"}
