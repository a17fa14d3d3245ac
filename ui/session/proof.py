"""The proof that follows a small solve in the background."""

import os
from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from functools import partial
from weakref import WeakKeyDictionary

import numpy as np

from engine import SiteSolution, Solution
from engine.analysis import has_regions
from engine.exact import prove, worth_proving
from engine.jobs import Lane
from engine.methods import METHODS
from engine.progress import with_monitor
from engine.project import AnySolution
from ui.session.jobs import Job

SWITCH = "REGIONFLOW_NO_PROOF"
"""With this environment variable set, no proof is tried."""
_proofs: WeakKeyDictionary[AnySolution, Solution] = WeakKeyDictionary()


@dataclass
class Proof:
    """A proof that waits to start, or is under way."""

    run_id: str
    job: Job | None = None

    def start(self, solution: Solution, finish: Callable[[Solution], None], owner: Hashable) -> None:
        def keep(proven: Solution) -> None:
            if proven.optimal and np.array_equal(proven.labels, solution.labels):
                _proofs[solution] = proven
            finish(proven)

        if self.job is None:
            # With the steps of `Settings(prove=True)`, so that these settings give the result again.
            asked = replace(solution, settings=replace(solution.settings, prove=True))
            self.job = Job(
                "Proving", partial(with_monitor, partial(prove, asked)), keep, Lane.BACKGROUND, owner
            )

    def halt(self) -> None:
        """Give up the work so far. `start` begins afresh."""
        if self.job is not None:
            self.job.stop()
            self.job = None


def is_provable(solution: AnySolution) -> bool:
    """Only the annealer's own maps are, so that a sampler is never credited with what the proof finds."""
    if isinstance(solution, SiteSolution):
        return False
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


def with_proof(solution: AnySolution) -> AnySolution:
    """The solution as proven best, if a tab has proven this very object. Tabs share the samples' results."""
    return _proofs.get(solution, solution)
