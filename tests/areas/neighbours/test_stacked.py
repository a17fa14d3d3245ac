import pandas as pd
import pytest
import shapely

from engine import read_areas
from tests.areas.towns import GRID_PAIRS, INCOME, assert_is_towns, frame_of, notice, pairs_of, square, towns


def remedied(areas, words, choice=0):
    return areas.with_options(**notice(areas.notices, words).remedies[choice].changes)


def test_rows_that_cover_others_are_named_and_set_aside():
    outlines = [towns().union_all(), towns().iloc[:3].union_all()]
    totals = frame_of(*outlines, crs=4326).assign(id=["01", "T"], name=["Nation", "North"], income=1.0)
    areas = read_areas(pd.concat([towns(), totals.drop(columns="v")]), id_column="id")
    assert notice(areas.notices, "'Nation' and 'North' cover").rows == (6, 7)
    assert_is_towns(remedied(areas, "cover other"))
    assert [each.kind for each in remedied(areas, "cover other").notices] == ["set aside"]


def test_a_county_with_towns_drawn_on_it_covers_nothing():
    shapes = shapely.box(0, 0, 9, 9), square(1, 1), square(5, 5), shapely.box(9, 0, 18, 9)
    assert len(read_areas(frame_of(*shapes), stacked="aside")) == 4


def test_shapes_once_a_year_name_the_year_and_one_can_be_kept():
    years = [
        towns(wave=year).assign(income=[value + 2015 - year for value in INCOME]) for year in (2005, 2015)
    ]
    areas = read_areas(pd.concat(years))
    assert areas.id_column is None
    assert notice(areas.notices, "'wave' tells them apart").rows == tuple(range(12))
    kept = remedied(areas, "repeats 6 shapes", -1)
    assert_is_towns(kept)
    assert (kept.rows.tolist(), kept.find_area("Plain"), kept.find_area(2)) == ([6, 7, 8, 9, 10, 11], 5, 1)
    assert [each.kind for each in kept.notices] == ["set aside"]


def test_a_plain_copy_of_a_row_is_set_aside():
    areas = read_areas(pd.concat([towns(), towns().iloc[[4]]]))
    assert notice(areas.notices, "repeats 1 shape").rows == (4, 6)
    assert pairs_of(remedied(areas, "repeats")) == GRID_PAIRS


@pytest.mark.parametrize(("x", "is_remote"), [(40, True), (3, False)])
def test_a_remote_part_is_named_and_unlinked(x, is_remote):
    home = shapely.MultiPolygon([square(0), shapely.box(x, 0, x + 0.2, 0.2)])
    areas = read_areas(frame_of(home, square(-1), square(x + 0.2), square(x + 1.2)))
    assert pairs_of(areas) == {(0, 1), (0, 2), (2, 3)}
    assert [each.rows for each in areas.notices] == [(0, 2)] * is_remote
    if is_remote:
        assert pairs_of(remedied(areas, "lies far")) == {(0, 1), (2, 3)}
        assert areas.with_options(add_links=[(1, 3)]).notices == ()
