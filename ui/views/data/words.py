"""Columns that would hold numbers, but for a few words such as "Suppressed"."""

import re
from collections.abc import Collection
from weakref import WeakKeyDictionary

import pandas as pd

from engine import Areas, InputError
from engine.areas import table_view
from engine.common import Notice, Remedy
from engine.display.text import shortened

MOST_WORDS = 5
MOST_NAMED = 3
SAMPLE_CELLS = 2000
# Text with no digit, or a censored value such as "<5".
_WORD = re.compile(r"\D+|[<>≤≥].*", re.DOTALL)

_found: WeakKeyDictionary[Areas, dict[str, list[str]]] = WeakKeyDictionary()


def word_notices(areas: Areas, columns: Collection[str] | None = None) -> list[Notice]:
    """A notice for each set of words that keeps some of `columns`, or any column, from being read."""
    if areas not in _found:
        texts = table_view(areas).select_dtypes(["object", "string", "category"]).iloc[areas.rows]
        _found[areas] = {name: words for name in texts if (words := _obstacles(areas, texts[name]))}
    columns_of: dict[tuple[str, ...], list[str]] = {}
    for name, words in _found[areas].items():
        if columns is None or name in columns:
            columns_of.setdefault(tuple(words), []).append(name)
    return [_notice(areas, words, names) for words, names in list(columns_of.items())[:MOST_NAMED]]


def _obstacles(areas: Areas, column: pd.Series) -> list[str]:
    """The column's few words, if the engine refuses it for want of a no-data code."""
    sample = _words(column.iloc[:: max(len(column) // SAMPLE_CELLS, 1)])
    if len(sample) > MOST_WORDS:
        return []
    named = {str(code).casefold() for code in areas.options.no_data}
    words = [word for word in _words(column) if word.casefold() not in named]
    if 0 < len(words) <= MOST_WORDS:
        try:
            areas.numbers(str(column.name))
        except InputError as error:
            return words if error.option == "no_data" else []
    return []


def _words(column: pd.Series) -> list[str]:
    texts = {cell.strip() for cell in column.tolist() if isinstance(cell, str)}
    return sorted(filter(_WORD.fullmatch, texts))


def _notice(areas: Areas, words: tuple[str, ...], columns: list[str]) -> Notice:
    listed = ", ".join(f"'{shortened(word)}'" for word in words)
    more = f" and {len(columns) - MOST_NAMED:,} more" if len(columns) > MOST_NAMED else ""
    names = ", ".join(f"'{name}'" for name in columns[:MOST_NAMED]) + more
    text = (
        f"{names} cannot be used yet: {listed} {'stands' if len(words) == 1 else 'stand'} among the numbers."
    )
    remedy = Remedy(f"Take {listed} as empty", {"no_data": (*areas.options.no_data, *words)})
    return Notice("words among numbers", text, option="no_data", remedies=(remedy,))
