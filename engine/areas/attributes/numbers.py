"""Read numbers as people write them."""

import math
import re
from dataclasses import dataclass
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from engine.areas.keys import as_text

EMPTY_MARKS = frozenset(
    ["", "na", "n/a", "n.a.", "n.a", "nan", "null", "none", "nil", "nd", "n/d", "n.d.", "<na>", "missing",
     "no data", "#n/a", "#div/0!", "#value!", "#null!", "#num!", "#ref!", "(x)", "x", "?", ":"]
)  # fmt: skip
PLAIN = re.compile(r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?")

SIGNS = str.maketrans("−–‒－\xa0\u202f\u2009\u2007’，．％", "----    ',.%", "\u200b\u200e\u200f\ufeff")
_UNIT = (
    r"(?:[A-Z]{0,3}\$|[%‰¢-¥\u20a0-\u20c0฿￥円元원]|USD|EUR|GBP|JPY|CHF|CAD|AUD|NZD|CNY|INR|MXN|BRL|SEK|NOK|DKK"
    r"|PLN|CZK|HUF|RUB|KRW|ZAR|kr\.?|zł|Kč|Ft|Rs\.?)"
)
_FORMATTED = re.compile(
    rf"'?(?P<before>[-+(]?) *{_UNIT}? *(?P<inner>[-+(]?) *"
    rf"(?P<digits>[.,]?\d(?:[\d.,' ]*\d)?[.,]?)(?P<power>[eE][+-]?\d+)?"
    rf" *(?P<close>\)?) *{_UNIT}? *(?P<after>[-)]?)"
)
_SIGN_OF = {"": 1, "+": 1, "-": -1, "()": -1}
_INFINITY = re.compile(r"([+-]?)(?:inf|infinity|∞)", re.IGNORECASE)


def _digits_pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    # Groups of three, or the Indian 12,34,567.
    groups = rf"[1-9]\d{{0,2}}(?P<mark>[{thousands}' ])(?:(?:\d{{3}}(?P=mark))*|(?:\d\d(?P=mark))+)\d{{3}}"
    return re.compile(rf"(?P<whole>\d*|{groups})(?:[{decimal}](?P<part>\d*))?")


_CONVENTIONS = (_digits_pattern(".", ","), _digits_pattern(",", "."))


@dataclass(frozen=True)
class ParsedCell:
    """A cell's value with a decimal point and with a decimal comma. NaN where it cannot be read so."""

    point: float = math.nan
    comma: float = math.nan
    empty: bool = False
    note: str = ""
    """What stood beside the number: "flag", "top code" or "bottom code"."""

    @property
    def is_number(self) -> bool:
        return not (math.isnan(self.point) and math.isnan(self.comma))

    @property
    def is_ambiguous(self) -> bool:
        return abs(self.point - self.comma) > 0

    @property
    def mark(self) -> str | None:
        """The decimal mark that the cell proves, if any."""
        if math.isnan(self.point) == math.isnan(self.comma):
            return None
        return "." if math.isnan(self.comma) else ","

    def value(self, mark: str | None) -> float:
        return self.comma if (self.mark or mark) == "," else self.point


def read_cell(cell: Any) -> ParsedCell:
    if type(cell) is str and len(cell) < 16 and cell.isdecimal():
        return ParsedCell(float(cell), float(cell))
    if isinstance(cell, Real | Decimal | np.bool_) and not pd.isna(cell):
        number = float(Decimal(cell) if isinstance(cell, int) else cell)
        return ParsedCell(number, number)
    text = as_text(cell).translate(SIGNS).strip()
    if text.lower() in EMPTY_MARKS or not text.strip("-—.…*$€£ "):
        return ParsedCell(empty=True)
    if infinity := _INFINITY.fullmatch(text):
        number = -math.inf if infinity[1] == "-" else math.inf
        return ParsedCell(number, number)
    parts = (
        _FORMATTED.fullmatch(re.sub(" +", " ", text)) if isinstance(cell, str) and len(text) < 400 else None
    )
    sign = _SIGN_OF.get("".join(parts.group("before", "inner", "close", "after"))) if parts else None
    if parts is None or sign is None:
        return ParsedCell()
    point, comma = (sign * _value(parts["digits"], parts["power"], pattern) for pattern in _CONVENTIONS)
    return ParsedCell(point, comma)


def _value(digits: str, power: str | None, pattern: re.Pattern[str]) -> float:
    parts = pattern.fullmatch(digits)
    if parts is None or (power and parts["mark"]):
        return math.nan
    whole = parts["whole"].replace(parts["mark"], "") if parts["mark"] else parts["whole"]
    return float(f"{whole}.{parts['part'] or 0}{power or ''}")
