"""Detect edits to the copy of the table that `Areas.table` hands out."""

import operator
from collections.abc import Iterable

import geopandas as gpd

from engine.areas.wording import quoted_list
from engine.errors import InputError

REMEDY = "To change values, edit areas.table.copy() and pass it to read_areas."


def edited_columns(original: gpd.GeoDataFrame, copy: gpd.GeoDataFrame, names: Iterable[str]) -> list[str]:
    """Those of `names` that were added, removed or changed in the copy. Moving rows changes them all."""
    return [name for name in dict.fromkeys(names) if not _is_unchanged(original, copy, name)]


def refuse_edits(edited: list[str]) -> None:
    if edited:
        raise InputError(
            f"Areas.table was edited in {quoted_list(edited)}, but areas cannot change once read. {REMEDY}"
        )


def _is_unchanged(original: gpd.GeoDataFrame, copy: gpd.GeoDataFrame, name: str) -> bool:
    if name not in original or name not in copy:
        return False
    before, after = original[name], copy[name]
    if not isinstance(before, gpd.GeoSeries):
        return bool(before.equals(after))
    # Shapes are immutable, so comparing their identity is enough, and far quicker.
    return (
        isinstance(after, gpd.GeoSeries)
        and before.crs == after.crs
        and len(before) == len(after)
        and all(map(operator.is_, before.to_numpy(), after.to_numpy()))
    )
