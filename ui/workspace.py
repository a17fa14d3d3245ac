"""One map and all the work done on it."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

# Loaded now and not by a job: threads that import dimod and numba at once can meet half-made modules.
import engine.direct
import engine.hybrid  # noqa: F401
from engine import Areas, InputError, Problem, RegionflowError, Settings, Solution, solve
from engine.analysis.compare import labels_from_column, matched_labels
from engine.analysis.profiles import columns_to_total
from engine.areas import ChoiceNeeded
from engine.bounds import AREA_COUNT
from engine.runs import Run, problem_values
from ui.choices import FROM_RESULT, Choices
from ui.jobs import Job, Work

METHOD_NAMES = {"hybrid": "Hybrid", "qubo": "QUBO", "dqm": "DQM"}


@dataclass(eq=False)
class Workspace:
    title: str
    areas: Areas
    choices: Choices
    story: str = ""
    runs: list[Run] = field(default_factory=list)
    shown: int = 0
    """The position in `runs` of the present result."""
    job: Job | None = None
    error: str | None = None
    """Why the last action failed. It stands until the next action or page."""
    question: ChoiceNeeded | None = None
    """What the last action needs to be told before it can go on."""
    held_options: dict[str, Any] = field(default_factory=dict)
    """The changes of reading options that wait for the answer."""
    undo: dict[int, list[Run]] = field(default_factory=dict)
    """For each edited run, its earlier states."""
    locked: list[str] = field(default_factory=list)
    totalled: list[str] | None = None
    """The columns whose totals are shown. None leaves the choice to the engine."""
    studies: dict[str, Any] = field(default_factory=dict)
    """Results other than runs, such as a sweep over p, under names that the pages pick."""

    @property
    def run(self) -> Run | None:
        return self.runs[self.shown] if self.runs else None

    def problem(self) -> Problem:
        return self.choices.problem(self.areas)

    def settings(self) -> Settings:
        """The controls' settings, with their warm start."""
        settings, source = self.choices.settings(), self.choices.warm_start
        if source is None or settings.method != "hybrid":
            return settings
        if source != FROM_RESULT:
            return replace(settings, start=labels_from_column(self.areas, source)[0].tolist())
        if self.run is None:
            raise InputError("There is no result to start from yet. Clear the warm start, and solve first.")
        return replace(settings, start=matched_labels(self.run.solution, self.areas).tolist())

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

    def keep(self, solution: Solution, names: tuple[str, ...] = (), note: str = "") -> None:
        """Add a run, and make it the present result."""
        method = METHOD_NAMES[solution.settings.method]
        title = f"Run {len(self.runs) + 1}: {solution.problem.p} regions, {note or method}"
        self.runs.append(Run(solution, title, names))
        self.shown = len(self.runs) - 1

    def adopt(self, position: int) -> None:
        """Make a kept run the present result, with the controls as they stood for it."""
        solution = self.runs[position].solution
        self.use_areas(solution.problem.areas)
        self.shown, self.choices = position, Choices.of(solution)

    def use_areas(self, areas: Areas) -> None:
        """Take the same file read another way, and keep every choice that still applies."""
        renamed = _new_ids(self.areas, areas)
        choices, numeric = self.choices, areas.numeric_columns
        choices.seeds = [renamed[seed] for seed in choices.seeds if seed in renamed]
        self.locked = [renamed[area] for area in self.locked if area in renamed]
        choices.columns = [name for name in choices.columns if name in numeric] or list(
            areas.suggested_columns
        )
        choices.bounded = [name for name in choices.bounded if name in (*numeric, AREA_COUNT)]
        if choices.warm_start not in (FROM_RESULT, *areas.table.columns):
            choices.warm_start = None
        self.areas = areas

    def reread(self, **options: Any) -> None:
        try:
            self.use_areas(self.areas.with_options(**self._links_by_new_id(options) | options))
        except ChoiceNeeded:
            self.held_options = options
            raise
        if self.run is not None:
            self.runs[self.shown] = self.run.moved_to(self.areas)

    def _links_by_new_id(self, options: dict[str, Any]) -> dict[str, Any]:
        """The user's links name areas by id, so they must follow a change of the id column."""
        areas = self.areas
        links = {"add_links": areas.options.add_links, "remove_links": areas.options.remove_links}
        if "id_column" not in options or not any(links.values()):
            return {}
        bare = areas.with_options(
            id_column=options["id_column"], add_links=(), remove_links=(), islands="apart"
        )
        new_id = _new_ids(areas, bare)
        return {name: [[new_id.get(end, end) for end in link] for link in own] for name, own in links.items()}

    def answer(self, option: str, choice: str) -> None:
        held, self.held_options = self.held_options, {}
        self.reread(**held | {option: choice})

    def total_columns(self, run: Run) -> list[str]:
        problem = run.solution.problem
        if self.totalled is None:
            return columns_to_total(problem)
        return [name for name in self.totalled if name in problem.areas.numeric_columns]

    def start(self, title: str, work: Work, finish: Callable[[Any], None]) -> None:
        if self.job is None:
            self.job = Job(title, work, finish)

    def start_solve(self, token: str | None = None) -> None:
        self.start(
            "Solving", partial(solve, self.problem(), replace(self.settings(), token=token)), self.keep
        )

    def collect(self, patience: float = 0.0) -> None:
        """Take in the job's result, if it ends within `patience` seconds."""
        job = self.job
        if job is not None and job.wait(patience):
            self.job, self.error = None, job.error
            if job.error is None:
                job.finish(job.result)


def _new_ids(old: Areas, new: Areas) -> dict[str, str]:
    """For each old id, the new one of the same row."""
    by_row = dict(zip(new.rows.tolist(), new.ids, strict=True))
    return {id_: by_row[row] for id_, row in zip(old.ids, old.rows.tolist(), strict=True) if row in by_row}
