"""Neighbour files: GAL and GWT, as GeoDa and libpysal write them, and networkx's JSON."""

import re
from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
import shapely

from engine.areas.attributes.identity import Identity
from engine.areas.files.encodings import decode
from engine.areas.files.sources import File, suffix_of
from engine.areas.keys import as_text, match_keys, texts_of
from engine.areas.neighbours import networkx_json
from engine.areas.wording import about_rows, counted, quoted, quoted_list
from engine.common.arrays import Floats, Ints
from engine.common.graph import Graph
from engine.common.notice import Notice, Remedy
from engine.errors import InputError

ROW_NUMBER = "row_number"
"""In a header, in place of a column: the ids count the table's rows from 1."""
GIVEN_GRAPH, GIVEN_WEIGHTS = "given_graph.gal", "given_graph.gwt"
"""The names of the files that hold a graph from Python."""

# GeoDa's own word for the same.
_ROW_NUMBERS = (ROW_NUMBER, "ogc_fid")
_GWT_SUFFIXES = (".gwt", ".kwt")
NEIGHBOUR_SUFFIXES = (".gal", *_GWT_SUFFIXES)
_PLAIN_WORD = re.compile(r"[!#-~]+")


def to_gal(graph: Graph, table: pd.DataFrame, id_column: str | None, rows: Ints) -> bytes:
    """The graph as a GAL file, keyed by the ids, or by row numbers if GeoDa could not match the ids.

    GeoDa wants an entry for each row of the table, so rows that are set aside have one with no neighbours.
    """
    key = id_column if id_column and _is_geoda_key(table[id_column]) else ""
    tokens = texts_of(table[key]) if key else [str(row + 1) for row in range(len(table))]
    neighbours: dict[str, list[str]] = {token: [] for token in tokens}
    for area, row in enumerate(rows.tolist()):
        neighbours[tokens[row]] = [tokens[other] for other in rows[graph.neighbours(area)].tolist()]
    return _text(neighbours, key)


def from_graph(graph: Any, index: pd.Index | None) -> File | None:
    """A libpysal or networkx graph as a GAL file, or a GWT file if it has weights. None for anything else.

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
    weights = _weights(graph, neighbours)
    if len({weight for each in weights for weight in each}) < 2:
        return File(GIVEN_GRAPH, _text(spelt, key))
    lines = [_header(len(spelt), key)]
    for (area, others), each in zip(spelt.items(), weights, strict=True):
        # As in libpysal, an area with no neighbours is listed as its own.
        lines += [f"{area} {b} {weight}" for b, weight in zip(others, each, strict=True)] or [
            f"{area} {area} 0"
        ]
    return File(GIVEN_WEIGHTS, "\n".join(lines).encode())


def read_neighbours(
    file: File, table: pd.DataFrame, identity: Identity, rows: Ints
) -> tuple[Ints, list[Notice]]:
    """Pairs of the table's rows."""
    keys, neighbours, is_weighted = _parse(file)
    is_given = file.name in (GIVEN_GRAPH, GIVEN_WEIGHTS)
    tokens = list(
        dict.fromkeys([*neighbours, *(other for others in neighbours.values() for other in others)])
    )
    source = "the graph that was given" if is_given else quoted(file.name)
    readings = _readings(tokens, keys, table, identity, source)
    by, found = readings[0]
    if len(readings) > 1 and not is_given:
        boxes = shapely.bounds(table["geometry"].to_numpy())
        by, found = max(readings, key=lambda reading: _meeting(_arcs(neighbours, tokens, reading[1]), boxes))
    arcs = _arcs(neighbours, tokens, found)
    one_way = [arc for arc in arcs if arc[::-1] not in arcs]
    notices = [Notice("neighbours", f"The neighbours come from {source}, matched by {by}.")]
    if is_weighted:
        text = f"The weights in {source} are not used: each pair that it lists counts alike, as neighbours."
        notices.append(Notice("check", text))
    text = f"Made mutual {counted(len(one_way), 'pair')} that the neighbour file lists one way only"
    notices += about_rows("linked", text, (row for arc in one_way for row in arc))
    notices += about_rows("check", "The neighbour file leaves some areas out", np.setdiff1d(rows, found))
    return np.array(sorted(arcs), dtype=np.int64).reshape(-1, 2), notices


def is_neighbour_file(file: File) -> bool:
    return suffix_of(file.name) in NEIGHBOUR_SUFFIXES or networkx_json.is_graph(file)


def unused_notices(files: Sequence[File]) -> list[Notice]:
    """Tell of the neighbour files that came with a map. One may be there by chance, so none is used."""
    return [
        Notice(
            "check",
            f"{quoted(file.name)} is a neighbour file, and is not used unless you choose it.",
            option="neighbours",
            remedies=(Remedy(f"Use {file.name}", {"neighbours": file}),),
        )
        for file in files
        if is_neighbour_file(file)
    ]


def _weights(graph: Any, neighbours: Mapping[Any, Any]) -> list[list[float]]:
    """For each area, those of its neighbours. Whatever is no number counts as 1."""
    weights = []
    for area, others in neighbours.items():
        if hasattr(graph, "adj"):
            given = [edge.get("weight") for edge in others.values()]
        else:
            given = graph.weights[area] if hasattr(graph, "weights") else [1] * len(others)
        weights.append([float(weight) if isinstance(weight, Real) else 1.0 for weight in given])
    return weights


def _is_geoda_key(column: pd.Series) -> bool:
    """GeoDa splits at spaces, and matches whole numbers or text exactly as they are stored."""
    if pd.api.types.infer_dtype(column) not in ("integer", "string") or column.isna().any():
        return False
    words = [str(column.name), *map(str, column.tolist())]
    return bool(column.is_unique) and words[0] not in _ROW_NUMBERS and all(map(_PLAIN_WORD.fullmatch, words))


def _arcs(neighbours: Mapping[str, Sequence[str]], tokens: Sequence[str], rows: Ints) -> set[tuple[int, int]]:
    row_of = dict(zip(tokens, rows.tolist(), strict=True))
    return {(row_of[area], row_of[other]) for area, others in neighbours.items() for other in others}


def _meeting(arcs: set[tuple[int, int]], boxes: Floats) -> int:
    """How many arcs join areas whose bounding boxes meet."""
    tails, heads = boxes[np.array(list(arcs), dtype=np.int64).reshape(-1, 2).T]
    return int(((tails[:, :2] <= heads[:, 2:]) & (heads[:, :2] <= tails[:, 2:])).all(axis=1).sum())


def _is_labelled_by(labels: set[Any], index: pd.Index) -> bool:
    """Ids from 1 would fit inside a default index, one row off, so that one must be covered whole."""
    if isinstance(index, pd.RangeIndex):
        return labels == set(index)
    return bool(index.is_unique) and labels <= set(index)


def _token(label: Any) -> str:
    return re.sub(r"\s+", "_", as_text(label))


def _header(count: int, key: str) -> str:
    return f"0 {count} areas {_token(key)}" if key else str(count)


def _text(neighbours: Mapping[str, Sequence[str]], key: str) -> bytes:
    entries = (f"{area} {len(others)}\n{' '.join(others)}\n" for area, others in neighbours.items())
    return f"{_header(len(neighbours), key)}\n{''.join(entries)}".encode()


def _parse(file: File) -> tuple[list[str], dict[str, list[str]], bool]:
    """What the header's key may be, longest first; each area's neighbours; and whether weights differ."""
    if networkx_json.is_graph(file):
        nodes, arcs = networkx_json.read_graph(file)
        return ["id"], *_from_arcs(arcs, [node["id"] for node in nodes])
    header, *lines = decode(file.data, file.name)[0].strip().splitlines() or [""]
    fields, entries = header.split(), [words for line in lines if (words := line.split())]
    # The layer's name and then the key end the header, and either may have spaces.
    names = re.sub(r'^"[^"]*"', "layer", " ".join(fields[2:])).split()
    keys = ["_".join(names[at:]).strip('"') for at in range(1, min(len(names), 20))]
    is_gwt = bool(entries) and (suffix_of(file.name) in _GWT_SUFFIXES or all(len(e) == 3 for e in entries))
    try:
        count = int(fields[1] if len(fields) > 1 else fields[0])
        if is_gwt:
            return keys, *_from_arcs([(a, b, float(weight.replace(",", "."))) for a, b, weight in entries])
        return keys, _gal_entries([word for words in entries for word in words], count), False
    except (ValueError, IndexError):
        kind, body = (
            ("GWT", "for each pair a line with two ids and a weight")
            if is_gwt
            else ("GAL", "for each area a line with its id and count, and a line with its neighbours")
        )
        raise InputError(
            f"{quoted(file.name)} is not a whole {kind} file. It needs a first line with the number of "
            f"areas, then {body}."
        ) from None


def _gal_entries(words: list[str], count: int) -> dict[str, list[str]]:
    neighbours: dict[str, list[str]] = {}
    position = 0
    while position < len(words):
        size = int(words[position + 1])
        if not 0 <= size <= len(words) - position - 2:
            raise ValueError(size)
        neighbours[words[position]] = words[position + 2 : position + 2 + size]
        position += 2 + size
    if count != len(neighbours) or not count:
        raise ValueError(count)
    return neighbours


def _from_arcs(
    arcs: Sequence[networkx_json.Arc], areas: Sequence[Any] = ()
) -> tuple[dict[str, list[str]], bool]:
    neighbours: dict[str, list[str]] = {_token(area): [] for area in areas}
    for area, other, _ in arcs:
        neighbours.setdefault(_token(area), []).extend([_token(other)] if other != area else [])
    return neighbours, len({weight for area, other, weight in arcs if other != area}) > 1


def _readings(
    tokens: list[str], keys: Sequence[str], table: pd.DataFrame, identity: Identity, source: str
) -> list[tuple[str, Ints]]:
    """What the tokens match, and their rows. With no key in the header, ids and row numbers may both fit."""
    from_one = "row number", [str(row + 1) for row in range(len(table))]
    stated = [
        (quoted(column), texts_of(table[column]))
        for key in keys
        for column in table.columns
        if column != "geometry" and _token(column).casefold() == key.casefold()
    ]
    if keys and keys[-1] in _ROW_NUMBERS:
        stated.insert(0 if keys[-1] == ROW_NUMBER else len(stated), from_one)
    by_id = [(quoted(identity.id_column), list(identity.ids))] if identity.id_column else []
    groups = [
        *([numbering] for numbering in stated),
        [*by_id, from_one],
        [("row number, from 0", [str(row) for row in range(len(table))])],
        [("name", list(identity.names))],
    ]
    fewest = tokens
    for group in groups:
        fitting = []
        for by, labels in group:
            rows, repeats = match_keys(tokens, [_token(label) for label in labels])
            unknown = [token for token, row in zip(tokens, rows.tolist(), strict=True) if row < 0]
            if not unknown and not len(repeats):
                fitting.append((by, rows))
            fewest = min(fewest, unknown or fewest, key=len)
        if fitting:
            return fitting
    raise InputError(
        f"{source[0].upper()}{source[1:]} names areas that the map does not have: {quoted_list(fewest)}. "
        "Choose the id column that it was made with.",
        option="id_column",
    )
