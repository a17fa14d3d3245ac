"""What could make the regions wrong without anyone seeing it, with one click for each remedy and to undo."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any

import streamlit as st

from engine import Areas
from engine.common import Notice
from engine.display.text import shortened
from ui import state
from ui.controls.reading import codes_text, draft, reread
from ui.session.workspace import Workspace
from ui.text import markdown
from ui.views.data.words import word_notices

GRAVE_KINDS = ("covering", "repeated shapes", "remote part", "check", "saved project")
MOST_BUTTONS = 4
LONGEST_STATUS = 90


def show_alerts(work: Workspace, every_column: bool = False, shown_elsewhere: Sequence[Notice] = ()) -> None:
    """Words among numbers are raised for the chosen columns only, unless `every_column` or none is chosen."""
    areas, chosen = (
        work.areas,
        work.choices.site.columns if work.choices.for_site else work.choices.alike_columns,
    )
    on_words = word_notices(areas, None if every_column or not chosen else chosen)
    notices = [notice for notice in (*_grave_notices(areas), *on_words) if notice not in shown_elsewhere]
    accepted: set[str] = draft().setdefault("accepted", set())
    # One slot, so that the map below keeps its place as alerts come and go.
    slot = st.empty()
    in_force = list(_in_force(work))
    if not (notices or in_force):
        return
    with slot.container(gap="xsmall"):
        for position, notice in enumerate(notices):
            if notice.text not in accepted:
                _alert(work, notice, f"alert_{position}", partial(accepted.add, notice.text))
        if hidden := [notice for notice in notices if notice.text in accepted]:
            in_force.append((f"Left as it is: {', '.join(n.kind for n in hidden)}", accepted.clear))
        if in_force:
            _undo_row(in_force)


def remedy_controls(work: Workspace, notice: Notice, key: str) -> None:
    """A button for each remedy, or a list where there are many. Call it in a horizontal container."""
    changes = {remedy.label: remedy.changes for remedy in notice.remedies}
    if notice.option == "coordinates" and not changes:
        changes["Swap them"] = {"coordinates": work.areas.coordinate_columns[::-1]}
    if len(changes) > MOST_BUTTONS:
        binding = state.watch(key, None, lambda label: _apply(work, changes.get(label, {})))
        hint = "Choose a remedy"
        st.selectbox(
            hint, list(changes), None, placeholder=hint, label_visibility="collapsed", width=220, **binding
        )
        return
    for position, label in enumerate(changes):
        apply = state.action(partial(_apply, work, changes[label]))
        st.button(markdown(shortened(label, 48)), key=f"{key}_{position}", on_click=apply)


def _apply(work: Workspace, changes: Mapping[str, Any]) -> None:
    reread(work, **changes)
    work.choices.p = min(work.choices.p, len(work.areas))


def _grave_notices(areas: Areas) -> list[Notice]:
    # Open gaps leave the neighbours that a GIS finds, so they are no cause for alarm.
    grave = [n for n in areas.notices if n.kind in GRAVE_KINDS and n.option != "tolerance"]
    return list(dict.fromkeys([*grave, *join_warnings(areas)]))


def join_warnings(areas: Areas) -> list[Notice]:
    return [warning for report in areas.join_reports for warning in report.warnings]


def _alert(work: Workspace, notice: Notice, key: str, accept: Callable[[], None]) -> None:
    st.warning(markdown(notice.text), icon=":material/warning:")
    with st.container(horizontal=True, vertical_alignment="center"):
        remedy_controls(work, notice, key)
        st.button(
            "Leave as it is",
            key=f"{key}_accept",
            type="tertiary",
            on_click=state.action(accept),
            help="Fold this warning away. It stays among the notices.",
        )


def _in_force(work: Workspace) -> Iterator[tuple[str, Callable[[], None]]]:
    """Each remedy that the options hold, and how to undo it."""
    options = work.areas.options

    def undo(changes: Mapping[str, Any]) -> Callable[[], None]:
        return partial(reread, work, **changes)

    for column, values in options.where:
        others = [entry for entry in options.where if entry[0] != column]
        yield f"Only rows where {column} is {' or '.join(values)}", undo({"where": others})
    if options.dissolve:
        yield f"Dissolved by {options.dissolve}", undo({"dissolve": None})
    if options.stacked != "keep":
        yield "Covering and repeated rows are set aside", undo({"stacked": "keep"})
    if options.remote_parts != "keep":
        yield "Remote parts make no neighbours", undo({"remote_parts": "keep"})
    if options.no_data:
        yield f"Taken as empty: {codes_text(options.no_data)}", undo({"no_data": ()})


def _undo_row(entries: Sequence[tuple[str, Callable[[], None]]]) -> None:
    with st.container(horizontal=True, vertical_alignment="center", gap="medium"):
        for position, (text, undo) in enumerate(entries):
            with st.container(horizontal=True, vertical_alignment="center", gap="xsmall", width="content"):
                st.caption(markdown(shortened(text, LONGEST_STATUS)), width="content")
                st.button(
                    "Undo",
                    key=f"undo_{position}",
                    type="tertiary",
                    icon=":material/undo:",
                    on_click=state.action(undo),
                )
