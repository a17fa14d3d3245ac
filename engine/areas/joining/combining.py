"""Make one row of an area's several: in a joined table, or in a map that is dissolved."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from engine.areas.attributes.columns import holds_numbers, read_numbers
from engine.areas.attributes.filters import holds_years, passing
from engine.areas.files.formats.layer import LayerData
from engine.areas.geometry.shapes import dissolve, kind_of_shapes
from engine.areas.joining.matching import Side, named_columns
from engine.areas.keys import attribute_names, find_column, grouped, is_id_name, spelt_like, texts_of
from engine.areas.options import COMBINE_RULES, ReadOptions
from engine.areas.wording import about_rows, counted, quoted, quoted_list
from engine.common.notice import Notice, Remedy
from engine.errors import InputError

COMBINE_REMEDIES = tuple(
    Remedy(label, {"combine": rule})
    for rule, label in zip(COMBINE_RULES, ("Add them up", "Take their mean", "Take the first"), strict=True)
)
COMBINE_ADVICE = "combine them by their sum, their mean or the first"


def amount_columns(table: pd.DataFrame, key: Collection[str], options: ReadOptions) -> list[str]:
    """The columns that it makes sense to add up: numbers, but no ids, years or filters' columns."""
    names = attribute_names(table)
    fixed = {*key, *(column for name, _ in options.where for column in spelt_like(name, names))}
    return [
        name
        for name in names
        if not (name in fixed or is_id_name(name) or holds_years(table[name]))
        and holds_numbers(table[name], options.no_data)
    ]


def combined(
    table: pd.DataFrame,
    name: str,
    groups: Sequence[Sequence[int]],
    rule: str,
    decimal: str | None,
    no_data: Sequence[float | str],
    brackets: str | None,
) -> tuple[pd.Series, list[Notice]]:
    """For each group of rows, the sum or the mean of a column. It is empty only where they all are."""
    rows = np.array([row for group in groups for row in group], dtype=np.int64)
    values, notices = read_numbers(table, name, rows, decimal, no_data, brackets)
    by_group = pd.Series(values).groupby(np.repeat(np.arange(len(groups)), [len(group) for group in groups]))
    result = by_group.sum(min_count=1) if rule == "sum" else by_group.mean()
    if partial := int(((by_group.count() < by_group.size()) & result.notna()).sum()):
        text = f"The {rule} of {quoted(name)} leaves out empty values in {counted(partial, 'area')}."
        notices.append(Notice("emptied", text))
    if ((result.dropna() % 1 == 0) & (result.dropna().abs() < 2**53)).all():
        result = result.astype("Int64" if result.hasnans else "int64")
    # The rows that they name are not those of `Areas.table`.
    return result, [replace(notice, rows=()) for notice in notices]


def dissolved(layer: LayerData, options: ReadOptions) -> LayerData:
    """The map with one row for each value of the `dissolve` columns. Rows with no value stay apart."""
    table, rule = layer.table, options.own.combine
    key = _dissolve_key(table, str(options.dissolve))
    # A row that a filter will set aside, such as a county's water, must not be merged into one that is kept.
    kept = passing(table, options.where).tolist()
    keys = Side(table).shown(key, "\0")
    labels = (f"{kept[row]} {text}" if text.strip("\0") else str(row) for row, text in enumerate(keys))
    groups = list(grouped((label, row) for row, label in enumerate(labels)).values())
    merged = [at for at, group in enumerate(groups) if len(group) > 1]
    result = table.iloc[[group[0] for group in groups]].reset_index(drop=True)
    shapes, parts = result.geometry.to_numpy().copy(), table.geometry.to_numpy()
    for at in merged:
        pieces = parts[groups[at]]
        shapes[at] = dissolve(shapely.force_2d(pieces[~shapely.is_missing(pieces)]))
    result["geometry"] = gpd.GeoSeries(shapes, crs=table.crs)
    text = (
        f"Dissolved {counted(len(table), 'row')} into {len(result):,} by {quoted_list(key)}. "
        "Row numbers count the dissolved rows."
    )
    notices = [
        *(replace(notice, rows=()) for notice in layer.notices),
        Notice("dissolved", text, tuple(merged)),
    ]

    # A value that each piece repeats is the whole area's, so only columns that differ are combined.
    def differs(name: str) -> list[int]:
        texts = texts_of(table[name])
        return [at for at in merged if len({texts[row] for row in groups[at]}) > 1]

    differing = {name: rows for name in amount_columns(table, key, options) if (rows := differs(name))}
    if differing and rule is None:
        notices += about_rows(
            "check",
            f"The dissolved rows differ in {quoted_list(differing)}. The first row of each was used",
            (row for rows in differing.values() for row in rows),
            f"If each row holds only a part of the area's value, {COMBINE_ADVICE}.",
            "combine",
            options.remedies_for_file(None, COMBINE_REMEDIES),
        )
    elif differing and rule in ("sum", "mean"):
        for name in differing:
            result[name], on_reading = combined(
                table, name, groups, rule, options.decimal, options.no_data, options.brackets
            )
            notices += on_reading
        notices.append(
            Notice("dissolved", f"Each area has the {rule} of its rows in {quoted_list(differing)}.")
        )
    return replace(layer, table=result, notices=tuple(notices))


def _dissolve_key(table: gpd.GeoDataFrame, given: str) -> tuple[str, ...]:
    if kind_of_shapes(table.geometry.to_numpy()) != "polygons":
        raise InputError(
            "Only polygons can be dissolved, and this map has none. Leave it out.", option="dissolve"
        )
    names = attribute_names(table)
    try:
        return named_columns(given, names) or (find_column(given, names, " in the map"),)
    except InputError as error:
        raise InputError(error.text, option="dissolve") from None
