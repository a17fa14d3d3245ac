"""Leap's hybrid solvers, for BQMs, DQMs, CQMs and nonlinear models.

Ocean's samplers choose the time and know the limits. The upload and the job are separate steps here, so
that a Stop during the upload sends nothing, and the job's id is known from the start.
"""

import math
from abc import abstractmethod
from collections.abc import Iterable
from typing import IO, Any

import dimod
import numpy as np
from dwave import system
from dwave.cloud.computation import Future

from engine.errors import SamplerError
from engine.models.weights import rounded
from engine.progress import Monitor
from engine.samplers.dwave.solvers.base import Quote, Remote, require_complete
from engine.settings import Settings


class Leap(Remote):
    """Leap decides how many reads it returns."""

    sampler_class: type
    problem_type: str

    def __init__(self, settings: Settings, monitor: Monitor, whole: bool) -> None:
        super().__init__(self.sampler_class, self.problem_type, settings, monitor, whole)
        self._charges: list[tuple[float, float | None]] = []
        """For each job that answered: the seconds asked for, and those charged if the answer tells them."""

    @abstractmethod
    def _sizes(self, model: Any) -> dict[str, tuple[int, str]]:
        """By the property that limits it, less "maximum_": a count, and what it counts."""

    @abstractmethod
    def _file(self, model: Any) -> IO[bytes]:
        """The model as it is uploaded."""

    def _least_seconds(self, model: Any) -> float:
        return float(self._sampler.min_time_limit(model))

    def _reads(self, model: Any, job: Future) -> dimod.SampleSet:
        return job.wait_sampleset()

    def _variables(self, model: Any) -> Iterable[Any]:
        return model.variables

    def reserve(self, wanted: int) -> int:
        return min(wanted, self._sampler.properties.get("maximum_number_of_variables", wanted))

    def quote(self, model: Any, reads: int) -> Quote:
        self._require_room(model)
        least, limit = self._least_seconds(model), self._settings.time_limit
        if limit is None:
            return Quote(least)
        if least > limit:
            remark = (
                f"Leap's minimum time for this model is {rounded(least)} s, which is more than the time "
                "limit allows. The minimum is what runs and is billed."
            )
            return Quote(least, (remark,))
        most = 3600 * self._sampler.properties.get("maximum_time_limit_hrs", math.inf)
        return Quote(max(least, min(limit, most)) if self._whole else least)

    def sample(self, model: Any, reads: int) -> dimod.SampleSet:
        if self._earlier:
            self._earlier_label(model)
            sampleset = self._fetch(lambda job: self._reads(model, job))
        else:
            sampleset = self._solve(model, reads)
        require_complete(sampleset, self._variables(model))
        return sampleset

    @property
    def time_used(self) -> str:
        if not self._charges:
            return ""
        seconds = sum(asked if charged is None else charged for asked, charged in self._charges)
        how = "asked for" if any(charged is None for _, charged in self._charges) else "charged"
        quota = rounded(seconds / self.quota_rate)
        return f"Solver time {how}: {rounded(seconds)} s, which uses {quota} s of the account's quota."

    def _solve(self, model: Any, reads: int) -> dimod.SampleSet:
        solver, (quoted, remarks) = self._sampler.solver, self.quote(model, reads)
        with self._file(model) as file:
            upload = self._service.call(lambda: solver.upload_problem(file).result())
        left = (self._settings.time_limit or 0.0) - self._monitor.seconds
        seconds = max(self._least_seconds(model), min(quoted or 0.0, left))
        self._remarks += remarks[: not self.calls]
        sampleset = self._send(
            lambda label: solver.sample_problem(upload, self.problem_type, label=label, time_limit=seconds),
            lambda job: self._reads(model, job),
            model,
            seconds,
        )
        microseconds = sampleset.info.get("charge_time")
        self._charges.append((seconds, None if microseconds is None else microseconds / 1e6))
        return sampleset

    def _require_room(self, model: Any) -> None:
        for limit, (count, what) in self._sizes(model).items():
            if count > (most := self._sampler.properties.get(f"maximum_{limit}", count)):
                raise SamplerError(
                    f"The model has {count:,} {what}, and Leap's solver {self.name} takes {most:,.0f}. "
                    "Nothing was sent or billed. Use the hybrid method, or model fewer blocks.",
                    option="blocks",
                )


def _numbers(**counts: int) -> dict[str, tuple[int, str]]:
    return {f"number_of_{what}": (count, what.replace("_", " ")) for what, count in counts.items()}


class LeapBqm(Leap):
    sampler_class, problem_type = system.LeapHybridSampler, "bqm"

    def _sizes(self, model: dimod.BinaryQuadraticModel) -> dict[str, tuple[int, str]]:
        return _numbers(variables=model.num_variables, biases=model.num_variables + model.num_interactions)

    def _file(self, model: dimod.BinaryQuadraticModel) -> Any:
        return model.to_file(version=2)


class LeapDqm(Leap):
    sampler_class, problem_type = system.LeapHybridDQMSampler, "dqm"

    def _sizes(self, model: dimod.DiscreteQuadraticModel) -> dict[str, tuple[int, str]]:
        cases = model.num_cases()
        return _numbers(variables=model.num_variables(), biases=cases + model.num_case_interactions())

    def _file(self, model: dimod.DiscreteQuadraticModel) -> Any:
        return model.to_file()


class LeapCqm(Leap):
    sampler_class, problem_type = system.LeapHybridCQMSampler, "cqm"

    def _sizes(self, model: dimod.ConstrainedQuadraticModel) -> dict[str, tuple[int, str]]:
        return _numbers(
            variables=len(model.variables),
            constraints=len(model.constraints),
            biases=model.num_biases(),
            quadratic_variables=model.num_quadratic_variables(include_objective=False),
        )

    def _file(self, model: dimod.ConstrainedQuadraticModel) -> Any:
        return model.to_file()


class LeapNonlinear(Leap):
    """The model has one decision, an array of integers. A read has a variable for each of them."""

    sampler_class, problem_type = system.LeapHybridNLSampler, "nl"

    def _sizes(self, model: Any) -> dict[str, tuple[int, str]]:
        return _numbers(nodes=model.num_nodes()) | {
            "state_size": (model.state_size(), "bytes of state"),
            "decision_state_size": (model.decision_state_size(), "bytes of decisions"),
        }

    def _file(self, model: Any) -> Any:
        return model.to_file(
            max_num_states=min(1, self._sampler.properties.get("maximum_number_of_states", 1))
        )

    def _least_seconds(self, model: Any) -> float:
        return float(self._sampler.estimated_min_time_limit(model))

    def _variables(self, model: Any) -> Iterable[Any]:
        return range(next(model.iter_decisions()).size())

    def _reads(self, model: Any, job: Future) -> dimod.SampleSet:
        """The states are read into a copy, so that the model keeps its initial one."""
        with model.to_file(max_num_states=0) as file:
            copy = type(model).from_file(file)
        copy.states.from_file(job.answer_data, check_header=False)
        decision, states = next(copy.iter_decisions()), range(copy.states.size())
        with copy.lock():
            values = np.array([decision.state(index).ravel() for index in states], dtype=np.int64)
            energies = [float(copy.objective.state(index)) for index in states]
        return dimod.SampleSet.from_samples(values, "INTEGER", energies, info=dict(job.timing))


SOLVERS: dict[str, type[Leap]] = {"qubo": LeapBqm, "dqm": LeapDqm, "cqm": LeapCqm, "nonlinear": LeapNonlinear}
"""By a model's form."""
