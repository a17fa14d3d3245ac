"""Users' text and numbers, made fit to show."""

import html
import math
from collections.abc import Iterable, Sequence

from engine.areas.wording import counted
from engine.common.rounding import rounded


def chart_text(text: object) -> str:
    """Text that shows as typed in a plotly chart, which reads some HTML and %{…} templates."""
    return html.escape(str(text), quote=False).replace("%{", "%&#123;")


def number(value: float | None, signed: bool = False, against: Iterable[float] = ()) -> str:
    """Rounded for reading: 12,345 or 248.8 or 0.00123. It never reads the same as those it is `against`."""
    return "–" if value is None else _signed(value, signed, 4 if abs(value) >= 1 else 3, against, "g")


def percent(share: float, decimals: int = 0, signed: bool = False, against: Iterable[float] = (0, 1)) -> str:
    """ "0%" and "100%" are kept for none and all."""
    return _signed(share, signed, decimals, against, "%")


def agreement(index: float) -> str:
    """An adjusted Rand index. "1.00" is kept for the same map."""
    return _signed(index, False, 2, (1,), "f")


def _signed(value: float, signed: bool, digits: int, against: Iterable[float], kind: str) -> str:
    if math.isnan(value):
        return "–"
    return ("+" if signed and value > 0 else "") + rounded(value, digits, against, kind).replace("-", "−")


def duration(seconds: float) -> str:
    return f"{seconds:.2f} s" if seconds < 1 else f"{seconds:.1f} s"


def count(amount: int, noun: str) -> str:
    return counted(amount, noun)


def region_numbers(names: Sequence[str], p: int) -> list[str]:
    """What each region's badge shows: the plan's own numbers, if `names` are such, or else 1 to p."""
    are_numbers = names and all(name.isdecimal() and len(name) <= 4 for name in names)
    return list(names) if are_numbers else [str(region + 1) for region in range(p)]


def shortened(text: str, length: int = 32) -> str:
    return text if len(text) <= length else text[: length - 1] + "…"
