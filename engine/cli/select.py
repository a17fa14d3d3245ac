"""`regionflow select`: the flags that describe a site, and the `Site` that follows from them."""

from argparse import ArgumentParser
from contextlib import suppress
from typing import Any

import numpy as np

from engine.areas import Areas
from engine.bounds import AREA_COUNT
from engine.cli.reading import read_given
from engine.cli.values import arguments_of, column_and_target, names, number
from engine.errors import InputError
from engine.sites import Site
from engine.sites.site import marked_areas


def add_site_flags(parser: ArgumentParser) -> None:
    add = parser.add_argument_group(
        "site",
        "With --benefit and --budget, the site has the most benefit within the budget. Otherwise it is the "
        "cheapest that meets every --target and holds the areas of --include.",
    ).add_argument
    add("--cost", required=True, metavar="COLUMN", help="each area's cost; 'areas' is a cost of 1 each")
    add("--benefit", metavar="COLUMN", help="what each area is worth; it may be negative")
    add("--budget", type=number, metavar="X", help="the most that the site may cost")
    add(
        "--target",
        dest="targets",
        action="append",
        type=column_and_target,
        metavar="COLUMN=AMOUNT",
        help="the least total in a column: an amount, or a share of the map's such as 17%% (repeatable)",
    )
    marks: dict[str, Any] = {"action": "append", "metavar": "ID,ID"}
    add(
        "--include",
        **marks,
        help="areas that must be in it: ids, names, or a column of yes and no (repeatable)",
    )
    add("--exclude", **marks, help="areas that must not, likewise")
    add("--compactness", type=number, metavar="0..1", help="the weight of a long border (0)")
    add("--pieces", type=int, metavar="N", help="the most connected pieces (1)")
    add("--min-areas", type=int, metavar="N", help="the fewest areas in each piece (1)")


def site_given(given: dict[str, Any]) -> Site:
    """Read the map, and describe the site on it."""
    targets: dict[str, float | str] = {}
    for column, target in given.get("targets", ()):
        if targets.setdefault(column, target) != target:
            raise InputError(f"'{column}' has two targets. Give it one.", option="targets")
    columns = [
        name for name in (given["cost"], given.get("benefit"), *targets) if name not in (None, AREA_COUNT)
    ]
    areas = read_given(given | {"columns": tuple(dict.fromkeys(columns))})
    marks = {name: _marks(areas, given[name], name) for name in ("include", "exclude") if name in given}
    terms: dict[str, Any] = marks | {"targets": targets}
    return Site(areas, **arguments_of(Site, given) | terms)


def is_column(areas: Areas, text: str) -> bool:
    with suppress(InputError):
        areas.find_column(text)
        return True
    return False


def _marks(areas: Areas, texts: list[str], option: str) -> Any:
    """A lone word is a column if there is one of that name, and otherwise an area."""
    given = [text if is_column(areas, text) or names(text) == (text,) else names(text) for text in texts]
    return (
        given[0]
        if len(given) == 1
        else np.any([marked_areas(areas, each, option)[1] for each in given], axis=0)
    )
