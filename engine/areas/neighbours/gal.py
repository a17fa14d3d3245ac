"""GAL neighbour files, as GeoDa and libpysal write them."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from engine.areas.attributes.identity import Identity
from engine.areas.files.encodings import decode
from engine.areas.files.sources import File
from engine.areas.keys import as_text, match_keys, texts_of
from engine.areas.wording import about_rows, counted, quoted, quoted_list
from engine.common.arrays import Ints
from engine.common.graph import Graph
from engine.common.notice import Notice
from engine.errors import InputError

ROW_NUMBER = "row_number"
"""In a header, in place of a column: the ids count the table's rows from 1."""


def to_gal(graph: Graph, ids: Sequence[str], id_column: str | None, rows: Ints) -> bytes:
    """The graph as a GAL file, keyed by the ids, or by row numbers if the ids cannot serve."""
    tokens, key = [_token(area) for area in ids], id_column
    if key is None or len(set(tokens)) < len(tokens):
        tokens, key = [str(row + 1) for row in rows.tolist()], ROW_NUMBER
    return _text(
        {token: [tokens[other] for other in graph.neighbours(at)] for at, token in enumerate(tokens)}, key
    )


def from_graph(graph: Any, index: pd.Index | None) -> File | None:
    """A libpysal or networkx graph as a GAL file, or None for anything else.

    Both libraries label a GeoDataFrame's rows by its `index`.
    """
    neighbours = graph.adj if hasattr(graph, "adj") else getattr(graph, "neighbors", graph)
    if not isinstance(neighbours, Mapping):
        return None
    if index is not None and _is_labelled_by(set(neighbours), index):
        key, tokens = ROW_NUMBER, {label: str(row + 1) for row, label in enumerate(index)}
    else:
        key, tokens = "", {}
    spelt = {
        tokens.get(area) or _token(area): [tokens.get(other) or _token(other) for other in others]
        for area, others in neighbours.items()
    }
    return File("neighbours.gal", _text(spelt, key))


def read_gal(file: File, table: pd.DataFrame, identity: Identity, rows: Ints) -> tuple[Ints, list[Notice]]:
    """Pairs of the table's rows."""
    key, neighbours = _parse(file)
    tokens = list(
        dict.fromkeys([*neighbours, *(other for others in neighbours.values() for other in others)])
    )
    by, found = _match(tokens, key, table, identity, file.name)
    row_of = dict(zip(tokens, found.tolist(), strict=True))
    arcs = {(row_of[area], row_of[other]) for area, others in neighbours.items() for other in others}
    one_way = [arc for arc in arcs if arc[::-1] not in arcs]
    notices = [Notice("neighbours", f"The neighbours come from {quoted(file.name)}, matched by {by}.")]
    text = f"Made mutual {counted(len(one_way), 'pair')} that the neighbour file lists one way only"
    notices += about_rows("linked", text, (row for arc in one_way for row in arc))
    notices += about_rows("check", "The neighbour file leaves some areas out", np.setdiff1d(rows, found))
    return np.array(sorted(arcs), dtype=np.int64).reshape(-1, 2), notices


def _is_labelled_by(labels: set[Any], index: pd.Index) -> bool:
    """Ids from 1 would fit inside a default index, one row off, so that one must be covered whole."""
    if isinstance(index, pd.RangeIndex):
        return labels == set(index)
    return bool(index.is_unique) and labels <= set(index)


def _token(label: Any) -> str:
    return re.sub(r"\s+", "_", as_text(label))


def _text(neighbours: Mapping[str, Sequence[str]], key: str) -> bytes:
    header = f"0 {len(neighbours)} areas {_token(key)}" if key else str(len(neighbours))
    entries = (f"{area} {len(others)}\n{' '.join(others)}\n" for area, others in neighbours.items())
    return f"{header}\n{''.join(entries)}".encode()


def _parse(file: File) -> tuple[str, dict[str, list[str]]]:
    header, *lines = decode(file.data, file.name)[0].strip().splitlines() or [""]
    fields, words = header.split(), " ".join(lines).split()
    neighbours: dict[str, list[str]] = {}
    position = 0
    try:
        count = int(fields[1] if len(fields) > 1 else fields[0])
        while position < len(words):
            size = int(words[position + 1])
            if not 0 <= size <= len(words) - position - 2:
                raise ValueError(size)
            neighbours[words[position]] = words[position + 2 : position + 2 + size]
            position += 2 + size
        if count != len(neighbours) or not count:
            raise ValueError(count)
    except (ValueError, IndexError):
        raise InputError(
            f"{quoted(file.name)} is not a whole GAL file. It needs a first line with the number of areas, "
            "then for each area a line with its id and count, and a line with its neighbours."
        ) from None
    return fields[-1] if len(fields) > 3 else "", neighbours


def _match(
    tokens: list[str], key: str, table: pd.DataFrame, identity: Identity, name: str
) -> tuple[str, Ints]:
    def numberings() -> Iterator[tuple[str, Sequence[str]]]:
        from_one = "row number", [str(row + 1) for row in range(len(table))]
        if key == ROW_NUMBER:
            yield from_one
        for column in table.columns:
            if column != "geometry" and _token(column).casefold() == key.casefold():
                yield quoted(column), texts_of(table[column])
        if identity.id_column:
            yield quoted(identity.id_column), identity.ids
        yield from_one
        yield "row number, from 0", [str(row) for row in range(len(table))]
        yield "name", identity.names

    fewest = tokens
    for by, labels in numberings():
        rows, repeats = match_keys(tokens, [_token(label) for label in labels])
        unknown = [token for token, row in zip(tokens, rows.tolist(), strict=True) if row < 0]
        if not unknown and not len(repeats):
            return by, rows
        fewest = min(fewest, unknown or fewest, key=len)
    raise InputError(
        f"{quoted(name)} names areas that the map does not have: {quoted_list(fewest)}. "
        "Choose the id column that it was made with.",
        option="id_column",
    )
