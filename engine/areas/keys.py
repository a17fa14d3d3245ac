"""Match ids, keys and column names that were typed in different ways."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from itertools import chain, count
from typing import Any

import numpy as np
import pandas as pd

from engine.areas.wording import nearest, quoted, quoted_list
from engine.common.arrays import Ints
from engine.errors import InputError

# Spreadsheets keep leading zeros by '007 or ="007", and turn 7 into 7.0.
_WHOLE_NUMBER = re.compile(r"""(?:'|=")?0*(\d+?)(?:[.,]0+)?"?""")
_GROUPED = re.compile(r"[1-9]\d{0,2}([.,'’])\d{3}(?:\1\d{3})*")
_INVISIBLE = re.compile(r"[\s\u200b-\u200f\ufeff]+")

LEVEL_MARK = ": "
"""In a column's name, between the cells of several header rows."""

# The headers of id columns, best first.
ID_HEADERS = (
    r"(?i)id",
    r"(?i)geo_?id\d*|fips|geocode|gisjoin|code|iso(_a)?3",
    r"(?i:.*[_ ](id|code|cd|fips|key)|(poly|object|area|zone|tract)id|[fgu]id)|.*([a-z]I[Dd]|\d\dCD)",
)
_CODE_HEADER = re.compile(
    r"(?i).*(fips\w*|code|_no|_i)|.*fp\d*|idnum\d*|(id|cod|code)_.*|zip\d*|zcta.*|index"
)


def is_id_name(name: str) -> bool:
    """Whether a header is that of an id or a code."""
    return bool(_CODE_HEADER.fullmatch(name)) or any(re.fullmatch(pattern, name) for pattern in ID_HEADERS)


def as_text(value: Any) -> str:
    """A cell as an id: 7.0 is "7", and an empty cell is ""."""
    if isinstance(value, str):
        return value.strip()
    if type(value) is float and value.is_integer():
        return str(int(value))
    if pd.api.types.is_scalar(value) and pd.isna(value):
        return ""
    if isinstance(value, float | np.floating) and float(value).is_integer():
        return str(int(value))
    return str(value)


def texts_of(column: pd.Series) -> list[str]:
    if pd.api.types.is_integer_dtype(column) and not column.hasnans:
        return list(map(str, column.tolist()))
    return [
        value.strip() if type(value) is str else as_text(value) for value in column.to_numpy(object).tolist()
    ]


def folded(text: str) -> str:
    """Without letter case and spaces."""
    if text.isascii():
        return "".join(text.lower().split())
    return _INVISIBLE.sub("", unicodedata.normalize("NFKC", text).casefold())


def loose_key(text: str) -> str:
    """Without letter case, spaces, and a number's leading zeros and thousands separators."""
    key = folded(text)
    if key.isdigit():
        return key.lstrip("0") or "0"
    if grouping := _GROUPED.fullmatch(key):
        return key.replace(grouping[1], "")
    number = _WHOLE_NUMBER.fullmatch(key)
    return number[1] if number else key


def unaccented_key(text: str) -> str:
    key = loose_key(text)
    return key if key.isascii() else re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFD", key))


SPELLINGS: tuple[Callable[[str], str], ...] = (str, loose_key, unaccented_key)
"""From strict to forgiving. A stricter match always wins."""


def match_keys(
    wanted: Sequence[str], offered: Sequence[str], spellings: Sequence[Callable[[str], str]] = SPELLINGS
) -> tuple[Ints, Ints]:
    """For each wanted key, the first offered one that matches or −1; and the offered ones that repeat it."""
    matches = np.full(len(wanted), -1, dtype=np.int64)
    repeats: list[int] = []
    free = [position for position, key in enumerate(offered) if key]
    for spell in spellings:
        waiting = np.flatnonzero(matches < 0).tolist()
        if not waiting:
            break
        groups = grouped((spell(offered[position]), position) for position in free)
        used = set()
        for position in waiting:
            if (key := spell(wanted[position])) in groups:
                matches[position] = groups[key][0]
                used.add(key)
        repeats += [position for key in used for position in groups[key][1:]]
        free = sorted(position for key, group in groups.items() if key not in used for position in group)
    return matches, np.array(sorted(repeats), dtype=np.int64)


def grouped(keyed: Iterable[tuple[str, int]]) -> dict[str, list[int]]:
    groups: dict[str, list[int]] = {}
    for key, position in keyed:
        groups.setdefault(key, []).append(position)
    return groups


def spelt_like(name: str, names: Sequence[str]) -> list[str]:
    """`name` itself if it is there, or else those that differ from it in letter case or spaces.

    Failing those, the names from several header rows whose last row is `name`.
    """
    if name in names:
        return [name]
    for spell in (folded, lambda text: folded(text).replace("_", "")):
        if alike := [other for other in names if spell(other) == spell(name)]:
            return alike
    return [other for other in names if folded(other).endswith(folded(LEVEL_MARK + name))]


def find_column(name: object, columns: Sequence[str], where: str = "") -> str:
    alike = spelt_like(str(name), columns)
    if len(alike) == 1:
        return alike[0]
    if alike:
        raise InputError(f"{quoted(name)} fits the columns {quoted_list(alike)}. Give the exact spelling.")
    if close := nearest(str(name), columns):
        remedy = f"Did you mean {' or '.join(map(quoted, close))}?"
    else:
        remedy = f"Choose from {quoted_list(columns, 20)}." if columns else "Join a table that has it."
    raise InputError(f"There is no column {quoted(name)}{where}. {remedy}")


def distinct_name(name: str, taken: Iterable[str]) -> str:
    """`name`, or name_2, name_3… so that it differs from those taken in more than letter case."""
    used = {other.casefold() for other in taken}
    candidates = chain([name], (f"{name}_{number}" for number in count(2)))
    return next(candidate for candidate in candidates if candidate.casefold() not in used)


def attribute_names(table: pd.DataFrame) -> list[str]:
    return [name for name in table.columns.tolist() if name != "geometry"]
