"""The columns that the map and the table share, and whether they bear out a key."""

import re
from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np
import pandas as pd

from engine.areas.attributes.numbers import read_cell
from engine.areas.joining.matching import Key, Match, Side
from engine.areas.keys import folded, grouped, is_id_name, texts_of, unaccented_key
from engine.areas.wording import quoted

COLUMNS_TRIED = 16
"""On each side."""
NAMES_TRIED = 3

_NUMBER = re.compile(r"-?\d+(\.\d+)?")
_DECIMAL_CODE = re.compile(r"(\d{4,})(\.\d\d?)?")
# The first two characters of a Chinese, Japanese or Korean name, or the first letters of any other word.
_STEM = re.compile(r"\b(?:[\u3040-\u9fff\uac00-\ud7af]{2}|[^\W\d_]{3,5})")
_ROW_NUMBER = re.compile(
    r"(?i)(objectid|ogc_fid|cartodb_id|[fog]id|index|row_?(id|n\w*)?|unnamed:? ?|column)_?\d*|\.\.\.\d"
)


@dataclass(frozen=True, eq=False)
class SharedColumn:
    """A column of the map and one of the table that have values in common."""

    own: str
    theirs: str
    count: int
    """The distinct values that both have."""
    own_keys: list[str]
    their_keys: list[str]
    is_as_written: bool
    """Or else they have the values in common only once a prefix or the like is passed over."""

    @cached_property
    def own_values(self) -> set[str]:
        return set(self.own_keys) - {""}

    @cached_property
    def their_values(self) -> set[str]:
        return set(self.their_keys) - {""}

    @property
    def has_one_name(self) -> bool:
        return folded(self.own).replace("_", "") == folded(self.theirs).replace("_", "")

    @property
    def is_constant(self) -> bool:
        return len(self.own_values) == len(self.their_values) == 1

    @property
    def is_unique(self) -> bool:
        """On both sides, empty cells aside."""
        sides = (self.own_keys, self.own_values), (self.their_keys, self.their_values)
        return all(len(keys) - keys.count("") == len(values) for keys, values in sides)

    @property
    def is_row_number(self) -> bool:
        """Programs number the rows afresh in each file that they write."""
        named = _ROW_NUMBER.fullmatch(self.own) or _ROW_NUMBER.fullmatch(self.theirs)
        # Without its prefix, any code from A01 up would match any numbering.
        by_chance = (
            not (self.is_as_written or self.has_one_name) and "1" in self.own_values & self.their_values
        )
        return bool(named or by_chance) and self.is_numeric

    @property
    def may_be_key(self) -> bool:
        """Amounts, such as rents, can share a few numbers with any column of codes."""
        if not self.is_numeric or self.is_row_number or self.has_one_name:
            return True
        sides = (self.own, self.own_values), (self.theirs, self.their_values)
        fewer = min(len(values) for _, values in sides)
        are_ids = all(is_id_name(name) for name, _ in sides)
        return are_ids or self.is_long_code or (self.count >= 0.9 * fewer and 2 * fewer > self._rows)

    @property
    def _rows(self) -> int:
        return min(len(self.own_keys), len(self.their_keys))

    @cached_property
    def is_numeric(self) -> bool:
        return all(_NUMBER.fullmatch(value) for value in self.own_values & self.their_values)

    @cached_property
    def is_long_code(self) -> bool:
        """Numbers so sparse that two columns share them by design, and not as any two numberings do."""
        numbers = [float(value) for value in self.own_values & self.their_values if _NUMBER.fullmatch(value)]
        is_most = 2 * self.count > max(len(self.own_values), len(self.their_values))
        return is_most and len(numbers) > 1 and min(numbers) >= (1000 if self.is_as_written else 100)

    @cached_property
    def is_telling(self) -> bool:
        """Whether the two columns evidently mean the same thing."""
        if self.is_row_number or 2 * self.count < min(len(self.own_values), len(self.their_values)):
            return False
        if self.has_one_name or (is_id_name(self.own) and is_id_name(self.theirs)):
            return True
        if self._has_like_names:
            return True
        return self.is_long_code if self.is_numeric else self.count >= min(3, len(self.own_keys))

    @property
    def can_contradict(self) -> bool:
        """Short numbers under different names may be two numberings of the same areas."""
        is_same = self.has_one_name or self.is_long_code or self.own_values == self.their_values
        return self.is_telling and (is_same or not self.is_numeric)

    @property
    def _has_like_names(self) -> bool:
        """As STATEFP and state. A short name inside a long one says little of numbers."""
        short, long = sorted(map(folded, (self.own, self.theirs)), key=len)
        return short in long and (not self.is_numeric or (len(short) > 3 and is_id_name(long)))

    def against(self, found: Match) -> list[int]:
        """The map's rows to which the match gives another area's value. A new spelling is no conflict."""
        return [
            row
            for row, other in enumerate(found.rows.tolist())
            if other >= 0
            and (mine := self.own_keys[row]) != (theirs := self.their_keys[other])
            and mine
            and theirs
            and (theirs in self.own_values or (mine in self.their_values and not self.is_numeric))
        ]


@dataclass(frozen=True)
class Contradiction:
    """Rows that a key pairs, though another column says that they are different areas."""

    text: str
    rows: list[int]


@dataclass(frozen=True)
class NameEvidence:
    """What a column of names on each side says of a match."""

    own: str
    theirs: str
    agreeing: int
    against: list[int]
    """The map's rows whose name the table has in another row than the matched one."""


def shared_columns(own: Side, theirs: Side) -> list[SharedColumn]:
    """Those with most values in common come first."""
    found = []
    their_names = _likely_keys(theirs, own)
    for left in _likely_keys(own, theirs):
        for right in their_names:
            first, second = own.column(left), theirs.column(right)
            count, mine, other = first.best_readings(second)
            if count:
                keys = first.keys[mine], second.keys[other]
                found.append(SharedColumn(left, right, count, *keys, is_as_written=not (mine or other)))
    return sorted(found, key=lambda pair: (-pair.count, pair.is_row_number, not is_id_name(pair.own)))


def contradiction(found: Match, shared: list[SharedColumn], own: Side, theirs: Side) -> Contradiction | None:
    """The shared column that disagrees with the match in most rows, if any does."""
    key = found.key
    others = [pair for pair in shared if pair.own not in key.own and pair.theirs not in key.theirs]
    against = {pair: pair.against(found) for pair in others if pair.can_contradict}
    # A column that agrees with one partner owes nothing to another.
    agreeing = [pair for pair, rows in against.items() if not rows]
    settled_own, settled_theirs = {pair.own for pair in agreeing}, {pair.theirs for pair in agreeing}
    open_pairs = [
        pair for pair in against if pair.own not in settled_own and pair.theirs not in settled_theirs
    ]
    if open_pairs:
        pair = max(open_pairs, key=lambda pair: (pair.count, len(against[pair])))
        left, right, rows = pair.own, pair.theirs, against[pair]
    elif (names := compare_names(found, shared, own, theirs)) and len(names.against) > max(names.agreeing, 1):
        left, right, rows = names.own, names.theirs, names.against
    else:
        return None
    text = (
        f"{quoted(key)} pairs the map's {left} {quoted(own.column(left).texts[rows[0]])} with the "
        f"table's {right} {quoted(theirs.column(right).texts[found.rows[rows[0]]])}"
    )
    return Contradiction(text, rows)


def is_numbering(key: Key, shared: list[SharedColumn]) -> bool:
    """Whether a key is one column of small numbers, which any other numbering would match as well."""
    pairs = (pair for pair in shared if Key((pair.own,), (pair.theirs,)) == key)
    return any(pair.is_numeric and not pair.is_long_code for pair in pairs)


def compare_names(found: Match, shared: list[SharedColumn], own: Side, theirs: Side) -> NameEvidence | None:
    """Check a match of two numberings by the areas' names, which may be spelt in two ways: Gifu, Gifu-ken."""
    if not is_numbering(found.key, shared):
        return None
    mine, others = (
        {name: _rows_by_stem(side.column(name).texts) for name in _text_columns(side, key)}
        for side, key in ((own, found.key.own), (theirs, found.key.theirs))
    )
    compared = []
    for left, right in product(mine, others):
        links = {(row, others[right][stem]) for stem, row in mine[left].items() if stem in others[right]}
        matched = {row for row, _ in links if found.rows[row] >= 0}
        agreeing = {row for row, other in links if found.rows[row] == other}
        # A few stems are shared by chance, also between columns that hold different things.
        if matched and 4 * len(matched) >= found.count:
            compared.append(NameEvidence(left, right, len(agreeing), sorted(matched - agreeing)))
    return max(compared, key=lambda each: (each.agreeing + len(each.against), each.agreeing), default=None)


def _text_columns(side: Side, key: tuple[str, ...]) -> list[str]:
    names = [name for name in side.names if name not in key and _is_text(side, name)]
    return sorted(names, key=lambda name: "nam" not in name.lower())[:NAMES_TRIED]


def _rows_by_stem(texts: list[str]) -> dict[str, int]:
    """The starts of words that only one row has, each with that row."""
    stems = ((stem, row) for row, text in enumerate(texts) for stem in set(_STEM.findall(text)))
    return {
        stem: rows[0]
        for stem, rows in grouped((unaccented_key(s), r) for s, r in stems).items()
        if len(rows) == 1
    }


def _is_text(side: Side, name: str) -> bool:
    return not any(read_cell(cell).is_number for cell in side.table[name].head(5).tolist())


def _holds_decimal_codes(column: pd.Series) -> bool:
    """As census tracts have: one width, and up to two decimals, as in 9350002.01."""
    found = [_DECIMAL_CODE.fullmatch(text) for text in texts_of(column.dropna().head(20))]
    return all(found) and len({len(each[1]) for each in found if each}) == 1


def holds_fractions(column: pd.Series) -> bool:
    """Judged from its first cells. "1.234" may be a whole number."""
    cells = map(read_cell, column.head(20).tolist())
    return any(
        np.isfinite(cell.value(".")) and cell.value(".") % 1 > 0 and cell.value(",") % 1 > 0 for cell in cells
    )


def _likely_keys(side: Side, other: Side) -> list[str]:
    shared = set(map(folded, other.names))

    names = sorted(
        side.names,
        key=lambda name: (not is_id_name(name), not _is_text(side, name), folded(name) not in shared),
    )
    likely = []
    for name in names:
        if (
            is_id_name(name)
            or not holds_fractions(side.table[name])
            or _holds_decimal_codes(side.table[name])
        ):
            likely += [name] if side.table[name].notna().any() else []
        if len(likely) == COLUMNS_TRIED:
            break
    return likely
