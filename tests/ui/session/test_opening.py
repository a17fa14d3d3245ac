import networkx as nx
import pandas as pd

from engine import Problem, Settings, read_areas, save, solve
from ui.session.opening import open_project


def test_a_project_with_no_shapes_opens(tmp_path):
    areas = read_areas(pd.DataFrame({"a": [1.0, 2, 8, 9], "b": [0, 1, 0, 1]}), neighbours=nx.path_graph(4))
    save(solve(Problem(areas, 2, ["a"]), Settings(anneal=False, rounds=3)), tmp_path / "row.regionflow")
    work = open_project((tmp_path / "row.regionflow").read_bytes())
    assert (work.areas.kind, work.run.solution.valid) == ("no shapes", True)
