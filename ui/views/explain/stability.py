"""How sure are you?"""

import math
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import streamlit as st

from engine import Settings, Solution
from engine.analysis import Stability, repeat_settings, study_stability
from engine.display.maps.scene import Key, Scene, region_scene
from engine.display.settings import method_title
from engine.display.text import agreement, count, percent
from engine.project import Run
from engine.samplers import chosen_sampler, is_outside
from ui import state
from ui.controls.method import series_time_limit
from ui.drawing import show_map
from ui.session.jobs import lane_for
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
    if study is not None and not _is_same_result(study.reference, run.solution):
        study = None
    left, right = st.columns([28, 72], gap="medium")
    with left:
        st.write(_method_text(run.solution))
        with st.container(horizontal=True):
            repeats = st.number_input("Solves", 2, 100, 8, width=130, help="More solves give finer shares.")
            time_limit = series_time_limit(run.solution.problem.n)
        solving = partial(study_stability, run.solution, repeats, time_limit)
        keep = partial(setattr, work.studies, "stability")
        seconds = repeats * _seconds_for_each(run.solution, repeat_settings(run.solution, time_limit))
        st.button(
            "Test stability",
            type="primary",
            disabled=work.job is not None,
            on_click=state.action(partial(work.start, TITLE, solving, keep, lane_for(seconds))),
            help="Solves this result's problem again. Nothing is billed.",
        )
        if study is not None:
            _findings(study, run)
        else:
            # A stopped solve's time says nothing of a whole one's.
            if is_quick(seconds) and not run.solution.stopped:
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


def _is_same_result(first: Solution, second: Solution) -> bool:
    is_same_map = first.problem is second.problem and np.array_equal(first.labels, second.labels)
    return is_same_map and repeat_settings(first) == repeat_settings(second)


def _method_text(solution: Solution) -> str:
    settings = repeat_settings(solution)
    if (is_billed := chosen_sampler(solution.settings).remote) or is_outside(solution.settings.sampler):
        stand_in = f"**{method_title(replace(solution, settings=settings))}**"
        why = f"is billed, so {stand_in}, which is not," if is_billed else f"ran elsewhere, so {stand_in}"
        return (
            f"This result's sampler {why} stands in for it. The test "
            "then says nothing of how steady that sampler is."
        )
    steps = ", from the same start" * (settings.start is not None) + ", with a repair" * solution.was_repaired
    return (
        f"The search uses chance. Solve again with other random seeds, by **{method_title(solution)}**"
        f"{steps}, and see which areas stay put."
    )


def _seconds_for_each(solution: Solution, settings: Settings) -> float:
    if settings.chosen_method.direct:
        return min(solution.seconds, settings.time_limit or math.inf)
    return hybrid_seconds(solution.asked, settings)


def _findings(study: Stability, run: Run) -> None:
    counted = len(study.solutions)
    asked = counted + study.invalid + study.untried
    if counted < asked:
        stop = f"**Stopped** after {asked - study.untried:,} of {asked:,} solves. " * bool(study.untried)
        failed = f"{count(study.invalid, 'solve')} gave no valid map. " * bool(study.invalid)
        st.warning(f"{stop}{failed}These figures rest on only {count(counted, 'map')}.")
    with st.container(horizontal=True):
        help_text = "The share of areas that stayed with their region in every solve that is counted."
        never_moved = percent(float(np.mean(study.stay_share == 1)))
        st.metric(f"Never moved in {count(counted, 'solve')}", never_moved, help=help_text, width="content")
        help_text = "The mean adjusted Rand index against this result: 1 is the same map, 0 is chance."
        st.metric(
            "Agreement", agreement(float(np.mean(study.adjusted_rand))), help=help_text, width="content"
        )
    doubtful = [
        area for area in np.argsort(study.stay_share, kind="stable")[:200] if study.stay_share[area] < 1
    ]
    if not doubtful:
        if counted == asked:
            st.success(
                "Every solve found this same map. Other columns or another p would still give another."
            )
        return
    names, labels = run.solution.problem.areas.names, run.solution.labels
    rows = [(names[area], run.names[labels[area]], percent(study.stay_share[area])) for area in doubtful]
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
        banner="The test was stopped early" * bool(study.untried),
    )
