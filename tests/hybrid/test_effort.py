import numpy as np
import pytest

from engine.hybrid import expected_seconds
from tests.maps import grid_problem


def problem_of(rows, columns, p):
    return grid_problem(np.random.default_rng(0).random((rows, columns)), p)


@pytest.mark.parametrize(
    ("rows", "columns", "seconds"), [(3, 4, 0.1), (5, 6, 0.3), (10, 10, 1), (20, 20, 2.5), (50, 60, 10)]
)
def test_the_default_effort_is_what_the_manual_says(rows, columns, seconds):
    assert expected_seconds(problem_of(rows, columns, 3)) == pytest.approx(seconds, rel=0.25)


@pytest.mark.parametrize("p", [1, 100])
def test_a_problem_with_one_possible_map_takes_next_to_no_effort(p):
    assert 0 < expected_seconds(problem_of(10, 10, p)) < expected_seconds(problem_of(10, 10, 3)) / 10


def test_quick_takes_a_quarter_of_the_normal_effort_and_thorough_four_times():
    problem = problem_of(10, 10, 3)
    seconds = [expected_seconds(problem, effort) for effort in ("quick", "normal", "thorough")]
    assert seconds == pytest.approx([0.25, 1, 4])
