import io
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import cdist

from engine import InputError, Problem, Settings, Solution, read_areas, solve
from engine.analysis import describe_regions, region_profiles, sweep_p
from engine.areas import File
from engine.inputs import dissimilarity, read_dissimilarity
from engine.objectives import matrix
from tests.maps import grid_frame, random_problem

IDS, NAMES = ["01", "02", "03", "04"], ["Ash", "Birch", "Cedar", "Doum"]
W = np.array([[0, 1, 2, 3], [1, 0, 4.5, 5], [2, 4.5, 0, 6], [3, 5, 6, 0]])
BY_ID, BY_NAME = (pd.DataFrame(W, labels, labels) for labels in (IDS, NAMES))
ROWS = BY_NAME.stack().rename_axis(["from", "to"]).reset_index(name="minutes")
HALF = ROWS[ROWS["from"] < ROWS["to"]]
QUICK = Settings(effort="quick")


def first_areas(n=4):
    return read_areas(grid_frame([range(n)]).assign(id=IDS[:n], name=NAMES[:n]))


def csv(table, **options):
    return File("w.csv", (table if isinstance(table, str) else table.to_csv(**options)).encode())


def excel(table):
    table.to_excel(stream := io.BytesIO())
    return File("w.xlsx", stream.getvalue())


def changed(row, column, value):
    values = W.copy()
    values[row, column] = values[column, row] = value
    return values


def test_every_form_gives_the_same_matrix():
    areas, shuffled = first_areas(), BY_ID.iloc[[2, 0, 3, 1], [1, 3, 2, 0]]
    frames = [pd.DataFrame(W), shuffled, BY_NAME[::-1], shuffled.reset_index(), ROWS, HALF]
    files = [
        *(csv(BY_ID, index=index, header=header) for index in (True, False) for header in (True, False)),
        csv(shuffled, sep=";", decimal=","),
        csv(BY_NAME, index_label=False),
        csv(BY_ID.where(np.tri(4, k=-1, dtype=bool))),
        csv(HALF, index=False),
        csv(HALF, index=False, header=False),
        csv(pd.DataFrame(W, range(1, 5), range(1, 5))),
        excel(BY_NAME),
        read_dissimilarity(W, areas).as_file(),
    ]
    for number, source in enumerate([W, W.tolist(), *frames, *files]):
        found = read_dissimilarity(source, areas)
        assert np.array_equal(found.matrix, W) and not found.notices, number


@pytest.mark.parametrize("n", [2, 3])
def test_a_tiny_matrix_is_told_from_three_columns(n):
    own, rows = BY_NAME.iloc[:n, :n], HALF[HALF["to"].isin(NAMES[:n])]
    for source in (own, rows, csv(own), csv(own, index=False, header=False), csv(rows, index=False)):
        assert np.array_equal(read_dissimilarity(source, first_areas(n)).matrix, W[:n, :n])


def test_areas_that_are_set_aside_are_left_out():
    problem = Problem(first_areas(), 2, dissimilarity=W)
    fewer = problem.areas.with_options(where={"name": NAMES[1:]})
    for found in (replace(problem, areas=fewer), Problem(fewer, 2, dissimilarity=W)):
        assert np.array_equal(found.dissimilarity.matrix, W[1:, 1:])
    assert "'Ash'" in read_dissimilarity(ROWS, fewer).notices[0].text


def test_rounding_error_is_no_fault():
    found = read_dissimilarity(changed(0, 1, 0) - 1e-15 * np.tri(4), first_areas())
    assert found.matrix.min() == 0 and not found.notices


def test_two_directions_give_their_mean_and_the_diagonal_is_dropped():
    found = read_dissimilarity(W + np.triu(np.ones((4, 4))), first_areas())
    assert np.array_equal(found.matrix, W + (1 - np.eye(4)) / 2)
    assert "themselves" in found.notices[0].text and "direction for 6 pairs" in found.notices[1].text


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"dissimilarity": changed(1, 2, np.nan)}, "no value for 1 pair of areas, such as Birch and Cedar"),
        ({"dissimilarity": HALF[1:]}, "no value for 1 pair of areas, such as Ash and Birch"),
        ({"dissimilarity": changed(0, 3, -1)}, "negative for 1 pair"),
        ({"dissimilarity": changed(0, 3, np.inf)}, "infinite"),
        ({"dissimilarity": W[:3, :3]}, "3 rows, and the map has 4"),
        ({"dissimilarity": W[:2]}, "square"),
        ({"dissimilarity": [1, 2]}, "square"),
        ({"dissimilarity": BY_NAME.rename(index={"Ash": "Elm"}, columns={"Ash": "Elm"})}, "'Ash'.*'Elm'"),
        ({"dissimilarity": pd.concat([HALF, HALF[:1].assign(minutes=9)])}, "Ash to Birch is given twice"),
        ({"dissimilarity": csv(HALF.assign(minutes="far"), index=False)}, "'far'"),
        ({"dissimilarity": csv(ROWS.assign(km=1), index=False)}, "just three columns"),
        ({"dissimilarity": csv("")}, "empty"),
        ({"dissimilarity": W, "columns": ["a"]}, "one or the other"),
        ({"dissimilarity": W, "objective": "variance"}, "Choose the pairwise"),
    ],
)
def test_bad_input_names_the_cause(options, message):
    with pytest.raises(InputError, match=message):
        Problem(first_areas(), 2, **options)


def test_a_map_that_is_too_large_is_refused(monkeypatch):
    monkeypatch.setattr(dissimilarity, "MOST_AREAS", 3)
    with pytest.raises(InputError, match="up to 3 areas"):
        Problem(first_areas(), 2, dissimilarity=W)


@pytest.mark.parametrize("is_large", [False, True])
def test_manhattan_distances_give_about_what_the_columns_give(monkeypatch, is_large):
    if is_large:
        monkeypatch.setattr(matrix, "MOST_EXACT_AREAS", 50)
        monkeypatch.setattr(matrix, "LEADING", 16)
    problem = random_problem(80, 4, 0)
    given = Problem(problem.areas, 4, dissimilarity=cdist(problem.values, problem.values, "cityblock"))
    assert solve(given, QUICK).objective == pytest.approx(solve(problem, QUICK).objective, rel=0.02)


def test_squared_distances_have_the_r_squared_of_their_columns_and_can_be_explained():
    problem = random_problem(12, 3, 1, area_weights="people")
    given = replace(
        problem, columns=(), column_weights=(), dissimilarity=cdist(problem.scaled, problem.scaled) ** 2
    )
    sweep = sweep_p(lambda p: replace(given, p=p), [2, 3], QUICK)
    solution = sweep.solutions[1]
    assert solution.r_squared == pytest.approx(
        Solution.from_labels(problem, QUICK, solution.labels).r_squared
    )
    assert sweep.suggested is not None and region_profiles(solution).means.shape == (3, 0)
    assert describe_regions(solution)[0].startswith(str(len(solution.members(0))))
