"""What was guessed when projects of format 1 were saved. They store the files, and not the guesses."""

import re
from collections.abc import Sequence

import pandas as pd

from engine.areas.attributes.headers import FORMAT_1
from engine.areas.attributes.numbers import read_cell
from engine.areas.attributes.tables import TextTable, read_table, with_types
from engine.areas.files.layers import read_layer
from engine.areas.files.sources import File
from engine.areas.joining.join import likely_headers
from engine.areas.joining.published import has_decimal_commas, may_group_by_dots
from engine.areas.keys import (
    attribute_names,
    distinct_name,
    folded,
    is_id_name,
    match_keys,
    spelt_like,
    texts_of,
    unaccented_key,
)
from engine.areas.options import ReadOptions

KEYS_TRIED = 10
_WHOLE_NUMBER = re.compile(r"""(?:'|=")?0*([^\D0]\d*|0)(?:[.,]0+)?"?""")


def format_1_guesses(files: Sequence[File], options: ReadOptions) -> dict[str, str | None]:
    """Guess about a join as the first release did, rightly or not, so that its projects open unchanged.

    Args:
        files: The map's files.
        options: The saved options.

    Returns:
        The options that give that release's join. Empty if nothing is joined.
    """
    if not isinstance(options.join, File):
        return {}
    shapes = None if options.on else read_layer(files, options.layer, options.encoding)[0].table
    own = [] if shapes is None else attribute_names(shapes)
    read = _read_table(options.join, options, own)
    table = read.cells
    # It took every dot in a comma-separated file for a decimal point.
    is_doubted = read.dot_is_decimal and (
        has_decimal_commas(table) or any(may_group_by_dots(table[name].tolist()) for name in table)
    )
    on = options.on if shapes is None else _guessed_key(shapes, table)
    return {"on": on, "decimal": "." if is_doubted else options.decimal, "header_rows": read.header_rows}


def format_1_columns(shapes: pd.DataFrame, options: ReadOptions) -> dict[str, pd.Series]:
    """The columns that the first release's join added to a map's own table, by its way of matching keys."""
    if not isinstance(options.join, File):
        return {}
    own = attribute_names(shapes)
    read = _read_table(options.join, options, own)
    table, on = read.cells, options.on or _guessed_key(shapes, read.cells) or ""
    splits = [(on, on), *((on[:at], on[at + 1 :]) for at, sign in enumerate(on) if sign == "=")]
    keys = [
        (a, b)
        for left, right in splits
        for a in spelt_like(left, own)
        for b in spelt_like(right, list(table))
    ]
    if not keys:
        return {}
    wanted, offered = texts_of(shapes[keys[0][0]]), texts_of(table[keys[0][1]])
    matches = match_keys(wanted, offered, (str, _loose_key, _unaccented_key))[0].tolist()
    added: dict[str, pd.Series] = {}
    for name in table.columns:
        cells = table[name].tolist()
        column = with_types([None if row < 0 else cells[row] for row in matches], read.dot_is_decimal)
        twin = next((other for other in own if other.casefold() == name.casefold()), None)
        if not twin:
            added[name] = column
        elif (twin, name) != keys[0] and texts_of(shapes[twin]) != texts_of(column):
            added[distinct_name(name, [*shapes.columns, *table.columns, *added])] = column
    return added


def _read_table(file: File, options: ReadOptions, own: list[str]) -> TextTable:
    return read_table(
        file,
        likely_headers(options.on, own),
        sheet=options.sheet,
        encoding=options.encoding,
        decimal=options.decimal,
        header_rows=FORMAT_1,
    )


def _loose_key(text: str) -> str:
    """It took "1,000" for 1."""
    number = _WHOLE_NUMBER.fullmatch(folded(text))
    return number[1] if number else folded(text)


def _unaccented_key(text: str) -> str:
    return _loose_key(text) if text.isascii() else unaccented_key(text)


def _guessed_key(shapes: pd.DataFrame, table: pd.DataFrame) -> str | None:
    own, theirs = _key_sets(shapes, table), _key_sets(table, shapes)
    shared = {(left, right): len(own[left] & theirs[right]) for left in own for right in theirs}
    order = sorted(shared, key=lambda pair: (-shared[pair], not is_id_name(pair[0])))
    good = [pair for pair in order if 2 * shared[pair] >= min(len(shapes), len(table))]
    likely = (
        [(left, right) for left, right in good if folded(left) == folded(right)]
        or [(left, right) for left, right in good if not all(map(str.isdigit, texts_of(shapes[left])))]
        or [(left, right) for left, right in good if is_id_name(left) and is_id_name(right)]
    )
    return "=".join(dict.fromkeys(likely[0])) if likely else None


def _key_sets(table: pd.DataFrame, other: pd.DataFrame) -> dict[str, set[str]]:
    shared = set(map(folded, other.columns))
    names = sorted(
        attribute_names(table), key=lambda name: (not is_id_name(name), folded(name) not in shared)
    )
    sets = {}
    for name in names:
        has_fractions = any(read_cell(cell).value(".") % 1 > 0 for cell in table[name].head(20).tolist())
        if has_fractions and folded(name) not in shared and not is_id_name(name):
            continue
        texts = set(texts_of(table[name])) - {""}
        if 2 * len(texts) > min(len(table), len(other)):
            sets[name] = set(map(_unaccented_key, texts))
        if len(sets) == KEYS_TRIED:
            break
    return sets
