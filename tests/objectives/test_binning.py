import numpy as np
import pytest
from scipy.spatial.distance import pdist, squareform

from engine.objectives.pairwise import binned_features


def feature_distances(values):
    points, norms = binned_features(values, 5)
    return squareform(norms[:, None] + norms - 2 * points @ points.T, checks=False)


def test_few_distinct_values_have_exact_features():
    values = np.random.default_rng(0).integers(0, 9, (300, 3)) * [1.0, 1e-3, 50.0]
    assert feature_distances(values) == pytest.approx(pdist(values, "cityblock"), abs=1e-8)


@pytest.mark.parametrize("draw", ["normal", "lognormal", "standard_cauchy"])
def test_many_distinct_values_have_close_features(draw):
    values = getattr(np.random.default_rng(0), draw)(size=(1200, 3))
    true = pdist(values, "cityblock")
    assert np.abs(feature_distances(values) - true).mean() < 0.03 * true.mean()
