"""Reaching D-Wave's service: every wait has an end, and every failure has a plain message."""

import time
from collections.abc import Callable
from concurrent.futures import wait
from typing import Any, NamedTuple, TypeVar

import requests
from dwave.cloud import Client
from dwave.cloud import exceptions as cloud
from dwave.cloud.api import exceptions as api
from dwave.cloud.config.exceptions import ConfigFileError

from engine.common.background import in_background
from engine.errors import RegionflowError, SamplerError
from engine.progress import Monitor
from engine.samplers.dwave.errors import StoppedWaiting
from engine.samplers.dwave.token import TOKEN_HELP, configured_token, hide_token_in_logs
from engine.settings import Settings

Result = TypeVar("Result")
TOKEN_REFUSED = (api.ResourceAuthenticationError, api.ResourceAccessForbiddenError)
REFUSALS = {
    400: "Check the solver and its limits in Leap.",
    403: "Check in Leap that your account may use this solver, and has quota left.",
    429: "Wait until your other jobs have finished, and check your quota in Leap.",
}
"""The remedy, by the HTTP status with which the service turns a job down."""
EXPIRED = 410


class SolverChoice(NamedTuple):
    name: str
    remarks: tuple[str, ...] = ()


def http_status(error: BaseException) -> int | None:
    """The client raises one class of error for most statuses."""
    return getattr(error, "error_code", None)


def close_client(client: Client) -> None:
    """Closing waits for the client's open requests, which a silent service would hold up."""
    in_background(lambda: client.close(False))


class Service:
    """An account's token and limits, and the requests that cost nothing."""

    def __init__(self, settings: Settings, monitor: Monitor) -> None:
        hide_token_in_logs()
        self._token = (settings.token or "").strip() or configured_token() or ""
        if not self._token:
            raise SamplerError(f"No D-Wave token was found. {TOKEN_HELP}")
        if not (self._token.isascii() and self._token.isprintable()):
            raise SamplerError(
                "The D-Wave token holds characters that no token has. Copy it again from Leap."
            )
        self.settings, self.monitor = settings, monitor

    def client_options(self) -> dict[str, Any]:
        return {
            "token": self._token,
            "request_timeout": self.settings.service_timeout,
            "poll_strategy": "backoff",
            "poll_backoff_max": 1.0,
            "http_retry_total": 2,
            "cache_enabled": False,
        }

    def choose_solver(self, problem_type: str, name: str | None) -> SolverChoice:
        """The solver of this name, or the one in D-Wave's config if it takes this type, or the best."""
        kind, order = (
            ("qpu", "-num_active_qubits") if problem_type == "ising" else ("hybrid", "-properties.version")
        )

        def request() -> SolverChoice | None:
            client = Client.from_config(client=kind, solver=name, **self.client_options())
            try:
                fitting = client.get_solvers(supported_problem_types__contains=problem_type, order_by=order)
                wanted = client.get_solvers(**{"order_by": order} | (client.config.solver or {}))
            except cloud.SolverNotFoundError:
                wanted = []
            finally:
                close_client(client)
            if both := [one.name for one in wanted if one.name in {other.name for other in fitting}]:
                return SolverChoice(both[0])
            if name or not fitting:
                return None
            remark = (
                "The solver named in D-Wave's config is offline or takes no such model, so another was used."
            )
            return SolverChoice(fitting[0].name, (remark,))

        if choice := self.call(request):
            return choice
        if name:
            raise SamplerError(
                f"Your D-Wave account has no solver '{name}' of this kind online. Check its name in Leap, "
                "or leave the name empty to take any that fits.",
                option="solver",
            )
        raise SamplerError(
            "Your D-Wave account has no solver of this kind online. See Leap for those that it offers."
        )

    def call(self, request: Callable[[], Result]) -> Result:
        """Run a request that is not billed, for at most the service timeout."""
        self.require_not_stopped()
        # The client's own timeouts miss some of its waits.
        future = in_background(request)
        deadline = time.perf_counter() + self.settings.service_timeout
        while wait([future], 0.05).not_done:
            self.require_not_stopped()
            if time.perf_counter() > deadline:
                raise SamplerError(self.explain(TimeoutError()))
        if (error := future.exception()) is None:
            return future.result()
        # Raised with no cause, since the client's error holds the request, and so the token.
        raise error if isinstance(error, RegionflowError) else SamplerError(self.explain(error))

    def require_not_stopped(self) -> None:
        if self.monitor.stopped:
            raise StoppedWaiting("Stopped before a job was sent to D-Wave, so there is no read.")

    def refusal(self, error: BaseException) -> str | None:
        """In words, if this error of a submission means that the service did not take the job."""
        if isinstance(error, TOKEN_REFUSED):
            return f"{self.explain(error)} The job is not billed."
        # Where the request succeeds and only its job is turned down, the client drops the status.
        status = 400 if isinstance(error, cloud.SolverFailureError) else http_status(error)
        if status not in REFUSALS:
            return None
        detail = self._detail(error)
        return f"D-Wave's service refused the job, so it is not billed: {detail}. {REFUSALS[status]}"

    def _detail(self, error: BaseException) -> str:
        return " ".join(str(error).replace(self._token, "***").split())[:300].rstrip(".")

    def explain(self, error: BaseException) -> str:
        """The cause and the remedy, with the token masked."""
        detail = self._detail(error)
        if isinstance(error, cloud.ProblemUploadError) and error.__cause__:
            return self.explain(error.__cause__)
        if isinstance(error, TOKEN_REFUSED):
            return "D-Wave's service refused the token. Copy it again from Leap, and check that it is active."
        if http_status(error) == EXPIRED:
            return "The job's answer has expired, and D-Wave no longer keeps it. Send a new job."
        if isinstance(error, cloud.CanceledFutureError):
            return "The job was cancelled at D-Wave, so it has no answer. Send a new one."
        if isinstance(error, cloud.SolverFailureError | cloud.SolverOfflineError):
            return f"The job failed at D-Wave: {detail}. Check your quota and the solver in Leap."
        if isinstance(error, TimeoutError | requests.Timeout | api.RequestTimeout) or "timed out" in detail:
            return (
                f"D-Wave's service did not answer within {self.settings.service_timeout:g} s. Raise the "
                "service timeout or try later."
            )
        if isinstance(error, requests.ConnectionError) or isinstance(
            error.__cause__, requests.ConnectionError
        ):
            return (
                "D-Wave's service cannot be reached. Check the network, and the endpoint in D-Wave's config."
            )
        if isinstance(error, ConfigFileError):
            return "D-Wave's config file cannot be read. Write it anew with 'dwave config create'."
        return f"A request to D-Wave's service failed: {detail}. Check the solver in Leap, or try later."
