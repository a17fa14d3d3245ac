"""The errors that end a wait. They are light to import."""

from engine.errors import SamplerError


class StoppedWaiting(SamplerError):
    """The user stopped the solve while it waited for the service, or for a chip's cliques."""


class UnansweredJob(SamplerError):
    """A job was sent to D-Wave's service, and the wait for its answer ended without one.

    Attributes:
        problem_id: The job's id, for `Settings(problem_id=…)`. None if the service never named it.
        cancelled: Whether the service confirmed that it is cancelled. It then has no answer, and is
            not billed.
    """

    def __init__(
        self, text: str, *, problem_id: str | None = None, cancelled: bool = False, option: str | None = None
    ) -> None:
        super().__init__(text, option=option)
        self.problem_id, self.cancelled = problem_id, cancelled
