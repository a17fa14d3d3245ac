"""The proof that follows a small solve in the background."""

import os
import threading
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from weakref import WeakKeyDictionary

import numpy as np

from engine import Progress, Solution
from engine.analysis import has_regions
from engine.exact import prove, worth_proving
from engine.methods import METHODS
from engine.progress import Monitor
from ui.session.jobs import Job

SWITCH = "REGIONFLOW_NO_PROOF"
"""With this environment variable set, no proof is tried."""
_proofs: WeakKeyDictionary[Solution, Solution] = WeakKeyDictionary()


@dataclass
class Proof:
    """A proof that waits to start, or is under way."""

    run_id: str
    job: Job | None = None

    def start(self, solution: Solution, finish: Callable[[Solution], None]) -> None:
        if self.job is None:
            self.job = Job("Proving", partial(_proven, solution), finish)

    def halt(self) -> None:
        """Give up the work so far. `start` begins afresh."""
        if self.job is not None:
            self.job.stop.set()
            self.job = None


def is_provable(solution: Solution) -> bool:
    """Only the annealer's own maps are, so that a sampler is never credited with what the proof finds."""
    settings = solution.settings
    is_annealed = "prove" in METHODS[settings.method].settings and settings.anneal
    is_open = not (settings.prove or solution.optimal or solution.infeasible)
    # Below the ceiling, a proof for one p would say nothing of the maps with more regions.
    has_its_p = solution.ceiling is None or solution.reaches_ceiling
    return (
        not os.environ.get(SWITCH)
        and is_annealed
        and solution.origin == "solved"
        and is_open
        and has_its_p
        and worth_proving(solution.problem)
        and has_regions(solution)
    )


def with_proof(solution: Solution) -> Solution:
    """The solution as proven best, if a tab has proven this very object. Tabs share the samples' results."""
    return _proofs.get(solution, solution)


def _proven(solution: Solution, on_progress: Callable[[Progress], None], stop: threading.Event) -> Solution:
    """With the same steps as `Settings(prove=True)` takes, so that these settings give the result again."""
    asked = replace(solution, settings=replace(solution.settings, prove=True))
    proven = prove(asked, Monitor(on_progress, stop))
    if proven.optimal and np.array_equal(proven.labels, solution.labels):
        _proofs[solution] = proven
    return proven
