"""Waiting for D-Wave's service: every wait has an end, and every failure has a plain message."""

import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import Any, TypeVar

import requests
from dwave.cloud import exceptions as cloud
from dwave.cloud.api import exceptions as api
from dwave.cloud.config.exceptions import ConfigFileError

from engine.errors import RegionflowError, SamplerError
from engine.progress import Monitor
from engine.samplers.dwave.token import TOKEN_HELP, configured_token, hide_token_in_logs
from engine.settings import Settings

Result = TypeVar("Result")


class StoppedWaiting(SamplerError):
    """The user stopped the solve while the service had the job."""


class Service:
    def __init__(self, settings: Settings, monitor: Monitor) -> None:
        hide_token_in_logs()
        self._token = (settings.token or "").strip() or configured_token() or ""
        if not self._token:
            raise SamplerError(f"No D-Wave token was found. {TOKEN_HELP} Or choose a local sampler.")
        if not (self._token.isascii() and self._token.isprintable()):
            raise SamplerError(
                "The D-Wave token holds characters that no token has. Copy it again from Leap."
            )
        self._settings, self._monitor = settings, monitor

    def client_options(self) -> dict[str, Any]:
        timeout = self._settings.service_timeout
        return {
            "token": self._token,
            **({"solver": self._settings.solver} if self._settings.solver else {}),
            "request_timeout": timeout,
            "poll_strategy": "backoff",
            "poll_backoff_max": 1.0,
            "http_retry_total": 1,
            "cache_enabled": False,
        }

    def call(self, request: Callable[[], Result], solver_seconds: float = 0.0) -> Result:
        """Run `request` for at most the service timeout, plus the time that the solver was given.

        The client's own timeouts miss some of its waits, so it runs on a thread that can be left behind.
        """
        self._require_not_stopped()
        future: Future[Result] = Future()

        def run() -> None:
            try:
                future.set_result(request())
            except Exception as error:
                future.set_exception(error)

        threading.Thread(target=run, daemon=True).start()
        deadline = time.perf_counter() + self._settings.service_timeout + solver_seconds
        while wait([future], 0.05).not_done:
            self._require_not_stopped()
            if time.perf_counter() > deadline:
                raise SamplerError(self._explain(TimeoutError()))
        if (error := future.exception()) is None:
            return future.result()
        # Raised with no cause, since the client's error holds the request, and so the token.
        raise SamplerError(self._explain(error).replace(self._token, "***"))

    def _require_not_stopped(self) -> None:
        if self._monitor.stopped:
            raise StoppedWaiting(
                "Stopped before D-Wave's service answered, so there is no read. "
                "A job that was already sent may still be billed."
            )

    def _explain(self, error: BaseException) -> str:
        detail = " ".join(str(error).replace(self._token, "***").split())[:300].rstrip(".")
        if isinstance(error, cloud.ProblemUploadError) and error.__cause__:
            return self._explain(error.__cause__)
        if isinstance(error, RegionflowError):
            return str(error)
        if isinstance(error, api.ResourceAuthenticationError | api.ResourceAccessForbiddenError):
            return "D-Wave's service refused the token. Copy it again from Leap, and check that it is active."
        if isinstance(error, cloud.SolverNotFoundError):
            if self._settings.solver:
                return (
                    f"Your D-Wave account has no solver '{self._settings.solver}' of this kind online. "
                    "Check its name in Leap, or leave the name empty to take any that fits."
                )
            return "Your D-Wave account has no solver of this kind online. See Leap for those that it offers."
        if isinstance(error, cloud.SolverError | cloud.CanceledFutureError):
            return f"The job failed at D-Wave: {detail or 'it was cancelled'}. Check your quota in Leap."
        if isinstance(error, TimeoutError | requests.Timeout | api.RequestTimeout) or "timed out" in detail:
            return (
                f"D-Wave's service did not answer within {self._settings.service_timeout:g} s. Raise the "
                "service timeout or try later. A job that was already sent may still be billed."
            )
        if isinstance(error, requests.ConnectionError):
            return (
                "D-Wave's service cannot be reached. Check the network, and the endpoint in D-Wave's config."
            )
        if isinstance(error, ConfigFileError):
            return "D-Wave's config file cannot be read. Write it anew with 'dwave config create'."
        return (
            f"D-Wave's service could not take the job: {detail}. Check the solver in Leap, or choose another."
        )
