"""The key of a join: the one that the user names, or one that the data leave beyond doubt."""

import re
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from itertools import combinations

import numpy as np

from engine.areas.attributes.filters import keep_one_value, telling_column
from engine.areas.choice import ChoiceNeeded
from engine.areas.joining.combining import COMBINE_ADVICE, COMBINE_REMEDIES
from engine.areas.joining.evidence import (
    SharedColumn,
    compare_names,
    contradiction,
    is_numbering,
    shared_columns,
)
from engine.areas.joining.matching import Key, Match, Side, differing, match, named_columns
from engine.areas.keys import find_column, is_id_name, spelt_like
from engine.areas.options import ReadOptions, Table
from engine.areas.wording import quoted, quoted_list
from engine.common.notice import Notice, Remedy
from engine.errors import InputError

PARTS_TRIED = 6
"""Of the shared columns, for a key of two or three."""
MOST_COLUMNS = 20
"""In a key that the user names."""

_EXPONENT = re.compile(r"\d(?:[.,]\d+)?[eE]\+\d+")
_UNCLEAR = "It is not clear which columns join the table to the map"


class KeyFinder:
    """Finds the key that joins two sides, or raises the question that settles it."""

    def __init__(
        self, own: Side, theirs: Side, labels: Mapping[str, str], source: Table, options: ReadOptions
    ) -> None:
        """`labels` are the names that the table's columns get on the map."""
        self.own, self.theirs, self.source = own, theirs, source
        self._labels, self._options = labels, options

    @cached_property
    def shared(self) -> list[SharedColumn]:
        return shared_columns(self.own, self.theirs)

    def named(self, on: str) -> Match:
        """The match by `on`, which reads "a", "a=b", "a,b" or "a,b=c,d"."""
        return self.matched(self._parsed(on))

    def matched(self, key: Key) -> Match:
        found = match(key, self.own, self.theirs)
        if not found.count:
            wanted, offered = self.own.shown(key.own), self.theirs.shown(key.theirs)
            raise self._question(
                f"No key matches: the map's {quoted(','.join(key.own))} has {quoted_list(wanted[:3])}, "
                f"and the table's {quoted(','.join(key.theirs))} has {quoted_list(offered[:3])}."
            )
        return found

    def differing(self, found: Match) -> list[list[int]]:
        """The table's repeated rows that are not plain copies, unless a rule combines them."""
        return [] if self.source.combine else differing(found.repeats, self.theirs, found.key)

    def advice_on(self, groups: Sequence[list[int]]) -> tuple[str, str, list[Remedy]]:
        """What to do about repeated rows that differ: in words, the option to change, and the remedies."""
        column = telling_column(self.theirs.table, groups)
        if column is None:
            return f"If they are parts of one area, {COMBINE_ADVICE}.", "combine", list(COMBINE_REMEDIES)
        if any(pair.theirs == column and pair.is_telling for pair in self.shared):
            return f"Add {quoted(column)} to the key.", "on", []
        text, remedies = keep_one_value(self.theirs.table[column].rename(self._labels[column]), self._options)
        text = f"{text.removesuffix('.')}, with a row filter. Or {COMBINE_ADVICE}."
        return text, "where", [*remedies, *COMBINE_REMEDIES]

    def guessed(self) -> Match:
        """The match by a key that is unique on both sides, and that no other shared column contradicts."""
        doubts, best = [], None
        rows = min(len(self.own), len(self.theirs))
        for keys in self._likely_keys():
            matches = (match(key, self.own, self.theirs) for key in keys)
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
        if not doubts:
            raise self._question(f"{_UNCLEAR}.")
        # A key that wants only a year, or a rule for its repeats, is not itself in doubt.
        doubt = next((doubt for doubt in doubts if doubt.remedies), doubts[0])
        raise self._question(doubt.text if doubt.remedies else f"{_UNCLEAR}: {doubt.text}", doubt.remedies)

    def _parsed(self, on: str) -> Key:
        own, theirs = self.own.names, self.theirs.names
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
        named = [pair for pair in single if pair.has_one_name and not _counts_rows(pair.their_keys)]
        yield [_key(pair) for pair in named]
        yield [_key(pair) for pair in single if pair not in named]
        yield self._keys_of(2)
        if not any(map(self._is_unique, self._keys_of(2))):
            yield self._keys_of(3)

    def _single_keys(self) -> list[SharedColumn]:
        rows = min(len(self.own), len(self.theirs))
        return [pair for pair in self.shared if 2 * min(len(pair.own_values), len(pair.their_values)) > rows]

    def _keys_of(self, size: int) -> list[Key]:
        """A column that is a key by itself takes no part: another beside it would only hide a conflict."""
        parts = [
            pair for pair in self.shared if pair.is_telling and not pair.is_constant and not pair.is_unique
        ]
        keys = (_key(*pairs) for pairs in combinations(parts[:PARTS_TRIED], size))
        return [key for key in keys if len(set(key.own)) == len(set(key.theirs)) == size]

    def _doubt(self, found: Match) -> Notice | None:
        key, shown = found.key, self.theirs.shown(found.key.theirs)
        matched = found.rows[found.rows >= 0]
        if len(np.unique(matched)) < len(matched):
            repeated = shown[int(np.bincount(matched).argmax())]
            return Notice("check", f"{quoted(key)} has {quoted(repeated)} in several rows of the map.")
        if against := contradiction(found, self.shared, self.own, self.theirs):
            return Notice("check", f"{against.text}.")
        if self._may_be_own_numbering(found):
            text = f"the map's {quoted(key.own[0])} may be no more than its own row numbers."
            return Notice("check", text)
        if groups := self.differing(found):
            advice, _, remedies = self.advice_on(groups)
            text = f"{quoted(key)} has {quoted(shown[groups[0][0]])} in several rows of the table. {advice}"
            with_key = (Remedy(each.label, {**each.changes, "on": str(key)}) for each in remedies)
            return Notice("check", text, remedies=tuple(with_key))
        return None

    def _may_be_own_numbering(self, found: Match) -> bool:
        """Whether the map's key runs 1, 2, 3…, under a name of its own, and nothing bears it out."""
        key = found.key
        if not is_numbering(key, self.shared) or spelt_like(key.own[0], key.theirs):
            return False
        if not _counts_rows(self.own.column(key.own[0]).texts):
            return False
        others = [pair for pair in self.shared if pair.own not in key.own and pair.theirs not in key.theirs]
        names = compare_names(found, self.shared, self.own, self.theirs)
        return not (
            any(pair.can_contradict and pair.is_unique for pair in others) or (names and names.agreeing)
        )

    def _question(self, cause: str, remedies: Sequence[Remedy] = ()) -> InputError:
        own, theirs = self.own, self.theirs
        rounded = rounded_keys(theirs, "table") or rounded_keys(own, "map")
        unique = [key for key in self._keys_of(2) if self._is_unique(key)]
        possible = [pair for pair in self._single_keys() if pair.may_be_key]
        possible = possible or [pair for pair in self.shared if pair.may_be_key][:3]
        choices = list(dict.fromkeys(map(str, [*unique, *map(_key, possible)])))
        if rounded and not any(pair.is_telling for pair in self.shared):
            return InputError(rounded)
        if not choices:
            return InputError(
                f"{cause} No column of the map ({quoted_list(own.names)}) shares its values with "
                f"one of the table ({quoted_list(theirs.names)}). Check that the table belongs to this map."
            )
        verb = "Or choose" if remedies else "Choose"
        text = f"{verb} the key, as map column=table column, from {quoted_list(choices)}."
        return ChoiceNeeded(" ".join(filter(None, [cause, rounded, text])), "on", choices, remedies)

    def _is_unique(self, key: Key) -> bool:
        sides = self.own.shown(key.own), self.theirs.shown(key.theirs)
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


def _counts_rows(keys: Sequence[str]) -> bool:
    """Whether a column may be no more than the numbers of its own rows."""
    return any(all(key == str(row) for row, key in enumerate(keys, start)) for start in (0, 1))


def _agree(first: Match, second: Match) -> bool:
    return bool(((first.rows == second.rows) | (first.rows < 0) | (second.rows < 0)).all())
