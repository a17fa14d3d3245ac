"""Which columns hold numbers, and what those numbers are."""

import re
from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd
from pandas.api import types

from engine.areas.attributes.numbers import PLAIN, ParsedCell, read_cell
from engine.areas.choice import ChoiceNeeded
from engine.areas.keys import as_text, attribute_names, is_id_name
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
_MEASURES_SHAPE = re.compile(
    r"(shape|st|geom).*(area|len\w*)\W*|area|perimeter|acres|hectares|[al]water\d*|aland\d*|(area_?)?(sq_?)?(km|mi)2?"
    r"|[xy]|(intpt)?(lat|lon|lng|long)(itude)?\d*|.*centroid.*|region(_\d+)?|year"
)


def holds_numbers(column: pd.Series) -> bool:
    """Judged from a sample, so that a wide table is quick."""
    if _is_typed(column):
        return bool(column.notna().any())
    return _mostly_numbers(_sample(column))


def read_numbers(
    table: pd.DataFrame, name: str, rows: Ints, decimal: str | None, no_data: Sequence[float]
) -> tuple[Floats, list[Notice]]:
    """The values in `rows`, NaN where there is none."""
    column = table[name].iloc[rows]
    notices: list[Notice]
    if _is_typed(column):
        values, notices = column.to_numpy(dtype=float, na_value=np.nan, copy=True), []
    else:
        values, notices = _read_text(table, name, rows, decimal)

    def emptied(where: Bools, what: str) -> list[Notice]:
        values[where] = np.nan
        text = f"{quoted(name)} has {counted(int(where.sum()), what)}, taken as empty"
        return about_rows("emptied", text, rows[where])

    notices += emptied(np.isinf(values), "infinite value")
    for code in no_data:
        # A code stored in single precision is not quite the one that the user types.
        close = 0 if code.is_integer() and abs(code) < 1e15 else 1e-6
        where = np.isclose(values, code, rtol=close, atol=0)
        values[where] = np.nan
        notices += about_rows(
            "emptied", f"The no-data code {code:.12g} in {quoted(name)} was taken as empty", rows[where]
        )
    return values, notices + _likely_codes(values, name, rows)


def suggest(table: pd.DataFrame, numeric: Iterable[str], keys: Sequence[str | None]) -> tuple[str, ...]:
    """The first three columns that measure something, or failing those, that vary."""
    measures: list[str] = []
    others: list[str] = []
    for name in numeric:
        cells = table[name].dropna().astype(str)
        if name in keys or is_id_name(name) or cells.nunique() < 2:
            continue
        is_weak = (
            _MEASURES_SHAPE.fullmatch(name.lower())
            or f"{name}ID" in table
            or _is_code(cells)
            or 2 * len(cells) < len(table)
        )
        (others if is_weak else measures).append(name)
        if len(measures) == 3:
            break
    return tuple(measures or others[:1])


def _is_code(cells: pd.Series) -> bool:
    """Leading zeros, a numbering of the rows, or a flag."""
    if not cells.str.fullmatch(r"[0-9]{1,15}").all():
        return False
    numbers = cells.astype("int64")
    is_numbering = numbers.is_unique and numbers.max() - numbers.min() == len(numbers) - 1
    return bool(is_numbering or numbers.max() <= 1 or cells.str.match(r"0\d").any())


def _is_typed(column: pd.Series) -> bool:
    return bool(types.is_numeric_dtype(column) and not types.is_complex_dtype(column))


def _sample(column: pd.Series) -> list[ParsedCell]:
    cells = column.dropna()
    spread = cells.iloc[:: max(len(cells) // SAMPLE_CELLS, 1)]
    parsed_cells = [read_cell(cell) for cell in spread.tolist()]
    if all(parsed.empty for parsed in parsed_cells):
        return [read_cell(cell) for cell in cells.astype(str).unique()[:SAMPLE_CELLS]]
    return parsed_cells


def _mostly_numbers(parsed_cells: Sequence[ParsedCell]) -> bool:
    numbers = sum(parsed.is_number for parsed in parsed_cells)
    return numbers > 0 and numbers >= NUMERIC_SHARE * sum(not parsed.empty for parsed in parsed_cells)


def _read_text(
    table: pd.DataFrame, name: str, rows: Ints, decimal: str | None
) -> tuple[Floats, list[Notice]]:
    cells = table[name].iloc[rows].tolist()
    parsed_cells = [read_cell(cell) for cell in cells]
    non_numbers = [at for at, parsed in enumerate(parsed_cells) if not (parsed.is_number or parsed.empty)]
    if non_numbers and not _mostly_numbers(parsed_cells):
        raise InputError(
            f"The column {quoted(name)} does not hold numbers: row {rows[non_numbers[0]] + 1} has "
            f"{quoted(cells[non_numbers[0]])}. Choose a numeric column."
        )
    # A word stands for a missing value, but "<5" or "1.2.3" was meant as a number.
    for at in non_numbers:
        if re.search(r"\d", str(cells[at])):
            raise InputError(
                f"Row {rows[at] + 1} of {quoted(name)} has {quoted(cells[at])}, which cannot be read as a "
                "number. Correct it or leave it empty."
            )
    mark = _decimal_mark(table, name, cells, parsed_cells, decimal)
    values = np.array([parsed.value(mark) for parsed in parsed_cells], dtype=float)
    words = quoted_list(dict.fromkeys(cells[at] for at in non_numbers))
    notices = about_rows(
        "emptied", f"{quoted(name)} has {words} among its numbers, taken as empty", rows[non_numbers]
    )
    texts = [at for at, cell in enumerate(cells) if isinstance(cell, str) and parsed_cells[at].is_number]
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
        texts = (table[other] for other in attribute_names(table) if not _is_typed(table[other]))
        samples = filter(_mostly_numbers, map(_sample, texts))
        marks = {parsed.mark for sample in samples for parsed in sample} - {None}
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
