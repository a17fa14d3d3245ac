"""The model that the lab is working on, and what has been measured on it."""

from collections.abc import Callable
from copy import deepcopy
from dataclasses import dataclass, replace
from typing import Any

from engine import Problem, Settings
from engine.direct import suggested_blocks
from engine.methods import METHODS
from engine.models import Model, Weights, chosen_weights, weight_unit
from engine.progress import Monitor
from engine.project import problem_values
from engine.samplers import sampler_choices
from engine.tuning import StandIn, block_problem, expressible, seeded_model, with_fixed_p
from ui import state
from ui.session.choices import Choices
from ui.session.studies import LabStudy, MapStudy, Measured, Result
from ui.session.workspace import Workspace
from ui.views.lab import measuring


@dataclass(frozen=True)
class Bench:
    """What each tab on the whole model works with."""

    work: Workspace
    study: LabStudy
    settings: Settings
    """As the controls stand now."""
    changes: tuple[str, ...]
    """How the model's problem differs from the Map page's."""

    @property
    def model(self) -> Model:
        return self.study.model

    @property
    def weights(self) -> Weights:
        return chosen_weights(self.model.blocks, self.settings)

    @property
    def choices(self) -> Choices:
        """A copy of the controls, with the lab's own method, sampler and blocks."""
        return replace(lab_choices(self.work.choices), blocks=self.settings.blocks)

    def is_fresh(self, measured: Measured[Any] | None) -> bool:
        return measured is not None and measured.settings == self.settings

    def start(
        self, title: str, experiment: Callable[[Monitor], Result], keep: Callable[[Measured[Result]], None]
    ) -> None:
        """Run an experiment in the background, with progress and Stop, and hand its result to `keep`."""
        measuring.start(self.work, title, experiment, self.settings, keep)


def lab_forms() -> list[str]:
    """The methods that have weights to tune."""
    return [name for name, method in METHODS.items() if method.takes_weights]


def lab_form(choices: Choices) -> str:
    """A method with weights. While the Map page is set to another kind, the lab keeps its own choice."""
    if choices.model == "published":
        return "qubo"
    return choices.method if choices.method in lab_forms() else state.tab().view.get("lab_form", "qubo")


def set_form(choices: Choices, form: str) -> None:
    state.tab().view["lab_form"] = form
    if choices.method in lab_forms():
        choices.method = form


def lab_choices(choices: Choices) -> Choices:
    """A copy with the lab's method, a sampler that takes it, and no rounds to follow."""
    form = lab_form(choices)
    sampler = choices.sampler if choices.sampler in sampler_choices(form, choices.model) else None
    return replace(choices, method=form, sampler=sampler, refine=False)


def open_study(work: Workspace) -> MapStudy:
    """What the lab knows of the Map page's problem. It starts afresh when that changes."""
    choices, last = work.choices, work.run.solution if work.run else None
    max_p_result = last if last is not None and last.ceiling is not None else None
    # From the choices, since making the problem of a large map on each move of a slider would slow it.
    identity = work.areas, choices.goal, choices.p, deepcopy(choices.terms()), max_p_result
    if work.studies.lab_map is None or work.studies.lab_map.identity != identity:
        problem, found = work.problem(), None
        if max_p_result is not None and problem_values(max_p_result.asked) == problem_values(problem):
            found = max_p_result.problem.p
        work.studies.lab_map = MapStudy(identity, with_fixed_p(problem, found))
    return work.studies.lab_map


def open_bench(work: Workspace) -> Bench:
    """The last study goes on for as long as only the weights, the sampler and the effort have changed."""
    whole, choices = open_study(work), work.choices
    if whole.for_models is None:
        problem, changes = expressible(whole.for_rounds.problem)
        whole.for_models = StandIn(problem, (*whole.for_rounds.changes, *changes))
    problem, changes = whole.for_models
    settings = lab_choices(choices).settings()
    settings = replace(settings, blocks=choices.blocks or _automatic_blocks(whole, problem, settings))
    shape = settings.method, settings.model, settings.flow_bound, settings.seed_source, settings.random_seed
    identity, study = (problem, settings.blocks, *shape), work.studies.lab
    with measuring.progress_bar() as monitor:
        if study is None or study.identity != identity:
            model = seeded_model(problem, settings, monitor)
            on_blocks = block_problem(model.blocks) if model.blocks.merged else None
            if study is not None:
                _carry_weights(choices, study, model)
            study = work.studies.lab = LabStudy(identity, model, on_blocks)
    study.weights = choices.weights
    return Bench(work, study, replace(settings, weights=choices.weights), changes)


def _carry_weights(choices: Choices, old: LabStudy, new: Model) -> None:
    """Larger blocks need higher weights, so the sliders keep their places and not their numbers."""
    resized = old.model.problem is new.problem and old.model.blocks.n != new.blocks.n
    if resized and choices.weights and choices.weights == old.weights:
        factor = weight_unit(new.blocks) / weight_unit(old.model.blocks)
        choices.weights = tuple(float(f"{factor * weight:.4g}") for weight in choices.weights)


def _automatic_blocks(whole: MapStudy, problem: Problem, settings: Settings) -> int | None:
    """The number of reads has no say: more reads should sample the same model, and not a coarser one."""
    asked = Settings(
        method=settings.method, model=settings.model, sampler=settings.sampler, flow_bound=settings.flow_bound
    )
    if asked not in whole.blocks:
        whole.blocks[asked] = suggested_blocks(problem, asked)
    return whole.blocks[asked]
