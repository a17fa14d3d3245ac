"""The user's own dissimilarity w between every two areas, from a matrix or from rows of from, to, value."""

import hashlib
import os
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from engine.areas import Areas, File
from engine.areas.attributes.numbers import read_cell
from engine.areas.attributes.spreadsheet import table_csv
from engine.areas.attributes.tables import read_rows
from engine.areas.files.sources import gather_file
from engine.areas.keys import as_text, match_keys
from engine.areas.wording import counted, quoted, quoted_list
from engine.common.arrays import Bools, Floats, Ints, frozen
from engine.common.notice import Notice
from engine.errors import InputError
from engine.inputs.columns import LARGEST_VALUE
from engine.objectives.matrix import GivenDistances

MOST_AREAS = 5000
"""Such a matrix takes 200 MB."""
ROUNDING = 1e-7
"""Of the largest value. Less than this is no asymmetry, and nothing below 0."""


@dataclass(frozen=True, eq=False, repr=False)
class Dissimilarity:
    """How unlike every two areas of a map are. `read_dissimilarity` makes it, and equal values are equal.

    Attributes:
        ids: The areas', in the map's order.
        matrix: Areas × areas. It is symmetric, with zeros on the diagonal and nothing below 0.
        file: What it was read from, or None.
        paths: That file's, if it lies on disk.
        notices: All that was done to the values.
    """

    ids: tuple[str, ...]
    matrix: Floats
    file: File | None = None
    paths: tuple[Path, ...] = ()
    notices: tuple[Notice, ...] = ()

    def __post_init__(self) -> None:
        matrix = frozen(self.matrix, float)
        is_sound = matrix.shape == (len(self.ids),) * 2 and ((matrix >= 0) & (matrix <= LARGEST_VALUE)).all()
        if not is_sound or matrix.diagonal().any() or (matrix != matrix.T).any():
            raise _refusal(
                "This is no symmetric matrix of dissimilarities. Give it to `Problem` as an array."
            )
        object.__setattr__(self, "ids", tuple(self.ids))
        object.__setattr__(self, "matrix", matrix)

    def __repr__(self) -> str:
        return f"<Dissimilarity: {counted(len(self.ids), 'area')}>"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Dissimilarity) and self._identity == other._identity

    def __hash__(self) -> int:
        return hash(self._identity)

    @cached_property
    def _identity(self) -> tuple[tuple[str, ...], bytes]:
        return self.ids, hashlib.sha256(self.matrix.data).digest()

    @cached_property
    def measure(self) -> GivenDistances:
        """The objective. It is kept here, so that variants of a problem share its features."""
        return GivenDistances(self.matrix)

    def as_file(self) -> File:
        """A file that gives these values again: their own, or else a CSV file of the matrix."""
        if self.file is not None:
            return self.file
        table = pd.DataFrame(self.matrix, columns=list(self.ids))
        table.insert(0, "", list(self.ids))
        return File("dissimilarity.csv", table_csv(table))


class _Given(NamedTuple):
    """Values with their labels: one for each row and column of a matrix, or for each value in a list."""

    values: Floats
    origins: Sequence[Any] | None = None
    """With None, the rows and columns of the matrix are in the map's order."""
    destinations: Sequence[Any] | None = None


def read_dissimilarity(source: Any, areas: Areas) -> Dissimilarity:
    """Read how unlike every two areas are.

    Args:
        source: A square array in the order of the areas; or a DataFrame, path or `File` that holds a matrix
            or three columns of from, to and value. Its labels are the areas' ids or names.
        areas: The map.

    Returns:
        A value for `Problem(dissimilarity=…)`.

    Raises:
        InputError: The map is too large, or a pair of areas has no value, or a negative one.
    """
    if len(areas) > MOST_AREAS:
        raise _refusal(
            f"A dissimilarity is taken for up to {MOST_AREAS:,} areas, and the map has {len(areas):,}. "
            "Use columns, or merge small areas first."
        )
    file: File | None = None
    paths: tuple[Path, ...] = ()
    if isinstance(source, Dissimilarity):
        if source.ids == areas.ids:
            return source
        file, paths, given = source.file, source.paths, _Given(source.matrix, source.ids, source.ids)
    elif isinstance(source, str | os.PathLike | File):
        file, paths = gather_file(source, "a dissimilarity")
    elif isinstance(source, pd.DataFrame):
        given = _from_frame(source, areas)
    else:
        given = _Given(_numbers(_array(source)))
    if file is not None:
        given = _from_file(file, areas)
    matrix, notices = _placed(given, areas)
    matrix, on_values = _completed(matrix, areas.names)
    return Dissimilarity(areas.ids, matrix, file, paths, (*notices, *on_values))


def _array(source: Any) -> Any:
    try:
        cells = np.asarray(source)
    except ValueError:
        cells = np.zeros(0)
    if cells.ndim != 2:
        raise _refusal("A dissimilarity is a square array, a DataFrame or a file. Give one of those.")
    return _square(cells)


def _square(cells: Any, labels: int = 0) -> Any:
    """The cells, unless their height and width differ by more than this many rows or columns of labels."""
    height, width = cells.shape
    if abs(height - width) > labels:
        raise _refusal(
            f"The dissimilarity has {counted(height, 'row')} of {counted(width, 'column')}. "
            "Give a square matrix, or just three columns: from, to and value."
        )
    return cells


def _from_frame(table: pd.DataFrame, areas: Areas) -> _Given:
    if table.index.nlevels == 2:
        table = table.reset_index(allow_duplicates=True)
    cells = table.to_numpy()
    rows, columns = (None if _is_default(axis) else list(axis) for axis in table.axes)
    if _is_list(cells, areas):
        return _Given(_numbers(cells[:, 2]), cells[:, 0].tolist(), cells[:, 1].tolist())
    if cells.shape[1] == len(cells) + 1:
        rows, columns, cells = cells[:, 0].tolist(), columns and columns[1:], cells[:, 1:]
    return _Given(_numbers(_square(cells)), rows or columns, columns or rows)


def _is_default(axis: pd.Index) -> bool:
    """Whether pandas numbered it, so that it holds no labels."""
    return isinstance(axis, pd.RangeIndex) and (axis.start, axis.step) == (0, 1)


def _from_file(file: File, areas: Areas) -> _Given:
    try:
        rows, separator = read_rows(file)
    except InputError as error:
        text = f"{quoted(file.name)} has several sheets. Save the dissimilarity on its own."
        raise _refusal(text if error.option == "sheet" else error.text) from None
    rows = [row for row in rows if row]
    if len(rows) > 1 and len(rows[0]) == len(rows) - 1 == len(rows[1]) - 1 and len(rows) != 3:
        rows[0].insert(0, None)  # R writes no cell above the rows' labels.
    cells = np.full((len(rows), max(map(len, rows), default=0)), None)
    for own, row in zip(cells, rows, strict=True):
        own[: len(row)] = row
    if not cells.size:
        raise _refusal(f"{quoted(file.name)} is empty. Give a matrix, or rows of from, to and value.")
    mark = "." if separator == "," else ","
    if _is_list(cells[1:], areas):
        has_header = not read_cell(cells[0, 2]).is_number or min(_areas_of(cells[0, :2], areas)) < 0
        cells = cells[int(has_header) :]
        return _Given(_numbers(cells[:, 2], mark), cells[:, 0].tolist(), cells[:, 1].tolist())
    height, width = _square(cells, labels=1).shape
    if height == width + 1:
        return _Given(_numbers(cells[1:], mark), cells[0].tolist(), cells[0].tolist())
    if width == height + 1:
        return _Given(_numbers(cells[:, 1:], mark), cells[:, 0].tolist(), cells[:, 0].tolist())
    corner = read_cell(cells[0, 0])
    if corner.is_number or (
        corner.empty and height == len(areas) and min(_areas_of(cells[0, 1:], areas)) < 0
    ):
        return _Given(_numbers(cells, mark))
    return _Given(_numbers(cells[1:, 1:], mark), cells[1:, 0].tolist(), cells[0, 1:].tolist())


def _is_list(cells: Any, areas: Areas) -> bool:
    """Whether these are rows of from, to and value. A matrix of two or three areas is three wide too."""
    if cells.shape[1] != 3 or not len(cells):
        return False
    return len(cells) > 3 or len(areas) > 3 or min(_areas_of(cells[:, :2].ravel(), areas)) >= 0


def _numbers(cells: Any, mark: str = ".") -> Floats:
    """NaN for an empty cell. `mark` settles a number such as 1,234, which reads both ways."""
    try:
        return np.asarray(cells.astype(float))
    except (TypeError, ValueError):
        codes, distinct = pd.factorize(np.array([as_text(cell) for cell in cells.ravel()], object))
    parsed = [read_cell(text) for text in distinct]
    for text, cell in zip(distinct, parsed, strict=True):
        if not (cell.is_number or cell.empty):
            raise _refusal(
                f"The dissimilarity holds {quoted(text)} where a number should be. "
                "Give a matrix with one row and one column of labels, or three columns of from, to and value."
            )
    proven = {cell.mark for cell in parsed} - {None}
    agreed = proven.pop() if len(proven) == 1 else mark
    return np.array([cell.value(agreed) for cell in parsed])[codes].reshape(cells.shape)


def _areas_of(labels: Any, areas: Areas) -> Ints:
    """The area that each label names, or −1. All are taken as ids, or all as names if more of those fit."""
    codes, distinct = pd.factorize(np.array(labels, object), use_na_sentinel=False)
    texts = [as_text(label) for label in distinct]
    found = (match_keys(texts, keys)[0] for keys in (areas.ids, areas.names))
    return max(found, key=lambda matches: np.count_nonzero(matches >= 0))[codes]


def _placed(given: _Given, areas: Areas) -> tuple[Floats, list[Notice]]:
    """Areas × areas, with NaN where no value is given."""
    values, n = given.values, len(areas)
    if given.origins is None or given.destinations is None:
        if len(values) not in (n, len(areas.area_of_row)):
            raise _refusal(
                f"The dissimilarity has {counted(len(values), 'row')}, and the map has {counted(n, 'area')}. "
                "Give a row and a column for each area, or label them with the areas' ids."
            )
        return values.copy() if len(values) == n else values[np.ix_(areas.rows, areas.rows)], []
    rows, columns = _areas_of(given.origins, areas), _areas_of(given.destinations, areas)
    unknown = dict.fromkeys(
        as_text(labels[k])
        for labels, found in ((given.origins, rows), (given.destinations, columns))
        for k in np.flatnonzero(found < 0).tolist()
    )
    if len(absent := np.setdiff1d(np.arange(n), np.union1d(rows, columns))):
        strangers = f" It has {quoted_list(unknown, 3)}, which the map has not." if unknown else ""
        raise _refusal(
            f"The dissimilarity lacks {len(absent):,} of the map's {n:,} areas: "
            f"{quoted_list((areas.names[area] for area in absent), 3)}.{strangers} "
            f"Label it with the areas' ids, such as {quoted(areas.ids[absent[0]])}."
        )
    # Values of unknown areas, whose position is −1, land in a last row and column.
    matrix, places = (
        np.full((n + 1, n + 1), np.nan),
        np.ix_(rows, columns) if values.ndim == 2 else (rows, columns),
    )
    matrix[places] = values
    clashes = (matrix[places] != values) & ~np.isnan(values) & (places[0] >= 0) & (places[1] >= 0)
    if clashes.any():
        first, second = (areas.names[np.broadcast_to(side, values.shape)[clashes][0]] for side in places)
        raise _refusal(f"The dissimilarity from {first} to {second} is given twice, and differs. Keep one.")
    text = f"The dissimilarity has areas that the map has not, which are left out: {quoted_list(unknown)}."
    return matrix[:n, :n], [Notice("skipped", text)] if unknown else []


def _completed(matrix: Floats, names: Sequence[str]) -> tuple[Floats, list[Notice]]:
    """Symmetric, with zeros on the diagonal. A pair needs a value in one direction only."""
    notices, noise = [], ROUNDING * matrix.max(where=np.isfinite(matrix), initial=0)
    if (np.abs(matrix.diagonal()) > noise).any():
        text = (
            "Some areas have a dissimilarity to themselves, which is taken as 0. "
            "If higher values mean more alike, subtract each from the highest first."
        )
        notices.append(Notice("check", text))
    np.fill_diagonal(matrix, 0)
    matrix = np.where(np.isnan(matrix), matrix.T, matrix)

    def pairs(where: Bools) -> str:
        first, second = divmod(int(where.argmax()), len(where))
        count = counted(int((where | where.T).sum()) // 2, "pair")
        return f"{count} of areas, such as {names[first]} and {names[second]}"

    for where, what, remedy in (
        (np.isnan(matrix), "has no value", "Give one for every pair, in either direction."),
        (matrix < -noise, "is negative", "Give values from 0, for areas that are the same, upward."),
        (matrix > LARGEST_VALUE, "is infinite or too large", "Give a few times the largest other value."),
    ):
        if where.any():
            raise _refusal(f"The dissimilarity {what} for {pairs(where)}. {remedy}")
    if (uneven := np.abs(matrix - matrix.T) > noise).any():
        text = f"The dissimilarity differs by direction for {pairs(uneven)}. The mean of the two is taken."
        notices.append(Notice("check", text))
    if not matrix.any():
        notices.append(Notice("constant", "The dissimilarity is 0 throughout, so it has no effect."))
    return np.maximum(matrix + matrix.T, 0) / 2, notices


def _refusal(text: str) -> InputError:
    return InputError(text, option="dissimilarity")
