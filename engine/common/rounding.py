"""Numbers as text, for messages and figures."""

import math
from collections.abc import Iterable

MOST_DIGITS = 15
SAME = 1e-9
"""Numbers this close, relative to their size, differ only by the order of a sum."""


def rounded(value: float, digits: int = 4, against: Iterable[float] = (), kind: str = "g") -> str:
    """A number to read, such as 12,346 or 248.8.

    Args:
        value: The number.
        digits: Significant digits, though never short of the units; or decimals, for the other kinds.
        against: The numbers that a reader will compare it with. It gets more digits until it reads unlike
            each that it differs from, so that 23,686.6 is not "23,687, below a minimum of 23,687".
        kind: "g", "f" or "%", as in `format`.
    """

    def text(number: float) -> str:
        is_whole = kind == "g" and 10 ** (digits - 1) <= abs(number) < 1e15
        return format(number, "z,.0f" if is_whole else f"z,.{digits}{kind}")

    # A share that should be 0 may come out as 1e-16.
    least = 0 if kind == "g" else SAME
    others = [other for other in against if not math.isclose(value, other, rel_tol=SAME, abs_tol=least)]
    while others and digits < MOST_DIGITS and text(value) in map(text, others):
        digits += 1
    return text(value)
