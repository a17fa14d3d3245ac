from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

from engine import InputError, Site, SiteSolution, read_areas, read_project, save
from engine.export import FORMATS, export_bytes
from tests.maps import reserve, reserve_frame


@pytest.mark.parametrize("suffix", FORMATS)
def test_every_format_says_which_areas_are_chosen_and_can_be_read_as_areas_to_include(tmp_path, suffix):
    solution, path = reserve(), tmp_path / f"site.{suffix}"
    save(solution, path)
    table = {
        "csv": pd.read_csv,
        "xlsx": pd.read_excel,
        "gpkg": lambda at: gpd.read_file(at, layer="areas"),
    }.get(suffix, gpd.read_file)(path)
    assert "".join(table["id"][table["chosen"] == 1]) == "aehi"
    assert table["piece"].fillna(0).tolist() == [1, 0, 0, 0, 1, 0, 0, 2, 1, 0, 0, 0]
    if suffix not in ("csv", "xlsx"):
        areas = read_areas(path, layer="areas" if suffix == "gpkg" else None)
        assert np.array_equal(Site(areas, include="chosen").included, solution.chosen)


def test_the_pieces_the_flows_and_the_totals(tmp_path):
    for suffix in ("gpkg", "xlsx", "regionflow"):
        save(reserve(), tmp_path / f"site.{suffix}")
    site, flows = (gpd.read_file(tmp_path / "site.gpkg", layer=name) for name in ("site", "flows"))
    pieces = {"piece": [1, 2], "areas": [3, 1], "cost": [6, 2], "benefit": [15, 8], "total forest": [0, 20]}
    assert site.drop(columns="geometry").to_dict("list") == pieces
    assert shapely.equals(site.geometry, [shapely.box(0, -2, 1, 1), shapely.box(3, -1, 4, 0)]).all()
    assert sorted(flows.drop(columns="geometry").to_numpy().tolist()) == [["a", "e", 2, 1], ["e", "i", 1, 1]]
    sheets = pd.read_excel(tmp_path / "site.xlsx", None)
    assert sheets["site"].to_dict("list") == pieces
    assert sheets["totals"].fillna(-1).to_numpy().tolist() == [
        ["cost", "price", 8, 9, 22], ["benefit", "birds", 23, -1, 78], ["target", "forest", 20, 12, 120]
    ]  # fmt: skip
    assert read_project(tmp_path / "site.regionflow").runs[0].solution.benefit == 23


@pytest.mark.parametrize("fmt", ["gpkg", "xlsx"])
def test_an_empty_site_is_exported_as_it_is_and_the_users_own_column_is_kept(fmt):
    best = reserve()
    site = replace(best.problem, areas=read_areas(reserve_frame().assign(Chosen="mine")))
    empty = SiteSolution.from_chosen(site, best.settings, np.zeros(12, bool))
    assert export_bytes(empty, fmt, wgs84=True).notices == (
        "This site is invalid, and is exported as it is. The site is empty.",
        "Your own column 'Chosen' is exported as 'Chosen_input'.",
    )
    with pytest.raises(InputError, match="no regions to name"):
        export_bytes(best, fmt, ["A"])
