"""Split CSV text into cells, and keep text from being run as a spreadsheet formula."""

import csv
import re
import string
from collections import Counter
from collections.abc import Iterator
from itertools import chain, islice

from engine.areas.attributes.numbers import read_cell
from engine.areas.wording import quoted
from engine.errors import InputError

# On a tie the earlier wins: commas also turn up inside numbers and names.
SEPARATORS = ("\t", ";", "|", ",")
SAMPLE_CHARACTERS = 500_000

_LINE = re.compile(r"[^\r\n]*+(?:\r\n?|\n)|[^\r\n]+")
_FORMULA = re.compile(r"'*(\s*[=+\-@＝＋－＠]|[\t\r\n])")


def escape_formula(text: str) -> str:
    """With an apostrophe in front if a spreadsheet would run it. A signed number is left a number."""
    if not _FORMULA.match(text) or (text[0] in "+-" and (text == "-" or _is_signed_number(text))):
        return text
    return "'" + text


def _is_signed_number(text: str) -> bool:
    return read_cell(text).is_number and not re.search("[a-df-zA-DF-Z]", text)


def unescape_formula(text: str) -> str:
    return text[1:] if text.startswith("'") and escape_formula(text[1:]) == text else text


def split(text: str, name: str) -> tuple[Iterator[list[str]], str]:
    """The rows, and the separator."""
    text = text.rstrip("\x1a\0")
    if 100 * text.count("\0") > len(text):
        raise InputError(f"{quoted(name)} is not a table. Give a CSV or Excel file.")
    text = text.replace("\0", "")
    if text.startswith("```"):
        text = text.lstrip("`").lstrip(string.ascii_letters).rstrip().rstrip("`")
    if stated := re.match(r'"?sep=(.)"?[^\r\n]*', text, re.IGNORECASE):
        return _rows(text[stated.end() :], stated[1], name), stated[1]
    sample = text[:SAMPLE_CHARACTERS]
    separator = max(SEPARATORS, key=lambda separator: _regular_rows(sample, separator))
    if _regular_rows(sample, separator) < 2:
        separator = max((separator, ":", " "), key=lambda separator: _regular_rows(sample, separator))
    return _rows(text, separator, name), separator


def _reader(text: str, separator: str, *ending: str) -> Iterator[list[str]]:
    # `io.StringIO` would hold a copy of the text, at four bytes for each character.
    lines = chain((line[0] for line in _LINE.finditer(text)), ending)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def _regular_rows(sample: str, separator: str) -> int:
    """How many rows have the commonest number of cells, if that is more than one."""
    try:
        rows = list(islice(_reader(sample, separator), 200))
    except csv.Error:
        return 0
    widths = Counter(len(row) for row in rows if len(row) > 1 and any(row))
    return max(widths.values(), default=0)


def _rows(text: str, separator: str, name: str) -> Iterator[list[str]]:
    # A line of our own shows whether an unclosed quote swallowed the end of the file.
    last: list[str] | None = None
    try:
        for row in _reader(text, separator, "end"):
            if last is not None:
                yield [unescape_formula(cell) for cell in last] if "'" in "".join(last) else last
            last = row
    except csv.Error:
        last = None
    if last != ["end"]:
        raise InputError(
            f"{quoted(name)} has a quotation mark that is never closed, or a cell of more than "
            f"{csv.field_size_limit():,} characters. Save it again from a spreadsheet."
        )
