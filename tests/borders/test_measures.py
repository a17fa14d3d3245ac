from dataclasses import replace

import geopandas as gpd
import numpy as np
import pytest
import shapely
from pyproj import Geod

from engine import InputError, Problem, read_areas
from engine.borders import outlines_of
from tests.maps import SAMPLES, grid_frame, random_frame


def areas_of(shapes, crs=None, **options):
    return read_areas(gpd.GeoDataFrame({"a": range(len(shapes))}, geometry=list(shapes), crs=crs), **options)


def test_lengths_and_scores_agree_with_shapely():
    areas, labels = read_areas(random_frame(60, 3)), np.arange(60) % 5
    outlines = outlines_of(areas)
    shared = shapely.intersection(*areas.shapes[areas.graph.pairs.T])
    np.testing.assert_allclose(outlines.lengths, shapely.length(shared))
    regions = [shapely.union_all(areas.shapes[labels == k]) for k in range(5)]
    expected = 4 * np.pi * shapely.area(regions) / shapely.length(regions) ** 2
    np.testing.assert_allclose(outlines.polsby_popper(labels, 5), expected)


def test_degrees_are_measured_in_metres():
    areas, geod = read_areas(SAMPLES / "mexico.gpkg"), Geod(ellps="WGS84")
    outlines = outlines_of(areas)
    shared = shapely.intersection(*areas.shapes[areas.graph.pairs.T])
    np.testing.assert_allclose(outlines.lengths, [geod.geometry_length(each) for each in shared], rtol=1e-3)
    sizes = [abs(geod.geometry_area_perimeter(shape)[0]) for shape in areas.shapes]
    np.testing.assert_allclose(outlines.sizes, sizes, rtol=5e-3)


def test_a_border_along_a_parallel_past_the_antimeridian():
    outlines = outlines_of(areas_of(shapely.box(170, [50, 60], 200, [60, 70]), 4326))
    assert outlines.lengths == pytest.approx([30 * 55_800], rel=1e-3)


def test_feet_become_metres():
    squares = shapely.box([1e6, 1e6 + 1000], 2e5, [1e6 + 1000, 1e6 + 2000], 2e5 + 1000)
    assert outlines_of(areas_of(squares, 2263)).lengths == pytest.approx([304.8], rel=1e-5)


@pytest.mark.parametrize(("gap", "tolerance"), [(0, None), (1e-4, None), (-1e-4, None), (0.2, 0.25)])
def test_borders_with_gaps_slivers_and_unmatched_vertices(gap, tolerance):
    bricks = [shapely.box(0, 0, 4, 2), shapely.box(0, 2 + gap, 1, 4), shapely.box(1, 2 + gap, 4, 4)]
    turned = [shapely.affinity.rotate(brick, 31, origin=(0, 0)) for brick in bricks]
    outlines = outlines_of(areas_of(turned, tolerance=tolerance))
    assert outlines.lengths == pytest.approx([1, 3, 2 - gap], rel=1e-3)


def test_corners_and_links_have_no_length_but_some_weight():
    frame = grid_frame([[1, 2, 3], [4, 5, 6]])
    areas = read_areas(frame, contiguity="queen", add_links=[("1", "6")])
    outlines = outlines_of(areas)
    assert sorted(outlines.lengths) == [0] * 5 + [1] * 7
    weights = outlines.relative_lengths
    assert sorted(weights / weights.max()) == pytest.approx([0.1] * 5 + [1] * 7)


def test_areas_without_shapes_have_no_lengths():
    shapeless = replace(read_areas(grid_frame([[1, 2]])), shapes=np.full(2, None))
    with pytest.raises(InputError, match="no shapes") as caught:
        Problem(shapeless, 2, ["a"], border="length")
    assert caught.value.option == "border"
