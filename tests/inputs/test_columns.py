import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import pdist

from engine import Bound, InputError, Problem, Settings, Solution, read_areas, solve
from engine.analysis import columns_to_total, describe_regions, region_profiles, study_stability
from engine.inputs import category_columns
from tests.maps import grid_frame

LABELS = np.array([0, 0, 0, 1, 1, 1])


@pytest.fixture
def areas():
    return read_areas(
        grid_frame([[1, 2, 4, 7, 8, 9.5]]).assign(
            land_use=["farm", "farm", "town", "town", "town", "town"],
            code=[10, 10, 2, 2, None, 7],
            flag=[0, 1, 0, 1, 1, 0],
            people=[3, 1, 0, 2, 2, 4],
            change=[1, -1, 0, 2, 2, 4],
            dirty=["1", "2", "closed", "closed", "closed", "1"],
            label=list("uvwxyz"),
        )
    )


@pytest.mark.parametrize("scale", ["z", "range", "rank", "none"])
@pytest.mark.parametrize("terms", [{}, {"distance": "squared"}, {"objective": "variance"}])
def test_two_even_categories_count_as_a_column_of_0_and_1(areas, scale, terms):
    terms = {"columns": ["flag", "a"], "column_weights": [3, 1], "scale": scale, "compactness": 0.5, **terms}
    problems = Problem(areas, 2, **terms), Problem(areas, 2, categorical=["flag"], **terms)
    plain, coded = (Solution.from_labels(problem, Settings(), LABELS) for problem in problems)
    assert dict(coded.energy) == pytest.approx(dict(plain.energy))
    assert coded.r_squared == pytest.approx(plain.r_squared)


def test_codes_are_all_equally_far_apart_and_a_blank_is_a_category(areas):
    problem = Problem(areas, 2, ["code"], categorical="Code")
    assert problem.categories == {"code": ("2", "7", "10", "(blank)")} and problem.notices[0].rows == (4,)
    assert set(pdist(problem.values, "cityblock")) == {0, 2}


def test_text_needs_no_flag(areas):
    problem = Problem(areas, 2, ["land_use"])
    assert "2 categories" in problem.notices[0].text and columns_to_total(problem) == ["people"]
    assert solve(problem, Settings(effort="quick")).labels.tolist() == [0, 0, 1, 1, 1, 1]
    assert category_columns(areas) == ["land_use", "code", "flag", "dirty"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"columns": ["dirty"]}, "does not hold numbers: row 3 has 'closed'"),
        ({"columns": ["label"]}, "6 different values in 6 areas"),
        ({"columns": ["a"], "categorical": ["a"]}, "too many for categories"),
        ({"columns": ["a"], "categorical": ["code"]}, "not among the columns"),
        ({"columns": ["a"], "area_weights": "change"}, "is -1 in v"),
        ({"columns": ["a"], "area_weights": "label"}, "does not hold numbers"),
        ({"columns": ["a"], "area_weights": np.ones(6)}, "name of a column"),
    ],
)
def test_bad_input_names_the_cause(areas, options, message):
    with pytest.raises(InputError, match=message):
        Problem(areas, 2, **options)


def test_area_weights_that_weigh_nothing_are_told(areas):
    assert "no effect" in Problem(areas, 2, bounds=[Bound("areas", 2)], area_weights="people").notices[0].text


def test_weighted_profiles_are_those_of_the_people(areas):
    problem = Problem(areas, 2, ["land_use", "a"], area_weights="people")
    solution = Solution.from_labels(problem, Settings(), LABELS)
    table = pd.DataFrame(areas.table).assign(region=LABELS)
    people, found = table.loc[table.index.repeat(table.people)], region_profiles(solution)
    means = people.groupby("region").a.mean()
    assert found.columns == ("a",) and found.means[:, 0] == pytest.approx(means.to_numpy())
    assert found.map_means == pytest.approx([people.a.mean()])
    assert found.contrasts[:, 0] == pytest.approx((means.to_numpy() - people.a.mean()) / people.a.std(ddof=0))
    assert found.shares["land_use"].tolist() == [[1, 0], [0, 1]]
    assert found.map_shares["land_use"] == pytest.approx([1 / 3, 2 / 3])
    explained = np.corrcoef(people.a, people.region)[0, 1] ** 2
    assert found.column_r_squared == pytest.approx([1, explained])
    assert explained < solution.r_squared < 1
    assert describe_regions(solution)[0] == "very low a (mean 1.25), land use: farm (100%), 3 areas"
    assert found.descriptions[1] == "High a, land use: town (100%)"


def test_max_p_and_stability_take_categories_and_weights(areas):
    problem = Problem(
        areas, "max", ["code"], categorical=["code"], area_weights="people", bounds=[Bound("areas", 2)]
    )
    solution = solve(problem, Settings(effort="quick"))
    assert solution.labels.tolist() == [0, 0, 1, 1, 2, 2]
    assert study_stability(solution, 1).adjusted_rand == (1.0,)
