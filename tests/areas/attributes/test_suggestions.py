import numpy as np
import pytest

from engine import read_areas
from tests.maps import grid_frame

RNG = np.random.default_rng(1)
GRID = grid_frame(np.zeros((4, 6)))[["geometry"]].set_crs(None, allow_override=True)
SHUFFLED = RNG.permutation(24)
MEASURE = RNG.integers(20_000, 90_000, 24)


@pytest.mark.parametrize(
    "columns",
    [
        {"TRACTCE20": MEASURE + 1},
        {"AreaKey": MEASURE + 1},
        {"Northing": MEASURE + 1},
        {"POINT_X": MEASURE + 1},
        {"a": 36_007_000_100 + 100 * SHUFFLED},
        {"a": np.sort(MEASURE)},
        {"a": [f"{k:04}" for k in 7 * SHUFFLED]},
        {"a": SHUFFLED + 101},
        {"GEOID": [f"G{k}0" for k in 7 * SHUFFLED + 100], "a": 7 * SHUFFLED + 100},
        {"a": GRID.centroid.y},
    ],
)
def test_codes_and_coordinates_are_never_suggested(columns):
    assert read_areas(GRID.assign(**columns, income=MEASURE)).suggested_columns == ("income",)
    assert read_areas(GRID.assign(**columns)).suggested_columns == ()


@pytest.mark.parametrize("values", [500_000 + 900 * GRID.centroid.x, SHUFFLED % 2, SHUFFLED % 4 + 1])
def test_a_measure_goes_before_other_coordinates_flags_and_classes(values):
    assert read_areas(GRID.assign(a=values, income=MEASURE)).suggested_columns == ("income",)


@pytest.mark.parametrize("name", ["2016", "covid", "paid", "no_car", "long_term_ill", "population"])
def test_measures_are_suggested_whatever_their_names_resemble(name):
    assert read_areas(GRID.assign(**{name: MEASURE})).suggested_columns == (name,)
