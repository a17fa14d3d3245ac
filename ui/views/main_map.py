"""The Map page's result: its figures, the map with the seeds picked for the next solve, and its notices."""

from contextlib import suppress
from functools import partial

import streamlit as st

from engine import RegionflowError
from engine.common import Notice
from ui import result, state
from ui.charts.summary import energy_summary, totals_summary
from ui.colours import INK
from ui.controls import dwave
from ui.controls.problem import toggle_seed
from ui.controls.sampling import refine_button
from ui.maps.geometry import display_of
from ui.maps.scene import Key, Mark, add_blocks, mark_stale, plain_scene, region_scene
from ui.maps.view import arrows_switch, show_map, tiles_switch
from ui.session.choices import ALIKE
from ui.session.workspace import Workspace
from ui.text import count, markdown

PROOF_POLL_SECONDS = 1.0


def headline(work: Workspace) -> None:
    """The result's figures and what can be done with it, or else the next step."""
    run, choices = work.run, work.choices
    with st.container():
        if run is not None:
            with st.container(horizontal=True, vertical_alignment="center", wrap=False):
                result.figures(run.solution)
                refine_button(work, run)
                with st.popover("Download", icon=":material/download:"):
                    result.downloads(work, run)
            if not run.solution.valid:
                result.invalid_warning(work, run.solution)
        elif choices.goal == ALIKE and not (choices.columns or work.areas.suggested_columns):
            st.info(
                "These shapes seem to have no numbers to compare. Join a table on the Data page, or make "
                "**Territories** with equal numbers of areas."
            )
        else:
            next_step = "Solving…" if work.job else "Choose what to make, then press **Solve**."
            st.info(f"{markdown(work.title)} has {count(len(work.areas), 'area')}. {next_step}")


def main_map(work: Workspace) -> None:
    run = work.run
    areas = run.solution.problem.areas if run else work.areas
    place = st.container()
    with st.container(horizontal=True, vertical_alignment="center", gap="small"):
        arrows = arrows_switch() if run else False
        tiles_switch(areas)
        detailed = display_of(areas).is_detailed
        st.caption("Click an area to make it a seed." if detailed else "Drawn as whole regions, for speed.")

    scene = region_scene(run.solution, run.names, arrows) if run else plain_scene(areas)
    if run and run.solution.blocks is not None:
        add_blocks(scene, run.solution.blocks)
    rows = work.areas.rows[[work.areas.find_area(seed) for seed in work.choices.seeds]].tolist()
    picked = [area for area, row in enumerate(areas.rows.tolist()) if row in rows] if rows else []
    if picked:
        scene.marks += [Mark(area, "★", INK, "A seed that you picked", "picked") for area in picked]
        scene.legend.append(Key("Your seed", INK, "★"))
    if work.stale:
        mark_stale(scene)
    with place:
        show_map(scene, "regions", on_click=lambda area: toggle_seed(work, int(areas.rows[area])))


def summary(work: Workspace) -> None:
    """Beside the map: a warning of extreme values, and the energy at a glance."""
    with st.container(gap="xsmall"):
        if extremes := [notice.text for notice in _coming_notices(work) if notice.option == "scale"]:
            st.warning("A few extreme values decide the map.")
            st.button(
                "Scale by rank",
                on_click=state.action(partial(_scale_by_rank, work)),
                help=markdown(" ".join(extremes)),
                width="stretch",
            )
        if work.run is not None:
            st.html(energy_summary(work.run.solution))
            if work.proof is not None and work.proof.position == work.shown:
                claim = "this map is the best" if work.run.solution.valid else "the bounds can be met"
                st.caption(f"Checking whether {claim}…")


def region_totals(work: Workspace) -> None:
    if work.run is not None and (html := totals_summary(work.run)):
        st.html(html)


def remarks(work: Workspace) -> None:
    run = work.run
    with st.container():
        if work.story:
            st.caption(markdown(work.story))
        notices = result.notice_texts(run.solution) if run else [n.text for n in _coming_notices(work)]
        violations = [violation.text for violation in run.solution.violations] if run else []
        if notices:
            with st.expander(count(len(notices), "notice"), expanded=True, icon=":material/info:"):
                result.text_list(notices)
        if violations:
            with st.expander(count(len(violations), "broken rule"), icon=":material/warning:"):
                result.text_list(violations)


def await_proof(work: Workspace) -> None:
    """Call it last, so that the proof holds nothing up."""
    if work.proof is not None and work.job is None:
        work.start_proof()
        _poll_proof(work)


@st.fragment(run_every=PROOF_POLL_SECONDS)
def _poll_proof(work: Workspace) -> None:
    if work.proof is None or work.proof.job is None or work.proof.job.wait():
        st.rerun()


def _coming_notices(work: Workspace) -> tuple[Notice, ...]:
    """Those of the next solve."""
    with suppress(RegionflowError):
        return work.problem().notices
    return work.areas.notices


def _scale_by_rank(work: Workspace) -> None:
    work.choices.scale = "rank"
    if work.run is not None and not dwave.is_billed(work.choices):
        work.start_solve()
