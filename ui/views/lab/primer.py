"""The lab for a newcomer, and the way forward when a map is too large for it."""

from dataclasses import replace
from functools import partial

import streamlit as st

from engine import InputError, Problem, RegionflowError
from engine.direct import require_room
from engine.models import create_model
from ui import state
from ui.session.choices import Choices
from ui.session.samples import FIRST_SAMPLE, SAMPLES
from ui.shell import link_to
from ui.text import markdown
from ui.views.lab.bench import lab_settings, set_form

INTRODUCTION = (
    "A sampler knows no rules, only a score to lower, called **energy**. So each rule of a valid map "
    "becomes a **penalty**, and its **weight** says how much it counts."
)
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

**The rules back each other up.** An area in no region cannot be fed either, so lowering λ1 alone may change
little. λ4 follows from the other three, and may even be 0.

**Why not set every weight sky-high?** The heterogeneity then becomes a ripple on a landscape of cliffs, and a
real chip loses it in noise. **Find weights** looks for the lowest that still work.
"""


def show_primer() -> None:
    st.markdown(PRIMER, width=860)


def show_way_forward(choices: Choices, problem: Problem | None, refusal: RegionflowError) -> None:
    st.warning(markdown(refusal.text))
    with st.container(horizontal=True, vertical_alignment="center"):
        for model in ("flow", "tree"):
            if problem is not None and _would_fit(choices, problem, model):
                st.button(
                    f"Use the {model} QUBO",
                    on_click=state.action(partial(_use, choices, model)),
                    help="This one is small enough, with its default sampler.",
                )
        if state.tab().active != FIRST_SAMPLE:
            st.button(
                f"Open the sample “{SAMPLES[FIRST_SAMPLE].title}”",
                type="primary",
                on_click=partial(setattr, state.tab(), "active", FIRST_SAMPLE),
                help="A small map, on which the sliders answer at once. Your own map and results are kept.",
            )
        link_to("Map", "Go to the Map page")


def _would_fit(choices: Choices, problem: Problem, model: str) -> bool:
    settings = replace(lab_settings(choices), method="qubo", model=model, sampler=None, flow_bound=None)
    try:
        require_room(create_model(problem, settings), settings)
    except InputError:
        return False
    return True


def _use(choices: Choices, model: str) -> None:
    choices.model, choices.sampler, choices.flow_bound = model, None, None
    set_form(choices, "qubo")
