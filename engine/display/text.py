"""Users' text and numbers, made fit to show."""

import html
import math

from engine.common.rounding import rounded


def chart_text(text: object) -> str:
    """Text that shows as typed in a plotly chart, which reads some HTML and %{…} templates."""
    return html.escape(str(text), quote=False).replace("%{", "%&#123;")


def number(value: float | None, signed: bool = False) -> str:
    """Rounded for reading: 12,345 or 248.8 or 0.00123."""
    if value is None or math.isnan(value):
        return "–"
    return "+" * (signed and bool(value > 0)) + rounded(value, 4 if abs(value) >= 1 else 3).replace("-", "−")


def duration(seconds: float) -> str:
    return f"{seconds:.2f} s" if seconds < 1 else f"{seconds:.1f} s"


def count(amount: int, noun: str) -> str:
    return f"{amount:,} {noun}{'' if amount == 1 else 's'}"


def shortened(text: str, length: int = 32) -> str:
    return text if len(text) <= length else text[: length - 1] + "…"
