import re
import shutil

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
