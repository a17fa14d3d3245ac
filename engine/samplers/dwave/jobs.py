"""A billed job, from sending to its answer. Once the service has named it, no failure loses it."""

import re
import time
from collections.abc import Callable
from concurrent.futures import wait
from contextlib import suppress
from typing import Any, Generic, NoReturn

from dwave.cloud import Client
from dwave.cloud import exceptions as cloud
from dwave.cloud.api import Problems
from dwave.cloud.api import exceptions as api
from dwave.cloud.api.constants import ProblemStatus as Status
from dwave.cloud.api.models import ProblemStatus
from dwave.cloud.computation import Future

from engine.common.background import in_background
from engine.errors import InputError, SamplerError
from engine.progress import ask_for_grace
from engine.samplers.dwave.client import (
    EXPIRED,
    TOKEN_REFUSED,
    Result,
    Service,
    StoppedWaiting,
    close_client,
    http_status,
)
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
        # Only a client finds the endpoint of the configured region.
        client = Client.from_config(**service.client_options())
        close_client(client)
        with Problems.from_config(client.config) as problems:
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
        self.is_free = False
        """Whether it is known not to be billed, since it was refused or cancelled."""
        self._state: Status | None = None
        """As last seen while it was being cancelled."""

    def send(self, submit: Callable[[], Future], label: str, solver_seconds: float) -> Result:
        """Submit once, and never again: a second job would be billed too."""
        self._service.require_not_stopped()
        self._label = label
        ask_for_grace(self._whereabouts())
        try:
            self._sent = submit()
        except Exception as error:
            raise SamplerError(self._service.explain(error)) from None
        try:
            return self._answer(self._sent, solver_seconds)
        except KeyboardInterrupt:  # A notebook's way to stop.
            self._try_to_cancel(even_if_running=True)
            raise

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
            if self.id is None and (refusal := self._service.refusal(error)):
                self.is_free = True
                raise SamplerError(refusal)
            if isinstance(error, FINAL) or http_status(error) == EXPIRED:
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
        """After a timeout the user still wants the answer, so a job that has started is left to finish."""
        stopped = self._service.monitor.stopped
        kind = StoppedJob if stopped else UnansweredJob
        self._try_to_cancel(even_if_running=stopped)
        if self._state == Status.CANCELLED:
            self.is_free = True
            fate = f"The job {self.id} was cancelled, and is not billed."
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
        elif self._state == Status.COMPLETED:
            fate = f"The job finished too soon to be cancelled, and is billed. Its problem id is {self.id}."
        elif self._state in (Status.PENDING, Status.IN_PROGRESS):
            fate = (
                "D-Wave was asked to cancel the job and has not confirmed it, so it may still finish and be "
                f"billed. Its problem id is {self.id}."
            )
        else:
            fate = f"The job may still finish and be billed. Its problem id is {self.id}."
        fetching = " With the same map and settings, that id fetches its answer at no further cost."
        return fate + fetching * self._can_fetch

    def _try_to_cancel(self, even_if_running: bool) -> None:
        """A job that is being fetched is left alone."""
        if (sent := self._sent) is not None:
            deadline = time.perf_counter() + CANCEL_SECONDS
            wait([in_background(lambda: self._cancel(sent, even_if_running, deadline))], CANCEL_SECONDS)

    def _cancel(self, sent: Future, even_if_running: bool, deadline: float) -> None:
        self.id = self.id or sent.id or (None if sent.done() else sent.wait_id(CANCEL_SECONDS))
        if self.id is None:
            return
        with Problems.from_config(self._solver.client.config) as problems:
            if not even_if_running and problems.get_problem_status(self.id).status != Status.PENDING:
                return
            with suppress(api.ResourceConflictError):  # It has just finished.
                self._state = getattr(problems.cancel_problem(self.id), "status", Status.IN_PROGRESS)
            # For a running job the service only takes the request, and the job may complete all the same.
            while self._state in (None, Status.PENDING, Status.IN_PROGRESS):
                time.sleep(RETRY_SECONDS * (self._state is not None))
                if time.perf_counter() > deadline:
                    return
                self._state = problems.get_problem_status(self.id).status
