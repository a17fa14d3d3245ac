"""A dimod sampler that the user gives in code. Nothing is assumed of it."""

from __future__ import annotations

from typing import Any

import dimod

from engine.errors import RegionflowError, SamplerError
from engine.samplers.base import MOST_READS, Answer, Request, Sampler
from engine.samplers.exact import Exact


class OwnSampler(Sampler):
    name = "own"
    help = "A dimod sampler given in code."

    def __init__(self, sampler: Any) -> None:
        self._sampler, self._kind = sampler, type(sampler).__name__
        self._parameters = getattr(sampler, "parameters", None) or {}
        self.label = f"{self._kind} (your own sampler)"
        self.takes_dqm = hasattr(sampler, "sample_dqm")
        if isinstance(sampler, dimod.ExactSolver):
            self.subproblem_bits = Exact.subproblem_bits

    def refusal(self, method: str, model: str) -> str | None:
        usable = hasattr(self._sampler, "sample") or (method == "dqm" and self.takes_dqm)
        if usable and not isinstance(self._sampler, type):
            return None
        return (
            f"The sampler, of type {self._kind}, cannot sample this model. "
            "Give an instance of a dimod sampler, or a name."
        )

    def sample_model(self, request: Request) -> Answer:
        sampleset = super().sample_model(request).sampleset
        return Answer(
            sampleset.truncate(MOST_READS if "num_reads" in self._parameters else request.settings.reads)
        )

    def sample(self, qubo: Any, random_seed: int, reads: int, sweeps: int) -> dimod.SampleSet:
        """It gets those of `num_reads` and `seed` that it lists among its parameters. A DQM is taken too."""
        offered = {"num_reads": reads, "seed": random_seed}
        parameters = {name: value for name, value in offered.items() if name in self._parameters}
        is_dqm = isinstance(qubo, dimod.DiscreteQuadraticModel)
        try:
            sampleset = (self._sampler.sample_dqm if is_dqm else self._sampler.sample)(qubo, **parameters)
            complete = len(sampleset) > 0 and set(sampleset.variables) >= set(qubo.variables)
        except RegionflowError:
            raise
        except Exception as error:
            raise SamplerError(
                f"Your sampler {self._kind} failed: {error}. Check it, or choose another."
            ) from error
        if not complete:
            raise SamplerError(
                f"Your sampler {self._kind} returned no complete read. Check it, or choose another."
            )
        if sampleset.vartype is dimod.SPIN:
            sampleset = sampleset.change_vartype(dimod.BINARY, inplace=False)
        return sampleset
