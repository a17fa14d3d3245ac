"""The energy and the totals at a glance, as plain HTML and SVG, which load and redraw quicker than plotly."""

from collections.abc import Sequence
from html import escape
from typing import Any

from engine import SiteSolution
from engine.analysis import energy_terms
from engine.display.colours import ACCENT, TERM_COLOURS
from engine.display.figures import cut_terms
from engine.display.rules import rule_sections
from engine.display.targets import region_totals, site_totals, totals_html
from engine.display.text import number
from engine.models import PENALTIES
from engine.project import AnySolution, Run
from engine.stages import BY_HAND

MOST_TOTALS = 12
STRIPES = "repeating-linear-gradient(135deg, {} 0 4px, transparent 4px 7px)"


def energy_summary(solution: AnySolution) -> str:
    """Each term's share of the energy, who made the first map, and what each stage took off it."""
    html = _heading("Energy", number(sum(solution.energy.values()))) + _term_rows(solution)
    scored = [stage for stage in solution.stages if stage.energy is not None]
    if gains := [stage for stage in scored[1:] if stage.gain]:
        first, most = scored[0], max(abs(stage.gain) for stage in gains)
        # A repair, a move by hand or a bound can cost energy.
        verb = "lowered" if all(stage.gain > 0 for stage in gains) else "changed"
        html += _heading(f"Who {verb} it") + _row(f"Start · {first.worker}", number(first.energy))
        for stage in gains:
            name = f"{stage.name} · {stage.worker}"
            html += _row(name, number(-stage.gain, signed=True), abs(stage.gain) / most)
        has_bounds = not isinstance(solution, SiteSolution) and solution.problem.bounds
        if has_bounds and any(stage.gain < 0 and stage.name != BY_HAND for stage in gains):
            html += "<small>Meeting the bounds can raise it.</small>"
    return f'<div class="energy">{html}</div>'


def rules_summary(run: Run[Any]) -> str:
    """A figure for each rule. Empty if there are none."""
    if isinstance(run.solution, SiteSolution):
        return ""
    rows = "".join(_row(section.figure.label, section.figure.value) for section in rule_sections(run))
    return rows and f'<div class="energy">{_heading("Rules")}{rows}</div>'


def totals_summary(run: Run[Any]) -> str:
    """Each region's bounded totals, or a site's. Empty if there are none, or too many regions."""
    if isinstance(run.solution, SiteSolution):
        return totals_html(site_totals(run.solution))
    return totals_html(region_totals(run.solution, run.names)) if len(run.names) <= MOST_TOTALS else ""


def live_curve(curve: Sequence[tuple[float, float]]) -> str:
    """(seconds, energy) points as SVG. Redrawing a plotly chart at each poll would slow the solver."""
    seconds, energies = zip(*curve[:: 1 + len(curve) // 300], curve[-1], strict=True)
    low, high = min(energies), max(energies)
    x = [4 + 372 * (moment - seconds[0]) / (seconds[-1] - seconds[0] or 1) for moment in seconds]
    y = [26 + 50 * (high - energy) / (high - low or 1) for energy in energies]
    steps = "".join(f"H{across:.1f}V{down:.1f}" for across, down in zip(x, y, strict=True))
    label = 'y="14" font-size="13" font-family="sans-serif" fill="#7d8a99"'
    return (
        '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 380 80">'
        f'<path d="M{x[0]:.1f} {y[0]:.1f}{steps}" fill="none" stroke="{ACCENT}" stroke-width="2"/>'
        f'<text x="4" {label}>First energy {number(energies[0])}</text>'
        f'<text x="376" text-anchor="end" {label}>Best so far {number(energies[-1])}</text></svg>'
    )


def _term_rows(solution: AnySolution) -> str:
    """The penalties share one row while all are 0."""
    names, energy = energy_terms(solution), solution.energy
    penalties = [term for term in names if term in PENALTIES]
    hidden = [] if any(energy[term] for term in penalties) else penalties
    cut = cut_terms(solution)
    lengths = {term: abs(value) for term, value in energy.items()} | cut
    most = max(lengths.values()) or 1.0
    fills = {term: TERM_COLOURS.get(term, ACCENT) for term in names}
    fills |= {term: STRIPES.format(fills[term]) for term in cut}
    rows = [
        _row(name, number(energy[term]), lengths[term] / most, fills[term])
        for term, name in names.items()
        if term not in hidden
    ]
    return "".join(rows) + _row("Broken rules", "0") * bool(hidden)


def _heading(text: str, value: str = "") -> str:
    return f"<b><span>{escape(text)}</span><span>{value}</span></b>"


def _row(name: str, value: str, share: float = 0.0, colour: str = ACCENT) -> str:
    bar = f'<i style="width: {share:.1%}; background: {colour}"></i>'
    return f"<div><span>{escape(name)}</span><span>{value}</span>{bar}</div>"
