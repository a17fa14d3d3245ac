import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from scipy.spatial import Delaunay, SphericalVoronoi

from engine import read_areas
from engine.borders import has_shapes, outlines_of


def layer(points, crs=None):
    return gpd.GeoDataFrame({"v": np.arange(len(points)) % 7}, geometry=shapely.points(points), crs=crs)


def pairs_of(areas):
    return set(map(tuple, areas.graph.pairs.tolist()))


def kinds(areas):
    return {notice.kind: notice for notice in areas.notices}


@pytest.mark.parametrize("seed", range(3))
def test_cells_hold_the_nearest_ground_and_neighbours_share_a_border(seed):
    rng = np.random.default_rng(seed)
    points = np.vstack([rng.random((150, 2)) * 1000, rng.normal(500, 15, (150, 2))]) + 500_000
    areas = read_areas(layer(points, 32633), islands="apart")
    assert np.array_equal(areas.points, points)
    assert areas.graph.component_count == 1
    probes = points[rng.integers(300, size=2000)] + rng.normal(0, 20, (2000, 2))
    probe, cell = shapely.STRtree(areas.shapes).query(shapely.points(probes), predicate="within")
    assert len(probe) > 0.9 * len(probes)
    assert np.array_equal(cell, np.linalg.norm(probes[probe, None] - points, axis=2).argmin(axis=1))
    edges = {
        (min(t[k], t[k - 1]), max(t[k], t[k - 1]))
        for t in Delaunay(points - points[0]).simplices
        for k in range(3)
    }
    assert pairs_of(areas) <= edges
    assert len(pairs_of(areas)) > 0.9 * len(edges)
    assert (outlines_of(areas).lengths > 0).all()


@pytest.mark.parametrize(("crs", "step", "origin"), [(None, 1, 0), (4326, 0.1, 55.3), (3857, 0.3, 4e6)])
def test_a_grid_of_points_has_the_neighbours_of_a_grid(crs, step, origin):
    areas = read_areas(layer(origin + step * np.indices((6, 5)).reshape(2, -1).T, crs))
    assert len(areas.graph.pairs) == 5 * 5 + 6 * 4
    assert len(areas.with_options(contiguity="queen").graph.pairs) == 49 + 2 * 5 * 4


@pytest.mark.parametrize("crs", [None, 4326])
@pytest.mark.parametrize("n", [1, 2, 3, 9])
def test_points_on_a_line_make_a_chain(n, crs):
    areas = read_areas(layer(np.arange(n)[:, None] * [0.5, 0.25] + 3, crs), islands="apart")
    assert pairs_of(areas) == {(k, k + 1) for k in range(n - 1)}
    assert has_shapes(areas)


def test_the_tips_of_a_horseshoe_are_no_neighbours():
    angles = np.linspace(0.5, 2 * np.pi - 0.5, 60)
    areas = read_areas(layer(np.column_stack([np.cos(angles), np.sin(angles)])), contiguity="queen")
    assert pairs_of(areas) == {(k, k + 1) for k in range(59)}


def test_distant_clusters_follow_the_rule_for_islands():
    cluster = np.random.default_rng(0).random((30, 2))
    areas = read_areas(layer(np.vstack([cluster, cluster[:20] + 50, [[-90, 0]]])))
    assert (len(areas.links), areas.graph.component_count) == (2, 1)
    assert areas.with_options(islands="apart").graph.component_count == 3
    assert len(areas.with_options(islands="aside")) == 30


def test_the_antimeridian_parts_nothing():
    points = np.random.default_rng(1).uniform([-4, 60], [4, 64], (80, 2))
    across = np.column_stack([points[:, 0] % 360 - 180, points[:, 1]])
    assert pairs_of(read_areas(layer(across, 4326))) == pairs_of(read_areas(layer(points, 4326)))


def test_points_round_the_world_have_their_neighbours_on_the_sphere():
    rng = np.random.default_rng(2)
    lon, lat = rng.uniform(-np.pi, np.pi, 1500), np.arcsin(rng.uniform(-1, 1, 1500))
    unit = np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    corners = [set(region) for region in SphericalVoronoi(unit).regions]
    found = pairs_of(read_areas(layer(np.degrees(np.column_stack([lon, lat])), 4326)))
    assert np.mean([bool(corners[a] & corners[b]) for a, b in found]) > 0.97
    assert sum(abs(lon[a] - lon[b]) > 5 for a, b in found) > 20


def test_points_too_near_to_tell_apart_are_one_place():
    points = np.random.default_rng(3).random((40, 2)) * 50
    areas = read_areas(layer(np.vstack([points, np.nextafter(points[:5], 99)]), 4326))
    assert areas.area_of_row.tolist() == [*range(40), *range(5)]
    assert has_shapes(areas)


def test_multipoints_and_missing_points():
    shapes = ["POINT (0 0)", None, "MULTIPOINT (1 0, 2 0, 9 0)", "POINT EMPTY", "POINT Z (4 0 7)"]
    areas = read_areas(gpd.GeoDataFrame(geometry=shapely.from_wkt(shapes)))
    assert areas.points.tolist() == [[0, 0], [2, 0], [4, 0]]
    assert (kinds(areas)["set aside"].rows, kinds(areas)["read as"].rows) == ((1, 3), (2,))


def test_points_that_are_set_aside_leave_no_hole():
    table = pd.DataFrame({"x": range(5), "y": 0, "v": [1, 2, None, 4, 5]})
    assert pairs_of(read_areas(table, require=["v"], islands="apart")) == {(0, 1), (1, 2), (2, 3)}


def test_a_stray_point_changes_nothing_among_the_rest():
    points = np.random.default_rng(4).normal([500_000, 5_000_000], 10, (300, 2))
    areas = read_areas(layer(np.vstack([points, [[0, 0]]])), islands="apart")
    assert len(areas) == 301
    assert shapely.contains_xy(areas.shapes, areas.points).all()
    assert len(pairs_of(areas) ^ pairs_of(read_areas(layer(points)))) < 3
