"""The controls that say how to solve: method, model, sampler, weights and effort."""

import math
from functools import partial

import streamlit as st

from engine import Problem
from engine.areas import table_view
from engine.display.settings import EFFORT_NAMES, MODEL_NAMES
from engine.display.text import number
from engine.methods import METHODS, Method
from engine.models import Blocks, automatic_weights, weight_unit
from engine.project import FROM_RESULT
from engine.samplers import SAMPLERS
from engine.sites.model import SiteModel
from engine.sites.solution import SITE_TERM_NAMES
from engine.solution import TERM_NAMES
from ui import state
from ui.controls.dwave import dwave_controls, token_available
from ui.controls.problem import named_choice, table_help
from ui.session.choices import ALIKE, SITE, TERRITORIES, Choices
from ui.session.workspace import Workspace

SEED_SOURCE_NAMES = {"dispersion": "Scattered over the map", "hybrid": "From a hybrid result"}
WEIGHT_HELP = (
    "The penalty for an area that is in no region, or in several.",
    "The penalty for flow that crosses from one region into another.",
    "The penalty for an area that does not keep exactly one unit of flow.",
    "The penalty for a seed that sends out more or less than its region needs.",
)
SITE_WEIGHT_HELP = (
    "The penalty for a site that is over its budget or short of a target.",
    "The penalty for flow into or out of an area that is not chosen.",
    "The penalty for a chosen area that does not keep exactly one unit of flow.",
    "The penalty for too many roots, or for a supply of flow that comes from no root.",
)
WEIGHT_STEPS = (
    *(digit * 10.0**power for power in range(-3, 2) for digit in (1, 1.5, 2, 3, 5, 7)),
    100.0,
)
"""Multiples of B, about evenly spaced on a log scale."""


def method_picker(choices: Choices) -> None:
    methods = choices.methods
    offered = [
        name for name, each in methods.items() if suits_goal(each, choices.goal) or name == choices.method
    ]
    # Other goals seldom want another method.
    place = st if choices.goal == ALIKE else st.expander(f"Method: {choices.chosen_method.label}")
    place.pills(
        "Method",
        offered,
        format_func=lambda name: methods[name].label,
        required=True,
        width="stretch",
        help=table_help(methods.values()),
        **state.watch("method", choices.method, partial(_use_method, choices), choices.for_site),
    )


def _use_method(choices: Choices, method: str) -> None:
    if method in choices.methods:  # The same request may have changed the goal.
        choices.use_method(method)


def suits_goal(method: Method, goal: str) -> bool:
    return goal in (ALIKE, SITE) or (method.takes_bounds if goal == TERRITORIES else not method.direct)


def model_picker(choices: Choices) -> None:
    help_text = "How the model demands that regions be contiguous. The Penalty lab compares them."
    named_choice("Model", MODEL_NAMES, choices, "model", help_text)
    if choices.model == "published":
        st.warning("As printed in the paper, this model's lowest energy is an invalid map at any weights.")


def settle_sampler(choices: Choices) -> None:
    """Go back to the default if the chosen sampler does not take this method and model."""
    if choices.sampler not in choices.samplers(choices.method):
        choices.sampler = None


def sampler_picker(choices: Choices, method: str | None = None) -> None:
    """`method` overrides the chosen one, for a page that offers only some."""
    method = method or choices.method
    offered, sampling = choices.samplers(method), choices.sampling(method)
    current = sampling["sampler"] if sampling["sampler"] in offered else offered[0]
    has_token = token_available()

    def label(name: str) -> str:
        return ("Unavailable: " if SAMPLERS[name].remote and not has_token else "") + SAMPLERS[name].label

    def changed(name: str) -> None:
        sampling["sampler"] = None if name == offered[0] else name

    binding = state.watch("sampler", current, changed, (offered, has_token))
    st.selectbox("Sampler", offered, format_func=label, help=SAMPLERS[current].help, **binding)
    if SAMPLERS[current].remote:
        dwave_controls(choices, SAMPLERS[current], METHODS[method])


def weight_sliders(choices: Choices, problem: Problem | Blocks | SiteModel) -> tuple[float, ...]:
    """Log-scale sliders for λ1 to λ4. Returns the weights in force."""
    if isinstance(problem, SiteModel):
        unit, weights, names, helps = problem.weight_unit, problem.weights, SITE_TERM_NAMES, SITE_WEIGHT_HELP
    else:
        unit, names, helps = weight_unit(problem), TERM_NAMES, WEIGHT_HELP
        weights = tuple(choices.weights or automatic_weights(problem))

    def moved(index: int, step: float) -> None:
        now = choices.goal_weights or weights  # Another slider may have moved since this one was drawn.
        choices.goal_weights = (*now[:index], float(f"{step * unit:.4g}"), *now[index + 1 :])

    def step_label(nearest: float, weight: float, step: float) -> str:
        return number(weight if step == nearest else step * unit)

    for index, weight in enumerate(weights[: 2 if choices.model == "tree" and not choices.for_site else 4]):
        nearest = min(WEIGHT_STEPS, key=lambda step: abs(math.log(step * unit / weight))) if weight else 0.0
        term = f"lambda{index + 1}"
        st.select_slider(
            names[term],
            (0.0, *WEIGHT_STEPS) if index == 3 or not weight else WEIGHT_STEPS,
            format_func=partial(step_label, nearest, weight),
            help=helps[index],
            **state.watch(term, nearest, partial(moved, index), choices.for_site),
        )
    return weights


def automatic_weights_button(choices: Choices) -> None:
    st.button(
        "Use automatic weights",
        disabled=choices.goal_weights is None,
        on_click=state.action(lambda: setattr(choices, "goal_weights", None)),
        help="Weights scaled to the data, high enough for valid reads.",
    )


def direct_controls(choices: Choices, method: Method = METHODS["qubo"]) -> None:
    """Those of reads, flow bound and seeds that the method takes."""
    if "reads" in method.settings:
        st.number_input("Reads", 1, 10_000, help="How many samples to draw.", **state.bind(choices, "reads"))
    if "flow_bound" in method.settings and not (method.takes_model and choices.model == "tree"):
        st.number_input(
            "Most flow on an arc (M)",
            min_value=1,
            value=None,
            placeholder="Always enough",
            help="A lower bound makes a smaller model, but may rule out maps with large regions.",
            **state.bind(choices, "flow_bound"),
        )
    if "seed_source" in method.settings:
        help_text = "A model cannot move its seeds. Those of a hybrid result let it reach a map as good."
        named_choice("Automatic seeds", SEED_SOURCE_NAMES, choices, "seed_source", help_text)


def search_controls(work: Workspace) -> None:
    """The effort and the warm start, for a method that reads them."""
    choices = work.choices
    if choices.takes_effort:
        st.segmented_control(
            "Effort",
            list(EFFORT_NAMES),
            format_func=EFFORT_NAMES.__getitem__,
            required=True,
            width="stretch",
            help="How long the CPU searches. A time limit takes its place.",
            **state.bind(choices, "effort"),
        )
    if "start" in choices.chosen_method.settings:
        _warm_start_picker(work)


def _warm_start_picker(work: Workspace) -> None:
    choices, table = work.choices, table_view(work.areas)
    st.selectbox(
        "Warm start",
        [FROM_RESULT, *(name for name in table.columns if name != table.geometry.name)],
        index=None,
        format_func=lambda name: "The present result" if name == FROM_RESULT else f"Column: {name}",
        placeholder="None",
        help="Improve an existing map instead of starting from seeds.",
        **state.bind(choices, "warm_start"),
    )


def effort_controls(choices: Choices) -> None:
    st.number_input(
        "Time limit in seconds",
        min_value=0.1,
        value=None,
        step=1.0,
        format="%g",
        placeholder="Automatic",
        help="With none, the effort grows with the map, and the result can be repeated exactly.",
        **state.bind(choices, "time_limit"),
    )
    st.number_input(
        "Random seed",
        min_value=0,
        help="The same one gives the same map. Another gives a fresh try.",
        **state.bind(choices, "random_seed"),
    )


def series_time_limit(area_count: int) -> float | None:
    """For pages that solve many times in a row. Large maps start with a limit, to keep the wait short."""
    return st.number_input(
        "Seconds for each",
        min_value=0.1,
        value=None if area_count <= 200 else 2.0 if area_count <= 10_000 else 15.0,
        step=1.0,
        format="%g",
        placeholder="Automatic",
        width=170,
        key=state.own_key(f"series_time_{area_count}"),
        persist_state="session",
        help="With no limit, each solve gets the full effort and can be repeated exactly.",
    )
