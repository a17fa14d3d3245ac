"""The kinds of value that flags take, and the flags that a class takes."""

import argparse
import csv
import math
import re
from dataclasses import fields
from typing import Any

from engine.problem import MAX_P

GROUPED_DIGITS = re.compile(r"[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d+)?")
"""As in 50,000, which could also be a list of two."""


class InOrder(argparse.Action):
    """Collects several flags as (name, value) in one list, which `const` names, since their order matters."""

    def __call__(self, _: Any, namespace: argparse.Namespace, value: Any, __: Any = None) -> None:
        vars(namespace).setdefault(self.const, []).append((self.dest, value))


def names(text: str) -> tuple[str, ...]:
    """A list with commas between. Double quotes protect an entry that holds one."""
    return tuple(name for name in next(csv.reader([text], skipinitialspace=True), []) if name.strip())


def number(text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise argparse.ArgumentTypeError(f"'{text}' is no number; write one such as 2.5")
    return value


def region_count(text: str) -> int | str:
    try:
        return MAX_P if text.strip().lower() == MAX_P else int(text)
    except ValueError:
        raise argparse.ArgumentTypeError(
            f"'{text}' is no whole number; write one such as 5, or max"
        ) from None


def numbers(text: str) -> tuple[float, ...]:
    return tuple(number(part) for part in names(text))


def pair(text: str) -> tuple[str, ...]:
    if len(names(text)) != 2:
        raise argparse.ArgumentTypeError(f"'{text}' is no pair of areas; write two ids with a comma between")
    return names(text)


def column_and_number(text: str) -> tuple[str, float]:
    column, _, value = text.rpartition("=")
    if not column:
        raise argparse.ArgumentTypeError(f"'{text}' needs a column and a number, such as population=50000")
    return column, number(value.removesuffix("%"))


def column_and_target(text: str) -> tuple[str, float | str]:
    """A share keeps its percent sign."""
    column, amount = column_and_number(text.rstrip())
    return column, f"{amount!r}%" if text.rstrip().endswith("%") else amount


def column_and_limits(text: str) -> tuple[str, float | tuple[float | None, ...]]:
    """One limit, or one for each region, of which an empty one is none."""
    column, _, value = text.rpartition("=")
    if not column or "," not in value:
        return column_and_number(text)
    if GROUPED_DIGITS.fullmatch(value):
        first, rest = value.split(",", 1)
        raise argparse.ArgumentTypeError(
            f"'{value}' is no number; write {value.replace(',', '')}, "
            f"or {first}.0,{rest} for a limit for each region"
        )
    return column, tuple(number(part) if part.strip() else None for part in value.split(","))


def column_and_strength(text: str) -> tuple[str, float]:
    column, _, value = text.rpartition("=")
    try:
        return (column, number(value)) if column else (text, 1.0)
    except argparse.ArgumentTypeError:  # The sign is part of the column's name.
        return text, 1.0


def arguments_of(value_type: Any, given: dict[str, Any]) -> dict[str, Any]:
    return {field.name: given[field.name] for field in fields(value_type) if field.name in given}
