"""The controls that say what a site must hold, and what it may cost."""

from contextlib import suppress
from functools import partial
from typing import Any

import streamlit as st

from engine import Areas, RegionflowError
from engine.areas import table_view
from engine.bounds import AREA_COUNT, amounts_of
from engine.display.maps.geometry import MOST_AREAS
from engine.display.text import count, number
from ui import state
from ui.controls.problem import amount_label, area_labels
from ui.session.site import EXCLUDE, FIRST_TARGET, INCLUDE, Marks, in_order, mark_columns
from ui.session.workspace import Workspace
from ui.text import markdown

AIMS = {True: "Most benefit", False: "Least cost"}
MOST_CHIPS = 30
"""More picked areas stand in their field as one entry."""
COLUMN, AREA, ALL_PICKED = "column\n", "area\n", "all\n"
"""How the entries of a field of marks begin. No one can type them."""


def site_controls(work: Workspace) -> None:
    areas, site = work.areas, work.choices.site
    st.segmented_control(
        "Aim",
        list(AIMS),
        format_func=AIMS.__getitem__,
        required=True,
        width="stretch",
        label_visibility="collapsed",
        **_bind(work, "for_benefit"),
    )
    if site.for_benefit:
        help_text = "What each area is worth, such as its habitat. Values may be negative."
        _column_picker(areas, "Benefit", site.benefit, help_text, _bind(work, "benefit"))
    with st.container(horizontal=True, wrap=False, gap="xsmall"):
        help_text = "What each area costs. When you change it, the budget keeps its share of the map's total."
        binding = state.watch("site_cost", site.cost, partial(site.use_cost, areas))
        _column_picker(areas, "Cost", site.cost, help_text, binding)
        if site.for_benefit:
            _budget(work, "budget")
    if not site.for_benefit:
        _targets(work)
    _marks_picker(work, INCLUDE, "The areas that must be in the site, such as the ends of a corridor.")
    _marks_picker(work, EXCLUDE, "The areas that must stay out of the site.")
    _click_switch(work)


def further_site_terms(work: Workspace) -> None:
    site = work.choices.site
    with st.expander(
        "Compactness and pieces", expanded=bool(site.compactness or site.pieces * site.min_areas > 1)
    ):
        help_text = "At 0 the site may be as thin as it likes. Raise it to shorten its border."
        st.slider("Compactness", 0.0, 1.0, step=0.05, help=help_text, **_bind(work, "compactness"))
        with st.container(horizontal=True, wrap=False, gap="xsmall", vertical_alignment="bottom"):
            help_text = "The site may fall into this many connected pieces."
            st.number_input("Most pieces", min_value=1, help=help_text, **_bind(work, "pieces"))
            help_text = "The fewest areas in each piece."
            st.number_input("Least size", min_value=1, help=help_text, **_bind(work, "min_areas"))
    if site.for_benefit:
        with st.expander("Meet targets too", expanded=bool(site.targets)):
            _targets(work)
    else:
        with st.expander("Keep within a budget too", expanded=site.most_cost is not None):
            _budget(work, "most_cost")


def _click_switch(work: Workspace) -> None:
    labels = {INCLUDE: "Click to include", EXCLUDE: "Click to exclude"}
    st.segmented_control(
        "A click on the map",
        list(labels),
        format_func=labels.__getitem__,
        required=True,
        width="stretch",
        label_visibility="collapsed",
        **state.bind(work.studies.view, "site_click", default=INCLUDE),
    )


def toggle_mark(work: Workspace, area: int) -> None:
    work.choices.site.toggle(work.areas, area, work.studies.view.get("site_click", INCLUDE))


def _bind(work: Workspace, name: str) -> dict[str, Any]:
    return state.bind(work.choices.site, name, f"site_{name}")


def _amounts(areas: Areas, *chosen: str | None) -> dict[str, str]:
    """The columns to offer, with their labels. One that has gone stays on show."""
    counted = [AREA_COUNT] * (AREA_COUNT not in table_view(areas))
    names = [*counted, *areas.numeric_columns, *filter(None, chosen)]
    return {name: amount_label(areas, name) for name in names}


def _column_picker(areas: Areas, label: str, chosen: str | None, help_text: str, binding: Any) -> None:
    labels = _amounts(areas, chosen)
    index, hint = None if chosen is None else 0, "Choose a column"
    st.selectbox(label, list(labels), index, labels.__getitem__, placeholder=hint, help=help_text, **binding)


def _whole_map(areas: Areas, column: str) -> str:
    with suppress(RegionflowError):
        return f" The whole map has {number(float(amounts_of(areas, column)[0].sum()))}."
    return ""


def _budget(work: Workspace, name: str) -> None:
    st.number_input(
        "Budget",
        min_value=0.0,
        value=None,
        step=1.0,
        format="%.12g",
        placeholder="None",
        width=130 if name == "budget" else "stretch",
        help="The most that the site may cost, included areas and all."
        + _whole_map(work.areas, work.choices.site.cost),
        **_bind(work, name),
    )


def _targets(work: Workspace) -> None:
    areas, site = work.areas, work.choices.site

    def picked(columns: list[str]) -> None:
        site.targets = {column: site.targets.get(column, FIRST_TARGET) for column in columns}

    def typed(column: str, text: str) -> None:
        if column in site.targets:
            site.targets[column] = text.strip()

    labels = _amounts(areas, *site.targets)
    st.multiselect(
        "Targets",
        list(labels),
        format_func=lambda name: labels.get(name, name),
        placeholder="None",
        help="The site must hold at least a given total of each of these columns. With no targets, the least "
        "cost gives the cheapest corridor between the included areas.",
        select_all=False,
        **state.watch("site_targets", list(site.targets), picked),
    )
    for column, target in site.targets.items():
        st.text_input(
            f"Target for {markdown(labels[column])}",
            help=f"An amount, or a share such as 17%.{_whole_map(areas, column)}",
            **state.watch(f"site_target_{column}", target, partial(typed, column)),
        )


def _marks_picker(work: Workspace, option: str, help_text: str) -> None:
    """Columns of yes and no, and single areas. A map too large for a list takes typed ids or names."""
    areas, marks = work.areas, getattr(work.choices.site, option)
    is_listed, is_folded = len(areas) <= MOST_AREAS, len(marks.ids) > MOST_CHIPS
    labels = {COLUMN + name: f"Column: {name}" for name in (*mark_columns(areas), *marks.columns)}
    labels |= {ALL_PICKED: count(len(marks.ids), "area")} if is_folded else {}
    names = area_labels(areas) if is_listed or marks.ids else {}
    offered = sorted(names, key=names.__getitem__) if is_listed else [] if is_folded else marks.ids
    labels |= {AREA + id_: names[id_] for id_ in offered}
    shown = [COLUMN + name for name in marks.columns]
    shown += [ALL_PICKED] if is_folded else [AREA + id_ for id_ in marks.ids]
    st.multiselect(
        option.capitalize(),
        list(labels),
        format_func=lambda entry: labels.get(entry, entry),
        placeholder="Click the map, or pick here" if is_listed else "Click the map, or type an id",
        help=f"{help_text} Click them on the map, name them here, or pick a column of yes and no.",
        select_all=False,
        accept_new_options=not is_listed,
        **state.watch(f"site_{option}", shown, partial(_set_marks, work, option), labels.get(ALL_PICKED)),
    )


def _set_marks(work: Workspace, option: str, entries: list[str]) -> None:
    """An area that is picked for one field leaves the other."""
    areas, site = work.areas, work.choices.site
    old, new = getattr(site, option), Marks()
    for entry in entries:
        if entry == ALL_PICKED:
            new.ids += old.ids
        elif entry.startswith(COLUMN):
            new.columns.append(entry.removeprefix(COLUMN))
        else:
            new.ids.append(areas.ids[areas.find_area(entry.removeprefix(AREA))])
    new.ids = in_order(areas, new.ids)
    for id_ in set(new.ids) - set(old.ids):
        (site.exclude if option == INCLUDE else site.include).drop(areas, areas.find_area(id_))
    setattr(site, option, new)
