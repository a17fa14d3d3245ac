"""Small maps for tests, and the truth about them by brute force."""

import itertools
from functools import cache, lru_cache
from pathlib import Path

import geopandas as gpd
import networkx as nx
import numpy as np
import shapely
from scipy.spatial.distance import pdist
from scipy.stats import rankdata
from sklearn.preprocessing import MinMaxScaler, StandardScaler

from engine import Problem, Settings, Site, SiteSolution, read_areas

ROOT = Path(__file__).parent.parent
SAMPLES = ROOT / "sample_data"


def grid_frame(rows):
    """Unit squares in reading order, with the given rows of values in the column `a`."""
    cells = [(x, -y) for y, row in enumerate(rows) for x in range(len(row))]
    squares = [shapely.box(x, y, x + 1, y + 1) for x, y in cells]
    return gpd.GeoDataFrame({"a": np.ravel(rows).astype(float)}, geometry=squares)


def grid_problem(rows, p, **options):
    return Problem(read_areas(grid_frame(rows)), p, ["a"], **{"scale": "none", **options})


def reserve_frame():
    """Three rows of four squares, a to l. Only a is a park, and l has no price."""
    frame = grid_frame(np.arange(1, 13).reshape(3, 4)).rename(columns={"a": "birds"})
    columns = {"id": list("abcdefghijkl"), "code": range(100, 112), "park": ["yes", *["no"] * 11]}
    return frame.assign(**columns, price=[*[2.0] * 11, None], forest=[0, 10, 10, 20] * 3).set_crs(3857)


def reserve():
    """A valid site in two pieces: a, e and i, and then h. It costs 8, and holds 23 birds and 20 of forest."""
    areas = read_areas(reserve_frame(), id_column="id")
    site = Site(
        areas, cost="price", benefit="birds", budget=9, targets={"forest": "10%"}, include="park", pieces=2
    )
    return SiteSolution.from_chosen(site, Settings(), np.isin(areas.ids, list("aeih")))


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


def true_values(problem):
    """The user's columns from the table, filled, scaled and weighted as docs/hybrid.md says."""
    table = problem.areas.table.iloc[problem.areas.rows][list(problem.columns)].astype(float)
    raw = table.fillna(table.median()).to_numpy()
    varies = ~np.isclose(raw.max(axis=0), raw.min(axis=0), rtol=1e-13, atol=0)
    raw = rankdata(raw, axis=0) if problem.scale == "rank" else raw
    scalers = {"z": StandardScaler(), "range": MinMaxScaler(), "rank": StandardScaler()}
    values = scalers[problem.scale].fit_transform(raw) * varies if problem.scale in scalers else raw
    linear = problem.objective == "pairwise" and problem.distance == "manhattan"
    return values * np.array(problem.column_weights) ** (1 if linear else 0.5)


def true_heterogeneity(problem, rows):
    if problem.objective == "variance":
        return rows.var(axis=0).sum() * len(rows)
    return pdist(rows, "cityblock" if problem.distance == "manhattan" else "sqeuclidean").sum()


@lru_cache(maxsize=8)
def true_terms(problem):
    """The values, and the weight of a cut pair by the formula in docs/hybrid.md."""
    if not problem.columns:
        return np.zeros((problem.n, 1)), 1.0
    values = true_values(problem)
    if not problem.compactness:
        return values, 0.0
    n, p, varying = len(values), problem.p, max((np.ptp(values, axis=0) > 0).sum(), 1)
    factor = 0.45 * (n / p) ** 0.07 if problem.objective == "variance" else 0.6 * (n / p) ** 0.15 / p
    highest = factor * true_heterogeneity(problem, values) / n * (4 / varying) ** 0.25
    return values, problem.compactness**1.6 * (highest or 1.0)


@lru_cache(maxsize=8)
def true_pair_weights(problem):
    """Each neighbour pair's share of the border weight, on a planar map whose pairs all share a border."""
    first, second = problem.areas.shapes[problem.graph.pairs.T]
    lengths = shapely.length(shapely.intersection(first, second))
    return lengths / lengths.mean() if problem.border == "length" else np.ones(len(lengths))


def true_energy(problem, labels):
    """Objective plus compactness, straight from the definitions."""
    labels, (values, border_weight) = np.asarray(labels), true_terms(problem)
    first, second = labels[problem.graph.pairs.T]
    energy = border_weight * true_pair_weights(problem)[first != second].sum()
    return energy + sum(true_heterogeneity(problem, values[labels == k]) for k in set(labels.tolist()))


def valid_maps(problem):
    """Every contiguous map that keeps the k-th seed in region k."""
    graph = network(problem)
    fixed = {area: [region] for region, area in enumerate(problem.seed_areas or (0,))}
    is_region = cache(lambda areas: areas and nx.is_connected(graph.subgraph(areas)))
    for labels in itertools.product(*(fixed.get(area, range(problem.p)) for area in range(problem.n))):
        regions = (tuple(area for area, own in enumerate(labels) if own == k) for k in range(problem.p))
        if all(map(is_region, regions)):
            yield np.array(labels)
