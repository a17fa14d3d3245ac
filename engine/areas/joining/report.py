"""What a join matched and missed."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engine.areas.attributes.numbers import read_cell
from engine.areas.joining.choosing import KeyFinder, rounded_keys
from engine.areas.joining.evidence import contradiction
from engine.areas.joining.matching import Match, Side
from engine.areas.keys import is_id_name
from engine.areas.wording import about_rows, counted, quoted, quoted_list
from engine.common.arrays import Ints
from engine.common.notice import Notice, Remedy

SAMPLE_ROWS = 3
SAMPLE_COLUMNS = 3

Cells = tuple[tuple[str, str], ...]


@dataclass(frozen=True)
class JoinReport:
    """What a join matched and missed, among the rows that pass the filters of `where`.

    Attributes:
        matched: How many rows of the map found a row of the table.
        map_key: The map's key column, or its key columns with commas between.
        table_key: The same for the table.
        unmatched_map_keys: The map's keys that the table lacks.
        unmatched_table_keys: The table's keys that the map lacks.
        repeated_keys: Keys that the table has more than once. They were combined by the rule `combine`,
            or else the first row of each was used.
        columns: The columns that were added, under their names in `Areas.table`.
        on: The value of the option `on` that names this key.
        warnings: The notices that keep the join from being a success: areas with no row, repeated rows
            that differ, and columns that contradict the key.
        sample: A few matched rows side by side: the map's (column, text) pairs, and the table's.
    """

    matched: int
    map_key: str
    table_key: str
    unmatched_map_keys: tuple[str, ...]
    unmatched_table_keys: tuple[str, ...]
    repeated_keys: tuple[str, ...]
    columns: tuple[str, ...]
    on: str = ""
    warnings: tuple[Notice, ...] = ()
    sample: tuple[tuple[Cells, Cells], ...] = ()

    @property
    def is_success(self) -> bool:
        """Whether every area found its one row, with nothing to warn of."""
        return not self.warnings


@dataclass(frozen=True, eq=False)
class Outcome:
    """A match, and what is needed to tell of it."""

    found: Match
    finder: KeyFinder

    @property
    def own(self) -> Side:
        return self.finder.own

    @property
    def theirs(self) -> Side:
        return self.finder.theirs

    def report(self, columns: Sequence[str], ignored: Sequence[int]) -> JoinReport:
        """`ignored` are rows of the table that no area was meant to match."""
        found, key = self.found, self.found.key
        wanted, offered = self.own.shown(key.own), self.theirs.shown(key.theirs)
        used = [*found.rows.tolist(), *(row for group in found.repeats for row in group), *ignored]
        unmatched = np.flatnonzero(found.rows < 0)
        missing = tuple(wanted[row] for row in unmatched.tolist())
        text = f"The table has no row for {quoted_list(missing)}, so their new columns are empty"
        rounded = rounded_keys(self.theirs, "table", key.theirs) or ""
        return JoinReport(
            found.count,
            ",".join(key.own),
            ",".join(key.theirs),
            missing,
            tuple(offered[row] for row in np.setdiff1d(np.arange(len(offered)), used).tolist()),
            tuple(offered[group[1]] for group in found.repeats),
            tuple(columns),
            str(key),
            (*about_rows("unmatched", text, self.own.rows[unmatched], rounded), *self._conflicts()),
            self._sample(),
        )

    def notices(self, report: JoinReport, can_dissolve: bool) -> list[Notice]:
        name = self.finder.source.file.name
        text = (
            f"Joined {quoted(name)} by its {quoted(report.table_key)} to the map's {quoted(report.map_key)}"
            f"{'' if report.is_success else ', with warnings'}: "
            f"{report.matched:,} of {counted(len(self.own), 'row')} matched."
        )
        pairs = "; ".join(" ↔ ".join(map(_in_words, sides)) for sides in report.sample)
        notices = [Notice("joined", text), Notice("joined", f"For example, map ↔ table: {pairs}.")]
        notices += report.warnings
        if unused := report.unmatched_table_keys:
            text = (
                f"The map has no area for {counted(len(unused), 'row')} of the table: {quoted_list(unused)}."
            )
            notices.append(Notice("unmatched", text))
        if not self.finder.source.combine:
            conflicting = {group[0] for group in self.finder.differing(self.found)}
            copies = [group for group in self.found.repeats if group[0] not in conflicting]
            text = f"The table repeats {self._keys_of(copies)}, with the same values each time"
            remedy = "Each counts once, unless you combine them by their sum."
            notices += about_rows("repeated keys", text, self._areas_of(copies), remedy, "combine")
        return notices + self._shared_rows(report.map_key, can_dissolve)

    def _shared_rows(self, map_key: str, can_dissolve: bool) -> list[Notice]:
        """Tell of the table's rows that went to several rows of the map."""
        counts = np.bincount(self.found.rows[self.found.rows >= 0])
        shared = [[row] for row in np.flatnonzero(counts > 1).tolist()]
        text = (
            f"The map has {self._keys_of(shared)} in several rows. Each got the table's whole value, "
            "so totals count it more than once"
        )
        if not can_dissolve:
            return about_rows("repeated keys", text, self._areas_of(shared))
        advice = f"If those rows are pieces of one area, dissolve the map by {quoted(map_key)}."
        remedy = Remedy(f"Dissolve by {map_key}", {"dissolve": map_key})
        return about_rows("check", text, self._areas_of(shared), advice, "dissolve", [remedy])

    def _conflicts(self) -> list[Notice]:
        notices = []
        if groups := self.finder.differing(self.found):
            text = (
                f"The table repeats {self._keys_of(groups)} in rows that differ. The first row of each was "
                "used, so these areas may have the wrong values"
            )
            notices += about_rows(
                "repeated keys", text, self._areas_of(groups), *self.finder.advice_on(groups)
            )
        if against := contradiction(self.found, self.finder.shared, self.own, self.theirs):
            text = f"{counted(len(against.rows), 'area')} may have another's values: {against.text}"
            notices += about_rows("check", text, self.own.rows[against.rows], "Check the key.", "on")
        return notices

    def _keys_of(self, groups: Sequence[list[int]]) -> str:
        offered = self.theirs.shown(self.found.key.theirs)
        return quoted_list(offered[group[0]] for group in groups)

    def _areas_of(self, groups: Sequence[list[int]]) -> Ints:
        return self.own.rows[np.isin(self.found.rows, [group[0] for group in groups])]

    def _sample(self) -> tuple[tuple[Cells, Cells], ...]:
        matched = np.flatnonzero(self.found.rows >= 0)
        rows = matched[np.unique(np.linspace(0, len(matched) - 1, SAMPLE_ROWS).astype(int))]
        own = _cells(self.own, self.found.key.own, rows)
        theirs = _cells(self.theirs, self.found.key.theirs, self.found.rows[rows])
        return tuple(zip(own, theirs, strict=True))


def _cells(side: Side, key: Sequence[str], rows: Ints) -> list[Cells]:
    """The key, then names, by which a reader can tell whether two rows are one place."""

    def rank(name: str) -> tuple[bool, bool, bool]:
        first = read_cell(side.table[name].iloc[rows[0]])
        return first.empty, "name" not in name.lower(), first.is_number and not is_id_name(name)

    others = sorted((name for name in side.names if name not in key), key=rank)
    names = [*key, *others[: max(SAMPLE_COLUMNS - len(key), 1)]]
    return [tuple((name, side.column(name).texts[row]) for name in names) for row in rows.tolist()]


def _in_words(cells: Cells) -> str:
    return ", ".join(quoted(text) for _, text in cells)
