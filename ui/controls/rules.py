"""The Map page's Rules section, in which rules are added one at a time."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from engine import Apart, KeepWhole, RegionflowError, StayClose, Together
from engine.analysis import count_columns, label_columns, labels_from_column
from engine.areas import File, table_view
from engine.bounds import AREA_COUNT
from engine.display.text import count, percent
from engine.inputs import category_columns
from engine.models import require_expressible
from engine.rules import RULES
from ui import state
from ui.controls.problem import amount_label, area_picker
from ui.session.choices import MOST_REGIONS, Choices
from ui.session.opening import own_faults
from ui.session.rules import (
    AREA_WEIGHTS,
    CATEGORIES,
    DISSIMILARITY,
    OFFICES,
    PAIRS,
    REPEATABLE,
    RULE_NAMES,
    SHARES,
    RuleChoice,
)
from ui.session.workspace import Workspace
from ui.text import markdown

STRENGTH_HELP = (
    "At 1 this rule comes before alike columns and short borders, which only break ties, so shapes may "
    "be odd. Lower it to trade it against them. Of two rules at 1, the upper one leads. Bounds always "
    "come first."
)
MOST_SHARES_TOLD = 8


def rules_section(work: Workspace) -> None:
    rules = work.choices.rules
    # Folded, it says how many rules are in force.
    with st.expander(f"Rules ({len(rules)})" if rules else "Rules", expanded=bool(rules)):
        misfits = _misfits(work)
        for rule in rules:
            with st.container(border=True, gap="xsmall"):
                _heading(work, rule)
                FIELDS[rule.kind](work, rule)
                if rule.key in misfits:
                    st.warning(markdown(misfits[rule.key]))
        offered = [kind for kind in RULE_NAMES if kind in REPEATABLE or not work.choices.rule(kind)]
        st.selectbox(
            "Add a rule",
            offered,
            index=None,
            format_func=RULE_NAMES.__getitem__,
            placeholder="Such as staying close to a plan",
            help="Your own wishes and demands, and your own meaning of alike. They all work together.",
            **state.watch("new_rule", None, partial(_add, work), offered),
        )


def _add(work: Workspace, kind: str | None) -> None:
    """It comes with the likely count, but with no guess at a plan or at groups."""
    choices, counts = work.choices, count_columns(work.areas)
    if kind is None or (kind not in REPEATABLE and choices.rule(kind)):
        return
    rule = RuleChoice(kind)
    if kind == StayClose.name:
        rule.amount = [*choices.bounded_columns, *counts, AREA_COUNT][0]
    elif kind == AREA_WEIGHTS:
        rule.column = next(iter(counts), None)
    choices.rules = [*choices.rules, rule]


def _remove(choices: Choices, key: str) -> None:
    choices.rules = [rule for rule in choices.rules if rule.key != key]


def _misfits(work: Workspace) -> dict[str, str]:
    """Why a rule cannot be used, by its key. Each is tried beside the earlier ones that fit."""
    choices, misfits = work.choices, dict[str, str]()
    if not choices.rules or _refusal(work, choices.rules) is None:
        return misfits
    fitting: list[RuleChoice] = []
    without = _refusal(work, fitting)
    for rule in choices.rules:
        refusal = _refusal(work, [*fitting, rule])
        if refusal is None or refusal == without:
            fitting, without = [*fitting, rule], refusal
        else:
            misfits[rule.key] = refusal
    return misfits


def _refusal(work: Workspace, rules: list[RuleChoice]) -> str | None:
    try:
        problem = replace(work.choices, rules=rules).problem(work.areas)
        if work.choices.chosen_method.direct:
            require_expressible(problem, work.choices.settings())
    except RegionflowError as error:
        return error.text
    return None


def _heading(work: Workspace, rule: RuleChoice) -> None:
    with st.container(horizontal=True, vertical_alignment="center", wrap=False, gap="xsmall"):
        words = RULE_NAMES[rule.kind]
        with suppress(RegionflowError):
            words = _in_words(work, rule) or words
        st.markdown(f"**{markdown(words)}**", width="stretch")
        remove = state.action(partial(_remove, work.choices, rule.key))
        st.button(
            "Remove", type="tertiary", key=f"remove_{rule.key}", on_click=remove, help="Drop this rule."
        )


def _in_words(work: Workspace, rule: RuleChoice) -> str:
    """Empty, or an `InputError`, while it is not finished."""
    areas = work.areas
    if rule.kind in PAIRS and rule.rule():
        first, second = (areas.names[areas.find_area(area)] for area in (rule.first, rule.second))
        return str(PAIRS[rule.kind](first, second))
    if rule.kind in RULES:
        return str(rule.rule())
    if rule.kind == OFFICES:
        return f"Draw regions around the {count(len(rule.parsed(areas)), 'office')} in '{rule.file_name}'"
    if rule.kind == AREA_WEIGHTS:
        return f"Weigh each area by '{rule.chosen_column()}'"
    if rule.kind == CATEGORIES and rule.categories:
        return f"Treat {', '.join(rule.categories)} as categories"
    return f"Take dissimilarities from '{rule.file_name}'" * bool(rule.file_name)


def _bind(rule: RuleChoice, name: str) -> dict[str, Any]:
    return state.watch(f"rule_{name}_{rule.key}", getattr(rule, name), partial(setattr, rule, name))


def _column(rule: RuleChoice, label: str, columns: Sequence[str], help_text: str, hint: str = "") -> None:
    """With a `hint` it may be cleared. A column that has gone stays on show, beside its message."""
    options = list(dict.fromkeys([*columns, *filter(None, [rule.column])]))
    index, hint = None if hint or rule.column is None else 0, hint or "Choose a column"
    st.selectbox(label, options, index=index, placeholder=hint, help=help_text, **_bind(rule, "column"))


def _grouping_columns(work: Workspace) -> list[str]:
    """All of them, with those whose values repeat first."""
    table = table_view(work.areas)
    return [*label_columns(work.areas), *(name for name in table.columns if name != table.geometry.name)]


def _strength(rule: RuleChoice) -> None:
    st.slider("Strength", 0.0, 1.0, step=0.05, help=STRENGTH_HELP, **_bind(rule, "strength"))
    st.caption("At 0 the rule is ignored. At 1 it comes first.")


def _plan_fields(work: Workspace, rule: RuleChoice) -> None:
    areas = work.areas
    help_text = "The column that names each area's present region. An area with a blank may go anywhere."
    _column(rule, "Plan", _grouping_columns(work), help_text)
    st.selectbox(
        "Count moves in",
        list(dict.fromkeys([AREA_COUNT, *areas.numeric_columns, rule.amount])),
        format_func=partial(amount_label, areas),
        help="What is counted when an area changes region, such as its people.",
        **_bind(rule, "amount"),
    )
    _strength(rule)
    with suppress(RegionflowError):
        if not work.choices.rule(OFFICES):
            _offer_p(work, len(labels_from_column(areas, rule.chosen_column())[1]), "The plan has", "region")


def _offer_p(work: Workspace, p: int, subject: str, noun: str) -> None:
    """Another p opens or closes regions, which may well be meant."""
    if p != work.choices.p and work.choices.goal != MOST_REGIONS:
        st.button(
            f"{subject} {count(p, noun)}: set p to {p:,}",
            type="tertiary",
            icon=":material/info:",
            wrap=True,
            on_click=state.action(partial(setattr, work.choices, "p", p)),
            help=f"p is {work.choices.p:,} now. Leave it so only if the number of regions is to change.",
        )


def _group_fields(work: Workspace, rule: RuleChoice) -> None:
    help_text = "The column that names each area's group, such as its county. Few groups will be split."
    _column(rule, "Groups", _grouping_columns(work), help_text)
    _strength(rule)


def _pair_fields(work: Workspace, rule: RuleChoice) -> None:
    areas = work.areas

    def picked(side: str, area: int) -> None:
        setattr(rule, side, areas.ids[area])

    for side in ("first", "second"):
        area = areas.ids.index(id_) if (id_ := getattr(rule, side)) in areas.ids else None
        label, key = f"{side.capitalize()} area", f"{side}_{rule.key}"
        area_picker(label, areas, area, partial(picked, side), "Pick an area", key)


def _share_fields(work: Workspace, rule: RuleChoice) -> None:
    st.text_input(
        "Shares",
        placeholder=", ".join(["2", *"1" * (min(work.choices.p, MOST_SHARES_TOLD) - 1)]),
        help="One number for each region, in order. With 2, 1, 1 the first region gets half of each total "
        "that is balanced.",
        **_bind(rule, "shares"),
    )
    with suppress(RegionflowError):
        problem, sizes = work.problem(), rule.sizes()
        names = problem.region_names or [f"Region {region + 1}" for region in range(problem.p)]
        told = [f"{name}: {percent(size / sum(sizes))}" for name, size in zip(names, sizes, strict=True)]
        st.caption(markdown(" · ".join(told[:MOST_SHARES_TOLD]) + " …" * (len(told) > MOST_SHARES_TOLD)))


def _uploader(work: Workspace, rule: RuleChoice, label: str, help_text: str) -> None:
    """A file that cannot be read leaves the earlier one in place."""
    tab = state.tab()
    key = state.own_key(f"rule_file_{rule.key}_{tab.uploads}")

    def received() -> None:
        if (upload := st.session_state[key]) is not None:
            tab.uploads += 1
            file = File(upload.name, upload.getvalue())
            with own_faults():
                parsed = RuleChoice(rule.kind).use_file(file).parsed(work.areas)
            rule.use_file(file)
            if rule.kind == OFFICES:
                work.choices.p = len(parsed)
                shares = [name for name in parsed.numbers if name.lower() in ("share", "shares")]
                rule.column = rule.column if rule.column in parsed.numbers else next(iter(shares), None)

    label = f"Replace the {label}" if rule.file_name else f"Upload the {label}"
    st.file_uploader(label, key=key, on_change=state.action(received), help=help_text)


def _office_fields(work: Workspace, rule: RuleChoice) -> None:
    help_text = (
        "A CSV or Excel table with a name, a longitude and a latitude for each office, or a file of points. "
        "Each office seeds a region and gives it its name. With no columns, regions lie close to them."
    )
    _uploader(work, rule, "offices", help_text)
    with suppress(RegionflowError):
        offices = rule.parsed(work.areas)
        help_text = "A column of the offices' table, such as staff. Balanced totals are shared in proportion."
        _column(rule, "Shares from", list(offices.numbers), help_text, "Equal shares")
        _offer_p(work, len(offices), "The table has", "office")
        if work.choices.has_heterogeneity:
            st.caption(
                "The offices only seed the regions. Clear “Alike in” to draw them close to the offices."
            )


def _weight_fields(work: Workspace, rule: RuleChoice) -> None:
    help_text = "An area with twice the weight, such as twice the people, counts as two in being alike."
    _column(rule, "Area weights", work.areas.numeric_columns, help_text)


def _category_fields(work: Workspace, rule: RuleChoice) -> None:
    def picked(columns: list[str]) -> None:
        alike = work.choices.alike_columns
        alike += [column for column in columns if column not in (*alike, *rule.categories)]
        rule.categories = columns

    st.multiselect(
        "Categories",
        list(dict.fromkeys([*category_columns(work.areas), *work.choices.alike_columns, *rule.categories])),
        placeholder="Such as a land-use code",
        help="Two areas are alike in such a column only if their values are the same. It joins “Alike in”. "
        "A column of text needs no rule: pick it there.",
        select_all=False,
        **state.watch(f"rule_categories_{rule.key}", rule.categories, picked),
    )


def _dissimilarity_fields(work: Workspace, rule: RuleChoice) -> None:
    help_text = (
        "How unlike each two areas are, such as their travel time: a square table with the areas' ids along "
        "both sides, or three columns for from, to and value. It takes the place of the columns."
    )
    _uploader(work, rule, "dissimilarities", help_text)


FIELDS: dict[str, Callable[[Workspace, RuleChoice], None]] = {
    StayClose.name: _plan_fields,
    KeepWhole.name: _group_fields,
    Together.name: _pair_fields,
    Apart.name: _pair_fields,
    SHARES: _share_fields,
    OFFICES: _office_fields,
    AREA_WEIGHTS: _weight_fields,
    CATEGORIES: _category_fields,
    DISSIMILARITY: _dissimilarity_fields,
}
