"""The Map page's controls for the methods in which a sampler does the work: blocks, rounds and Refine."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import streamlit as st

from engine import RegionflowError, Settings, SiteSolution
from engine.direct import HOW_TO_SAVE, MOST_MEGABYTES, RegionModel, build_model_zip, can_refine, region_model
from engine.display.text import number
from engine.hybrid import round_bits, round_count, round_weight
from engine.methods import METHODS
from engine.models import Blocks, memory_allowed, unbuilt_model
from engine.progress import Monitor
from engine.project import Run
from engine.samplers import TOKEN_HELP, chosen_sampler
from engine.sites.model import SiteModel
from ui import result, state
from ui.controls import dwave, method
from ui.controls.reading import extra_uploader
from ui.session.workspace import Workspace
from ui.shell import link_to, messages
from ui.text import markdown


def planned_blocks(work: Workspace) -> Blocks | RegionflowError | None:
    """What the chosen direct method would model, or why it cannot. None for any other method."""
    if work.choices.for_site or not work.choices.chosen_method.direct:
        return None
    try:
        with st.spinner("Merging areas into blocks…"):
            return work.plan_blocks()
    except RegionflowError as refusal:
        return refusal


def sampler_controls(work: Workspace) -> None:
    method.sampler_picker(work.choices)
    dwave.simulated_qpu_controls(work.choices, work.choices.method)


def model_controls(work: Workspace, blocks: Blocks | RegionflowError) -> None:
    """All that a direct method takes, the weights first."""
    choices, chosen = work.choices, work.choices.chosen_method
    if not chosen.local:
        st.info("This method has no local solver. Send it to Leap with a token, or download its model.")
        _model_download(work, blocks)
    if isinstance(blocks, RegionflowError):
        st.error(markdown(blocks.text), icon=":material/error:")
    elif chosen.takes_weights:
        with st.container(key="weights", gap=None):
            method.weight_sliders(choices, blocks)
    if chosen.takes_weights:
        _weight_buttons(work)
    _blocks_picker(work, blocks)
    if chosen.takes_model:
        method.model_picker(choices)
    sampler_controls(work)
    method.direct_controls(choices, chosen)
    if "refine" in chosen.settings:
        with st.expander("Refinement", expanded=choices.refine):
            help_text = "Pass the best valid read through border rounds at once, as the Refine button would."
            st.toggle("Refine every result", help=help_text, **state.bind(choices, "refine"))
            round_controls(work)
            if dwave.is_billed(choices):
                help_text = "The model is one billed call, and each border round is one more."
                st.number_input("Most calls", min_value=1, help=help_text, **state.bind(choices, "max_calls"))
    if chosen.local:
        _model_download(work, blocks)


def site_model_controls(work: Workspace) -> None:
    """As `model_controls`, for a site."""
    choices, chosen = work.choices, work.choices.chosen_method
    if chosen.takes_weights:
        with messages(mild=True):
            model = SiteModel(choices.site.site(work.areas), choices.settings())
            with st.container(key="weights", gap=None):
                method.weight_sliders(choices, model)
        _weight_buttons(work)
    sampler_controls(work)
    method.direct_controls(choices, chosen)


def _weight_buttons(work: Workspace) -> None:
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        if work.choices.goal_weights is not None:
            method.automatic_weights_button(work.choices)
        link_to("Penalty lab", "Tune them in the Penalty lab")


def round_controls(work: Workspace) -> None:
    bind, automatic = partial(state.bind, work.choices), _automatic_rounds(work)
    field = partial(st.number_input, value=None)
    unit = "area" if work.choices.for_site else "block"
    help_text = "Each border round is one call to the sampler. More give a better map."
    field("Rounds", min_value=1, step=50, placeholder=automatic[0], help=help_text, **bind("rounds"))
    help_text = f"The most variables in a round's QUBO: one for each {unit} in a band along the borders."
    field(
        "Bits in a round", min_value=1, step=8, placeholder=automatic[1], help=help_text, **bind("round_bits")
    )
    help_text = "Automatic is 4, or more with bounds, for a site or on a QPU. Give a control the same number."
    field("Reads in a round", min_value=1, placeholder="Automatic", help=help_text, **bind("round_reads"))
    field(
        "Cliques in a call",
        min_value=1,
        placeholder=automatic[3],
        help="How many QUBOs share one call. Automatic is all that fit on a real QPU, and otherwise 1.",
        **bind("cliques"),
    )
    field(
        "Contiguity weight λ",
        min_value=0.0,
        max_value=1e6,
        step=0.5,
        format="%g",
        placeholder=automatic[2],
        help="The weight of the clauses that keep regions or a site whole. Too low, reads fall apart. "
        "Too high, they drown the objective.",
        **bind("round_weight"),
    )


def refine_button(work: Workspace, run: Run[Any]) -> None:
    """Beside a direct method's result. With a billed sampler, it asks first."""
    settings = run.solution.settings
    if isinstance(run.solution, SiteSolution) or not METHODS[settings.method].direct:
        return
    obstacle = _refining_obstacle(run)
    button = partial(
        st.button,
        "Refine",
        key="refine_result",
        icon=":material/auto_fix_high:",
        disabled=bool(obstacle) or work.job is not None,
        help=obstacle or "Let a sampler improve the borders, in rounds of small QUBOs. The read is kept.",
    )
    if not chosen_sampler(settings).remote:
        button(on_click=state.action(partial(work.start_refining, run)))
    elif button():
        token = dwave.typed_token()
        dwave.ask_before_sending(
            lambda: run.solution.problem,
            partial(work.refining_settings, run, token),
            partial(work.start_refining, run, token),
            rounds_only=True,
        )


def _refining_obstacle(run: Run) -> str | None:
    solution = run.solution
    if not solution.valid:
        return "Only a valid map can be refined. Repair this one first, or solve again."
    if solution.origin == "edited":
        return "Areas were moved by hand, so this is no longer a sampler's read. Refine the run before it."
    if not can_refine(solution):
        if solution.stopped and solution.settings.refine:
            return "Refining was stopped early. Refine the read again, or solve again."
        return (
            "The solve was stopped before any read came."
            if solution.stopped
            else "This map is refined already."
        )
    if chosen_sampler(solution.settings).remote and not dwave.token_available():
        return TOKEN_HELP
    return None


def _blocks_picker(work: Workspace, blocks: Blocks | RegionflowError) -> None:
    choices, n = work.choices, len(work.areas)
    suggested = choices.suggested_blocks
    st.number_input(
        "Blocks",
        min_value=1,
        value=None,
        step=10,
        placeholder=f"Automatic: {suggested:,}" if suggested else "Automatic: single areas",
        help="Neighbouring areas that are alike move as one block, so that the model fits its sampler. More "
        f"blocks give finer borders and a slower solve. With {n:,}, nothing is merged.",
        **state.bind(choices, "blocks"),
    )
    if isinstance(blocks, Blocks) and blocks.merged and not choices.blocks:
        st.caption(
            f"{n:,} areas are too many for a quick answer, so they are merged into {blocks.n:,} blocks."
        )


def _automatic_rounds(work: Workspace) -> list[str]:
    """The placeholders of the rounds, bits, weight and cliques, with their values where those are known."""
    choices = work.choices
    if choices.sampler_only and not choices.for_site and not dwave.is_billed(choices):
        with suppress(RegionflowError):
            problem = choices.with_p(choices.p).problem(work.areas)
            settings = Settings(sampler=choices.sampler, anneal=False)
            rounds = "until the time limit" if choices.time_limit else number(round_count(problem, settings))
            values = rounds, number(round_bits(problem, settings)), number(round_weight(settings)), "1"
            return [f"Automatic: {value}" for value in values]
    return ["Automatic"] * 4


@messages()
def _model_download(work: Workspace, blocks: Blocks | RegionflowError) -> None:
    if isinstance(blocks, RegionflowError):
        return
    settings = work.choices.settings()
    size = unbuilt_model(blocks, settings).size
    if size.memory > memory_allowed():
        st.warning(f"This model would have {size}, which is too large to build. Use fewer blocks.")
        return
    help_text = (
        f"In Ocean's own format, with a key to its variables. It has {size}. Nothing is sent or billed."
    )
    make = partial(build_model_zip, blocks.problem, settings)
    result.download(work, "Download the model", f"{settings.method}.zip", make, help_text)
    if work.choices.chosen_method.local:
        reads_uploader(work, partial(region_model, blocks.problem, settings))


def reads_uploader(work: Workspace, build: Callable[[Monitor], RegionModel]) -> None:
    """Beside each “Download the model”, for the reads of that model."""
    key = f"reads_popover_{state.tab().uploads}"  # A new key closes it, so that it does not hide the result.
    with st.popover("Upload its reads", icon=":material/upload:", key=key), st.container(width=380):
        st.caption(
            f"Sample the model anywhere, and save the reads with `{HOW_TO_SAVE}`. The controls must stand as "
            "they did for the download. The run is named after the file, so name the file after your sampler."
        )
        extra_uploader("A sample set, as JSON", None, partial(work.start_decoding, build), MOST_MEGABYTES)
