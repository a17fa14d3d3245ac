"""How sure are you?"""

from functools import partial

import numpy as np
import pandas as pd
import streamlit as st

from engine import Settings, Solution
from engine.analysis import Stability, study_stability
from engine.display.maps.scene import Key, Scene, region_scene
from engine.display.text import count
from engine.project import Run
from ui import state
from ui.controls.method import series_time_limit
from ui.drawing import show_map
from ui.session.studies import hybrid_seconds, is_quick, roughly
from ui.session.workspace import Workspace

TITLE = "Testing"
# The least share of the solves for each shade. Doubt is dark, so that it stands out.
BANDS = (
    (0.0, "Under half of the solves", "#A63603"),
    (0.5, "Half or more", "#F16913"),
    (0.75, "Three in four or more", "#FDBE85"),
    (1.0, "Every solve", "#DCE9F2"),
)


def show_stability(work: Workspace, run: Run) -> None:
    study = work.studies.stability
    # A proof gives the run a new solution with the same map.
    if study is not None and not _is_same_map(study.reference, run.solution):
        study = None
    left, right = st.columns([28, 72], gap="medium")
    with left:
        st.write("The search uses chance. Solve again with other random seeds, and see which areas stay put.")
        with st.container(horizontal=True):
            repeats = st.number_input("Solves", 2, 100, 8, width=130, help="More solves give finer shares.")
            time_limit = series_time_limit(run.solution.problem.n)
        solving = partial(study_stability, run.solution, repeats, time_limit)
        keep = partial(setattr, work.studies, "stability")
        st.button(
            "Test stability",
            type="primary",
            disabled=work.job is not None,
            on_click=state.action(partial(work.start, TITLE, solving, keep)),
            help="Solves this result's problem afresh, by the hybrid method on this computer.",
        )
        if study is not None:
            _findings(study, run)
        else:
            settings = Settings(anneal=run.solution.settings.anneal, time_limit=time_limit)
            seconds = repeats * hybrid_seconds(run.solution.asked, settings)
            if is_quick(seconds):
                subject = run.solution.problem, run.solution.labels.tobytes()
                state.autostart(work, TITLE, subject, solving, keep)
            st.info(
                f"**Test stability** makes {count(repeats, 'solve')} in {roughly(seconds)}. The map is then "
                "shaded by how often each area stayed with its region."
            )
    with right:
        # With no area in doubt, the shades would be one blank.
        in_doubt = study is not None and study.stay_share.min() < 1
        scene = (
            _scene(study, run) if study and in_doubt else region_scene(run.solution, run.names, arrows=False)
        )
        show_map(scene, "stability")


def _is_same_map(first: Solution, second: Solution) -> bool:
    return first.problem is second.problem and np.array_equal(first.labels, second.labels)


def _findings(study: Stability, run: Run) -> None:
    with st.container(horizontal=True):
        help_text = (
            f"The share of areas that stayed with their region in all {count(len(study.solutions), 'solve')}."
        )
        st.metric("Never moved", f"{np.mean(study.stay_share == 1):.0%}", help=help_text)
        help_text = "The mean adjusted Rand index against this result: 1 is the same map, 0 is chance."
        st.metric("Agreement", f"{np.mean(study.adjusted_rand):.2f}", help=help_text)
    doubtful = [
        area for area in np.argsort(study.stay_share, kind="stable")[:200] if study.stay_share[area] < 1
    ]
    if not doubtful:
        st.success("Every solve found this same map. Other columns or another p would still give another.")
        return
    solution = run.solution
    rows = [
        (
            solution.problem.areas.names[area],
            run.names[solution.labels[area]],
            f"{study.stay_share[area]:.0%}",
        )
        for area in doubtful
    ]
    st.dataframe(
        pd.DataFrame(rows, columns=["Least stable", "Region", "Stayed"]), hide_index=True, height=250
    )


def _scene(study: Stability, run: Run) -> Scene:
    solution = run.solution
    return Scene(
        solution.problem.areas,
        np.digitize(study.stay_share + 1e-9, [least for least, _, _ in BANDS[1:]]),
        [colour for _, _, colour in BANDS],
        outlines=solution.labels,
        values={"Stayed, % of solves": 100 * study.stay_share},
        legend_title="Stayed with its region in",
        legend=[Key(label, colour) for _, label, colour in reversed(BANDS)],
    )
