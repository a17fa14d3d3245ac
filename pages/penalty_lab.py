"""The Penalty lab: what a model's weights do, and which ones are good."""

from functools import partial

import streamlit as st

from engine import RegionflowError
from ui.controls.method import settle_sampler
from ui.shell import open_page, sections
from ui.views.lab import controls
from ui.views.lab.anatomy import show_anatomy
from ui.views.lab.bench import lab_objective, lab_problem, open_bench
from ui.views.lab.primer import INTRODUCTION, show_primer, show_way_forward
from ui.views.lab.reads import show_reads
from ui.views.lab.side_by_side import show_side_by_side
from ui.views.lab.sweeps import show_sweeps

work = open_page("Penalty lab")
choices = work.choices
settle_sampler(choices)
left, right = st.columns([28, 72], gap="medium")

problem = bench = None
with right:
    try:
        problem = lab_problem(work)
        bench = open_bench(work, problem)
    except RegionflowError as refusal:
        show_way_forward(choices, problem, refusal)
        show_primer()

with left, st.container(key="controls"):
    st.caption(INTRODUCTION)
    controls.model_controls(choices)
    if bench is not None:
        controls.weight_controls(bench)
        controls.hand_over_button(work)
    controls.folded_controls(choices)

if bench is not None:
    with right:
        sections(
            "lab_section",
            {
                "Reads": partial(show_reads, bench),
                "Sweeps": partial(show_sweeps, bench),
                "Anatomy": partial(show_anatomy, bench),
                "Side by side": partial(show_side_by_side, bench),
                "New to this?": show_primer,
            },
        )
        objective = lab_objective(choices)
        if choices.objective != objective or choices.bounded:
            st.info(
                f"The lab uses the {objective} objective and no bounds: a model holds only sums over pairs."
            )
