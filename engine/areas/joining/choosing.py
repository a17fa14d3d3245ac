"""The key of a join: the one that the user names, or one that the data leave beyond doubt."""

import re
from collections.abc import Iterator
from itertools import combinations

import numpy as np

from engine.areas.attributes.filters import keep_one_value, telling_column
from engine.areas.choice import ChoiceNeeded
from engine.areas.joining.evidence import SharedColumn, contradiction
from engine.areas.joining.matching import Key, Match, Side, differing, match, named_columns
from engine.areas.keys import find_column, is_id_name
from engine.areas.options import ReadOptions
from engine.areas.wording import quoted, quoted_list
from engine.errors import InputError

PARTS_TRIED = 6
"""Of the shared columns, for a key of two or three."""
MOST_COLUMNS = 20
"""In a key that the user names."""

_EXPONENT = re.compile(r"\d(?:[.,]\d+)?[eE]\+\d+")
_UNCLEAR = "It is not clear which columns join the table to the map"


class KeyFinder:
    """Finds the key that joins two sides, or raises the question that settles it."""

    def __init__(self, own: Side, theirs: Side, shared: list[SharedColumn], options: ReadOptions) -> None:
        self._own, self._theirs, self._shared, self._options = own, theirs, shared, options

    def named(self, on: str) -> Match:
        """The match by `on`, which reads "a", "a=b", "a,b" or "a,b=c,d"."""
        key = self._parsed(on)
        found = match(key, self._own, self._theirs)
        if not found.count:
            wanted, offered = self._own.shown(key.own), self._theirs.shown(key.theirs)
            raise self._question(
                f"No key matches: the map's {quoted(','.join(key.own))} has {quoted_list(wanted[:3])}, "
                f"and the table's {quoted(','.join(key.theirs))} has {quoted_list(offered[:3])}."
            )
        return found

    def guessed(self) -> Match:
        """The match by a key that is unique on both sides, and that no other shared column contradicts."""
        doubts, best = [], None
        rows = min(len(self._own), len(self._theirs))
        for keys in self._likely_keys():
            matches = (match(key, self._own, self._theirs) for key in keys)
            judged = [(each, self._doubt(each)) for each in matches if 2 * each.count >= rows]
            doubts += [doubt for _, doubt in judged if doubt]
            sound = [each for each, doubt in judged if not doubt]
            if best:
                # A less likely key is better if it pairs the same rows, and more.
                sound = [best, *(each for each in sound if _agree(best, each))]
            best = max(sound, key=lambda each: each.count, default=None)
            if best and not all(_agree(best, other) for other in sound):
                raise self._question(f"{_UNCLEAR}.")
            if best and best.count >= rows:
                break
        if best:
            return best
        raise self._question(f"{_UNCLEAR}: {doubts[0]}" if doubts else f"{_UNCLEAR}.")

    def _parsed(self, on: str) -> Key:
        own, theirs = self._own.names, self._theirs.names
        if on.count(",") + on.count("=") > 2 * MOST_COLUMNS:
            raise self._question("The key has too many columns.")
        # A header may have an equals sign of its own.
        splits = [(on, on), *((on[:at], on[at + 1 :]) for at, sign in enumerate(on) if sign == "=")]
        for left, right in splits:
            key = Key(named_columns(left, own), named_columns(right, theirs))
            sizes = {len(key.own), len(key.theirs)}
            if 0 not in sizes and (len(sizes) == 1 or 1 in sizes):
                return key
        try:
            for text, names, where in zip(splits[-1], (own, theirs), ("map", "table"), strict=True):
                for name in named_columns(text, names) or text.split(","):
                    find_column(name, names, f" in the {where}")
        except InputError as error:
            raise self._question(error.text) from None
        raise self._question(f"The two sides of the key {quoted(on)} list different numbers of columns.")

    def _likely_keys(self) -> Iterator[list[Key]]:
        """Groups of keys that are equally likely, the likeliest first."""
        single = [pair for pair in self._single_keys() if pair.is_telling]
        # Any two numberings match, so numbers under different names prove little.
        named = [pair for pair in single if pair.has_one_name and not _counts_rows(pair)]
        yield [_key(pair) for pair in named]
        yield [_key(pair) for pair in single if pair not in named]
        yield self._keys_of(2)
        if not any(map(self._is_unique, self._keys_of(2))):
            yield self._keys_of(3)

    def _single_keys(self) -> list[SharedColumn]:
        rows = min(len(self._own), len(self._theirs))
        return [pair for pair in self._shared if 2 * min(len(pair.own_values), len(pair.their_values)) > rows]

    def _keys_of(self, size: int) -> list[Key]:
        """A column that is a key by itself takes no part: another beside it would only hide a conflict."""
        parts = [
            pair for pair in self._shared if pair.is_telling and not pair.is_constant and not pair.is_unique
        ]
        keys = (_key(*pairs) for pairs in combinations(parts[:PARTS_TRIED], size))
        return [key for key in keys if len(set(key.own)) == len(set(key.theirs)) == size]

    def _doubt(self, found: Match) -> str | None:
        key = found.key
        if groups := differing(found.repeats, self._theirs, key):
            text = f"{quoted(key)} has {quoted(self._theirs.shown(key.theirs)[groups[0][0]])} in several rows"
            column = telling_column(self._theirs.table, groups)
            if column is None or any(pair.theirs == column and pair.is_telling for pair in self._shared):
                return f"{text} of the table."
            advice = keep_one_value(self._theirs.table[column], self._options)[0]
            return f"{text} of the table. {advice.removesuffix('.')}, with a row filter."
        matched = found.rows[found.rows >= 0]
        if len(np.unique(matched)) < len(matched):
            shown = self._theirs.shown(key.theirs)[int(np.bincount(matched).argmax())]
            return f"{quoted(key)} has {quoted(shown)} in several rows of the map."
        against = contradiction(found, self._shared, self._own, self._theirs)
        return f"{against.text}." if against else None

    def _question(self, cause: str) -> InputError:
        own, theirs = self._own, self._theirs
        rounded = rounded_keys(theirs, "table") or rounded_keys(own, "map")
        unique = [key for key in self._keys_of(2) if self._is_unique(key)]
        choices = list(
            dict.fromkeys(map(str, [*unique, *map(_key, self._single_keys() or self._shared[:3])]))
        )
        if rounded and not any(pair.is_telling for pair in self._shared):
            return InputError(rounded)
        if not choices:
            return InputError(
                f"{cause} No column of the map ({quoted_list(own.names)}) shares its values with "
                f"one of the table ({quoted_list(theirs.names)}). Check that the table belongs to this map."
            )
        text = f"Choose the key, as map column=table column, from {quoted_list(choices)}."
        return ChoiceNeeded(" ".join(filter(None, [cause, rounded, text])), "on", choices)

    def _is_unique(self, key: Key) -> bool:
        sides = self._own.shown(key.own), self._theirs.shown(key.theirs)
        return all(len(set(keys)) == len(keys) for keys in sides)


def rounded_keys(side: Side, where: str, names: tuple[str, ...] = ()) -> str | None:
    """A message if a likely key holds numbers such as 9.9001E+10, whose last digits are lost."""
    for name in names or [name for at, name in enumerate(side.names) if not at or is_id_name(name)]:
        if example := next(filter(_EXPONENT.fullmatch, side.column(name).texts), None):
            return (
                f"A spreadsheet has rounded the keys in the {where}'s {quoted(name)} to numbers such as "
                f"{quoted(example)}, and their last digits are lost. Use the file as it was downloaded, or "
                "import that column into the spreadsheet as text."
            )
    return None


def _key(*pairs: SharedColumn) -> Key:
    return Key(tuple(pair.own for pair in pairs), tuple(pair.theirs for pair in pairs))


def _counts_rows(pair: SharedColumn) -> bool:
    """Whether the table's column may be no more than its own row numbers."""
    keys = pair.their_keys
    return any(all(key == str(row) for row, key in enumerate(keys, start)) for start in (0, 1))


def _agree(first: Match, second: Match) -> bool:
    return bool(((first.rows == second.rows) | (first.rows < 0) | (second.rows < 0)).all())
