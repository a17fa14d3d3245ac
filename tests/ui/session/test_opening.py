import networkx as nx
import pandas as pd

from engine import Problem, Settings, read_areas, save, solve
from engine.areas import File, table_view
from tests.maps import ROOT
from ui.session.opening import map_and_tables, open_project


def test_a_project_with_no_shapes_opens(tmp_path):
    areas = read_areas(pd.DataFrame({"a": [1.0, 2, 8, 9], "b": [0, 1, 0, 1]}), neighbours=nx.path_graph(4))
    save(solve(Problem(areas, 2, ["a"]), Settings(anneal=False, rounds=3)), tmp_path / "row.regionflow")
    work = open_project((tmp_path / "row.regionflow").read_bytes())
    assert (work.areas.kind, work.run.solution.valid) == ("no shapes", True)


def test_opening_a_project_makes_no_copy_of_its_table_to_search_for_edits(tmp_path):
    areas = read_areas(ROOT / "sample_data" / "grid.gpkg")
    save(solve(Problem(areas, 2, ["height"]), Settings(anneal=False, rounds=3)), tmp_path / "grid.regionflow")
    work = open_project((tmp_path / "grid.regionflow").read_bytes())
    before = table_view(work.areas)
    assert not work.stale
    assert work.areas.table is not before


def test_points_are_the_map_though_a_neighbour_file_comes_with_them():
    files = File("a.gal", b"2\n1 1\n2\n2 1\n1\n"), File("a.csv", b"lon,lat,v\n1,1,3\n2,1,4\n")
    assert map_and_tables(files) == (files, [])
