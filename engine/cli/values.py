"""The kinds of value that flags take, and the flags that a class takes."""

import argparse
import csv
import math
from dataclasses import fields
from typing import Any

from engine.problem import MAX_P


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


def arguments_of(value_type: Any, given: dict[str, Any]) -> dict[str, Any]:
    return {field.name: given[field.name] for field in fields(value_type) if field.name in given}
