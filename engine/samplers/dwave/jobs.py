"""A billed job, from sending to its answer. Once the service has named it, no failure loses it."""

import re
import time
from collections.abc import Callable
from concurrent.futures import wait
from contextlib import suppress
from typing import Any, Generic, NoReturn

from dwave.cloud import exceptions as cloud
from dwave.cloud.api import Problems
from dwave.cloud.api import exceptions as api
from dwave.cloud.api.constants import ProblemStatus as Status
from dwave.cloud.api.models import ProblemStatus
from dwave.cloud.computation import Future

from engine.common.background import in_background
from engine.errors import InputError, SamplerError
from engine.progress import ask_for_grace
from engine.samplers.dwave.client import TOKEN_REFUSED, Result, Service, StoppedWaiting
from engine.samplers.dwave.errors import UnansweredJob

RETRY_SECONDS = 0.5
CANCEL_SECONDS = 5.0
"""The most that cancelling adds to a Stop or a timeout."""
FINAL = (cloud.SolverFailureError, cloud.SolverOfflineError, cloud.CanceledFutureError)


class StoppedJob(UnansweredJob, StoppedWaiting):
    """The user stopped the solve while the service had the job."""


def earlier_job(service: Service, problem_id: str) -> ProblemStatus:
    """The job's label, solver and state."""

    def request() -> ProblemStatus | None:
        with Problems.from_config(**service.client_options()) as problems:
            with suppress(api.ResourceNotFoundError, api.ResourceBadRequestError):
                return next(iter(problems.get_problem_statuses([problem_id])), None)
            return None

    # The id becomes part of an address.
    if not re.fullmatch(r"[A-Za-z0-9-]{1,100}", problem_id) or not (status := service.call(request)):
        raise InputError(
            f"Your D-Wave account has no job with the problem id '{problem_id[:100]}'. Copy the id again "
            "from the message that named it, or from Leap.",
            option="problem_id",
        )
    return status


class Job(Generic[Result]):
    """The wait for one job.

    Args:
        service: The account and its timeout.
        solver: The client's solver that has the job.
        decode: Reads the finished job. It may download the answer.
        can_fetch: Whether a later solve can take up the answer, as one of a direct method can.
    """

    def __init__(
        self, service: Service, solver: Any, decode: Callable[[Future], Result], can_fetch: bool
    ) -> None:
        self._service, self._solver, self._decode, self._can_fetch = service, solver, decode, can_fetch
        self.id: str | None = None
        self._sent: Future | None = None
        self._label = ""

    def send(self, submit: Callable[[], Future], label: str, solver_seconds: float) -> Result:
        """Submit once, and never again: a second job would be billed too."""
        self._service.require_not_stopped()
        self._label = label
        ask_for_grace(self._whereabouts())
        try:
            self._sent = submit()
        except Exception as error:
            raise SamplerError(self._service.explain(error)) from None
        return self._answer(self._sent, solver_seconds)

    def fetch(self, problem_id: str) -> Result:
        self.id = problem_id
        return self._answer(self._retrieve(), 0.0)

    def _retrieve(self) -> Future:
        future = self._solver.client.retrieve_answer(self.id)
        future.solver = self._solver
        return future

    def _answer(self, future: Future, solver_seconds: float) -> Result:
        deadline = time.perf_counter() + self._service.settings.service_timeout + solver_seconds
        last_error: BaseException = TimeoutError()
        while True:
            outcome = in_background(lambda: self._decode(future))  # noqa: B023 (it is awaited in this turn)
            while wait([outcome], 0.05).not_done:
                self._note_id(future)
                self._give_up_if_due(deadline, last_error)
            self._note_id(future)
            if (error := outcome.exception()) is None:
                return outcome.result()
            if isinstance(error, FINAL):
                raise SamplerError(self._service.explain(error))
            if self.id is None or isinstance(error, TOKEN_REFUSED):
                self._give_up(self._service.explain(error))
            last_error = error
            self._service.monitor.stop.wait(RETRY_SECONDS)
            self._give_up_if_due(deadline, last_error)
            future = self._retrieve()

    def _give_up_if_due(self, deadline: float, error: BaseException) -> None:
        if self._service.monitor.stopped:
            self._give_up("Stopped before D-Wave's service answered, so there is no read.")
        if time.perf_counter() > deadline:
            self._give_up(self._service.explain(error))

    def _give_up(self, cause: str) -> NoReturn:
        kind = StoppedJob if self._service.monitor.stopped else UnansweredJob
        cancelling = in_background(self._cancel_if_pending)
        if wait([cancelling], CANCEL_SECONDS).done and not cancelling.exception() and cancelling.result():
            fate = f"The job {self.id} had not started, and was cancelled. It is not billed."
            raise kind(f"{cause} {fate}", problem_id=self.id, cancelled=True)
        option = "problem_id" if self._can_fetch else None
        raise kind(f"{cause} {self._whereabouts()}", problem_id=self.id, option=option)

    def _note_id(self, future: Future) -> None:
        if self.id is None and future.id is not None:
            self.id = future.id
            ask_for_grace(self._whereabouts())

    def _whereabouts(self) -> str:
        if self.id is None:
            fate = f"If the job arrived, it is billed, and Leap lists its id by the label '{self._label}'."
        else:
            fate = f"The job may still finish and be billed. Its problem id is {self.id}."
        fetching = " With the same map and settings, that id fetches its answer at no further cost."
        return fate + fetching * self._can_fetch

    def _cancel_if_pending(self) -> bool:
        """A job that has started is paid for, so it is left to finish, as is one being fetched."""
        if self._sent is None:
            return False
        self.id = (
            self.id or self._sent.id or (None if self._sent.done() else self._sent.wait_id(CANCEL_SECONDS))
        )
        if self.id is None:
            return False
        with Problems.from_config(self._solver.client.config) as problems:
            if problems.get_problem_status(self.id).status != Status.PENDING:
                return False
            return getattr(problems.cancel_problem(self.id), "status", None) == Status.CANCELLED
