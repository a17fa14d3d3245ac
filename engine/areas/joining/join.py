"""Add the columns of tables to the shapes, by key."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cache

import geopandas as gpd
import numpy as np
import pandas as pd

from engine.areas.attributes.columns import read_numbers
from engine.areas.attributes.filters import Offered, passing
from engine.areas.attributes.tables import TextTable, read_table, with_types
from engine.areas.choice import ChoiceNeeded
from engine.areas.files.limits import enforce_size
from engine.areas.geometry.shapes import kind_of_shapes
from engine.areas.joining import published
from engine.areas.joining.choosing import KeyFinder
from engine.areas.joining.combining import amount_columns, combined
from engine.areas.joining.matching import Match, Side, match
from engine.areas.joining.report import JoinReport, Outcome
from engine.areas.keys import attribute_names, distinct_name, spelt_like, texts_of
from engine.areas.options import Filters, ReadOptions, Table
from engine.areas.wording import about_rows, counted, quoted, quoted_list
from engine.common.arrays import Bools, Floats, Ints
from engine.common.notice import Notice
from engine.errors import InputError

_TWO_SHEETS = (
    "The sheet that was given is the joined table's. To name both, give --sheet before and after --join, or "
    "in Python give the table its own as Table(file, sheet=…)."
)


@dataclass(frozen=True, eq=False)
class Joined:
    """The map's table, with any joined columns."""

    table: gpd.GeoDataFrame
    reports: tuple[JoinReport, ...] = ()
    notices: tuple[Notice, ...] = ()
    point_columns: frozenset[str] = frozenset()
    """Added columns in which, as their file shows, the decimal mark is a point."""
    descriptions: Mapping[str, str] = field(default_factory=dict)
    origins: Mapping[str, int] = field(default_factory=dict)
    """For each added column, the position of its table in `ReadOptions.tables`."""
    offered: Mapping[str, Offered] = field(default_factory=dict)

    def numbers(self, column: str, rows: Ints, options: ReadOptions) -> tuple[Floats, list[Notice]]:
        """Only the column's own file, and the answer given for that file, settle its decimal mark."""
        origin, table = self.origins.get(column), self.table
        given = options if origin is None else options.tables[origin]
        if self.origins and not pd.api.types.is_numeric_dtype(table[column]):
            table = table[[name for name in table if self.origins.get(name) == origin]]
        decimal = given.decimal or ("." if column in self.point_columns else None)
        with asking_about(options, origin):
            return read_numbers(table, column, rows, decimal, options.no_data, given.brackets)


@contextmanager
def asking_about(options: ReadOptions, position: int | None) -> Iterator[None]:
    """Tie the answers to a question to one table, or for None to the map, and say which file it is about."""
    try:
        yield
    except InputError as error:
        tables, text = options.tables, error.text
        if (
            position is not None
            and len(tables) > 1
            and quoted(name := tables[position].file.name) not in text
        ):
            text = f"Table {quoted(name)}: {text}"
        if isinstance(error, ChoiceNeeded):
            if position is None and error.option == "sheet" and options.sheet and not options.own.sheet:
                text += f" {_TWO_SHEETS}"
            remedies = options.remedies_for_file(position, error.remedies)
            raise ChoiceNeeded(text, error.option, error.choices, remedies) from None
        if text == error.text:
            raise
        raise InputError(text, option=error.option) from None


def join_tables(shapes: gpd.GeoDataFrame, options: ReadOptions) -> Joined:
    """The map's rows in their order, with each table's columns added. Keys are the map's own columns."""
    joined, attributes = Joined(shapes), pd.DataFrame(shapes[attribute_names(shapes)])
    if options.tables and attributes.columns.empty:
        raise InputError("The map has no columns, so no key to join a table by. Add an id column to it.")
    for position in range(len(options.tables)):
        with asking_about(options, position):
            joined = _with_table(joined, attributes, position, options)
    return joined


def likely_headers(on: str | None, own: list[str]) -> list[str]:
    """Names that the table's header row may have."""
    return [on, *on.split("="), *on.replace("=", ",").split(",")] if on else own


@dataclass(frozen=True, eq=False)
class _Rows:
    """The rows of a table that each row of the map gets."""

    outcome: Outcome
    first: Ints
    """For each row of the map, its first row of the table, or −1."""
    several: dict[int, list[int]]
    """All the rows of each key that the table repeats, by the first of them."""
    lacking: Bools
    """The map's rows whose key the table lacks, whatever the filters."""


def _with_table(earlier: Joined, attributes: pd.DataFrame, position: int, options: ReadOptions) -> Joined:
    source, shapes = options.tables[position], earlier.table
    read = read_table(
        source.file,
        likely_headers(source.on, list(attributes)),
        sheet=source.sheet,
        encoding=source.encoding,
        decimal=source.decimal,
        header_rows=source.header_rows,
        map_table=attributes,
    )
    table, unpacked = published.unpacked_key(read.cells)
    enforce_size(len(shapes), len(attribute_names(shapes)) + table.shape[1], "The joined map")
    twins = {name.casefold(): name for name in reversed(attribute_names(shapes))}
    labels = {
        name: distinct_name(name, [*shapes, *table]) if name.casefold() in twins else name for name in table
    }
    rows = _match_rows(attributes, table, labels, source, options)
    key, filtered = rows.outcome.found.key, [name for name, _ in options.where]
    columns, points, on_combining = _new_columns(table, rows, read, source, options)
    sources = {}
    for name, label in labels.items():
        twin = twins.get(name.casefold())
        is_key = (twin or "", name) in zip(key.own, key.theirs, strict=False)
        is_copy = twin and (is_key or texts_of(shapes[twin]) == texts_of(columns[name]))
        if not is_copy or (not is_key and spelt_like(label, filtered)):
            sources[label] = name

    label_rows = published.label_rows(table, set(rows.first[rows.first >= 0].tolist()))
    described = {label: published.labels_of(table[name], label_rows) for label, name in sources.items()}
    descriptions = {label: text for label, text in described.items() if text}
    notices = [*read.notices, *unpacked]
    if descriptions:
        label, text = list(descriptions.items())[-1]
        told = f"The table's second header row describes its columns: {quoted(label)} is {quoted(text)}."
        notices.append(Notice("read as", told))
    notices += [
        Notice(
            "renamed", f"The map has its own {quoted(name)}, so the table's column is called {quoted(label)}."
        )
        for label, name in sources.items()
        if label != name
    ]
    report = rows.outcome.report(list(sources), label_rows if len(rows.outcome.theirs) == len(table) else [])
    has_polygons = kind_of_shapes(shapes.geometry.to_numpy()) == "polygons"
    notices += [*rows.outcome.notices(report, has_polygons), *on_combining]

    def for_this_table(notice: Notice) -> Notice:
        name = quoted(source.file.name)
        text = (
            notice.text if len(options.tables) == 1 or name in notice.text else f"Table {name}: {notice.text}"
        )
        return replace(notice, text=text, remedies=options.remedies_for_file(position, notice.remedies))

    added = pd.DataFrame({label: columns[name] for label, name in sources.items()}, index=shapes.index)
    whole = pd.concat([pd.DataFrame(shapes[attribute_names(shapes)]), added], axis=1)
    body = table.iloc[len(label_rows) :]
    return Joined(
        gpd.GeoDataFrame(whole.copy(), geometry=shapes.geometry),
        (*earlier.reports, replace(report, warnings=tuple(map(for_this_table, report.warnings)))),
        (*earlier.notices, *map(for_this_table, notices)),
        earlier.point_columns | {label for label, name in sources.items() if name in points},
        {**earlier.descriptions, **descriptions},
        {**earlier.origins, **dict.fromkeys(sources, position)},
        {**earlier.offered, **{label: Offered(body[name], rows.lacking) for label, name in sources.items()}},
    )


def _match_rows(
    attributes: pd.DataFrame,
    table: pd.DataFrame,
    labels: Mapping[str, str],
    source: Table,
    options: ReadOptions,
) -> _Rows:
    """Filters come first, so that a table with a row for each year joins once a year is kept."""
    own, theirs = Side(attributes), Side(table)

    @cache
    def finder_under(where: Filters) -> KeyFinder:
        kept = passing(attributes, where), passing(table, _in_own_names(where, labels))
        return KeyFinder(own.among(kept[0]), theirs.among(kept[1]), labels, source, options)

    finder = finder_under(options.where)
    found = finder.named(source.on) if source.on else _guessed(finder_under, options.where)

    @cache
    def whole_map_to(side: Side) -> Match:
        return found if (own, side) == (finder.own, finder.theirs) else match(found.key, own, side)

    rows, offered = finder.own.rows, finder.theirs.rows
    wide, whole = whole_map_to(finder.theirs), whole_map_to(theirs)
    several = {int(offered[group[0]]): offered[group].tolist() for group in (*wide.repeats, *found.repeats)}
    # A filter on an added column will set aside the areas that have only other rows, such as other years.
    on_added = tuple(each for each in options.where if spelt_like(each[0], list(labels.values())))
    leaving = (whole.rows >= 0) & (whole_map_to(finder_under(on_added).theirs).rows < 0)

    # Rows that are set aside are exported too, so they keep what is surely theirs.
    first = np.where(wide.rows >= 0, offered[wide.rows], -1)
    if not source.combine:
        first[np.isin(first, list(several))] = -1
    is_sure = leaving & ~np.isin(whole.rows, [group[0] for group in whole.repeats])
    first[is_sure] = whole.rows[is_sure]
    if not source.on:
        first[pd.Series(first).duplicated(keep=False).to_numpy()] = -1

    staying = ~leaving[rows] | (found.rows >= 0)
    first[rows[staying]] = np.where(found.rows >= 0, offered[found.rows], -1)[staying]
    if not staying.all():
        finder = KeyFinder(finder.own.among(staying), finder.theirs, labels, source, options)
        found = finder.matched(found.key)
    return _Rows(Outcome(found, finder), first, several, whole.rows < 0)


def _guessed(finder_under: Callable[[Filters], KeyFinder], where: Filters) -> Match:
    """A filter must not change the key, so the guess is made under as few of the filters as will do."""
    finder = finder_under(where)
    fewer = [(), *((each,) for each in where), *(where[:count] for count in range(2, len(where)))]
    for wider in map(finder_under, fewer):
        if len(wider.own) > len(finder.own) or len(wider.theirs) > len(finder.theirs):
            try:
                key = wider.guessed().key
            except InputError:
                continue
            return finder.matched(key)
    return finder.guessed()


def _in_own_names(where: Filters, labels: Mapping[str, str]) -> Filters:
    """Where the table's year was added as year_2, a filter on that replaces one on the map's year."""
    renamed = {label: name for name, label in labels.items() if label != name}
    own = {renamed[alike[0]]: values for name, values in where if (alike := spelt_like(name, list(renamed)))}
    return (*(each for each in where if not spelt_like(each[0], list(own))), *own.items())


def _new_columns(
    table: pd.DataFrame, rows: _Rows, read: TextTable, source: Table, options: ReadOptions
) -> tuple[dict[str, pd.Series], set[str], list[Notice]]:
    """Each column by the map's rows, those whose decimal mark is a point, and notices on combining."""
    has_commas, first = published.has_decimal_commas(table), rows.first
    columns, points = {}, set()
    for name in table.columns:
        cells = np.where(first < 0, np.array(None), table[name].to_numpy()[first]).tolist()
        is_doubted = has_commas or published.may_group_by_dots(table[name].tolist())
        has_point = read.dot_is_decimal and not is_doubted
        columns[name] = with_types(cells, has_point)
        if has_point and not columns[name].astype(str).str.contains(",").any():
            points.add(name)
    # Fractions that were text a moment ago show how the file writes them; Excel's own numbers do not.
    key = rows.outcome.found.key.theirs
    if read.is_text and not has_commas and any(columns[n].dtype == float for n in columns if n not in key):
        points = set(columns)
    if not (source.combine and rows.several):
        return columns, points, []
    matched = np.flatnonzero(first >= 0)
    groups = [rows.several.get(row, [row]) for row in first[matched].tolist()]
    used = table.iloc[sorted({row for group in groups for row in group})]
    amounts, notices = amount_columns(used, key, options) if source.combine != "first" else [], []
    for name in amounts:
        decimal = source.decimal or ("." if name in points else None)
        typed = table.assign(**{name: with_types(table[name].tolist(), name in points)})
        values, on_reading = combined(
            typed, name, groups, source.combine, decimal, options.no_data, source.brackets
        )
        whole = values.astype("Int64") if values.dtype == int and len(matched) < len(first) else values
        columns[name] = whole.set_axis(matched).reindex(range(len(first)))
        notices += on_reading
    repeated = matched[[len(group) > 1 for group in groups]]
    how = f"the {source.combine} of them in {quoted_list(amounts)}, and otherwise " if amounts else ""
    count = counted(len(repeated), "area")
    text = f"The table has several rows for {count}. Each has {how}its first row's values"
    return columns, points, [*about_rows("combined", text, repeated), *notices]
