"""A whole model in, reads out, whichever sampler does the work."""

from collections.abc import Callable
from typing import Any, NamedTuple

import dimod
import numpy as np

from engine.common.arrays import Floats
from engine.errors import InputError, SamplerError
from engine.models import Model
from engine.models.algebra import Bits
from engine.models.size import memory_allowed, rounded_bytes
from engine.models.weights import Weights
from engine.progress import Monitor
from engine.samplers import chosen_sampler
from engine.samplers.base import MOST_READS, Request
from engine.settings import Settings

MOST_READ_BITS = 10**8


class RawReads(NamedTuple):
    bits: Bits
    """A row for each read."""
    energies: Floats
    """By dimod."""
    remarks: tuple[str, ...] = ()


def require_room(model: Model, settings: Settings) -> None:
    """Refuse a model that memory or the sampler cannot hold. Nothing is built for this."""
    require_memory(model)
    sampler, size = chosen_sampler(settings), model.size
    if excess := sampler.too_large(model):
        needed, limit = excess
        local = {"flow": "the flow-aware sampler, the tree model", "tree": "simulated annealing"}
        raise InputError(
            f"The {model.name} {model.form.upper()} has {needed}, and {sampler.label} takes at most {limit}. "
            f"Use {local.get(model.name, 'simulated annealing')}, a smaller map, or the hybrid method, "
            "which hands a sampler small parts."
        )
    most_reads = min(MOST_READS, MOST_READ_BITS // max(size.bits, 1))
    if settings.reads > most_reads:
        raise InputError(
            f"{settings.reads:,} reads of this model are too many. Ask for {most_reads:,} or fewer."
        )


def require_memory(model: Model) -> None:
    size, allowed = model.size, memory_allowed()
    if size.memory > allowed:
        smaller = (
            "the QUBO form, a lower flow bound M, " if (model.name, model.form) == ("flow", "dqm") else ""
        )
        raise InputError(
            f"The {model.name} {model.form.upper()} of this map would have {size}, and need about "
            f"{rounded_bytes(size.memory)} of memory; the limit is {rounded_bytes(allowed)}. "
            f"Use the hybrid method, which suits maps of any size. Or try {smaller}fewer regions or areas."
        )


def get_ready(settings: Settings, monitor: Monitor) -> None:
    """Do the start-up work that counts against no clock."""
    chosen_sampler(settings).load(monitor)
    monitor.restart_clock()


def dispatch(
    model: Model, weights: Weights, settings: Settings, monitor: Monitor, on_progress: Callable[[float], None]
) -> RawReads:
    """Build the model in the form that the sampler takes, and return its reads as bits."""
    sampler = chosen_sampler(settings)
    built: Any = model.to_dimod(weights) if sampler.takes_dqm else model.to_bqm(weights)
    if not model.layout.bit_count:
        remark = "Every area is a seed, so the model has no variables and no sampler was called."
        return RawReads(np.zeros((1, 0), dtype=np.int8), np.array([built.offset]), (remark,))
    on_progress(0.0)
    sampleset, remarks = sampler.sample_model(Request(model, weights, built, settings, monitor, on_progress))
    return RawReads(*_unpacked(sampleset, model, built), remarks)


def _unpacked(sampleset: dimod.SampleSet, model: Model, built: Any) -> tuple[Bits, Floats]:
    """A row for each occurrence, in the model's own order of variables."""
    columns = [sampleset.variables.index(variable) for variable in built.variables]
    states = np.repeat(sampleset.record.sample[:, columns], sampleset.record.num_occurrences, axis=0)
    is_dqm = isinstance(built, dimod.DiscreteQuadraticModel)
    case_counts = np.diff(model.layout.case_starts, append=model.layout.bit_count) if is_dqm else 2
    if ((states < 0) | (states >= case_counts)).any():
        raise SamplerError("The sampler returned values that the model's variables cannot take. Use another.")
    states = states.astype(np.int32 if is_dqm else np.int8)
    return model.layout.bits_from_cases(states) if is_dqm else states, built.energies(
        (states, built.variables)
    )
