"""What a move would do, and how two maps differ, in plain text and in the user's own units."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from engine import KeepWhole, Problem, Solution
from engine.analysis import (
    Change,
    Move,
    Score,
    TotalChange,
    column_titles,
    matched_labels,
    mean_of,
    score,
)
from engine.analysis.profiles import region_contrasts
from engine.areas import table_view
from engine.areas.wording import listed
from engine.borders import length_text, length_unit
from engine.bounds import AREA_COUNT, amounts_of
from engine.common import Ints
from engine.display.figures import DEVIATION, largest_deviation, largest_deviation_text
from engine.display.rules import rule_sections
from engine.display.text import count, number, percent, region_numbers
from engine.project import Run

NO_SCORE = "–"


class ScorePair(NamedTuple):
    """One figure for two maps."""

    label: str
    first: str
    second: str
    help: str


class MoveText(NamedTuple):
    headline: str
    """Such as "+3,100 people, still within 5%"."""
    warnings: list[str]
    details: list[str]
    scores: list[str]
    """Those that change, such as "Borders 27 → 26"."""


def region_title(name: str) -> str:
    """A bare number would not read as a name in a sentence."""
    return f"Region {name}" if name.isdecimal() else name


def amount_text(problem: Problem, column: str, amount: float, signed: bool = False) -> str:
    """Such as "3,100 people" or "1 area"."""
    if column == AREA_COUNT and column not in table_view(problem.areas):
        return "+" * signed + count(round(amount), "point" if problem.areas.kind == "points" else "area")
    return f"{number(amount, signed)} {_title(problem, column)}"


def _title(problem: Problem, column: str) -> str:
    return column_titles(problem.areas, [column])[0].replace("_", " ")


def move_text(move: Move, names: Sequence[str], counted: str = AREA_COUNT) -> MoveText:
    """`counted` is the column to speak in where no total is bounded."""
    problem, titles = move.before.problem, [region_title(name) for name in names]
    breaking = [total for total in move.totals if total.breaks]
    column = (breaking or move.totals)[0].column if move.totals else counted
    amount = float(amounts_of(problem.areas, column)[0][move.areas].sum())
    split = list(_newly_split(move))
    verdicts = [_bounds_verdict(move, column)] if move.totals else []
    verdicts += ["breaks a rule"] * bool(move.broken) + ["splits a group"] * bool(split)
    if not verdicts and problem.has_heterogeneity:
        gain = move.before.objective - move.after.objective
        verdicts = [f"regions {'more' if gain > 0 else 'less' if gain < 0 else 'just as'} alike"]
    warnings = [_total_text(problem, total, titles) for total in breaking]
    warnings += [f"Then {text}" for text in move.broken] + split
    details = [_total_text(problem, total, titles) for total in move.totals if not total.breaks]
    details += [f"It mends this: {text}" for text in move.mended]
    details += _mean_text(move, titles[move.region])
    pairs = score_pairs(*(Run(solution, "", tuple(names)) for solution in (move.before, move.after)))
    scores = [f"{label} {was} → {then}" for label, was, then, _ in pairs if was != then]
    headline = ", ".join([amount_text(problem, column, amount, True), *verdicts])
    return MoveText(headline, warnings, details, scores)


def _bounds_verdict(move: Move, column: str) -> str:
    """It speaks of the regions that gain or lose areas."""
    if move.breaks_a_bound:
        return "breaks a bound"
    if any(total.miss(total.after) for total in move.totals):
        is_closer = any(abs(total.miss(total.after)) < abs(total.miss(total.before)) for total in move.totals)
        return "closer to the bounds" if is_closer else "still out of bounds"
    allowed = _tolerance(next(total for total in move.totals if total.column == column))
    was_out = any(total.miss(total.before) for total in move.totals)
    within = "bounds" if allowed is None else f"{number(100 * allowed)}%"
    return f"{'back' if was_out else 'still'} within {within}"


def _tolerance(total: TotalChange) -> float | None:
    """As a fraction of the target, if that lies midway between the limits."""
    above, below = total.maximum - total.target, total.target - total.minimum
    is_balance = total.target > 0 and math.isfinite(above) and math.isclose(above, below, rel_tol=1e-6)
    return above / total.target if is_balance else None


def _total_text(problem: Problem, total: TotalChange, titles: Sequence[str]) -> str:
    text = f"{titles[total.region]} would have {amount_text(problem, total.column, total.after)}"
    miss = total.miss(total.after)
    if (allowed := _tolerance(total)) is not None:
        deviation = total.after / total.target - 1
        gap = f"{percent(abs(deviation), 1, against=[allowed])} {'above' if deviation > 0 else 'below'}"
        limit = f", where {number(100 * allowed)}% is allowed" * bool(miss)
        return f"{text}, {gap if deviation else 'exactly'} its target{limit}."
    if miss:
        side, bound = (
            ("above the maximum", total.maximum) if miss > 0 else ("below the minimum", total.minimum)
        )
        return f"{text}, {number(abs(miss))} {side} of {number(bound, against=[total.after])}."
    return f"{text}."


def _newly_split(move: Move) -> Iterator[str]:
    for rule in move.before.problem.rules:
        if isinstance(rule, KeepWhole):
            before, after = rule.splits(move.before.labels), rule.splits(move.after.labels)
            if groups := [name for name, parts in after.items() if len(parts) > len(before.get(name, [0]))]:
                yield f"It splits {rule.column} {listed(groups, most=3)}."


def _mean_text(move: Move, title: str) -> list[str]:
    """The column in which the areas are least like their new region."""
    problem = move.before.problem
    members = [move.areas, move.before.members(move.region)]
    own, theirs = (mean_of(problem, areas) for areas in members)
    if not len(numeric := np.flatnonzero(~np.isnan(own))):
        return []
    contrasts = region_contrasts(problem.raw[:, numeric], problem.relative_weights, members)
    k = numeric[np.abs(contrasts[0] - contrasts[1]).argmax()]
    subject = "Its" if len(move.areas) == 1 else "Their mean"
    return [
        f"{subject} {_title(problem, problem.columns[k])} is {number(own[k])}, against a mean of "
        f"{number(theirs[k])} in {title}."
    ]


def change_sentence(problem: Problem, change: Change) -> str:
    """Such as "12 of 100 areas change region, with 31,200 of 422,392 births (7.4%)." """
    moved, total = len(change.moved), float(change.amounts.sum())
    if not moved:
        return "No area changes region."
    text = f"{moved:,} of {count(problem.n, 'area')} {'changes' if moved == 1 else 'change'} region"
    share = f" ({percent(change.amount / total, 1)})" if total > 0 and change.amounts.min() >= 0 else ""
    if (change.amounts == 1).all():
        return f"{text}{share}."
    return f"{text}, with {number(change.amount)} of {amount_text(problem, change.column, total)}{share}."


def shared_numbers(first: Run, second: Run, partners: Ints) -> tuple[list[str], list[str]]:
    """Each region's number on either map. Partners share one, and the second map's others get new ones."""
    own = region_numbers(first.solution.problem.region_names or first.names, len(first.names))
    spare = iter(range(max(map(int, own)) + 1, max(map(int, own)) + 1 + len(partners)))
    return own, [own[partner] if partner >= 0 else str(next(spare)) for partner in partners.tolist()]


def scored_areas(first: Solution, second: Solution) -> Ints:
    """Those of the first map that both place. A read that is not scored has no say."""
    areas = first.problem.areas
    placed = [matched_labels(side, areas) >= 0 for side in (first, second) if _is_scored(side)]
    return np.flatnonzero(np.all([np.ones(len(areas), bool), *placed], axis=0))


def _is_scored(solution: Solution) -> bool:
    """A plan may have blanks. A read that leaves areas out is no map."""
    return solution.origin == "given" or bool(solution.labels.min() >= 0)


def score_pairs(first: Run, second: Run) -> list[ScorePair]:
    """Both maps on the first one's terms and on the same areas, and each by its own bounds and rules."""
    sides = first.solution, second.solution
    terms, among = first.solution.problem, scored_areas(*sides)
    scores = [score(side, terms, among) if _is_scored(side) else None for side in sides]
    figures: list[dict[str, tuple[str, str]]] = []
    for run, own, other in zip((first, second), scores, scores[::-1], strict=True):
        found = {}
        if run.solution.problem.bounds and own and not math.isnan(largest_deviation(run.solution)):
            found["Largest deviation"] = largest_deviation_text(run.solution), DEVIATION
        found |= _scores(terms, own, other or own) if own else {}
        for position, ((label, text, help_text), *_) in enumerate(rule_sections(run)):
            # The plan's figure comes first. Beside other moves, it must say what it counts from.
            is_plan = position == 0 and run.solution.problem.plan is not None
            found[label + " (from the plan)" * is_plan] = text, help_text
        figures.append(found)
    left, right = ({label: text for label, (text, _) in side.items()} for side in figures)
    return [
        ScorePair(label, left.get(label, NO_SCORE), right.get(label, NO_SCORE), help_text)
        for label, (_, help_text) in (figures[0] | figures[1]).items()
    ]


def _scores(terms: Problem, own: Score, other: Score) -> dict[str, tuple[str, str]]:
    found = {}
    if terms.has_heterogeneity:
        found["Explained (R²)"] = (
            percent(own.r_squared, 1),
            "The share of the variation in your data that lies between regions. Higher is better.",
        )
        found["Heterogeneity"] = (
            number(own.objective, against=[other.objective]),
            "How unlike the areas within regions are. Lower is better.",
        )
    if own.border_length is None:
        return found | {"Borders": (number(own.cut_pairs), "Pairs of neighbours in different regions.")}
    length = length_text(own.border_length, length_unit(terms.areas))
    return found | {"Borders": (length, "The length of all borders between regions.")}
