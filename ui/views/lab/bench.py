"""The model that the lab is working on, and its controls: the form, the weights and the sampler."""

from collections.abc import Callable, Mapping
from copy import deepcopy
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import streamlit as st

from engine import Problem, Settings
from engine.direct import suggested_blocks
from engine.display.settings import MODEL_NAMES
from engine.display.text import count, percent
from engine.methods import METHODS
from engine.models import Model, Weights, chosen_weights, weight_unit
from engine.progress import Monitor
from engine.project import problem_values
from engine.samplers import sampler_choices
from engine.tuning import (
    TOO_LOW_MULTIPLE,
    VALID_ENOUGH,
    SurrogateProblem,
    WeightSearchResult,
    block_problem,
    find_weights,
    idle_weights,
    qubo_surrogate,
    seeded_model,
    with_fixed_p,
)
from ui import state
from ui.controls import dwave, method
from ui.controls.problem import named_choice
from ui.session.choices import Choices
from ui.session.studies import LabStudy, MapStudy, Measured, Result
from ui.session.workspace import Workspace
from ui.shell import PAGES
from ui.views.lab import measuring

LOCAL_ONLY = "This samples the model dozens of times, and D-Wave would bill each. Choose a local sampler."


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
        return replace(lab_choices(self.work), blocks=self.settings.blocks)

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


def lab_form(work: Workspace) -> str:
    """A method with weights. While the Map page is set to another kind, the lab keeps its own choice."""
    choices = work.choices
    if choices.model == "published":
        return "qubo"
    return choices.method if choices.method in lab_forms() else work.studies.view.get("lab_form", "qubo")


def set_form(work: Workspace, form: str) -> None:
    work.studies.view["lab_form"] = form
    if work.choices.method in lab_forms():
        work.choices.use_method(form)


def lab_choices(work: Workspace) -> Choices:
    """A copy with the lab's method, a sampler that takes it, and no rounds to follow."""
    choices = work.choices.with_method(lab_form(work))
    sampler = choices.sampler if choices.sampler in sampler_choices(choices.method, choices.model) else None
    return replace(choices, sampler=sampler, refine=False)


def open_study(work: Workspace) -> MapStudy:
    """What the lab knows of the Map page's problem. It starts afresh when that changes."""
    choices, last = work.choices, run.solution if (run := work.region_run) else None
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
        problem, changes = qubo_surrogate(whole.for_rounds.problem)
        whole.for_models = SurrogateProblem(problem, (*whole.for_rounds.changes, *changes))
    problem, changes = whole.for_models
    settings = lab_choices(work).settings()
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


def model_controls(work: Workspace) -> None:
    choices = work.choices
    with st.container(horizontal=True, vertical_alignment="top", wrap=False):
        help_text = (
            "How the model demands that each region be contiguous. The Side by side tab compares them."
        )
        named_choice("Model", MODEL_NAMES, choices, "model", help_text)
        st.segmented_control(
            "Form",
            lab_forms(),
            format_func=lambda name: METHODS[name].label,
            required=True,
            disabled=choices.model == "published",
            help="A QUBO has only yes-or-no variables, which a quantum annealer takes. A DQM's variables "
            "each pick one of several cases, for Leap's hybrid solver. The published model is a QUBO only.",
            **state.watch("lab_form", lab_form(work), partial(set_form, work)),
        )


def blocks_input(work: Workspace, bench: Bench | None) -> None:
    """With no bench too, since a number of blocks may be what keeps the model from being made."""
    blocks, areas = bench and bench.model.blocks, count(len(work.areas), "area")
    with st.container(horizontal=True, vertical_alignment="bottom", wrap=False):
        st.number_input(
            "Blocks",
            min_value=1,
            value=None,
            placeholder=f"{blocks.n:,}" if blocks and blocks.merged else "None" if blocks else "Automatic",
            width=130,
            help="A block is a group of neighbouring areas that are alike, and that the model moves as one. "
            "More blocks allow finer maps, and take longer. Leave it empty for a number that keeps the "
            "sliders live.",
            **state.bind(work.choices, "blocks", "lab_blocks"),
        )
        if blocks and blocks.merged:
            why = ", to keep the sliders live" * (work.choices.blocks is None)
            st.caption(f"The {areas} are merged into **{count(blocks.n, 'block')}**{why}.", width="stretch")
        elif blocks:
            st.caption(f"The model holds each of the {areas} by itself.", width="stretch")


def weight_controls(bench: Bench) -> None:
    choices, blocks = bench.work.choices, bench.model.blocks
    method.weight_sliders(choices, blocks)
    why_idle(idle_weights(bench.model, bench.settings))
    billed = dwave.is_billed(bench.choices)
    with st.container(horizontal=True, gap="xsmall"):
        preset_buttons(choices, TOO_LOW_MULTIPLE * weight_unit(blocks))
        st.button(
            "Find weights",
            width="stretch",
            on_click=state.action(partial(_start_search, bench)),
            disabled=billed or bench.work.job is not None,
            help=LOCAL_ONLY
            if billed
            else f"Find the lowest weights that keep {VALID_ENOUGH:.0%} of the reads valid, and apply them.",
        )
    if bench.study.search is not None:
        found = bench.study.search.result
        if found.trial.weights == choices.weights:
            second = "They also held" if found.confirmed else "They are not confirmed"
            trials = count(found.trials, "trial")
            lead = (
                f"**Stopped** after {trials}, so lower weights may do"
                if found.stopped
                else f"Found in {trials}"
            )
            st.caption(
                f"{lead}: {percent(found.trial.valid_share)} of the reads were valid. "
                f"{second} with another random seed."
            )


def why_idle(reasons: Mapping[str, str]) -> None:
    """Under the sliders, so that one which changes nothing is not taken for broken."""
    if reasons:
        st.caption(" ".join(dict.fromkeys(reasons.values())))


def preset_buttons(choices: Choices, too_low: float) -> None:
    for label, weights, help_text in (
        ("Too low", (float(f"{too_low:.3g}"),) * 4, "Set every weight far too low, to see the rules break."),
        ("Automatic", None, "Weights scaled to the data, with room to spare."),
    ):
        st.button(
            label,
            width="stretch",
            on_click=state.action(partial(setattr, choices, "goal_weights", weights)),
            disabled=choices.goal_weights == weights,
            help=help_text,
        )


def hand_over_button(bench: Bench) -> None:
    work, lab = bench.work, bench.choices
    help_text = (
        f"This model cannot solve the Map page's problem as it stands: here, {'; '.join(bench.changes)}."
        if bench.changes
        else "Solve with this model, these blocks and these weights."
    )

    def choose() -> None:
        work.choices.use_method(lab.method)
        work.choices.sampler, work.choices.blocks = lab.sampler, lab.blocks

    use_on_map_button(work, choose, help_text, disabled=bool(bench.changes))


def use_on_map_button(
    work: Workspace, choose: Callable[[], None], help_text: str, disabled: bool = False
) -> None:
    """Set the Map page's controls by `choose`, go there, and solve unless that would be billed."""
    if work.job is not None:
        disabled, help_text = True, "Wait for the work under way, or stop it."
    if st.button(
        "Use on the Map page", icon=":material/map:", width="stretch", help=help_text, disabled=disabled
    ):
        choose()
        if not dwave.is_billed(work.choices):
            state.action(work.start_solve)()
        state.tab().page = "Map"  # A refusal is then not cleared as the last page's.
        st.switch_page(PAGES["Map"][0])


def sampler_controls(work: Workspace) -> None:
    choices = work.choices
    with st.expander("Sampler and effort"):
        method.sampler_picker(choices, lab_form(work))
        if lab_choices(work).sampler:
            dwave.simulated_qpu_controls(choices, lab_form(work))
        method.direct_controls(choices)
        method.effort_controls(choices)


def _start_search(bench: Bench) -> None:
    def apply(search: Measured[WeightSearchResult]) -> None:
        bench.study.search, bench.work.choices.weights = search, search.result.trial.weights

    bench.start("Finding weights", partial(find_weights, bench.model, bench.settings), apply)
