"""The columns that the map and the table share, and whether they bear out a key."""

import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from engine.areas.attributes.numbers import read_cell
from engine.areas.joining.matching import Match, Side
from engine.areas.keys import folded, is_id_name
from engine.areas.wording import quoted

COLUMNS_TRIED = 16
"""On each side."""

_ROW_NUMBER = re.compile(
    r"(?i)(objectid|ogc_fid|[fog]id|index|row_?(id|n\w*)?|unnamed:? ?|column)_?\d*|\.\.\.\d"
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
        return bool(named) and self.is_numeric

    @cached_property
    def is_numeric(self) -> bool:
        return all(value.lstrip("-").isdigit() for value in self.own_values & self.their_values)

    @cached_property
    def is_long_code(self) -> bool:
        """Numbers so sparse that two columns share them by design, and not as any two numberings do."""
        numbers = [
            int(value)
            for value in self.own_values & self.their_values
            if value.isdecimal() and len(value) < 99
        ]
        is_most = 2 * self.count > max(len(self.own_values), len(self.their_values))
        return is_most and len(numbers) > 1 and min(numbers) >= 1000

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


def shared_columns(own: Side, theirs: Side) -> list[SharedColumn]:
    """Those with most values in common come first."""
    found = []
    their_names = _likely_keys(theirs, own)
    for left in _likely_keys(own, theirs):
        for right in their_names:
            first, second = own.column(left), theirs.column(right)
            count, mine, other = first.best_readings(second)
            if count:
                found.append(SharedColumn(left, right, count, first.keys[mine], second.keys[other]))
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
    if not open_pairs:
        return None
    pair = max(open_pairs, key=lambda pair: (pair.count, len(against[pair])))
    row = against[pair][0]
    text = (
        f"{quoted(key)} pairs the map's {pair.own} {quoted(own.column(pair.own).texts[row])} with the "
        f"table's {pair.theirs} {quoted(theirs.column(pair.theirs).texts[found.rows[row]])}"
    )
    return Contradiction(text, against[pair])


def holds_fractions(column: pd.Series) -> bool:
    """Judged from its first cells. "1.234" may be a whole number."""
    cells = map(read_cell, column.head(20).tolist())
    return any(
        np.isfinite(cell.value(".")) and cell.value(".") % 1 > 0 and cell.value(",") % 1 > 0 for cell in cells
    )


def _likely_keys(side: Side, other: Side) -> list[str]:
    shared = set(map(folded, other.names))

    def is_text(name: str) -> bool:
        return not any(read_cell(cell).is_number for cell in side.table[name].head(5).tolist())

    names = sorted(
        side.names, key=lambda name: (not is_id_name(name), not is_text(name), folded(name) not in shared)
    )
    likely = []
    for name in names:
        if is_id_name(name) or not holds_fractions(side.table[name]):
            likely += [name] if side.table[name].notna().any() else []
        if len(likely) == COLUMNS_TRIED:
            break
    return likely
