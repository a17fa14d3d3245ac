"""Every choice made in reading a map."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields, replace
from numbers import Real
from typing import Any

from engine.areas.files.encodings import named_encoding
from engine.areas.files.sources import File
from engine.areas.geometry.crs import named_crs
from engine.areas.keys import as_text
from engine.areas.wording import quoted
from engine.common.notice import Remedy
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
BRACKET_RULES = ("negative", "flag")
"""What brackets round a number can mean."""
COMBINE_RULES = ("sum", "mean", "first")
"""What can be done with the numbers in several rows of one area."""

Filters = tuple[tuple[str, tuple[str, ...]], ...]


@dataclass(frozen=True, kw_only=True)
class FileOptions:
    """The options that the map and each joined table have for themselves."""

    sheet: str | None = None
    header_rows: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    brackets: str | None = None
    combine: str | None = None

    def __post_init__(self) -> None:
        for name in FILE_OPTIONS:
            object.__setattr__(self, name, _text(getattr(self, name)))
        if self.decimal not in (None, *DECIMAL_MARKS):
            raise InputError(f"The decimal mark is {quoted(self.decimal)}. Give '.' or ','.")
        if self.encoding:
            named_encoding(self.encoding)
        if self.brackets:
            require_choice("meaning of brackets", self.brackets, BRACKET_RULES)
        if self.combine:
            require_choice("rule for several rows", self.combine, COMBINE_RULES)


FILE_OPTIONS = tuple(option.name for option in fields(FileOptions))
TABLE_OPTIONS = ("on", *FILE_OPTIONS)


@dataclass(frozen=True)
class Table(FileOptions):
    """A table to join, with options that hold for it alone. The `join` of `read_areas` takes a list of them.

    Attributes:
        file: A path, a `File` or a DataFrame.
        on: The key. This and the keywords below mean what they do in `read_areas`.
        sheet: The sheet of a workbook.
        header_rows: The rows that hold the columns' names.
        encoding: The encoding of the text.
        decimal: The decimal mark, "." or ",".
        brackets: What brackets round a number mean, "negative" or "flag".
        combine: What to do with several rows of one area: "sum", "mean" or "first".

    Example:
        >>> import pandas as pd
        >>> from regionflow import read_areas
        >>> sales = pd.DataFrame({"state": ["Sonora", "Sonora"], "sales": [40, 2]})
        >>> areas = read_areas("sample_data/mexico.gpkg", join=[Table(sales, "name=state", combine="sum")])
        >>> int(areas.table["sales"].sum())
        42
    """

    file: Any
    on: str | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "on", _text(self.on))


@dataclass(frozen=True)
class ReadOptions(FileOptions):
    """The options of `read_areas`, checked and in a form that can be saved.

    With the files, they decide the `Areas` completely. Each field is the argument of `read_areas` of the
    same name. `join` and `neighbours` are `File`s, and the others are JSON values. Where there are several
    tables, or one whose options `read_areas` could not be given beside it, `join` is a tuple of `Table`s.
    `tables` and `own` give each file's options in either case.

    Raises:
        InputError: An option has a value that no map could be read with.
    """

    contiguity: str = "rook"
    id_column: str | None = None
    name_column: str | None = None
    layer: str | None = None
    crs: str | None = None
    no_data: tuple[float | str, ...] = ()
    require: tuple[str, ...] = ()
    join: File | tuple[Table, ...] | None = None
    on: str | None = None
    neighbours: File | None = None
    tolerance: float | None = None
    islands: str = "link"
    add_links: tuple[tuple[str, str], ...] = ()
    remove_links: tuple[tuple[str, str], ...] = ()
    where: Filters = ()
    rates: tuple[tuple[str, str], ...] = ()
    stacked: str = "keep"
    remote_parts: str = "keep"
    coordinates: str | None = None
    dissolve: str | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        require_choice("contiguity", self.contiguity, CONTIGUITIES)
        require_choice("rule for islands", self.islands, ISLAND_RULES)
        require_choice("rule for stacked rows", self.stacked, STACKED_RULES)
        require_choice("rule for remote parts", self.remote_parts, REMOTE_RULES)
        for name in ("id_column", "name_column", "layer", "crs", "on", "coordinates", "dissolve"):
            self._set(name, _text(getattr(self, name)))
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
        # The map has no key, and no rows to combine unless it is dissolved, so these are for its tables.
        on, combine = self.on, None if self.dissolve else self.combine
        if combine and not isinstance(self.join, File):
            self._set("combine", None)
        if isinstance(self.join, list | tuple):
            self._set_tables(
                tuple(replace(t, on=t.on or on, combine=t.combine or combine) for t in self.join)
            )

    @property
    def tables(self) -> tuple[Table, ...]:
        """The tables to join, in order, each with its options."""
        if isinstance(self.join, File):
            return (self._split(self.join)[1],)
        return self.join or ()

    @property
    def own(self) -> FileOptions:
        """The options of the map's own file."""
        if isinstance(self.join, File):
            return self._split(self.join)[0]
        return FileOptions(**{name: getattr(self, name) for name in FILE_OPTIONS})

    def changed(self, changes: Mapping[str, Any]) -> "ReadOptions":
        """With the changes made. A new list of tables takes none of the earlier table's options."""
        earlier: dict[str, Any] = (
            {**vars(self.own), "on": None} if isinstance(changes.get("join"), list | tuple) else {}
        )
        if not changes.get("dissolve", True) and (earlier or not isinstance(self.join, File)):
            earlier["combine"] = None
        return replace(self, **earlier | dict(changes))

    def for_file(self, position: int | None, changes: Mapping[str, Any]) -> dict[str, Any]:
        """The same changes, made so that they reach only one of `tables`, or for None only the map."""
        tables = list(self.tables)
        theirs = {name: changes[name] for name in TABLE_OPTIONS if name in changes}
        if not (tables and theirs):
            return dict(changes)
        if position is None:
            return {**changes, "join": tuple(tables)}
        tables[position] = replace(tables[position], **theirs)
        return {name: changes[name] for name in changes if name not in theirs} | {"join": tuple(tables)}

    def remedies_for_file(self, position: int | None, remedies: Iterable[Remedy]) -> tuple[Remedy, ...]:
        """As `for_file`, for each remedy."""
        return tuple(Remedy(each.label, self.for_file(position, each.changes)) for each in remedies)

    def _split(self, file: File) -> tuple[FileOptions, Table]:
        """Beside a single file, each option holds for the files that it can apply to."""
        both: dict[str, Any] = {"encoding": self.encoding, "decimal": self.decimal, "brackets": self.brackets}
        own = FileOptions(
            sheet=None if has_sheets(file) else self.sheet,
            combine=self.combine if self.dissolve else None,
            **both,
        )
        sheet = self.sheet if has_sheets(file) else None
        return own, Table(
            file, self.on, sheet=sheet, header_rows=self.header_rows, combine=self.combine, **both
        )

    def _set_tables(self, tables: tuple[Table, ...]) -> None:
        """One table is held as a plain file where that says the same, so that like readings are equal."""
        self._set("join", tables or None)
        self._set("on", None)
        if len(tables) == 1:
            values = {name: getattr(tables[0], name) or getattr(self, name) for name in TABLE_OPTIONS}
            plain = replace(self, join=tables[0].file, **values)
            if (plain.own, plain.tables) == (self.own, tables):
                vars(self).update(vars(plain))

    def _set(self, name: str, value: object) -> None:
        object.__setattr__(self, name, value)


def has_sheets(file: File) -> bool:
    """Whether a table's file is a zip, a gzip or a workbook, judged from its first bytes."""
    return file.data.startswith((b"PK", b"\x1f\x8b", b"\xd0\xcf"))


def _text(value: Any) -> str | None:
    """A list is written with commas between."""
    if value is None:
        return None
    return (",".join(map(str, value)) if isinstance(value, list | tuple | range) else str(value)) or None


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


def _filters(given: Any) -> Filters:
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
