import numpy as np
import pytest
import shapely

from engine import read_areas
from engine.areas.geometry.measures import distances_within
from tests.areas.towns import frame_of, notice, pairs_of, square


def test_bad_shapes_are_repaired_or_set_aside_and_the_table_keeps_them():
    bow_tie = shapely.Polygon([(1, 0), (2, 1), (2, 0), (1, 1)])
    flat = shapely.Polygon([(0, 0), (1, 1), (2, 2)])
    mixed = shapely.GeometryCollection([square(2), shapely.Point(9, 9)])
    shapes = [square(0), None, bow_tie, shapely.Polygon(), mixed, shapely.Point(0, 0), flat, square(np.inf)]
    areas = read_areas(frame_of(*shapes))
    assert areas.rows.tolist() == [0, 2, 4]
    assert pairs_of(areas) == {(0, 1), (1, 2)}
    assert shapely.contains_xy(areas.shapes, *areas.points.T).all()
    assert areas.table.geometry[2].equals_exact(bow_tie, 0)
    assert notice(areas.notices, "invalid").rows == (2,)
    assert sorted(row for each in areas.notices if each.kind == "set aside" for row in each.rows) == [
        1,
        3,
        5,
        6,
        7,
    ]


@pytest.mark.parametrize(
    "middle",
    [
        shapely.MultiPolygon([shapely.box(179.5, 0, 180, 1), shapely.box(-180, 0, -179.5, 1)]),
        shapely.Polygon([(179.5, 0), (-179.5, 0), (-179.5, 1), (179.5, 1)]),
    ],
)
def test_the_180th_meridian(middle):
    areas = read_areas(frame_of(square(178.5), middle, square(-179.5), crs=4326))
    assert shapely.equals(areas.shapes, [square(178.5), square(179.5), square(180.5)]).all()
    assert pairs_of(areas) == {(0, 1), (1, 2)}
    assert [each.rows for each in areas.notices] == [(1, 2)]


def test_a_world_map_stays_in_place_and_joins_at_its_edges():
    areas = read_areas(frame_of(*(shapely.box(x, 0, x + 90, 10) for x in range(-180, 180, 90)), crs=4326))
    assert shapely.total_bounds(areas.shapes).tolist() == [-180, 0, 180, 10]
    assert pairs_of(areas) == {(0, 1), (1, 2), (2, 3), (0, 3)}


def test_distances_between_long_outlines():
    discs = shapely.buffer(shapely.points([0, 2.05, 3, 0], 0), [1, 1, 1, 0.5], quad_segs=64)
    first, second = discs[[0, 0, 0, 3]], discs[[1, 2, 3, 0]]
    assert distances_within(0.1, first, second) == pytest.approx([0.05, float("inf"), 0, 0])
    assert not shapely.is_prepared(discs).any()
