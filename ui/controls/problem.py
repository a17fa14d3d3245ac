"""The controls that say what a good map is."""

from collections.abc import Callable, Iterable

import streamlit as st

from engine import Areas, InputError
from engine.areas import CONTIGUITIES
from engine.bounds import AREA_COUNT
from engine.methods import Method
from engine.objectives import DISTANCES, OBJECTIVES, Objective
from ui import state
from ui.controls.reading import reading_option
from ui.maps.geometry import MOST_AREAS
from ui.session.choices import Choices
from ui.session.workspace import Workspace
from ui.shell import messages
from ui.text import markdown, number

SCALE_NAMES = {"z": "Z-scores", "range": "From 0 to 1", "rank": "Ranks", "none": "As they are"}
CONTIGUITY_NAMES = {"rook": "Share a border (rook)", "queen": "Share a border or a point (queen)"}


def columns_picker(work: Workspace) -> None:
    st.multiselect(
        "Alike in",
        work.areas.numeric_columns,
        placeholder="Choose columns",
        help="The columns in which the areas of a region should be alike.",
        wrap=True,
        **state.bind(work.choices, "columns"),
    )


def size_and_shape(choices: Choices) -> None:
    left, right = st.columns([4, 5])
    left.number_input("Regions (p)", step=1, help="How many regions to make.", **state.bind(choices, "p"))
    right.slider(
        "Compactness",
        0.0,
        1.0,
        step=0.05,
        help="At 0 only heterogeneity counts, and regions may grow tentacles. Raise it to shorten borders.",
        **state.bind(choices, "compactness"),
    )


def seeds_picker(work: Workspace) -> None:
    areas, choices = work.areas, work.choices
    help_text = (
        "A seed is the root of a region. Those that you pick stay in separate regions; the rest are "
        "automatic."
    )
    if len(areas) > MOST_AREAS:

        def typed(text: str) -> None:
            choices.seeds = [
                areas.ids[areas.find_area(seed.strip())] for seed in text.split(",") if seed.strip()
            ]

        binding = state.watch("seed_ids", ", ".join(choices.seeds), typed)
        st.text_input("Seeds", placeholder="Automatic, or ids with commas", help=help_text, **binding)
        return
    names = area_labels(areas)
    st.multiselect(
        "Seeds",
        sorted(names, key=names.__getitem__),
        format_func=names.__getitem__,
        placeholder="Automatic, or click the map",
        help=help_text,
        select_all=False,
        **state.bind(choices, "seeds"),
    )


def area_picker(
    label: str, areas: Areas, area: int | None, on_pick: Callable[[int], None], hint: str
) -> None:
    """One area, from a list of names; on a map too large for a list, by its typed id or name."""

    def picked(text: str | None) -> None:
        if text:
            on_pick(areas.find_area(text))

    current = None if area is None else areas.ids[area]
    if len(areas) > MOST_AREAS:
        binding = state.watch(f"typed_{label}", current or "", picked)
        st.text_input(label, placeholder="An id or a name", help="Type it, and press Enter.", **binding)
        return
    names = area_labels(areas)
    st.selectbox(
        label,
        sorted(names, key=names.__getitem__),
        index=None,
        format_func=names.__getitem__,
        placeholder=hint,
        help="Type a few letters to search.",
        **state.watch(f"picked_{label}", current, picked),
    )


def area_labels(areas: Areas) -> dict[str, str]:
    """Each id's name, with the id beside it if any names repeat."""
    unique = len(set(areas.names)) == len(areas)
    return {
        id_: name if unique else f"{name} ({id_})" for id_, name in zip(areas.ids, areas.names, strict=True)
    }


def toggle_seed(work: Workspace, row: int) -> None:
    """`row` is a row of the table, since the map on screen may have been read with other options."""
    areas, choices = work.areas, work.choices
    if row not in areas.rows:
        raise InputError("That area is set aside now, so it cannot be a seed. Pick another.")
    seed = areas.ids[areas.rows.tolist().index(row)]
    if seed in choices.seeds:
        choices.seeds = [other for other in choices.seeds if other != seed]
    elif len(choices.seeds) >= choices.p:
        raise InputError(f"All {choices.p} regions have a seed. Click one to drop it, or raise p.")
    else:
        choices.seeds = [*choices.seeds, seed]


def contiguity_picker(work: Workspace) -> None:
    st.selectbox(
        "Neighbours",
        CONTIGUITIES,
        format_func=CONTIGUITY_NAMES.__getitem__,
        help="Whether two areas that meet only at a corner count as neighbours.",
        **reading_option(work, "contiguity"),
    )


def objective_controls(work: Workspace) -> None:
    choices = work.choices
    labels = {name: objective.label for name, objective in OBJECTIVES.items()}
    named_choice("Objective", labels, choices, "objective", table_help(OBJECTIVES.values()))
    objective = OBJECTIVES[choices.objective]
    st.caption(markdown(objective.help))
    if objective.distance_label:
        labels = {name: variant.distance_label for name, variant in DISTANCES.items()}
        named_choice("Distance", labels, choices, "distance", "Squared distances mind outliers more.")
    named_choice(
        "Scaling", SCALE_NAMES, choices, "scale", "Unscaled, the column with the largest numbers rules."
    )
    contiguity_picker(work)
    for column in choices.columns if len(choices.columns) > 1 else ():
        st.number_input(
            f"Weight of {markdown(column)}",
            min_value=0.0,
            step=0.5,
            format="%g",
            help="At 2 this column counts twice; at 0, not at all.",
            **state.bind(choices.column_weight, column, f"weight_{column}", 1.0),
        )


def bounds_controls(work: Workspace) -> None:
    choices = work.choices
    counts_areas = AREA_COUNT not in work.areas.table
    st.multiselect(
        "Keep totals in bounds",
        [AREA_COUNT] * counts_areas + list(work.areas.numeric_columns),
        format_func=lambda name: "Number of areas" if counts_areas and name == AREA_COUNT else name,
        placeholder="Such as population",
        help="Each region's total of these columns must stay between a minimum and a maximum. Hybrid only.",
        select_all=False,
        **state.bind(choices, "bounded"),
    )
    for column in choices.bounded:
        with st.container(border=True), messages():
            _bound_controls(work, column)


def named_choice(label: str, names: dict[str, str], choices: Choices, field: str, help_text: str) -> None:
    st.selectbox(
        label, list(names), format_func=names.__getitem__, help=help_text, **state.bind(choices, field)
    )


def table_help(rows: Iterable[Method | Objective]) -> str:
    """A picker's help, with a paragraph for each row of its table."""
    return "\n\n".join(f"**{markdown(row.label)}:** {markdown(row.help)}" for row in rows)


def _bound_controls(work: Workspace, column: str) -> None:
    choices = work.choices
    percent = st.number_input(
        f"Balance {markdown(column)} within ± %",
        min_value=0.0,
        value=None,
        step=1.0,
        format="%g",
        placeholder="Off",
        help="Sets both bounds around an equal share. Clear it to type your own.",
        **state.bind(choices.balance, column, f"balance_{column}", 10.0),
    )
    if percent is not None:
        bound = choices.bound(work.areas, column)
        st.caption(f"From {number(bound.minimum)} to {number(bound.maximum)} in each region.")
        return
    for side, label, store in zip(
        st.columns(2), ("Minimum", "Maximum"), (choices.minimum, choices.maximum), strict=True
    ):
        binding = state.bind(store, column, f"{label}_{column}")
        side.number_input(
            label, value=None, format="%.10g", placeholder="None", help="For each region.", **binding
        )
