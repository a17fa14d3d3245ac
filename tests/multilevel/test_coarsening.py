import numpy as np
import pytest
from sklearn.cluster import AgglomerativeClustering

from engine.multilevel import Linkage, blocks_after, finest_level, merge_order
from tests.maps import random_problem


@pytest.mark.parametrize("n", [31, 64, 150])
def test_merging_gives_wards_clusters(n):
    problem = random_problem(n, 6, n, objective="variance")
    level, node_of = finest_level(
        problem, problem.measure.features(problem.values, 6), problem.amounts, np.full(n, -1)
    )
    ours = blocks_after(merge_order(level, None, 6, Linkage(False, 0.0, np.ones(n))), n)[node_of]
    theirs = AgglomerativeClustering(6, connectivity=problem.graph.matrix).fit_predict(problem.values)
    assert len(set(zip(ours, theirs, strict=True))) == len(set(ours)) == 6
