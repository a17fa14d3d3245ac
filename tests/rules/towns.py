"""A small map with a plan and counties, whose figures can be counted by eye."""

import numpy as np
import pandas as pd

from engine import Problem, Settings, Solution, read_areas
from tests.maps import grid_frame


def towns_frame():
    """Two rows of four squares."""
    return grid_frame([[1, 2, 7, 9], [2, 1, 8, 6]]).assign(
        id=list("abcdefgh"),
        name=["Ash", "Birch", "Cedar, East", "Dale", "Elm", "Fir", "Gum", "Holly"],
        people=[10, 20, 30, 40, 50, 60, 70, 80],
        plan=["West", "West", "East", "East", "West", None, "East", "East"],
        county=["x", "x", "x", "y", "z", "z", "z", "y"],
    )


def towns():
    return read_areas(towns_frame(), id_column="id", name_column="name")


def drawn(labels, areas=None, columns=("a",), **terms):
    problem = Problem(areas or towns(), max(labels) + 1, columns, **terms)
    return Solution.from_labels(problem, Settings(), np.array(labels))


def offices():
    """In Ash and in Holly."""
    return pd.DataFrame({"name": ["Mill", "Port"], "x": [0.5, 3.5], "y": [0.5, -0.5], "staff": [1, 2]})


def differences():
    values = towns_frame()["a"].to_numpy()
    return np.abs(values[:, None] - values) / 3
