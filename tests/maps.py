"""Small maps for tests, and the truth about them by brute force."""

import itertools
from pathlib import Path

import geopandas as gpd
import networkx as nx
import numpy as np
import shapely
from scipy.spatial.distance import pdist

from engine import Problem, read_areas

ROOT = Path(__file__).parent.parent
SAMPLES = ROOT / "sample_data"


def grid_frame(rows):
    """Unit squares in reading order, with the given rows of values in the column `a`."""
    cells = [(x, -y) for y, row in enumerate(rows) for x in range(len(row))]
    squares = [shapely.box(x, y, x + 1, y + 1) for x, y in cells]
    return gpd.GeoDataFrame({"a": np.ravel(rows).astype(float)}, geometry=squares)


def grid_problem(rows, p, **options):
    return Problem(read_areas(grid_frame(rows)), p, ["a"], **{"scale": "none", **options})


def random_frame(n, random_seed):
    """A planar map of n Voronoi cells, with columns `a` and `b` that drift across it and a count `people`."""
    rng = np.random.default_rng(random_seed)
    points = rng.random((n, 2))
    frame = shapely.box(0, 0, 1, 1)
    cells = shapely.get_parts(
        shapely.voronoi_polygons(shapely.multipoints(points), extend_to=frame, ordered=True)
    )
    a, b = (3 * points + rng.normal(size=(n, 2))).T
    return gpd.GeoDataFrame({"a": a, "b": b, "people": rng.integers(50, 150, n)}, geometry=cells)


def random_problem(n, p, random_seed, **options):
    return Problem(read_areas(random_frame(n, random_seed)), p, ["a", "b"], **options)


def network(problem):
    graph = nx.empty_graph(problem.n)
    graph.add_edges_from(problem.graph.pairs.tolist())
    return graph


def is_contiguous(graph, labels, p):
    regions = [np.flatnonzero(np.asarray(labels) == k).tolist() for k in range(p)]
    return all(areas and nx.is_connected(graph.subgraph(areas)) for areas in regions)


def true_energy(problem, labels):
    """Objective plus compactness, straight from the definitions."""
    labels = np.asarray(labels)
    energy = problem.border_weight * sum(labels[i] != labels[j] for i, j in problem.graph.pairs)
    for region in set(labels.tolist()):
        rows = problem.values[labels == region]
        if problem.objective == "variance":
            energy += rows.var(axis=0).sum() * len(rows)
        else:
            energy += pdist(rows, "cityblock" if problem.distance == "manhattan" else "sqeuclidean").sum()
    return energy


def valid_maps(problem):
    """Every contiguous map that keeps the k-th seed in region k."""
    graph = network(problem)
    fixed = {area: [region] for region, area in enumerate(problem.seed_areas or (0,))}
    for labels in itertools.product(*(fixed.get(area, range(problem.p)) for area in range(problem.n))):
        if is_contiguous(graph, labels, problem.p):
            yield np.array(labels)
