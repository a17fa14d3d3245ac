"""The lab's two columns, and its words for a newcomer. The open tab decides which controls are shown."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import streamlit as st

from engine.tuning import SIMULATED_QPU
from ui.controls import source
from ui.session.workspace import Workspace
from ui.shell import link_to, messages
from ui.text import markdown
from ui.views.lab.anatomy import show_anatomy
from ui.views.lab.bench import (
    Bench,
    blocks_input,
    hand_over_button,
    lab_form,
    lab_forms,
    model_controls,
    open_bench,
    sampler_controls,
    weight_controls,
)
from ui.views.lab.reads import show_reads
from ui.views.lab.rounds import show_chains, show_rounds
from ui.views.lab.rounds_bench import RoundsBench, open_rounds_bench, round_controls
from ui.views.lab.samplers import show_samplers
from ui.views.lab.side_by_side import show_side_by_side
from ui.views.lab.site import show_site_lab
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
PRIMER_TAB = "New to this?"
QUESTIONS = {
    "Start here": (PRIMER_TAB,),
    "Which weights give valid maps?": ("Reads", "Sweeps"),
    "What is in the model?": ("Anatomy", "Side by side"),
    "What does a sampler add?": ("Rounds", "Samplers"),
    "And on a chip?": ("Chains",),
}
"""The tabs in their order, under the question that they answer."""
STYLE = Path(__file__).with_suffix(".css")
ONLY_FOR_REGIONS = (
    "Sweeps, anatomy and the studies of rounds and chains are for regions. To see them, choose another goal "
    "under Make on the Map page."
)
MODEL_INTRODUCTION = (
    "A sampler only lowers a score, the **energy**. So each rule of a valid map becomes a **penalty**, with "
    "a **weight**."
)
_ROUND = "In each **border round**, a sampler decides which blocks along the borders change region."
ROUNDS_INTRODUCTION = {
    "Rounds": f"{_ROUND} It takes one call.",
    "Samplers": f"{_ROUND} Which sampler makes most of the same calls, bits and reads?",
    "Chains": "On a chip, each bit of a round is a **chain** of qubits that must agree. This is the "
    "**simulated QPU**, which is classical.",
}
PRIMER = """
**A sampler only lowers a number.** A quantum annealer, or a classical program in its place, is handed a
long list of choices and a formula that scores them: the **energy**. When every choice is a yes or a no,
that formula is a **QUBO**. When a choice picks one of several cases, it is a **DQM**. Each answer that
comes back is a **read**.

**The energy is heterogeneity plus penalties.** The first is low when the areas in a region are alike. Left
at that, the sampler would scatter a region over the whole map, or leave awkward areas out. So each rule of
a valid map becomes a **penalty**, and its **weight** λ is the energy added by breaking it once.

**Flow proves that a region is contiguous.** Each region has a **seed** that sends one unit to every other
area of the region, from neighbour to neighbour: the arrows on the map. A connected component without
the seed cannot be fed without breaking a rule.

| Weight | The rule | What shows when it is too low |
|---|---|---|
| λ1 | Each area is in exactly one region. | Grey areas, marked 0 or 2 |
| λ2 | No flow crosses a border. | Red arrows that feed areas cut off from their region |
| λ3 | Each area keeps one unit of flow. | Areas marked !, unfed or fed too much |
| λ4 | A seed sends out what its region needs. | Seeds marked ± |

**The rules back each other up.** λ4 follows from the other three, so it may even be 0. In a DQM an area
cannot be in two regions or in none, so λ1 has no effect there. A line under the sliders says so.

**Why not set every weight sky-high?** The heterogeneity then becomes a ripple on a landscape of cliffs, and a
real chip loses it in noise. **Find weights** looks for the lowest that still work.

**Blocks make a large map small.** The model grows quickly with the map, so neighbouring areas that are alike
are merged into **blocks**, which it moves as one. A read's energy is still exactly that of its map.

**Border rounds improve a map piece by piece.** Each **round** is one small QUBO, with a **bit** for each
block in a **band** along the borders: stay, or join one other region. One weight, λ, penalises the moves that
could cut a region in two. The best read that is contiguous and better is kept. Rounds go from large blocks
down to single areas, so a few dozen bits serve a map of any size.

**Controls keep a sampler honest.** With the same bits and reads, random reads show what the rounds gain with
no sampler at all, and steepest descent what the simplest search gains. The CPU annealer is the **baseline**:
what an ordinary computer reaches by itself.

**A chip needs chains.** A qubit touches only some 20 others, so each bit becomes a **chain** of qubits, held
together by the **chain strength**. A chain **breaks** when its qubits disagree. The simulated QPU imitates
this with classical annealing, and predicts no real chip's results.
"""


def show_lab(work: Workspace) -> None:
    left, right = tablet_columns([28, 72], "medium", "lab")
    side = left.container(key="controls")
    if work.choices.for_site:
        show_site_lab(work, side, right)
        right.caption(ONLY_FOR_REGIONS)
        with side:
            _map_picker()
        return
    st.html(STYLE)
    titles = [title for group in QUESTIONS.values() for title in group]
    heads = (f'<span style="flex: {len(group)}">{question}</span>' for question, group in QUESTIONS.items())
    with right.container(gap=None):
        st.html(f'<div class="questions">{"".join(heads)}</div>')
        tabs = st.tabs(titles, default="Reads", key="lab_section", on_change="rerun")
    title, main = next((title, tab) for title, tab in zip(titles, tabs, strict=True) if tab.open)
    if title in ROUND_TABS:
        _rounds_tab(work, title, side, main)
    else:
        _model_tab(work, title, side, main)


def _model_tab(work: Workspace, title: str, side: Any, main: Any) -> None:
    bench, choices = None, work.choices
    with side:
        st.caption(MODEL_INTRODUCTION)
        model_controls(work)
    with main, messages(mild=True):
        bench = open_bench(work)
    with side:
        blocks_input(work, bench)
        if bench is not None:
            with messages():
                weight_controls(bench)
                hand_over_button(bench)
        sampler_controls(work)
        _map_picker()
    with main:
        if title == PRIMER_TAB:
            st.markdown(PRIMER, width=860)
        elif bench is None:
            link_to("Map", "Go to the Map page")
        else:
            changes = bench.changes
            if choices.chosen_method.direct and choices.method not in lab_forms():
                form = lab_form(work).upper()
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
                round_controls(bench, title)
        _map_picker()
    with main:
        if bench is None:
            link_to("Map", "Go to the Map page")
        else:
            _draw(partial(ROUND_TABS[title], bench), bench.study.for_rounds.changes)


def _draw(tab: Callable[[], None], changes: tuple[str, ...]) -> None:
    if changes:
        st.caption(f":material/info: **Unlike on the Map page,** {markdown('; '.join(changes))}.")
    with messages():
        tab()


def _map_picker() -> None:
    with st.expander("Another map"):
        source.map_picker()
        st.caption("Its goal and its terms are those set on the Map page.")
