"""What was guessed when projects of format 1 were saved. They store the files, and not the guesses."""

from collections.abc import Sequence

import pandas as pd

from engine.areas.attributes.numbers import read_cell
from engine.areas.attributes.tables import read_table
from engine.areas.files.layers import read_layer
from engine.areas.files.sources import File
from engine.areas.joining.join import likely_headers
from engine.areas.joining.published import has_decimal_commas, may_group_by_dots
from engine.areas.keys import attribute_names, folded, is_id_name, texts_of, unaccented_key
from engine.areas.options import ReadOptions

KEYS_TRIED = 10


def format_1_guesses(files: Sequence[File], options: ReadOptions) -> dict[str, str | None]:
    """Guess about a join as the first release did, rightly or not, so that its projects open unchanged.

    Args:
        files: The map's files.
        options: The saved options.

    Returns:
        The values for `on` and `decimal` that give that release's join. Empty if nothing is joined.
    """
    if options.join is None:
        return {}
    shapes = None if options.on else read_layer(files, options.layer, options.encoding)[0].table
    own = [] if shapes is None else attribute_names(shapes)
    read = read_table(options.join, options, likely_headers(options.on, own))
    table = read.cells
    # It took every dot in a comma-separated file for a decimal point.
    is_doubted = read.dot_is_decimal and (
        has_decimal_commas(table) or any(may_group_by_dots(table[name].tolist()) for name in table)
    )
    on = options.on if shapes is None else _guessed_key(shapes, table)
    return {"on": on, "decimal": "." if is_doubted else options.decimal}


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
            sets[name] = set(map(unaccented_key, texts))
        if len(sets) == KEYS_TRIED:
            break
    return sets
