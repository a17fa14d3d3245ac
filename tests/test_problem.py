import geopandas as gpd
import numpy as np
import pytest
import shapely
from scipy.stats import zscore

from engine import InputError, Problem, Settings, read_areas
from tests.maps import grid_frame, random_frame

FRAME = random_frame(12, 1).assign(label="text", same=4.0, vast=[1e200, *range(11)])


def problem(p=3, columns=("a", "b"), **options):
    return Problem(read_areas(FRAME), p, columns, **options)


def test_columns_are_scaled_as_asked():
    raw = FRAME[["a", "b"]].to_numpy()
    np.testing.assert_allclose(problem().values, zscore(raw))
    np.testing.assert_allclose(problem(scale="none").values, raw)
    ranged = problem(scale="range").values
    np.testing.assert_allclose([ranged.min(axis=0), ranged.max(axis=0)], [[0, 0], [1, 1]])


@pytest.mark.parametrize(("objective", "power"), [("pairwise", 1), ("variance", 2)])
def test_a_weight_multiplies_its_columns_part_of_the_objective(objective, power):
    plain, weighted = problem(objective=objective), problem(objective=objective, column_weights=[4, 1])
    np.testing.assert_allclose(weighted.values**power, plain.values**power * [4, 1])


def test_a_constant_column_is_named_and_harmless():
    constant = problem(columns=["a", "same"])
    assert not constant.values[:, 1].any()
    assert any("'same'" in notice.text for notice in constant.notices)


def test_a_geodataframe_is_read_on_the_way_in():
    assert Problem(FRAME, 2, ["a"]).n == 12


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"p": 0}, "from 1 to 12"),
        ({"p": 13}, "from 1 to 12"),
        ({"p": 2.5}, "whole number"),
        ({"columns": []}, "at least one"),
        ({"columns": ["peple"]}, "people"),
        ({"columns": ["label"]}, "label"),
        ({"columns": ["a", "A"]}, "repeated"),
        ({"columns": ["vast"]}, "too large"),
        ({"seeds": ["99"]}, "99"),
        ({"seeds": ["2", "2"]}, "repeated"),
        ({"seeds": ["1", "2", "3", "4"]}, "raise p"),
        ({"compactness": 2}, "from 0 to 1"),
        ({"column_weights": [1]}, "one for each column"),
        ({"objective": "best"}, "pairwise, variance"),
    ],
)
def test_bad_input_names_the_cause(options, message):
    with pytest.raises(InputError, match=message):
        problem(**options)


def test_each_separate_component_needs_a_region():
    island = gpd.GeoDataFrame({"a": [5.0]}, geometry=[shapely.box(9, 0, 10, 1)])
    areas = read_areas(gpd.pd.concat([grid_frame([[1, 2]]), island]), islands="apart")
    with pytest.raises(InputError, match="2 connected components"):
        Problem(areas, 1, ["a"])
    with pytest.raises(InputError, match="no seed"):
        Problem(areas, 2, ["a"], seeds=["1", "2"])


@pytest.mark.parametrize(
    "options",
    [
        {"method": "magic"},
        {"reads": 0},
        {"time_limit": 0},
        {"weights": [1, 2]},
        {"random_seed": -1},
        {"locked": ["1"]},
    ],
)
def test_bad_settings_are_refused(options):
    with pytest.raises(InputError):
        Settings(**options)
