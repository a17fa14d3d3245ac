"""The lab's left column: the model, its weights, and the sampler."""

from functools import partial

import streamlit as st

from engine.display.settings import MODEL_NAMES
from engine.display.text import count, percent
from engine.methods import METHODS
from engine.models import weight_unit
from engine.tuning import VALID_ENOUGH, Found, find_weights
from ui import state
from ui.controls import dwave, method
from ui.controls.problem import named_choice
from ui.session.choices import Choices
from ui.session.studies import Measured
from ui.session.workspace import Workspace
from ui.shell import PAGES
from ui.views.lab.bench import Bench, lab_choices, lab_form, lab_forms, set_form

TOO_LOW_MULTIPLE = 0.07
LOCAL_ONLY = "This samples the model dozens of times, and D-Wave would bill each. Choose a local sampler."


def model_controls(choices: Choices) -> None:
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
            **state.watch("lab_form", lab_form(choices), partial(set_form, choices)),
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
    too_low = (float(f"{TOO_LOW_MULTIPLE * weight_unit(blocks):.3g}"),) * 4
    billed = dwave.is_billed(bench.choices)
    with st.container(horizontal=True, gap="xsmall"):
        button = partial(st.button, width="stretch")
        button(
            "Too low",
            on_click=state.action(partial(setattr, choices, "weights", too_low)),
            disabled=choices.weights == too_low,
            help="Set every weight far too low, to see the rules break.",
        )
        button(
            "Automatic",
            on_click=state.action(partial(setattr, choices, "weights", None)),
            disabled=choices.weights is None,
            help="Weights scaled to the data, with room to spare.",
        )
        button(
            "Find weights",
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


def hand_over_button(bench: Bench) -> None:
    work, lab = bench.work, bench.choices
    help_text = (
        f"This model cannot solve the Map page's problem as it stands: here, {'; '.join(bench.changes)}."
        if bench.changes
        else "Solve with this model, these blocks and these weights."
    )
    label, disabled = "Use on the Map page", bool(bench.changes)
    if st.button(label, icon=":material/map:", width="stretch", help=help_text, disabled=disabled):
        work.choices.method, work.choices.sampler, work.choices.blocks = lab.method, lab.sampler, lab.blocks
        if not dwave.is_billed(lab):
            state.action(work.start_solve)()
        st.switch_page(PAGES["Map"][0])


def sampler_controls(choices: Choices) -> None:
    with st.expander("Sampler and effort"):
        method.sampler_picker(choices, lab_form(choices))
        if lab_choices(choices).sampler:
            dwave.simulated_qpu_controls(choices)
        method.direct_controls(choices)
        method.effort_controls(choices)


def _start_search(bench: Bench) -> None:
    def apply(search: Measured[Found]) -> None:
        bench.study.search, bench.work.choices.weights = search, search.result.trial.weights

    bench.start("Finding weights", partial(find_weights, bench.model, bench.settings), apply)
