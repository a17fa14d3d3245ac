"""One map and all the work done on it."""

import logging
import secrets
from collections.abc import Callable, Hashable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from functools import cache, partial
from itertools import chain, count
from typing import Any, TypeVar

import numpy as np

# Loaded now and not by a page: threads that import dimod and numba at once can meet half-made modules.
import engine.hybrid  # noqa: F401
from engine import Areas, InputError, Problem, RegionflowError, Settings, Site, SiteSolution, Solution, solve
from engine.analysis import can_total, columns_to_total, compare_maps, matched_labels, run_from_column
from engine.areas import ChoiceNeeded, File
from engine.direct import RegionModel, decode_upload, refine, require_small, suggested_blocks
from engine.display.figures import with_caveats
from engine.display.settings import method_title, outcome_title
from engine.display.text import count as counted
from engine.jobs import JobStopped, Lane, Work, is_billed
from engine.methods import METHODS, ROUND_SETTINGS
from engine.models import Blocks, build_blocks, unbuilt_model
from engine.progress import Monitor, with_monitor
from engine.project import FROM_RESULT, AnySolution, Run, new_ids, problem_values, remapped, reread
from engine.samplers import chosen_sampler, is_outside
from engine.tuning import expected_round_seconds, expected_seconds
from ui.session import limits
from ui.session.choices import COLUMN_TERMS, Choices
from ui.session.jobs import OWN_FAULT, Job, lane_for
from ui.session.proof import Proof, is_provable
from ui.session.studies import Studies, hybrid_seconds, site_seconds

SETTINGS_KEPT = (
    "Your settings are kept, since you have not solved with some of them yet. To replace them with this "
    "run's, press “Use this run's settings” under Your work."
)
Id = TypeVar("Id")


@dataclass(frozen=True)
class BlockPlan:
    identity: tuple[object, ...]
    """All that the blocks depend on."""
    suggested: int | None
    blocks: Blocks


def block_plan(problem: Problem, choices: Choices, last: BlockPlan | None) -> BlockPlan:
    """`last` again if it still holds, since merging a large map takes seconds."""
    # The number of reads has no say: more reads should sample the same model, and not a coarser one.
    used = choices.settings()
    size = Settings(method=used.method, model=used.model, sampler=used.sampler, flow_bound=used.flow_bound)
    identity = (problem.areas, problem_values(problem), size, choices.blocks)
    if last is not None and last.identity == identity:
        return last
    suggested = None if choices.blocks else suggested_blocks(problem, size)
    return BlockPlan(identity, suggested, build_blocks(problem, choices.blocks or suggested))


def new_key() -> str:
    return secrets.token_hex(8)


def numbered(titles: Mapping[Id, str]) -> dict[Id, str]:
    """Repeats end in "(2)" and so on. The browser tells a list's entries apart by their text."""
    unique: dict[Id, str] = {}
    for key, title in titles.items():
        candidates = chain([title], (f"{title} ({k})" for k in count(2)))
        unique[key] = next(new for new in candidates if new not in unique.values())
    return unique


@dataclass(eq=False)
class Workspace:
    title: str
    areas: Areas
    choices: Choices
    story: str = ""
    """Only samples have one."""
    runs: list[Run[Any]] = field(default_factory=list)
    """Of regions and of sites, in any mixture."""
    shown: int = 0
    """The position in `runs` of the present result."""
    undo: dict[str, list[Run]] = field(default_factory=dict)
    """The earlier states of each edited run, by its id."""
    locked: list[str] = field(default_factory=list)
    totalled: list[str] | None = None
    """The columns whose totals are shown. None leaves the choice to the engine."""
    studies: Studies = field(default_factory=Studies)
    owner: Hashable = None
    """Its browser. Browsers take turns in the queue of jobs."""
    job: Job | None = None
    proof: Proof | None = None
    plan: BlockPlan | None = None

    # What came of the last action. Each stands until the next action or page.
    error: str | None = None
    solve_error: str | None = None
    """As `error`, if a solve gave it. It is saved, since it may hold the id of a billed job."""
    remark: str | None = None
    question: ChoiceNeeded | None = None
    held_options: dict[str, Any] = field(default_factory=dict)
    """The changes of reading options that wait for the question's answer."""

    def __post_init__(self) -> None:
        self.key = new_key()
        """Part of the keys of its widgets."""
        self._run_job: Job | None = None
        ids = [run.id for run in self.runs]
        # A program may have saved one run twice, under two titles.
        self.runs = [replace(r, id=new_key()) if r.id in ids[:k] else r for k, r in enumerate(self.runs)]

    @property
    def is_solving(self) -> bool:
        """Whether the job will make a run."""
        return self.job is not None and self.job is self._run_job

    @property
    def run(self) -> Run[Any] | None:
        return self.runs[self.shown] if self.runs else None

    @property
    def shows_site(self) -> bool:
        return self.run is not None and isinstance(self.run.solution, SiteSolution)

    @property
    def region_run(self) -> Run | None:
        """The present result, unless it is a site."""
        return None if self.shows_site else self.run

    @property
    def region_runs(self) -> list[Run]:
        return [run for run in self.runs if not isinstance(run.solution, SiteSolution)]

    def position(self, run_id: str) -> int | None:
        """In `runs`. None once the run has been deleted."""
        return next((k for k, run in enumerate(self.runs) if run.id == run_id), None)

    def titles(self) -> dict[str, str]:
        """Of the runs, by their ids. Two that share a title are numbered."""
        return numbered({run.id: with_caveats(run.title, run.solution) for run in self.runs})

    def problem(self) -> Problem:
        return self.choices.problem(self.areas)

    def asked(self) -> Problem | Site:
        return self.choices.asked(self.areas)

    @property
    def stale(self) -> bool:
        """Whether the controls have moved since the present result was made."""
        if self.run is None:
            return False
        solution = self.run.solution
        try:
            problem, settings = self.asked(), self._settings_beside(solution)
        except RegionflowError:
            return True
        return (
            self.areas.options != solution.problem.areas.options
            or _terms(problem) != _terms(solution.problem if self.shows_site else solution.asked)
            or settings != Choices.settings_of(solution)
        )

    def plan_blocks(self) -> Blocks:
        """What the chosen direct method would model. It settles `choices.suggested_blocks` too."""
        self.choices.suggested_blocks = None
        self.plan = block_plan(self.problem(), self.choices, self.plan)
        self.choices.suggested_blocks = self.plan.suggested
        return self.plan.blocks

    def total_columns(self, run: Run[Any]) -> list[str]:
        problem = run.solution.problem
        if isinstance(problem, Site):
            return []
        if self.totalled is None:
            return columns_to_total(problem)
        return [name for name in self.totalled if can_total(problem.areas, name)]

    def keep(
        self, solution: AnySolution, names: tuple[str, ...] = (), note: str = "", run_id: str = ""
    ) -> None:
        """Add a run, and make it the present result."""
        number = max([len(self.runs), *(run.number for run in self.runs)]) + 1
        title = f"Run {number}: {outcome_title(solution)}, {note or method_title(solution)}"
        self.runs.append(Run(remapped(solution, self.areas), title, names, run_id or new_key(), number))
        self.shown = len(self.runs) - 1
        if is_provable(solution):
            self.halt_proof()
            self.proof = Proof(self.runs[-1].id)

    def keep_from(self, source: Run | None, solution: Solution, note: str = "") -> None:
        """As `keep`, for a map that was made from another. Each name stays with its region."""
        if source is not None and (position := self.position(source.id)) is not None:
            source = replace(source, names=self.runs[position].names)  # It may have been named meanwhile.
        self.keep(solution, _carried_names(source, solution) if source else (), note)

    def require_room(self) -> None:
        if len(self.runs) >= (most := limits.most_runs(self.areas)):
            raise InputError(
                f"This map has {counted(len(self.runs), 'run')}, and holds at most {most}. "
                "Delete some under Your work."
            )

    def rename_run(self, position: int, title: str) -> None:
        if not title.strip():
            raise InputError("A run needs a name. Type one.")
        self.runs[position] = replace(self.runs[position], title=" ".join(title.split()))

    def replace_run(self, position: int, run: Run) -> None:
        """The old run's proof and earlier states go with it, unless only its title or names differ."""
        old = self.runs[position]
        if run.solution is not old.solution or run.id != old.id:
            self._forget(old.id)
        self.runs[position] = run

    def delete_run(self, position: int) -> None:
        self._forget(self.runs.pop(position).id)
        self.shown = max(self.shown - (self.shown >= position), 0)

    def show(self, run_id: str) -> None:
        """Make a kept run the present result. The controls follow, unless they hold something unsolved."""
        if (position := self.position(run_id)) is None:
            return
        self.shown, kept = position, [run.solution for run in self.runs]
        is_solved = any(self.areas.options.contiguity == s.problem.areas.options.contiguity for s in kept)
        if is_solved and not self.choices.would_lose(kept[position], kept):
            self.adopt(position)
        elif self.stale:
            self.remark = SETTINGS_KEPT

    def adopt(self, position: int) -> None:
        """As `show`, and the controls follow whatever they hold."""
        contiguity = self.runs[position].solution.problem.areas.options.contiguity
        if contiguity != self.areas.options.contiguity:
            self.reread(contiguity=contiguity)
        self.shown, solution = position, self.runs[position].solution
        self.choices.take(solution).remap(solution.problem.areas, self.areas)
        if solution.problem.areas.options != self.areas.options:
            self.remark = "This run was made with other choices on the Data page. Your present ones are kept."

    def reread(self, **options: Any) -> None:
        self.held_options = {}
        try:
            self.use_areas(reread(self.areas, options))
        except ChoiceNeeded:
            self.held_options = options
            raise

    def answer(self, changes: Mapping[str, Any]) -> None:
        self.reread(**self.held_options | dict(changes))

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

    def start(self, title: str, work: Work, finish: Callable[[Any], None], lane: Lane = Lane.LONG) -> None:
        if self.job is None:
            self.halt_proof()
            self.job = Job(title, work, finish, lane, self.owner)

    def start_run(
        self, title: str, work: Work, finish: Callable[[Any], None], lane: Lane = Lane.LONG
    ) -> None:
        """As `start`, for work that makes a run. It goes on while the user is away."""
        if self.job is None:
            self.require_room()
            self.start(title, work, finish, lane)
            self._run_job = self.job

    def start_solving(
        self,
        problem: Problem | Site,
        settings: Settings,
        finish: Callable[[Any], None],
        title: str = "Solving",
    ) -> None:
        # A token keeps a job off the cluster, so only a job that needs it gets it.
        settings = settings if is_billed(settings) else replace(settings, token=None)
        lane = lane_for(self._expected_seconds(problem, settings), settings)
        self.start_run(title, partial(solve, problem, settings), finish, lane)

    def start_solve(self, token: str | None = None) -> None:
        if self.choices.for_site:
            self.start_solving(self.asked(), replace(self.choices.settings(), token=token), self.keep)
            return
        problem, source = self.problem(), self._warm_start()
        start = matched_labels(source.solution, self.areas).tolist() if source else None
        if self.choices.chosen_method.direct:
            self.plan_blocks()
        settings: Settings = replace(self.choices.settings(), start=start, token=token)
        self.start_solving(problem, settings, partial(self.keep_from, source))

    def refining_settings(self, run: Run, token: str | None = None) -> Settings:
        """The run's own settings, with the rounds that the controls ask for."""
        rounds = {name: getattr(self.choices, name) for name in (*ROUND_SETTINGS, "max_calls")}
        return replace(run.solution.settings, refine=True, token=token, **rounds)

    def start_refining(self, run: Run, token: str | None = None) -> None:
        settings = self.refining_settings(run, token)
        lane = lane_for(expected_round_seconds(run.solution.problem, settings), settings)
        self.start_run(
            "Refining", partial(refine, run.solution, settings), partial(self.keep_from, run), lane
        )

    def start_decoding(self, build: Callable[[Monitor], RegionModel], file: File) -> None:
        """Make a run of an outside sampler's reads of the model that `build` gives."""

        def finish(solution: Solution) -> None:
            self.keep(solution, note=f"{method_title(solution)}, {chosen_sampler(solution.settings).label}")
            self.remark = f"The reads are kept as “{self.runs[-1].title}”, which the Map page shows."

        if self.job is not None:
            raise InputError("Other work is under way. Wait for it or stop it, and upload the reads again.")
        require_small(file)
        work = partial(with_monitor, partial(decode_upload, build, file))
        self.start_run("Checking the reads", work, finish)

    def start_proof(self) -> None:
        """A proof waits while the user's own work runs."""
        if self.proof is not None and self.job is None:
            run = next(run for run in self.runs if run.id == self.proof.run_id)
            self.proof.start(run.solution, partial(self._keep_proven, run.id), self.owner)

    def halt_proof(self) -> None:
        if self.proof is not None:
            self.proof.halt()

    def stop(self) -> None:
        """Stop all work under way. A solve keeps its best map so far."""
        self.halt_proof()
        if self.job is not None:
            self.job.stop()

    def collect(self) -> None:
        """Take in the results of the proof and the job, where they have ended."""
        proving = self.proof.job if self.proof else None
        if proving is not None and proving.wait():
            self.proof = None
            if proving.failure is None:
                with self.noting_errors():
                    proving.finish(proving.result)
        job = self.job
        if job is not None and job.wait():
            failure = job.failure
            self.error = None if failure is None or isinstance(failure, JobStopped) else failure.text
            self.solve_error = self.error if self.is_solving else None
            self.job = self._run_job = None
            if isinstance(failure, JobStopped):
                self.remark = failure.text
            elif failure is None:
                with self.noting_errors():
                    job.finish(job.result)

    @contextmanager
    def noting_errors(self) -> Iterator[None]:
        """Whatever goes wrong inside becomes a question or a message for the page."""
        try:
            yield
        except ChoiceNeeded as question:
            self.question = question
        except RegionflowError as error:
            self.error = error.text
        except Exception:
            logging.getLogger(__name__).exception("An action failed")
            self.error = OWN_FAULT

    def turn_page(self) -> None:
        """Forget what holds only while one page is open."""
        self.clear_messages()
        if self.studies.lab is not None:
            self.studies.lab.weights = None

    def clear_messages(self) -> None:
        self.error = self.solve_error = self.remark = self.question = None

    def _expected_seconds(self, problem: Problem | Site, settings: Settings) -> float:
        if isinstance(problem, Site):
            return site_seconds(problem, settings)
        if not METHODS[settings.method].direct:
            return hybrid_seconds(problem, settings)
        with suppress(InputError):  # The solve will refuse at once.
            if self.plan is not None:
                return expected_seconds(unbuilt_model(self.plan.blocks, settings), settings)
        return 0.0

    def _forget(self, run_id: str) -> None:
        self.undo.pop(run_id, None)
        self.studies.replay_steps.pop(run_id, None)
        if self.proof is not None and self.proof.run_id == run_id:
            self.halt_proof()
            self.proof = None

    def _settings_beside(self, solution: AnySolution) -> Settings:
        """The controls' settings, less what they leave open and the result has settled."""
        choices, used = self.choices, solution.settings
        automatic = choices.suggested_blocks if self.plan and used.blocks else used.blocks
        blocks, sampler = choices.blocks or automatic, None if is_outside(used.sampler) else choices.sampler
        return replace(
            choices, blocks=blocks, sampler=sampler, refine=choices.refine or used.refine
        ).settings()

    def _keep_proven(self, run_id: str, proven: Solution) -> None:
        """A verdict goes on the run itself. A better map is a new run, so that the search's own is kept."""
        position, shown = [run.id for run in self.runs].index(run_id), self.shown
        run = self.runs[position]
        if not np.array_equal(proven.labels, run.solution.labels):
            self.keep_from(run, proven, note="improved by the proof")
            self.shown = self.shown if shown == position else shown
            self.remark = f"The proof found a better map than “{run.title}”. It is “{self.runs[-1].title}”."
        elif proven.optimal or proven.infeasible:
            proven = remapped(proven, run.solution.problem.areas)
            for runs in (self.runs, *self.undo.values()):
                runs[:] = [replace(r, solution=proven) if r.solution is run.solution else r for r in runs]

    def _warm_start(self) -> Run | None:
        source = self.choices.warm_start
        if source is None or "start" not in self.choices.chosen_method.settings:
            return None
        if source != FROM_RESULT:
            return run_from_column(self.problem(), source)
        if self.shows_site:
            raise InputError(
                "The present result is a site, and has no regions to start from. Clear the warm start."
            )
        if self.run is None:
            raise InputError("There is no result to start from yet. Clear the warm start, and solve first.")
        return self.run


def _carried_names(source: Run, solution: Solution) -> tuple[str, ...]:
    """Seeds and max-p number the regions anew, so a name goes to the region that overlaps it most."""
    if source.own_names is None or solution.settings.locked:
        return source.own_names or ()  # With locks, every region keeps its number.
    defaults = Run(source.solution, "").names
    partners = compare_maps(source.solution, solution).partners.tolist()
    return tuple(source.names[k] if k >= 0 and source.names[k] != defaults[k] else "" for k in partners)


def _terms(problem: Problem | Site) -> dict[str, Any]:
    """The values that bear on the result."""
    if isinstance(problem, Site):
        return problem_values(problem)
    idle = set() if problem.columns else set(COLUMN_TERMS)
    idle -= {"compactness"} if problem.has_heterogeneity else set()
    return {name: value for name, value in problem_values(problem).items() if name not in idle}
