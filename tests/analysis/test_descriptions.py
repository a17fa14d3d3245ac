import re

import geopandas as gpd
import numpy as np
import pytest

from engine import Bound, Problem, Settings, Solution, read_areas
from engine.analysis import describe_regions, region_profiles
from engine.display.maps.scene import choropleth_scene
from tests.maps import grid_frame


def described(labels, columns, p=None, **terms):
    """Areas in a row."""
    frame = grid_frame([range(len(labels))]).assign(**columns)
    problem = Problem(frame, p or max(labels) + 1, terms.pop("alike", list(columns)), **terms)
    return describe_regions(Solution(problem, Settings(), np.array(labels), (0,) * problem.p, []))


def test_a_region_is_named_by_the_column_that_sets_it_apart():
    columns = {"crime_rate": [5, 5, 5, 4, 6, 5], "income": [1, 1, 1, 9, 9, 9]}
    assert described([0, 0, 0, 1, 1, 1], columns) == ("low income, 3 areas", "high income, 3 areas")


@pytest.mark.parametrize("width", [1, 2, 8])
@pytest.mark.parametrize("p", [3, 10, 60])
def test_descriptions_are_true_and_all_differ(width, p):
    labels = np.repeat(range(p), 3)
    values = np.random.default_rng(p).lognormal(size=(width, 3 * p)) + 1000
    texts = described(labels, {f"c{k}": column for k, column in enumerate(values)})
    assert len(set(texts)) == p
    for region, text in enumerate(texts):
        for clause in text.split(", "):
            for k, mean in re.findall(r"c(\d)(?: \(mean ([\d,.]+)\))?", clause):
                column = values[int(k)]
                own = column[labels == region].mean()
                contrast = (own - column.mean()) / column.std()
                assert ("high" in clause, "low" in clause) == (contrast >= 0.15, contrast <= -0.15)
                assert not mean or float(mean.replace(",", "")) == pytest.approx(own, abs=0.5)


def test_territories_give_their_total():
    bounds = [Bound("areas", 1), Bound("people", 1)]
    texts = described([0, 0, 1], {"people": [1000, 234, 7]}, alike=[], bounds=bounds)
    assert texts == ("total people 1,234 in 2 areas", "total people 7 in 1 area")
    assert described([0, 0, 1], {}, bounds=bounds[:1]) == ("2 areas", "1 area")


def test_an_invalid_read_has_empty_regions_and_areas_in_none():
    assert described([0, -1, -1, 2], {"a": [1, 5, 5, 9]}) == (
        "very low a (mean 1), 1 area",
        "empty",
        "very high a (mean 9), 1 area",
    )
    assert described([-1, -1], {"a": [1, 2]}, p=1) == ("empty",)


def test_a_column_that_counts_for_nothing_is_not_named():
    texts = described([0, 0, 1, 1], {"a": [1, 3, 2, 4], "b": [0, 0, 9, 9]}, column_weights=[1, 0])
    assert texts == ("low a (mean 2), 2 areas", "high a (mean 3), 2 areas")


def test_long_names_are_cut_unless_they_would_then_be_the_same():
    name = "Estimate!!Total!!{}!!Income in the past 12 months 2020"
    assert described([0, 1], {name.format("Men"): [1, 2]})[0].startswith(
        "low Estimate!!Total…12 months 2020 ("
    )
    texts = described([0, 1, 2], {name.format("Men"): [9, 1, 2], name.format("Women"): [2, 1, 9]})
    assert name.format("Men") in texts[0] and name.format("Women") in texts[2]


def test_points_are_counted_as_points():
    points = gpd.points_from_xy([0, 0, 1000, 5000], [0, 0, 1000, 0])
    problem = Problem(gpd.GeoDataFrame({"a": [1, 1, 2, 9]}, geometry=points, crs=3857), 2, ["a"])
    texts = describe_regions(Solution.from_labels(problem, Settings(), np.array([0, 0, 1])))
    assert [text.split(", ")[-1] for text in texts] == ["3 points", "1 point"]


def test_each_column_gets_its_own_word():
    texts = described([0, 0, 1, 1], {"pct65": [1, 2, 8, 9], "rural": [2, 1, 9, 8]})
    assert texts == ("low pct65, low rural, 2 areas", "high pct65, high rural, 2 areas")


def test_a_total_just_out_of_bounds_does_not_read_as_the_bound():
    bounds = [Bound("people", minimum=23_687)]
    texts = described([0, 1], {"people": [23_686.6, 30_000.4]}, alike=[], bounds=bounds)
    assert texts == ("total people 23,686.6 in 1 area", "total people 30,000 in 1 area")


def test_a_census_code_gives_way_to_its_label_and_a_name_does_not_to_its_unit(tmp_path):
    label = "Estimate!!Median income in the past 12 months (in 2022 inflation-adjusted dollars)"
    table = tmp_path / "acs.csv"
    table.write_text(f"id,B19013_001E,rain\nGeography,{label},mm\nk1,10,9\nk2,11,8\nk3,90,2\nk4,91,1\n")
    areas = read_areas(grid_frame([range(4)]).assign(id=["k1", "k2", "k3", "k4"]), join=table, on="id")
    problem = Problem(areas, 2, ["B19013_001E", "rain"])
    solution = Solution.from_labels(problem, Settings(), np.array([0, 0, 1, 1]))
    assert describe_regions(solution)[0] == "low Median income, high rain, 2 areas"
    assert region_profiles(solution).descriptions[1] == "High Median income, low rain"
    assert choropleth_scene(areas, "B19013_001E", problem.raw[:, 0]).legend_title == "Median income"
