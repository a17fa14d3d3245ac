"""How a job can end without a result, other than by an error of its own work."""

from engine.errors import RegionflowError

STOPPED = "Stopped before there was a result to keep."


class JobFailed(RegionflowError):
    """The job's worker ended, passed its memory cap or could not be reached."""


class JobStopped(RegionflowError):
    """The job was stopped in the queue, or at a point where its work could not end by itself."""
