"""The search for the lowest weights that keep reads valid."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from engine.errors import InputError
from engine.models import Model
from engine.models.weights import Weights, automatic_weights, weight_unit
from engine.progress import Monitor
from engine.settings import Settings
from engine.tuning.trials import HIGHEST_MULTIPLE, LOWEST_MULTIPLE, Trial, prepare_trials, run_trial

VALID_ENOUGH = 0.9
RESOLUTION = 1.5
"""A bisection ends when its bounds are within this factor."""
TRIALS_PER_BISECTION = 5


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
