"""Which columns are counts, whose totals mean something. In doubt, a column is none."""

import re
import unicodedata
from collections.abc import Sequence
from itertools import islice

import numpy as np
import pandas as pd

from engine.areas import Areas
from engine.common.arrays import Floats
from engine.errors import InputError
from engine.problem import Problem

MOST_UNASKED = 2
ENOUGH_AREAS = 12
"""With fewer, values may look like anything by chance."""
LEAST_CORRELATION = 0.7
MOST_PERCENT = 100
"""Whole numbers up to this may be rounded percentages."""

# Plurals only: "households" is a count, and "household spending" is not.
_COUNT_NAME = re.compile(
    r"\b((tot|total)?pop(n|ul|ulation|ulatio|est|estimate|tot|total)?|people|persons|inhabitants|residents"
    r"|adults|children|males|females|men|women|households|hhlds|families|dwellings|homes|houses|units"
    r"|voters|votes|electors|electorate|births|deaths|cases|patients|beds|students|pupils|enroll?ment"
    r"|jobs|workers|employees|employed|unemployed|firms|businesses|establishments|farms|stores|shops"
    r"|customers|clients|accounts|members|orders|deliveries|visits|visitors|calls|trips|vehicles"
    r"|crimes|incidents|accidents|crashes|(head)?counts?|cnt|number of"
    r"|einwohner|haushalte|inwoners|aantal|anzahl|habitant(e?s)|poblacion|pob(tot)?|hogares|viviendas"
    r"|populacao|popolazione|abitanti|menages)\b|^(n|num|nb) [a-z]{2}|^(estimate )?total( \d+)?$"
)
_AMOUNT_NAME = re.compile(r"\b(sales|revenues?)\b")
"""These add up too, and need not be whole."""
_OTHER_NAME = re.compile(
    r"[%‰/]|pct|percent|dens|dichte|median|average|avg|capita\b|index|rates?\b|\b\d+ k\b|\b10{3,}\b"
    r"|\b(per|pc|pp|pro|por|par|perc|prc|share|shr|ratio|prop|proportion|frac|fraction|quote|anteil|taux|tasa"
    r"|taxa|mean|med|ave|min|max|sd|std|moe|margin|error|idx|score|rank|ranking|rating|level|grade|log|ln|z"
    r"|(quan|quar|quin|de)[tc]ile|change|chg|growth|year|yr|date|code|id|key|fips|zip|class|type|category"
    r"|cat|flag|prices?|costs?|values?|rent|income|inc|wages?|salary|earnings|tax|size|expectancy|km|sqkm"
    r"|sqmi|dist|distance|time|minutes|lat|lon|latitude|longitude)\b|\bage\b(?! \d)|(?<!\d )\byears\b"
)


def columns_to_total(problem: Problem) -> list[str]:
    """Guess the columns whose totals are worth showing.

    Args:
        problem: A result's problem.

    Returns:
        The bounded columns, and up to two counts, the problem's own first. It may be empty.
    """
    areas = problem.areas
    bounded = [bound.column for bound in problem.bounds if bound.column in areas.numeric_columns]
    wholes = count_columns(areas)
    numeric = [name for name in problem.columns if name not in problem.categories]
    own = [name for name in numeric if is_count(areas, name) or _is_part(areas, name, wholes)]
    counts = list(dict.fromkeys(own + wholes))[:MOST_UNASKED]
    return list(dict.fromkeys(bounded + counts))


def count_columns(areas: Areas) -> list[str]:
    """Find the columns that are counts both by their names and by their values.

    Args:
        areas: The map.

    Returns:
        The first two, in the table's order.
    """
    return list(islice((name for name in areas.numeric_columns if is_count(areas, name)), MOST_UNASKED))


def can_total(areas: Areas, column: str) -> bool:
    """Check a column before summing it.

    Args:
        areas: The map.
        column: A column's name.

    Returns:
        Whether it reads as numbers with no question to the user.
    """
    try:
        areas.numbers(column)
    except InputError:
        return False
    return True


def is_count(areas: Areas, column: str) -> bool:
    """Whether both its name and its values speak for a count."""
    names = _names(areas, column)
    is_amount = any(map(_AMOUNT_NAME.search, names))
    if not (is_amount or any(map(_COUNT_NAME.search, names))):
        return False
    values = _plausible_values(areas, column)
    if values is None:
        return False
    if np.nanmax(values) > MOST_PERCENT:
        return is_amount or _is_whole(values)
    # Such as "urban pop", which is as often a rounded percentage.
    may_be_share = len(values) >= ENOUGH_AREAS and "pop" in names[0] and " " in names[0]
    return _is_whole(values) and not may_be_share


def _is_part(areas: Areas, column: str, wholes: Sequence[str]) -> bool:
    """A column whose name says nothing is a count if it never exceeds one, and rises with it."""
    values = _plausible_values(areas, column) if wholes else None
    if values is None or len(values) < ENOUGH_AREAS:
        return False
    if not _is_whole(values) or np.nanmax(values) <= MOST_PERCENT:
        return False
    ranks = pd.Series(values).rank()
    return any(
        not (values > whole).any()
        and np.ptp(whole) > 0
        and ranks.corr(pd.Series(whole).rank()) >= LEAST_CORRELATION
        for whole in (areas.totals(name)[0] for name in wholes)
    )


def _plausible_values(areas: Areas, column: str) -> Floats | None:
    """Each area's total, or NaN. None if the name or the values speak against a count."""
    is_key = column in (areas.id_column, areas.name_column)
    if is_key or any(map(_OTHER_NAME.search, _names(areas, column))) or not can_total(areas, column):
        return None
    values = np.where(np.isnan(areas.numbers(column)[0]), np.nan, areas.totals(column)[0])
    known = np.sort(values[~np.isnan(values)])
    if known[0] < 0 or known[-1] <= 1:
        return None
    are_years = known[0] >= 1800 and known[-1] <= 2100
    is_numbering = known[0] <= 1 and (np.diff(known) == 1).all()
    return None if len(known) >= ENOUGH_AREAS and (are_years or is_numbering) else values


def _is_whole(values: Floats) -> bool:
    return not np.nansum(values % 1)


def _names(areas: Areas, column: str) -> list[str]:
    """The header and any description, as plain words: "TotPop90" becomes "tot pop 90"."""
    names = []
    for text in filter(None, (column, areas.descriptions.get(column))):
        plain = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
        names.append(" ".join(re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])|\d+|[%‰/]", plain)).lower())
    return names
