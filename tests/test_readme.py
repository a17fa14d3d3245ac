import re
import shutil
import subprocess
import sys

import geopandas as gpd

from tests.maps import ROOT, SAMPLES


def test_the_readmes_example_runs(tmp_path, monkeypatch):
    (example,) = re.findall(r"```python\n(.*?)```", (ROOT / "README.md").read_text("utf-8"), re.DOTALL)
    shutil.copytree(SAMPLES, tmp_path / "sample_data")
    monkeypatch.chdir(tmp_path)
    names = {}
    exec(example, names)
    assert names["solution"].valid
    assert set(gpd.read_file("regions.gpkg", layer="areas")["region"]) == {1, 2, 3, 4}


def test_the_engine_imports_no_ui_library():
    script = """
import importlib, pkgutil, sys, engine
for module in pkgutil.walk_packages(engine.__path__, "engine."):
    if not module.name.endswith("__main__"):
        importlib.import_module(module.name)
print(sorted({"streamlit", "folium", "plotly", "ui"} & set(sys.modules)))
"""
    assert subprocess.check_output([sys.executable, "-c", script], cwd=ROOT, text=True).strip() == "[]"
