"""The controls that say what a good map is."""

from collections.abc import Callable, Iterable
from functools import partial

import streamlit as st

from engine import Areas, InputError
from engine.areas import CONTIGUITIES, table_view
from engine.bounds import AREA_COUNT
from engine.display.maps.geometry import MOST_AREAS
from engine.display.settings import BORDER_NAMES, CONTIGUITY_NAMES, SCALE_NAMES
from engine.methods import Method
from engine.objectives import DISTANCES, OBJECTIVES, Objective
from ui import state
from ui.controls.reading import reading_option
from ui.session.choices import ALIKE, MOST_REGIONS, Choices
from ui.session.workspace import Workspace
from ui.text import markdown


def seeds_picker(work: Workspace) -> None:
    """For alike regions. The other goals fold it away among their further terms."""
    if work.choices.goal == ALIKE:
        seeds_field(work)


def seeds_field(work: Workspace) -> None:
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
        hint = "Automatic, or click the map"
        st.text_input("Seeds", placeholder=hint, help=f"{help_text} Type ids with commas.", **binding)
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
    label: str, areas: Areas, area: int | None, on_pick: Callable[[int], None], hint: str, key: str = ""
) -> None:
    """One area, from a list of names; on a map too large for a list, by its typed id or name."""

    def picked(text: str | None) -> None:
        if text:
            on_pick(areas.find_area(text))

    current = None if area is None else areas.ids[area]
    if len(areas) > MOST_AREAS:
        binding = state.watch(f"typed_{key or label}", current or "", picked)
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
        **state.watch(f"picked_{key or label}", current, picked),
    )


def area_labels(areas: Areas) -> dict[str, str]:
    """Each id's name, with the id beside it if any names repeat."""
    unique = len(set(areas.names)) == len(areas)
    return {
        id_: name if unique else f"{name} ({id_})" for id_, name in zip(areas.ids, areas.names, strict=True)
    }


def amount_label(areas: Areas, column: str) -> str:
    return "Number of areas" if column == AREA_COUNT and column not in table_view(areas) else column


def toggle_seed(work: Workspace, area: int) -> None:
    seed, choices = work.areas.ids[area], work.choices
    if seed in choices.seeds:
        choices.seeds = [other for other in choices.seeds if other != seed]
    elif len(choices.seeds) >= choices.p and choices.goal != MOST_REGIONS:
        raise InputError("Every region has a seed. Click one to drop it, or raise p.")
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


def border_picker(choices: Choices) -> None:
    help_text = "What a short border means: few pairs of neighbours parted, or few kilometres."
    named_choice("Measure borders by", BORDER_NAMES, choices, "border", help_text)


def objective_controls(choices: Choices) -> None:
    labels = {name: objective.label for name, objective in OBJECTIVES.items()}
    named_choice("Objective", labels, choices, "objective", table_help(OBJECTIVES.values()))
    objective = OBJECTIVES[choices.objective]
    st.caption(markdown(objective.help))
    if objective.distance_label:
        labels = {name: variant.distance_label for name, variant in DISTANCES.items()}
        named_choice("Distance", labels, choices, "distance", "Squared distances mind outliers more.")
    help_text = "Unscaled, the column with the largest numbers rules. No outlier can sway ranks."
    named_choice("Scaling", SCALE_NAMES, choices, "scale", help_text)
    for column in choices.alike_columns if len(choices.alike_columns) > 1 else ():
        st.number_input(
            f"Weight of {markdown(column)}",
            min_value=0.0,
            step=0.5,
            format="%g",
            help="At 2 this column counts twice; at 0, not at all.",
            # Not bound, which would store the default and so make a sample look changed.
            **state.watch(
                f"weight_{column}",
                choices.column_weight.get(column, 1.0),
                partial(choices.column_weight.__setitem__, column),
            ),
        )


def named_choice(label: str, names: dict[str, str], choices: Choices, field: str, help_text: str) -> None:
    st.selectbox(
        label, list(names), format_func=names.__getitem__, help=help_text, **state.bind(choices, field)
    )


def table_help(rows: Iterable[Method | Objective]) -> str:
    """A picker's help, with a paragraph for each row of its table."""
    return "\n\n".join(f"**{markdown(row.label)}:** {markdown(row.help)}" for row in rows)
