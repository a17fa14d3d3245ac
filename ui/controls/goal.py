"""The controls that start from the user's goal: alike regions, balanced territories, or max-p."""

import math
from collections.abc import Sequence
from functools import partial

import streamlit as st

from engine.analysis import count_columns
from engine.areas import table_view
from engine.bounds import AREA_COUNT, amounts_of
from engine.display.text import count, number
from engine.methods import METHODS
from ui import state
from ui.controls.method import suits_goal
from ui.controls.problem import amount_label, seeds_field
from ui.controls.reading import column_label
from ui.controls.site import further_site_terms, site_controls
from ui.session.choices import ALIKE, MOST_REGIONS, SITE, TERRITORIES, Choices, Limit
from ui.session.rules import DISSIMILARITY, text_columns
from ui.session.site import SiteChoice
from ui.session.workspace import Workspace
from ui.shell import messages
from ui.text import markdown

GOAL_NAMES = {
    ALIKE: "Alike regions",
    TERRITORIES: "Territories",
    MOST_REGIONS: "Most regions",
    SITE: "A site",
}
GOAL_HELP = (
    "**Alike regions:** a given number of regions, each as alike as can be in your columns.\n\n"
    "**Territories:** a given number of compact regions with about equal totals, such as population.\n\n"
    "**Most regions:** as many regions as a minimum total allows (max-p), and then the most alike.\n\n"
    "**A site:** one connected set of areas, such as a reserve or a corridor. The rest is left out."
)
FIRST_BALANCE = 10.0


def goal_controls(work: Workspace) -> None:
    """The goal, and the few controls that it cannot do without."""
    choices = work.choices
    st.segmented_control(
        "Make",
        list(GOAL_NAMES),
        format_func=GOAL_NAMES.__getitem__,
        required=True,
        width="stretch",
        help=GOAL_HELP,
        **state.watch("goal", choices.goal, partial(_set_goal, work)),
    )
    controls = {ALIKE: _alike_controls, TERRITORIES: _territory_controls, MOST_REGIONS: _max_p_controls}
    (controls | {SITE: site_controls})[choices.goal](work)


def further_terms(work: Workspace) -> None:
    """What the goal may take besides, folded away."""
    choices = work.choices
    if choices.for_site:
        further_site_terms(work)
        return
    if choices.goal == ALIKE:
        with st.expander("Balance and bounds"):
            help_text = "Each region's total of these columns must stay between a minimum and a maximum."
            _totals_picker(work, "Keep totals in bounds", "bounded", help_text)
            for column in choices.bounded:
                with st.container(border=True), messages():
                    _balance(choices, column)
                    _limits(work, column)
    elif choices.goal == TERRITORIES:
        with st.expander("Make them alike too", expanded=bool(choices.also_alike)):
            _columns_picker(work, "also_alike", "Nothing: only short borders count")
            if choices.has_heterogeneity:
                _compactness(choices)
    elif choices.sized_by or choices.has_heterogeneity:
        with st.expander("Compactness and maximums" if choices.has_heterogeneity else "Maximum totals"):
            if choices.has_heterogeneity:
                _compactness(choices)
            for column in choices.sized_by:
                _limit(choices.maximum, "Maximum", column, amount_label(work.areas, column))
    if choices.goal != ALIKE:
        with st.expander("Seeds", expanded=bool(choices.seeds)):
            seeds_field(work)


def _alike_controls(work: Workspace) -> None:
    _columns_picker(work, "columns", "Choose columns")
    left, right = st.columns([4, 5])
    with left:
        _region_count(work.choices)
    with right:
        _compactness(work.choices)


def _territory_controls(work: Workspace) -> None:
    choices = work.choices
    label = "With shares of" if choices.has_shares else "With equal totals of"
    help_text = "The territories share these totals evenly, unless a rule gives each its own share."
    _totals_picker(work, label, "sized_by", help_text)
    left, right = st.columns([4, 5])
    with left:
        _region_count(choices)
    for position, column in enumerate(choices.sized_by):
        with st.container() if position else right:
            _balance(choices, column, "Within ± %" if len(choices.sized_by) == 1 else "")
    for column in choices.sized_by:
        with messages():
            _limits(work, column)


def _max_p_controls(work: Workspace) -> None:
    choices = work.choices
    help_text = "Each region must reach a minimum total of these columns."
    _totals_picker(work, "With a minimum total of", "sized_by", help_text)
    with st.container(horizontal=True):
        for column in choices.sized_by:
            name = amount_label(work.areas, column) if len(choices.sized_by) > 1 else ""
            _limit(choices.minimum, "Minimum", column, name)
    with messages():
        _room(work)
    _columns_picker(work, "columns", "Nothing: only short borders count")


def _room(work: Workspace) -> None:
    """The totals that the minimums are taken from, so that one can be chosen sensibly."""
    areas = work.areas
    for column in work.choices.sized_by:
        total, least = float(amounts_of(areas, column)[0].sum()), work.choices.minimum.get(column)
        least = 0 if least is None or isinstance(least, Sequence) else least
        most = (
            f", so at most {count(int(min(total / least + 1e-9, len(areas))), 'region')}"
            if 0 < least <= total
            else ""
        )
        st.caption(f"{markdown(amount_label(areas, column))}: {number(total)} in all{most}.")


def _set_goal(work: Workspace, goal: str) -> None:
    """A new goal comes with values that can be solved as they stand."""
    choices, areas = work.choices, work.areas
    choices.use_goal(goal)
    if not suits_goal(choices.chosen_method, goal):
        choices.use_method(next(iter(METHODS)))
    if goal == SITE and choices.site == SiteChoice():
        choices.site = SiteChoice.suggested(areas)
    if goal in (ALIKE, SITE):
        return
    choices.sized_by = choices.sized_by or list(choices.bounded) or count_columns(areas)[:1] or [AREA_COUNT]
    for column in choices.sized_by:
        if goal == TERRITORIES:
            choices.balance.setdefault(column, FIRST_BALANCE)
        elif choices.minimum.get(column) is None:
            half_a_share = float(amounts_of(areas, column)[0].sum()) / (2 * max(choices.p, 1))
            choices.minimum[column] = float(f"{half_a_share:.1g}")


def _columns_picker(work: Workspace, field: str, placeholder: str) -> None:
    areas, is_replaced = work.areas, bool(work.choices.rule(DISSIMILARITY))
    labels = {name: column_label(areas, name) for name in areas.numeric_columns}
    labels |= {name: f"{name} (categories)" for name in text_columns(areas)}
    labels |= {name: name for name in getattr(work.choices, field) if name not in labels}
    st.multiselect(
        "Alike in (your own dissimilarity is used instead)" if is_replaced else "Alike in",
        list(labels),
        format_func=lambda name: labels.get(name, name),
        placeholder=placeholder,
        disabled=is_replaced,
        help="The columns in which the areas of a region should be alike.",
        wrap=True,
        **state.bind(work.choices, field),
    )


def _region_count(choices: Choices) -> None:
    st.number_input("Regions (p)", step=1, help="How many regions to make.", **state.bind(choices, "p"))


def _compactness(choices: Choices) -> None:
    help_text = "At 0 only heterogeneity counts, and regions may grow tentacles. Raise it to shorten borders."
    st.slider("Compactness", 0.0, 1.0, step=0.05, help=help_text, **state.bind(choices, "compactness"))


def _totals_picker(work: Workspace, label: str, field: str, help_text: str) -> None:
    areas = work.areas
    columns = [AREA_COUNT] * (AREA_COUNT not in table_view(areas)) + list(areas.numeric_columns)
    labels = {name: amount_label(areas, name) for name in columns}
    st.multiselect(
        label,
        columns,
        format_func=lambda name: labels.get(name, name),
        placeholder="Such as population",
        help=help_text,
        select_all=False,
        **state.bind(work.choices, field),
    )


def _balance(choices: Choices, column: str, label: str = "") -> None:
    st.number_input(
        label or f"Balance {markdown(column)} within ± %",
        min_value=0.0,
        value=None,
        step=1.0,
        format="%g",
        placeholder="Off",
        help="Sets both bounds around an equal share. Clear it to type your own.",
        **state.bind(choices.balance, column, f"balance_{column}", FIRST_BALANCE),
    )


def _limits(work: Workspace, column: str) -> None:
    """The limits that a balance gives, or fields for them if there is none."""
    choices = work.choices
    if choices.balance.get(column) is not None:
        name = markdown(amount_label(work.areas, column))
        if choices.has_shares:
            st.caption(f"{name}: around each region's own share, as set under Rules.")
            return
        bound = choices.bound(work.areas, column)
        # A limit of 23,686.6 must not read as 23,687, which is a total that breaks it.
        low, high = (number(limit, against=[round(limit)]) for limit in bound.limits)
        least, most = math.ceil(bound.limits[0]), math.floor(bound.limits[1])
        if least <= most and not (amounts_of(work.areas, column)[0] % 1).any():
            low, high = number(least), number(most)
        st.caption(f"{name}: from {low} to {high} in each region.")
        return
    with st.container(horizontal=True):
        name = column if len(choices.bounded_columns) > 1 else ""
        _limit(choices.minimum, "Minimum", column, name)
        _limit(choices.maximum, "Maximum", column, name)


def _limit(store: dict[str, Limit], side: str, column: str, name: str) -> None:
    if isinstance(limits := store.get(column), Sequence):
        st.button(
            f"{side}: {' / '.join(map(number, limits))}",
            icon=":material/close:",
            key=f"own_{side}_{column}",
            wrap=True,
            on_click=state.action(partial(store.__setitem__, column, None)),
            help="Each region has its own limit, from a saved run. Press to clear them.",
        )
        return
    st.number_input(
        f"{side}: {markdown(name)}" if name else side,
        value=None,
        step=1.0,
        format="%.10g",
        placeholder="None",
        help="For each region's total.",
        **state.bind(store, column, f"{side}_{column}"),
    )
