"""Tell a damaged project from a sound one, by the shapes that the schema states."""

import sys
from collections.abc import Sequence
from functools import cache
from types import NoneType, UnionType
from typing import Any, Union, get_args, get_origin, get_type_hints, is_typeddict

import numpy as np

from engine.common.arrays import Ints, frozen
from engine.errors import InputError

DAMAGED = "This is no regionflow project, or it is damaged. Use another copy, or save the project again."

_hints = cache(get_type_hints)


def require(condition: object) -> None:
    if not condition:
        raise InputError(DAMAGED)


def has_shape(value: Any, stated: Any) -> bool:
    """Check a JSON value against a type.

    Args:
        value: What `json.loads` gave.
        stated: A type in the schema, or one built from them.

    Returns:
        Whether the value is of that type. Keys that a `TypedDict` lacks are passed over.
    """
    origin, inner = get_origin(stated), get_args(stated)
    if origin in (UnionType, Union):
        return any(has_shape(value, each) for each in inner)
    if is_typeddict(stated):
        return (
            isinstance(value, dict)
            and stated.__required_keys__ <= value.keys()
            and all(has_shape(value[key], each) for key, each in _hints(stated).items() if key in value)
        )
    if origin is dict:
        return isinstance(value, dict) and has_shape(list(value.values()), list[inner[1]])  # type: ignore[valid-type]
    if origin is tuple:
        return isinstance(value, list) and len(value) == len(inner) and all(map(has_shape, value, inner))
    if origin in (list, Sequence):
        # Labels are the bulk of format 1, and need no call for each.
        return isinstance(value, list) and (
            set(map(type, value)) <= {int} if inner[0] is int else all(has_shape(x, inner[0]) for x in value)
        )
    if stated is float:
        return type(value) is float or (type(value) is int and abs(value) < sys.float_info.max)
    if stated is bool:
        return value in (False, True)
    return stated is Any or (stated in (int, str, NoneType) and type(value) is stated)


def whole_numbers(values: Any, shape: tuple[int, ...], least: int, below: int) -> Ints:
    """An array of this shape, in which −1 is any length, with every entry in range."""
    try:
        array = np.asarray(values)
    except ValueError as error:
        raise InputError(DAMAGED) from error
    if not array.size and -1 in shape:
        return frozen(np.empty([max(length, 0) for length in shape]))
    require(array.ndim == len(shape) and all(w in (-1, n) for w, n in zip(shape, array.shape, strict=True)))
    require(array.dtype.kind == "i" and least <= int(array.min()) and int(array.max()) < below)
    return frozen(array)


def table_rows(values: Any, below: int) -> Ints:
    """The rows that a map's areas came from: some, and in order."""
    rows = whole_numbers(values, (-1,), 0, below)
    require(len(rows) and (np.diff(rows) > 0).all())
    return rows
