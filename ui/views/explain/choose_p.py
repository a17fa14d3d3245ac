"""Why this many regions?"""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np
import plotly.graph_objects as go
import streamlit as st

from engine import Areas, InputError, Settings, Solution
from engine.analysis import RegionCountSweep, has_regions, pseudo_f
from engine.bounds import AREA_COUNT, amounts_of
from engine.display.charts import styled
from engine.display.colours import ACCENT, REGION_COLOURS
from engine.display.figures import explained, with_caveats
from engine.display.maps.scene import region_scene
from engine.display.text import count, number
from ui import state
from ui.controls.method import series_time_limit
from ui.drawing import show_chart, show_map
from ui.result import text_list
from ui.session.choices import Choices
from ui.session.jobs import lane_for
from ui.session.rules import SHARES
from ui.session.studies import RegionCountStudy, hybrid_seconds, is_quick, roughly, solve_range
from ui.session.workspace import Workspace
from ui.text import markdown

MOST_COUNTS = 24
TITLE = "Trying each p"


def show_choose_p(work: Workspace) -> None:
    if work.choices.for_site:
        st.info(
            "The Map page is set to make a site, which has no number of regions. Choose another goal there."
        )
        return
    if work.choices.rule(SHARES):
        st.info("The shares under **Rules** are for one number of regions. Remove them to try other numbers.")
        return
    if not work.choices.has_heterogeneity:
        st.info(
            "Choose the number of territories by how large each should be. The table gives the size for each "
            "number. If you know the least size, **Most regions** on the Map page finds the number for you."
        )
        _show_shares(work)
        return
    st.write(
        "More regions usually fit better. Solve a range, and look for the point where one more stops paying."
    )
    most = len(work.areas)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        field = partial(st.number_input, min_value=1, max_value=most, width=140, persist_state="session")
        low = field(
            "From", value=min(2, most), key=state.own_key(f"low_{most}"), help="The fewest regions to try."
        )
        high = field(
            "To",
            value=min(max(9, work.choices.p + 2), most),
            key=state.own_key(f"high_{most}"),
            help="The most to try.",
        )
        time_limit = series_time_limit(most)
        low, high = sorted((low, high))
        counts = sorted({*range(low, high, math.ceil((high - low + 1) / MOST_COUNTS)), high})
        method = work.choices.method if work.choices.sampler_only else Settings.method
        choices = replace(work.choices.with_method(method), sampler=None, time_limit=time_limit)
        solving = partial(solve_range, work.areas, choices, counts)
        keep = partial(setattr, work.studies, "region_counts")
        seconds = _expected_seconds(work.areas, choices, counts)
        st.button(
            "Solve the range",
            type="primary",
            disabled=work.job is not None,
            on_click=state.action(partial(work.start, TITLE, solving, keep, lane_for(seconds))),
            help="Solves with the Map page's columns and objective, by the hybrid method. Nothing is billed.",
        )
    study = work.studies.region_counts
    if is_quick(seconds) and (study is None or not study.sweep.solutions or _is_stale(work, study)):
        state.autostart(work, TITLE, (work.areas, choices.terms()), solving, keep)
    if study is not None and (untried := study.sweep.untried):
        st.warning(
            f"**Stopped** before p = {untried[0]:,} was solved, with {count(len(untried), 'map')} still to "
            "make. A suggestion needs the whole range, so solve it again."
        )
    if study is not None and study.sweep.solutions:
        _show_study(work, study)
    elif study is None or not study.sweep.skipped:
        _show_plan(work, counts, seconds)
    if study is not None and study.sweep.skipped:
        st.warning("Some numbers of regions gave no valid map.")
        text_list(study.sweep.skipped)


def _show_shares(work: Workspace) -> None:
    """What each territory would hold, for the numbers near the present one."""
    areas, choices = work.areas, work.choices
    p = work.run.solution.problem.p if work.run else choices.p
    counts = np.arange(max(p - 4, 1), min(p + 5, len(areas)) + 1)
    table = {"Regions": [number(each) for each in counts.tolist()]}
    for column in dict.fromkeys([*choices.bounded_columns, AREA_COUNT]):
        shares = amounts_of(areas, column)[0].sum() / counts
        table[f"Equal share of {column}"] = [number(share) for share in shares.tolist()]
    st.dataframe(table, hide_index=True, width=640, height="content")


def _expected_seconds(areas: Areas, choices: Choices, counts: list[int]) -> float:
    """A p that is refused takes no time."""
    for p in sorted(counts, key=lambda p: abs(p - counts[len(counts) // 2])):
        with suppress(InputError):
            return len(counts) * hybrid_seconds(choices.with_p(p).problem(areas), choices.settings())
    return 0.0


def _is_stale(work: Workspace, study: RegionCountStudy) -> bool:
    read_alike = all(work.areas.options == found.problem.areas.options for found in study.sweep.solutions)
    return work.choices.terms() != study.choices.terms() or not read_alike


def _show_plan(work: Workspace, counts: list[int], seconds: float) -> None:
    """What the button will do, over the one map that is known so far."""
    plan = (
        f"{count(len(counts), 'map')}, with p from {counts[0]:,} to {counts[-1]:,}, in {roughly(seconds)}. "
        "You will see the fit of each, a small picture of each, and a suggestion."
    )
    st.info(f"**Solve the range** makes {plan}")
    if (run := work.run) is not None and has_regions(run.solution):
        fit = f", which explains {explained(run.solution)} of the variation" * bool(
            run.solution.problem.has_heterogeneity
        )
        st.caption(f"So far there is {markdown(with_caveats(run.title, run.solution))}{fit}.")
        show_map(region_scene(run.solution, run.names, arrows=False), "choose_p", height=340)


def _show_study(work: Workspace, study: RegionCountStudy) -> None:
    sweep = study.sweep
    suggested, peak = sweep.suggested, sweep.highest_pseudo_f
    if suggested is not None and peak is not None:
        reason = (
            "Past it, further regions add less."
            if sweep.elbow
            else "This range shows no elbow; a wider one may."
        )
        st.success(
            f"**Suggested: p = {suggested.problem.p}**, which explains {explained(suggested)} of the "
            f"variation. {reason} Pseudo-F is highest at p = {peak.problem.p}."
        )
    if sweep.falls:
        st.info(
            f"Here R² falls at p = {', '.join(map(str, sweep.falls))}. {_why_it_falls(sweep.solutions[0])}"
        )
    if _is_stale(work, study):
        st.info("These maps are stale: the settings have changed since. Solve the range again to renew them.")
    measures: dict[str, Callable[[Solution], float]] = {
        "Heterogeneity (lower is better)": lambda solution: solution.objective,
        "Explained, R² (higher is better)": lambda solution: solution.r_squared,
        "Pseudo-F: fit for each region spent": pseudo_f,
    }
    for column, (title, measure) in zip(st.columns(3), measures.items(), strict=True):
        with column:
            show_chart(_curve(sweep, title, measure), key=title)
    with st.container(horizontal=True):
        for solution, picture in zip(sweep.solutions, study.pictures, strict=True):
            with st.container(width=235, border=True, gap="xsmall"):
                st.image(picture, width="stretch")
                st.button(
                    f"Use p = {solution.problem.p} · R² {explained(solution)}",
                    type="primary" if solution is suggested else "secondary",
                    width="stretch",
                    on_click=state.action(partial(_adopt, work, solution)),
                    help="Make this map the present result.",
                )


def _why_it_falls(solution: Solution) -> str:
    problem = solution.problem
    if problem.bounds or problem.rules:
        what = "bounds and rules" if problem.rules else "bounds"
        return f"The {what} come before the fit, and they are harder to meet with some numbers of regions."
    if problem.measure.over_pairs or problem.compactness:
        return (
            "The solver lowers the energy, and a lower energy need not give a higher R². To aim at R² "
            "itself, choose the variance objective and no compactness."
        )
    return "The search found a weaker map there. Allow more time for each."


def _adopt(work: Workspace, solution: Solution) -> None:
    work.choices.p = solution.problem.p
    work.keep(solution)
    work.show(work.runs[-1].id)
    limit = solution.settings.time_limit if work.choices.time_limit == solution.settings.time_limit else None
    timed = f" Its time limit of {number(limit)} s is now set on the Map page." if limit else ""
    st.toast(f"The present result now has p = {solution.problem.p}.{timed}", icon=":material/check:")


def _curve(sweep: RegionCountSweep, title: str, measure: Callable[[Solution], float]) -> go.Figure:
    counts, values = [s.problem.p for s in sweep.solutions], [measure(s) for s in sweep.solutions]
    marked = [solution is sweep.suggested for solution in sweep.solutions]
    line = go.Scatter(
        x=counts,
        y=values,
        mode="lines+markers",
        line_color=ACCENT,
        marker={
            "size": [14 if m else 7 for m in marked],
            "color": [REGION_COLOURS[1] if m else ACCENT for m in marked],
        },
        hovertext=[f"p = {p}: {number(value)}" for p, value in zip(counts, values, strict=True)],
        hoverinfo="text",
    )
    return styled(go.Figure(line), title, 220, xaxis={"title": "Regions", "tickvals": counts})
