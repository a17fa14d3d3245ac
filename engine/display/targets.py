"""Totals as bars beside a target line. They are plain HTML, which loads and redraws quicker than plotly."""

import math
from collections.abc import Sequence
from html import escape
from typing import NamedTuple

from engine import SiteSolution, Solution
from engine.analysis import column_titles, totals_against_targets, totals_of_site
from engine.checker import ROUNDING
from engine.display.colours import ACCENT, ALERT, SITE, region_colours
from engine.display.text import number, percent

STYLE = f"""
.rf-totals {{ font-size: var(--totals-size, 0.875rem); line-height: 1.3; }}
.rf-totals + .rf-totals {{ margin-top: 0.7em; }}
.rf-totals > b {{ display: block; font-size: 1.14em; font-weight: 600; overflow-wrap: anywhere; }}
.rf-totals small {{ font-size: 0.9em; opacity: 0.75; }}
.rf-total {{ display: flex; flex-wrap: wrap; gap: 0 0.5em; margin-top: 0.25em; break-inside: avoid; }}
.rf-total > span {{ min-width: 0; overflow-wrap: anywhere; }}
.rf-total > span + span {{ margin-left: auto; }}
.rf-total small {{ display: inline-block; min-width: 4.2em; text-align: right; }}
.rf-total.rf-out small {{ color: {ALERT}; font-weight: 700; opacity: 1; }}
.rf-bar {{ position: relative; flex: 1 0 100%; height: 0.75em; print-color-adjust: exact; }}
.rf-bar * {{ position: absolute; inset: 0; }}
.rf-bar u {{ background: rgb(128 128 128 / 28%); }}
.rf-bar i {{ inset: 20% 0; border-radius: 2px; }}
.rf-bar s {{ inset: -1px; width: 2px; background: currentColor; }}
"""


class Total(NamedTuple):
    """One bar. All text here is plain text."""

    name: str
    value: float
    target: float
    """Where the line stands. NaN for none."""
    colour: str = ACCENT
    minimum: float = -math.inf
    maximum: float = math.inf

    @property
    def is_within(self) -> bool:
        low, high = self.minimum, self.maximum
        return low - ROUNDING * abs(low) <= self.value <= high + ROUNDING * abs(high)

    @property
    def goal(self) -> str:
        """What the line stands for, such as "target 70,399" or "minimum 500"."""
        if math.isnan(self.target):
            return ""
        sides = {self.minimum: "minimum", self.maximum: "maximum"} if self.minimum < self.maximum else {}
        return f"{sides.get(self.target, 'target')} {number(self.target)}"


class Totals(NamedTuple):
    title: str
    rows: Sequence[Total]
    line: str = "target"
    """What the line is called where it is no limit."""


def region_totals(solution: Solution, names: Sequence[str], colours: Sequence[str] = ()) -> list[Totals]:
    """For each bounded column. Where a total has one limit only, that limit is its target."""
    tables, colours = totals_against_targets(solution), colours or region_colours(solution)
    found = []
    for title, table in zip(column_titles(solution.problem.areas, [*tables]), tables.values(), strict=True):
        values = table[["total", "target", "minimum", "maximum"]].to_numpy().tolist()
        rows = [
            Total(name, total, _aim(target, low, high), colour, low, high)
            for name, colour, (total, target, low, high) in zip(names, colours, values, strict=True)
        ]
        found.append(Totals(f"Total {title}", rows))
    return found


def site_totals(solution: SiteSolution) -> list[Totals]:
    """The cost against any budget, and a bar for each target."""
    limited = [each for each in totals_of_site(solution) if not math.isnan(each.limit)]
    costs, targets = [], []
    for each in limited:
        (name,) = column_titles(solution.problem.areas, [each.column])
        if each.role == "cost":
            costs.append(Total(name, each.total, each.limit, SITE, maximum=each.limit))
        else:
            targets.append(Total(name, each.total, each.limit, SITE, minimum=each.limit))
    return [
        each for each in (Totals("Cost against the budget", costs), Totals("Targets", targets)) if each.rows
    ]


def totals_html(totals: Sequence[Totals], beside: Sequence[Totals] = ()) -> str:
    """Each bar is scaled by its own target, so that the targets form one line, in a band of what is allowed.

    `beside` holds the totals of a map that the reader will switch to, so that the line stays in its place.
    """
    reach = max((_reach(row) for each in (*totals, *beside) for row in each.rows), default=1.0)
    blocks = "".join(_block(each, 1.08 * reach) for each in totals)
    return blocks and f"<div><style>{STYLE}</style>{blocks}</div>"


def _aim(target: float, low: float, high: float) -> float:
    limits = [limit for limit in (low, high) if math.isfinite(limit)]
    return limits[0] if len(limits) == 1 else min(max(target, low), high)


def _reach(row: Total) -> float:
    """How far its bar or its band goes, in targets. A far maximum would leave the bars no room."""
    return max(1.0, row.value / row.target, min(row.maximum / row.target, 1.1)) if row.target > 0 else 1.0


def _block(totals: Totals, reach: float) -> str:
    goals = {row.goal for row in totals.rows}
    is_shared = len(goals) == 1
    note = goals.pop().replace("target", totals.line) if is_shared else "each one's own target"
    most = max((abs(row.value) for row in totals.rows), default=0.0) or 1.0
    rows = "".join(
        _row(row, reach * row.target if row.target > 0 else most, is_shared) for row in totals.rows
    )
    has_band = any(row.target > 0 and math.isfinite(min(-row.minimum, row.maximum)) for row in totals.rows)
    note = (
        note and f"<small>The line marks {'the ' * is_shared}{note}.{' Grey is allowed.' * has_band}</small>"
    )
    return f'<div class="rf-totals"><b>{escape(totals.title)}</b>{note}{rows}</div>'


def _row(row: Total, full: float, has_shared_target: bool) -> str:
    def at(value: float) -> float:
        return min(max(value / full, 0.0), 1.0)

    limits = [limit for limit in (row.minimum, row.maximum) if math.isfinite(limit)]
    text, gap = number(row.value, against=limits), ""
    text += "" if has_shared_target or math.isnan(row.target) else f" of {number(row.target)}"
    bar = f'<i style="width: {at(abs(row.value)):.1%}; background: {row.colour}"></i>'
    if row.target > 0:
        allowed = [limit / row.target - 1 for limit in limits]
        gap = percent(row.value / row.target - 1, 1, signed=True, against=allowed)
        band = f'<u style="left: {at(row.minimum):.1%}; right: {1 - at(row.maximum):.1%}"></u>' * bool(limits)
        bar = f'{band}{bar}<s style="left: {at(row.target):.1%}"></s>'
    # Colour alone would not tell every reader.
    gap += "" if row.is_within else " !"
    look = '"rf-total"' if row.is_within else '"rf-total rf-out" title="Out of bounds"'
    figures = f"<span>{text} <small>{gap}</small></span>"
    return f'<div class={look}><span>{escape(row.name)}</span>{figures}<div class="rf-bar">{bar}</div></div>'
