"""Numbers as text, for messages and figures."""


def rounded(value: float, digits: int = 4) -> str:
    """To this many significant digits, but never short of the units: 12,346 or 248.8."""
    is_whole = 10 ** (digits - 1) <= abs(value) < 1e15
    return format(value, "z,.0f" if is_whole else f"z,.{digits}g")
