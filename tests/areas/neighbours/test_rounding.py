import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from engine import read_areas
from tests.areas.towns import frame_of, notice, pairs_of, square


def computed_grid(rows, columns, step, offset, angle, centred, precision=float):
    """Each cell is worked out from its own corner or centre, so that neighbours disagree by rounding."""
    j, i = np.divmod(np.arange(rows * columns), columns)
    cos, sin = np.cos(angle), np.sin(angle)
    turn = np.array([[cos, sin], [-sin, cos]])
    anchors = (offset + (np.column_stack([i, j]) * step) @ turn).astype(precision).astype(float)
    corners = (np.array([[0, 0], [1, 0], [1, 1], [0, 1]]) - centred / 2) * step
    return frame_of(*shapely.polygons(anchors[:, None] + corners @ turn))


def rook_pairs(rows, columns):
    cells = range(rows * columns)
    across = {(k, k + 1) for k in cells if (k + 1) % columns}
    return across | {(k, k + columns) for k in cells[:-columns]}


@settings(max_examples=80, derandomize=True, deadline=None, database=None)
@given(
    st.integers(2, 7),
    st.integers(2, 7),
    st.floats(-6, 5).map(lambda power: 10**power),
    st.floats(0.2, 5),
    st.tuples(*[st.floats(-1, 1)] * 2),
    st.integers(0, 9),
    st.just(0.0) | st.floats(0, 6.3),
    st.booleans(),
)
def test_a_computed_grid_has_the_exact_neighbours(rows, columns, step, aspect, offset, far, angle, centred):
    steps, origin = np.array([step, step * aspect]), np.array(offset) * step * 10**far
    areas = read_areas(computed_grid(rows, columns, steps, origin, angle, centred), islands="apart")
    assert pairs_of(areas) == rook_pairs(rows, columns)
    assert areas.notices == ()
    diagonals = 2 * (rows - 1) * (columns - 1)
    assert len(pairs_of(areas.with_options(contiguity="queen"))) == len(pairs_of(areas)) + diagonals


@pytest.mark.parametrize("angle", [0, 0.4])
@pytest.mark.parametrize("step", [0.1, 1 / 12, 0.7])
def test_a_grid_from_centres_of_single_precision(step, angle):
    grid = computed_grid(9, 8, step, np.array([117.3, 41.9]), angle, True, np.float32)
    assert pairs_of(read_areas(grid)) == rook_pairs(9, 8)


def test_a_grid_that_was_moved_to_the_origin():
    grid = computed_grid(6, 6, 0.3, np.array([512345.6, 5412345.7]), 0.2, True)
    assert pairs_of(read_areas(grid.set_geometry(grid.translate(-512345, -5412345)))) == rook_pairs(6, 6)


def test_a_shared_edge_as_short_as_rounding_is_a_corner():
    centres = computed_grid(5, 5, 0.1, np.array([3.3, 7.7]), 0.5, True).centroid
    cells = shapely.voronoi_polygons(shapely.MultiPoint(centres.tolist()), ordered=True).geoms
    inner = [cells[5 * j + i] for j in (1, 2, 3) for i in (1, 2, 3)]
    assert pairs_of(read_areas(frame_of(*inner))) == rook_pairs(3, 3)


def test_a_tip_that_pokes_a_side_by_rounding_is_a_corner():
    diamond = shapely.Polygon([(0.3, 0.5), (1, 0), (2, 0.5), (1, 1)])
    areas = read_areas(frame_of(shapely.box(0, 0, 0.1 + 0.2, 1), diamond), islands="apart")
    assert (pairs_of(areas), pairs_of(areas.with_options(contiguity="queen"))) == (set(), {(0, 1)})


def test_a_true_border_of_a_millimetre_stays():
    x, y = 512_000, 5_412_000
    shapes = shapely.box(x, y, x + 1000, y + 1000), shapely.box(x + 999.999, y + 1000, x + 2000, y + 2000)
    assert pairs_of(read_areas(frame_of(*shapes), islands="apart")) == {(0, 1)}


def test_a_rough_map_keeps_a_rare_speck_and_names_it():
    slivers = [shapely.box(x, 0, x + 1.001, 1) for x in range(30)]
    clean = [square(x, -1) for x in range(30)]
    areas = read_areas(frame_of(*slivers, *clean, square(-1 + 1e-6, 1 - 1e-6)), islands="apart")
    assert notice(areas.notices, "mere speck").rows == (0, 60)
    assert (0, 60) in pairs_of(areas) - pairs_of(areas.with_options(tolerance=1e-7))


def test_a_closed_gap_is_said_to_be_closed():
    assert notice(read_areas(frame_of(square(0), square(1.00001))).notices, "Closed the gap").rows == (0, 1)
