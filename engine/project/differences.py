"""Say how today's reading of a project's files differs from the one that was saved."""

import numpy as np
import pandas as pd
import shapely

from engine.areas import Areas
from engine.areas.keys import attribute_names, texts_of
from engine.areas.restoring import SAVED, Snapshot, row_numbers, snapshot_of
from engine.areas.wording import counted, listed, quoted, quoted_list, row_list
from engine.common.arrays import Floats, Ints
from engine.common.notice import Notice
from engine.errors import InputError
from engine.project.members import storable


def as_saved_notice(findings: list[str]) -> list[Notice]:
    """One notice for all the findings, or none."""
    text = (
        f"Read afresh, this project's files would give something else: {'; '.join(findings)}. "
        "The project keeps the reading that it was saved with."
    )
    return [Notice(SAVED, text)] if findings else []


def refusal(error: InputError) -> str:
    return f"the reader would stop with “{error.text.removesuffix('.')}”"


def differences(saved: Snapshot, areas: Areas) -> list[str]:
    """Each way in which `areas` differ from the saved ones, as a clause. Numbers are compared apart."""
    today = snapshot_of(areas)
    if len(today.table) != len(saved.table):
        return [f"{counted(len(today.table), 'row')} in place of {len(saved.table):,}"]
    found = []
    for now, then in zip(today.keys, saved.keys, strict=False):
        found += [f"the join's key {quoted(now)} in place of {quoted(then)}"] if now != then else []
    on_rows = other_rows(*(np.flatnonzero(each.area_of_row >= 0) for each in (saved, today)))
    is_regrouped = not on_rows and not np.array_equal(saved.area_of_row, today.area_of_row)
    found += ["other rows at one place"] if is_regrouped else on_rows
    found += _other_neighbours(saved, today)
    for column in ("id", "name"):
        if rows := _unequal_rows(saved.identities[column], today.identities[column]):
            found.append(f"other {column}s in {row_list(rows)}")
    found += _other_columns(saved.table, today.table)
    if not _same_shapes(saved, today):
        found.append("other shapes or another CRS")
    return found


def other_rows(saved: Ints, today: Ints) -> list[str]:
    ways = ((np.setdiff1d(today, saved), "in use"), (np.setdiff1d(saved, today), "set aside"))
    return [f"{row_list(rows.tolist())} {how}" for rows, how in ways if len(rows)]


def other_numbers(areas: Areas, column: str, saved: Floats) -> list[str]:
    """How the parser's reading of a column differs from its saved values."""
    try:
        today = row_numbers(areas, column)
    except InputError as error:
        return [refusal(error)]
    unequal = np.flatnonzero((today != saved) & ~(np.isnan(today) & np.isnan(saved)))
    if not len(unequal):
        return []
    now, then = (
        "an empty value" if np.isnan(x) else f"{x:.10g}" for x in (today[unequal[0]], saved[unequal[0]])
    )
    rows = row_list(np.flatnonzero(areas.area_of_row >= 0)[unequal].tolist())
    return [f"other values of {quoted(column)} in {rows}, such as {now} in place of {then}"]


def _other_neighbours(saved: Snapshot, today: Snapshot) -> list[str]:
    names, shared = saved.identities["name"].tolist(), np.intersect1d(saved.rows, today.rows)
    pairs = [reading.rows[reading.pairs] for reading in (saved, today)]
    then, now = (each[np.isin(each, shared).all(axis=1)] @ [len(names), 1] for each in pairs)
    found = []
    for keys, word in ((np.setdiff1d(now, then), "more"), (np.setdiff1d(then, now), "fewer")):
        if len(keys):
            shown = (" with ".join(quoted(names[row]) for row in divmod(key, len(names))) for key in keys)
            found.append(f"{counted(len(keys), word + ' neighbour pair')} ({listed(shown, 3)})")
    return found


def _other_columns(saved: pd.DataFrame, today: pd.DataFrame) -> list[str]:
    then, now = attribute_names(saved), attribute_names(today)
    ways = {
        "the further columns": [name for name in now if name not in saved],
        "none of the columns": [name for name in then if name not in today],
        "other cells in": [n for n in then if n in today and _unequal_rows(saved[n], storable(today[n]))],
    }
    return [f"{words} {quoted_list(names)}" for words, names in ways.items() if names]


def _unequal_rows(saved: pd.Series, today: pd.Series) -> list[int]:
    if saved.equals(today):
        return []
    cells = zip(texts_of(saved), texts_of(today), strict=True)
    return [row for row, (then, now) in enumerate(cells) if then != now]


def _same_shapes(saved: Snapshot, today: Snapshot) -> bool:
    if "no shapes" in (saved.kind, today.kind):
        return saved.kind == today.kind
    _, then, now = np.intersect1d(saved.rows, today.rows, return_indices=True)
    same = shapely.equals_identical(saved.shapes[then], today.shapes[now])
    return bool(same.all()) and saved.crs == today.crs
