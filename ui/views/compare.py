"""Two runs side by side, or a run beside the user's own regions."""

from itertools import cycle

import pandas as pd
import streamlit as st

from engine import Solution
from engine.analysis import Comparison, compare_maps, score
from engine.display.colours import REGION_COLOURS, region_colours, separated
from engine.display.figures import borders, explained, heterogeneity, largest_deviation_text
from engine.display.maps.scene import Scene, point_out, region_scene
from engine.display.settings import described_settings
from engine.display.text import agreement, duration, number, percent
from engine.project import Run
from ui import state
from ui.drawing import show_map
from ui.session.workspace import Workspace
from ui.views.tablet import tablet_columns

DIFFERS = "#E4002B"
MAP_HEIGHT = 400


def show_alone(work: Workspace, run: Run) -> None:
    """The left side, with word of what could stand beside it."""
    left, right = st.columns(2)
    with left:
        show_map(_side_scene(run, region_colours(run.solution)), "first", height=MAP_HEIGHT)
    with right, st.container(height=MAP_HEIGHT, vertical_alignment="center"):
        if work.job is not None:
            st.info("A run is being made. It will appear here.")
        else:
            st.info(
                "**Choose what to set beside this map.** Use a button or the list above, or solve again on "
                "the Map page: every solve is kept.\n\n"
                "You will see both maps, their scores, and the areas that differ."
            )


def show_comparison(first: Run, second: Run) -> None:
    comparison = compare_maps(first.solution, second.solution)
    total = first.solution.problem.n
    with st.container(horizontal=True, gap="large", vertical_alignment="bottom"):
        help_text = (
            "The adjusted Rand index: 1 for the same grouping, about 0 for two that agree only by chance."
        )
        st.metric(
            "Agreement (adjusted Rand)", agreement(comparison.adjusted_rand), help=help_text, width="content"
        )
        help_text = "Regions are paired by their greatest overlap, and partners share a colour."
        st.metric(
            "Areas that differ",
            f"{len(comparison.differing):,} of {total:,}",
            help=help_text,
            width="content",
        )
        marked = st.toggle("Mark them", True, help="Mark the areas that differ on both maps.")
    scenes = _scenes(first, second, comparison, marked)
    for column, scene, key in zip(st.columns(2), scenes, ("first", "second"), strict=True):
        with column:
            show_map(scene, key, height=MAP_HEIGHT)
    left, right = tablet_columns([3, 2], "medium")
    with left:
        st.subheader("Scores and settings", anchor=False)
        unequal = first.solution.problem.p != second.solution.problem.p
        st.caption(
            "Both maps are scored on the left one's columns, scaling and objective."
            + " The one with more regions has a head start: more regions are easier to make alike." * unequal
            if first.solution.problem.has_heterogeneity
            else "The left map has no columns, so both are judged by their borders and their own totals."
        )
        sides = {
            "Left": _facts(first, first.solution),
            "Right": _facts(second, first.solution),
        }
        st.dataframe(pd.DataFrame(sides).fillna("–"), height="content")
    with right:
        st.subheader("Areas that differ", anchor=False)
        st.caption(
            "Each with its region on either side." if len(comparison.differing) else "None: the maps agree."
        )
        if len(comparison.differing):
            st.dataframe(_differing_table(first, second, comparison), hide_index=True)


def show_runs(work: Workspace) -> None:
    st.subheader("Kept runs", anchor=False)
    titles = work.titles()
    rows = [
        {
            "Run": titles[run.id],
            "Valid": "Yes" if run.solution.valid else "No",
            **_fit(run.solution),
            "Borders": borders(run.solution).value,
            "Time": duration(run.solution.seconds),
            **described_settings(run.solution),
        }
        for run in work.runs
    ]
    st.dataframe(pd.DataFrame(rows).fillna("–"), hide_index=True)
    st.selectbox(
        "Present result",
        list(titles),
        format_func=titles.__getitem__,
        width=380,
        help="The run that the other pages show. Its settings come back too, unless yours are unsolved.",
        **state.watch("present", work.runs[work.shown].id, work.show, titles),
    )


def _fit(solution: Solution) -> dict[str, str]:
    if not solution.problem.has_heterogeneity:
        return {}
    return {"Heterogeneity": heterogeneity(solution), "R²": explained(solution)}


def _scenes(first: Run, second: Run, comparison: Comparison, marked: bool) -> tuple[Scene, Scene]:
    own = region_colours(first.solution)
    spare = cycle([colour for colour in REGION_COLOURS if colour not in own] or REGION_COLOURS)
    wanted = [own[partner] if partner >= 0 else next(spare) for partner in comparison.partners.tolist()]
    matched = separated(second.solution.problem.graph, second.solution.labels, wanted)
    scenes = _side_scene(first, own), _side_scene(second, matched)
    rows = set(first.solution.problem.areas.rows[comparison.differing].tolist())
    for scene in scenes if marked and rows else ():
        differing = [area for area, row in enumerate(scene.areas.rows.tolist()) if row in rows]
        point_out(scene, differing, "≠", DIFFERS, "Differs")
    return scenes


def _side_scene(run: Run, colours: list[str]) -> Scene:
    scene = region_scene(run.solution, run.names, arrows=False, colours=colours)
    if run.solution.origin == "given":
        # Regions from a column have no seeds or flows of their own to find fault with.
        scene.marks = []
        del scene.legend[len(run.names) :]
        scene.highlights = []
    return scene


def _facts(run: Run, terms: Solution) -> dict[str, str]:
    solution = run.solution
    scored = score(solution, terms.problem)
    # Regions from a column have no flows of their own to find fault with.
    ignored = ("balance", "supply") if solution.origin == "given" else ()
    flaw = next((violation for violation in solution.violations if violation.kind not in ignored), None)
    facts = {"Valid": "Yes" if flaw is None else f"No. {flaw.with_names(run.names)}"}
    if scored is not None:
        if terms.problem.has_heterogeneity and solution.labels.min() >= 0:
            facts |= {"Heterogeneity": number(scored.objective), "Explained (R²)": percent(scored.r_squared)}
        facts["Borders"] = borders(solution, terms.problem.border).value
    if solution.problem.bounds:
        facts["Largest deviation"] = largest_deviation_text(solution)
    return facts | described_settings(solution)


def _differing_table(first: Run, second: Run, comparison: Comparison) -> pd.DataFrame:
    def name(run: Run, label: int) -> str:
        return run.names[label] if label >= 0 else "None"

    names = first.solution.problem.areas.names
    rows = [
        (names[area], name(first, first.solution.labels[area]), name(second, comparison.second_labels[area]))
        for area in comparison.differing.tolist()
    ]
    return pd.DataFrame(rows, columns=["Area", "Left", "Right"])
