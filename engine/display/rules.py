"""What a map makes of its rules, as figures and tables of text for the pages and the report."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from engine.analysis import PlanChange, RuleReport, Splits, centre_distances, column_titles, rule_report
from engine.borders import length_text
from engine.display.figures import Figure
from engine.display.text import count, number, percent
from engine.project import Run

MOST_ROWS = 500
MOST_CROSSED = 12
"""With more regions, a table of each against each would be nearly all zeros."""


class Section(NamedTuple):
    """One rule's outcome. All text is plain text."""

    figure: Figure
    """At a glance. Its help is the same in a sentence."""
    title: str
    tables: Sequence[pd.DataFrame] = ()


def rule_sections(run: Run) -> list[Section]:
    """One for the plan, for each column of groups, for all pairs, and for the offices."""
    problem = run.solution.problem
    if not problem.rules and problem.centres is None:
        return []
    report = rule_report(run.solution, run.names)
    sections = [_splits(column, splits) for column, splits in report.splits.items()]
    if report.change is not None:
        (amount,) = column_titles(problem.areas, [report.change.amount])
        sections.insert(0, _change(report.change, amount))
    return [*sections, *_pairs(report), *_offices(run)]


def _change(change: PlanChange, amount: str) -> Section:
    moved, share = number(change.moved), percent(change.moved / change.total, 1)
    text = f"Nothing has moved from the plan '{change.plan}'."
    if len(change.areas):
        text = (
            f"Moved from the plan '{change.plan}': {moved} of {number(change.total)} {amount} ({share}), in "
            f"{count(len(change.areas), 'area')}. The first table gives the {amount} by old region and "
            f"new.{_shortened(len(change.areas))}"
        )
    largest = change.areas.sort_values("amount", ascending=False, kind="stable")
    rows = [
        (name, old, new, number(size))
        for name, old, new, size in largest[["name", "from", "to", "amount"]][:MOST_ROWS].to_numpy()
    ]
    areas = pd.DataFrame(rows, columns=["Area that moved", "From", "To", f"Amount ({amount})"])
    tables = [_from_to(change.table), areas] if rows else []
    return Section(Figure(f"Moved {amount}", f"{moved} ({share})", text), "Changes from the plan", tables)


def _from_to(table: pd.DataFrame) -> pd.DataFrame:
    if len(table.columns) <= MOST_CROSSED:
        rows = [[old, *(number(size or None) for size in sizes)] for old, *sizes in table.itertuples()]
        return pd.DataFrame(rows, columns=["From", *(f"To {new}" for new in table.columns)])
    flows = [
        (old, new, number(size))
        for old, *sizes in table.itertuples()
        for new, size in zip(table.columns, sizes, strict=True)
        if size and old != new
    ]
    return pd.DataFrame(flows[:MOST_ROWS], columns=["From", "To", "Amount"])


def _splits(column: str, splits: Splits) -> Section:
    text = f"All {count(splits.group_count, 'group')} of '{column}' are whole."
    if splits.count:
        text = (
            f"Split groups of '{column}': {len(splits.groups):,} of {splits.group_count:,}, with "
            f"{count(splits.count, 'split')}. A group in three regions counts as two splits."
            f"{_shortened(len(splits.groups))}"
        )
    rows = [(group, ", ".join(regions)) for group, regions in splits.groups.items()][:MOST_ROWS]
    tables = [pd.DataFrame(rows, columns=["Split group", "Lies in"])] * bool(rows)
    return Section(Figure(f"Splits of {column}", number(splits.count), text), f"Groups of {column}", tables)


def _pairs(report: RuleReport) -> Iterator[Section]:
    if demands := report.demands:
        rows = [(str(rule), " ".join(texts) or "Met") for rule, texts in demands.items()]
        met = f"{sum(not texts for texts in demands.values()):,} of {len(demands):,}"
        figure = Figure("Pairs met", met, f"Rules on pairs that are met: {met}.")
        yield Section(figure, "Pairs", [pd.DataFrame(rows, columns=["Rule", "Outcome"])])


def _offices(run: Run) -> Iterator[Section]:
    problem = run.solution.problem
    if problem.centres is None:
        return
    measured = centre_distances(run.solution)
    mean, greatest = ([_length(x, measured.unit) for x in own] for own in (measured.mean, measured.greatest))
    table = pd.DataFrame(
        {"Office": problem.centre_names, "Mean distance": mean, "Greatest distance": greatest}
    )
    furthest = _length(max(np.nan_to_num(measured.greatest)), measured.unit)
    weighted = f" The means are weighted by {problem.area_weights}." * bool(problem.area_weights)
    text = f"No area's middle lies more than {furthest} from its office, in a straight line.{weighted}"
    yield Section(Figure("Furthest from an office", furthest, text), "Distances to the offices", [table])


def _length(length: float, unit: str) -> str:
    return "–" if np.isnan(length) else length_text(length, unit)


def _shortened(rows: int) -> str:
    return f" The first {MOST_ROWS} are listed, and the downloads have every area." * (rows > MOST_ROWS)
