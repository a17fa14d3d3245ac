import networkx as nx
import pandas as pd
import pytest

from engine import InputError, Problem, Settings, read_areas, save, solve
from ui.session.opening import open_project


def test_a_project_with_no_shapes_is_refused_with_the_remedy(tmp_path):
    areas = read_areas(pd.DataFrame({"a": [1.0, 2, 8, 9], "b": [0, 1, 0, 1]}), neighbours=nx.path_graph(4))
    save(solve(Problem(areas, 2, ["a"]), Settings(anneal=False, rounds=3)), tmp_path / "row.regionflow")
    with pytest.raises(InputError, match=r"no map to draw.*read_project"):
        open_project((tmp_path / "row.regionflow").read_bytes())
