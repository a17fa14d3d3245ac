"""Save and restore `Areas`."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray
from pyproj import CRS

from engine.areas.areas import Areas, build_areas, current_table, edited_columns
from engine.areas.attributes.edits import applied
from engine.areas.attributes.identity import Identity
from engine.areas.cache import ReadCache, Source
from engine.areas.files.formats.layer import LayerData
from engine.areas.files.sources import File
from engine.areas.geometry.shapes import CleanShapes
from engine.areas.joining.join import Joined
from engine.areas.keys import distinct_name
from engine.areas.options import ReadOptions
from engine.areas.wording import quoted
from engine.common.arrays import Floats, Ints, frozen
from engine.common.graph import Graph
from engine.common.notice import Notice
from engine.common.rounding import rounded
from engine.errors import InputError

SAVED = "saved project"
"""The kind of the notices that tell how a saved reading differs from today's."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Snapshot:
    """The outcome of reading a map. A field that is not listed means what it does in `Areas`.

    Attributes:
        table: With the user's edits.
        edited: The columns that the user added, changed or dropped.
        identities: For every row of the table: `id`, `name`, and the id as `typed`.
        keys: Each joined table's key, as the option `on` takes it.
        origins: For each joined column, the position of its table.
        point_columns: The columns whose decimal mark is known to be a point.
        located: For a map of points, those themselves. For any other, no rows.
        numbers: Some columns as `row_numbers` read them.
    """

    table: gpd.GeoDataFrame
    edited: Sequence[str]
    kind: str
    rows: Ints
    area_of_row: Ints
    shapes: NDArray[Any]
    located: Floats
    coordinate_columns: Sequence[str]
    crs: CRS | None
    pairs: Ints
    links: Ints
    identities: pd.DataFrame
    id_column: str | None
    name_column: str | None
    keys: Sequence[str]
    origins: Mapping[str, int]
    point_columns: Sequence[str]
    descriptions: Mapping[str, str]
    numbers: Mapping[str, Floats]
    notices: Sequence[Notice]


def snapshot_of(areas: Areas, columns: Sequence[str] = ()) -> Snapshot:
    """The areas as plain data, with the numbers of those of `columns` that can be read."""
    numbers, identity, table = {}, areas._identity, current_table(areas)
    # Otherwise the whole table would be searched for edits again, for each column.
    settled = replace(areas, _joined=replace(areas._joined, table=table))
    settled._numbers.update(areas._numbers if table is areas._joined.table else {})
    for column in columns:
        with suppress(InputError):
            numbers[settled.find_column(column)] = row_numbers(settled, column)
    return Snapshot(
        table=table,
        edited=edited_columns(areas),
        kind=areas.kind,
        rows=areas.rows,
        area_of_row=areas.area_of_row,
        shapes=areas.shapes,
        located=areas.points if areas.kind == "points" else np.empty((0, 2)),
        coordinate_columns=areas.coordinate_columns,
        crs=areas.crs,
        pairs=areas.graph.pairs,
        links=areas.links,
        identities=pd.DataFrame({"id": identity.ids, "name": identity.names, "typed": identity.typed_ids}),
        id_column=areas.id_column,
        name_column=areas.name_column,
        keys=[report.on for report in areas.join_reports],
        origins=areas._joined.origins,
        point_columns=sorted(areas._joined.point_columns),
        descriptions=areas.descriptions,
        numbers=numbers,
        notices=areas.notices,
    )


def row_numbers(areas: Areas, column: str) -> Floats:
    """As `Areas.numbers`, but for each row in use, since points at one place are one area."""
    return areas._row_numbers(column)[0]


def spread(areas: Areas, values: Floats) -> Floats:
    """Each area's value, for each of its rows."""
    return values[areas.area_of_row[areas.area_of_row >= 0]]


def given_frame(areas: Areas) -> gpd.GeoDataFrame | None:
    """The table that the map was made from in Python, before any join or edit. None if it has files."""
    frame = areas._cache.source.frame
    return None if frame is None else frame.table


def own_table(areas: Areas) -> gpd.GeoDataFrame:
    """The map's table before any join or edit."""
    return areas._cache.loaded.table


def source_of(files: Sequence[File], paths: Sequence[Path], saved: Snapshot | None = None) -> Source:
    """A project's files, with the edits that were made to their table."""
    edits = {name: saved.table.get(name) for name in saved.edited} if saved else {}
    return Source(tuple(files), tuple(paths), edited=edits)


def read_again(source: Source, options: ReadOptions, earlier: Areas | None = None) -> Areas:
    """Today's reading. `earlier`, if it is of the same files, spares the steps that it shares."""
    return build_areas(source, options, earlier._cache if earlier else None)


def restored(saved: Snapshot, source: Source, options: ReadOptions, today: Areas | None) -> Areas:
    """The areas as they were saved. `with_options` reads the files afresh."""
    ids, names, typed = (saved.identities[name].tolist() for name in ("id", "name", "typed"))
    rows = saved.rows.tolist()
    reports, layers = (today.join_reports, today.layers) if today else ((), ())
    joined = Joined(
        saved.table, reports, (), frozenset(saved.point_columns), saved.descriptions, saved.origins
    )
    loaded = LayerData(saved.table, coordinates=tuple(saved.coordinate_columns))
    given = shapely.points(saved.located) if saved.kind == "points" else saved.shapes
    cleaned = CleanShapes(saved.rows, given, saved.crs, (), saved.kind)
    # No map has this layer, so no later reading takes a step from here.
    cache = ReadCache(source, ReadOptions(layer="\0"), loaded, layers, joined, cleaned, saved.rows, (), ())
    left_out = frozenset(np.flatnonzero(saved.area_of_row < 0).tolist())
    return Areas(
        rows=frozen(saved.rows),
        shapes=saved.shapes,
        graph=Graph(len(rows), saved.pairs),
        links=frozen(saved.links),
        ids=tuple(ids[row] for row in rows),
        names=tuple(names[row] for row in rows),
        notices=tuple(saved.notices),
        files=source.files,
        options=options,
        crs=saved.crs,
        _joined=joined,
        _identity=Identity(ids, names, typed, saved.id_column, saved.name_column, (), left_out),
        _cache=cache,
        _leaders=np.append(saved.rows, -1)[saved.area_of_row],
    )


def with_notices(areas: Areas, notices: Sequence[Notice]) -> Areas:
    """The areas with these notices first."""
    if set(notices) <= set(areas.notices):
        return areas
    told = replace(areas, notices=tuple(dict.fromkeys((*notices, *areas.notices))))
    told._numbers.update(areas._numbers)
    return told


def with_columns(areas: Areas, columns: Mapping[str, pd.Series]) -> Areas:
    """The areas with these columns in their table. Unlike edits, they do not outlast `with_options`."""
    changed = replace(areas, _joined=replace(areas._joined, table=applied(areas._joined.table, columns)))
    changed._numbers.update({name: read for name, read in areas._numbers.items() if name not in columns})
    return changed


def with_numbers(areas: Areas, numbers: Mapping[str, Floats]) -> Areas:
    """The areas with these values, one for each row in use, in place of what the parser would give."""
    if not numbers:
        return areas
    absent = {
        name: np.full(len(areas.area_of_row), np.nan) for name in numbers.keys() - set(areas._joined.table)
    }
    for name, values in absent.items():
        values[areas.area_of_row >= 0] = numbers[name]
    fixed = with_columns(areas, {name: pd.Series(absent[name]) for name in sorted(absent)})
    fixed._numbers.update({name: (frozen(values, float), ()) for name, values in numbers.items()})
    return fixed


def median_totals(areas: Areas, column: str) -> Floats:
    """As `Areas.totals` was in earlier releases, which gave an empty value the median."""
    values = row_numbers(areas, column)
    return areas._summed(np.where(np.isnan(values), np.nanmedian(values), values))


def with_totals(areas: Areas, totals: Mapping[str, Floats]) -> Areas:
    """The areas with these amounts, one for each area, in place of what `Areas.totals` would give."""
    saved = {}
    for name, amounts in totals.items():
        if not np.array_equal(today := areas.totals(name)[0], amounts):
            has_blanks = bool(np.isnan(row_numbers(areas, name)).any())
            sums = amounts.sum(), today.sum()
            then, now = (rounded(total, 6, sums) for total in sums)
            text = (
                f"This run keeps the amounts of {quoted(name)} that it was solved on, {then} "
                f"in all. A new run would have {now}, with empty values as 0."
            )
            saved[areas.find_column(name)] = frozen(amounts, float), (Notice(SAVED, text),) * has_blanks
    if not saved:
        return areas
    fixed = replace(areas, _saved_totals={**areas._saved_totals, **saved})
    fixed._numbers.update(areas._numbers)
    return fixed


def on_rows(areas: Areas, rows: Ints) -> Areas:
    """The areas of these rows, whichever `require` and `islands` would set aside. Each needs a shape."""
    marked, table = replace(areas), current_table(areas)
    mark = distinct_name("saved rows", table.columns)
    marked.table[mark] = np.where(np.isin(np.arange(len(table)), rows), 1.0, np.nan)
    islands = "apart" if areas.options.islands == "aside" else areas.options.islands
    chosen = marked.with_options(require=[mark], islands=islands)
    return replace(
        chosen,
        notices=tuple(notice for notice in chosen.notices if mark not in notice.text),
        options=areas.options,
        _joined=areas._joined,
        _cache=areas._cache,
    )
