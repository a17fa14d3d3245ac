import base64
import io
import json

import geopandas as gpd
import numpy as np
import pytest
import shapely
from PIL import Image

from engine import Problem, Settings, Solution, read_areas, solve
from tests.maps import SAMPLES, grid_frame, random_frame, random_problem
from ui.colours import region_colours
from ui.maps import geometry, scene
from ui.maps.leaflet import scene_layer
from ui.maps.mesh import Mesh
from ui.maps.picture import map_png

QUICK = Settings(anneal=False, rounds=20)


def payload(drawn):
    (call,) = scene_layer(drawn)._children.values()
    return json.loads(base64.b64decode(call.payload))


@pytest.mark.parametrize("p", [5, 13, 60, 150])
def test_neighbouring_regions_never_share_a_colour(p):
    solution = solve(random_problem(150, p, 1), QUICK)
    colours = region_colours(solution)
    borders = solution.labels[solution.problem.graph.pairs]
    assert all(colours[a] != colours[b] for a, b in borders if a != b)


def test_thinned_arrows_still_reach_back_to_a_seed(monkeypatch):
    monkeypatch.setattr(scene, "MOST_ARROWS", 25)
    solution = solve(random_problem(150, 3, 1), QUICK)
    arrows = scene.region_scene(solution).arrows
    fed = {*solution.seeds, *(arrow.head for arrow in arrows)}
    assert len(arrows) == 25 and all(arrow.tail in fed for arrow in arrows)


def test_a_map_too_large_for_the_browser_is_drawn_dissolved(monkeypatch):
    monkeypatch.setattr(geometry, "MOST_AREAS", 10)
    drawn = payload(scene.region_scene(solve(random_problem(40, 3, 1), QUICK)))
    assert [region for region, _ in drawn["dissolved"]] == [0, 1, 2] and "classes" not in drawn


@pytest.mark.parametrize("random_seed", range(5))
def test_the_quick_dissolve_agrees_with_a_union(random_seed):
    shapes = random_frame(80, random_seed).geometry.to_numpy()
    classes = np.random.default_rng(random_seed).choice(3, 80, p=[0.7, 0.2, 0.1])
    rings, owners = Mesh(shapes).rings(classes, 0)
    signed_areas = np.where(shapely.is_ccw(shapely.get_exterior_ring(rings)), 1, -1) * shapely.area(rings)
    for value in range(3):
        union = shapely.union_all(shapes[classes == value])
        assert signed_areas[owners == value].sum() == pytest.approx(union.area)
        assert shapely.length(rings[owners == value]).sum() == pytest.approx(union.length)


def test_hairline_gaps_are_not_drawn_as_borders():
    frame = grid_frame([[1, 2, 3], [4, 5, 6]])
    display = geometry.display_of(read_areas(frame.set_geometry(frame.buffer(-1e-4, join_style="mitre"))))
    (outline,) = display.dissolved(np.zeros(6, dtype=int)).values()
    assert outline.length == pytest.approx(outline.envelope.length, rel=0.01)


def test_simplified_shapes_still_meet_edge_to_edge(monkeypatch):
    monkeypatch.setattr(geometry, "MOST_VERTICES", 100)
    areas = read_areas(random_frame(30, 1).pipe(lambda frame: frame.set_geometry(frame.segmentize(0.01))))
    shapes = geometry.display_of(areas).shapes
    assert shapely.get_num_coordinates(shapes).sum() < shapely.get_num_coordinates(areas.shapes).sum() / 2
    assert shapely.coverage_is_valid(shapes)


def test_only_a_known_crs_puts_a_map_on_the_globe():
    mexico = gpd.read_file(SAMPLES / "mexico.gpkg")
    projected = geometry.display_of(read_areas(mexico.to_crs(6372)))
    np.testing.assert_allclose(shapely.total_bounds(projected.shapes), mexico.total_bounds, atol=1e-4)
    assert projected.on_globe
    assert not geometry.display_of(read_areas(mexico.set_crs(None, allow_override=True))).on_globe


@pytest.mark.parametrize("crs", [4326, 3832])
def test_a_map_across_the_180th_meridian_is_one_block(crs):
    boxes = [shapely.box(west, -18, west + 1, -17) for west in (178, 179, -180, -179)]
    frame = gpd.GeoDataFrame({"a": [1, 2, 3, 4]}, geometry=boxes, crs=4326).to_crs(crs)
    west, _, east, _ = shapely.total_bounds(geometry.display_of(read_areas(frame)).shapes)
    assert east - west == pytest.approx(4)


def test_the_picture_has_each_regions_colour_and_takes_any_name():
    problem = Problem(grid_frame([[1, 2], [3, 4]]), 2, ["a"])
    solution = Solution.from_labels(problem, QUICK, np.array([0, 0, 1, 1]))
    image = Image.open(io.BytesIO(map_png(scene.region_scene(solution, ["$\\frac$", "_b"]), "$x^$"))).convert(
        "RGB"
    )
    commonest = {"#{:02X}{:02X}{:02X}".format(*rgb) for _, rgb in sorted(image.getcolors(10**6))[-3:]}
    assert set(region_colours(solution)) <= commonest
