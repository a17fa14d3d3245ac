"""The general-purpose samplers of dwave-samplers. They flip one bit at a time."""

from __future__ import annotations

import math
import time
from abc import abstractmethod
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from engine.samplers.base import SWEEPS, Answer, Request, Sampler
from engine.samplers.parallel import draw_reads

if TYPE_CHECKING:
    import dimod

    from engine.models import Model

FEWEST_SWEEPS = 20
TABU_BITS_PER_RESTART, TABU_MOST_RESTARTS = 10, 50

Reader = Callable[[int, float], "dimod.SampleSet"]
"""Draws one read of a whole model, given a random seed and the seconds it may take."""


class StockSampler(Sampler):
    """A whole model's reads are drawn one by one, on all cores."""

    single_flip = keeps_time = True

    @abstractmethod
    def seconds_per_sweep(self, bits: int, couplings: int) -> float:
        """A rough figure for one core. It is a formula and no measurement, so that reads can be repeated."""

    @abstractmethod
    def reader(self, qubo: dimod.BinaryQuadraticModel, sweeps: int, is_timed: bool) -> Reader: ...

    def bytes_per_read(self, bits: int, couplings: int) -> int:
        """Each read under way holds its own copies of the model."""
        return 110 * couplings

    def sweeps_for(self, bits: int, couplings: int) -> int:
        """Fewer for a large model, so that a read takes about a second at most and Stop is heard."""
        return int(np.clip(1 / max(self.seconds_per_sweep(bits, couplings), 1e-9), FEWEST_SWEEPS, SWEEPS))

    def sample_model(self, request: Request) -> Answer:
        import dimod

        from engine.models import memory_allowed

        qubo, settings = request.built, request.settings
        size = len(qubo), qubo.num_interactions
        reads = draw_reads(
            self.reader(qubo, self.sweeps_for(*size), settings.time_limit is not None),
            settings.reads,
            settings.random_seed,
            most_workers=max(memory_allowed() // (1 + self.bytes_per_read(*size)), 1),
            time_limit=request.time_left,
            stopped=request.monitor.stop.is_set,
            on_progress=request.on_progress,
        )
        return Answer(dimod.concatenate(reads))

    def expected_seconds(self, model: Model, reads: int) -> float:
        size = model.size.bits, model.size.couplings
        return reads * (self.sweeps_for(*size) * self.seconds_per_sweep(*size) + 2e-7 * size[1]) / 2


class SimulatedAnnealing(StockSampler):
    name = "annealing"
    label = "Simulated annealing (classical)"
    help = "D-Wave's general-purpose annealer, on this computer. It flips one bit at a time."
    most_rounds: int | None = None
    ocean_class = "SimulatedAnnealingSampler"

    def sample(
        self, qubo: dimod.BinaryQuadraticModel, random_seed: int, reads: int, sweeps: int, **options: Any
    ) -> dimod.SampleSet:
        import dwave.samplers

        annealer = getattr(dwave.samplers, self.ocean_class)()
        options = options or {"beta_range": _beta_range(qubo)}
        return annealer.sample(qubo, num_reads=reads, num_sweeps=sweeps, seed=random_seed, **options)

    def seconds_per_sweep(self, bits: int, couplings: int) -> float:
        return 1e-8 * bits + 2e-9 * couplings

    def reader(self, qubo: dimod.BinaryQuadraticModel, sweeps: int, is_timed: bool) -> Reader:
        betas = _beta_range(qubo)
        if not is_timed:
            return lambda seed, _: self.sample(qubo, seed, 1, sweeps, beta_range=betas)
        # An annealer cannot be interrupted within a read, so a short one tells how many sweeps will fit.
        started = time.perf_counter()
        self.sample(qubo, 1, 1, FEWEST_SWEEPS, beta_range=betas)
        pace = FEWEST_SWEEPS / (time.perf_counter() - started)
        return lambda seed, seconds: self.sample(
            qubo, seed, 1, int(np.clip(pace * seconds, FEWEST_SWEEPS, sweeps)), beta_range=betas
        )


class PathIntegral(SimulatedAnnealing):
    name = "path-integral"
    label = "Path-integral annealing (classical)"
    help = "Imitates an annealing processor by Monte Carlo, on this computer. No quantum hardware is used."
    subproblem_bits = 500
    most_rounds = Sampler.most_rounds
    ocean_class = "PathIntegralAnnealingSampler"

    def seconds_per_sweep(self, bits: int, couplings: int) -> float:
        return 1e-6 * bits + 3e-8 * couplings


class Tabu(StockSampler):
    name = "tabu"
    label = "Tabu search (classical)"
    help = "D-Wave's tabu search, on this computer. It flips one bit at a time and suits the tree model."
    max_bits = 4000
    subproblem_bits = 500

    def sample(
        self,
        qubo: dimod.BinaryQuadraticModel,
        random_seed: int,
        reads: int,
        sweeps: int,
        timeout: int | None = None,
    ) -> dimod.SampleSet:
        """Effort is counted in steps, since a `timeout` (in ms) makes the reads depend on the clock."""
        from dwave.samplers import TabuSampler

        flips = max(2 * sweeps, len(qubo))
        # On the tree model, many short searches give more valid reads than a few long ones.
        restarts = min(len(qubo) // TABU_BITS_PER_RESTART, TABU_MOST_RESTARTS) * sweeps // SWEEPS
        return TabuSampler().sample(
            qubo,
            num_reads=reads,
            seed=random_seed,
            timeout=timeout,  # type: ignore[arg-type]
            num_restarts=restarts,
            coefficient_z_first=flips,
            coefficient_z_restart=flips,
            lower_bound_z=1,
        )

    def seconds_per_sweep(self, bits: int, couplings: int) -> float:
        return 9e-10 * bits**2

    def bytes_per_read(self, bits: int, couplings: int) -> int:
        return 40 * bits**2

    def reader(self, qubo: dimod.BinaryQuadraticModel, sweeps: int, is_timed: bool) -> Reader:
        return lambda seed, seconds: self.sample(
            qubo, seed, 1, sweeps, math.ceil(1000 * seconds) if is_timed else None
        )


def _beta_range(qubo: dimod.BinaryQuadraticModel) -> tuple[float, float]:
    """From where any flip is likely to where the small biases freeze.

    The annealers' own default walks over every coupling in Python, once for each call.
    """
    linear, (rows, columns, couplings) = qubo.to_numpy_vectors()[:2]
    sizes = np.abs(np.concatenate([linear, couplings]))
    if not sizes.any():
        return 1.0, 1.0
    fields = np.abs(linear) + sum(
        np.bincount(ends, np.abs(couplings), len(linear)) for ends in (rows, columns)
    )
    return math.log(2) / fields.max(), math.log(100) / float(np.quantile(sizes[sizes > 0], 0.01))
