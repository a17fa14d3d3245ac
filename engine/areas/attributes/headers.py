"""Find a table's header rows, and name its columns after them."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from functools import cached_property
from itertools import count, islice, takewhile
from typing import Any

import pandas as pd

from engine.areas.attributes.marks import read_marked
from engine.areas.attributes.spreadsheet import cell_text
from engine.areas.keys import LEVEL_MARK, as_text, folded, is_id_name
from engine.areas.wording import quoted
from engine.errors import InputError

Row = list[Any]

FORMAT_1 = "format 1"
"""In place of header rows: the one row that the first release took."""
HEADER_WITHIN = 50
MOST_HEADER_ROWS = 10
SAMPLE_ROWS = 30
"""The rows that show which columns hold numbers."""
KEY_ROWS = 5_000
KEY_COLUMNS = 10

_YEAR = re.compile(r"(18|19|20)\d\d")
_FINE_NUMBER = re.compile(r"-?\d{1,3}[.,]\d{5,}")


def checked_header_rows(value: Any) -> str | None:
    """The option `header_rows` as "3", "3-4", or "0" for none. None leaves them to be found."""
    if value is None or (isinstance(value, str) and not value.strip()):
        return None
    text = ",".join(map(as_text, value)) if isinstance(value, list | tuple | range) else as_text(value)
    if text.lower() in ("0", "none"):
        return "0"
    if re.fullmatch(r"[1-9][0-9]{0,6}(\s*[-–,]\s*[1-9][0-9]{0,6})*", text):
        numbers = [int(number) for number in re.findall(r"\d+", text)]
        first, last = numbers[0], numbers[-1]
        if 0 <= last - first < MOST_HEADER_ROWS and (
            "," not in text or numbers == list(range(first, last + 1))
        ):
            return str(first) if first == last else f"{first}-{last}"
    raise InputError(
        f"The header rows are {quoted(text)}. Give a row's number as a spreadsheet shows it, up to "
        f"{MOST_HEADER_ROWS} adjacent rows as in 3-4, or 0 if the table has no header.",
        option="header_rows",
    )


def find_header(
    rows: Sequence[Row], likely: Collection[str], given: str | None, map_table: pd.DataFrame | None
) -> range | None:
    """The header's positions in `rows`, which the data follow. None if the rows are no table.

    The range is empty if the table has no header. `likely` are folded names that a header may have.
    """
    given = given if given == FORMAT_1 else checked_header_rows(given)
    if given not in (None, "0", FORMAT_1):
        first, _, last = str(given).partition("-")
        return range(int(first) - 1, int(last or first))
    named = naming_row(rows, likely)
    start = _first_wide_row(rows) if named is None else named
    if start is None or given == FORMAT_1:
        return None if start is None else range(start, start + 1)
    top = _TableTop(rows, start, map_table)
    if given == "0":
        return range(top.first_data_row, top.first_data_row)
    return top.header(is_named=named is not None)


def column_names(header: Sequence[Row], width: int) -> list[str]:
    """Each column's cells, from the top. A merged cell names every column that it stands above."""
    levels = [[_name(cell) for cell in row] + [""] * (width - len(row)) for row in header]
    for depth, level in enumerate(levels):
        has_lower = [any(lower[at] for lower in levels[depth + 1 :]) for at in range(width)]
        for at in range(1, width):
            is_same_group = all(upper[at] == upper[at - 1] for upper in levels[:depth])
            if not level[at] and has_lower[at] and has_lower[at - 1] and is_same_group:
                level[at] = level[at - 1]
    if len(levels) == 1:
        return levels[0]
    parts = ([" ".join(level[at].split()) for level in levels if level[at]] for at in range(width))
    return [LEVEL_MARK.join(dict.fromkeys(each)) for each in parts]


def filled(row: Row) -> int:
    return len(row) - row.count(None)


def naming_row(rows: Sequence[Row], likely: Collection[str]) -> int | None:
    """The first row that has one of the `likely` names, and is about as wide as the data."""
    least = max(_usual_width(rows) - 1, 2)
    for at in _filled_from(rows, 0, HEADER_WITHIN):
        if filled(rows[at]) >= least and any(isinstance(c, str) and folded(c) in likely for c in rows[at]):
            return at
    return None


def measure_in(row: Row) -> Any:
    """The first number that is no year, or None. Headers seldom have one."""
    return next((c for c in row if read_marked(c).is_number and not _YEAR.fullmatch(as_text(c))), None)


class _TableTop:
    """The rows around `start`, the first that looks like part of the table."""

    def __init__(self, rows: Sequence[Row], start: int, map_table: pd.DataFrame | None) -> None:
        self._rows, self._start, self._map_table = rows, start, map_table
        self._sample = [rows[at] for at in _filled_from(rows, start + 1, SAMPLE_ROWS)] or [rows[start]]
        self._width = max(map(len, [rows[start], *self._sample]))

    def header(self, *, is_named: bool) -> range:
        row = self._rows[self._start]
        if (is_named and measure_in(row) is None) or not (self._is_surely_data(row) or self._has_data(row)):
            return self._grown(range(self._start, self._start + 1))
        # Blank cells made the header, and perhaps the first areas, too narrow to be found.
        first = self.first_data_row
        above = next((at for at in reversed(range(first)) if self._rows[at]), None)
        if any(map(self._is_surely_data, self._rows[first : self._start + 1])):
            if above is None or not self._reaches_values(self._rows[above]):
                return range(first, first)
        elif above is None or is_named or not self._names_most_values(self._rows[above]):
            above = self._start
        return self._grown(range(above, above + 1))

    @cached_property
    def first_data_row(self) -> int:
        first = self._start
        for at in reversed(range(first)):
            row = self._rows[at]
            if self._is_surely_data(row) or (self._has_data(row) and self._reaches_values(row)):
                first = at
            elif row:
                break
        return first

    def _grown(self, header: range) -> range:
        """With the adjacent rows that it takes to give each column a name of its own."""
        below = takewhile(self._is_subheader, self._rows[header.stop : header.start + MOST_HEADER_ROWS])
        for stop, _ in enumerate(below, header.stop + 1):
            if self._improves(wider := range(header.start, stop), header, self._value_columns):
                header = wider
        above = self._rows[max(header.stop - MOST_HEADER_ROWS, 0) : header.start]
        for start, _ in zip(count(header.start - 1, -1), takewhile(self._reaches_values, reversed(above))):
            if self._improves(wider := range(start, header.stop), header, self._used_columns):
                header = wider
        return header

    def _improves(self, wider: range, header: range, columns: Sequence[int]) -> bool:
        def distinct(rows: range) -> int:
            names = column_names([self._rows[at] for at in rows], self._width)
            return len({names[at] for at in columns} - {""})

        return wider.stop < len(self._rows) and distinct(wider) > distinct(header)

    def _is_subheader(self, row: Row) -> bool:
        has_words = any(not read_marked(_cell(row, at)).empty for at in self._value_columns)
        is_unlabelled = _cell(row, self._stub) is None
        return has_words and (is_unlabelled or measure_in(row) is None) and not self._is_surely_data(row)

    def _is_surely_data(self, row: Row) -> bool:
        """It holds a key of the map, or a number as fine as a coordinate."""
        if any(_FINE_NUMBER.fullmatch(as_text(cell)) for cell in row):
            return True
        column, keys = self._keys
        text = as_text(_cell(row, column))
        return _plain(text) in keys and not (column > self._stub and _YEAR.fullmatch(text))

    def _has_data(self, row: Row) -> bool:
        """It has a label at its side, numbers, and no word where the others have numbers."""
        cells = (read_marked(_cell(row, at)) for at in self._value_columns)
        return (
            _cell(row, self._stub) is not None
            and measure_in(row[self._stub + 1 :]) is not None
            and all(cell.is_number or cell.empty for cell in cells)
        )

    def _reaches_values(self, row: Row) -> bool:
        """A title stays at the left."""
        return len(row) > min(self._value_columns, default=self._stub + 1)

    def _names_most_values(self, row: Row) -> bool:
        return 2 * sum(_cell(row, at) is not None for at in self._value_columns) > len(self._value_columns)

    @cached_property
    def _used_columns(self) -> list[int]:
        return [at for at in range(self._width) if any(_cell(row, at) is not None for row in self._sample)]

    @cached_property
    def _stub(self) -> int:
        """The column that labels the rows: the first that is mostly filled."""
        counts = [sum(_cell(row, at) is not None for row in self._sample) for at in range(self._width)]
        return next(at for at, cells in enumerate(counts) if 2 * cells > max(counts))

    @cached_property
    def _value_columns(self) -> list[int]:
        def is_numeric(at: int) -> bool:
            cells = [read_marked(_cell(row, at)) for row in self._sample]
            return 2 * sum(cell.is_number for cell in cells) >= max(sum(not c.empty for c in cells), 1)

        return [at for at in self._used_columns if at > self._stub and is_numeric(at)]

    @cached_property
    def _keys(self) -> tuple[int, set[str]]:
        """The column that shares most values with one of the map's, and those values."""
        best: tuple[int, set[str]] = 0, set()
        if self._map_table is None:
            return best
        rows = self._rows[: self._start + KEY_ROWS]
        offered = {
            at: {_plain(as_text(_cell(row, at))) for row in rows} - {""}
            for at in self._used_columns[:KEY_COLUMNS]
        }
        for keys in _map_keys(self._map_table):
            for at, texts in offered.items():
                shared = texts & keys
                if len(shared) > len(best[1]) and 2 * len(shared) >= min(len(texts), len(keys)):
                    best = at, shared
        return best


def _map_keys(table: pd.DataFrame) -> list[set[str]]:
    """The values of the first few columns that could be a key."""
    found = []
    for name in sorted(table.columns, key=lambda name: not is_id_name(name)):
        sample = [as_text(cell) for cell in table[name].head(SAMPLE_ROWS).tolist()]
        is_measure = table[name].dtype == float and any("." in text for text in sample)
        if 2 * len(set(sample)) > len(sample) and (is_id_name(name) or not is_measure):
            found.append({_plain(as_text(cell)) for cell in table[name].tolist()})
        if len(found) == KEY_COLUMNS:
            break
    return found


def _plain(key: str) -> str:
    return key.lower().lstrip("0") or key[:1]


def _name(cell: Any) -> str:
    return as_text(cell) if isinstance(cell, str | float) else cell_text(cell)


def _cell(row: Row, at: int) -> Any:
    return row[at] if at < len(row) else None


def _filled_from(rows: Sequence[Row], start: int, most: int) -> list[int]:
    return list(islice((at for at in range(start, len(rows)) if rows[at]), most))


def _usual_width(rows: Sequence[Row]) -> int:
    widths = Counter(width for at in _filled_from(rows, 0, 1000) if (width := filled(rows[at])) > 1)
    return max(widths, key=lambda width: (widths[width], width), default=2)


def _first_wide_row(rows: Sequence[Row]) -> int | None:
    usual = _usual_width(rows)
    # A header may leave its first cell blank, above the keys.
    wide = (
        at for at, row in enumerate(rows) if filled(row) + (len(row) == usual and row[0] is None) >= usual
    )
    return next(wide, None)
