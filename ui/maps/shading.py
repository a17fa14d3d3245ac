"""A column's values as classes from light to dark."""

from dataclasses import dataclass

import numpy as np

from engine.common import Floats, Ints
from ui.colours import SHADES
from ui.text import number


@dataclass(frozen=True)
class Shading:
    classes: Ints
    """Each area's position in `colours`; −1 for an empty value."""
    colours: list[str]
    spans: list[str]
    """The least and the greatest value of each class."""


def shading_of(values: Floats) -> Shading:
    classes = quantile_classes(values, len(SHADES))
    steps = np.linspace(0, len(SHADES) - 1, classes.max() + 1)
    spans = [_span(values[classes == k]) for k in range(len(steps))]
    return Shading(classes, [SHADES[round(step)] for step in steps], spans)


def quantile_classes(values: Floats, most: int) -> Ints:
    """Classes of about equal size, from the lowest up. Equal values share one, and empty ones get −1."""
    known = np.isfinite(values)
    _, position, counts = np.unique(values[known], return_inverse=True, return_counts=True)
    steps = np.arange(len(counts))
    if len(counts) > most:
        # A value that most areas share, such as 0, fills one class and leaves the rest to the others.
        weights = counts.astype(float)
        for _ in range(50):
            weights = np.minimum(counts, weights.sum() / most)
        steps = (most * (np.cumsum(weights) - weights / 2) / weights.sum()).astype(np.int64)
    classes = np.full(len(values), -1)
    classes[known] = np.unique(steps, return_inverse=True)[1][position]
    return classes


def _span(values: Floats) -> str:
    low, high = number(values.min()), number(values.max())
    return low if low == high else f"{low} to {high}"
