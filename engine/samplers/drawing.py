"""A whole model in, reads out, whichever sampler does the work."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import dimod
import numpy as np

from engine.arrays import Floats
from engine.errors import InputError, SamplerError
from engine.models import FlowModel, Model
from engine.models.algebra import Bits
from engine.models.size import memory_allowed, rounded_bytes
from engine.models.weights import Weights
from engine.progress import Monitor
from engine.samplers import stock
from engine.samplers.catalogue import chosen_sampler, sampler_info
from engine.samplers.parallel import draw_reads
from engine.settings import Settings

MOST_READS = 10_000
MOST_READ_BITS = 10**8
# dimod's exact DQM solver gives each variable an axis of one array.
MOST_EXACT_DQM_VARIABLES = 32


class Drawn(NamedTuple):
    bits: Bits
    """A row for each read."""
    energies: Floats
    """By dimod."""
    remarks: tuple[str, ...] = ()


def require_room(model: Model, settings: Settings) -> None:
    """Refuse a model that memory or the sampler cannot hold. Nothing is built for this."""
    require_memory(model)
    sampler, size = chosen_sampler(settings), model.size
    info = sampler_info(sampler)
    if sampler == "exact" and model.form == "dqm":
        fits = size.log2_states <= (info.max_bits or 0) and size.variables <= MOST_EXACT_DQM_VARIABLES
        needed = f"{size.variables:,} variables with about 2^{size.log2_states:,.0f} states"
        limit = f"2^{info.max_bits} states"
    else:
        fits = size.bits <= (info.max_bits or math.inf)
        needed = f"{size.bits:,} binary variables" + (" in one-hot form" if model.form == "dqm" else "")
        limit = f"{info.max_bits or 0:,}"
    if not fits:
        local = {"flow": "the flow-aware sampler, the tree model", "tree": "simulated annealing"}
        raise InputError(
            f"The {model.name} {model.form.upper()} has {needed}, and {info.label} takes at most {limit}. "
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
    if chosen_sampler(settings) == "flow":
        from engine.samplers.flow_aware import load_kernels

        load_kernels(lambda: monitor.report("Compiling the sampler (first run only)", 0.0))
    monitor.restart_clock()


def draw(
    model: Model, weights: Weights, settings: Settings, monitor: Monitor, on_progress: Callable[[float], None]
) -> Drawn:
    sampler = chosen_sampler(settings)
    takes_dqm = sampler in ("flow", "exact", "leap") or hasattr(sampler, "sample_dqm")
    built: Any = model.to_dimod(weights) if takes_dqm else model.to_bqm(weights)
    if not model.layout.bit_count:
        remark = "Every area is a seed, so the model has no variables and no sampler was called."
        return Drawn(np.zeros((1, 0), dtype=np.int8), np.array([built.offset]), (remark,))
    on_progress(0.0)
    remarks: tuple[str, ...] = ()
    if not isinstance(sampler, str):
        sampleset = stock.sample_own(sampler, built, stock.usable_seed(settings.random_seed), settings.reads)
        sampleset = sampleset.truncate(
            MOST_READS if "num_reads" in (getattr(sampler, "parameters", None) or ()) else settings.reads
        )
    elif sampler_info(sampler).remote:
        from engine.samplers.remote import open_remote

        with open_remote(sampler, model.form, settings, monitor) as remote:
            sampleset, remarks = remote.sample(built, settings.reads), remote.remarks
    elif sampler == "exact":
        exact = dimod.ExactDQMSolver().sample_dqm if model.form == "dqm" else dimod.ExactSolver().sample
        sampleset = exact(built).truncate(settings.reads)
    elif sampler == "flow":
        sampleset = _sample_flow_aware(model, built, weights, settings, monitor, on_progress)
    else:
        sampleset = _sample_stock(model, built, settings, monitor, on_progress)
    return Drawn(*_unpacked(sampleset, model, built), remarks)


def _time_left(model: Model, settings: Settings, monitor: Monitor) -> float | None:
    """Less what it will take to judge the reads."""
    if settings.time_limit is None:
        return None
    left = settings.time_limit - monitor.seconds
    return max(left - judging_seconds(model, settings.reads), left / 2)


def judging_seconds(model: Model, reads: int) -> float:
    return reads * (2e-5 * model.problem.n + 4e-9 * model.size.couplings)


def _sample_flow_aware(
    model: Model,
    built: Any,
    weights: Weights,
    settings: Settings,
    monitor: Monitor,
    on_progress: Callable[[float], None],
) -> dimod.SampleSet:
    from engine.samplers.flow_aware import FlowAwareSampler

    assert isinstance(model, FlowModel)
    sampler = FlowAwareSampler(model, weights)
    return (sampler.sample_dqm if model.form == "dqm" else sampler.sample)(
        built,
        num_reads=settings.reads,
        seed=settings.random_seed,
        time_limit=_time_left(model, settings, monitor),
        interrupt_function=monitor.stop.is_set,
        on_progress=on_progress,
    )


def _sample_stock(
    model: Model,
    qubo: dimod.BinaryQuadraticModel,
    settings: Settings,
    monitor: Monitor,
    on_progress: Callable[[float], None],
) -> dimod.SampleSet:
    name = chosen_sampler(settings)
    draw_one = stock.reader(name, qubo, is_timed=settings.time_limit is not None)
    reads = draw_reads(
        draw_one,
        settings.reads,
        settings.random_seed,
        most_workers=max(
            memory_allowed() // (1 + stock.bytes_per_read(name, len(qubo), qubo.num_interactions)), 1
        ),
        time_limit=_time_left(model, settings, monitor),
        stopped=monitor.stop.is_set,
        on_progress=on_progress,
    )
    return dimod.concatenate(reads)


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
