"""Every choice made in reading a map."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from numbers import Real
from typing import Any

from engine.areas.files.encodings import named_encoding
from engine.areas.files.sources import File
from engine.areas.geometry.crs import named_crs
from engine.areas.keys import as_text
from engine.areas.wording import quoted
from engine.errors import InputError, require_choice

CONTIGUITIES = ("rook", "queen")
"""Rook neighbours share a border. Queen neighbours share a border or a corner."""
ISLAND_RULES = ("link", "apart", "aside")
"""What can be done with the connected components besides the largest."""
DECIMAL_MARKS = (".", ",")


@dataclass(frozen=True)
class ReadOptions:
    """The options of `read_areas`, checked and in a form that can be saved.

    With the files, they decide the `Areas` completely. Each field is the argument of `read_areas` of the
    same name. `join` and `neighbours` are `File`s, and the others are JSON values.

    Raises:
        InputError: An option has a value that no map could be read with.
    """

    contiguity: str = "rook"
    id_column: str | None = None
    name_column: str | None = None
    layer: str | None = None
    encoding: str | None = None
    crs: str | None = None
    decimal: str | None = None
    no_data: tuple[float, ...] = ()
    require: tuple[str, ...] = ()
    join: File | None = None
    on: str | None = None
    sheet: str | None = None
    neighbours: File | None = None
    tolerance: float | None = None
    islands: str = "link"
    add_links: tuple[tuple[str, str], ...] = ()
    remove_links: tuple[tuple[str, str], ...] = ()

    def __post_init__(self) -> None:
        require_choice("contiguity", self.contiguity, CONTIGUITIES)
        require_choice("rule for islands", self.islands, ISLAND_RULES)
        for name in ("id_column", "name_column", "layer", "encoding", "crs", "decimal", "on", "sheet"):
            value = getattr(self, name)
            self._set(name, None if value is None else str(value) or None)
        if self.decimal not in (None, *DECIMAL_MARKS):
            raise InputError(f"The decimal mark is {quoted(self.decimal)}. Give '.' or ','.")
        if self.encoding:
            named_encoding(self.encoding)
        if self.crs:
            named_crs(self.crs)
        if self.tolerance is not None:
            self._set("tolerance", _tolerance(self.tolerance))
        self._set("no_data", tuple(_code(code) for code in _several(self.no_data)))
        self._set("require", tuple(str(column) for column in _several(self.require)))
        for name in ("add_links", "remove_links"):
            self._set(name, tuple(_link(link) for link in _several(getattr(self, name))))

    def _set(self, name: str, value: object) -> None:
        object.__setattr__(self, name, value)


def _several(values: Any) -> list[Any]:
    if values is None:
        return []
    return list(values) if isinstance(values, Iterable) and not isinstance(values, str) else [values]


def _tolerance(value: Any) -> float:
    if not isinstance(value, Real) or not 0 <= float(value) < math.inf:
        raise InputError(f"The tolerance is {quoted(value)}. Give a distance in the map's units, 0 or more.")
    return float(value)


def _code(value: Any) -> float:
    try:
        code = float(str(value).replace("−", "-"))
    except ValueError:
        code = math.nan
    if not math.isfinite(code):
        raise InputError(f"The no-data code {quoted(value)} is not a number. Give one such as -9999.")
    return code


def _link(value: Any) -> tuple[str, str]:
    ends = _several(value)
    if len(ends) != 2:
        raise InputError(f"The link {quoted(value)} is not a pair. Give each link as the ids of two areas.")
    return as_text(ends[0]), as_text(ends[1])
