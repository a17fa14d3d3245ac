"""The pipeline's parts, set up for tests."""

import threading

import geopandas as gpd
import numpy as np
import pandas as pd

from engine import Problem, read_areas
from engine.core.instance import Instance
from engine.hybrid.annealer.cooling import Annealer, Clock
from engine.hybrid.initial.growth import grow
from engine.samplers import SAMPLERS, SubproblemSampler
from tests.maps import random_frame

MEASURES = [{}, {"distance": "squared"}, {"objective": "variance"}]


def annealer_of(random_seed):
    return Annealer(np.random.default_rng(random_seed), Clock(False, threading.Event()))


def grown_map(problem, random_seed):
    labels = np.full(problem.n, -1)
    labels[np.random.default_rng(random_seed).choice(problem.n, problem.p, replace=False)] = range(problem.p)
    list(grow(Instance(problem), labels, lambda: False))
    return labels


def islands_problem(sizes, p, **options):
    """Connected components with these numbers of areas."""
    frames = [random_frame(size, index) for index, size in enumerate(sizes)]
    for index, frame in enumerate(frames):
        frame.geometry = frame.clip_by_rect(0, 0, 1, 1).translate(xoff=3 * index)
    frame = gpd.GeoDataFrame(pd.concat(frames, ignore_index=True))
    return Problem(read_areas(frame, islands="apart"), p, ["a", "b"], **options)


class CountingSampler(SubproblemSampler):
    """Keeps the QUBOs that it is asked, under a cap on their size and number."""

    def __init__(self, capacity=2000, most_calls=None):
        super().__init__(SAMPLERS["annealing"])
        self.capacity, self.most_calls, self.asked = capacity, most_calls, []

    @property
    def calls_left(self):
        return None if self.most_calls is None else self.most_calls - len(self.asked)

    def sample(self, qubo, random_seed, reads, sweeps):
        assert self.calls_left != 0
        assert qubo.num_variables <= self.capacity
        self.asked.append(qubo)
        return super().sample(qubo, random_seed, reads, sweeps)
