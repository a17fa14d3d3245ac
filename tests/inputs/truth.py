"""Random tiny problems with centres, area weights, categories or a matrix, and what those mean."""

import itertools
from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine import Bound, Problem, read_areas
from tests.maps import random_frame, valid_maps


@dataclass
class Case:
    """`w` and `points` are the dissimilarities, and for variance the coordinates that give them."""

    problem: Problem
    w: np.ndarray
    points: np.ndarray
    weights: np.ndarray
    offices: np.ndarray | None

    def heterogeneity(self, labels):
        total = 0.0
        for areas in (np.flatnonzero(labels == k) for k in set(labels.tolist())):
            weights = self.weights[areas]
            if self.problem.objective == "pairwise":
                pairs = itertools.combinations(areas, 2)
                total += sum(self.weights[i] * self.weights[j] * self.w[i, j] for i, j in pairs)
            elif weights.any():
                mean = weights @ self.points[areas] / weights.sum()
                total += weights @ ((self.points[areas] - mean) ** 2).sum(axis=1)
        return total

    def travel(self, labels):
        """In distances between typical neighbours. It counts only where regions need not be alike."""
        if self.offices is None or self.w.any():
            return 0.0
        inside = self.problem.areas.table.representative_point().get_coordinates().to_numpy()
        typical = np.median([np.linalg.norm(inside[i] - inside[j]) for i, j in self.problem.graph.pairs])
        return self.weights @ np.linalg.norm(inside - self.offices[labels], axis=1) / typical

    def energy(self, labels):
        cut = sum(labels[i] != labels[j] for i, j in self.problem.graph.pairs)
        border = self.problem.border_weight if self.w.any() else 1
        return self.heterogeneity(labels) + self.travel(labels) + border * cut

    def best(self, is_allowed=lambda labels: True):
        people = self.problem.areas.table["people"]
        energies = [
            self.energy(labels)
            for labels in valid_maps(self.problem)
            if is_allowed(labels)
            and all(
                np.all(
                    (b.minimum <= np.bincount(labels, people)) & (np.bincount(labels, people) <= b.maximum)
                )
                for b in self.problem.bounds
            )
        ]
        return min(energies, default=None)


def random_case(features, random_seed, **options):
    rng = np.random.default_rng(random_seed)
    n, p = 7, int(rng.integers(2, 4))
    frame = random_frame(n, random_seed)
    frame["kind"] = rng.permutation(["town", "farm", "forest", *rng.choice(["town", "farm"], n - 3)])
    frame["homes"] = rng.permutation([0, 0, *rng.lognormal(3, 1.5, n - 2)])
    areas = read_areas(frame)
    terms = {
        "objective": "pairwise" if "matrix" in features else rng.choice(["pairwise", "variance"]),
        "distance": rng.choice(["manhattan", "squared"]),
        "compactness": rng.choice([0, 0.4]),
        "bounds": [Bound.balanced(areas, "people", p, 45)] * int(rng.random() < 0.4),
    } | options
    power = 1 if (terms["objective"], terms["distance"]) == ("pairwise", "manhattan") else 2
    w, points, weights, offices = np.zeros((n, n)), np.zeros((n, 0)), np.ones(n), None
    if "numbers" in features:
        z = ((frame.a - frame.a.mean()) / frame.a.std(ddof=0)).to_numpy()
        w, points, terms["columns"] = np.abs(z[:, None] - z) ** power, z[:, None], ["a"]
    if "categories" in features:
        kinds = frame.kind.to_numpy(object)
        w = w + 0.7 * 2**power * (kinds[:, None] != kinds)
        points = np.hstack([points, pd.get_dummies(frame.kind).to_numpy(float) * np.sqrt(0.7 * 2)])
        terms["columns"] = ["kind", *terms.get("columns", ())]
        terms["column_weights"] = [0.7, 1][: len(terms["columns"])]
    if "matrix" in features:
        w = np.triu(rng.random((n, n)) ** 4, 1)
        w = terms["dissimilarity"] = w + w.T
    if "weights" in features:
        weights, terms["area_weights"] = (frame.homes / frame.homes.mean()).to_numpy(), "homes"
    if "centres" in features:
        terms["centres"] = frame.iloc[rng.choice(n, p, replace=False)].centroid.get_coordinates()
        offices = terms["centres"].to_numpy()
    return Case(Problem(areas, p, **terms), w, points, weights, offices)
