"""Long work in worker processes, on this computer or on a Dask cluster, behind one fair queue."""

from engine.jobs.errors import JobFailed, JobStopped
from engine.jobs.packing import Work, is_billed
from engine.jobs.queue import Job, JobQueue, Lane

__all__ = ["Job", "JobFailed", "JobQueue", "JobStopped", "Lane", "Work", "is_billed"]
