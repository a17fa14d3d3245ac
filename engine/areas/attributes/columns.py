"""Which columns hold numbers, and what those numbers are."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd
from pandas.api import types

from engine.areas.attributes.marks import mark_notices, read_column, read_marked
from engine.areas.attributes.numbers import PLAIN, ParsedCell
from engine.areas.choice import ChoiceNeeded
from engine.areas.files.formats.layer import WHOLE
from engine.areas.keys import as_text, attribute_names, folded, is_id_name, texts_of
from engine.areas.options import DECIMAL_MARKS
from engine.areas.wording import about_rows, counted, quoted, quoted_list
from engine.common.arrays import Bools, Floats, Ints
from engine.common.notice import Notice
from engine.errors import InputError

SAMPLE_CELLS = 200
NUMERIC_SHARE = 0.8
"""Of a column's cells that are not empty, at least this share must be numbers."""

_MARK_NAMES = {".": "a decimal point", ",": "a decimal comma"}
_NO_DATA = re.compile(
    r"-9{2,}(\.9+)?|9{3,}(\.9+)?|-([1-8])\3{3,}|-32768|-2147483648|-?(3\.40|1\.79)\d*e\+\d+"
)
_CODE = re.compile(r"0\d|\d{16}")
"""As a number, it would lose its first or its last digits."""
_EMPTY_TEXTS = {"", "n/a", "#n/a", "<na>", "null", "nodata", "?", ":"}


def holds_numbers(column: pd.Series, no_data: Sequence[float | str] = ()) -> bool:
    """Judged from a sample, so that a wide table is quick."""
    if _is_typed(column):
        return bool(column.notna().any())
    return _mostly_numbers(_sample(column[~_named_words(column, no_data)]))


def read_numbers(
    table: pd.DataFrame,
    name: str,
    rows: Ints,
    decimal: str | None,
    no_data: Sequence[float | str],
    brackets: str | None = None,
) -> tuple[Floats, list[Notice]]:
    """The values in `rows`, NaN where there is none."""
    column = table[name].iloc[rows]
    notices: list[Notice]
    if _is_typed(column):
        values, notices = column.to_numpy(dtype=float, na_value=np.nan, copy=True), []
    else:
        named, values = _named_words(column, no_data), np.full(len(rows), np.nan)
        values[~named], notices = _read_text(table, name, rows[~named], decimal, brackets)
        words = quoted_list(dict.fromkeys(texts_of(column[named])))
        notices += about_rows("emptied", f"Took {words} in {quoted(name)} as empty", rows[named])

    def emptied(where: Bools, what: str) -> list[Notice]:
        values[where] = np.nan
        text = f"{quoted(name)} has {counted(int(where.sum()), what)}, taken as empty"
        return about_rows("emptied", text, rows[where])

    notices += emptied(np.isinf(values), "infinite value")
    for code in (code for code in no_data if not isinstance(code, str)):
        # A code stored in single precision is not quite the one that the user types.
        close = 0 if code.is_integer() and abs(code) < 1e15 else 1e-6
        where = np.isclose(values, code, rtol=close, atol=0)
        values[where] = np.nan
        notices += about_rows(
            "emptied", f"The no-data code {code:.12g} in {quoted(name)} was taken as empty", rows[where]
        )
    return values, notices + _likely_codes(values, name, rows)


def marked_cells(column: pd.Series, is_used: bool) -> Bools | None:
    """In a column of numbers that is held as text, the cells that say more than a number does.

    None for any other column, such as one of codes. Cells like "1,2" may be lists, so they count as numbers
    only beside a mark, or if the column `is_used` as numbers.
    """
    if _is_typed(column) or is_id_name(str(column.name)) or not holds_numbers(column):
        return None
    texts = texts_of(column)
    parsed = {text: read_marked(text) for text in set(texts) - {""} if not WHOLE.fullmatch(text)}
    is_unmarked = all(cell.is_number and not cell.note for cell in parsed.values())
    if any(_CODE.match(text) for text in parsed) or (parsed and is_unmarked and not is_used):
        return None
    telling = {text for text, cell in parsed.items() if cell.note or not (cell.is_number or cell.empty)}
    return np.array([text in telling for text in texts], dtype=bool)


def proven_marks(column: pd.Series) -> set[str | None]:
    """The decimal marks that a sample of the column proves, if it holds numbers as text."""
    sample = [] if _is_typed(column) else _sample(column)
    return {parsed.mark for parsed in sample} - {None} if _mostly_numbers(sample) else set()


def empty_texts(column: pd.Series, no_data: Sequence[float | str]) -> Bools:
    """Which cells of a column of text are empty. "NA" is Namibia there, and "ND" North Dakota."""
    marks = _EMPTY_TEXTS | {folded(as_text(code)) for code in no_data}
    return np.array(
        [folded(text) in marks or not text.strip("-—.…") for text in texts_of(column)], dtype=bool
    )


def _named_words(column: pd.Series, no_data: Sequence[float | str]) -> Bools:
    words = {folded(code) for code in no_data if isinstance(code, str)}
    if not words or _is_typed(column):
        return np.zeros(len(column), dtype=bool)
    return np.array([folded(text) in words for text in texts_of(column)], dtype=bool)


def _is_typed(column: pd.Series) -> bool:
    return bool(types.is_numeric_dtype(column) and not types.is_complex_dtype(column))


def _sample(column: pd.Series) -> list[ParsedCell]:
    cells = column.dropna()
    spread = cells.iloc[:: max(len(cells) // SAMPLE_CELLS, 1)]
    parsed_cells = [read_marked(cell) for cell in spread.tolist()]
    if all(parsed.empty for parsed in parsed_cells):
        return [read_marked(cell) for cell in cells.astype(str).unique()[:SAMPLE_CELLS]]
    return parsed_cells


def _mostly_numbers(parsed_cells: Sequence[ParsedCell]) -> bool:
    numbers = sum(parsed.is_number for parsed in parsed_cells)
    return numbers > 0 and numbers >= NUMERIC_SHARE * sum(not parsed.empty for parsed in parsed_cells)


def _read_text(
    table: pd.DataFrame, name: str, rows: Ints, decimal: str | None, brackets: str | None
) -> tuple[Floats, list[Notice]]:
    cells = table[name].iloc[rows].tolist()
    parsed_cells = read_column(cells, name, decimal, brackets)
    non_numbers = [at for at, parsed in enumerate(parsed_cells) if not (parsed.is_number or parsed.empty)]
    if non_numbers and not _mostly_numbers(parsed_cells):
        text = (
            f"The column {quoted(name)} does not hold numbers: row {rows[non_numbers[0]] + 1} has "
            f"{quoted(cells[non_numbers[0]])}. Choose a numeric column"
        )
        if any(parsed.is_number for parsed in parsed_cells):
            raise InputError(f"{text}, or name that as a no-data code.", option="no_data")
        raise InputError(f"{text}.")
    # A word stands for a missing value, but "<5" or "1.2.3" was meant as a number.
    for at in non_numbers:
        if re.search(r"\d", str(cells[at])):
            raise InputError(
                f"Row {rows[at] + 1} of {quoted(name)} has {quoted(cells[at])}, which cannot be read as a "
                "number. Correct it, leave it empty, or name it as a no-data code.",
                option="no_data",
            )
    mark = _decimal_mark(table, name, cells, parsed_cells, decimal)
    values = np.array([parsed.value(mark) for parsed in parsed_cells], dtype=float)
    words = quoted_list(dict.fromkeys(str(cells[at]) for at in non_numbers))
    notices = about_rows(
        "emptied", f"{quoted(name)} has {words} among its numbers, taken as empty", rows[non_numbers]
    )
    notices += mark_notices(name, cells, parsed_cells, values, rows)
    plain = (at for at, parsed in enumerate(parsed_cells) if parsed.is_number and not parsed.note)
    texts = [at for at in plain if isinstance(cells[at], str)]
    if texts:
        example = max(
            texts, key=lambda at: (parsed_cells[at].is_ambiguous, not PLAIN.fullmatch(cells[at].strip()))
        )
        marks = {parsed.mark for parsed in parsed_cells} | {mark}
        how = " or ".join(words for sign, words in _MARK_NAMES.items() if sign in marks)
        text = (
            f"{quoted(name)} holds numbers as text, read {f'with {how}' if how else 'as whole numbers'}: "
            f"{quoted(as_text(cells[example]))} is {values[example]:.15g}."
        )
        notices.insert(0, Notice("read as", text, tuple(rows[texts].tolist())))
    return values, notices


def _decimal_mark(
    table: pd.DataFrame,
    name: str,
    cells: Sequence[object],
    parsed_cells: Sequence[ParsedCell],
    given: str | None,
) -> str | None:
    """For cells that read both ways: the column's other cells decide, then the user, then other columns."""
    doubtful = next((at for at, parsed in enumerate(parsed_cells) if parsed.is_ambiguous), None)
    if doubtful is None:
        return None
    marks = {parsed.mark for parsed in parsed_cells} - {None}
    if len(marks) != 1 and given:
        return given
    if not marks:
        marks = {mark for other in attribute_names(table) for mark in proven_marks(table[other])}
    if len(marks) == 1:
        return marks.pop()
    parsed = parsed_cells[doubtful]
    raise ChoiceNeeded(
        f"In {quoted(name)}, {quoted(cells[doubtful])} is {parsed.point:.15g} if the decimal mark is '.', "
        f"and {parsed.comma:.15g} if it is ','. Choose the decimal mark.",
        "decimal",
        DECIMAL_MARKS,
    )


def _likely_codes(values: Floats, name: str, rows: Ints) -> list[Notice]:
    """Values such as −9999 that lie far from all the others."""
    distinct = np.unique(values[~np.isnan(values)])
    codes = [code for code in {*distinct[:3], *distinct[-3:]} if _NO_DATA.fullmatch(f"{code:.12g}")]
    others = np.setdiff1d(distinct, codes)
    notices = []
    for code in sorted(codes) if len(others) else []:
        if code < 0 <= others[0] or abs(code) > 2 * np.abs(others).max():
            text = (
                f"{quoted(name)} holds {code:.12g}, which looks like a code for no data but was used as a "
                "number"
            )
            remedy = "If it is one, name it as a no-data code."
            notices += about_rows("check", text, rows[values == code], remedy, option="no_data")
    return notices
