import base64
import io
import json
import re
from dataclasses import replace

import geopandas as gpd
import networkx as nx
import numpy as np
import pytest
import shapely
from PIL import Image, ImageColor
from scipy.spatial import KDTree

from engine import Problem, Settings, Solution, read_areas, solve
from engine.display.colours import region_colours
from engine.display.maps import geometry, raster, scene
from engine.display.maps.geometry import Mesh
from engine.display.maps.leaflet import legend_html, standalone_page
from engine.display.maps.picture import picture
from engine.display.maps.scene import shading_of
from engine.display.presentation import Presentation
from tests.maps import SAMPLES, grid_frame, random_frame, random_problem

QUICK = Settings(anneal=False, rounds=20)


def map_png(drawn, title):
    return picture(title, Presentation(title, drawn))[0]


def payload(drawn):
    (sent,) = re.findall(r'regionflow\.paint\(\w+, "([^"]*)"\)', standalone_page(drawn))
    return json.loads(base64.b64decode(sent))


@pytest.mark.parametrize("p", [5, 13, 60, 150])
def test_neighbouring_regions_never_share_a_colour(p):
    solution = solve(random_problem(150, p, 1), QUICK)
    colours = region_colours(solution)
    borders = solution.labels[solution.problem.graph.pairs]
    assert all(colours[a] != colours[b] for a, b in borders if a != b)


@pytest.mark.parametrize("side", [20, 50, 120])
def test_thinned_arrows_form_trees_that_spread_from_the_seeds(side):
    x, y = np.indices((side, side)).reshape(2, -1)
    frame = gpd.GeoDataFrame({"a": x}, geometry=shapely.box(x, y, x + 1, y + 1))
    labels = (x > side // 3).astype(int) + (x + y > 1.4 * side)
    solution = Solution.from_labels(Problem(frame, 3, ["a"]), QUICK, labels)
    arrows = scene.region_scene(solution).arrows
    forest = nx.DiGraph((arrow.tail, arrow.head) for arrow in arrows)
    assert len(arrows) == len(forest.edges) <= 200 and nx.is_branching(forest)
    assert {area for area in forest if not forest.in_degree(area)} == set(solution.seeds)
    assert all(labels[tail] == labels[head] for tail, head in forest.edges)
    points = np.column_stack([x, y])
    assert KDTree(points[list(forest)]).query(points)[0].max() < side / 5


def test_many_broken_rules_are_specks_and_every_kind_is_in_the_legend():
    problem = Problem(grid_frame(np.arange(900).reshape(30, 30)), 2, ["a"])
    labels = np.where(np.arange(900) < 100, np.arange(900) // 50, -1)
    drawn = scene.region_scene(Solution(problem, QUICK, labels, (0, 50), []))
    specks = [mark.area for mark in drawn.marks if mark.kind != "seed"]
    assert sorted(specks) == list(range(900)) and {mark.kind for mark in drawn.marks} == {"seed", "speck"}
    assert {"In no region", "Unfed, or fed too much"} <= {key.label for key in drawn.legend}


def test_the_legend_puts_a_given_name_first_and_keeps_it_text():
    problem = Problem(grid_frame([[1, 2, 9, 1]]), 2, ["a"])
    solution = Solution.from_labels(problem, QUICK, np.array([0, 0, 1, 0]))
    drawn = scene.region_scene(solution, ["<u>Low</u>", "Region 2"])
    assert [key.text for key in drawn.legend[:2]] == [
        "<u>Low</u>: low a (mean 1.33), 3 areas, not contiguous",
        "very high a (mean 9), 1 area",
    ]
    assert "&lt;u&gt;Low" in legend_html(drawn) and "<u>" not in legend_html(drawn)


@pytest.mark.parametrize(
    ("values", "sizes"),
    [
        (range(60), [10] * 6),
        ([0] * 50 + [1] * 10, [50, 10]),
        ([0] * 90 + [*range(1, 11)], [90, 2, 2, 2, 2, 2]),
        ([*range(10)] + [99] * 90, [2, 2, 2, 2, 2, 90]),
        ([np.nan, 3, 3], [2]),
        ([np.nan, np.inf], []),
    ],
)
def test_shades_rise_with_the_values_and_ties_waste_none(values, sizes):
    values = np.array(values, dtype=float)
    shading = shading_of(values)
    assert (np.diff(shading.classes) >= 0).all() and ((shading.classes < 0) == ~np.isfinite(values)).all()
    assert np.bincount(shading.classes + 1)[1:].tolist() == sizes and len(set(shading.colours)) == len(sizes)


def test_a_large_map_is_shaded_by_an_image_that_lies_under_its_areas(monkeypatch):
    monkeypatch.setattr(geometry, "MOST_AREAS", 10)
    monkeypatch.setattr(raster, "PIXELS", 1_000_000)
    areas = read_areas(SAMPLES / "us_states.gpkg")
    drawn = scene.choropleth_scene(areas, "income", areas.numbers("income_2009")[0])
    shades = payload(drawn)["shading"]
    image = Image.open(io.BytesIO(base64.b64decode(shades["image"].split(",")[1]))).convert("RGBA")
    corners = gpd.GeoSeries.from_xy(*np.array(shades["bounds"]).T[::-1], crs=4326)
    west, south, east, north = corners.to_crs(3857).total_bounds
    inner = gpd.GeoSeries(areas.shapes, crs=areas.crs).to_crs(3857).representative_point()
    for point, shade in zip(inner, drawn.shading.classes, strict=True):
        at = (
            image.width * (point.x - west) / (east - west),
            image.height * (north - point.y) / (north - south),
        )
        assert image.getpixel(at) == ImageColor.getcolor(drawn.shading.colours[shade], "RGBA")
    assert image.getpixel((0, image.height - 1))[3] == 0


@pytest.mark.parametrize("crs", [4326, 3832, 3460, None])
@pytest.mark.parametrize("as_points", [False, True])
def test_a_position_finds_its_area_also_across_the_180th_meridian(crs, as_points):
    cells = [(west, south) for west in (178, 179, -180, -179) for south in (-18, -17)]
    boxes = [shapely.box(west, south, west + 1, south + 1) for west, south in cells]
    frame = gpd.GeoDataFrame(
        {"a": range(8)}, geometry=shapely.centroid(boxes) if as_points else boxes, crs=4326
    )
    frame = frame.to_crs(crs) if crs else frame.to_crs(3832).set_crs(None, allow_override=True)
    display = geometry.display_of(read_areas(frame))
    step = np.ptp(display.points[:, 0]) / 3
    assert [display.area_at(*point + 0.3 * step) for point in display.points] == list(range(8))
    assert display.area_at(*display.points[0] - 5 * step) is None


def test_the_picture_draws_the_blocks():
    problem = Problem(grid_frame([[1, 2], [3, 4]]), 1, ["a"])
    drawn = scene.region_scene(
        Solution.from_labels(problem, QUICK, np.zeros(4, dtype=int), blocks=np.array([0, 0, 1, 1]))
    )
    assert len(payload(drawn)["blocks"]) == 2
    assert map_png(drawn, "") != map_png(replace(drawn, blocks=np.array([0, 1, 0, 1])), "")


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
