import numpy as np
import pytest
from scipy.stats import rankdata, zscore

from engine import Problem, read_areas, solve
from engine.objectives.scaling import is_constant, ranks
from tests.maps import grid_frame, grid_problem, random_frame, true_values


def scale_notices(values, **options):
    problem = grid_problem([values], 2, **{"scale": "z", **options})
    return [notice for notice in problem.notices if notice.option == "scale"]


def test_rank_scaling_agrees_with_scipy():
    frame = random_frame(40, 0).round(0)
    problem = Problem(frame, 3, ["a", "people"], scale="rank", column_weights=[2, 1])
    np.testing.assert_allclose(problem.scaled, zscore(rankdata(frame[["a", "people"]], axis=0)), atol=1e-12)
    np.testing.assert_allclose(problem.values, true_values(problem), atol=1e-12)


def test_rounding_error_does_not_break_a_tie():
    assert ranks(np.array([0.1 + 0.2, 0.3, 0.2])).tolist() == [2.5, 2.5, 1]


@pytest.mark.parametrize(
    ("column", "constant"),
    [
        ([1, 1 - 4e-16], True),
        ([3e-20, (0.1 + 0.2) * 1e-19], True),
        (np.float32([1, 0.99999994]), True),
        ([1e-20, 2e-20], False),
        ([1e15, 1e15 + 1], False),
        ([4e6 + 0.5, 4e6 + 1], False),
        ([1, 1 + 1e-9], False),
    ],
)
def test_only_rounding_error_counts_as_constant(column, constant):
    assert is_constant(np.array(column, dtype=float)) is constant


@pytest.mark.parametrize("scale", ["z", "range", "rank", "none"])
def test_a_sum_of_shares_leaves_the_map_alone(scale):
    areas = read_areas(grid_frame([[1, 2, 3, 4, 5, 6]]).assign(total=[1] * 5 + [1 - 4e-16]))
    solution = solve(Problem(areas, 2, ["a", "total"], scale=scale, objective="variance"))
    assert solution.labels.tolist() == [0, 0, 0, 1, 1, 1]
    assert any("'total' is the same" in notice for notice in solution.notices)


@pytest.mark.parametrize("extreme", [5e6, -9999])
def test_an_outlier_is_named_and_ranks_undo_it(extreme):
    values = np.sign(extreme) * np.array([1, 1, 1, 1, 1, 9, 9, 9, 9, abs(extreme)])
    (notice,) = scale_notices(values)
    assert (notice.kind, notice.rows) == ("outlier", (9,))
    assert "area 10 " in notice.text and "--scale" in str(notice)
    ranked = solve(grid_problem([values], 2, scale="rank", objective="variance"))
    assert ranked.labels.tolist() == [0] * 5 + [1] * 5
    assert not scale_notices(values, scale="rank")


def test_a_skew_is_told_from_outliers():
    (notice,) = scale_notices(np.exp(1.8 * zscore(np.random.default_rng(0).normal(size=1000))))
    assert (notice.kind, len(notice.rows)) == ("skew", 50)


@pytest.mark.parametrize("n", [6, 30, 300])
def test_ordinary_columns_raise_no_notice(n):
    rng = np.random.default_rng(n)
    for values in (rng.normal(size=n), rng.exponential(size=n), rng.lognormal(0, 0.5, n), np.eye(n)[0]):
        assert not scale_notices(values)
