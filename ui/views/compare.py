"""Two runs side by side, or a run beside the user's own regions."""

from dataclasses import replace
from functools import partial
from itertools import cycle

import pandas as pd
import streamlit as st

from engine import SiteSolution, Solution
from engine.analysis import Change, column_titles, what_changed
from engine.bounds import AREA_COUNT, amounts_of
from engine.display.changes import NO_SCORE, change_sentence, score_pairs, scored_areas, shared_numbers
from engine.display.colours import NO_REGION, REGION_COLOURS, region_colours, separated
from engine.display.figures import borders, explained, heterogeneity
from engine.display.maps.scene import (
    MOST_BADGES,
    MOVED_FROM_PLAN,
    NOT_VALID,
    Key,
    Scene,
    point_out,
    region_scene,
)
from engine.display.settings import described_settings
from engine.display.text import agreement, count, duration, number
from engine.project import Run
from ui import state
from ui.controls.reading import column_label
from ui.drawing import show_map
from ui.session.workspace import Workspace
from ui.text import markdown
from ui.views.tablet import tablet_columns

DIFFERS = "#E4002B"
MAP_HEIGHT = 400
PLAN_FAULTS = {
    "no_region": "Has blanks",
    "in_pieces": "Not contiguous",
    "bound": "Out of bounds",
    "rule": "Breaks a rule",
}


def show_alone(work: Workspace, run: Run) -> None:
    """The left side, with word of what could stand beside it."""
    left, right = st.columns(2)
    with left:
        show_map(region_scene(run.solution, run.names, arrows=False), "first", height=MAP_HEIGHT)
    with right, st.container(height=MAP_HEIGHT, vertical_alignment="center"):
        if work.job is not None:
            st.info("A run is being made. It will appear here.")
        else:
            st.info(
                "**Choose what to set beside this map.** Use the list above or a button below, or solve "
                "again on the Map page: every solve is kept.\n\n"
                "You will see what changed, the scores, and both maps."
            )


def show_change(work: Workspace, first: Run, second: Run) -> Change:
    """What changed, the scores and the two maps."""
    problem, view = first.solution.problem, work.studies.view
    columns = list(dict.fromkeys([AREA_COUNT, *problem.areas.numeric_columns]))
    usual = [problem.plan.amount] if problem.plan and problem.plan.amount != AREA_COUNT else []
    picked = (view.get("compared_by"), *usual, *work.total_columns(first), AREA_COUNT)
    column = next(name for name in picked if name in columns)
    lead, controls = st.columns([70, 30], vertical_alignment="bottom")
    lead = lead.container(gap="xsmall")
    with controls, st.container(horizontal=True, vertical_alignment="bottom", wrap=False):
        st.selectbox(
            "Count what moves in",
            columns,
            format_func=partial(column_label, problem.areas),
            help="A column that adds up, such as people or sales.",
            **state.watch("compared_by", column, partial(_count_by, work, first), columns),
        )
        marked = st.toggle("Mark them", True, help="Mark the areas that change region on both maps.")
    change = what_changed(first.solution, second.solution, column)
    with lead, st.container(gap="xxsmall"):
        st.markdown(f"#### {markdown(change_sentence(problem, change))}", anchors=False)
        blanks = problem.n - len(change.placed)
        notes = [f"This leaves out {count(blanks, 'area')} with no region on one side."] * bool(blanks)
        if problem.has_heterogeneity and problem.p != second.solution.problem.p:
            notes.append("The map with more regions has a head start: they are easier to make alike.")
        if notes:
            st.caption(" ".join(notes))
    with lead, st.container(horizontal=True, gap="medium"):
        for label, left, right, help_text in score_pairs(first, second):
            if NO_SCORE not in (left, right):
                st.metric(markdown(label), f"{left} → {right}", help=markdown(help_text), width="content")
    scenes = _scenes(first, second, change, marked)
    for side, scene, key in zip(st.columns(2), scenes, ("first", "second"), strict=True):
        with side:
            show_map(scene, key)
    return change


def _count_by(work: Workspace, run: Run, column: str) -> None:
    amounts_of(run.solution.problem.areas, column)  # It says why, if the column cannot be read.
    work.studies.view["compared_by"] = column


def show_details(first: Run, second: Run, change: Change) -> None:
    problem = first.solution.problem
    left, right = tablet_columns([1, 1], "medium")
    with left:
        st.subheader("Scores and settings", anchor=False)
        scored = len(scored_areas(first.solution, second.solution))
        st.caption(
            (
                "Both maps are scored on the left one's columns, scaling and objective."
                if problem.has_heterogeneity
                else "Territories are judged by their borders and their totals."
            )
            + f" Only the {count(scored, 'area')} with a region on both sides are scored."
            * (scored < problem.n)
            + f" Their agreement is {agreement(change.comparison.adjusted_rand)} (the adjusted Rand index: 1 "
            "for the same grouping, and about 0 for chance)."
        )
        pairs = score_pairs(first, second)
        sides = {
            "Left": _facts(first, {pair.label: pair.first for pair in pairs}),
            "Right": _facts(second, {pair.label: pair.second for pair in pairs}),
        }
        st.table(pd.DataFrame(sides).fillna(NO_SCORE).map(markdown).rename(index=markdown))
    with right:
        st.subheader("Paired regions", anchor=False)
        st.caption(
            "Partners share a number and a colour. They carry on one region of a plan, or overlap most."
        )
        st.dataframe(_pairs_table(first, second, change), hide_index=True)
        if len(change.comparison.differing):
            st.subheader("Areas that differ", anchor=False)
            st.dataframe(_differing_table(first, second, change), hide_index=True)


def show_runs(work: Workspace) -> None:
    st.subheader("Kept runs", anchor=False)
    titles = work.titles()
    rows = [
        {
            "Run": titles[run.id],
            "Valid": "Yes" if run.solution.valid else "No",
            **_scores(run.solution),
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


def _scores(solution: Solution | SiteSolution) -> dict[str, str]:
    if isinstance(solution, SiteSolution):
        benefit = {} if solution.benefit is None else {"Total benefit": number(solution.benefit)}
        return {"Total cost": number(solution.cost), **benefit}
    return {**_fit(solution), "Borders": borders(solution).value}


def _fit(solution: Solution) -> dict[str, str]:
    if not solution.problem.has_heterogeneity:
        return {}
    return {"Heterogeneity": heterogeneity(solution), "R²": explained(solution)}


def _names(first: Run, second: Run, change: Change) -> list[list[tuple[str, str]]]:
    """For each side, each region's shared number and its name. A name that is only a number follows it."""
    sides = []
    numbers = shared_numbers(first, second, change.comparison.partners)
    for run, shared in zip((first, second), numbers, strict=True):
        is_named = [
            name != f"Region {k + 1}" or run.solution.origin == "given" for k, name in enumerate(run.names)
        ]
        sides.append(
            [
                (own, name if named and name != own else f"Region {own}")
                for own, name, named in zip(shared, run.names, is_named, strict=True)
            ]
        )
    return sides


def _scenes(first: Run, second: Run, change: Change, marked: bool) -> list[Scene]:
    own = region_colours(first.solution)
    spare = cycle([colour for colour in REGION_COLOURS if colour not in own] or REGION_COLOURS)
    wanted = [
        own[partner] if partner >= 0 else next(spare) for partner in change.comparison.partners.tolist()
    ]
    matched = separated(second.solution.problem.graph, second.solution.labels, wanted)
    scenes = list(map(_side_scene, (first, second), (own, matched), _names(first, second, change)))
    rows = set(first.solution.problem.areas.rows[change.moved].tolist())
    for scene in scenes if marked and rows else ():
        moved = [area for area, row in enumerate(scene.areas.rows.tolist()) if row in rows]
        point_out(scene, moved, "≠", DIFFERS if len(moved) > MOST_BADGES else "#FFFFFF", "Changes region")
    return scenes


def _side_scene(run: Run, colours: list[str], names: list[tuple[str, str]]) -> Scene:
    solution, p = run.solution, len(names)
    scene = region_scene(solution, run.names, arrows=False, colours=colours)
    scene.class_names = [name for _, name in names]
    # What moved from a plan would be mistaken for what differs here. Regions from a column have no seeds or
    # flows of their own to find fault with.
    is_given = solution.origin == "given"
    scene.highlights = [highlight for highlight in scene.highlights if highlight.dashed and not is_given]
    faults = [mark for mark in scene.marks if mark.kind in ("violation", "speck") and not is_given]
    roots = {area: region for region, area in enumerate(solution.seeds)}
    scene.marks = [
        replace(mark, symbol=names[roots[mark.area]][0], text=mark.text * (mark.kind == "centre"))
        for mark in scene.marks
        if mark.kind in ("seed", "centre") and mark.area in roots
    ] + faults
    keys = [
        replace(key, symbol=own, name="" if name == f"Region {own}" else name)
        for key, (own, name) in zip(scene.legend, names, strict=False)
    ]
    if is_given and scene.banner:
        kinds = {violation.kind for violation in solution.violations}
        scene.banner = " · ".join(words for kind, words in PLAN_FAULTS.items() if kind in kinds) or NOT_VALID
    signs = [key for key in scene.legend[p:] if key.label != MOVED_FROM_PLAN and not is_given]
    scene.legend = (
        keys + signs + [Key("Blank in the plan", NO_REGION)] * bool(is_given and solution.labels.min() < 0)
    )
    return scene


def _facts(run: Run, scores: dict[str, str]) -> dict[str, str]:
    solution = run.solution
    # Regions from a column have no flows of their own to find fault with.
    ignored = ("balance", "supply") if solution.origin == "given" else ()
    flaw = next((violation for violation in solution.violations if violation.kind not in ignored), None)
    validity = {"Valid": "Yes" if flaw is None else f"No. {flaw.with_names(run.names)}"}
    return validity | scores | described_settings(solution)


def _amount_title(first: Run, change: Change) -> str:
    return (
        "Areas"
        if change.column == AREA_COUNT
        else column_titles(first.solution.problem.areas, [change.column])[0]
    )


def _pairs_table(first: Run, second: Run, change: Change) -> pd.DataFrame:
    left, right = (
        {own: (name, total) for (own, name), total in zip(names, sums.tolist(), strict=True)}
        for names, sums in zip(
            _names(first, second, change), (change.first_totals, change.second_totals), strict=True
        )
    )
    rows = []
    for own in left | right:
        (name, before), (other, after) = (side.get(own, (NO_SCORE, 0.0)) for side in (left, right))
        rows.append((own, name, other, number(before), number(after), number(after - before, signed=True)))
    title = _amount_title(first, change)
    return pd.DataFrame(
        rows, columns=["Number", "Left", "Right", f"{title}, left", f"{title}, right", "Change"]
    )


def _differing_table(first: Run, second: Run, change: Change) -> pd.DataFrame:
    areas, solution = change.comparison.differing, first.solution
    table = {"Area": [solution.problem.areas.names[area] for area in areas.tolist()]}
    labels = solution.labels, change.comparison.second_labels
    for side, own, names in zip(("Left", "Right"), labels, _names(first, second, change), strict=True):
        table[side] = [names[label][1] if label >= 0 else "No region" for label in own[areas].tolist()]
    if change.column != AREA_COUNT:
        table[f"Its {_amount_title(first, change)}"] = list(map(number, change.amounts[areas].tolist()))
    return pd.DataFrame(table)
