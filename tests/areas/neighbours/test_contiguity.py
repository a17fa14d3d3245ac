import numpy as np
import pytest
import shapely

from engine import read_areas
from tests.areas.towns import by_libpysal, frame_of, notice, pairs_of, square
from tests.maps import grid_frame, random_frame

GRID = grid_frame(np.zeros((5, 5)))


@pytest.mark.parametrize("contiguity", ["rook", "queen"])
@pytest.mark.parametrize("frame", [GRID, random_frame(60, 1), random_frame(2500, 2)])
def test_a_clean_map_has_libpysals_neighbours(frame, contiguity):
    areas = read_areas(frame, contiguity=contiguity)
    assert pairs_of(areas) == by_libpysal(frame, contiguity)
    assert areas.notices == ()


@pytest.mark.parametrize("contiguity", ["rook", "queen"])
@pytest.mark.parametrize("swell", [-0.01, -1e-4, -1e-8, 1e-8, 1e-3])
def test_gaps_and_slivers_all_round_change_nothing(swell, contiguity):
    areas = read_areas(GRID.set_geometry(GRID.buffer(swell)), contiguity=contiguity)
    assert pairs_of(areas) == by_libpysal(GRID, contiguity)
    assert len(areas.links) == 0
    assert notice(areas.notices, "tolerance" if swell < 0 else "slightly")


@pytest.mark.parametrize("contiguity", ["rook", "queen"])
def test_one_shrunken_area_keeps_its_neighbours(contiguity):
    shapes = grid_frame(np.zeros((7, 7))).geometry.to_numpy()
    truth = by_libpysal(frame_of(*shapes), contiguity)
    shapes = [*shapes[:24], shapes[24].buffer(-1e-5), *shapes[25:]]
    assert pairs_of(read_areas(frame_of(*shapes), contiguity=contiguity)) == truth


def test_one_gap_is_closed_though_the_map_is_connected():
    shapes = GRID.geometry.to_numpy().copy()
    shapes[0] = shapely.Polygon([(0, 0), (1, 0), (0.9999, 0.5), (1, 1), (0, 1)])
    areas = read_areas(frame_of(*shapes))
    assert pairs_of(areas) == by_libpysal(GRID)
    assert notice(areas.notices, "tolerance").rows == (0, 1)
    assert pairs_of(areas.with_options(tolerance=0)) == by_libpysal(GRID) - {(0, 1)}


def test_a_rough_map_with_few_gaps_is_taken_as_drawn_and_told_the_remedy():
    shapes = GRID.geometry.to_numpy().copy()
    shapes[0] = shapely.box(0, 0, 0.99995, 1)
    shapes[24] = shapely.box(3.9999, -4, 5, -3.5).union(shapes[24])
    areas = read_areas(frame_of(*shapes))
    assert pairs_of(areas) == by_libpysal(GRID) - {(0, 1)}
    remedy = notice(areas.notices, "set the tolerance to 5e-05")
    assert (remedy.rows, remedy.option) == ((0, 1), "tolerance")
    assert pairs_of(areas.with_options(tolerance=5e-5)) == by_libpysal(GRID)


def test_a_tolerance_bridges_streets_but_not_crossings():
    blocks = GRID.set_geometry(GRID.buffer(-0.05, join_style="mitre"))
    assert pairs_of(read_areas(blocks, tolerance=0.15)) == by_libpysal(GRID)


def test_round_areas_that_touch_have_a_corner_and_no_gap():
    discs = frame_of(shapely.Point(0, 0).buffer(0.5), shapely.Point(1, 0).buffer(0.5))
    assert pairs_of(read_areas(discs, islands="apart")) == set()
    assert pairs_of(read_areas(discs, islands="apart", contiguity="queen")) == {(0, 1)}


def test_a_thin_area_is_no_gap():
    shapes = square(0), shapely.box(1, 0, 1.0001, 1), square(1.0001)
    assert pairs_of(read_areas(frame_of(*shapes))) == {(0, 1), (1, 2)}


def test_borders_that_share_no_vertices():
    bricks = frame_of(*(square(x + 0.375 * (y % 2), y) for x in range(5) for y in range(5)))
    shapes = bricks.geometry
    truth = {(a, b) for b in range(25) for a in range(b) if shapes[a].intersection(shapes[b]).length}
    assert pairs_of(read_areas(bricks)) == truth
    assert pairs_of(read_areas(bricks.set_geometry(bricks.rotate(31, origin=(0, 0))))) == truth


def test_two_tilings_on_top_of_each_other_are_judged_by_geometry():
    shapes = [*random_frame(40, 1).geometry, *random_frame(40, 2).geometry]
    truth = {(a, b) for b in range(80) for a in range(b) if shapes[a].intersection(shapes[b]).length}
    assert pairs_of(read_areas(frame_of(*shapes), tolerance=0)) == truth


def test_a_large_overlap_is_named():
    areas = read_areas(frame_of(square(0), square(0.5), square(1.5)))
    assert pairs_of(areas) == {(0, 1), (1, 2)}
    assert notice(areas.notices, "more than 1%").rows == (0, 1)
