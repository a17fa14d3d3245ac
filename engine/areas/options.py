"""Every choice made in reading a map."""

import math
from collections.abc import Iterable, Mapping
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
STACKED_RULES = ("keep", "aside")
"""What can be done with rows that cover other areas, or repeat an earlier row's shape."""
REMOTE_RULES = ("keep", "unlink")
"""What can be done with neighbours that meet only through a remote part."""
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
    no_data: tuple[float | str, ...] = ()
    require: tuple[str, ...] = ()
    join: File | None = None
    on: str | None = None
    sheet: str | None = None
    neighbours: File | None = None
    tolerance: float | None = None
    islands: str = "link"
    add_links: tuple[tuple[str, str], ...] = ()
    remove_links: tuple[tuple[str, str], ...] = ()
    where: tuple[tuple[str, tuple[str, ...]], ...] = ()
    rates: tuple[tuple[str, str], ...] = ()
    stacked: str = "keep"
    remote_parts: str = "keep"
    coordinates: str | None = None

    def __post_init__(self) -> None:
        require_choice("contiguity", self.contiguity, CONTIGUITIES)
        require_choice("rule for islands", self.islands, ISLAND_RULES)
        require_choice("rule for stacked rows", self.stacked, STACKED_RULES)
        require_choice("rule for remote parts", self.remote_parts, REMOTE_RULES)
        for name in ("on", "coordinates"):
            value = getattr(self, name)
            self._set(name, ",".join(map(str, value)) if isinstance(value, list | tuple) else value)
        for name in (
            "id_column",
            "name_column",
            "layer",
            "encoding",
            "crs",
            "decimal",
            "on",
            "sheet",
            "coordinates",
        ):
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
        self._set("where", _filters(self.where))
        self._set("rates", tuple(_rate(*entry) for entry in _entries(self.rates, "rates")))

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


def _code(value: Any) -> float | str:
    """A number if it is one, and otherwise a word."""
    try:
        code = float(str(value).replace("−", "-"))
    except ValueError:
        code = math.nan
    if math.isfinite(code):
        return code
    if not isinstance(value, str) or not value.strip():
        raise InputError(f"The no-data code {quoted(value)} is no number or word. Give one such as -9999.")
    return value.strip()


def _entries(given: Any, option: str) -> list[list[Any]]:
    """A mapping, or a list of pairs, as pairs."""
    entries = [
        _several(entry) for entry in (given.items() if isinstance(given, Mapping) else _several(given))
    ]
    if any(len(entry) != 2 for entry in entries):
        example = {"where": "{'year': [2020]}", "rates": "{'death_rate': 'deaths/population'}"}[option]
        raise InputError(f"{option} is {quoted(given)}. Give a mapping such as {example}.")
    return entries


def _filters(given: Any) -> tuple[tuple[str, tuple[str, ...]], ...]:
    values_of: dict[str, list[str]] = {}
    for column, values in _entries(given, "where"):
        texts = [as_text(value) for value in _several(values)]
        if not texts:
            raise InputError(
                f"The filter on {quoted(column)} has no value. Give those to keep.", option="where"
            )
        values_of.setdefault(str(column), []).extend(texts)
    return tuple((column, tuple(dict.fromkeys(values))) for column, values in values_of.items())


def _rate(name: Any, terms: Any) -> tuple[str, str]:
    name, formula = str(name).strip(), "/".join(map(str, _several(terms)))
    if not name or "=" in name or "/" not in formula:
        raise InputError(
            f"The rate {quoted(name)} needs a name without '=', and two columns, as in deaths/population.",
            option="rates",
        )
    return name, formula


def _link(value: Any) -> tuple[str, str]:
    ends = _several(value)
    if len(ends) != 2:
        raise InputError(f"The link {quoted(value)} is not a pair. Give each link as the ids of two areas.")
    return as_text(ends[0]), as_text(ends[1])
