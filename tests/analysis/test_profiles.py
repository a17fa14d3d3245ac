import math

import numpy as np
import pytest
from scipy.stats import zscore
from sklearn.metrics import calinski_harabasz_score, r2_score

from engine import Settings, Solution
from engine.analysis import RegionCountSweep, score
from engine.analysis.measures import totals
from engine.analysis.profiles import describe, pseudo_f, region_profiles
from tests.maps import grid_problem, random_problem


@pytest.mark.parametrize("random_seed", range(5))
def test_figures_agree_with_scikit_learn_and_pandas(random_seed):
    problem = random_problem(40, 4, random_seed, column_weights=[3, 1])
    labels = np.random.default_rng(random_seed).permutation(40) % 4
    solution = Solution.from_labels(problem, Settings(), labels)
    groups = problem.areas.table[["a", "b", "people"]].groupby(labels)
    described = region_profiles(solution)

    weighted = zscore(problem.raw) * np.sqrt([3, 1])
    fitted = np.array([weighted[labels == label].mean(axis=0) for label in labels])
    assert solution.r_squared == pytest.approx(r2_score(weighted, fitted, multioutput="variance_weighted"))
    assert pseudo_f(solution) == pytest.approx(calinski_harabasz_score(weighted, labels))
    by_column = r2_score(problem.raw, groups[["a", "b"]].transform("mean"), multioutput="raw_values")
    np.testing.assert_allclose(described.column_r_squared, by_column)
    np.testing.assert_allclose(described.means, groups[["a", "b"]].mean())
    np.testing.assert_array_equal(described.sizes, groups.size())
    np.testing.assert_allclose(totals(solution, "people"), groups["people"].sum())


def test_a_description_leads_with_the_strongest_trait():
    assert (
        describe(["age", "crime_rate", "income"], np.array([0.1, -0.6, 1.5]))
        == "Very high income, low crime rate"
    )
    assert describe(["age"], np.array([0.1])) == "Near the map's average"


@pytest.mark.parametrize("labels", [[0, 0, 0], [0, 1, 2]])
def test_pseudo_f_has_no_value_at_either_end(labels):
    solution = Solution.from_labels(grid_problem([[1, 2, 4]], max(labels) + 1), Settings(), np.array(labels))
    assert math.isnan(pseudo_f(solution))


def test_a_map_has_one_r_squared_under_every_objective():
    labels = np.arange(40) % 4
    problems = [
        random_problem(40, 4, 0, column_weights=[9, 1], **options)
        for options in ({"objective": "variance"}, {}, {"distance": "squared"})
    ]
    solutions = [Solution.from_labels(problem, Settings(), labels) for problem in problems]
    found = [each.r_squared for each in solutions] + [
        score(solutions[0], each).r_squared for each in problems
    ]
    assert found == pytest.approx([1 - solutions[0].objective / (40 * (9 + 1))] * 6)


def test_a_perfect_fit_has_the_highest_pseudo_f():
    row = [[0.1, 0.1, 0.1, 0.7, 0.7, 0.7, 0.3, 0.3]]
    rough, perfect = (
        Solution.from_labels(grid_problem(row, max(labels) + 1, scale="z"), Settings(), np.array(labels))
        for labels in ([0, 0, 0, 1, 1, 1, 1, 1], [0, 0, 0, 1, 1, 1, 2, 2])
    )
    assert pseudo_f(perfect) == math.inf
    assert RegionCountSweep((rough, perfect), ()).suggested is perfect
