"""The lab's two columns. The open tab decides whether the controls are the model's or the rounds'."""

from collections.abc import Callable
from functools import partial
from typing import Any

import streamlit as st

from engine.tuning import SIMULATED_QPU
from ui.controls import source
from ui.session.workspace import Workspace
from ui.shell import link_to, messages
from ui.views.lab import controls, rounds_controls
from ui.views.lab.anatomy import show_anatomy
from ui.views.lab.bench import Bench, lab_form, lab_forms, open_bench
from ui.views.lab.chains import show_chains
from ui.views.lab.primer import MODEL_INTRODUCTION, ROUNDS_INTRODUCTION, show_primer
from ui.views.lab.reads import show_reads
from ui.views.lab.rounds import show_rounds
from ui.views.lab.rounds_bench import RoundsBench, open_rounds_bench
from ui.views.lab.samplers import show_samplers
from ui.views.lab.side_by_side import show_side_by_side
from ui.views.lab.sweeps import show_sweeps
from ui.views.tablet import tablet_columns

MODEL_TABS: dict[str, Callable[[Bench], None]] = {
    "Reads": show_reads,
    "Sweeps": show_sweeps,
    "Anatomy": show_anatomy,
    "Side by side": show_side_by_side,
}
ROUND_TABS: dict[str, Callable[[RoundsBench], None]] = {
    "Rounds": show_rounds,
    "Samplers": show_samplers,
    "Chains": show_chains,
}
PRIMER = "New to this?"


def show_lab(work: Workspace) -> None:
    left, right = tablet_columns([28, 72], "medium", "lab")
    titles, side = [*MODEL_TABS, *ROUND_TABS, PRIMER], left.container(key="controls")
    tabs = right.tabs(titles, key="lab_section", on_change="rerun")
    title, main = next((title, tab) for title, tab in zip(titles, tabs, strict=True) if tab.open)
    if title in ROUND_TABS:
        _rounds_tab(work, title, side, main)
    else:
        _model_tab(work, title, side, main)


def _model_tab(work: Workspace, title: str, side: Any, main: Any) -> None:
    bench, choices = None, work.choices
    with side:
        st.caption(MODEL_INTRODUCTION)
        controls.model_controls(choices)
    with main, messages(mild=True):
        bench = open_bench(work)
    with side:
        controls.blocks_input(work, bench)
        if bench is not None:
            with messages():
                controls.weight_controls(bench)
                controls.hand_over_button(bench)
        controls.sampler_controls(choices)
        _map_picker()
    with main:
        if title == PRIMER:
            show_primer()
        elif bench is None:
            link_to("Map", "Go to the Map page")
        else:
            changes = bench.changes
            if choices.chosen_method.direct and choices.method not in lab_forms():
                form = lab_form(choices).upper()
                changes += (
                    f"a {form} stands in for the {choices.chosen_method.label} model, which has no weights",
                )
            _draw(partial(MODEL_TABS[title], bench), changes)


def _rounds_tab(work: Workspace, title: str, side: Any, main: Any) -> None:
    bench = None
    with main, messages(mild=True):
        bench = open_rounds_bench(work, SIMULATED_QPU if title == "Chains" else None)
    with side:
        st.caption(ROUNDS_INTRODUCTION[title])
        if bench is not None:
            with messages():
                if title == "Rounds":
                    rounds_controls.sampler_picker()
                rounds_controls.round_sliders(bench, of_all_samplers=title == "Samplers")
                rounds_controls.round_buttons(bench, of_all_samplers=title == "Samplers")
                rounds_controls.random_seed_input(work.choices)
        _map_picker()
    with main:
        if bench is None:
            link_to("Map", "Go to the Map page")
        else:
            _draw(partial(ROUND_TABS[title], bench), bench.study.for_rounds.changes)


def _draw(tab: Callable[[], None], changes: tuple[str, ...]) -> None:
    if changes:
        st.caption(f":material/info: **Unlike on the Map page,** {'; '.join(changes)}.")
    with messages():
        tab()


def _map_picker() -> None:
    with st.expander("Another map"):
        source.map_picker()
        st.caption("Its columns, regions and seeds are those set on the Map page.")
