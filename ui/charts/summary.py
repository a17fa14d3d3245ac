"""The energy at a glance, as plain HTML: small enough to stand beside the map."""

from html import escape

from engine import Solution
from ui.charts.energy import energy_terms
from ui.colours import ACCENT, TERM_COLOURS
from ui.text import number


def energy_summary(solution: Solution) -> str:
    """Each term's share of the energy, and what each stage took off it."""
    terms, total = energy_terms(solution), sum(solution.energy.values())
    rows = [(name, solution.energy[term], TERM_COLOURS[term]) for term, name in terms.items()]
    penalties = [row for term, row in zip(terms, rows, strict=True) if term.startswith("lambda")]
    if penalties and not any(value for _, value, _ in penalties):
        rows = [row for row in rows if row not in penalties] + [("Broken rules", 0.0, ACCENT)]
    html = f"<b><span>Energy</span><span>{number(total)}</span></b>" + _bars(rows)
    gains = [
        (f"{stage.name} · {stage.worker}", stage.gain, ACCENT) for stage in solution.stages if stage.gain
    ]
    if gains:
        html += "<b><span>Who lowered it</span></b>" + _bars(gains)
    return f'<div class="energy">{html}</div>'


def _bars(rows: list[tuple[str, float, str]]) -> str:
    widest = max(abs(value) for _, value, _ in rows) or 1.0
    return "".join(
        f'<div title="{escape(name)}"><span>{escape(name)}</span><span>{number(value)}</span>'
        f'<i style="width: {abs(value) / widest:.1%}; background: {colour}"></i></div>'
        for name, value, colour in rows
    )
