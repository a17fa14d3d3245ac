"""Add a table's columns to the shapes, by key."""

from collections.abc import Sequence
from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd

from engine.areas.attributes.columns import read_numbers
from engine.areas.attributes.numbers import read_cell
from engine.areas.attributes.tables import read_table, with_types
from engine.areas.attributes.workbook import is_workbook
from engine.areas.choice import ChoiceNeeded
from engine.areas.files.limits import enforce_size
from engine.areas.files.sources import File
from engine.areas.keys import (
    attribute_names,
    distinct_name,
    find_column,
    folded,
    is_id_name,
    match_keys,
    spelt_like,
    texts_of,
    unaccented_key,
)
from engine.areas.options import ReadOptions
from engine.areas.wording import about_rows, counted, quoted, quoted_list
from engine.common.arrays import Floats, Ints
from engine.common.notice import Notice
from engine.errors import InputError

KEYS_TRIED = 10
"""On each side, when guessing."""


@dataclass(frozen=True)
class JoinReport:
    """What a join matched and missed.

    Attributes:
        matched: How many rows of the map found a row of the table.
        map_key: The map's key column.
        table_key: The table's key column.
        unmatched_map_keys: The map's keys that the table lacks.
        unmatched_table_keys: The table's keys that the map lacks.
        repeated_keys: Keys that the table has more than once. The first row of each was used.
        columns: The columns that were added, under their names in `Areas.table`.
    """

    matched: int
    map_key: str
    table_key: str
    unmatched_map_keys: tuple[str, ...]
    unmatched_table_keys: tuple[str, ...]
    repeated_keys: tuple[str, ...]
    columns: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Joined:
    """The map's table, with any joined columns."""

    table: gpd.GeoDataFrame
    report: JoinReport | None = None
    notices: tuple[Notice, ...] = ()
    point_columns: frozenset[str] = frozenset()
    """Added columns in which, as their file shows, the decimal mark is a point."""

    def numbers(self, column: str, rows: Ints, options: ReadOptions) -> tuple[Floats, list[Notice]]:
        decimal = options.decimal or ("." if column in self.point_columns else None)
        return read_numbers(self.table, column, rows, decimal, options.no_data)


def join_table(shapes: gpd.GeoDataFrame, file: File, options: ReadOptions) -> Joined:
    own = attribute_names(shapes)
    if not own:
        raise InputError("The map has no columns, so no key to join a table by. Add an id column to it.")
    likely = [options.on, *options.on.split("=")] if options.on else own
    table, dot_is_decimal, notices = read_table(file, options, likely)
    enforce_size(len(shapes), len(own) + table.shape[1], "The joined map")
    map_key, table_key = (
        _given_keys(options.on, shapes, table) if options.on else _guessed_keys(shapes, table)
    )
    wanted, offered = texts_of(shapes[map_key]), texts_of(table[table_key])
    matches, repeats = match_keys(wanted, offered)
    if (matches < 0).all():
        cause = (
            f"No key matches: the map's {quoted(map_key)} has {quoted_list(wanted[:3])}, "
            f"and the table's {quoted(table_key)} has {quoted_list(offered[:3])}."
        )
        raise _choice(cause, _candidates(shapes, table), shapes, table)

    added: dict[str, pd.Series] = {}
    for name in table.columns:
        cells = np.where(matches < 0, np.array(None), table[name].to_numpy()[matches]).tolist()
        twin = next((other for other in own if other.casefold() == name.casefold()), None)
        column = with_types(cells, dot_is_decimal)
        if twin and ((name, twin) == (table_key, map_key) or texts_of(shapes[twin]) == texts_of(column)):
            continue
        label = distinct_name(name, [*shapes.columns, *table.columns, *added]) if twin else name
        added[label] = column
        if twin:
            text = f"The map has its own {quoted(twin)}, so the table's column is called {quoted(label)}."
            notices.append(Notice("renamed", text))
    unmatched = np.flatnonzero(matches < 0).tolist()
    unused = np.setdiff1d(np.arange(len(table)), [*matches, *repeats]).tolist()
    report = JoinReport(
        len(shapes) - len(unmatched),
        map_key,
        table_key,
        tuple(wanted[row] for row in unmatched),
        tuple(offered[row] for row in unused),
        tuple(dict.fromkeys(offered[row] for row in repeats.tolist())),
        tuple(added),
    )
    notices += _notices(report, file.name, wanted, unmatched)
    joined = pd.concat([pd.DataFrame(shapes[own]), pd.DataFrame(added, index=shapes.index)], axis=1)
    # Fractions that were text a moment ago show how the file writes them; Excel's own numbers do not.
    has_points = not is_workbook(file) and any(column.dtype == float for column in added.values())
    points = frozenset(
        name
        for name, column in added.items()
        if has_points or (dot_is_decimal and not column.astype(str).str.contains(",").any())
    )
    return Joined(gpd.GeoDataFrame(joined.copy(), geometry=shapes.geometry), report, tuple(notices), points)


def _notices(report: JoinReport, name: str, keys: Sequence[str], unmatched: Sequence[int]) -> list[Notice]:
    text = (
        f"Joined {quoted(name)} by its {quoted(report.table_key)} to the map's {quoted(report.map_key)}: "
        f"{report.matched:,} of {counted(len(keys), 'row')} matched."
    )
    notices = [Notice("joined", text)]
    text = (
        f"The table has no row for {quoted_list(report.unmatched_map_keys)}, so their new columns are empty"
    )
    notices += about_rows("unmatched", text, unmatched)
    if unused := report.unmatched_table_keys:
        text = f"The map has no area for {counted(len(unused), 'row')} of the table: {quoted_list(unused)}."
        notices.append(Notice("unmatched", text))
    repeated = set(map(unaccented_key, report.repeated_keys))
    text = f"The table repeats {quoted_list(report.repeated_keys)}. The first row of each was used"
    rows = [row for row, key in enumerate(keys) if unaccented_key(key) in repeated] if repeated else []
    return notices + about_rows("repeated keys", text, rows)


def _given_keys(on: str, shapes: pd.DataFrame, table: pd.DataFrame) -> tuple[str, str]:
    own, theirs = attribute_names(shapes), list(table.columns)
    # A header may have an equals sign of its own.
    splits = [(on, on), *((on[:at], on[at + 1 :]) for at, sign in enumerate(on) if sign == "=")]
    left, right = next(
        ((left, right) for left, right in splits if spelt_like(left, own) and spelt_like(right, theirs)),
        splits[-1],
    )
    try:
        return find_column(left, own, " in the map"), find_column(right, theirs, " in the table")
    except InputError as error:
        raise _choice(error.text, _candidates(shapes, table), shapes, table) from None


def _guessed_keys(shapes: pd.DataFrame, table: pd.DataFrame) -> tuple[str, str]:
    """The pair of columns that match best, if every likely pair joins the same rows."""
    candidates = _candidates(shapes, table)
    good = [pair for pair, count in candidates.items() if 2 * count >= min(len(shapes), len(table))]
    # Any two numberings match, so numbers under different names prove little.
    likely = (
        [(left, right) for left, right in good if folded(left) == folded(right)]
        or [(left, right) for left, right in good if not all(map(str.isdigit, texts_of(shapes[left])))]
        or [(left, right) for left, right in good if is_id_name(left) and is_id_name(right)]
    )
    joins = [match_keys(texts_of(shapes[left]), texts_of(table[right]))[0] for left, right in likely]
    if joins and all(((join == joins[0]) | (join < 0) | (joins[0] < 0)).all() for join in joins):
        return likely[0]
    raise _choice("It is not clear which columns join the table to the map.", candidates, shapes, table)


def _candidates(shapes: pd.DataFrame, table: pd.DataFrame) -> dict[tuple[str, str], int]:
    """How many keys each pair of columns shares, best first."""
    own, theirs = _key_sets(shapes, table), _key_sets(table, shapes)
    shared = {(left, right): len(own[left] & theirs[right]) for left in own for right in theirs}
    order = sorted(shared, key=lambda pair: (-shared[pair], not is_id_name(pair[0])))
    return {pair: shared[pair] for pair in order if shared[pair]}


def _key_sets(table: pd.DataFrame, other: pd.DataFrame) -> dict[str, set[str]]:
    shared = set(map(folded, other.columns))
    names = sorted(
        attribute_names(table), key=lambda name: (not is_id_name(name), folded(name) not in shared)
    )
    sets = {}
    for name in names:
        if _holds_fractions(table[name]) and folded(name) not in shared and not is_id_name(name):
            continue
        texts = set(texts_of(table[name])) - {""}
        if 2 * len(texts) > min(len(table), len(other)):
            sets[name] = set(map(unaccented_key, texts))
        if len(sets) == KEYS_TRIED:
            break
    return sets


def _holds_fractions(column: pd.Series) -> bool:
    return any(read_cell(cell).value(".") % 1 > 0 for cell in column.head(20).tolist())


def _choice(
    cause: str, candidates: dict[tuple[str, str], int], shapes: pd.DataFrame, table: pd.DataFrame
) -> InputError:
    choices = [left if left == right else f"{left}={right}" for left, right in candidates]
    if not choices:
        return InputError(
            f"{cause} No column of the map ({quoted_list(attribute_names(shapes))}) shares its values with "
            f"one of the table ({quoted_list(table.columns)}). Check that the table belongs to this map."
        )
    text = f"{cause} Choose the key, as map column=table column, from {quoted_list(choices)}."
    return ChoiceNeeded(text, "on", choices)
