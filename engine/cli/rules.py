"""The flags for bounds and rules, and the arguments of `Problem` that follow from them."""

from argparse import ArgumentParser, ArgumentTypeError
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from typing import Any

from engine.areas import Areas
from engine.areas.wording import counted
from engine.bounds import AREA_COUNT, Bound
from engine.cli.values import (
    InOrder,
    arguments_of,
    column_and_limits,
    column_and_number,
    column_and_strength,
    names,
    numbers,
)
from engine.errors import InputError, flag_of
from engine.inputs import Centres, read_centres
from engine.problem import Problem
from engine.rules import Apart, KeepWhole, Rule, StayClose, Together, labels_from_column


def add_rule_flags(parser: ArgumentParser) -> None:
    bounds = parser.add_argument_group("bounds", "The column 'areas' counts areas.")
    add = partial(
        bounds.add_argument,
        action=InOrder,
        const="limit_flags",
        type=column_and_limits,
        metavar="COLUMN=VALUE",
    )
    add("--min-total", help="each region's least total; VALUE,VALUE,… gives each region its own")
    add("--max-total", help="each region's greatest total, likewise")
    bounds.add_argument(
        "--balance",
        action="append",
        type=column_and_number,
        metavar="COLUMN=PERCENT",
        help="totals within this much of each region's share",
    )
    bounds.add_argument(
        "--shares",
        metavar="2,1,1",
        help="the regions' relative sizes under --balance, or the column of --centres that has them (equal)",
    )
    rules = parser.add_argument_group(
        "rules",
        "A strength is from 0 to 1. At 1, the default, a rule comes before heterogeneity, compactness and "
        "the rules after it. All but --stay-close may be repeated.",
    )
    add = partial(rules.add_argument, action=InOrder, const="rule_flags")
    wish: dict[str, Any] = {"type": column_and_strength, "metavar": "COLUMN[=STRENGTH]"}
    add("--stay-close", **wish, help="move as little as can be from the plan in this column")
    rules.add_argument("--moved", metavar="COLUMN", help="what --stay-close counts, such as people (areas)")
    add("--keep-whole", **wish, help="split as few as can be of this column's groups, such as counties")
    add("--together", metavar="ID,ID", help="two areas, by id or name, that must share a region")
    add("--apart", metavar="ID,ID", help="two areas that must not")


def problem_given(areas: Areas, given: dict[str, Any]) -> Problem:
    shares, share_column = _shares(given)
    centres = read_centres(given["centres"], areas, share_column) if "centres" in given else None
    p = given["p"] if "p" in given else _region_count(areas, _plan_column(given), centres)
    terms: dict[str, Any] = {
        "p": p,
        "bounds": _bounds(areas, p, shares, given),
        "rules": _rules(areas, given),
    }
    terms["centres"] = centres
    return Problem(areas, **arguments_of(Problem, given) | terms)


def check_rule_flags(given: dict[str, Any]) -> None:
    """Refuse what is wrong whatever the map is, before it is read."""
    if not given.keys() & {"p", "centres"} and _plan_column(given) is None:
        raise InputError(
            "The number of regions is missing. Give it with -p, or let --stay-close or --centres give it."
        )
    if "moved" in given and StayClose.name not in dict(given.get("rule_flags", ())):
        raise InputError(
            "--moved says what --stay-close counts, and there is no plan. Add --stay-close COLUMN."
        )
    if "shares" in given and "balance" not in given:
        raise InputError(
            "--shares has no total to share out. Add --balance COLUMN=PERCENT, as in --balance people=5."
        )


def _plan_column(given: dict[str, Any]) -> str | None:
    return dict(given.get("rule_flags", ())).get(StayClose.name, [given.get("start_column")])[0]


def _region_count(areas: Areas, plan: str | None, centres: Centres | None) -> int:
    planned = 0 if plan is None else len(labels_from_column(areas, plan)[1])
    if centres and len(centres) < planned:
        raise InputError(
            f"The plan has {planned:,} regions, and there {'is' if len(centres) == 1 else 'are'} only "
            f"{counted(len(centres), 'centre')}. Give -p {len(centres)} to close the other regions, or "
            f"-p {planned} or more to have regions with no centre."
        )
    return len(centres) if centres else planned


def _bounds(areas: Areas, p: Any, shares: Sequence[float] | None, given: dict[str, Any]) -> list[Bound]:
    sides: dict[str, dict[str, Any]] = {}
    for flag, (column, limit) in given.get("limit_flags", ()):
        sides.setdefault(column, {})[flag] = limit
    limits = [Bound(column, own.get("min_total"), own.get("max_total")) for column, own in sides.items()]
    for bound in limits:
        if bound.region_count not in (None, p):
            raise InputError(
                f"There are {bound.region_count:,} limits on '{bound.column}', and p is {p}. Give one for "
                "all regions or one for each, with no commas inside a number.",
                option="min_total" if isinstance(bound.minimum, tuple) else "max_total",
            )
    balances = given.get("balance", ())
    return limits + [Bound.balanced(areas, column, p, percent, shares) for column, percent in balances]


def _shares(given: dict[str, Any]) -> tuple[Sequence[float] | None, str | None]:
    """The numbers that were given, and the column of shares as `read_centres` takes it."""
    if (text := given.get("shares")) is None:
        return None, None
    with suppress(ArgumentTypeError):
        return numbers(text.replace(":", ",")), ""
    if "centres" not in given:
        raise InputError(
            f"'{text}' is no list of numbers. Write one such as 2,1,1, or give --centres with a column of "
            "this name.",
            option="shares",
        )
    return None, text


def _rules(areas: Areas, given: dict[str, Any]) -> list[Rule]:
    rules: list[Rule] = []
    for name, value in given.get("rule_flags", ()):
        if name == StayClose.name:
            rules.append(StayClose(value[0], given.get("moved", AREA_COUNT), value[1]))
        elif name == KeepWhole.name:
            rules.append(KeepWhole(*value))
        else:
            rules.append((Together if name == Together.name else Apart)(*_two_areas(areas, value, name)))
    return rules


def _two_areas(areas: Areas, text: str, option: str) -> tuple[str, ...]:
    """A name may hold commas. It needs double quotes only if the text can be cut in several ways."""
    if len(parts := names(text)) == 2:
        return parts
    readings = []
    for comma in (position for position, letter in enumerate(text) if letter == ","):
        with suppress(InputError):
            found = [areas.find_area(side.strip()) for side in (text[:comma], text[comma + 1 :])]
            readings.append(tuple(areas.ids[area] for area in found))
    if len(readings) != 1:
        raise InputError(
            f"{flag_of(option)} '{text}' is no pair of areas. Write two ids or names with a comma between, "
            "and double quotes around a name that holds one. For more areas, repeat the flag."
        )
    return readings[0]
