"""Match the map's rows to the table's by a key of one column or several."""

import operator
import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, cached_property, partial

import numpy as np
import pandas as pd

from engine.areas.keys import SPELLINGS, match_keys, spelt_like, texts_of, unaccented_key
from engine.common.arrays import Bools, Ints

# The Census Bureau's summary level, as in 1400000US; the start of a Canadian DGUID, as in 2021A0005; or any
# word before a number.
_PREFIX = re.compile(r"\d{3}[0-9A-Z]{2,4}US(?=\w)|\d{4}[A-Z]\d{4}(?=\w)|[^\W\d_]+[-_/: ]?(?=\d{2,}$)")
# Cells that hold a key and something more. Each group is a way to read them.
_PARTS = (
    re.compile(r"(\S*\d[^\s:]*)(?: ?[:|] ?| [-–—] | )([^\W\d].*)"),  # A01 : Alder
    re.compile(r"([^\W\d].*?) [(\[](\S*\d\S*)[)\]]"),  # Alder (A01)
    re.compile(r"(\d{5})(?:[- ]\d{4})?"),  # A ZIP+4
    re.compile(r"(\d+\.\d*[1-9])0*"),  # 9350002.10, which a column of numbers holds as 9350002.1
)
# What follows a place's own name, as in "Lake County, Ohio".
_KIND_OF_PLACE = re.compile(
    r"(?i)(?<=[^\W\d])(?: (?:county|parish|borough|census area|municipio|municipality|district|province))?"
    r"(?:, .*)?$"
)
# A word that most names end in, as in "Gifu-ken" or "Gifu Prefecture".
_ENDING = re.compile(r"[- ][^\W\d_]{2,20}$")
_SHORT_ENDING = re.compile(r"-[^\W\d_]{2,4}$")
_THREE_ZEROS = re.compile(r"\d+[.,]000")
_BETWEEN_PARTS = "\0"
# A longer cell is a note or a shape, and is only read as written: the patterns take quadratic time.
_LONGEST_NAME = 200


@dataclass(frozen=True)
class Key:
    """The columns of the map and of the table that are to be equal."""

    own: tuple[str, ...]
    theirs: tuple[str, ...]

    def __str__(self) -> str:
        """As the option `on` takes it."""
        return "=".join(dict.fromkeys((",".join(self.own), ",".join(self.theirs))))


class KeyColumn:
    """A column's cells as keys, as written and then in the other ways that they may be meant."""

    def __init__(self, texts: list[str]) -> None:
        self.texts = texts

    @cached_property
    def readings(self) -> list[list[str]]:
        brief = [text if len(text) <= _LONGEST_NAME else "" for text in self.texts]
        others = (
            [read if was else text for read, was, text in zip(reading, brief, self.texts, strict=True)]
            for reading in _other_readings(brief)
        )
        return [self.texts, *(reading for reading in others if reading != self.texts)]

    @cached_property
    def keys(self) -> list[list[str]]:
        """Each reading in the most forgiving spelling."""
        return [list(map(cache(unaccented_key), texts)) for texts in self.readings]

    @cached_property
    def value_sets(self) -> list[set[str]]:
        return [set(keys) - {""} for keys in self.keys]

    def best_readings(self, other: "KeyColumn") -> tuple[int, int, int]:
        """How many values the two share, and under which reading of each. One side stays as written."""
        ways = [(0, at) for at in range(len(other.readings))] + [(at, 0) for at in range(len(self.readings))]
        shared = [(len(self.value_sets[a] & other.value_sets[b]), a, b) for a, b in ways]
        return max(shared, key=lambda way: way[0])

    def aligned(self, other: "KeyColumn") -> tuple[list[str], list[str]]:
        if len(self.readings) == len(other.readings) == 1:
            return self.texts, other.texts
        _, mine, theirs = self.best_readings(other)
        return self.readings[mine], other.readings[theirs]


def _other_readings(texts: list[str]) -> Iterator[list[str]]:
    prefixes = [found[0] if (found := _PREFIX.match(text)) else "" for text in texts]
    if any(prefixes):
        usual = Counter(filter(None, prefixes)).most_common(1)[0][0]
        if 2 * prefixes.count(usual) >= len(prefixes):
            yield [text.removeprefix(usual) for text in texts]
    if all(_THREE_ZEROS.fullmatch(text) for text in texts if text):
        yield [text[:-4] for text in texts]
    for pattern in _PARTS:
        # Most columns fit no pattern, which their first cells show.
        if any(map(pattern.fullmatch, texts[:50])):
            cells = list(zip(map(pattern.fullmatch, texts), texts, strict=True))
            for group in range(1, pattern.groups + 1):
                yield [found[group] if found else text for found, text in cells]
    endings = Counter(found[0] for text in texts if (found := _ENDING.search(text)))
    if endings and 2 * (usual_ending := endings.most_common(1)[0])[1] > len(texts):
        # Where most names end in -ken, those in -fu or -to have such an ending too.
        ending = _SHORT_ENDING if usual_ending[0][0] == "-" else re.compile(f"{usual_ending[0]}$")
        yield [ending.sub("", text) for text in texts]
    # Leading dots indent a name below its total.
    names = [_KIND_OF_PLACE.sub("", text) if " " in text else text for text in texts]
    names = [name.lstrip(". ") if name[-1:].isalpha() else name for name in names]
    if 2 * sum(map(operator.ne, names, texts)) > len(names):
        yield names


class Side:
    """The rows of the map, or of the table, that take part in a join."""

    def __init__(self, table: pd.DataFrame, rows: Ints | None = None) -> None:
        self.table = table
        self.rows = np.arange(len(table)) if rows is None else rows
        """Their positions in the whole map or table."""
        self.names: list[str] = list(table.columns)
        self._columns: dict[str, KeyColumn] = {}

    def __len__(self) -> int:
        return len(self.table)

    def among(self, kept: Bools) -> "Side":
        return self if kept.all() else Side(self.table[kept], self.rows[kept])

    def column(self, name: str) -> KeyColumn:
        if name not in self._columns:
            self._columns[name] = KeyColumn(texts_of(self.table[name]))
        return self._columns[name]

    def shown(self, names: Sequence[str], between: str = ", ") -> list[str]:
        """Each row's key as it is written."""
        return list(map(between.join, zip(*(self.column(name).texts for name in names), strict=True)))


@dataclass(frozen=True, eq=False)
class Match:
    """What a key does."""

    key: Key
    rows: Ints
    """For each row of the map, the first row of the table that has its key, or −1."""
    repeats: tuple[list[int], ...]
    """The table's rows, for each matched key that it has more than once."""

    @property
    def count(self) -> int:
        return int((self.rows >= 0).sum())


def match(key: Key, own: Side, theirs: Side) -> Match:
    """One column against several is matched to their cells written together, as in state and county."""
    if len(key.own) == len(key.theirs):
        parts = [own.column(a).aligned(theirs.column(b)) for a, b in zip(key.own, key.theirs, strict=True)]
    else:
        parts = [KeyColumn(own.shown(key.own, "")).aligned(KeyColumn(theirs.shown(key.theirs, "")))]
    wanted, offered = (
        [_BETWEEN_PARTS.join(cells) if any(cells) else "" for cells in zip(*columns, strict=True)]
        for columns in zip(*parts, strict=True)
    )
    spellings = [partial(_by_part, spell) for spell in SPELLINGS] if len(parts) > 1 else SPELLINGS
    rows, repeats = match_keys(wanted, offered, spellings)
    groups: dict[str, list[int]] = {}
    if len(repeats):
        for row in np.union1d(rows[rows >= 0], repeats).tolist():
            groups.setdefault(spellings[-1](offered[row]), []).append(row)
    later = set(repeats.tolist())
    return Match(key, rows, tuple(group for group in groups.values() if later.intersection(group)))


def differing(repeats: Sequence[list[int]], theirs: Side, key: Key) -> list[list[int]]:
    """The groups of repeated rows that are not plain copies."""
    if not repeats:
        return []
    cells = theirs.table.drop(columns=list(key.theirs)).astype(str).fillna("").to_numpy()
    return [group for group in repeats if (cells[group] != cells[group[0]]).any()]


def named_columns(text: str, names: Sequence[str]) -> tuple[str, ...]:
    """The columns that `text` lists with commas between, or none. A header may hold a comma itself."""
    pieces = text.split(",")
    endings: dict[int, tuple[str, ...]] = {len(pieces): ()}
    for start in reversed(range(len(pieces))):
        for end in sorted(endings, reverse=True):
            name = ",".join(pieces[start:end])
            if len(alike := spelt_like(name, names) or spelt_like(name.strip(' "'), names)) == 1:
                endings[start] = (alike[0], *endings[end])
                break
    return endings.get(0, ())


def _by_part(spell: Callable[[str], str], key: str) -> str:
    return _BETWEEN_PARTS.join(map(spell, key.split(_BETWEEN_PARTS)))
