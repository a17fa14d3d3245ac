"""One map and all the work done on it."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cache, partial
from typing import Any

# Loaded now and not by a job: threads that import dimod and numba at once can meet half-made modules.
import engine.direct
import engine.hybrid  # noqa: F401
from engine import Areas, InputError, Problem, RegionflowError, Settings, Solution, solve
from engine.analysis import can_total, columns_to_total, labels_from_column, matched_labels
from engine.areas import ChoiceNeeded
from engine.methods import METHODS
from engine.project import FROM_RESULT, Run, new_ids, problem_values, remapped, reread
from ui.session.choices import Choices
from ui.session.jobs import Job, Work
from ui.session.studies import Studies


@dataclass(eq=False)
class Workspace:
    title: str
    areas: Areas
    choices: Choices
    story: str = ""
    """Only samples have one."""
    runs: list[Run] = field(default_factory=list)
    shown: int = 0
    """The position in `runs` of the present result."""
    undo: dict[int, list[Run]] = field(default_factory=dict)
    """For each edited run, its earlier states."""
    locked: list[str] = field(default_factory=list)
    totalled: list[str] | None = None
    """The columns whose totals are shown. None leaves the choice to the engine."""
    studies: Studies = field(default_factory=Studies)
    job: Job | None = None

    # What came of the last action. Each stands until the next action or page.
    error: str | None = None
    remark: str | None = None
    question: ChoiceNeeded | None = None
    held_options: dict[str, Any] = field(default_factory=dict)
    """The changes of reading options that wait for the question's answer."""

    @property
    def run(self) -> Run | None:
        return self.runs[self.shown] if self.runs else None

    def problem(self) -> Problem:
        return self.choices.problem(self.areas)

    @property
    def stale(self) -> bool:
        """Whether the controls have moved since the present result was made."""
        if self.run is None:
            return False
        solution = self.run.solution
        try:
            problem, settings = self.problem(), self.choices.settings()
        except RegionflowError:
            return True
        return (
            self.areas.options != solution.problem.areas.options
            or problem_values(problem) != problem_values(solution.problem)
            or settings != Choices.of(solution).settings()
        )

    def total_columns(self, run: Run) -> list[str]:
        problem = run.solution.problem
        if self.totalled is None:
            return columns_to_total(problem)
        return [name for name in self.totalled if can_total(problem.areas, name)]

    def keep(self, solution: Solution, names: tuple[str, ...] = (), note: str = "") -> None:
        """Add a run, and make it the present result."""
        method = METHODS[solution.settings.method].label
        title = f"Run {len(self.runs) + 1}: {solution.problem.p} regions, {note or method}"
        self.runs.append(Run(remapped(solution, self.areas), title, names))
        self.shown = len(self.runs) - 1

    def adopt(self, position: int) -> None:
        """Make a kept run the present result, with the Map page's controls as they stood for it."""
        contiguity = self.runs[position].solution.problem.areas.options.contiguity
        if contiguity != self.areas.options.contiguity:
            self.reread(contiguity=contiguity)
        solution = self.runs[position].solution
        self.shown, self.choices = position, Choices.of(solution)
        self.choices.remap(solution.problem.areas, self.areas)
        if solution.problem.areas.options != self.areas.options:
            self.remark = "This run was made with other choices on the Data page. Your present ones are kept."

    def reread(self, **options: Any) -> None:
        try:
            self.use_areas(reread(self.areas, options))
        except ChoiceNeeded:
            self.held_options = options
            raise

    def answer(self, option: str, choice: str) -> None:
        held, self.held_options = self.held_options, {}
        self.reread(**held | {option: choice})

    def use_areas(self, areas: Areas) -> None:
        """Take the same file read another way, and remap every choice and run that still applies."""
        old, renamed = self.areas, new_ids(self.areas, areas)
        lost = [old.names[old.find_area(id_)] for id_ in {*self.choices.seeds, *self.locked} - set(renamed)]
        if lost:
            self.remark = f"Set aside, and so no longer seeds or locked: {', '.join(sorted(lost))}."
        self.choices.remap(old, areas)
        self.locked = [renamed[id_] for id_ in self.locked if id_ in renamed]
        # Cached, so that runs which share a solution go on sharing it.
        remap = cache(partial(remapped, areas=areas))
        for runs in (self.runs, *self.undo.values()):
            runs[:] = [replace(run, solution=remap(run.solution)) for run in runs]
        self.areas = areas

    def start(self, title: str, work: Work, finish: Callable[[Any], None]) -> None:
        if self.job is None:
            self.job = Job(title, work, finish)

    def start_solve(self, token: str | None = None) -> None:
        problem, (start, names) = self.problem(), self._warm_start()
        settings: Settings = replace(self.choices.settings(), start=start, token=token)
        self.start("Solving", partial(solve, problem, settings), partial(self.keep, names=names))

    def collect(self, patience: float = 0.0) -> None:
        """Take in the job's result, if it ends within `patience` seconds."""
        job = self.job
        if job is not None and job.wait(patience):
            self.job, self.error = None, job.error
            if job.error is None:
                job.finish(job.result)

    def clear_messages(self) -> None:
        self.error = self.remark = self.question = None

    def _warm_start(self) -> tuple[list[int] | None, tuple[str, ...]]:
        """The labels to start from, and the names that their regions keep."""
        source = self.choices.warm_start
        if source is None or "start" not in self.choices.chosen_method.settings:
            return None, ()
        if source != FROM_RESULT:
            labels, names = labels_from_column(self.areas, source)
        elif self.run is not None:
            labels, names = matched_labels(self.run.solution, self.areas), self.run.names
        else:
            raise InputError("There is no result to start from yet. Clear the warm start, and solve first.")
        # Picked seeds may renumber the regions.
        return labels.tolist(), names if len(names) == self.choices.p and not self.choices.seeds else ()
