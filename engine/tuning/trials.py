"""One model, sampled again and again with other weights."""

from dataclasses import dataclass, replace

from engine.direct.dispatch import get_ready, require_memory, require_room
from engine.direct.solving import choose_seeds, sample_model
from engine.errors import InputError
from engine.models import Model, create_model
from engine.models.weights import Weights
from engine.problem import Problem
from engine.progress import Monitor
from engine.samplers import chosen_sampler
from engine.settings import Settings

LOWEST_MULTIPLE, HIGHEST_MULTIPLE = 0.001, 100.0
"""Of B: the range of weights that the lab explores."""


@dataclass(frozen=True)
class Trial:
    weights: Weights
    valid_share: float
    best_objective: float | None
    """Of the best valid read, if there is one."""
    cause: str
    """Why no read was valid. Empty if one was."""


def seeded_model(problem: Problem, settings: Settings, monitor: Monitor) -> Model:
    """The model that `solve` would sample. It can be sampled with any weights."""
    require_memory(create_model(problem, settings))
    model = create_model(problem, settings, choose_seeds(problem, settings, monitor))
    require_memory(model)
    return model


def begin_series(model: Model, settings: Settings, monitor: Monitor) -> None:
    if chosen_sampler(settings).remote:
        raise InputError(
            "This samples the model dozens of times, and D-Wave would bill each. Choose a local sampler."
        )
    require_room(model, settings)
    get_ready(settings, monitor)


def run_trial(model: Model, settings: Settings, weights: Weights, monitor: Monitor) -> Trial | None:
    """None if a stop cut it short. A time limit holds for each trial by itself."""
    if monitor.stopped:
        return None
    reads = sample_model(model, replace(settings, weights=weights), Monitor(stop=monitor.stop))
    if monitor.stopped:
        return None
    return Trial(weights, float(reads.valid.mean()), reads.best_objective, reads.cause)


def expected_seconds(model: Model, settings: Settings) -> float:
    """Roughly how long one local sampling takes on two cores: enough to tell a moment from a wait."""
    sampling = chosen_sampler(settings).expected_seconds(model, settings.reads)
    return 2e-7 * model.size.couplings + sampling + model.checking_seconds(settings.reads)
