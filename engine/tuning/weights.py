"""One model sampled again and again with other weights: sweeps, and the search for the lowest that work."""

import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from engine.areas.wording import listed
from engine.common.arrays import Floats
from engine.direct.dispatch import get_ready
from engine.direct.reads import Reads
from engine.direct.sizing import require_room
from engine.direct.solving import sample_model
from engine.errors import InputError, require_choice
from engine.models import Model
from engine.models.weights import PENALTIES, SYMBOLS, Weights, automatic_weights, chosen_weights, weight_unit
from engine.progress import Monitor
from engine.samplers import chosen_sampler
from engine.settings import Settings
from engine.sites.model import SiteModel

LOWEST_MULTIPLE, HIGHEST_MULTIPLE = 0.001, 100.0
"""Of B: the range of weights that the lab explores."""
TOO_LOW_MULTIPLE = 0.07
ALL = "all"
"""An axis on which every weight takes the same value."""
VALID_ENOUGH = 0.9
RESOLUTION = 1.5
"""A bisection ends when its bounds are within this factor."""
TRIALS_PER_BISECTION = 5
RANDOM_READS = "No weight has any effect, since random reads take no notice of the model."
ABSENT_FROM_SITE = {
    "lambda1": "λ1 has no effect, since there is no budget and no target.",
    "lambda4": "λ4 has no effect, since an included area is the only root.",
}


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


def idle_weights(model: Model | SiteModel, settings: Settings) -> dict[str, str]:
    """The weights that have no effect on this model and sampler, each with a sentence that says why."""
    if settings.sampler == "random":
        return dict.fromkeys(PENALTIES, RANDOM_READS)
    if isinstance(model, SiteModel):
        return {name: why for name, why in ABSENT_FROM_SITE.items() if not model.has_penalty(name)}
    reasons = {}
    if model.form == "dqm" and chosen_sampler(settings).takes_dqm:
        reasons["lambda1"] = "λ1 has no effect, since a DQM's variable cannot pick two regions, or none."
    if model.name == "flow":
        reasons["lambda4"] = "λ4 has no effect while the other rules hold: they imply its own."
    if model.name == "tree":
        no_flows = "The tree model has no λ3 or λ4, since it counts no flow."
        reasons |= dict.fromkeys(("lambda3", "lambda4"), no_flows)
    return reasons


def why_low_is_enough(model: Model, settings: Settings) -> str:
    """For reads that are all valid: why any weights that are far too low did no harm."""
    too_low, idle = TOO_LOW_MULTIPLE * weight_unit(model.blocks), idle_weights(model, settings)
    weights = dict(zip(PENALTIES, chosen_weights(model.blocks, settings), strict=True))
    low = [name for name in model.penalty_names if weights[name] < too_low]
    reasons = [idle[name] for name in low if name in idle]
    if others := [SYMBOLS[name] for name in low if name not in idle]:
        reasons.append(
            f"A very low {listed(others)} does no harm here: to break a rule would gain nothing on this map, "
            "or break another rule too."
        )
    return " ".join(dict.fromkeys(reasons))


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


@dataclass(frozen=True)
class WeightSearchResult:
    trial: Trial
    """At the weights found, with the settings' own random seed."""
    trials: int
    confirmed: bool
    """Whether the weights also held for a random seed that the search had not seen."""
    stopped: bool = False
    """Whether a stop cut the search short, so that lower weights may do."""


def find_weights(model: Model, settings: Settings, monitor: Monitor | None = None) -> WeightSearchResult:
    """Lower all weights together, then each by itself, for as long as 90% of the reads stay valid.

    The rules back each other up, so this is one lowest set among several. A stop returns the lowest so far.
    """
    search = _Search(model, settings, monitor or Monitor())
    start = search.raise_until_valid(automatic_weights(model.blocks))
    search.bisect(max(start), lambda cap: tuple(min(weight, cap) for weight in start))
    for index in reversed(range(len(model.penalty_names))):
        search.lower_one(index)
    confirmed = search.confirm()
    return WeightSearchResult(search.best, search.trials, confirmed, monitor is not None and monitor.stopped)


class _Search:
    best: Trial

    def __init__(self, model: Model, settings: Settings, monitor: Monitor) -> None:
        prepare_trials(model, settings, monitor)
        self._model, self._settings, self._monitor = model, settings, monitor
        self._unit = weight_unit(model.blocks)
        self._expected_trials = TRIALS_PER_BISECTION * (1 + len(model.penalty_names)) + 4
        self.trials = 0

    def raise_until_valid(self, weights: Weights) -> Weights:
        while trial := self._try(weights):
            if trial.valid_share >= VALID_ENOUGH:
                self.best = trial
                return trial.weights
            if max(weights) * 3 > HIGHEST_MULTIPLE * self._unit:
                cause = trial.cause or "Try another sampler or model."
                raise InputError(
                    f"Even high weights do not keep {VALID_ENOUGH:.0%} of the reads valid. {cause}"
                )
            weights = tuple(3 * weight for weight in weights)
        raise InputError("The search was stopped before it had found any weights. Start it again to go on.")

    def lower_one(self, index: int) -> None:
        kept = self.best.weights
        self.bisect(kept[index], lambda weight: (*kept[:index], weight, *kept[index + 1 :]))

    def bisect(self, enough: float, weights_at: Callable[[float], Weights]) -> None:
        too_low = LOWEST_MULTIPLE * self._unit
        while enough > RESOLUTION * too_low and not self._monitor.stopped:
            middle = (enough * too_low) ** 0.5
            if self._adopt(weights_at(middle)):
                enough = middle
            else:
                too_low = middle

    def confirm(self) -> bool:
        """The search ends on the very edge for one random seed. Back off until another one agrees."""
        weights = self.best.weights
        for fresh in range(1, 6):
            trial = self._try(weights, fresh)
            if trial and trial.valid_share >= VALID_ENOUGH and (fresh == 1 or self._adopt(weights)):
                return True
            weights = tuple(RESOLUTION * weight for weight in weights)
        return False

    def _adopt(self, weights: Weights) -> bool:
        trial = self._try(weights)
        if trial is None or trial.valid_share < VALID_ENOUGH:
            return False
        self.best = trial
        return True

    def _try(self, weights: Weights, fresh: int = 0) -> Trial | None:
        self._monitor.report(f"Trial {self.trials + 1}", min(self.trials / self._expected_trials, 0.95))
        settings = replace(self._settings, random_seed=self._settings.random_seed + fresh)
        # Rounded before the trial, so that the weights shown are the very ones that were tried.
        trial = run_trial(self._model, settings, tuple(float(f"{w:.3g}") for w in weights), self._monitor)
        self.trials += trial is not None
        return trial
