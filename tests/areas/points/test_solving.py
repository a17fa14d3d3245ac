import shlex

import geopandas as gpd
import libpysal
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import shapely
from scipy.spatial.distance import pdist

from engine import Bound, InputError, Problem, Settings, read_areas, save, solve
from engine.areas import File
from engine.cli import main
from engine.cli.reproduce import command_line
from engine.methods import METHODS

# The last three rows repeat the places of the first, the first and the sixth, with very unlike values.
SHOPS = pd.DataFrame(
    {
        "id": list("abcdefghi"),
        "lon": np.array([0, 1, 2, 0, 1, 2, 0, 0, 2]) + 10.5,
        "lat": np.array([0, 0, 0, 1, 1, 1, 0, 0, 1]) + 50.5,
        "sales": [1, 2, 30, 1, 20, 40, 50, 3, 2],
    }
)
GRAPH = nx.convert_node_labels_to_integers(nx.grid_2d_graph(2, 3))
BARE = pd.DataFrame({"x": [1, 2, 30, 1, 20, 40], "y": [3, 1, 4, 1, 5, 9]})


def test_one_place_is_one_area_with_sums_and_means():
    areas = read_areas(SHOPS)
    problem = Problem(areas, 2, ["sales"], seeds=["h", "i"], bounds=[Bound("sales", 1), Bound("areas", 1)])
    assert problem.raw[:, 0].tolist() == [18, 2, 30, 1, 20, 21]
    assert problem.amounts.T.tolist() == [[54, 2, 30, 1, 20, 42], [3, 1, 1, 1, 1, 2]]
    assert problem.seed_areas == (0, 5)
    assert [notice.rows for notice in areas.notices if notice.kind == "same place"] == [(0, 5, 6, 7, 8)]
    assert areas.with_options(add_links=[("g", "i"), ("g", "h")]).links.tolist() == [[0, 5]]
    assert areas.with_options(where={"id": list("bcdegh")}).area_of_row.tolist() == [
        -1,
        0,
        1,
        2,
        3,
        -1,
        4,
        4,
        -1,
    ]


def test_bounds_hold_for_the_exported_rows(tmp_path):
    bounds = [Bound("sales", 60), Bound("areas", 4)]
    save(solve(Problem(SHOPS, 2, ["sales"], bounds=bounds)), tmp_path / "out.csv")
    written = pd.read_csv(tmp_path / "out.csv")
    assert written.drop(columns="region").equals(SHOPS)
    assert (written.groupby(["lon", "lat"]).region.nunique() == 1).all()
    assert (written.groupby("region").sales.agg(["sum", "size"]) >= [60, 4]).all(axis=None)


@pytest.mark.parametrize("suffix", ["gpkg", "geojson", "shp"])
def test_exports_keep_the_points(tmp_path, suffix):
    path = tmp_path / f"out.{suffix}"
    save(solve(Problem(SHOPS, 2, ["sales"])), path)
    written = gpd.read_file(path, layer=0)
    assert np.array_equal(shapely.get_coordinates(written.geometry), SHOPS[["lon", "lat"]])
    assert written.region.notna().all()
    assert read_areas(path).kind == "points"


def test_the_printed_command_names_the_coordinates(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    SHOPS.rename(columns={"lon": "a, east", "lat": "b"}).to_csv("shops.csv", index=False)
    solution = solve(Problem(read_areas("shops.csv", coordinates=("a, east", "b")), 2, ["sales"]))
    assert main(shlex.split(command_line(solution))[1:]) == 0
    assert np.array_equal(pd.read_csv("regions.csv").region - 1, solution.labels[[0, 1, 2, 3, 4, 5, 0, 0, 5]])


@pytest.mark.parametrize("method", [name for name in METHODS if name != "nonlinear"])
def test_a_table_with_neighbours_needs_no_shapes(method):
    solution = solve(Problem(read_areas(BARE, neighbours=GRAPH), 2, ["x"]), Settings(method=method))
    assert solution.valid
    assert all(nx.is_connected(GRAPH.subgraph(solution.members(k).tolist())) for k in range(2))


def test_max_p_the_proof_and_exports_without_shapes(tmp_path):
    areas = read_areas(BARE, neighbours=libpysal.weights.lat2W(2, 3))
    assert (areas.kind, bool(areas.suggested_columns)) == ("no shapes", True)
    solution = solve(Problem(areas, "max", ["x"], bounds=[Bound("areas", 2)]), Settings(prove=True))
    assert (solution.problem.p, solution.optimal) == (3, True)
    save(solution, tmp_path / "out.csv")
    assert pd.read_csv(tmp_path / "out.csv").equals(BARE.assign(region=solution.labels + 1))
    with pytest.raises(InputError, match="no shapes"):
        save(solution, tmp_path / "out.gpkg")
    with pytest.raises(InputError, match="no shapes"):
        Problem(areas, 2, ["x"], border="length")


def test_without_shapes_no_island_has_a_nearest_area():
    areas = read_areas(BARE[:3], neighbours=File("w.gal", b"3\n1 1\n2\n2 1\n1\n3 0\n\n"))
    assert (areas.graph.pairs.tolist(), areas.notices[-1].kind) == ([[0, 1]], "apart")
    assert len(areas.with_options(islands="aside")) == 2


def test_the_layout_follows_the_graph():
    graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(8, 15))
    areas = read_areas(pd.DataFrame({"v": range(120)}), neighbours=graph)
    assert np.corrcoef(pdist(areas.points), pdist(np.indices((8, 15)).reshape(2, -1).T))[0, 1] > 0.9
