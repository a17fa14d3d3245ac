"""A comparison of samplers in words, for the command and the lab."""

import math
from collections.abc import Callable

import pandas as pd

from engine.display.text import count, duration, number, percent
from engine.tuning import Estimate, SamplerComparison

FEWEST_FOR_INTERVAL = 6


def summary_table(compared: SamplerComparison, label: Callable[[str], str]) -> pd.DataFrame:
    """A row of text for each sampler."""

    def gap(value: float) -> str:
        return percent(value, 1, against=()) if math.isfinite(value) else "∞"

    def seconds(value: float) -> str:
        return duration(value) if math.isfinite(value) else "∞"

    def text(estimate: Estimate, form: Callable[[float], str]) -> str:
        return f"{form(estimate.value)} ({form(estimate.low)} to {form(estimate.high)})"

    rows = []
    for name, trials in compared.by_sampler.items():
        summary, invalid = compared.summary(name), sum(not trial.valid for trial in trials)
        rows.append(
            {
                "Sampler": label(name),
                "Runs": f"{summary.runs:,}" + f" ({invalid:,} not valid)" * bool(invalid),
                "Median gap": text(summary.gap, gap),
                "Success rate": text(summary.success, percent),
                "Time to solution": text(summary.seconds_to_solution, seconds),
            }
        )
    return pd.DataFrame(rows)


def terms_text(compared: SamplerComparison) -> str:
    """What all the samplers were given."""
    settings = compared.settings
    cliques = f"{settings.cliques} QUBOs, each of " * ((settings.cliques or 1) > 1)
    return (
        f"Each run was given {count(settings.rounds or 0, 'call')} of {cliques}up to "
        f"{count(settings.round_bits or 0, 'bit')} and {count(settings.round_reads or 0, 'read')}, with "
        f"λ = {number(settings.round_weight)}. A random seed gives all samplers the same first map."
    )


def reference_text(compared: SamplerComparison) -> str:
    """How to read the table."""
    reference, baseline = compared.reference, compared.baseline_energy
    if reference is None:
        return "No map met the bounds and the rules, so there are no gaps. Allow more calls."
    if compared.best_known is not None:
        source = "the best known energy"
    elif baseline is None:
        source = "the lowest energy of any run"
    elif compared.gap(baseline) == 0:
        source = "the CPU annealer's energy"
    else:
        source = (
            f"the lowest energy of any run (the CPU annealer's is {number(baseline, against=[reference])})"
        )
    is_short = min(map(len, compared.by_sampler.values())) < FEWEST_FOR_INTERVAL
    return (
        f"Gaps are above {number(reference)}, {source}. A success is a valid map within "
        f"{100 * compared.target_gap:g}% of it. Time to solution is what repeated runs need for a 99% "
        "chance of one. In brackets are 95% intervals"
        + (
            f", but a gap's is the range of its runs if they are under {FEWEST_FOR_INTERVAL}."
            if is_short
            else "."
        )
    )
