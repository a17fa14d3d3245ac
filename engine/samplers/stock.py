"""The general-purpose samplers of dimod and dwave-samplers, and the user's own, behind one call."""

import math
import time
from collections.abc import Callable
from typing import Any

import dimod
import numpy as np
from dwave.samplers import PathIntegralAnnealingSampler, SimulatedAnnealingSampler, TabuSampler

from engine.errors import RegionflowError, SamplerError

SWEEPS, FEWEST_SWEEPS = 1000, 20
TABU_BITS_PER_RESTART, TABU_MOST_RESTARTS = 10, 50


def sample_stock(
    name: str,
    qubo: dimod.BinaryQuadraticModel,
    random_seed: int,
    reads: int,
    sweeps: int,
    **options: Any,
) -> dimod.SampleSet:
    """`options` go to the sampler as they are."""
    if name == "exact":
        return dimod.ExactSolver().sample(qubo).truncate(reads)
    if name == "tabu":
        return TabuSampler().sample(
            qubo, num_reads=reads, seed=random_seed, **_tabu_effort(len(qubo), sweeps) | options
        )
    annealer = SimulatedAnnealingSampler() if name == "annealing" else PathIntegralAnnealingSampler()
    return annealer.sample(qubo, num_reads=reads, num_sweeps=sweeps, seed=random_seed, **options)


def reader(
    name: str, qubo: dimod.BinaryQuadraticModel, is_timed: bool
) -> Callable[[int, float], dimod.SampleSet]:
    """A function that draws one read of a whole model, given a random seed and the seconds it may take."""
    options = {} if name == "tabu" else {"beta_range": _beta_range(qubo)}
    sweeps = sweeps_for(name, len(qubo), qubo.num_interactions)
    if not is_timed:
        return lambda seed, _: sample_stock(name, qubo, seed, 1, sweeps, **options)
    if name == "tabu":
        return lambda seed, seconds: sample_stock(
            name, qubo, seed, 1, sweeps, timeout=math.ceil(1000 * seconds)
        )
    # The annealers cannot be interrupted within a read, so a short one tells how many sweeps will fit.
    started = time.perf_counter()
    sample_stock(name, qubo, 1, 1, FEWEST_SWEEPS, **options)
    pace = FEWEST_SWEEPS / (time.perf_counter() - started)
    return lambda seed, seconds: sample_stock(
        name, qubo, seed, 1, int(np.clip(pace * seconds, FEWEST_SWEEPS, sweeps)), **options
    )


def sweeps_for(name: str, bits: int, couplings: int) -> int:
    """Fewer for a large model, so that a read takes about a second at most and Stop is heard."""
    return int(np.clip(1 / max(seconds_per_sweep(name, bits, couplings), 1e-9), FEWEST_SWEEPS, SWEEPS))


def seconds_per_sweep(name: str, bits: int, couplings: int) -> float:
    """A rough figure for one core. It is a formula and no measurement, so that reads can be repeated."""
    if name == "tabu":
        return 9e-10 * bits**2
    return 1e-8 * bits + 2e-9 * couplings if name == "annealing" else 1e-6 * bits + 3e-8 * couplings


def bytes_per_read(name: str, bits: int, couplings: int) -> int:
    """Each read under way holds its own copies of the model."""
    return 40 * bits**2 if name == "tabu" else 110 * couplings


def _tabu_effort(bits: int, sweeps: int) -> dict[str, Any]:
    """Counted in steps, since tabu's timeout would make the reads depend on the clock.

    On the tree model, many short searches give more valid reads than a few long ones.
    """
    flips = max(2 * sweeps, bits)
    return {
        "timeout": None,
        "num_restarts": min(bits // TABU_BITS_PER_RESTART, TABU_MOST_RESTARTS) * sweeps // SWEEPS,
        "coefficient_z_first": flips,
        "coefficient_z_restart": flips,
        "lower_bound_z": 1,
    }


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


def sample_own(sampler: Any, model: Any, random_seed: int, reads: int) -> dimod.SampleSet:
    """The user's sampler gets those of `num_reads` and `seed` that it lists among its parameters."""
    known = getattr(sampler, "parameters", None) or {}
    parameters = {
        name: value for name, value in (("num_reads", reads), ("seed", random_seed)) if name in known
    }
    sample = sampler.sample_dqm if isinstance(model, dimod.DiscreteQuadraticModel) else sampler.sample
    name = type(sampler).__name__
    try:
        sampleset = sample(model, **parameters)
        complete = len(sampleset) > 0 and set(sampleset.variables) >= set(model.variables)
    except RegionflowError:
        raise
    except Exception as error:
        raise SamplerError(f"Your sampler {name} failed: {error}. Check it, or choose another.") from error
    if not complete:
        raise SamplerError(f"Your sampler {name} returned no complete read. Check it, or choose another.")
    if sampleset.vartype is dimod.SPIN:
        sampleset = sampleset.change_vartype(dimod.BINARY, inplace=False)
    return sampleset


def usable_seed(random_seed: int) -> int:
    """From 1 to 2³¹ − 1: the path-integral sampler takes 0 to mean "any"."""
    return 1 + random_seed % (2**31 - 1)
