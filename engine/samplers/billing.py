"""What a solve on D-Wave's service will be billed, told before anything is sent."""

from __future__ import annotations

from contextlib import closing
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

from engine.errors import InputError
from engine.methods import METHODS
from engine.progress import Monitor
from engine.samplers.base import Sampler
from engine.samplers.dwave.sampler import RemoteSampler, round_calls
from engine.samplers.registry import chosen_sampler
from engine.settings import Settings

if TYPE_CHECKING:
    from engine.problem import Problem


class Charge(NamedTuple):
    """Calls of one size to one solver.

    Attributes:
        solver: Its name on the service.
        calls: How many there are, at most.
        seconds: The solver time of each, or None if the solver does not tell it.
        quota_rate: How many of those seconds use up one second of the account's quota.
    """

    solver: str
    calls: int
    seconds: float | None
    quota_rate: float = 1.0


class Bill(NamedTuple):
    """The most that a solve will be billed.

    Attributes:
        model: For a direct method's whole model, or None.
        rounds: For the border rounds, or None.
        remarks: Where the service overrides a setting, such as the time limit.
    """

    model: Charge | None
    rounds: Charge | None
    remarks: tuple[str, ...] = ()

    @property
    def calls(self) -> int:
        """In all."""
        return sum(charge.calls for charge in (self.model, self.rounds) if charge)

    @property
    def seconds(self) -> float | None:
        """The solver time of all calls, or None if a solver does not tell it."""
        charges = [charge for charge in (self.model, self.rounds) if charge]
        if any(charge.seconds is None for charge in charges):
            return None
        return sum(charge.calls * (charge.seconds or 0.0) for charge in charges)

    @property
    def quota_seconds(self) -> float | None:
        """What `seconds` uses of the account's quota, which is counted in QPU time."""
        if self.seconds is None:
            return None
        charges = filter(None, (self.model, self.rounds))
        return sum(charge.calls * (charge.seconds or 0.0) / charge.quota_rate for charge in charges)


def estimate_bill(problem: Problem, settings: Settings) -> Bill:
    """Ask the service for its solver's properties, which is not billed, and price the solve by them.

    Args:
        problem: What is to be solved.
        settings: How, with the sampler "qpu" or "leap".

    Returns:
        The calls and their solver time. A QPU's time is its own estimate, for the largest embedding likely.

    Raises:
        InputError: If the sampler is local, or the model cannot be built.
        SamplerError: If the service cannot be asked, or the model is too large for the solver.
    """
    sampler, method = billed(chosen_sampler(settings)), METHODS[settings.method]
    if not method.direct:
        return Bill(None, *round_charge(sampler, settings))
    model, said = (None, ()) if settings.problem_id else _model_charge(sampler, problem, settings)
    if not settings.refine or settings.max_calls == 1:
        return Bill(model, None, said)
    # As in refining: the model counts as one call, and a solver named for another form takes no QUBO.
    solver = settings.solver if sampler.embeds or method.form == "qubo" else None
    rounds, also = round_charge(sampler, replace(settings, max_calls=settings.max_calls - 1, solver=solver))
    return Bill(model, rounds, tuple(dict.fromkeys((*said, *also))))


def billed(sampler: Sampler) -> RemoteSampler:
    """The sampler, unless it is local."""
    if not isinstance(sampler, RemoteSampler):
        raise InputError(f"{sampler.label} runs on this computer, so nothing is billed.", option="sampler")
    return sampler


def whole_charge(
    sampler: RemoteSampler, form: str, built: Any, settings: Settings
) -> tuple[Charge, tuple[str, ...]]:
    """For one call with a whole model, and the service's remarks on it."""
    with closing(sampler.connect(form, settings, Monitor(), whole=True)) as remote:
        seconds, remarks = remote.quote(built, settings.reads)
        return Charge(remote.name, 1, seconds, remote.quota_rate), remarks


def _model_charge(
    sampler: RemoteSampler, problem: Problem, settings: Settings
) -> tuple[Charge, tuple[str, ...]]:
    """The seeds are not chosen yet, so stand-ins give the model's size."""
    from engine.models import Model, chosen_weights, memory_allowed, unbuilt_model

    model = unbuilt_model(problem, settings)
    if model.size.memory > memory_allowed() or model.size.bits > sampler.max_bits:
        raise InputError(
            f"This model would have {model.size}, which is too large. Use the hybrid method, or model "
            "fewer blocks.",
            option="blocks",
        )
    weights = chosen_weights(model.blocks, settings)
    built = model.to_bqm(weights) if isinstance(model, Model) and sampler.embeds else model.to_ocean(weights)
    return whole_charge(sampler, model.form, built, settings)


def round_charge(sampler: RemoteSampler, settings: Settings) -> tuple[Charge, tuple[str, ...]]:
    """For the most calls that border rounds may make, and the service's remarks on them."""
    from engine.samplers.dwave.solvers.base import ROUND_READS

    with closing(sampler.connect("qubo", settings, Monitor(), whole=False)) as remote:
        bits = remote.reserve(
            min(settings.round_bits or sampler.round_bits or 10**9, sampler.subproblem_bits)
        )
        seconds, remarks = remote.quote_round(bits, settings.round_reads or ROUND_READS)
        return Charge(remote.name, round_calls(settings), seconds, remote.quota_rate), remarks
