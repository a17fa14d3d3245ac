"""A whole model in, reads out, whichever sampler does the work."""

from collections.abc import Callable
from typing import Any, NamedTuple, cast

import dimod
import numpy as np

from engine.common.arrays import Floats
from engine.core.blocks import load_merging
from engine.errors import InputError, SamplerError
from engine.methods import METHODS
from engine.models import ConstrainedModel, MapModel, Model, NonlinearModel
from engine.models.algebra import Bits
from engine.models.weights import Weights
from engine.progress import Monitor, ask_for_grace
from engine.samplers import Sampler, chosen_sampler, has_token, sampler_choices
from engine.samplers.base import Request
from engine.settings import Settings

NO_LOCAL_SOLVER = (
    "The nonlinear model has no local solver: only Leap's nonlinear solver takes it. On this computer, use "
    "the CQM or the hybrid method."
)


class RawReads(NamedTuple):
    bits: Bits
    """A row for each read. A solver of constraints may have none."""
    energies: Floats
    """By dimod."""
    remarks: tuple[str, ...] = ()


def model_sampler(settings: Settings) -> Sampler:
    """As `chosen_sampler`, with the reasons that hold for a model with constraints."""
    method, choices = METHODS[settings.method], sampler_choices(settings.method, settings.model)
    if not method.local and settings.sampler not in (None, *choices):
        raise InputError(NO_LOCAL_SOLVER)
    if not (method.local or settings.token or has_token()):
        raise InputError(
            f"{NO_LOCAL_SOLVER} For Leap, where each call is billed, give a D-Wave token: run "
            "'dwave config create', or set DWAVE_API_TOKEN."
        )
    if method.constrained and not isinstance(settings.sampler, str | None):
        raise InputError(
            f"A sampler given in code cannot take the {method.label}. Choose one of: {', '.join(choices)}; "
            "or download the model, and pass it to your sampler."
        )
    return chosen_sampler(settings)


def get_ready(settings: Settings, monitor: Monitor) -> None:
    """Do the start-up work that counts against no clock."""
    chosen_sampler(settings).load(monitor)
    if settings.blocks:
        load_merging()
    monitor.restart_clock()


def dispatch(
    model: MapModel,
    weights: Weights,
    settings: Settings,
    monitor: Monitor,
    on_progress: Callable[[float], None],
) -> RawReads:
    """Build the model in the form that the sampler takes, and return its reads as bits."""
    sampler = model_sampler(settings)
    if not model.layout.bit_count:
        remark = (
            f"Every {model.blocks.noun} is a seed, so the model has no variables and no sampler was called."
        )
        bits = np.zeros((1, 0), dtype=np.int8)
        return RawReads(bits, _energies(model, bits, weights), (remark,))
    one_hot = isinstance(model, Model) and model.form == "dqm" and not sampler.takes_dqm
    built: Any
    if isinstance(model, ConstrainedModel):
        built = model.to_ocean(weights, lambda: monitor.stopped)
        if monitor.stopped and not sampler.remote:  # A remote one says that it sent nothing.
            none = np.zeros((0, model.layout.bit_count), dtype=np.int32)
            return RawReads(none, np.zeros(0), (f"The solve was stopped before {sampler.label} began.",))
    else:
        built = cast(Model, model).to_bqm(weights) if one_hot else model.to_ocean(weights)
    on_progress(0.0)
    request = Request(cast(Model, model), weights, built, settings, monitor, on_progress)
    sampleset, remarks = sampler.sample_model(request)
    ask_for_grace()
    if isinstance(model, ConstrainedModel | NonlinearModel):
        bits = _constrained_reads(sampleset, model)
        return RawReads(bits, _energies(model, bits, weights), remarks)
    return RawReads(*_quadratic_reads(sampleset, model, built), remarks)


def _energies(model: MapModel, bits: Bits, weights: Weights) -> Floats:
    return np.sum(list(model.energy_by_term(bits, weights).values()), axis=0)


def _quadratic_reads(sampleset: dimod.SampleSet, model: MapModel, built: Any) -> tuple[Bits, Floats]:
    if not isinstance(built, dimod.DiscreteQuadraticModel):
        bits = _states(sampleset, np.ones(model.layout.bit_count)).astype(np.int8)
        return bits, built.energies((bits, built.variables))
    cases = _states(sampleset, np.diff(model.layout.case_starts, append=model.layout.bit_count) - 1)
    cases = cases.astype(np.int32)
    return model.layout.bits_from_cases(cases), built.energies((cases, built.variables))


def _constrained_reads(sampleset: dimod.SampleSet, model: ConstrainedModel | NonlinearModel) -> Bits:
    if not len(sampleset):
        return np.zeros((0, model.layout.bit_count), dtype=np.int32)
    states = _states(sampleset, model.highest_values).astype(np.int32)
    return model.layout.bits_from_cases(states) if model.is_discrete else states


def _states(sampleset: dimod.SampleSet, highest: Any) -> Any:
    """A row for each occurrence, in the model's own order of variables. Leap sends integers as floats."""
    columns = [sampleset.variables.index(variable) for variable in range(len(highest))]
    states = np.repeat(sampleset.record.sample[:, columns], sampleset.record.num_occurrences, axis=0)
    whole = states.round()
    if not ((np.abs(states - whole) < 1e-6) & (whole >= 0) & (whole <= highest)).all():
        raise SamplerError("The sampler returned values that the model's variables cannot take. Use another.")
    return whole
