"""One model, sampled again and again with other weights."""

from dataclasses import dataclass, replace

from engine.direct.dispatch import get_ready
from engine.direct.reads import Reads
from engine.direct.sizing import require_room
from engine.direct.solving import sample_model
from engine.errors import InputError
from engine.models import Model
from engine.models.weights import Weights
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


def sample_once(model: Model, settings: Settings, monitor: Monitor) -> Reads:
    """Every read of one sampling, with any sampler."""
    get_ready(settings, monitor)
    monitor.report("Building the model", 0.0)
    return sample_model(model, settings, monitor)


def prepare_trials(model: Model, settings: Settings, monitor: Monitor) -> None:
    if not model.penalty_names:
        raise InputError(f"The {model.title} has no weights to tune. Choose the QUBO or the DQM method.")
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
