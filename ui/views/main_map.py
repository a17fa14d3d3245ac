"""The Map page's result: its figures, the map with the seeds picked for the next solve, and its notices."""

from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path

import pandas as pd
import streamlit as st

from engine import Areas, InputError, RegionflowError, Site
from engine.analysis import result_sentence
from engine.common import Floats, Notice
from engine.display.colours import ACCENT, ALERT, INK
from engine.display.figures import key_figures, notice_texts, violation_texts
from engine.display.maps.scene import (
    Key,
    Mark,
    Scene,
    add_centres,
    add_groups,
    mark_stale,
    plain_scene,
    point_out,
    region_scene,
    shade,
    warn,
)
from engine.display.maps.sites import marked_scene, shaded_column, site_scene
from engine.display.summary import energy_summary, rules_summary, totals_summary
from engine.display.text import count
from engine.project import new_ids
from ui import result, state
from ui.controls import dwave
from ui.controls.problem import toggle_seed
from ui.controls.sampling import refine_button
from ui.controls.site import toggle_mark
from ui.drawing import arrows_switch, show_map, tiles_switch
from ui.session.choices import ALIKE
from ui.session.site import SiteChoice
from ui.session.workspace import Workspace
from ui.text import markdown
from ui.views.data.alerts import show_alerts

PROOF_POLL_SECONDS = 1.0
STYLE = Path(__file__).parents[1] / "map_page.css"


def headline(work: Workspace) -> None:
    """The result's figures and what can be done with it, or else the next step."""
    run, choices = work.run, work.choices
    with st.container():
        if run is not None:
            with st.container(horizontal=True, vertical_alignment="center", wrap=False):
                result.headline(result_sentence(run.solution), key_figures(run.solution))
                with st.container(key="actions", horizontal=True, width="content", wrap=False):
                    refine_button(work, run)
                    with st.container(width="content"):
                        result.download_menu(work, run)
        elif choices.goal == ALIKE and not (choices.columns or choices.rules or work.areas.suggested_columns):
            st.info(
                "These shapes seem to have no numbers to compare. Join a table on the Data page, or make "
                "**Territories** with equal numbers of areas."
            )
        else:
            next_step = "Solving…" if work.job else "Choose what to make, then press **Solve**."
            st.info(f"{markdown(work.title)} has {count(len(work.areas), 'area')}. {next_step}")


def warnings(work: Workspace) -> None:
    """Above the map, in a box that scrolls rather than push the map off the screen."""
    with st.container(key="warnings", gap="xsmall"):
        if work.run is not None and not work.run.solution.valid:
            result.invalid_warning(work, work.run)
        show_alerts(work)
        if extremes := [notice.text for notice in _coming_notices(work) if notice.option == "scale"]:
            with st.container(horizontal=True, vertical_alignment="center", wrap=False):
                st.warning("A few extreme values decide the map.")
                st.button(
                    "Scale by rank",
                    on_click=state.action(partial(_scale_by_rank, work)),
                    help=markdown(" ".join(extremes)),
                )


def main_map(work: Workspace, switches: bool = True) -> None:
    run = work.run
    areas = run.solution.problem.areas if run else work.areas
    with st.container(key="switches", horizontal=True, vertical_alignment="center", wrap=False):
        if switches:
            arrows = arrows_switch() if run else False
            column = _shading_switch(work)
            tiles_switch(areas)
        else:
            arrows = state.tab().store.preferences.arrows
            column = _shaded_column(work) if _draws_site(work) else None
            st.space()

    try:
        scene = _scene(work, areas, column, arrows)
    except RegionflowError as refusal:
        scene = _scene(work, areas, None, arrows)
        warn(scene, f"Not shaded. {refusal.text}")
    if work.choices.for_site:
        _add_coming_marks(work, scene)
    else:
        _add_coming_rules(work, scene)
        picked = _found_on(areas, work.areas, work.choices.seeds)
        scene.marks += [Mark(area, "★", INK, "A seed that you picked", "picked") for area in picked]
        scene.legend.append(Key("Your seed" if picked else "Click an area to make it a seed", INK, "★"))
    if work.stale:
        mark_stale(scene)
    show_map(scene, "regions", on_click=partial(_click_at, work, areas))


def summary(work: Workspace) -> None:
    """Beside the map: the rules' outcome and the energy at a glance."""
    with st.container(gap="xsmall"):
        if work.run is not None:
            if rules := rules_summary(work.run):
                st.html(rules)
            st.html(energy_summary(work.run.solution))
            if work.proof is not None and work.proof.run_id == work.run.id:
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
        notices = notice_texts(run.solution) if run else [n.text for n in _coming_notices(work)]
        violations = violation_texts(run.solution, run.names) if run else []
        if notices:
            # Their causes may have been mended on the Data page since.
            is_old = run is not None and run.solution.problem.areas.notices != work.areas.notices
            title = count(len(notices), "notice") + " on the data as it was when this was solved" * is_old
            with st.expander(title, expanded=not is_old, icon=":material/info:"):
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


def _draws_site(work: Workspace) -> bool:
    return work.shows_site if work.run else work.choices.for_site


def _scene(work: Workspace, areas: Areas, column: str | None, arrows: bool) -> Scene:
    run, site = work.run, work.choices.site
    if run is not None and work.shows_site:
        return site_scene(run.solution, column or "", arrows)
    if _draws_site(work):
        return marked_scene(areas, site.include.on(areas), site.exclude.on(areas), column or "")
    scene = region_scene(run.solution, run.names, arrows) if run else plain_scene(areas)
    if column is not None:
        shade(scene, column, _values_on(areas, work.areas, column))
    return scene


def _add_coming_marks(work: Workspace, scene: Scene) -> None:
    """The areas that the next solve includes or excludes, where that differs from the present result."""
    if work.run is None:
        return
    solved, marks = SiteChoice(), []
    if work.shows_site:
        solved.take(work.run.solution.problem)
    for choice, areas in ((solved, scene.areas), (work.choices.site, work.areas)):
        for own in (choice.include, choice.exclude):
            ids = [areas.ids[area] for area in own.on(areas).nonzero()[0]]
            marks.append(set(_found_on(scene.areas, areas, ids)))
    was_included, was_excluded, included, excluded = marks
    for changed, symbol, colour, label in (
        (included - was_included, "+", ACCENT, "To be included"),
        (excluded - was_excluded, "×", ALERT, "To be excluded"),
        ((was_included | was_excluded) - included - excluded, "○", "#FFFFFF", "To be left open"),
    ):
        scene.marks = [mark for mark in scene.marks if mark.area not in changed]
        point_out(scene, sorted(changed), symbol, colour, label)


def _add_coming_rules(work: Workspace, scene: Scene) -> None:
    """The groups and offices of the next solve, unless the result has its own."""
    if not work.choices.rules or scene.areas is not work.areas:
        return
    with suppress(RegionflowError):
        problem = work.problem()
        if not scene.groups:
            add_groups(scene, problem)
        if not any(mark.kind == "centre" for mark in scene.marks):
            add_centres(scene, problem)


def _shading_switch(work: Workspace) -> str | None:
    """The column to shade by, if any. The first offered is one that the result is made from."""
    columns, view, is_site = work.areas.numeric_columns, work.studies.view, _draws_site(work)
    switch = "shade_site" if is_site else "shade"
    label = "Shade by" if view.get(switch, is_site) else "Shade by a column"
    if not columns or not st.toggle(label, **state.bind(view, switch, default=is_site)):
        return None
    binding = state.watch("shade_column", _shaded_column(work), partial(view.__setitem__, "shade_column"))
    return st.selectbox("Column to shade by", columns, label_visibility="collapsed", width=170, **binding)


def _shaded_column(work: Workspace) -> str | None:
    columns, problem = work.areas.numeric_columns, work.run.solution.problem if work.run else None
    if isinstance(problem, Site):
        used = [shaded_column(problem)]
    elif problem is not None:
        used = [*problem.columns, *(bound.column for bound in problem.bounds)]
    else:
        used = work.choices.site.columns * work.choices.for_site
    likely = (
        work.studies.view.get("shade_column"),
        *used,
        *work.choices.columns,
        *work.areas.suggested_columns,
    )
    return next((column for column in (*likely, *columns) if column in columns), None)


def _values_on(drawn: Areas, present: Areas, column: str) -> Floats:
    """The present table's values, on a map that may have been read with other options."""
    values = present.numbers(column)[0]
    if drawn is present:
        return values
    ids = new_ids(drawn, present)
    return pd.Series(values, present.ids).reindex([ids.get(own) for own in drawn.ids]).to_numpy(float)


def _found_on(areas: Areas, other: Areas, ids: Sequence[str]) -> list[int]:
    """Where these areas of another reading lie. Rows would not do, since merging areas numbers them anew."""
    ids = [other.ids[other.find_area(own)] for own in ids]
    if ids and areas is not other:
        renamed = new_ids(other, areas)
        ids = [renamed[own] for own in ids if own in renamed]
    return [areas.find_area(own) for own in ids]


def _click_at(work: Workspace, drawn: Areas, area: int) -> None:
    if not (found := _found_on(work.areas, drawn, [drawn.ids[area]])):
        raise InputError("That area is set aside now, so it cannot be picked. Pick another.")
    (toggle_mark if work.choices.for_site else toggle_seed)(work, found[0])


def _coming_notices(work: Workspace) -> tuple[Notice, ...]:
    """Those of the next solve."""
    with suppress(RegionflowError):
        return work.asked().notices
    return work.areas.notices


def _scale_by_rank(work: Workspace) -> None:
    work.choices.scale = "rank"
    if work.run is not None and not dwave.is_billed(work.choices):
        work.start_solve()
