"""Add a table's columns to the shapes, by key."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import geopandas as gpd
import numpy as np
import pandas as pd

from engine.areas.attributes.columns import read_numbers
from engine.areas.attributes.filters import passing
from engine.areas.attributes.tables import TextTable, read_table, with_types
from engine.areas.files.limits import enforce_size
from engine.areas.files.sources import File
from engine.areas.joining import published
from engine.areas.joining.choosing import KeyFinder
from engine.areas.joining.evidence import shared_columns
from engine.areas.joining.matching import Key, Side, match
from engine.areas.joining.report import JoinReport, Outcome
from engine.areas.keys import attribute_names, distinct_name, texts_of
from engine.areas.options import ReadOptions
from engine.areas.wording import quoted
from engine.common.arrays import Floats, Ints
from engine.common.notice import Notice
from engine.errors import InputError


@dataclass(frozen=True, eq=False)
class Joined:
    """The map's table, with any joined columns."""

    table: gpd.GeoDataFrame
    report: JoinReport | None = None
    notices: tuple[Notice, ...] = ()
    point_columns: frozenset[str] = frozenset()
    """Added columns in which, as their file shows, the decimal mark is a point."""
    descriptions: Mapping[str, str] = field(default_factory=dict)

    def numbers(self, column: str, rows: Ints, options: ReadOptions) -> tuple[Floats, list[Notice]]:
        decimal = options.decimal or ("." if column in self.point_columns else None)
        return read_numbers(self.table, column, rows, decimal, options.no_data)


def join_table(shapes: gpd.GeoDataFrame, file: File, options: ReadOptions) -> Joined:
    """The map's rows in their order, with the table's columns added."""
    names = attribute_names(shapes)
    if not names:
        raise InputError("The map has no columns, so no key to join a table by. Add an id column to it.")
    read = read_table(
        file,
        likely_headers(options.on, names),
        sheet=options.sheet,
        encoding=options.encoding,
        decimal=options.decimal,
        map_table=shapes[names],
    )
    table, unpacked = published.unpacked_key(read.cells)
    enforce_size(len(shapes), len(names) + table.shape[1], "The joined map")
    attributes = pd.DataFrame(shapes[names])
    outcome, matches, labels = _match_rows(attributes, table, options)

    added, sources, points = _new_columns(shapes, table, matches, outcome.found.key, read)
    report = outcome.report(list(added), labels if len(outcome.theirs) == len(table) else [], options)
    described = {label: published.labels_of(table[name], labels) for label, name in sources.items()}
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
    notices += outcome.notices(report, file.name)
    joined = pd.concat([attributes, pd.DataFrame(added, index=shapes.index)], axis=1)
    frame = gpd.GeoDataFrame(joined.copy(), geometry=shapes.geometry)
    return Joined(frame, report, tuple(notices), points, descriptions)


def likely_headers(on: str | None, own: list[str]) -> list[str]:
    """Names that the table's header row may have."""
    return [on, *on.split("="), *on.replace("=", ",").split(",")] if on else own


def _match_rows(
    attributes: pd.DataFrame, table: pd.DataFrame, options: ReadOptions
) -> tuple[Outcome, Ints, list[int]]:
    """The outcome, each map row's row of the table or −1, and the table's rows of labels.

    Filters come first, so that a table with a row for each year joins once a year is kept.
    """
    rows, offered = (np.flatnonzero(passing(side, options)) for side in (attributes, table))
    own, theirs = Side(attributes.iloc[rows]), Side(table.iloc[offered])
    shared = shared_columns(own, theirs)
    finder = KeyFinder(own, theirs, shared, options)
    found = finder.named(options.on) if options.on else finder.guessed()
    matches = np.full(len(attributes), -1)
    if len(rows) < len(attributes) or len(offered) < len(table):
        # Rows that are filtered out are exported too, so they keep what is surely theirs.
        whole = match(found.key, Side(attributes), Side(table))
        repeated = [row for group in whole.repeats for row in group]
        matches = np.where(np.isin(whole.rows, repeated), -1, whole.rows)
    matches[rows[found.rows >= 0]] = offered[found.rows[found.rows >= 0]]
    labels = published.label_rows(table, set(matches[matches >= 0].tolist()))
    judged = (found.rows >= 0) | (matches[rows] < 0)
    if not judged.all():
        rows = rows[judged]
        own = Side(attributes.iloc[rows])
        found, shared = match(found.key, own, theirs), shared_columns(own, theirs)
    return Outcome(found, own, theirs, shared, rows), matches, labels


def _new_columns(
    shapes: pd.DataFrame, table: pd.DataFrame, matches: Ints, key: Key, read: TextTable
) -> tuple[dict[str, pd.Series], dict[str, str], frozenset[str]]:
    """The columns to add, the table's name for each, and those whose decimal mark is a point."""
    has_commas = published.has_decimal_commas(table)
    twins = {name.casefold(): name for name in reversed(attribute_names(shapes))}
    keys = set(zip(key.own, key.theirs, strict=False))
    added: dict[str, pd.Series] = {}
    sources, points = {}, set()
    for name in table.columns:
        cells = np.where(matches < 0, np.array(None), table[name].to_numpy()[matches]).tolist()
        is_doubted = has_commas or published.may_group_by_dots(table[name].tolist())
        has_point = read.dot_is_decimal and not is_doubted
        column, twin = with_types(cells, has_point), twins.get(name.casefold())
        if twin and ((twin, name) in keys or texts_of(shapes[twin]) == texts_of(column)):
            continue
        label = distinct_name(name, [*shapes.columns, *table.columns, *added]) if twin else name
        added[label], sources[label] = column, name
        if has_point and not column.astype(str).str.contains(",").any():
            points.add(label)
    # Fractions that were text a moment ago show how the file writes them; Excel's own numbers do not.
    if read.is_text and not has_commas and any(column.dtype == float for column in added.values()):
        points = set(added)
    return added, sources, frozenset(points)
