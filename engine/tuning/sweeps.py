"""The share of valid reads and the best objective, against one weight or two."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engine.common.arrays import Floats
from engine.errors import InputError, require_choice
from engine.models import Model
from engine.models.weights import PENALTIES, Weights, chosen_weights, weight_unit
from engine.progress import Monitor
from engine.settings import Settings
from engine.tuning.trials import HIGHEST_MULTIPLE, LOWEST_MULTIPLE, prepare_trials, run_trial

ALL = "all"
"""An axis on which every weight takes the same value."""


@dataclass(frozen=True, eq=False)
class WeightSweep:
    """The arrays have one dimension for each axis, and NaN where a stop left a point untried."""

    axes: tuple[str, ...]
    values: Floats
    """The weights along each axis."""
    valid_share: Floats
    best_objective: Floats
    """NaN also where no read was valid."""
    base: Weights
    """The weights that are on no axis kept these values."""


def sweep(
    model: Model, settings: Settings, axes: Sequence[str], points: int = 11, monitor: Monitor | None = None
) -> WeightSweep:
    """Sample at `points` weights from 0.001B to 100B on each axis: "lambda1" to "lambda4", or "all"."""
    monitor = monitor or Monitor()
    for axis in axes:
        require_choice("weight", axis, (*model.penalty_names, *([ALL] if len(axes) == 1 else [])))
    if not axes or len(set(axes)) < len(axes) or points < 2:
        raise InputError("A sweep needs two points or more, along weights that differ. Choose other weights.")
    prepare_trials(model, settings, monitor)
    base = chosen_weights(model.blocks, settings)
    values = weight_unit(model.blocks) * np.geomspace(LOWEST_MULTIPLE, HIGHEST_MULTIPLE, points)
    valid_share, best_objective = np.full((2, *[points] * len(axes)), np.nan)
    for done, place in enumerate(itertools.product(range(points), repeat=len(axes))):
        monitor.report(f"Point {done + 1} of {valid_share.size}", done / valid_share.size)
        moved = dict(zip(axes, values[list(place)].tolist(), strict=True))
        weights = tuple(
            moved.get(name, moved.get(ALL, kept)) for name, kept in zip(PENALTIES, base, strict=True)
        )
        if (trial := run_trial(model, settings, weights, monitor)) is None:
            break
        valid_share[place] = trial.valid_share
        best_objective[place] = np.nan if trial.best_objective is None else trial.best_objective
    return WeightSweep(tuple(axes), values, valid_share, best_objective, base)
