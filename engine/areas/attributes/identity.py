"""What each row is called: a unique id, and a name to show."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from engine.areas.keys import ID_HEADERS, SPELLINGS, as_text, attribute_names, find_column, grouped, texts_of
from engine.areas.wording import about_rows, nearest, quoted, quoted_list
from engine.common.arrays import Ints
from engine.common.notice import Notice
from engine.errors import InputError

# The headers of name columns, best first.
_NAME_HEADERS = (
    r"(?i)name|nombre|nome?|naam|namn|navn|名称|名前",
    r"(?i).*name.*|nom[be_].*|.*\d\dnm|label|title",
    r"(?i)community|neighbou?rhood|municipality|district|county|province|state|country|city|ward",
)


@dataclass(frozen=True, eq=False)
class Identity:
    """Every row's id and name, and the way back from either to the row."""

    ids: Sequence[str]
    names: Sequence[str]
    typed_ids: Sequence[str]
    """As the table has them, repeats and all."""
    id_column: str | None = None
    name_column: str | None = None
    notices: tuple[Notice, ...] = ()
    left_out: frozenset[int] = frozenset()
    """Rows that the user has filtered out. They yield their ids and names to the others."""

    @cached_property
    def _row_of(self) -> dict[str, int]:
        return {area: row for row, area in enumerate(self.ids)}

    @cached_property
    def _lookups(self) -> list[tuple[Callable[[str], str], dict[str, list[int]]]]:
        kept = [row for row in range(len(self.ids)) if row not in self.left_out]
        return [
            (spell, grouped((spell(texts[row]), row) for row in rows if texts[row]))
            for rows in (kept, sorted(self.left_out))
            for texts in (self.typed_ids, self.names)
            for spell in SPELLINGS
        ]

    def find_row(self, id_or_name: object) -> int:
        text = as_text(id_or_name)
        if text in self._row_of:
            return self._row_of[text]
        for spell, rows_of in self._lookups:
            rows = rows_of.get(spell(text), [])
            if len(rows) == 1:
                return rows[0]
            if rows:
                raise InputError(
                    f"{quoted(text)} is repeated: it fits {len(rows):,} areas. "
                    f"Give one of their ids instead: {quoted_list(self.ids[row] for row in rows)}."
                )
        close = nearest(text, {*self.names, *self.ids})
        remedy = (
            f"Did you mean {' or '.join(map(quoted, close))}?"
            if close
            else f"Use an id such as {quoted(self.ids[0])}."
        )
        source = f"the column {quoted(self.id_column)}" if self.id_column else "the row numbers"
        raise InputError(f"No area has the id or name {quoted(text)}; the ids are {source}. {remedy}")


def identify(
    table: pd.DataFrame,
    rows: Ints,
    id_column: str | None,
    name_column: str | None,
    left_out: frozenset[int] = frozenset(),
) -> Identity:
    """Columns that are not given are guessed from their names and from their values in `rows`."""
    columns = attribute_names(table)
    usable = table.iloc[rows]
    id_column = find_column(id_column, columns) if id_column else _guess(usable, ID_HEADERS, _can_be_ids)
    name_column = (
        find_column(name_column, columns) if name_column else _guess(usable, _NAME_HEADERS, _can_be_names)
    )
    typed = texts_of(table[id_column]) if id_column else [str(row + 1) for row in range(len(table))]
    ids, notices = _made_unique(typed, str(id_column), left_out)
    names = texts_of(table[name_column]) if name_column else ids
    names = [name or area for name, area in zip(names, ids, strict=True)]
    return Identity(ids, names, typed, id_column, name_column, tuple(notices), left_out)


def _guess(table: pd.DataFrame, patterns: Sequence[str], suits: Callable[[list[str]], bool]) -> str | None:
    named = (name for pattern in patterns for name in table.columns if re.fullmatch(pattern, name))
    return next((name for name in named if suits(texts_of(table[name]))), None)


def _can_be_ids(texts: list[str]) -> bool:
    return all(texts) and len(set(texts)) == len(texts)


def _can_be_names(texts: list[str]) -> bool:
    return 2 * len(set(texts) - {""}) >= len(texts)


def _made_unique(
    typed: Sequence[str], column: str, left_out: frozenset[int]
) -> tuple[list[str], list[Notice]]:
    taken = Counter(typed)
    if len(taken) == len(typed) and "" not in taken:
        return list(typed), []
    rows_of = grouped((text, row) for row, text in enumerate(typed) if row not in left_out)
    blank = rows_of.pop("", [])
    repeats = [text for text, rows in rows_of.items() if len(rows) > 1]
    repeated = [row for text in repeats for row in rows_of[text]]
    ids = list(typed)
    for row in blank + repeated + [row for row in left_out if taken[typed[row]] > 1 or not typed[row]]:
        ids[row] += f"#{row + 1}"
        while ids[row] in taken:
            ids[row] += "#"
    notices = []
    if repeated:
        text = (
            f"The id column {quoted(column)} repeats {quoted_list(repeats)}. "
            f"Those areas have their row number added, as in {quoted(ids[repeated[0]])}"
        )
        notices += about_rows("repeated ids", text, repeated)
    if blank:
        text = f"Where {quoted(column)} is empty, the id is the row number, as in {quoted(ids[blank[0]])}"
        notices += about_rows("empty ids", text, blank)
    return ids, notices
