"""Markdown tables of results."""

from collections.abc import Iterable, Sequence


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in [header, ["---"] * len(header), *rows])


def duration(seconds: float) -> str:
    return f"{seconds:.1f} s" if seconds >= 1 else f"{1000 * seconds:.{0 if seconds >= 0.1 else 1}f} ms"


def gap(value: float, reference: float) -> str:
    """How far a value lies above the reference."""
    return f"{round(value / reference - 1, 4) + 0.0:+.2%}" if reference else f"{value:+g}"
