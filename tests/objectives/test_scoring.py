import numpy as np
import pytest
from scipy.spatial.distance import pdist
from scipy.stats import zscore

from engine import solve
from engine.objectives import DISTANCES, OBJECTIVES, scoring
from engine.objectives.scaling import scaled
from tests.maps import random_problem

VALUES = np.random.default_rng(0).normal(size=(30, 3)).round(1)
LABELS = np.arange(30) % 4


@pytest.mark.parametrize(
    ("measure", "definition"),
    [
        (DISTANCES["manhattan"], lambda rows: pdist(rows, "cityblock").sum()),
        (DISTANCES["squared"], lambda rows: pdist(rows, "sqeuclidean").sum()),
        (OBJECTIVES["variance"], lambda rows: rows.var(axis=0).sum() * len(rows)),
    ],
)
def test_region_objectives_follow_their_definitions(measure, definition):
    labels = np.r_[-1, 4, LABELS[2:]]
    expected = [definition(VALUES[labels == region]) for region in range(5)]
    assert scoring.region_objectives(VALUES, labels, 6, measure) == pytest.approx([*expected, 0])


def test_scaling():
    raw = np.column_stack([VALUES[:, 0], np.full(30, 0.1)])
    assert scaled(raw, "z")[:, 0] == pytest.approx(zscore(raw[:, 0]))
    assert scaled(raw, "range").min(axis=0).tolist() == [0, 0]
    assert scaled(raw, "range").max(axis=0).tolist() == [1, 0]
    assert not scaled(raw, "z")[:, 1].any()


def test_r_squared_is_the_squared_correlation_with_the_region_means():
    column = VALUES[:, 0]
    means = (np.bincount(LABELS, column) / np.bincount(LABELS))[LABELS]
    assert scoring.r_squared(column[:, None], LABELS) == pytest.approx(np.corrcoef(column, means)[0, 1] ** 2)


@pytest.mark.parametrize(
    ("measure", "power"),
    [(DISTANCES["manhattan"], 1), (DISTANCES["squared"], 2), (OBJECTIVES["variance"], 2)],
)
def test_the_border_weight_follows_the_datas_unit(measure, power):
    weight = scoring.border_weight(VALUES, measure, 4, 0.5)
    assert scoring.border_weight(1000 * VALUES + 7, measure, 4, 0.5) == pytest.approx(weight * 1000**power)
    assert scoring.border_weight(VALUES, measure, 4, 0) == 0 < weight


@pytest.mark.parametrize("objective", ["pairwise", "variance"])
def test_compactness_trades_likeness_for_shorter_borders(objective):
    loose, suggested, tight = (
        solve(random_problem(60, 4, 1, objective=objective, compactness=compactness))
        for compactness in (0, scoring.SUGGESTED_COMPACTNESS, 1)
    )
    assert loose.cut_pairs > suggested.cut_pairs > tight.cut_pairs
    assert loose.objective < suggested.objective < tight.objective
