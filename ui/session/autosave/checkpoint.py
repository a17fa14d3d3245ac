"""A workspace at one moment: what is saved, and what two tabs on one map exchange."""

from copy import deepcopy
from dataclasses import dataclass

from engine import Areas
from engine.project import Run, SavedDashboard
from ui.session import opening
from ui.session.workspace import Workspace

FOREIGN_SETTINGS = (
    "Some saved settings named columns or areas that this map does not have, and have been dropped. Check "
    "the others before you solve. Your runs are as they were."
)
INTERRUPTED = (
    "A solve was under way when the server stopped. Your settings and earlier runs are kept: solve again."
)


@dataclass(frozen=True)
class Checkpoint:
    """Areas and runs are immutable and compare by identity, so comparing checkpoints costs nothing."""

    title: str
    areas: Areas
    runs: dict[str, Run]
    """By their ids, oldest first."""
    shown: int
    dashboard: SavedDashboard
    unfinished: str | None = None
    """What to tell of the last solve, should the user next see this map after a restart."""

    @classmethod
    def of(cls, work: Workspace) -> "Checkpoint":
        runs = {run.id: run for run in work.runs}
        dashboard = deepcopy(opening.saved_dashboard(work))
        unfinished = INTERRUPTED if work.is_solving else work.solve_error
        return cls(work.title, work.areas, runs, work.shown, dashboard, unfinished)

    def to_workspace(self, story: str = "") -> Workspace:
        work = opening.bare_workspace(self.title, self.areas, tuple(self.runs.values()), self.shown)
        work.story = story
        opening.restore_controls(work, deepcopy(self.dashboard))
        # An earlier release could save one map's controls under another.
        if work.choices.drop_unknown(work.areas):
            work.remark = FOREIGN_SETTINGS
        return work
