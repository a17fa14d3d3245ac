"""A small grid on which to cut a region and watch its flow fail."""

import numpy as np
import streamlit as st

from engine import InputError, Problem, Settings, Solution
from engine.common import Ints
from engine.display.maps.scene import region_scene
from engine.display.text import count
from ui import state
from ui.drawing import show_map
from ui.session.solved_samples import sample_areas

SEEDS = ("A1", "E4")
WHOLE = ("11122", "11122", "11122", "11122")
CUT = ("11122", "11122", "22222", "11122")


def show_flow_demo() -> None:
    view = state.tab().view
    problem = Problem(sample_areas("grid"), 2, ["height"], seeds=SEEDS)
    labels: Ints = view.setdefault("flow_demo", _labels(WHOLE))
    solution = Solution.from_labels(problem, Settings(), labels)
    unfed = [violation for violation in solution.violations if violation.kind == "balance"]

    def flip(area: int) -> None:
        if area in problem.seed_areas:
            raise InputError("A seed stays in its region. Click any other square.")
        view["flow_demo"] = np.where(np.arange(problem.n) == area, 1 - labels, labels)

    left, right = st.columns([38, 62], gap="large")
    with left:
        st.write(
            "A model for an annealer cannot say “this region is contiguous”. It can only put penalties on "
            "simple rules. Flow does the job with two:\n\n"
            "1. Every area must be fed **one unit** from its region's seed.\n"
            "2. Flow passes between neighbours, and **never over a border**.\n\n"
            "If every area is fed, a path leads to it from its seed, so the region is contiguous. "
            "**Click a square** to hand it to the other region."
        )
        with st.container(horizontal=True):
            for label, rows, help_text in (
                ("Cut region 1 in two", CUT, "Hand a whole row to region 2."),
                ("Start again", WHOLE, "Go back to two whole regions."),
            ):
                st.button(label, on_click=view.update, kwargs={"flow_demo": _labels(rows)}, help=help_text)
        if unfed:
            st.error(
                f"**The flow fails.** No path reaches {count(len(unfed), 'square')}, so a region is not "
                "contiguous."
            )
        else:
            st.success("**Every square is fed**, so both regions are contiguous.")
        with st.expander("The mathematics"):
            st.write("With a flow $f_{ij} \\ge 0$ on each arc, an area $i$ that is no seed adds")
            st.latex(r"\lambda_3 \Bigl(\sum_j f_{ji} - \sum_j f_{ij} - 1\Bigr)^2")
            st.write(
                "and each unit over a border adds $\\lambda_2$. A connected component of $m$ areas without "
                "its seed must take in $m$ units, and they could only come over a border. So it meets one "
                "penalty or the other."
            )
    with right:
        show_map(region_scene(solution), "flow_demo", on_click=flip)


def _labels(rows: tuple[str, ...]) -> Ints:
    return np.array([int(region) - 1 for region in "".join(rows)])
