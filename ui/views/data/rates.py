"""Making a rate from two columns."""

from functools import partial

import streamlit as st

from engine.display.maps.scene import choropleth_scene
from ui import state
from ui.controls.reading import column_label, draft, questions, reread
from ui.drawing import show_map
from ui.session.workspace import Workspace
from ui.text import markdown

WHY = (
    "Counts mostly measure an area's size: a large county has more of everything. Divide a count by its "
    "population, or another base, to compare areas fairly."
)


def show_rates(work: Workspace) -> None:
    areas = work.areas
    if len(areas.numeric_columns) < 2 and not areas.options.rates:
        st.info(f"{WHY} That takes two columns of numbers, so join a table that has them.")
        return
    left, right = st.columns([28, 72], gap="medium")
    with left, st.container(key="controls"):
        _rate_form(work)
        for name, _ in areas.options.rates:
            others = [rate for rate in areas.options.rates if rate[0] != name]
            st.button(
                f"Remove {markdown(name)}",
                key=f"remove_rate_{name}",
                icon=":material/close:",
                on_click=state.action(partial(reread, work, rates=others)),
                help=markdown(areas.descriptions.get(name, "")),
            )
    with right:
        if areas.options.rates:
            newest = areas.options.rates[-1][0]
            show_map(choropleth_scene(areas, newest, areas.numbers(newest)[0]), "rate")
        else:
            st.info(WHY)


def _rate_form(work: Workspace) -> None:
    areas, form = work.areas, draft().setdefault("rate", {})
    for field, label, hint in (
        ("above", "Divide", "A count, such as deaths"),
        ("below", "By", "Such as population"),
    ):
        if form.get(field) not in areas.numeric_columns:
            form[field] = None
        st.selectbox(
            label,
            areas.numeric_columns,
            None,
            partial(column_label, areas),
            placeholder=hint,
            help="The rate is empty where either value is empty, or the second is zero.",
            **state.bind(form, field, f"rate_{field}"),
        )
    terms = [form[field] for field in ("above", "below") if form[field] is not None]
    usual = "_per_".join(terms).replace("=", "_") if len(terms) == 2 else ""
    st.text_input(
        "Name of the rate",
        placeholder=usual or "Optional",
        help="The new column's name, in pickers and downloads.",
        **state.bind(form, "name", "rate_name", ""),
    )

    def add() -> None:
        _add_rate(work, form["name"].strip() or usual, *terms)
        form.clear()

    with questions(work):
        for column in terms:
            areas.numbers(column)
        st.button(
            "Add rate",
            type="primary",
            disabled=len(terms) < 2,
            on_click=state.action(add),
            help="Add the column, and compare areas by it in place of these two.",
        )


def _add_rate(work: Workspace, name: str, above: str, below: str) -> None:
    picked = list(work.choices.alike_columns)
    reread(work, rates=[*work.areas.options.rates, (name, f"{above}/{below}")])
    if work.choices.for_site:
        work.remark = f"Added {name}."
        return
    work.choices.alike_columns[:] = [*(column for column in picked if column not in (above, below)), name]
    work.remark = f"The next solve makes regions alike in {', '.join(work.choices.alike_columns)}."
