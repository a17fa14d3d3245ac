"""What statistics offices write beside a number: flags, top codes and bottom codes."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace

from engine.areas.attributes.numbers import ParsedCell, read_cell
from engine.areas.choice import ChoiceNeeded
from engine.areas.keys import as_text
from engine.areas.options import BRACKET_RULES
from engine.areas.wording import about_rows, counted, quoted
from engine.common.arrays import Floats, Ints
from engine.common.notice import Notice

# Eurostat's letters, which leave out the k, m and bn that would scale a number; then those that Statistics
# Canada and others write close up; then footnote marks.
_FLAGGED = re.compile(
    r"(.*[\d%])(?:\s+(?!bn$)[bcdefinprsuz]{1,4}|\s*(?:[EFPRepr]|[ᴱᶠᵉᵖʳ]|[*†‡]{1,3}|\([a-z]\)|\[[a-z]\]))"
)
_BRACKETED = re.compile(r"\s*\(.*\d.*\)\s*")
# A currency, a percentage, cents or a minus sign.
_LEDGER_CELL = re.compile(r"[^\d\s().,'*+]|\.\d\d?\)?$")
_LEDGER_NAME = re.compile(
    r"(?i)profit|loss|balance|change|growth|surplus|deficit|saldo|(?<![a-z])net(?![a-z])"
)
_FLAGGED_EMPTY = re.compile(r":\s*@?[A-Za-z]{1,4}|\[[a-z]\]")
_CENSUS_COLUMN = re.compile(r"(?:[BCS]\d{4,5}[A-Z]*|DP\d\d)_\w+")
_CENSUS_BOTTOM_CODES = {"2,500-", "10,000-", "1939-"}
_NOTICES = {
    "flag": "Read {count} of {column} without the flag: {example}",
    "top code": "{column} is top-coded in {count}: {example}, though the true value may be higher",
    "bottom code": "{column} is bottom-coded in {count}: {example}, though the true value may be lower",
}


def read_marked(cell: object) -> ParsedCell:
    """As `read_cell`, and a number may have a flag or a top code's plus sign after it."""
    parsed = read_cell(cell)
    if parsed.is_number or parsed.empty or not isinstance(cell, str) or len(text := cell.strip()) > 100:
        return parsed
    if _FLAGGED_EMPTY.fullmatch(text):
        return ParsedCell(empty=True)
    if flagged := _FLAGGED.fullmatch(text):
        bare = replace(read_cell(flagged[1]), note="flag")
    else:
        bare = replace(read_cell(text.removesuffix("+")), note="top code")
    return bare if bare.is_number else parsed


def read_column(
    cells: Sequence[object], name: str, decimal: str | None, brackets: str | None
) -> list[ParsedCell]:
    """Each cell, with the codes that only the whole column can settle."""
    parsed_cells = _with_brackets_settled(cells, [read_marked(cell) for cell in cells], name, brackets)
    has_mark = decimal or any(parsed.mark for parsed in parsed_cells)

    def as_code(parsed: ParsedCell) -> ParsedCell:
        # A limit is a round number: 250,000+ is never 250.
        if has_mark or not parsed.is_ambiguous:
            return parsed
        is_point = abs(parsed.point) > abs(parsed.comma)
        return replace(parsed, comma=math.nan) if is_point else replace(parsed, point=math.nan)

    parsed_cells = [as_code(parsed) if parsed.note == "top code" else parsed for parsed in parsed_cells]
    trailing = {cell.strip() for cell in cells if isinstance(cell, str) and re.search(r"\d-\s*$", cell)}
    if len(trailing) != 1:
        return parsed_cells
    (text,) = trailing
    is_coded = any(parsed.note == "top code" for parsed in parsed_cells) or _CENSUS_COLUMN.fullmatch(name)
    bottom = as_code(replace(read_cell(text[:-1]), note="bottom code"))
    is_bottom = [isinstance(cell, str) and cell.strip() == text for cell in cells]
    others = (parsed for parsed, same in zip(parsed_cells, is_bottom, strict=True) if not same)
    is_lowest = bottom.is_number and not any(_largest(parsed) < _largest(bottom) for parsed in others)
    if not (is_lowest and (is_coded or text in _CENSUS_BOTTOM_CODES)):
        return parsed_cells
    return [bottom if same else parsed for parsed, same in zip(parsed_cells, is_bottom, strict=True)]


def mark_notices(
    name: str, cells: Sequence[object], parsed_cells: Sequence[ParsedCell], values: Floats, rows: Ints
) -> list[Notice]:
    """Say how the flagged and coded cells were read."""
    notices = []
    for note, pattern in _NOTICES.items():
        if noted := [at for at, parsed in enumerate(parsed_cells) if parsed.note == note]:
            example = f"{quoted(str(cells[noted[0]]).strip())} is taken as {values[noted[0]]:.15g}"
            text = pattern.format(count=counted(len(noted), "value"), column=quoted(name), example=example)
            notices += about_rows("read as", text, rows[noted])
    return notices


def _with_brackets_settled(
    cells: Sequence[object], parsed_cells: list[ParsedCell], name: str, brackets: str | None
) -> list[ParsedCell]:
    """In a ledger (5800) is negative. Statistics offices put brackets round a value that is unreliable."""
    plain = [at for at, parsed in enumerate(parsed_cells) if parsed.is_number and not parsed.note]
    negative = [at for at in plain if _largest(parsed_cells[at]) < 0]
    bracketed = [at for at in negative if _BRACKETED.fullmatch(str(cells[at]))]
    if not bracketed or brackets == "negative":
        return parsed_cells
    if brackets is None:
        if _LEDGER_NAME.search(name) or any(_LEDGER_CELL.search(as_text(cells[at])) for at in plain):
            return parsed_cells
        raise ChoiceNeeded(
            f"In {quoted(name)}, {quoted(as_text(cells[bracketed[0]]))} may be a negative number, as in "
            "accounts, or a positive one that is flagged as unreliable. Choose what brackets mean: "
            "'negative' or 'flag'.",
            "brackets",
            BRACKET_RULES,
        )
    for at in bracketed:
        parsed_cells[at] = ParsedCell(-parsed_cells[at].point, -parsed_cells[at].comma, note="flag")
    return parsed_cells


def _largest(parsed: ParsedCell) -> float:
    return max(parsed.value("."), parsed.value(","))
