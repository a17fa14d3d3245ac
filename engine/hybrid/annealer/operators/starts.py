"""The first maps of a population."""

from collections.abc import Callable

import numpy as np

from engine.hybrid.annealer.cooling import Annealer
from engine.hybrid.annealer.v_cycle import Candidate, Instance, greedy_partition, refine_finest, v_cycle
from engine.multilevel import Indices, Level

Starter = Callable[[Annealer, float, Instance, Candidate], Candidate]


def quench(annealer: Annealer, seconds: float, instance: Instance, labels: Indices | None) -> Candidate:
    """A quick local optimum, from `labels` or by greedy merging, with its measured energy scale."""
    if labels is None:
        labels = greedy_partition(annealer, instance, instance.level, rating_noise=0.0)
    scale = annealer.energy_scale(instance.level, labels)
    given = Candidate(annealer.score(instance.level, labels), labels, scale)
    found = refine_finest(annealer, seconds, instance, scale._replace(move=scale.detail), labels, 0.3)
    found = found if found.score.beats(given.score) else given
    return found._replace(scale=annealer.energy_scale(instance.level, found.labels))


def restart(annealer: Annealer, seconds: float, instance: Instance, model: Candidate) -> Candidate:
    """A map from scratch, at temperatures near the model's. Selection passes on those that suit the data."""
    if _has_shared_pins(instance.level):
        return v_cycle(annealer, seconds, instance, model.scale, model.labels, temperature_factor=1.5)
    scale = model.scale._replace(move=model.scale.move * 2 ** annealer.rng.uniform(-0.7, 1.3))
    return v_cycle(annealer, seconds, instance, scale)


def warm_restart(annealer: Annealer, seconds: float, instance: Instance, model: Candidate) -> Candidate:
    """A map that descends from the model, by a V-cycle."""
    return v_cycle(annealer, seconds, instance, model.scale, model.labels)


def _has_shared_pins(level: Level) -> bool:
    """Whether some pinned areas must share a region, which merging from scratch cannot promise."""
    pins = level.pins[level.pins >= 0]
    return len(np.unique(pins)) < len(pins)
